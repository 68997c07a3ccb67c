//! The thread that plans and compiles changed effects while the lanes go on.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use crossbeam::channel::{Receiver, Sender, select};

use crate::{
    effect::Chain,
    error::Result,
    gl::{Context, Gl, SharedFence},
    lock::lock,
    pipeline::{Job, prepare::Agreements},
    render::{CompiledPlan, Plan, Renderer},
    transfer::{Readback, Surfaces},
};

/// The most plans that wait in a [`PlanQueue`].
const MOST_WAITING: usize = 16;

pub(crate) struct RecompileRequest {
    pub chains: Vec<Chain>,
    /// Where to say whether they were taken.
    pub reply: Sender<Result<()>>,
}

/// Compiled plans on their way to the render lane, each with the fence after its making.
#[derive(Default)]
pub(crate) struct PlanQueue(Mutex<VecDeque<(Arc<CompiledPlan>, SharedFence)>>);

impl PlanQueue {
    /// The plan that the next frame is to be drawn with, if there is a new one.
    pub fn take(&self, gl: &Gl) -> Option<Arc<CompiledPlan>> {
        let (compiled, fence) = lock(&self.0).pop_front()?;
        fence.wait(gl);
        Some(compiled)
    }

    /// A new plan replaces one that still waits. But a plan in which an event is set must get its
    /// frame, so it stays unless the queue is full.
    fn push(&self, compiled: Arc<CompiledPlan>, fence: SharedFence) {
        let mut waiting = lock(&self.0);
        let is_full = waiting.len() == MOST_WAITING;
        if waiting.back().is_some_and(|(last, _)| is_full || !last.has_event()) {
            waiting.pop_back();
        }
        waiting.push_back((compiled, fence));
    }
}

pub(crate) struct Compiler {
    pub requests: Receiver<RecompileRequest>,
    pub(in crate::pipeline) agreements: Agreements,
    /// Whether the run started with a shader that listens. Only then is the sound read.
    pub(in crate::pipeline) hears: bool,
}

impl Compiler {
    /// Serves requests until `running` closes. `first` is the plan in use, and the fence after its
    /// making.
    pub fn serve(
        self,
        job: &Job,
        context: Context,
        first: (Arc<CompiledPlan>, SharedFence),
        plans: &PlanQueue,
        running: &Receiver<()>,
    ) -> Result<()> {
        let (gl, mut warned) = (context.make_current()?, Vec::new());
        let (mut latest, fence) = first;
        fence.wait(&gl);
        loop {
            let request = select! { recv(self.requests) -> request => request.ok(), recv(running) -> _ => None };
            let Some(RecompileRequest { chains, reply }) = request else { return Ok(()) };
            let mut obey = || {
                let mut lowered = self.agreements.lower(&chains)?;
                let graph = self.agreements.graph(&lowered)?;
                if graph.hears() && !self.hears {
                    lowered.warnings.push(
                        "the run began with no shader that listens, so this one gets silence; start a new run for it"
                            .into(),
                    );
                }
                let plan = Plan::new(&graph, job.engine.kernels, &latest.plan.driver);
                let compiled = compile(job, &gl, plan.into(), &latest)?;
                plans.push(compiled.clone(), SharedFence::new(&gl)?);
                let news = lowered.warnings.iter().filter(|warning| !warned.contains(*warning));
                news.for_each(|warning| job.notices.warn(warning));
                (latest, warned) = (compiled, lowered.warnings);
                Ok(())
            };
            let _ = reply.send(obey());
        }
    }
}

/// Compiles what `latest` has not, and then makes a trial draw: drivers finish compiling at the
/// first draw, and the render lane should not be the one to wait for that.
fn compile(
    job: &Job,
    gl: &Gl,
    plan: Arc<Plan>,
    latest: &CompiledPlan,
) -> Result<Arc<CompiledPlan>> {
    let compiled = Arc::new(CompiledPlan::new(gl, plan.clone(), latest.driver, Some(latest))?);
    if compiled.has_new_program(latest) {
        let is_in_place = latest.driver.reads_in_place;
        let inputs = plan
            .inputs
            .iter()
            .map(|input| Surfaces::to_fill(gl, &input.packing.textures, is_in_place));
        let mut inputs = inputs.collect::<Result<Vec<_>>>()?;
        let mut output = match latest.driver.stores_in_place {
            true => Surfaces::to_read(gl, &plan.output_textures, &plan.staging(Readback::InPlace))?,
            false => Surfaces::new(gl, &plan.output_textures)?,
        };
        Renderer::new(gl, compiled.clone(), 1)?.warm_up(
            &mut inputs.iter_mut().collect::<Vec<_>>(),
            &mut output,
            |pass| job.watchdog.set_trial(&plan, pass),
        )?;
        gl.check("trying the new effects")?;
        job.notices.detail(&plan);
        compiled.exceptions().for_each(|exception| job.notices.detail(exception));
    }
    Ok(compiled)
}
