//! Timestamp queries (OpenGL 4.6, section 4.3). Contexts do not share them.

use glow::HasContext;

use super::{Gl, failure::not_created};
use crate::error::Result;

/// The GPU's time when it has done the commands before the query.
pub(crate) struct Timestamp {
    gl: Gl,
    name: glow::Query,
}

impl Timestamp {
    /// Asks for the time behind the commands issued so far.
    pub fn new(gl: &Gl) -> Result<Self> {
        // SAFETY: current.
        let name = unsafe { gl.raw().create_query() }.map_err(not_created)?;
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().query_counter(name, glow::TIMESTAMP) };
        Ok(Self { gl: gl.clone(), name })
    }

    /// The GPU's clock now, in nanoseconds. It does not wait for earlier commands to be done.
    pub fn now(gl: &Gl) -> u64 {
        // SAFETY: current; this is one integer in OpenGL 3.3.
        unsafe { gl.raw().get_parameter_i64(glow::TIMESTAMP) as u64 }
    }

    /// Whether [`wait`](Self::wait) would not block.
    pub fn is_ready(&self) -> bool {
        // SAFETY: current, and the name is alive.
        unsafe {
            self.gl.raw().get_query_parameter_u32(self.name, glow::QUERY_RESULT_AVAILABLE) != 0
        }
    }

    /// Nanoseconds on the GPU's clock. It blocks until the GPU has got there.
    pub fn wait(&self) -> u64 {
        // SAFETY: current, and the name is alive.
        unsafe { self.gl.raw().get_query_parameter_u64(self.name, glow::QUERY_RESULT) }
    }
}

impl Drop for Timestamp {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_query(self.name) };
    }
}
