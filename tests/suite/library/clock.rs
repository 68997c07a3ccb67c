//! Pacing and time-outs, on a clock that the test drives.

use std::{
    sync::{Arc, Mutex, mpsc},
    thread::{self, JoinHandle},
    time::Duration,
};

use trilane::{
    Effect, Pipeline, Result, Source, VideoInfo,
    frame::{FrameMut, OwnedFrame, PixelFormat},
    gpu::{Engine, Threading},
    job::{Clock, SideInput, Stats},
    messages::{Notices, Severity},
    source::{Pace, Reading, Realtime, Stamp},
};

use crate::rig::{Feed, Keep, stream, wait_until};

const SECOND: Duration = Duration::from_secs(1);

fn gray() -> VideoInfo {
    stream(2, 2, PixelFormat::Gray)
}

fn counting(frames: u64) -> Box<dyn Source> {
    Feed::boxed(gray(), move |number| Ok((number < frames).then(|| vec![number as u8; 4])))
}

struct Driven {
    clock: Clock,
    run: JoinHandle<Result<Stats>>,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Driven {
    fn start(job: Pipeline) -> Self {
        let (clock, warnings) = (Clock::manual(), Arc::new(Mutex::new(Vec::new())));
        let list = warnings.clone();
        let notices = Notices::new(move |severity, text| {
            list.lock().unwrap().extend((severity == Severity::Warning).then(|| text.to_owned()))
        });
        let job = job.clock(clock.clone()).notices(notices);
        Self { clock, run: thread::spawn(|| job.run()), warnings }
    }

    /// In steps that the run's threads have time to see.
    fn pass(&self, seconds: u32) {
        for _ in 0..2 * seconds {
            self.clock.advance(SECOND / 2);
            thread::sleep(Duration::from_millis(4));
        }
    }

    fn end(self) -> (Result<Stats>, Vec<String>) {
        wait_until("the end", || {
            self.pass(1);
            self.run.is_finished()
        });
        (self.run.join().unwrap(), self.warnings.lock().unwrap().clone())
    }
}

#[test]
fn realtime_gives_each_frame_when_it_is_due_and_counts_those_that_were_missed() {
    let (clock, mut frame) =
        (Clock::manual(), OwnedFrame::zeroed(gray().size, gray().format).unwrap());
    let mut source = Realtime::new(counting(99)).with_clock(clock.clone());
    let mut after = |milliseconds| {
        clock.advance(Duration::from_millis(milliseconds));
        match source.read(&mut frame.as_frame_mut()).unwrap() {
            Reading::Frame(stamp) => Some((frame.samples()[0], stamp.lost)),
            _ => None,
        }
    };
    assert_eq!(
        [0, 39, 1, 0, 170].map(&mut after),
        [Some((0, 0)), None, Some((1, 0)), None, Some((5, 3))]
    );
}

/// It gives one bright frame, and never another.
struct Stuck(Pace, Option<Stamp>);

impl Source for Stuck {
    fn info(&self) -> VideoInfo {
        gray()
    }

    fn pace(&self) -> Pace {
        self.0
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        frame.fill(&[200; 4]);
        thread::sleep(Duration::from_millis(1));
        Ok(self.1.take().map_or(Reading::Pending, Reading::Frame))
    }
}

#[test]
fn a_stuck_side_input_is_waited_for_as_long_as_its_kind_deserves_and_then_held() {
    for (pace, seconds) in [(Pace::Piped, 5), (Pace::OnDemand, 30)] {
        for &mode in Threading::ALL {
            let (sink, mut engine, mut first) =
                (Keep::default(), Engine::default(), Stamp::at(Duration::ZERO));
            (engine.threading, first.length) = (Some(mode), Some(SECOND / 10));
            let (taken, side) =
                (sink.taken.clone(), SideInput::new(Box::new(Stuck(pace, Some(first)))));
            let job = Pipeline::new(counting(9))
                .side_input("b", side)
                .effect(Effect::load("overlay:@b").unwrap());
            let run = Driven::start(job.engine(engine).sink(Box::new(sink)));
            wait_until("a frame", || !taken.lock().unwrap().frames.is_empty());
            run.pass(seconds - 1);
            assert!(taken.lock().unwrap().frames.len() <= 3, "{pace:?} {mode}");
            let (result, warnings) = run.end();
            assert_eq!(
                (result.unwrap().frames_out, &taken.lock().unwrap().frames[8]),
                (9, &vec![200; 4])
            );
            assert!(
                matches!(&warnings[..], [only] if only.starts_with("@b is stuck")),
                "{warnings:?}"
            );
        }
    }
}

#[test]
fn a_blocked_output_is_not_taken_for_a_stuck_gpu() {
    for &mode in Threading::ALL {
        let ((blocked, is_blocked), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
        let check = Box::new(move |_| {
            let _ = (blocked.send(()), released.recv());
            Ok(())
        });
        let mut engine = Engine::default();
        engine.threading = Some(mode);
        let job =
            Pipeline::new(counting(9)).engine(engine).effect(Effect::load("vignette").unwrap());
        let run = Driven::start(job.sink(Box::new(Keep { check, ..Keep::default() })));
        is_blocked.recv().unwrap();
        run.pass(30);
        drop(release);
        assert_eq!(run.run.join().unwrap().unwrap().frames_out, 9);
        assert_eq!(*run.warnings.lock().unwrap(), [""; 0], "{mode}");
    }
}
