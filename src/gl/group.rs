//! A share group: what its contexts and objects leave behind for another thread to clear up.

use std::sync::Mutex;

use glutin::api::egl::context::NotCurrentContext;

use super::garbage::Garbage;
use crate::lock::lock;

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

    /// The context that was retired last.
    pub fn take_retired(&self) -> Option<NotCurrentContext> {
        lock(&self.retired).pop()
    }

    /// Leaves an object for the next [`collect`](Self::collect).
    pub fn discard(&self, garbage: Garbage) {
        lock(&self.garbage).push(garbage);
    }

    /// Deletes what was dropped. `raw` is a context of this group, current on this thread.
    pub fn collect(&self, raw: &glow::Context) {
        for garbage in std::mem::take(&mut *lock(&self.garbage)) {
            garbage.delete(raw);
        }
    }
}
