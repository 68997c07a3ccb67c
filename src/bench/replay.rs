//! A source and a sink in memory, between which a real pipeline is timed.

use std::{
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use super::meter::{Meter, Samples};
use crate::{
    error::{Result, bail},
    io::{Sink, Source},
    lock::lock,
    pipeline::{Engine, Pipeline, Purpose, Run, SideInput, Stats},
    render::{Driver, Plan},
    video::{Frame, FrameMut, Reading, Stamp, VideoInfo},
};

/// Gives the same few frames over and over.
#[derive(Clone)]
pub(super) struct Replay {
    pub info: VideoInfo,
    pub frames: Arc<[Vec<u8>]>,
    /// How long a read takes, at least.
    pub delay: Duration,
    /// Whether it stands for a file, whose frames may go in batches.
    pub is_file: bool,
    pub number: u64,
    /// Those that stand for the job's side inputs.
    pub sides: Vec<Replay>,
}

impl Source for Replay {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let since = Instant::now();
        frame.fill(&self.frames[self.number as usize % self.frames.len()]);
        thread::sleep(self.delay.saturating_sub(since.elapsed()));
        self.number += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.number - 1))))
    }

    fn frame_count(&self) -> Option<u64> {
        self.is_file.then_some(u64::MAX)
    }
}

struct Stopwatch<F> {
    meter: Arc<Mutex<Meter>>,
    take: F,
}

impl<F: FnMut(u64, &Frame<'_>) -> Result<()> + Send> Sink for Stopwatch<F> {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let mut meter = lock(&self.meter);
        (self.take)(meter.rounds, frame)?;
        meter.count(|| Ok(()))?;
        if meter.is_done() {
            bail!(Closed, "the measurement is done");
        }
        Ok(())
    }
}

impl Replay {
    /// Runs `plan` until `meter` has its samples. `take` gets each frame of the first output, with
    /// its number.
    pub fn time(
        &self,
        plan: impl Fn(&Driver) -> Plan,
        engine: Engine,
        mut meter: Meter,
        take: impl FnMut(u64, &Frame<'_>) -> Result<()> + Send + 'static,
    ) -> Result<(Samples, Stats)> {
        // While the first frame is held up, the ring fills, and would then empty at no cost.
        meter.warm_up = engine.ring as u64 + 2;
        let meter = Arc::new(Mutex::new(meter));
        let sink = Stopwatch { meter: meter.clone(), take };
        let add = |job: Pipeline, (number, side): (usize, &Self)| {
            job.side_input(number.to_string(), SideInput::new(Box::new(side.clone())))
        };
        let job = self.sides.iter().enumerate().fold(Pipeline::new(Box::new(self.clone())), add);
        let prepared = job.engine(engine).sink(Box::new(sink)).prepare(Purpose::Run)?;
        let stats = Run::new(prepared, plan)?.finish()?;
        Ok((lock(&meter).samples.clone(), stats))
    }
}
