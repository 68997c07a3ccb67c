//! Uploads for a reader that has no context, on the render lane's.

use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::Uploader;
use crate::{error::Result, pipeline::Captured, transfer::Region};

/// A region that has a frame in it.
pub(crate) type Filled = (Region, Captured);

pub(crate) struct Pump<'a> {
    uploader: Uploader<'a>,
    to_fill: Sender<Region>,
    pub filled: Receiver<Filled>,
    /// Regions that the reader has, or has filled.
    lent: usize,
}

impl<'a> Pump<'a> {
    /// With it come the reader's ends: where that gets regions, and where it gives them back. The
    /// channels can hold no more regions than there are.
    pub fn new(uploader: Uploader<'a>) -> (Self, Receiver<Region>, Sender<Filled>) {
        let ((to_fill, empty), (to_upload, filled)) = (unbounded(), unbounded());
        (Self { uploader, to_fill, filled, lent: 0 }, empty, to_upload)
    }

    /// Whether a frame that came now could be uploaded.
    pub fn has_slot(&self) -> bool {
        self.uploader.has_slot()
    }

    pub fn lend(&mut self) -> Result<()> {
        while self.lent < self.uploader.regions_to_lend() && self.uploader.can_lend() {
            let _ = self.to_fill.send(self.uploader.lend()?);
            self.lent += 1;
        }
        Ok(())
    }

    /// Uploads one frame, if there is a slot and it comes within `timeout`, and says whether it has.
    /// `None` means that nothing more will come.
    pub fn step(&mut self, timeout: Duration) -> Result<Option<bool>> {
        let has_uploaded = match self.has_slot().then(|| self.filled.recv_timeout(timeout)) {
            Some(Ok((region, captured))) => {
                self.lent -= 1;
                self.uploader.upload(region, captured)?
            }
            Some(Err(RecvTimeoutError::Disconnected)) => return Ok(None),
            Some(Err(RecvTimeoutError::Timeout)) | None => false,
        };
        self.lend().map(|()| Some(has_uploaded))
    }

    /// Uploads what has been read, and waits up to `timeout` for the first of it. `false` means that
    /// nothing more will come.
    pub fn run(&mut self, mut timeout: Duration) -> Result<bool> {
        for _ in 0..self.uploader.regions_to_lend() {
            match self.step(std::mem::take(&mut timeout))? {
                Some(true) => {}
                outcome => return Ok(outcome.is_some()),
            }
        }
        Ok(true)
    }
}
