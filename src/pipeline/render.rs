//! The render lane's work: from an input slot to an output slot.

use std::sync::Arc;

use super::{
    job::{End, Job, Picture, Transfers, receive, take, take_received},
    preview::Feed,
};
use crate::{
    error::Result,
    gl::{Framebuffer, Gl},
    io::Pace,
    lock::lock,
    render::{Clock, Renderer, Scene},
    trace::{Counter, GpuTimer, Stage, Wait},
    transfer::{Readback, RingEnd, Surfaces},
};

pub(super) struct Painter<'a> {
    job: &'a Job,
    gl: &'a Gl,
    renderer: Renderer,
    timer: GpuTimer<'a>,
    /// For `--readback read-pixels`, whose transfer this lane starts.
    reading: Option<(Framebuffer, GpuTimer<'a>)>,
    pub preview: Option<Feed>,
    captured: RingEnd<Picture>,
    playout: RingEnd<Picture>,
}

pub(super) struct Ends {
    pub capture: End,
    pub playout: End,
}

impl<'a> Painter<'a> {
    /// Makes both rings.
    pub fn new(
        job: &'a Job,
        gl: &'a Gl,
        scene: Arc<Scene>,
        transfers: Transfers,
    ) -> Result<(Self, Ends)> {
        let (plan, depth, observer) = (&job.plan, job.engine.ring, &job.observer);
        let Transfers { span, staging, are_timed } = transfers;
        // A live frame must not queue on the GPU, where it can no longer be dropped. So each waits
        // for the parameters of the one before.
        let in_flight = if job.pace == Pace::Live { 1 } else { depth + 2 };
        let mut renderer = Renderer::new(gl, scene, in_flight)?;
        let pictures = |count, make: &dyn Fn() -> Result<Surfaces>| {
            (0..count).map(|_| make().map(Picture::new)).collect::<Result<Vec<_>>>()
        };
        let mut inputs = pictures(depth, &|| Surfaces::new(gl, &plan.input.textures))?;
        // On software GL a readback waits for every draw that has been issued, so there a live frame
        // is read back before the next is drawn.
        let drawn = if job.pace == Pace::Live && gl.capabilities().is_software { 1 } else { depth };
        let mut outputs =
            pictures(drawn, &|| Surfaces::to_read(gl, &plan.output_textures, &staging))?;
        if plan.passes() > 0 {
            renderer
                .warm_up(&mut inputs[0].surfaces.textures, &mut outputs[0].surfaces.textures)?;
        }
        for make in std::mem::take(&mut *lock(&job.steps)) {
            renderer.steps.push(gl.lend(|| make(gl))?);
            gl.check("making a render step")?;
        }
        let (capture, captured) = span.ring(gl, inputs)?;
        let (rendered, playout) = span.ring(gl, outputs)?;

        // Draws are timed with no trace too: nothing else can tell that they are the bottleneck.
        let is_timed = plan.passes() > 0 || observer.is_tracing();
        let timer = GpuTimer::new(is_timed.then_some(gl), observer, Stage::Render);
        let mut reading = None;
        if staging.readback == Readback::ReadPixels {
            let timer = GpuTimer::new(are_timed.then_some(gl), observer, Stage::Readback);
            reading = Some((Framebuffer::new(gl)?, timer));
        }
        let painter =
            Self { job, gl, renderer, timer, reading, preview: None, captured, playout: rendered };
        Ok((painter, Ends { capture: (capture, transfers), playout: (playout, transfers) }))
    }

    /// Whether [`render`](Self::render) would find both of its slots.
    pub fn has_slots(&self) -> bool {
        self.captured.has_slot() && self.playout.has_slot()
    }

    /// Renders the next frame. `false` means that a neighbouring lane is gone.
    pub fn render(&mut self) -> Result<bool> {
        let Self { job, gl, renderer, timer, reading, preview, captured, playout } = self;
        // The output slot comes first, so that a live frame does not age here while it waits for one.
        let waits = [Wait::FreeOutput, Wait::OutputFence];
        let Some(mut output) = take(playout, gl, waits, None) else { return Ok(false) };
        let waiting = Wait::Uniforms.begin(None, None);
        let mut uniforms = renderer.lend_uniforms()?;
        drop(waiting);
        let mut input = loop {
            let Some(()) = receive(captured, Wait::FullInput, None) else { return Ok(false) };
            job.observer.count_upload(captured.is_ready(gl)?);
            Counter::InputRing.set((captured.queued()[0] + 1) as f64);
            let Some(input) = take_received(captured, gl, Wait::UploadFence, None) else {
                return Ok(false);
            };
            if let Some(input) = job.unless_stale(input)? {
                break input;
            }
        };

        if let Some(scene) = job.steered.as_ref().and_then(|steered| steered.take(gl)) {
            job.handle.tally().stats.passes = scene.plan.passes();
            uniforms = renderer.replace(scene, uniforms)?;
        }
        let (ticket, slot) = (input.ticket, Some(output.index()));
        let mut work = job.observer.work(Stage::Render, Some(ticket.number), slot);
        timer.start()?;
        let (from, to) = (&mut input.surfaces.textures, &mut output.surfaces.textures);
        let length = ticket.moment.length.unwrap_or(job.input.rate.time_of(1));
        let clock =
            Clock { time: ticket.moment.zero + ticket.moment.time, frame: ticket.number, length };
        renderer.draw(uniforms, clock, from, to, |pass| timer.lap(pass.clone(), ticket.number))?;
        if job.plan.passes() == 0 {
            timer.lap("no pass", ticket.number)?;
        }
        if let Some((framebuffer, timer)) = reading {
            drop(work);
            work = job.observer.work(Stage::Readback, Some(ticket.number), slot);
            timer.start()?;
            output.surfaces.read_pixels(framebuffer, &job.plan.output_textures);
            timer.end_transfer(ticket.number, || work.running())?;
        }
        preview.iter_mut().try_for_each(|preview| preview.offer(gl, &output.surfaces))?;
        ticket.check_now_and_then(gl, "drawing a frame")?;
        output.ticket = ticket;
        output.pass_on()?;
        input.pass_on()?;
        drop(work);
        Counter::OutputRing.set(playout.queued()[1] as f64);
        Ok(true)
    }
}
