//! The two forms of a kernel, the two ways to run it, and which filters the packed form can take.

use super::{Block, Driver};
use crate::{
    names::named_enum,
    render::filter::{FilterMatrix, Polyphase, WeightTable},
};

/// The most samples that a fragment makes in each row of a 16-bit plane: one texel of the widest kind.
pub(crate) const ROW_GROUP: u32 = 8;
/// The most source samples, across and down, that a fragment filters along both axes at once. They
/// are all in registers together.
const LARGEST_WINDOW: [usize; 2] = [48, 20];
/// The most source rows for which a filter's loop is unrolled.
pub(crate) const MOST_FILTERED_ROWS: usize = 32;

named_enum! {
    /// Which form of shader draws a pass.
    pub enum Kernels as "kernel form" {
        /// The packed form, in which a fragment makes a block of pixels.
        Auto = "auto",
        /// A fragment for each sample. It agrees with the packed form within one step.
        Plain = "plain",
    }
}

named_enum! {
    /// How passes run on the GPU. The two ways agree within one step.
    pub enum Passes as "way to run passes" {
        /// The faster, by the driver or by a short measurement of the GPU.
        Auto = "auto",
        /// As draws. A user's compute shader stays one.
        Draw = "draw",
        /// As compute shaders. A pass that needs what only a fragment has stays a draw.
        Compute = "compute",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Packed,
    Plain,
    /// The oracle of the planner's tests: the plain form, with no work fused or merged and no
    /// texture shared.
    #[cfg_attr(not(test), allow(dead_code))]
    Unfused,
}

impl From<Kernels> for Form {
    fn from(kernels: Kernels) -> Self {
        match kernels {
            Kernels::Auto => Self::Packed,
            Kernels::Plain => Self::Plain,
        }
    }
}

/// Whether a fragment that makes `samples` can apply both `filters`, for x and y, by itself. The
/// weights along the rows must then be constants.
pub(crate) fn filters_in_one_pass([across, down]: &[FilterMatrix; 2], samples: Block) -> bool {
    let is_small = |phases: Polyphase| {
        let window = phases.window(0..samples[0] as i32);
        window.len() <= LARGEST_WINDOW[0]
            && phases.stays_near(&window)
            && WeightTable::aligned(down, samples[1] as usize).taps <= LARGEST_WINDOW[1]
    };
    across.as_axis_map().is_some() || Polyphase::of(across, samples[0]).is_some_and(is_small)
}

/// The table of a filter along rows, unless that is too wide for the packed form.
///
/// A group of samples reads one window of the source. Lanczos from 1920 samples to 224 has 52 taps, and a
/// group of eight reads 112 samples. To 160, eight would read 156, so llvmpipe gets groups of four, which read 108.
pub(crate) fn row_table(filter: &FilterMatrix, driver: &Driver) -> Option<WeightTable> {
    let widest = driver.widest_row_window();
    let groups: &[u32] = if driver.is_llvmpipe { &[ROW_GROUP, 4, 2, 1] } else { &[ROW_GROUP] };
    let groups = groups.iter().filter(|_| filter.reach() <= widest);
    let mut tables = groups.map(|group| WeightTable::staggered(filter, *group as usize));
    tables.find(|table| table.width() <= widest)
}
