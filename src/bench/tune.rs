//! Timing a user's own job under each engine setting.

use std::time::{Duration, Instant};

use super::{
    meter::{Meter, median},
    replay::Replay,
    search::{Axis, Trial, search},
};
use crate::{
    error::{Result, bail},
    gl::Gpu,
    io::Source,
    pipeline::{Engine, GpuInfo, Pipeline, Prepared, Purpose, Stats, Threading, calibrate_anew},
    render::{Kernels, Passes, Plan},
    transfer::{Readback, Upload},
    video::{FrameMut, Layout, Pace, Reading},
};

const TIME_LIMIT: Duration = Duration::from_secs(50);
const TRIAL: Duration = Duration::from_millis(400);
const RINGS: [usize; 5] = [1, 2, 3, 4, 6];
/// The sample of the input is at most this many frames, bytes and seconds of waiting.
const SAMPLE_FRAMES: usize = 8;
const SAMPLE_BYTES: usize = 128 << 20;
const SAMPLE_TIME: Duration = Duration::from_secs(5);

/// What [`tune`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The fastest engine, with every choice made.
    pub engine: Engine,
    /// Its frames a second.
    pub fps: f64,
    /// The default engine's frames a second. It equals `fps` if the default is kept.
    pub default_fps: f64,
    /// How many runs were timed.
    pub trials: usize,
    /// Whether the time limit cut the search short.
    pub is_cut_short: bool,
}

/// Tries draws and compute shaders, threading modes, strategies, ring depths and kernel forms on `job`,
/// for 50 s at most. A graphics card is measured anew first, so later jobs' defaults follow that too.
///
/// It loops over the source's first frames, at the speed at which they were read. The sinks only say
/// what format they want, and get no frame. A difference within the noise keeps the default.
/// `progress` gets each engine before it is timed.
pub fn tune(job: Pipeline, mut progress: impl FnMut(&Engine)) -> Result<Tuning> {
    let started = Instant::now();
    let Prepared { mut inputs, graph, settings, .. } = job.prepare(Purpose::DryRun)?;
    let gpu = GpuInfo::of(settings.engine.gpu)?;
    let sides =
        inputs.all[1..].iter_mut().map(|side| sample(&mut *side.source)).collect::<Result<_>>()?;
    let source = Replay { sides, ..sample(&mut *inputs.all[0].source)? };
    calibrate_anew(&Gpu::open(gpu.number)?, &settings.notices);
    let run = |engine: &Engine| {
        let plan = |driver: &_| Plan::new(&graph, engine.kernels, driver);
        let mut copy = Vec::new();
        let timed = source.time(plan, engine.clone(), Meter::with(1, TRIAL, 2), move |_, frame| {
            // Reading mapped memory is a cost that differs between strategies.
            frame.copy_to(&mut copy);
            std::hint::black_box(&copy);
            Ok(())
        });
        timed.map(|(seconds, stats)| (1.0 / seconds[0], stats))
    };

    let open = Engine { gpu: gpu.number, ..Engine::default() };
    progress(&open);
    let since = Instant::now();
    let (first, stats) = run(&open)?;
    let (default, mut defaults) = (as_chosen(open, &stats)?, vec![first]);
    let (usual, mut trials, mut is_cut_short) = (since.elapsed(), 1, false);
    let found = search(&default, &axes(&gpu), &mut |engine, share| {
        // The plain form can be some ten times as slow.
        let expected = usual * if engine.kernels == Kernels::Plain { 10 } else { 2 };
        if started.elapsed() + expected > TIME_LIMIT.mul_f64(share) {
            is_cut_short = true;
            return Trial::OutOfTime;
        }
        progress(engine);
        trials += 1;
        let timed = run(engine).ok().map(|(fps, _)| fps);
        defaults.extend(timed.filter(|_| *engine == default));
        timed.map_or(Trial::Failed, Trial::Fps)
    });
    let (engine, [fps, default_fps]) = found.unwrap_or((default, [median(&defaults); 2]));
    Ok(Tuning { engine, fps, default_fps, trials, is_cut_short })
}

/// `open` with the choices that a run of it has made.
fn as_chosen(open: Engine, stats: &Stats) -> Result<Engine> {
    Ok(Engine {
        threading: Some(stats.threading.parse()?),
        upload: Some(stats.upload.parse()?),
        readback: Some(stats.readback.parse()?),
        passes: if stats.compute_passes > 0 { Passes::Compute } else { Passes::Draw },
        ..open
    })
}

/// Those that matter most come first, in case the time runs out.
fn axes(gpu: &GpuInfo) -> [Axis; 7] {
    fn axis<T: Copy + 'static>(values: &[T], set: fn(&mut Engine, T)) -> Axis {
        values.iter().map(|&value| Box::new(move |e: &mut Engine| set(e, value)) as _).collect()
    }
    let mut ways = gpu.passes.supported.clone();
    ways.retain(|way| *way != Passes::Auto);
    // Working in place pays only in both directions at once, and in one context.
    let mut shapes = vec![(gpu.threading.default, gpu.upload.default, gpu.readback.default)];
    if gpu.upload.supported.contains(&Upload::InPlace)
        && gpu.readback.supported.contains(&Readback::InPlace)
    {
        shapes.push((Threading::Worker, Upload::InPlace, Readback::InPlace));
    }
    [
        axis(&ways, |engine, way| engine.passes = way),
        axis(&shapes, |engine, (mode, upload, readback)| {
            (engine.threading, engine.upload, engine.readback) =
                (Some(mode), Some(upload), Some(readback));
        }),
        axis(&gpu.threading.supported, |engine, mode| engine.threading = Some(mode)),
        axis(Kernels::ALL, |engine, form| engine.kernels = form),
        axis(&gpu.readback.supported, |engine, way| engine.readback = Some(way)),
        axis(&gpu.upload.supported, |engine, way| engine.upload = Some(way)),
        axis(&RINGS, |engine, ring| engine.ring = ring),
    ]
}

fn sample(source: &mut dyn Source) -> Result<Replay> {
    let info = source.info();
    let (layout, bytes) = (Layout::tight(&info), info.format.frame_bytes(info.size));
    let wanted = (SAMPLE_BYTES / bytes).clamp(1, SAMPLE_FRAMES);
    let (mut frames, mut reads, started) = (Vec::new(), Vec::new(), Instant::now());
    // Not zero, so that the pages are there before a read is timed.
    let mut memory = vec![1; bytes];
    while frames.len() < wanted && started.elapsed() < SAMPLE_TIME {
        let since = Instant::now();
        match source.read(&mut FrameMut::new(&mut memory, &layout))? {
            Reading::Frame(_) => {
                reads.push(since.elapsed().as_secs_f64());
                frames.push(memory.clone());
            }
            Reading::Pending => {}
            Reading::End => break,
        }
    }
    if frames.is_empty() {
        bail!(Input, "the input gave no frame to tune with");
    }
    // The wait for a camera or a pipe is not the job's, and would make every engine equal.
    let delay = if source.pace() == Pace::OnDemand { median(&reads) } else { 0.0 };
    Ok(Replay {
        info,
        frames: frames.into(),
        delay: Duration::from_secs_f64(delay),
        is_file: source.pace() == Pace::OnDemand && source.frame_count().is_some(),
        number: 0,
        sides: Vec::new(),
    })
}
