//! From a plan to running lanes: the contexts, the strategies and the schedule.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    thread,
    time::Instant,
};

use crossbeam::channel::bounded;

use super::{
    Lane, Threading,
    capture::Reader,
    job::{Job, Transfers},
    preview::{self, Opened, Start},
    render::Painter,
    shared, single, worker,
    workshop::Steered,
    writer::Writer,
};
use crate::{
    error::{Result, bail},
    gl::{Contexts, DebugListener, DebugMessage, Gpu, SharedFence},
    io::Pace,
    lock::lock,
    notice::Notices,
    render::Scene,
    trace::{Observer, Setting},
    transfer::{Readback, Span, StagingOptions, Strategy, Upload, Usage},
};

/// Runs the lanes to their end. This thread becomes the one that renders.
pub(super) fn launch(job: &Job, reader: Reader<'_>, writer: Writer<'_>) -> Result<()> {
    if !job.has_preview {
        return run(job, &Gpu::open(job.engine.gpu)?, None, reader, writer);
    }
    thread::scope(|scope| {
        let Opened { gpu, start, thread } = preview::open(scope, job)?;
        run(job, &gpu, Some(start), reader, writer).and(thread.join())
    })
}

fn run(
    job: &Job,
    gpu: &Gpu,
    preview: Option<Start>,
    reader: Reader<'_>,
    writer: Writer<'_>,
) -> Result<()> {
    let engine = &job.engine;
    let wanted = engine.threading.unwrap_or(Threading::Shared);
    let extras = [(preview.is_some(), "--preview"), (job.steered.is_some(), "steering")];
    let extras: Vec<_> = extras.iter().filter(|extra| extra.0).map(|extra| extra.1).collect();
    let others = if wanted == Threading::Shared { 2 } else { 0 } + extras.len();
    let debug = (engine.gl_debug || job.observer.is_tracing()).then(|| debug_listener(job));
    let Contexts { first, others } = gpu.share_group(others, debug)?;
    let (threading, mut others) = match others {
        Ok(others) => (wanted, others),
        Err(cause) if !extras.is_empty() => bail!(Gpu, "{cause}, which {} needs", extras[0]),
        Err(cause) if engine.threading.is_some() => bail!(Gpu, "{cause}; it has worker, single"),
        Err(cause) => {
            job.notices.warn(format_args!("{cause}; going on with --threading worker"));
            (Threading::Worker, Vec::new())
        }
    };

    let gl = first.make_current()?;
    let driver = gl.capabilities();
    let upload = Upload::choose(engine.upload, driver)?;
    let readback = Readback::choose(engine.readback, driver)?;
    job.notices.detail(format_args!("GPU: {}, OpenGL {}", driver.renderer, driver.version));
    job.notices.detail(format_args!("threading {threading}, upload {upload}, readback {readback}"));

    let span = if threading == Threading::Shared { Span::TwoContexts } else { Span::OneContext };
    let staging = StagingOptions { readback, size: job.plan.staging_bytes(), usage: Usage::Stream };
    // Queries can only harm a context that has a copy engine to lose.
    let are_timed = job.observer.times_transfers()
        || span == Span::OneContext && !driver.is_software && !job.observer.is_tracing();
    let setting = Setting {
        renderer: driver.renderer.clone(),
        gl_version: driver.version.clone(),
        software: driver.is_software,
        threading: threading.to_string(),
        upload: upload.to_string(),
        readback: readback.to_string(),
        ring: engine.ring,
        kernels: engine.kernels.to_string(),
        input: job.input.to_string(),
        live: job.pace == Pace::Live,
        plan: job.plan.to_string(),
        upload_bytes: job.plan.input.end,
        readback_bytes: job.plan.output_bytes,
        transfers_timed: are_timed,
        ..Setting::of_this_version()
    };
    job.observer.describe(&setting);

    let scene = Arc::new(Scene::new(&gl, job.plan.clone(), None)?);
    let workshop = job.steered.as_ref().map(|steered| (steered, others.remove(0), scene.clone()));
    let (mut painter, ends) =
        Painter::new(job, &gl, scene, Transfers { span, staging, are_timed })?;
    painter.preview = preview.map(|start| start.feed(job, &gl, others.remove(0))).transpose()?;
    {
        let mut tally = job.handle.tally();
        tally.started = Instant::now();
        let stats = &mut tally.stats;
        stats.renderer.clone_from(&driver.renderer);
        (stats.threading, stats.upload, stats.readback) =
            (threading.name(), upload.name(), readback.name());
        (stats.ring, stats.passes) = (engine.ring, job.plan.passes());
    }
    let result = thread::scope(|scope| {
        let (running, ended) = bounded(0);
        let serve = |(steered, context, scene): (_, _, _)| {
            let latest = (scene, SharedFence::new(&gl)?);
            Lane::spawn(scope, "compile", move || {
                Steered::serve(steered, job, context, latest, &ended)
            })
        };
        let workshop = workshop.map(serve).transpose()?;
        let result = match threading {
            Threading::Shared => shared::run(job, others, (reader, painter, writer), ends),
            Threading::Worker => worker::run(job, &gl, (reader, painter, writer), ends),
            Threading::Single => single::run(job, &gl, (reader, painter, writer), ends),
        };
        drop(running);
        result.and(workshop.map_or(Ok(()), Lane::join))
    });
    let stats = &mut job.handle.tally().stats;
    stats.bottleneck = Some(job.observer.bottleneck(&setting, stats.seconds));
    result
}

/// Passes the driver's messages to the trace and, with `--gl-debug`, each once to the user.
fn debug_listener(job: &Job) -> DebugListener {
    const MAX_REMEMBERED: usize = 1000;
    let (handle, is_thorough) = (job.handle.clone(), job.engine.gl_debug);
    let notices = if is_thorough { job.notices.clone() } else { Notices::default() };
    // The driver may call from a thread of its own.
    let dispatch = tracing::dispatcher::get_default(Clone::clone);
    let told = Mutex::new(HashSet::new());
    let hear = move |message: DebugMessage<'_>| {
        let (kind, text) = match message {
            DebugMessage::Error(text) => {
                handle.tally().stats.gl_errors += 1;
                ("error", text)
            }
            DebugMessage::Performance(text) => {
                tracing::dispatcher::with_default(&dispatch, || {
                    Observer::performance_message(text)
                });
                ("performance", text)
            }
            DebugMessage::Other(text) => return notices.detail(format_args!("GL: {text}")),
        };
        let mut told = lock(&told);
        if told.len() < MAX_REMEMBERED && told.insert(text.to_owned()) {
            notices.warn(format_args!("GL {kind}: {text}"));
        }
    };
    DebugListener { is_thorough, hear: Arc::new(hear) }
}
