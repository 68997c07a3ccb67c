//! Sync objects (OpenGL 4.6, section 4.1).

use std::{cell::Cell, thread, time::Duration};

use glow::HasContext;

use super::{
    Gl, Timestamp,
    failure::not_created,
    garbage::{Garbage, SyncName},
    owned::Owned,
};
use crate::error::{Result, bail};

/// How long to sleep between polls on a driver whose own wait would spin.
const POLL_INTERVAL: Duration = Duration::from_micros(100);
const ONE_SECOND: i32 = 1_000_000_000;

/// A fence that only the context that set it may wait on, since it may not have been flushed.
pub(crate) struct Fence {
    gl: Gl,
    sync: Owned<SyncName>,
    /// Waited for as well, on a driver whose fences may signal early.
    witness: Option<Timestamp>,
    is_passed: Cell<bool>,
}

impl Fence {
    /// Sets a fence behind the commands issued so far.
    pub fn new(gl: &Gl) -> Result<Self> {
        let witness = gl.capabilities().fences_signal_early.then(|| Timestamp::new(gl));
        Ok(Self {
            gl: gl.clone(),
            witness: witness.transpose()?,
            sync: fence_sync(gl)?,
            is_passed: Cell::new(false),
        })
    }

    /// Whether [`client_wait`](Self::client_wait) is unlikely to block.
    pub fn is_signalled(&self) -> Result<bool> {
        client_wait(&self.gl, &self.sync, 0)
    }

    /// Blocks the thread until the GPU has passed the fence.
    pub fn client_wait(&self) -> Result<()> {
        if self.is_passed.get() {
            return Ok(());
        }
        block_until(&self.gl, &self.sync)?;
        if let Some(witness) = &self.witness {
            witness.wait();
        }
        self.is_passed.set(true);
        Ok(())
    }
}

/// A flushed fence, which may go to any context of the share group. It is `Send`.
pub(crate) struct SharedFence(Owned<SyncName>);

impl SharedFence {
    /// Sets a fence and flushes, so that another context's wait is sure to end (section 4.1.2).
    pub fn new(gl: &Gl) -> Result<Self> {
        let sync = fence_sync(gl)?;
        gl.flush();
        Ok(Self(sync))
    }

    /// Makes the later commands of `gl` wait for the fence, and deletes it: a sync object outlives
    /// its name for as long as a wait needs it.
    pub fn wait(self, gl: &Gl) {
        // SAFETY: current, and the name is a live sync object of this group.
        unsafe { gl.raw().wait_sync(self.0.name(gl).0, 0, glow::TIMEOUT_IGNORED) };
    }

    /// Like [`new`](Self::new), for a fence that a thread will [wait for](Self::client_wait). Where
    /// fences may signal early, only this context can tell when its commands are done, so it waits now.
    pub fn for_client(gl: &Gl) -> Result<Self> {
        if gl.capabilities().fences_signal_early {
            Fence::new(gl)?.client_wait()?;
        }
        Self::new(gl)
    }

    /// Blocks the thread until the GPU has passed the fence.
    pub fn client_wait(&self, gl: &Gl) -> Result<()> {
        block_until(gl, &self.0)
    }

    /// Whether the GPU has passed the fence. It does not block.
    pub fn is_signalled(&self, gl: &Gl) -> Result<bool> {
        client_wait(gl, &self.0, 0)
    }
}

fn fence_sync(gl: &Gl) -> Result<Owned<SyncName>> {
    // SAFETY: current.
    let name = unsafe { gl.raw().fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0) };
    let name = name.map_err(not_created)?;
    if name.0.is_null() {
        bail!(Gpu, "the GL driver could not make a fence");
    }
    Ok(Owned::new(gl, SyncName(name), Garbage::Fence))
}

fn block_until(gl: &Gl, sync: &Owned<SyncName>) -> Result<()> {
    let polls = gl.capabilities().client_wait_spins;
    while !client_wait(gl, sync, if polls { 0 } else { ONE_SECOND })? {
        thread::sleep(POLL_INTERVAL);
    }
    Ok(())
}

fn client_wait(gl: &Gl, sync: &Owned<SyncName>, nanoseconds: i32) -> Result<bool> {
    // SAFETY: current, and the name is a live sync object of this group.
    match unsafe {
        gl.raw().client_wait_sync(sync.name(gl).0, glow::SYNC_FLUSH_COMMANDS_BIT, nanoseconds)
    } {
        glow::ALREADY_SIGNALED | glow::CONDITION_SATISFIED => Ok(true),
        glow::TIMEOUT_EXPIRED => Ok(false),
        _ => bail!(Gpu, "waiting for the GPU failed; the driver may have been reset"),
    }
}
