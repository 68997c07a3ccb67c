//! A share group, and how its objects delete themselves.
//!
//! A handle deletes its object through the context of the thread that drops it. No other will do:
//! a threaded driver may not have looked at this thread's last calls yet, and the name must still
//! be valid when it does. A thread with no context, such as one that unwinds with a slot in a
//! channel, lists the name here, and the next context that makes an object or ends deletes it.

use std::sync::{Arc, Mutex};

use glow::HasContext;
use glutin::api::egl::context::NotCurrentContext;

use super::{Gl, buffer::BufferName, fence::SyncName};
use crate::lock::lock;

pub(super) enum Garbage {
    Buffer(BufferName),
    Texture(glow::Texture),
    Fence(SyncName),
    Program(glow::Program),
}

impl Garbage {
    /// `raw` is a context of the object's group, current on this thread.
    fn delete(self, raw: &glow::Context) {
        // SAFETY: current; the name was owned by the one handle that made this.
        unsafe {
            match self {
                Self::Buffer(name) => name.delete(raw),
                Self::Texture(name) => raw.delete_texture(name),
                Self::Program(name) => raw.delete_program(name),
                Self::Fence(name) => raw.delete_sync(name.0),
            }
        }
    }
}

#[derive(Default)]
pub(super) struct ShareGroup {
    garbage: Mutex<Vec<Garbage>>,
    /// Contexts whose threads are done. They keep mapped memory valid while any handle lives.
    retired: Mutex<Vec<NotCurrentContext>>,
}

impl ShareGroup {
    pub fn retire(&self, context: NotCurrentContext) {
        lock(&self.retired).push(context);
    }

    /// Deletes what was dropped. `raw` is a context of this group, current on this thread.
    pub fn collect(&self, raw: &glow::Context) {
        for garbage in std::mem::take(&mut *lock(&self.garbage)) {
            garbage.delete(raw);
        }
    }
}

/// The one owner of a shared object's name.
pub(super) struct Owned<N: Copy> {
    name: N,
    group: Arc<ShareGroup>,
    garbage: fn(N) -> Garbage,
}

impl<N: Copy> Owned<N> {
    pub fn new(gl: &Gl, name: N, garbage: fn(N) -> Garbage) -> Self {
        gl.collect_garbage();
        Self { name, group: gl.group().clone(), garbage }
    }

    /// The name, for use with `gl`. In another share group it would mean another object.
    pub fn name(&self, gl: &Gl) -> N {
        assert!(
            Arc::ptr_eq(&self.group, gl.group()),
            "a GL object is used outside its share group"
        );
        self.name
    }
}

impl<N: Copy> Drop for Owned<N> {
    fn drop(&mut self) {
        let garbage = (self.garbage)(self.name);
        match Gl::current().filter(|gl| Arc::ptr_eq(&self.group, gl.group())) {
            Some(gl) => garbage.delete(gl.raw()),
            None => lock(&self.group.garbage).push(garbage),
        }
    }
}
