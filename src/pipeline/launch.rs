//! From a plan to running lanes: the contexts, the strategies and the schedule.

use std::{sync::Arc, thread, time::Instant};

use crossbeam::channel::bounded;

use super::{
    control::{Compiler, PlanQueue},
    engine::Threading,
    gl_debug,
    job::Job,
    lane::{MakeStep, Reader, RenderLane, Slots, Transfers, prepare_renderer},
    output::Writer,
    preview::{self, Opened, Start},
    schedule::{shared, single, worker},
    threads::NamedThread,
};
use crate::{
    error::{Result, bail},
    gl::{Context, Contexts, Gl, Gpu, SharedFence},
    render::CompiledPlan,
    trace::Setting,
    transfer::{Readback, Span, StagingOptions, Strategy, Upload, Usage},
};

/// The parts of a run that each go to one thread.
pub(super) struct Parts<'a> {
    pub reader: Reader<'a>,
    pub writer: Writer<'a>,
    pub steps: Vec<MakeStep>,
    /// If the run can be steered.
    pub compiler: Option<Compiler>,
    pub has_preview: bool,
}

/// Runs the lanes to their end. This thread becomes the one that renders.
pub(super) fn launch(job: &Job, parts: Parts<'_>) -> Result<()> {
    thread::scope(|scope| {
        let (_running, ended) = bounded(0);
        NamedThread::spawn(scope, "watchdog", move || {
            job.watchdog.watch(&job.notices, &ended);
            Ok(())
        })?;
        if !parts.has_preview {
            let gpu = super::device::choose(&job.engine, &job.notices, |_| Ok(()))?;
            return run(job, &gpu, None, parts);
        }
        let Opened { gpu, start, thread } = preview::open(scope, job)?;
        run(job, &gpu, Some(start), parts).and(thread.join())
    })
}

fn run(job: &Job, gpu: &Gpu, preview: Option<Start>, parts: Parts<'_>) -> Result<()> {
    let (threading, gl, mut contexts) = make_contexts(job, gpu, &parts)?;
    let (transfers, setting) = choose_transfers(job, &gl, threading)?;
    let Parts { reader, writer, steps, compiler, .. } = parts;

    let compiled = Arc::new(CompiledPlan::new(&gl, job.plan.clone(), None)?);
    let compiler = compiler.map(|compiler| (compiler, contexts.remove(0), compiled.clone()));
    let plans = PlanQueue::default();
    let mut slots = Slots::new(job, &gl, &transfers.staging)?;
    let renderer = prepare_renderer(job, &gl, compiled, steps, &mut slots)?;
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
        let lanes = (reader, render, writer);
        let result = match threading {
            Threading::Shared => shared::run(job, contexts, lanes, ends),
            Threading::Worker => worker::run(job, &gl, lanes, ends),
            Threading::Single => single::run(job, &gl, lanes, ends),
        };
        drop(running);
        result.and(compiler.map_or(Ok(()), NamedThread::join))
    });
    let stats = &mut job.state.tally().stats;
    stats.bottleneck = Some(job.observer.bottleneck(&setting, stats.seconds));
    result
}

/// The threading mode that the driver allows, this thread's context, and those for other threads.
fn make_contexts(job: &Job, gpu: &Gpu, parts: &Parts<'_>) -> Result<(Threading, Gl, Vec<Context>)> {
    let engine = &job.engine;
    let wanted = engine.threading.unwrap_or(Threading::Shared);
    let extras =
        [(parts.has_preview, "`Pipeline::preview`"), (parts.compiler.is_some(), "steering")];
    let extras: Vec<_> = extras.iter().filter(|extra| extra.0).map(|extra| extra.1).collect();
    let others = if wanted == Threading::Shared { 2 } else { 0 } + extras.len();
    let debug = (engine.gl_debug || job.observer.is_tracing()).then(|| gl_debug::listener(job));
    let Contexts { first, others } = gpu.share_group(others, debug)?;
    let (threading, others) = match others {
        Ok(others) => (wanted, others),
        Err(cause) if !extras.is_empty() => {
            bail!(Gpu, cause => "{cause}, which {} needs", extras[0])
        }
        Err(cause) if engine.threading.is_some() => {
            bail!(Gpu, cause => "{cause}; it has worker, single")
        }
        Err(cause) => {
            job.notices.warn(format_args!("{cause}; going on with `Threading::Worker`"));
            (Threading::Worker, Vec::new())
        }
    };
    Ok((threading, first.make_current()?, others))
}

/// Picks the strategies, and tells the user, the trace and the statistics.
fn choose_transfers(job: &Job, gl: &Gl, threading: Threading) -> Result<(Transfers, Setting)> {
    let (engine, driver) = (&job.engine, gl.capabilities());
    let upload = Upload::choose(engine.upload, driver)?;
    let readback = Readback::choose(engine.readback, driver)?;
    job.notices.detail(format_args!("GPU: {}, OpenGL {}", driver.renderer, driver.version));
    job.notices.detail(format_args!("threading {threading}, upload {upload}, readback {readback}"));

    let span = if threading == Threading::Shared { Span::TwoContexts } else { Span::OneContext };
    let staging = StagingOptions { readback, size: job.plan.staging_bytes(), usage: Usage::Stream };
    // A timer query can take a transfer context off its copy engine. One context that also draws
    // has none to lose, so its transfers are timed even with no trace, to find the bottleneck.
    let are_timed = job.observer.times_transfers()
        || span == Span::OneContext && !driver.copies_on_cpu && !job.observer.is_tracing();
    let setting = Setting {
        renderer: driver.renderer.clone(),
        gl_version: driver.version.clone(),
        software: driver.copies_on_cpu,
        threading: threading.to_string(),
        upload: upload.to_string(),
        readback: readback.to_string(),
        ring: engine.ring,
        kernels: engine.kernels.to_string(),
        input: job.input.to_string(),
        live: job.policy.drops_frames(),
        plan: job.plan.to_string(),
        upload_bytes: job.plan.inputs[0].packing.end,
        readback_bytes: job.plan.output_bytes,
        transfers_timed: are_timed,
        ..Setting::of_this_version()
    };
    job.observer.describe(&setting);

    let stats = &mut job.state.tally().stats;
    stats.renderer.clone_from(&driver.renderer);
    (stats.threading, stats.upload, stats.readback) =
        (threading.name(), upload.name(), readback.name());
    (stats.ring, stats.passes) = (engine.ring, job.plan.passes.len());
    Ok((Transfers { span, staging, are_timed }, setting))
}
