//! `Threading::Worker`: one thread makes all GL calls, and two others fill and drain its buffers.

use std::{thread, time::Duration};

use crossbeam::channel::{Select, TryRecvError};

use super::{Drain, capture::read_apart};
use crate::{
    error::Result,
    gl::Gl,
    pipeline::{
        CaptureReader, Downloader, EndOnDrop, Job, Pump, RenderLane, TransferEnds, Writer,
        threads::guarded,
    },
    trace::Wait,
};

pub(crate) fn run(
    job: &Job,
    gl: &Gl,
    (reader, render, writer): (CaptureReader<'_>, RenderLane<'_>, Writer<'_>),
    ends: TransferEnds,
) -> Result<()> {
    let downloader = Downloader::new(job, gl, ends.playout)?;
    thread::scope(|scope| {
        let stop = EndOnDrop(&job.state);
        let (capture, pump) = read_apart(scope, (job, gl), reader, ends.capture)?;
        let (drain, playout) = Drain::spawn(scope, "playout", job, writer)?;

        let mut lanes = Lanes { pump, is_reading: true, render, downloader, drain };
        let rendered = lanes.run();
        drop((lanes, stop));
        let (captured, played) = (capture.join(), playout.join());
        played.and(rendered).and(captured)
    })
}

/// The GL halves of the three lanes, and their channels to the two workers.
struct Lanes<'a> {
    pump: Pump<'a>,
    /// Until the source has ended, or a lane has failed.
    is_reading: bool,
    render: RenderLane<'a>,
    downloader: Downloader<'a>,
    drain: Drain,
}

impl Lanes<'_> {
    /// Does whichever steps need no waiting, and blocks only when there is none.
    fn run(&mut self) -> Result<()> {
        // When one lane fails, the frames that have passed it still go out.
        let (mut uploaded, mut rendered) = (Ok(()), Ok(()));
        while self.recycle() {
            let stepped = self.attempt(&mut uploaded, "the capture lane", Self::upload)
                | self.read_back()?
                | self.attempt(&mut rendered, "the render lane", Self::render);
            if self.downloader.in_flight() > 0 {
                if !stepped || self.downloader.has_arrived()? {
                    let _ = self.drain.frames.send(self.downloader.finish()?);
                }
            } else if !stepped {
                if !self.is_reading && self.downloader.is_idle() {
                    break;
                }
                self.wait_for_a_worker();
            }
        }
        rendered.and(uploaded)
    }

    /// Takes a `step` unless it has failed before, and says whether anything happened. A failure
    /// goes to `outcome`, and ends the input.
    fn attempt(
        &mut self,
        outcome: &mut Result<()>,
        who: &str,
        step: fn(&mut Self) -> Result<bool>,
    ) -> bool {
        outcome.is_ok()
            && guarded(who, || step(self)).unwrap_or_else(|cause| {
                (*outcome, self.is_reading) = (Err(cause), false);
                true
            })
    }

    /// Takes back what the writer has drained. `false` means that it wants no more.
    fn recycle(&mut self) -> bool {
        loop {
            match self.drain.drained.try_recv() {
                Ok(memory) => self.downloader.recycle(memory),
                Err(cause) => return cause == TryRecvError::Empty,
            }
        }
    }

    fn upload(&mut self) -> Result<bool> {
        let stepped = if self.is_reading { self.pump.step(Duration::ZERO)? } else { None };
        self.is_reading = stepped.is_some();
        Ok(stepped == Some(true))
    }

    fn render(&mut self) -> Result<bool> {
        Ok(self.render.has_slots() && self.render.render()?)
    }

    fn read_back(&mut self) -> Result<bool> {
        Ok(self.downloader.can_start() && self.downloader.start()?)
    }

    fn wait_for_a_worker(&self) {
        let mut workers = Select::new();
        workers.recv(&self.drain.drained);
        if self.is_reading && self.pump.has_slot() {
            workers.recv(&self.pump.filled);
        }
        let _waiting = Wait::Worker.begin(None, None);
        workers.ready();
    }
}
