//! `--threading worker`: one thread makes all GL calls, and two others fill and drain its buffers.

use std::thread;

use crossbeam::channel::{Receiver, Select, Sender, TryRecvError, unbounded};

use super::{
    capture::{Reader, Uploader},
    job::{Job, Ticket},
    playout::{Downloader, Writer},
    render::{Ends, Painter},
    threads::{Lane, StopOnDrop},
};
use crate::{
    error::Result,
    gl::{Gl, Memory},
    transfer::Region,
};

pub(super) fn run(
    job: &Job,
    gl: &Gl,
    (mut reader, painter, mut writer): (Reader<'_>, Painter<'_>, Writer<'_>),
    ends: Ends,
) -> Result<()> {
    let uploader = Uploader::new(job, gl, ends.capture)?;
    let downloader = Downloader::new(job, gl, ends.playout, &ends.staging)?;
    thread::scope(|scope| {
        // The number of buffers bounds what these hold.
        let ((to_fill, empty), (to_upload, filled)) = (unbounded::<Region>(), unbounded());
        let ((to_drain, full), (to_recycle, drained)) = (unbounded::<(Memory, _)>(), unbounded());
        let stop = StopOnDrop(&job.handle);

        let capture = Lane::spawn(scope, "capture", move || {
            while let Some(mut region) = reader.wait_for_memory(|| empty.recv().ok()) {
                let Some(ticket) = reader.read(&mut region)? else { break };
                let _ = to_upload.send((region, ticket));
            }
            Ok(())
        })?;
        let playout = Lane::spawn(scope, "playout", move || {
            while let Some((memory, ticket)) = writer.wait_for_frame(|| full.recv().ok()) {
                if !writer.write(&memory, ticket)? {
                    break;
                }
                let _ = to_recycle.send(memory);
            }
            Ok(())
        })?;

        let (filled, lent) = (Some(filled), 0);
        let mut lanes =
            Lanes { uploader, painter, downloader, to_fill, filled, lent, to_drain, drained };
        let rendered = lanes.run();
        drop((lanes, stop));
        let (captured, played) = (capture.join(), playout.join());
        played.and(rendered).and(captured)
    })
}

/// The GL halves of the three lanes, and their channels to the two workers.
struct Lanes<'a> {
    uploader: Uploader<'a>,
    painter: Painter<'a>,
    downloader: Downloader<'a>,
    to_fill: Sender<Region>,
    /// `None` once the source has ended.
    filled: Option<Receiver<(Region, Ticket)>>,
    /// Regions that the reader has, or has filled.
    lent: usize,
    to_drain: Sender<(Memory, Ticket)>,
    drained: Receiver<Memory>,
}

impl Lanes<'_> {
    /// Does whichever steps need no waiting, and blocks only when there is none.
    fn run(&mut self) -> Result<()> {
        while self.recycle() {
            let stepped = self.upload()? | self.read_back()? | self.render()?;
            if self.downloader.in_flight() > 0 {
                if !stepped || self.downloader.has_arrived()? {
                    let _ = self.to_drain.send(self.downloader.finish()?);
                }
            } else if !stepped {
                if self.filled.is_none() && self.downloader.is_idle() {
                    break;
                }
                self.wait_for_a_worker();
            }
        }
        Ok(())
    }

    /// Takes back what the writer has drained. `false` means that it wants no more.
    fn recycle(&mut self) -> bool {
        loop {
            match self.drained.try_recv() {
                Ok(memory) => self.downloader.recycle(memory),
                Err(cause) => return cause == TryRecvError::Empty,
            }
        }
    }

    fn upload(&mut self) -> Result<bool> {
        let Some(filled) = &self.filled else { return Ok(false) };
        let mut stepped = false;
        if self.uploader.has_slot() {
            match filled.try_recv() {
                Ok((region, ticket)) => {
                    stepped = self.uploader.upload(region, ticket)?;
                    self.lent -= 1;
                }
                Err(TryRecvError::Disconnected) => self.filled = None,
                Err(TryRecvError::Empty) => {}
            }
        }
        while self.lent < self.uploader.regions_to_lend() {
            let _ = self.to_fill.send(self.uploader.lend()?);
            self.lent += 1;
        }
        Ok(stepped)
    }

    fn render(&mut self) -> Result<bool> {
        Ok(self.painter.has_slots() && self.painter.render()?)
    }

    fn read_back(&mut self) -> Result<bool> {
        Ok(self.downloader.can_start() && self.downloader.start()?)
    }

    fn wait_for_a_worker(&self) {
        let mut workers = Select::new();
        workers.recv(&self.drained);
        if let Some(filled) = self.filled.as_ref().filter(|_| self.uploader.has_slot()) {
            workers.recv(filled);
        }
        let _waiting = crate::trace::Step::WaitWorker.begin(None, None);
        workers.ready();
    }
}
