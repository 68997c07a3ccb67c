//! Runs with random delays, failures and panics in every lane.
#![allow(unsafe_code)]

use std::{
    env, fs,
    panic::resume_unwind,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use trilane::{
    Drawing, Effect, Engine, Error, ErrorKind, Frame, FrameMut, GpuInfo, Handle, Pace, Pipeline,
    PixelFormat, Reading, Result, SideInput, Sink, Source, Stamp, Threading, VideoInfo,
};

use crate::rig::{Dice, Folder, Outcome, memory::stream, noise, wait_until};

const BATCH: u64 = 125;
const BATCHES: u64 = 8;
const BYTES: usize = 48 * 6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mishap {
    Error,
    Panic,
    Stop,
}

/// One part of a run: it is late at random, and may have a mishap at one frame.
struct Gremlin {
    dice: Dice,
    mishap: Option<(u64, Mishap)>,
    handle: Arc<Mutex<Handle>>,
    has_failed: Arc<AtomicBool>,
}

impl Gremlin {
    fn meddle(&mut self, frame: u64) -> Result<()> {
        if self.dice.below(4) == 0 {
            thread::sleep(Duration::from_micros(self.dice.below(1500) as u64));
        }
        let Some((_, mishap)) = self.mishap.take_if(|(at, _)| frame >= *at) else { return Ok(()) };
        self.has_failed.fetch_or(mishap != Mishap::Stop, Relaxed);
        match mishap {
            Mishap::Error => return Err(Error::new(ErrorKind::Input, "injected")),
            Mishap::Panic => resume_unwind(Box::new("injected")),
            Mishap::Stop => self.handle.lock().unwrap().stop(),
        }
        Ok(())
    }
}

struct Numbered {
    gremlin: Gremlin,
    pace: Pace,
    next: u64,
    count: u64,
}

impl Source for Numbered {
    fn info(&self) -> VideoInfo {
        stream(48, 6, PixelFormat::Gray)
    }

    fn pace(&self) -> Pace {
        self.pace
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        self.gremlin.meddle(self.next)?;
        if self.next == self.count {
            return Ok(Reading::End);
        }
        if self.gremlin.dice.below(8) == 0 {
            return Ok(Reading::Pending);
        }
        frame.fill(&noise(self.next, BYTES));
        self.next += 1;
        Ok(Reading::Frame(Stamp::at(Duration::from_millis(40 * (self.next - 1)))))
    }
}

/// Each frame's number and whether it was whole, and how often the sink was finished.
type Received = Arc<Mutex<(Vec<(u64, bool)>, u32)>>;

struct Checking(Gremlin, Received);

impl Sink for Checking {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let number = frame.time().as_millis() as u64 / 40;
        self.0.meddle(number)?;
        self.1.lock().unwrap().0.push((number, frame.slices().concat() == noise(number, BYTES)));
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.1.lock().unwrap().1 += 1;
        self.0.meddle(u64::MAX)
    }
}

/// The spy's count of live GL objects and contexts, and of the calls that it has failed.
fn spy_counts() -> [usize; 2] {
    let mut counts = [0; 2];
    // SAFETY: this is the function's type in the spy.
    let read = unsafe {
        let address = libc::dlsym(libc::RTLD_DEFAULT, c"spy_counts".as_ptr());
        std::mem::transmute::<*mut libc::c_void, Option<extern "C" fn(&mut [usize; 2])>>(address)
    };
    read.expect("the spy is loaded")(&mut counts);
    counts
}

/// Says whether a part of the run, and whether the driver, was made to fail.
fn run(seed: u64, gpu: &GpuInfo) -> [bool; 2] {
    let (mut dice, mut engine) = (Dice::new(seed), Engine::default());
    engine.threading = Some(Threading::ALL[seed as usize % Threading::ALL.len()]);
    (engine.upload, engine.readback) =
        (Some(dice.pick(&gpu.upload.supported)), Some(dice.pick(&gpu.readback.supported)));
    engine.ring = 1 + dice.below(4);
    let (pace, count) = (dice.pick(&[Pace::OnDemand, Pace::Piped, Pace::Live]), 1 + dice.below(24));
    let (sinks, chain) = (1 + dice.below(2), dice.below(4));
    // For the source, the render step and each sink.
    let mishaps = [true, chain >= 2, true, sinks == 2].map(|is_there| {
        let mishap = (
            dice.below(count + 2) as u64,
            dice.pick(&[Mishap::Error, Mishap::Panic, Mishap::Stop]),
        );
        (is_there && dice.below(4) == 0).then_some(mishap)
    });
    // Each side input's pace and mishap, which costs no output.
    let side = |_| {
        let mishap = (dice.below(3 * count) as u64, dice.pick(&[Mishap::Error, Mishap::Panic]));
        (
            dice.pick(&[Pace::OnDemand, Pace::Piped, Pace::Live]),
            (mishap.0 < count as u64).then_some(mishap),
        )
    };
    let sides: Vec<_> = (0..(seed / 3 % 4).saturating_sub(1)).map(side).collect();
    let about = format!(
        "seed {seed}: {engine:?}, {pace:?}, {count} frames, chain {chain}, {mishaps:?}, {sides:?}"
    );

    let (handle, has_failed) = (Arc::<Mutex<Handle>>::default(), Arc::<AtomicBool>::default());
    let gremlin = |part: usize| Gremlin {
        dice: Dice::new(seed << 8 | part as u64),
        mishap: mishaps[part],
        handle: handle.clone(),
        has_failed: has_failed.clone(),
    };
    let source = Numbered { gremlin: gremlin(0), pace, next: 0, count: count as u64 };
    let (mut pipeline, mut in_step) = (Pipeline::new(Box::new(source)).engine(engine), gremlin(1));
    *handle.lock().unwrap() = pipeline.handle();
    let mut is_covered = false;
    for (number, &(side, mishap)) in sides.iter().enumerate() {
        let dice = Dice::new(seed << 8 | (4 + number as u64));
        let gremlin = Gremlin { dice, mishap, handle: handle.clone(), has_failed: Arc::default() };
        let source = Numbered { gremlin, pace: side, next: 0, count: count as u64 };
        // One that is exact has the first input's frames, so it can cover them.
        let covers = mishap.is_none() && side != Pace::Live && pace != Pace::Live;
        let overlay =
            format!("overlay:@{number},opacity={}", if covers { "1" } else { "0@9~1@10" });
        pipeline = pipeline.side_input(number.to_string(), SideInput::new(Box::new(source)));
        (pipeline, is_covered) =
            (pipeline.effect(Effect::load(&overlay).unwrap()), is_covered || covers);
    }
    pipeline = match chain {
        0 => pipeline,
        1 => pipeline.effect(Effect::load("color").unwrap()),
        _ => {
            pipeline.render_step(|_| Ok(move |drawing: &Drawing<'_>| in_step.meddle(drawing.frame)))
        }
    };
    pipeline = if chain == 3 { pipeline.steerable() } else { pipeline };
    let received: Vec<_> = (0..sinks).map(|_| Received::default()).collect();
    for (index, received) in received.iter().enumerate() {
        pipeline = pipeline.sink(Box::new(Checking(gremlin(2 + index), received.clone())));
    }

    let [_, failed_before] = spy_counts();
    let result = pipeline.run();
    let ([live, failed], has_failed) = (spy_counts(), has_failed.load(Relaxed));
    let (stats, is_flaky) = (handle.lock().unwrap().stats(), failed > failed_before);
    let about = format!("{about}: {result:?}, {stats:?}");
    assert_eq!(live, 0, "GL objects are left; {about}");
    match &result {
        Ok(_) => assert!(!has_failed, "a failure is lost; {about}"),
        Err(cause) if cause.kind() == ErrorKind::Gpu => assert!(is_flaky, "{about}"),
        Err(cause) => assert!(cause.to_string().ends_with("injected"), "{about}"),
    }

    let fails_at = |part: usize| {
        mishaps[part].filter(|mishap| mishap.1 != Mishap::Stop).map_or(u64::MAX, |mishap| mishap.0)
    };
    let is_stopped = handle.lock().unwrap().is_stopped();
    for (index, received) in received.iter().enumerate() {
        let (frames, finishes) = &*received.lock().unwrap();
        let about = format!("sink {index} got {frames:?}; {about}");
        let may_be_held = is_covered && (is_flaky || is_stopped);
        assert!(*finishes == 1 && (may_be_held || frames.iter().all(|frame| frame.1)), "{about}");
        assert!(frames.is_sorted_by(|a, b| a.0 < b.0), "{about}");
        assert!(pace == Pace::Live || (0..).zip(frames).all(|(due, got)| due == got.0), "{about}");
        if result.is_ok() || !is_flaky {
            let read = if is_stopped { stats.frames_in } else { fails_at(0).min(count as u64) };
            let due = read.min(fails_at(1)).min(fails_at(2 + index));
            assert!(frames.len() as u64 + stats.frames_dropped >= due, "frames are lost; {about}");
        }
    }
    assert!(pace == Pace::Live || stats.frames_dropped == 0, "{about}");
    [has_failed, is_flaky]
}

/// How many threads and descriptors the process has. Mesa adds threads that write its cache of shaders
/// whenever those fall behind, and keeps them, so they do not count.
fn open() -> [usize; 2] {
    let [threads, descriptors] =
        ["task", "fd"].map(|kind| fs::read_dir(format!("/proc/self/{kind}")).unwrap().flatten());
    let names = threads.filter_map(|thread| fs::read_to_string(thread.path().join("comm")).ok());
    [names.filter(|name| !name.contains("disk$")).count(), descriptors.count()]
}

fn batch(first: u64) {
    let gpu = GpuInfo::of(0).unwrap();
    // The driver keeps the threads that its first use starts.
    (0..12).for_each(|seed| _ = run(1 << 20 | seed, &gpu));
    let before = open();
    let failures: Vec<_> = (first..first + BATCH).map(|seed| run(seed, &gpu)).collect();
    let leak = format!("threads and descriptors to go back from {:?} to {before:?}", open());
    wait_until(&leak, || open().iter().zip(before).all(|(now, before)| *now <= before));
    let [parts, driver] = [0, 1].map(|kind| failures.iter().filter(|run| run[kind]).count());
    assert!(parts > 10 && driver > 3, "too few faults came about: {parts} and {driver}");
    println!("\n{BATCH} runs: {parts} with a failing part, {driver} with a failing driver");
}

/// It runs itself again under the spy, and alone, so that the process's threads are all its own.
#[test]
#[ignore = "slow"]
fn a_thousand_runs_lose_tear_and_leak_nothing() {
    if let Ok(first) = env::var("STRESS_FROM") {
        return batch(first.parse().unwrap());
    }
    let (folder, program) =
        (Folder::new().spying(&[("SPY_FLAKY", "300")]), env::current_exe().unwrap());
    let test = format!("--exact {} --ignored --nocapture", thread::current().name().unwrap());
    for first in (0..BATCHES).map(|number| number * BATCH) {
        let mut command = folder.command(program.to_str().unwrap(), &test);
        let text = Outcome::of(command.env("STRESS_FROM", first.to_string())).expect(0).text();
        println!("{}", text.lines().find(|line| line.contains("runs:")).expect("the batch ran"));
    }
}
