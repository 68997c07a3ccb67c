//! Where a frame's commands need a memory barrier (OpenGL 4.6, section 7.13.2).
//!
//! GL orders draws by itself, but not what a shader stores to an image or a buffer. Such a store
//! needs a barrier after every earlier use of that memory, and another before every later one. Each
//! barrier drains the GPU, so dispatches with nothing in common get none between them:
//!
//! ```text
//! barrier   Y across   U across   V across   barrier   Y down   U down   V down   barrier
//! ```

use std::ptr;

use crate::gl::{Gl, Texture};

/// What a command touches. `None` stands for all of the shaders' own buffers and storage images.
pub(super) type Memory<'a> = Option<&'a Texture>;

pub(super) struct Barriers<'a> {
    gl: &'a Gl,
    /// What has been touched since the last barrier. Before a frame's first, that may be anything.
    used: Option<Vec<Memory<'a>>>,
    /// What has been stored to since then.
    stored: Vec<Memory<'a>>,
}

fn meet(a: &[Memory<'_>], b: &[Memory<'_>]) -> bool {
    let address = |memory: &Memory<'_>| memory.map(ptr::from_ref);
    a.iter().any(|a| b.iter().any(|b| address(a) == address(b)))
}

impl<'a> Barriers<'a> {
    pub fn new(gl: &'a Gl) -> Self {
        Self { gl, used: None, stored: Vec::new() }
    }

    /// Readies GL for a command that `uses` some memory, and `stores` to some of that.
    pub fn before(&mut self, uses: Vec<Memory<'a>>, stores: Vec<Memory<'a>>) {
        let overwrites = self.used.as_ref().map_or(!stores.is_empty(), |used| meet(used, &stores));
        if overwrites || meet(&self.stored, &uses) {
            self.gl.store_barrier();
            (self.used, self.stored) = (Some(Vec::new()), Vec::new());
        }
        self.used.iter_mut().for_each(|used| used.extend(&uses));
        self.stored.extend(stores);
    }

    /// Readies it for anything, also on another context once that has waited for a later fence.
    pub fn settle(&mut self) {
        if !std::mem::take(&mut self.stored).is_empty() {
            self.gl.store_barrier();
        }
        self.used = None;
    }
}
