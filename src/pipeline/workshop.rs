//! The thread that compiles changed chains, on a context of its own, while the lanes go on.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use crossbeam::channel::{Receiver, Sender, select};

use super::job::Job;
use crate::{
    effect::{Effect, Lowered, Steering},
    error::{Result, bail},
    gl::{Context, Gl, SharedFence},
    lock::lock,
    render::{Plan, Renderer, Scene},
    transfer::Surfaces,
    video::VideoInfo,
};

/// Scenes with events wait for a frame each. Past this many, the newest takes the last one's place.
const MOST_WAITING: usize = 16;

/// A chain, and where to say whether it was taken.
pub(super) type Order = (Vec<Effect>, Sender<Result<()>>);

/// What a run that may be steered has beside its plan.
pub(super) struct Steered {
    orders: Receiver<Order>,
    /// What the first chain gave, and what the sinks made of that.
    offered: VideoInfo,
    outputs: Vec<VideoInfo>,
    ready: Mutex<VecDeque<(Arc<Scene>, SharedFence)>>,
}

impl Steered {
    pub fn new(orders: Receiver<Order>, offered: VideoInfo, outputs: Vec<VideoInfo>) -> Self {
        Self { orders, offered, outputs, ready: Mutex::default() }
    }

    /// The scene that the next frame is to be drawn with, if it is a new one.
    pub fn take(&self, gl: &Gl) -> Option<Arc<Scene>> {
        let (scene, fence) = lock(&self.ready).pop_front()?;
        fence.wait(gl);
        Some(scene)
    }

    /// Takes orders until `running` closes. `latest` is the scene in use, and its fence.
    pub fn serve(
        &self,
        job: &Job,
        context: Context,
        latest: (Arc<Scene>, SharedFence),
        running: &Receiver<()>,
    ) -> Result<()> {
        let (gl, mut warned) = (context.make_current()?, Vec::new());
        let (mut latest, fence) = latest;
        fence.wait(&gl);
        loop {
            let order =
                select! { recv(self.orders) -> order => order.ok(), recv(running) -> _ => None };
            let Some((effects, answer)) = order else { return Ok(()) };
            let mut fill = || {
                let chain = self.lower(job, &effects)?;
                let scene = self.build(job, &gl, &chain, &latest)?;
                let fence = SharedFence::new(&gl)?;
                let news = chain.warnings.iter().filter(|warning| !warned.contains(*warning));
                news.for_each(|warning| job.notices.warn(warning));
                (latest, warned) = (scene.clone(), chain.warnings);
                let mut ready = lock(&self.ready);
                let is_full = ready.len() == MOST_WAITING;
                if ready.back().is_some_and(|(last, _)| is_full || !last.plan.has_event()) {
                    ready.pop_back();
                }
                ready.push_back((scene, fence));
                Ok(())
            };
            let _ = answer.send(fill());
        }
    }

    fn lower(&self, job: &Job, effects: &[Effect]) -> Result<Lowered> {
        let chain = Lowered::new(&job.input, effects, Steering::Live)?;
        let (old, new) = (&self.offered, &chain.output);
        if new.size != old.size {
            bail!(
                Usage,
                "that would change the output's size from {} to {}; start a new run for it",
                old.size,
                new.size
            );
        }
        if (new.color.primaries, new.color.transfer) != (old.color.primaries, old.color.transfer) {
            bail!(Usage, "that would change the output's colour tags; start a new run for it");
        }
        Ok(chain)
    }

    fn build(&self, job: &Job, gl: &Gl, chain: &Lowered, latest: &Scene) -> Result<Arc<Scene>> {
        let plan = Arc::new(Plan::new(chain, &self.outputs, job.engine.kernels));
        let scene = Arc::new(Scene::new(gl, plan.clone(), Some(latest))?);
        if scene.has_news_for(latest) {
            let [input, output] =
                [&plan.input.textures, &plan.output_textures].map(|spans| Surfaces::new(gl, spans));
            Renderer::new(gl, scene.clone(), 1)?
                .warm_up(&mut input?.textures, &mut output?.textures)?;
            gl.check("trying the new effects")?;
            job.notices.detail(&plan);
        }
        Ok(scene)
    }
}
