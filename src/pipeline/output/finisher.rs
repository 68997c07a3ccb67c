//! Finishing a sink from outside the lanes, when those are stuck.

use std::sync::{Arc, Mutex, Weak};

use super::{SinkDriver, SinkGroup};
use crate::{files::OutputFiles, lock::lock};

pub(crate) struct Finisher {
    index: usize,
    /// Weak, so that the sink is still dropped when its run is done with it.
    driver: Weak<Mutex<SinkDriver>>,
    group: Arc<SinkGroup>,
    pub files: OutputFiles,
}

impl Finisher {
    pub(super) fn of(shared: &Arc<Mutex<SinkDriver>>) -> Self {
        let SinkDriver { index, group, files, .. } = &*lock(shared);
        let driver = Arc::downgrade(shared);
        Self { index: *index, driver, group: group.clone(), files: files.clone() }
    }

    /// Finishes the sink, unless that has been done. It waits for a write that is under way.
    pub fn finish(&self) {
        if let Some(driver) = self.driver.upgrade() {
            lock(&driver).finish();
        }
    }

    /// Closes the file of an unfinished sink, if the sink has left a way to do so.
    pub fn abandon(&self) {
        if let Some(close) = self.files.take_close().filter(|_| self.is_unfinished()) {
            let is_closed = close();
            if is_closed && !self.group.has_failed(self.index) {
                self.files.mark_complete();
            }
        }
    }

    /// Whether the sink has neither finished nor failed.
    pub fn is_unfinished(&self) -> bool {
        !self.files.is_complete() && !self.group.has_failed(self.index)
    }

    pub fn name(&self) -> String {
        let by_number = || format!("output {}", self.index + 1);
        self.files.name().map_or_else(by_number, |name| name.display().to_string())
    }
}
