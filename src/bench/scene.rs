//! Many objects with a matrix each, drawn so that the result proves every matrix arrived.

use super::case::check;
use crate::{
    error::Result,
    gl::{Channel, Framebuffer, Gl, Program, Texel, Texture, TextureSpan, VertexArray},
    render::both_stages,
    video::Size,
};

const SHADER: &str = include_str!("../../shaders/bench/scene.glsl");
/// The payloads repeat after this many frames, which no ring's depth divides.
const PERIOD: u64 = 7;
pub(super) const MATRIX_BYTES: usize = 64;

/// How matrices reach the shader. The numbers are its `FEED`.
#[derive(Clone, Copy)]
pub(super) enum Feed {
    Attribute = 0,
    Uniform = 1,
    Block = 2,
}

/// The matrices of every frame, for an object on each pixel of a grid.
pub(super) struct Matrices {
    grid: Size,
    frames: Vec<Vec<u8>>,
}

fn payload(object: u32, frame: u64) -> f32 {
    ((u64::from(object) + frame) % PERIOD + 1) as f32
}

impl Matrices {
    pub fn new(grid: Size) -> Self {
        let [across, down] = [grid.width, grid.height].map(|pixels| 2.0 / pixels as f32);
        let matrix = |object: u32, frame| {
            let [x, y] = [object % grid.width, object / grid.width].map(|at| at as f32 + 0.5);
            let moved = [x * across - 1.0, y * down - 1.0, 0.0, 1.0];
            [
                [across, 0.0, 0.0, 0.0],
                [0.0, down, 0.0, 0.0],
                [payload(object, frame) / 4.0; 4],
                moved,
            ]
        };
        let frame = |frame| {
            let numbers = (0..grid.width * grid.height).flat_map(|object| matrix(object, frame));
            numbers.flatten().flat_map(f32::to_ne_bytes).collect()
        };
        Self { grid, frames: (0..PERIOD).map(frame).collect() }
    }

    pub fn count(&self) -> usize {
        (self.grid.width * self.grid.height) as usize
    }

    pub fn of(&self, frame: u64) -> &[u8] {
        &self.frames[(frame % PERIOD) as usize]
    }
}

/// A bound program, and the bound target that its draws add to.
pub(super) struct Scene {
    pub program: Program,
    pub vertices: VertexArray,
    _framebuffer: Framebuffer,
    target: Texture,
}

impl Scene {
    const TEXEL: Texel = Texel { channels: 1, channel: Channel::Float };

    pub fn new(gl: &Gl, matrices: &Matrices, feed: Feed) -> Result<Self> {
        let [vertex, fragment] = both_stages(&format!("#define FEED {}\n{SHADER}", feed as u8));
        let program = Program::new(gl, &vertex, &fragment)?;
        program.set_block(gl, "Object", 0);
        program.bind(gl);
        let (framebuffer, target) =
            (Framebuffer::new(gl)?, Texture::new(gl, Self::TEXEL, matrices.grid)?);
        framebuffer.draw_to(&target)?;
        framebuffer.accumulate();
        Ok(Self { program, vertices: VertexArray::new(gl)?, _framebuffer: framebuffer, target })
    }

    /// Fails unless the first `frames` were each drawn once.
    pub fn check(&self, gl: &Gl, frames: u64) -> Result<()> {
        let span = TextureSpan::tight(Self::TEXEL, self.target.size());
        let mut found = vec![0; span.end()];
        self.target.read(gl, &mut found, &span);
        let sum = |object| (0..frames).map(|frame| payload(object, frame)).sum::<f32>();
        let sums: Vec<_> =
            (0..PERIOD as u32).flat_map(|object| sum(object).to_ne_bytes()).collect();
        check(&found, &sums.into_iter().cycle().take(span.end()).collect::<Vec<_>>())
    }
}
