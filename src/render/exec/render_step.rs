//! A program's own GL drawing, as a link in the chain.

use std::time::Duration;

use crate::{error::Result, gl::Gl, video::Size};

/// GL drawing of the caller's own, which [`Pipeline::render_step`](crate::Pipeline::render_step)
/// puts in the chain. It is made, called and dropped on the render thread, so it need not be `Send`.
pub trait RenderStep {
    /// Draws one frame. The target is bound with its viewport, and holds the picture already.
    ///
    /// Bindings, the program, the viewport, masks, pixel store modes, the polygon mode and what
    /// `glEnable` switches for ordinary drawing may be left changed, and are not kept from one frame to
    /// the next. Leave all else as it was, the target's attachments too. An error ends the run.
    fn draw(&mut self, drawing: &Drawing<'_>) -> Result<()>;
}

impl<F: FnMut(&Drawing<'_>) -> Result<()>> RenderStep for F {
    fn draw(&mut self, drawing: &Drawing<'_>) -> Result<()> {
        self(drawing)
    }
}

/// One frame, as a [`RenderStep`] gets it. The names hold for this call only.
///
/// Both textures are `RGBA16` with non-linear R'G'B'A. As is usual in GL, the bottom row comes first.
#[non_exhaustive]
pub struct Drawing<'a> {
    /// The render lane's context.
    pub gl: &'a Gl,
    /// The picture so far, with linear filtering.
    pub input: glow::Texture,
    /// What the rest of the chain gets. For a depth buffer, attach this to a framebuffer of your own.
    pub output: glow::Texture,
    /// The size of both.
    pub size: Size,
    /// The frame's time in the input.
    pub time: Duration,
    /// The frame's number, from 0.
    pub frame: u64,
}
