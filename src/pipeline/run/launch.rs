//! From a plan to running lanes: the strategies, the rings and the schedule.

use std::{sync::Arc, thread, time::Instant};

use crossbeam::channel::bounded;

use super::{contexts::Contexts, setup::Setup};
use crate::{
    error::Result,
    gl::{Gl, Gpu, SharedFence},
    message::message,
    pipeline::{
        Calibration, CaptureReader, Compiler, Job, MakeStep, NamedThread, PlanQueue, RenderLane,
        Threading, Writer,
        calibration::{time, time_transfers},
        lane::{SideFeed, SideRing, Slots, Transfers, prepare_renderer},
        preview::{self, Opened, Start},
        schedule::{capture, shared, single, worker},
    },
    render::{CompiledPlan, FrameTime, Passes, Renderer},
    trace::{RunFacts, SideFacts},
    transfer::Span,
    video::{Pace, bands},
};

/// What the render lane's thread starts with.
pub(super) struct Rendering {
    pub steps: Vec<MakeStep>,
    /// If the run can be steered.
    pub compiler: Option<Compiler>,
    /// There is none with a preview, which brings the GPU of its window.
    pub gpu: Option<Gpu>,
}

/// Runs the lanes to their end. This thread becomes the one that renders.
pub(super) fn launch<'a>(
    job: &'a Job,
    readers: Vec<CaptureReader<'a>>,
    rendering: Rendering,
    writer: Writer<'a>,
) -> Result<()> {
    thread::scope(|scope| {
        let (_running, ended) = bounded(0);
        NamedThread::spawn(scope, "watchdog", move || {
            job.watchdog.watch(&job.notices, &job.clock, &ended);
            Ok(())
        })?;
        if let Some(gpu) = rendering.gpu.as_ref().map(Gpu::share) {
            return run(job, &gpu, None, (readers, rendering, writer));
        }
        let Opened { gpu, start, thread } = preview::open(scope, job)?;
        run(job, &gpu, Some(start), (readers, rendering, writer)).and(thread.join())
    })
}

fn run<'a>(
    job: &'a Job,
    gpu: &Gpu,
    preview: Option<Start>,
    (mut readers, Rendering { steps, compiler, .. }, writer): (
        Vec<CaptureReader<'a>>,
        Rendering,
        Writer<'a>,
    ),
) -> Result<()> {
    let driver = gpu.capabilities();
    job.notices.detail(format_args!("GPU: {}, OpenGL {}", driver.renderer, driver.version));
    let mut setup =
        Setup::new(job, gpu, preview.is_some(), compiler.is_none() && steps.is_empty())?;

    if driver.has_coarse_targets
        && job.plan.pool.textures.iter().any(|pooled| pooled.texture.is_sampled())
    {
        job.notices.warn(format_args!(
            "on {}, shaders' images have 8 bits, and their floats 16",
            driver.renderer
        ));
    }

    let extras =
        [(preview.is_some(), message!("{PREVIEW}")), (compiler.is_some(), message!("steering"))];
    let extras: Vec<_> = extras.into_iter().filter(|extra| extra.0).map(|extra| extra.1).collect();
    let prepare = |gl: &Gl| {
        let compiled = Arc::new(CompiledPlan::new(gl, job.plan.clone(), setup.driver, None)?);
        let mut slots = Slots::new(job, gl, setup.upload, &setup.staging)?;
        let renderer =
            prepare_renderer(job, gl, compiled.clone(), steps, &mut slots, setup.largest_batch)?;
        Ok((compiled, slots, renderer))
    };
    let (Contexts { threading, gl, others: mut contexts }, (compiled, mut slots, mut renderer)) =
        Contexts::make(job, gpu, setup.threading, &extras, prepare)?;
    setup.threading = threading;
    setup.weigh(job, || time_passes(job, &gl, &mut renderer, &mut slots))?;
    let threading = setup.threading;
    if threading != Threading::Shared {
        contexts.truncate(extras.len());
    }
    slots.deepen(job, &gl, (setup.upload, &setup.staging), job.engine.ring * setup.batch)?;
    let (transfers, setting) = announce(job, &gl, &setup, &compiled)?;

    let compiler = compiler.map(|compiler| (compiler, contexts.remove(0), compiled));
    let plans = PlanQueue::default();
    let side_rings = slots.side_rings(&gl, transfers)?;
    let (rings, ends) = slots.into_rings(&gl, transfers)?;
    let mut render = RenderLane::new(job, &gl, renderer, rings, transfers)?;
    render.plans = compiler.is_some().then_some(&plans);
    render.preview = preview.map(|start| start.feed(job, &gl, contexts.remove(0))).transpose()?;

    job.state.tally().started = Instant::now();
    let result = thread::scope(|scope| {
        let ((running, ended), plans) = (bounded(0), &plans);
        let serve = |(compiler, context, compiled): (Compiler, _, _)| {
            let first = (compiled, SharedFence::new(&gl)?);
            NamedThread::spawn(scope, "compile", move || {
                compiler.serve(job, context, first, plans, &ended)
            })
        };
        let compiler = compiler.map(serve).transpose()?;
        // Moved into the scope, so that the side inputs' threads end before it joins them.
        let (mut render, mut threads) = (render, Vec::new());
        for (reader, SideRing { capture, render: feed }) in readers.drain(1..).zip(side_rings) {
            let (input, is_done) = (reader.number(), reader.is_done());
            let (thread, pump) = match contexts.pop() {
                Some(context) => {
                    (capture::upload_apart(scope, job, reader, capture, context)?, None)
                }
                None => capture::read_apart(scope, (job, &gl), reader, capture)
                    .map(|(thread, pump)| (thread, Some(pump)))?,
            };
            render.sides.push(SideFeed::new(job, input, feed, pump, is_done));
            threads.push(thread);
        }
        let lanes = (readers.remove(0), render, writer);
        let result = match threading {
            Threading::Shared => shared::run(job, contexts, lanes, ends),
            Threading::Worker => worker::run(job, &gl, lanes, ends),
            Threading::Single => single::run(job, &gl, lanes, ends),
        };
        drop(running);
        threads.into_iter().chain(compiler).map(NamedThread::join).fold(result, Result::and)
    });
    let stats = &mut job.state.tally().stats;
    stats.bottleneck = Some(job.observer.bottleneck(&setting, stats.seconds));
    result
}

/// The milliseconds of a whole frame's passes. It leaves the renderer as it was.
fn time_passes(job: &Job, gl: &Gl, renderer: &mut Renderer, slots: &mut Slots) -> Result<f64> {
    if job.plan.passes.is_empty() {
        return Ok(0.0);
    }
    let (mut inputs, output) = slots.for_trial();
    job.watchdog.set_whole_trial();
    let time = time(gl, || {
        let uniforms = renderer.lend_uniforms()?;
        renderer.draw(uniforms, FrameTime::default(), &mut inputs, output, |_| Ok(()))
    });
    job.watchdog.set_trial(&job.plan, None);
    renderer.forget().and(time)
}

/// Tells the user, the trace and the statistics what has been chosen.
fn announce(
    job: &Job,
    gl: &Gl,
    setup: &Setup,
    compiled: &CompiledPlan,
) -> Result<(Transfers, RunFacts)> {
    let &Setup { threading, upload, staging, batch, .. } = setup;
    let (engine, driver, readback) = (&job.engine, gl.capabilities(), staging.readback);
    let passes = if setup.driver.dispatches { Passes::Compute } else { Passes::Draw };
    job.notices.detail(format_args!(
        "threading {threading}, upload {upload}, readback {readback}, passes {passes}"
    ));
    compiled.exceptions().for_each(|exception| job.notices.detail(exception));

    let span = if threading == Threading::Shared { Span::TwoContexts } else { Span::OneContext };
    // A timer query can take a transfer context off its copy engine. One context that also draws
    // has none to lose, so its transfers are timed even with no trace, to find the bottleneck.
    let are_timed = job.observer.times_transfers()
        || span == Span::OneContext && !driver.copies_on_cpu && !job.observer.is_tracing();
    let waits_for_turns = are_timed && span == Span::TwoContexts && driver.is_card();
    let alone = waits_for_turns.then(|| time_transfers(gl, &job.plan, upload, &staging));
    let setting = RunFacts {
        renderer: driver.renderer.clone(),
        gl_version: driver.version.clone(),
        software: driver.copies_on_cpu,
        draws_on_cpu: Some(driver.draws_on_cpu),
        threading: threading.to_string(),
        upload: upload.to_string(),
        readback: readback.to_string(),
        ring: engine.ring,
        kernels: engine.kernels.to_string(),
        passes: passes.to_string(),
        compute_passes: compiled.compute_passes(),
        batch,
        copy_threads: bands::count(job.plan.inputs[0].packing.end),
        bus_gb_per_s: setup
            .calibration
            .as_ref()
            .map(|card| [card.upload_gb_per_s, card.readback_gb_per_s]),
        compute_gain: setup.calibration.as_ref().and_then(Calibration::compute_gain),
        transfers_alone_ms: alone.transpose()?,
        input: job.video().to_string(),
        sides: (job.inputs[1..].iter().zip(&job.plan.inputs[1..]))
            .map(|(side, input)| SideFacts {
                name: side.name.clone(),
                input: side.video.to_string(),
                live: side.pace == Pace::Live,
                upload_bytes: input.packing.end,
            })
            .collect(),
        live: job.policy.drops_frames(),
        plan: job.plan.to_string(),
        upload_bytes: job.plan.inputs[0].packing.end,
        readback_bytes: job.plan.output_bytes,
        transfers_timed: are_timed,
        ..RunFacts::of_this_version()
    };
    job.observer.describe(&setting);

    job.state.tally().count_passes(compiled);
    let stats = &mut job.state.tally().stats;
    stats.renderer.clone_from(&driver.renderer);
    (stats.threading, stats.upload, stats.readback) =
        (threading.name(), upload.name(), readback.name());
    (stats.ring, stats.batch) = (engine.ring, batch);
    let in_flight = job.policy.transfers_in_flight(engine.ring * batch, driver.copies_on_cpu);
    Ok((Transfers { span, upload, staging, are_timed, batch, in_flight }, setting))
}
