//! The render lane's work: from an input slot to an output slot.

use super::job::{Job, Picture, take};
use crate::{
    error::Result,
    gl::{Fence, Gl, TextureSpan},
    io::Pace,
    render::Renderer,
    trace::Step,
    transfer::{RingEnd, ring},
};

pub(super) struct Painter<'a> {
    gl: &'a Gl,
    renderer: Renderer<'a>,
    captured: RingEnd<Picture>,
    playout: RingEnd<Picture>,
}

/// The other lanes' ends of the rings.
pub(super) struct Ends {
    pub capture: RingEnd<Picture>,
    pub playout: RingEnd<Picture>,
}

impl<'a> Painter<'a> {
    /// Compiles the plan and makes both rings.
    pub fn new(job: &'a Job, gl: &'a Gl) -> Result<(Self, Ends)> {
        let (plan, depth) = (&job.plan, job.engine.ring);
        let mut renderer = Renderer::new(gl, plan, depth + 2)?;
        let pictures = |spans: &[TextureSpan]| {
            (0..depth).map(|_| Picture::new(gl, spans)).collect::<Result<Vec<_>>>()
        };
        let (mut inputs, mut outputs) =
            (pictures(&plan.input.textures)?, pictures(&plan.output_textures)?);
        if job.pace == Pace::Live {
            // Drivers finish compiling at the first draw, and a live source would not wait for that.
            let uniforms = renderer.lend_uniforms()?;
            renderer.draw(uniforms, &mut inputs[0].textures, &mut outputs[0].textures)?;
            Fence::new(gl)?.client_wait()?;
        }
        let (capture, captured) = ring(gl, inputs)?;
        let (rendered, playout) = ring(gl, outputs)?;
        Ok((Self { gl, renderer, captured, playout: rendered }, Ends { capture, playout }))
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
        self.renderer.draw(uniforms, &mut input.textures, &mut output.textures)?;
        ticket.check_first(self.gl, "drawing a frame")?;
        output.ticket = ticket;
        output.pass_on()?;
        input.pass_on()?;
        Ok(true)
    }
}
