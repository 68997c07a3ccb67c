//! Writing frames on a thread that has no GL context, straight from the readback buffers.

use std::thread::Scope;

use crossbeam::channel::{Receiver, Sender, unbounded};

use super::{
    job::{Job, Ticket},
    threads::{Lane, StopOnDrop},
    writer::Writer,
};
use crate::{error::Result, gl::Memory};

/// The way to the writing thread, which ends when this is dropped. The number of readback buffers
/// bounds what the channels hold.
pub(super) struct Drain {
    pub frames: Sender<(Memory, Ticket)>,
    /// Memory that has been written out. It closes when no more frames are wanted.
    pub drained: Receiver<Memory>,
}

impl Drain {
    pub fn spawn<'scope>(
        scope: &'scope Scope<'scope, '_>,
        name: &'static str,
        job: &'scope Job,
        mut writer: Writer<'scope>,
    ) -> Result<(Self, Lane<'scope, ()>)> {
        let ((frames, full), (to_recycle, drained)) = (unbounded::<(Memory, _)>(), unbounded());
        let thread = Lane::spawn(scope, name, move || {
            let _stop = StopOnDrop(&job.handle);
            while let Some((memory, ticket)) = writer.wait_for_frame(|| full.recv().ok()) {
                if !writer.write(&memory, ticket) {
                    break;
                }
                let _ = to_recycle.send(memory);
            }
            Ok(())
        })?;
        Ok((Self { frames, drained }, thread))
    }
}
