//! A run's GL contexts, and the threading mode that they allow.

use std::thread;

use super::gl_debug;
use crate::{
    error::{Result, bail},
    gl::{Context, Gl, Gpu},
    message::{Message, message},
    pipeline::{Job, NamedThread, Threading},
};

pub(crate) struct Contexts {
    pub threading: Threading,
    /// This thread's.
    pub gl: Gl,
    /// One for each extra, and then, if lanes have their own: capture's, playout's, and one for each
    /// side input.
    pub others: Vec<Context>,
}

impl Contexts {
    /// `extras` names what else needs a context. `prepare` gets this thread's. Each context takes as
    /// long as a shader does, so the others are made meanwhile if the driver allows that.
    pub fn make<T>(
        job: &Job,
        gpu: &Gpu,
        wanted: Threading,
        extras: &[Message],
        prepare: impl FnOnce(&Gl) -> Result<T>,
    ) -> Result<(Self, T)> {
        let engine = &job.engine;
        let count =
            if wanted == Threading::Shared { 1 + job.inputs.len() } else { 0 } + extras.len();
        let debug = (engine.gl_debug || job.observer.is_tracing()).then(|| gl_debug::listener(job));
        let (first, siblings) = gpu.share_group(debug)?;
        let (others, gl, prepared) = if count > 0 && gpu.capabilities().shares_at_any_time {
            let gl = first.make_current()?;
            thread::scope(|scope| {
                let making = NamedThread::spawn(scope, "contexts", move || siblings.make(count))?;
                let prepared = prepare(&gl);
                Result::<_>::Ok((making.join(), gl, prepared?))
            })?
        } else {
            let (others, gl) = (siblings.make(count), first.make_current()?);
            let prepared = prepare(&gl)?;
            (others, gl, prepared)
        };
        let (threading, others) = match others {
            Ok(others) => (wanted, others),
            Err(cause) if !extras.is_empty() => {
                bail!(Gpu, cause => "{cause}, which {} needs", extras[0])
            }
            Err(cause) if engine.threading.is_some() => {
                bail!(Gpu, cause => "{cause}; it has worker, single")
            }
            Err(cause) => {
                job.notices.warn(message!("{cause}; going on with {WORKER_THREADING}"));
                (Threading::Worker, Vec::new())
            }
        };
        Ok((Self { threading, gl, others }, prepared))
    }
}
