//! What plans and their GLSL take from the driver that will run them.

use std::thread;

use crate::{effect::Precision, gl::Capabilities, video::Size};

/// llvmpipe gives each of its threads a tile of this many fragments at a time.
const TILE: u64 = 64 * 64;
const NEWEST_GLSL: u32 = 450;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Driver {
    /// llvmpipe compiles shaders for the CPU, where a fetch costs as much as thirty multiplications
    /// and a value that finds no register costs little. On a GPU it is the other way round, so some
    /// kernels have a shape of their own for it.
    pub is_llvmpipe: bool,
    /// NVIDIA's compiler takes about 23 ms for each thousand tokens of a kernel, once its calls and
    /// macros are written out. So there blocks are narrower and filters are loops.
    pub compiles_slowly: bool,
    /// Whether passes that can are to be compute shaders.
    pub dispatches: bool,
    /// How many of its threads a draw should have work for.
    pub threads: u32,
    /// The most render targets of one draw.
    pub draw_buffers: u32,
    /// The most texels of a buffer texture.
    pub buffer_texels: usize,
    /// Whether the inputs' textures are views of the buffers that the sources fill.
    pub reads_in_place: bool,
    /// Whether compute shaders are to store outputs to the buffer that the sinks read.
    pub stores_in_place: bool,
    /// For shaders that were written for the newest: up to 450.
    pub glsl_version: u32,
}

impl Default for Driver {
    fn default() -> Self {
        Self::USUAL
    }
}

impl Driver {
    /// An ordinary GPU. A plan for it runs on any driver, but its GLSL may not.
    pub const USUAL: Self = Self {
        is_llvmpipe: false,
        compiles_slowly: false,
        dispatches: false,
        threads: 0,
        draw_buffers: 8,
        buffer_texels: 1 << 27,
        reads_in_place: false,
        stores_in_place: false,
        glsl_version: NEWEST_GLSL,
    };

    /// It draws, and from textures to textures.
    pub fn new(driver: &Capabilities) -> Self {
        Self {
            is_llvmpipe: driver.renderer.starts_with("llvmpipe"),
            compiles_slowly: driver.compiles_slowly,
            threads: thread::available_parallelism().map_or(1, |cores| cores.get() as u32),
            draw_buffers: driver.max_draw_buffers,
            buffer_texels: driver.max_buffer_texels,
            glsl_version: driver.glsl_version.min(NEWEST_GLSL),
            ..Self::USUAL
        }
    }

    /// The most columns of a block that has all planes. A kernel has a copy of its functions for each pixel.
    pub fn widest_block(&self) -> u32 {
        if self.compiles_slowly { 8 } else { 16 }
    }

    /// The most rows of a block in one plane. Rows share the fetching of a filter's taps or weights,
    /// but each is a render target, and takes registers.
    pub fn tallest_block(&self) -> u32 {
        if self.is_llvmpipe && self.draw_buffers >= 8 { 8 } else { 2 }
    }

    /// The most source samples of a row that a fragment filters in the packed form. A GPU has them all
    /// in registers.
    pub fn widest_row_window(&self) -> usize {
        if self.is_llvmpipe { 128 } else { 64 }
    }

    /// How an image is stored that needs the precision `wanted`. llvmpipe computes in 32 bits, and
    /// converting to 16 costs it as much as the smaller textures save.
    pub fn stores(&self, wanted: Precision) -> Precision {
        if wanted == Precision::Float16 && self.is_llvmpipe { Precision::Float32 } else { wanted }
    }

    /// Whether a draw of so many fragments has about a tile for each thread.
    pub fn is_kept_busy_by(&self, fragments: Size) -> bool {
        u64::from(fragments.width) * u64::from(fragments.height) * 10
            >= u64::from(self.threads) * TILE * 9
    }
}
