//! From a plan to running lanes: the contexts, the strategies and the schedule.

use std::sync::Arc;

use super::{
    Threading, capture::Reader, job::Job, playout::Writer, render::Painter, shared, single, worker,
};
use crate::{
    error::{Result, bail},
    gl::{Contexts, DebugListener, DebugMessage, Gpu},
    transfer::{Readback, Span, StagingOptions, Strategy, Upload, Usage},
};

/// Runs the lanes to their end. This thread becomes the one that renders.
pub(super) fn launch(job: &Job, reader: Reader<'_>, writer: Writer<'_>) -> Result<()> {
    let engine = &job.engine;
    let wanted = engine.threading.unwrap_or(Threading::Shared);
    let others = if wanted == Threading::Shared { 2 } else { 0 };
    let debug = engine.gl_debug.then(|| debug_listener(job));
    let Contexts { first, others } = Gpu::open(engine.gpu)?.contexts(others, debug)?;
    let (threading, others) = match others {
        Ok(others) => (wanted, others),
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
    let staging = StagingOptions { readback, size: job.plan.output_bytes, usage: Usage::Stream };
    let (painter, ends) = Painter::new(job, &gl, span, staging)?;
    {
        let mut tally = job.handle.tally();
        tally.started = std::time::Instant::now();
        let stats = &mut tally.stats;
        stats.renderer.clone_from(&driver.renderer);
        (stats.threading, stats.upload, stats.readback) =
            (threading.name(), upload.name(), readback.name());
        (stats.ring, stats.passes) = (engine.ring, job.plan.passes());
    }
    match threading {
        Threading::Shared => shared::run(job, others, (reader, painter, writer), ends),
        Threading::Worker => worker::run(job, &gl, (reader, painter, writer), ends),
        Threading::Single => single::run(job, &gl, (reader, painter, writer), ends),
    }
}

fn debug_listener(job: &Job) -> DebugListener {
    let (handle, notices) = (job.handle.clone(), job.notices.clone());
    Arc::new(move |message| match message {
        DebugMessage::Error(text) => {
            handle.tally().stats.gl_errors += 1;
            notices.warn(format_args!("GL error: {text}"));
        }
        DebugMessage::Performance(text) => notices.warn(format_args!("GL performance: {text}")),
        DebugMessage::Other(text) => notices.detail(format_args!("GL: {text}")),
    })
}
