//! The render lane's work: from an input slot to an output slot.

use super::job::{Job, Picture, take};
use crate::{
    error::Result,
    gl::{Fence, Framebuffer, Gl},
    io::Pace,
    render::Renderer,
    trace::Step,
    transfer::{RingEnd, Span, StagingOptions, Surfaces, ring},
};

pub(super) struct Painter<'a> {
    job: &'a Job,
    gl: &'a Gl,
    renderer: Renderer<'a>,
    /// For `--readback read-pixels`.
    reading: Framebuffer,
    captured: RingEnd<Picture>,
    playout: RingEnd<Picture>,
}

/// The other lanes' ends of the rings.
pub(super) struct Ends {
    pub capture: RingEnd<Picture>,
    pub playout: RingEnd<Picture>,
    /// How the output ring's slots were made to be read back.
    pub staging: StagingOptions,
}

impl<'a> Painter<'a> {
    /// Compiles the plan and makes both rings.
    pub fn new(
        job: &'a Job,
        gl: &'a Gl,
        span: Span,
        staging: StagingOptions,
    ) -> Result<(Self, Ends)> {
        let (plan, depth) = (&job.plan, job.engine.ring);
        let mut renderer = Renderer::new(gl, plan, depth + 2)?;
        let pictures = |make: &dyn Fn() -> Result<Surfaces>| {
            (0..depth).map(|_| make().map(Picture::new)).collect::<Result<Vec<_>>>()
        };
        let mut inputs = pictures(&|| Surfaces::new(gl, &plan.input.textures))?;
        let mut outputs = pictures(&|| Surfaces::to_read(gl, &plan.output_textures, &staging))?;
        if job.pace == Pace::Live {
            // Drivers finish compiling at the first draw, and a live source would not wait for that.
            let uniforms = renderer.lend_uniforms()?;
            let (input, output) = (&mut inputs[0].surfaces, &mut outputs[0].surfaces);
            renderer.draw(uniforms, &mut input.textures, &mut output.textures)?;
            Fence::new(gl)?.client_wait()?;
        }
        let (capture, captured) = ring(gl, span, inputs)?;
        let (rendered, playout) = ring(gl, span, outputs)?;
        let reading = Framebuffer::new(gl)?;
        let painter = Self { job, gl, renderer, reading, captured, playout: rendered };
        Ok((painter, Ends { capture, playout, staging }))
    }

    /// Whether [`render`](Self::render) would find both of its slots.
    pub fn has_slots(&self) -> bool {
        self.captured.has_slot() && self.playout.has_slot()
    }

    /// Renders the next frame. `false` means that a neighbouring lane is gone.
    pub fn render(&mut self) -> Result<bool> {
        // The output slot comes first, so that a live frame does not age here while it waits for one.
        let waits = [Step::WaitFreeOutput, Step::WaitOutputFence];
        let Some(mut output) = take(&mut self.playout, self.gl, waits, None) else {
            return Ok(false);
        };
        let waiting = Step::WaitUniforms.begin(None, None);
        let uniforms = self.renderer.lend_uniforms()?;
        drop(waiting);
        let waits = [Step::WaitFullInput, Step::WaitUploadFence];
        let Some(mut input) = take(&mut self.captured, self.gl, waits, None) else {
            return Ok(false);
        };

        let ticket = input.ticket;
        let _step = Step::Render.begin(Some(ticket.number), Some(output.index()));
        self.renderer.draw(
            uniforms,
            &mut input.surfaces.textures,
            &mut output.surfaces.textures,
        )?;
        output.surfaces.read_pixels(&self.reading, &self.job.plan.output_textures);
        ticket.check_first(self.gl, "drawing a frame")?;
        output.ticket = ticket;
        output.pass_on()?;
        input.pass_on()?;
        Ok(true)
    }
}
