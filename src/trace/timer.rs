//! Times one context's work on the GPU, with queries that are read only once they are done.
//!
//! Software GL gets no queries around transfers. There a transfer is a copy by the calling thread,
//! whose clock times it exactly, and a query would put the lane's fences in line behind the draws.

use std::{collections::VecDeque, rc::Rc, sync::Arc, time::Duration};

use super::{Observer, Stage, clock::GpuClock};
use crate::{
    error::Result,
    gl::{Feature, Gl, Timestamp},
};

/// How often the clocks are compared and results collected, in nanoseconds.
const INTERVAL: f64 = 1e8;
/// A reading of both clocks that takes longer than this was interrupted, and is tried again.
const SHARP_READING: f64 = 2e4;
/// At thousands of frames a second, results are collected sooner.
const MANY_PENDING: usize = 256;

enum Start {
    Queried(Rc<Timestamp>),
    /// On the observer's clock. The work begins then, or when the slice before it ends.
    Issued(f64),
}

struct Slice {
    name: Arc<str>,
    frame: u64,
    start: Start,
    end: Rc<Timestamp>,
}

/// Each `start` is followed by one `lap` or more. A timer that is off makes no GL call.
pub(crate) struct GpuTimer<'a> {
    gl: Option<&'a Gl>,
    is_on_cpu: bool,
    observer: &'a Observer,
    stage: Stage,
    /// The number of the input whose uploads it times, or else 0.
    input: usize,
    clock: GpuClock,
    calibrated: f64,
    open: Option<Start>,
    pending: VecDeque<Slice>,
    /// Where the last slice ended. Viewers drop slices that overlap on one track.
    reached: f64,
}

impl<'a> GpuTimer<'a> {
    /// With no context the timer is off, and so it is on a driver with no timer queries.
    pub fn new(gl: Option<&'a Gl>, observer: &'a Observer, stage: Stage) -> Self {
        let (clock, pending) = Default::default();
        let is_on_cpu =
            stage != Stage::Render && gl.is_some_and(|gl| gl.capabilities().copies_on_cpu);
        let (gl, open) =
            (gl.filter(|gl| !is_on_cpu && gl.capabilities().has(Feature::TimerQuery)), None);
        let mut timer = Self {
            gl,
            is_on_cpu,
            observer,
            stage,
            input: 0,
            clock,
            calibrated: 0.0,
            open,
            pending,
            reached: 0.0,
        };
        timer.calibrate();
        timer
    }

    pub fn of_input(mut self, input: usize) -> Self {
        self.input = input;
        self
    }

    pub fn start(&mut self) -> Result<()> {
        let Some(gl) = self.gl else { return Ok(()) };
        if self.observer.now() > self.calibrated + INTERVAL || self.pending.len() >= MANY_PENDING {
            self.calibrate();
            self.collect(|clock, end| end.is_ready() && clock.covers(end.wait()));
        }
        self.open = Some(if gl.capabilities().copies_on_cpu {
            // Drawing tile by tile, it would take both timestamps of a batch at the last tile, and
            // a batch for the query alone would wake every one of its threads.
            Start::Issued(self.observer.now())
        } else {
            Start::Queried(Rc::new(Timestamp::new(gl)?))
        });
        Ok(())
    }

    /// Ends a slice, and starts the next.
    pub fn lap(&mut self, name: impl Into<Arc<str>>, frame: u64) -> Result<()> {
        if let (Some(gl), Some(start)) = (self.gl, self.open.take()) {
            let end = Rc::new(Timestamp::new(gl)?);
            self.open = Some(Start::Queried(end.clone()));
            self.pending.push_back(Slice { name: name.into(), frame, start, end });
        }
        Ok(())
    }

    /// Ends the slice of a transfer, whose calls kept this thread `running`.
    pub fn end_transfer(&mut self, frame: u64, running: impl FnOnce() -> Duration) -> Result<()> {
        if self.is_on_cpu {
            let (length, end) = (running().as_nanos() as f64, self.observer.now());
            self.emit(self.stage.name(), frame, [end - length, end]);
        }
        self.lap(self.stage.name(), frame)
    }

    fn emit(&mut self, name: &str, frame: u64, [start, end]: [f64; 2]) {
        let end = end.min(self.observer.now()).max(self.reached);
        self.observer.gpu_work(
            (self.input, self.stage),
            name,
            frame,
            [start.clamp(self.reached, end), end],
        );
        self.reached = end;
    }

    fn calibrate(&mut self) {
        let Some(gl) = self.gl else { return };
        for attempt in 1.. {
            let (before, gpu, after) =
                (self.observer.now(), Timestamp::now(gl), self.observer.now());
            if after - before < SHARP_READING || attempt == 3 {
                self.calibrated = (before + after) / 2.0;
                if !self.clock.calibrate(gpu, self.calibrated) {
                    self.pending.clear();
                }
                return;
            }
        }
    }

    fn collect(&mut self, is_due: impl Fn(&GpuClock, &Timestamp) -> bool) {
        while self.pending.front().is_some_and(|slice| is_due(&self.clock, &slice.end)) {
            let Some(Slice { name, frame, start, end }) = self.pending.pop_front() else {
                break;
            };
            let start = match start {
                Start::Queried(time) => self.clock.to_cpu(time.wait()),
                Start::Issued(time) => Some(time),
            };
            if let (Some(start), Some(end)) = (start, self.clock.to_cpu(end.wait())) {
                self.emit(&name, frame, [start, end]);
            }
        }
    }
}

impl Drop for GpuTimer<'_> {
    /// The lane is over, so waiting for the last results holds nothing up.
    fn drop(&mut self) {
        if let Some(last) = self.pending.back() {
            last.end.wait();
            self.calibrate();
            self.collect(|_, _| true);
        }
    }
}
