//! How the objects of a share group delete themselves.
//!
//! A handle deletes its object through the context of the thread that drops it. No other will do:
//! a threaded driver may not have looked at this thread's last calls yet, and the name must still
//! be valid when it does. A thread with no context, such as one that unwinds with a slot in a
//! channel, leaves the name with the group, and the next context that makes an object or ends
//! deletes it.

use std::sync::Arc;

use super::{Gl, garbage::Garbage, group::ShareGroup};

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
            None => self.group.discard(garbage),
        }
    }
}
