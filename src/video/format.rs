//! The table of pixel formats. Layouts, textures and shaders are all derived from it.

use super::Size;
use crate::names::named_enum;

/// What a format's components mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    Yuv,
    Gray,
    Rgb,
}

// Components by their place in a pixel: luma or red first, alpha last.
const Y: usize = 0;
const U: usize = 1;
const V: usize = 2;
const R: usize = 0;
const G: usize = 1;
const B: usize = 2;
const A: usize = 3;

/// How many pixels share one chroma sample, across and down: `[2, 2]` for 4:2:0.
pub(crate) type Subsampling = [u32; 2];

struct Description {
    model: Model,
    subsampling: Subsampling,
    /// Significant bits of a sample. Above 8, a sample takes two bytes, the low one first.
    depth: u32,
    /// Unused bits below them.
    shift: u32,
    /// For each plane, the components of the shortest run of samples that repeats along a row.
    planes: &'static [&'static [usize]],
}

macro_rules! formats {
    ($($variant:ident $name:literal $(| $alias:literal)* $model:ident $subsampling:tt $depth:literal $(<< $shift:literal)? [$($plane:tt)+];)+) => {
        named_enum! {
            /// How a frame's samples lie in memory. The names are FFmpeg's.
            pub enum PixelFormat as "pixel format" {
                $(#[doc = concat!("FFmpeg's `", $name, "`.")] $variant = $name $(| $alias)*,)+
            }
        }

        const TABLE: &[Description] = &[$(Description {
            model: Model::$model,
            subsampling: $subsampling,
            depth: $depth,
            shift: 0 $(+ $shift)?,
            planes: &[$(&$plane),+],
        }),+];
    };
}

formats! {
    Yuv420p    "yuv420p"                     Yuv  [2, 2] 8  [[Y] [U] [V]];
    Yuv422p    "yuv422p"                     Yuv  [2, 1] 8  [[Y] [U] [V]];
    Yuv444p    "yuv444p"                     Yuv  [1, 1] 8  [[Y] [U] [V]];
    Yuv420p10  "yuv420p10le" | "yuv420p10"   Yuv  [2, 2] 10 [[Y] [U] [V]];
    Yuv422p10  "yuv422p10le" | "yuv422p10"   Yuv  [2, 1] 10 [[Y] [U] [V]];
    Yuv444p10  "yuv444p10le" | "yuv444p10"   Yuv  [1, 1] 10 [[Y] [U] [V]];
    Yuv420p12  "yuv420p12le" | "yuv420p12"   Yuv  [2, 2] 12 [[Y] [U] [V]];
    Yuv422p12  "yuv422p12le" | "yuv422p12"   Yuv  [2, 1] 12 [[Y] [U] [V]];
    Yuv444p12  "yuv444p12le" | "yuv444p12"   Yuv  [1, 1] 12 [[Y] [U] [V]];
    Yuv420p16  "yuv420p16le" | "yuv420p16"   Yuv  [2, 2] 16 [[Y] [U] [V]];
    Yuv422p16  "yuv422p16le" | "yuv422p16"   Yuv  [2, 1] 16 [[Y] [U] [V]];
    Yuv444p16  "yuv444p16le" | "yuv444p16"   Yuv  [1, 1] 16 [[Y] [U] [V]];
    Gray       "gray"                        Gray [1, 1] 8  [[Y]];
    Gray10     "gray10le" | "gray10"         Gray [1, 1] 10 [[Y]];
    Gray12     "gray12le" | "gray12"         Gray [1, 1] 12 [[Y]];
    Gray16     "gray16le" | "gray16"         Gray [1, 1] 16 [[Y]];
    Nv12       "nv12"                        Yuv  [2, 2] 8  [[Y] [U, V]];
    Nv21       "nv21"                        Yuv  [2, 2] 8  [[Y] [V, U]];
    P010       "p010le" | "p010"             Yuv  [2, 2] 10 << 6 [[Y] [U, V]];
    Yuyv422    "yuyv422"                     Yuv  [2, 1] 8  [[Y, U, Y, V]];
    Uyvy422    "uyvy422"                     Yuv  [2, 1] 8  [[U, Y, V, Y]];
    Yuva420p   "yuva420p"                    Yuv  [2, 2] 8  [[Y] [U] [V] [A]];
    Yuva422p   "yuva422p"                    Yuv  [2, 1] 8  [[Y] [U] [V] [A]];
    Yuva444p   "yuva444p"                    Yuv  [1, 1] 8  [[Y] [U] [V] [A]];
    Yuva420p10 "yuva420p10le" | "yuva420p10" Yuv  [2, 2] 10 [[Y] [U] [V] [A]];
    Yuva422p10 "yuva422p10le" | "yuva422p10" Yuv  [2, 1] 10 [[Y] [U] [V] [A]];
    Yuva444p10 "yuva444p10le" | "yuva444p10" Yuv  [1, 1] 10 [[Y] [U] [V] [A]];
    Yuva444p12 "yuva444p12le" | "yuva444p12" Yuv  [1, 1] 12 [[Y] [U] [V] [A]];
    Yuva444p16 "yuva444p16le" | "yuva444p16" Yuv  [1, 1] 16 [[Y] [U] [V] [A]];
    Rgb24      "rgb24"                       Rgb  [1, 1] 8  [[R, G, B]];
    Bgr24      "bgr24"                       Rgb  [1, 1] 8  [[B, G, R]];
    Rgba       "rgba"                        Rgb  [1, 1] 8  [[R, G, B, A]];
    Bgra       "bgra"                        Rgb  [1, 1] 8  [[B, G, R, A]];
    Rgb48      "rgb48le" | "rgb48"           Rgb  [1, 1] 16 [[R, G, B]];
    Rgba64     "rgba64le" | "rgba64"         Rgb  [1, 1] 16 [[R, G, B, A]];
    Gbrp       "gbrp"                        Rgb  [1, 1] 8  [[G] [B] [R]];
    Gbrp10     "gbrp10le" | "gbrp10"         Rgb  [1, 1] 10 [[G] [B] [R]];
    Gbrp12     "gbrp12le" | "gbrp12"         Rgb  [1, 1] 12 [[G] [B] [R]];
    Gbrp16     "gbrp16le" | "gbrp16"         Rgb  [1, 1] 16 [[G] [B] [R]];
    Gbrap      "gbrap"                       Rgb  [1, 1] 8  [[G] [B] [R] [A]];
    Gbrap16    "gbrap16le" | "gbrap16"       Rgb  [1, 1] 16 [[G] [B] [R] [A]];
}

/// One plane of a format, as a run of samples that repeats along each row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    /// The component of each sample of the run.
    pub run: &'static [usize],
    pub run_bytes: u32,
    /// The pixels that one run covers, across and down.
    pub run_pixels: [u32; 2],
}

impl Plane {
    /// How many runs a frame has, across and down. A run at the edge may cover fewer pixels.
    pub fn runs(&self, size: Size) -> [u32; 2] {
        let [across, down] = self.run_pixels;
        [size.width.div_ceil(across), size.height.div_ceil(down)]
    }
}

/// Where one component's samples are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Component {
    pub plane: usize,
    /// Bytes from the start of a row to its first sample.
    pub offset: u32,
    /// Bytes from one sample to the next.
    pub step: u32,
    /// The pixels that one sample covers, across and down.
    pub subsampling: Subsampling,
}

impl PixelFormat {
    fn description(self) -> &'static Description {
        &TABLE[self as usize]
    }

    /// Significant bits of each sample.
    pub fn depth(self) -> u32 {
        self.description().depth
    }

    /// Whether the format stores opacity.
    pub fn has_alpha(self) -> bool {
        self.component(A).is_some()
    }

    /// Bytes of one frame with no padding, as a raw file stores it.
    pub fn frame_bytes(self, size: Size) -> usize {
        let plane_bytes = |plane: Plane| {
            let [across, down] = plane.runs(size);
            across as usize * down as usize * plane.run_bytes as usize
        };
        self.planes().map(plane_bytes).sum()
    }

    pub(crate) fn model(self) -> Model {
        self.description().model
    }

    pub(crate) fn subsampling(self) -> [u32; 2] {
        self.description().subsampling
    }

    pub(crate) fn sample_bytes(self) -> u32 {
        self.depth().div_ceil(8)
    }

    pub(crate) fn shift(self) -> u32 {
        self.description().shift
    }

    /// The largest value of a sample.
    pub(crate) fn peak(self) -> u32 {
        (1 << self.depth()) - 1
    }

    fn covered_by(self, component: usize) -> [u32; 2] {
        match component {
            U | V => self.subsampling(),
            _ => [1, 1],
        }
    }

    pub(crate) fn planes(self) -> impl Iterator<Item = Plane> {
        self.description().planes.iter().map(move |&run| Plane {
            run,
            run_bytes: run.len() as u32 * self.sample_bytes(),
            run_pixels: (run.iter().map(|&component| self.covered_by(component)).max())
                .unwrap_or([1, 1]),
        })
    }

    /// Component 0 to 3 (Y, U, V, A or R, G, B, A), if the format stores it.
    pub(crate) fn component(self, index: usize) -> Option<Component> {
        self.planes().enumerate().find_map(|(number, plane)| {
            let first = plane.run.iter().position(|&sample| sample == index)? as u32;
            let count = plane.run.iter().filter(|&&sample| sample == index).count() as u32;
            Some(Component {
                plane: number,
                offset: first * self.sample_bytes(),
                step: plane.run_bytes / count,
                subsampling: self.covered_by(index),
            })
        })
    }

    /// The format among `held` that loses least of this one, and then wastes least.
    pub(crate) fn nearest(self, held: impl IntoIterator<Item = Self>) -> Option<Self> {
        let chroma_density = |format: Self| match format.model() {
            Model::Gray => 0,
            _ => 4 / format.subsampling().iter().product::<u32>(),
        };
        let is_rgb = |format: Self| format.model() == Model::Rgb;
        held.into_iter().min_by_key(|&other| {
            (
                chroma_density(self).saturating_sub(chroma_density(other)),
                self.has_alpha() && !other.has_alpha(),
                self.depth().saturating_sub(other.depth()),
                is_rgb(self) != is_rgb(other),
                other.frame_bytes(Size::new(2, 2)),
                other.depth(),
                other != self,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{PixelFormat::*, *};

    #[test]
    fn odd_sizes_round_chroma_up() {
        let size = Size::new(19, 19);
        assert_eq!(Yuv420p.frame_bytes(size), 19 * 19 + 2 * 10 * 10);
        assert_eq!(Nv12.frame_bytes(size), 19 * 19 + 20 * 10);
        assert_eq!(Yuyv422.frame_bytes(size), 40 * 19);
        assert_eq!(Rgb24.frame_bytes(size), 57 * 19);
    }

    #[test]
    fn interleaved_components_have_their_offset_and_step() {
        let place =
            |format: PixelFormat, index| format.component(index).map(|c| (c.offset, c.step));
        assert_eq!(place(Yuyv422, Y), Some((0, 2)));
        assert_eq!(place(Yuyv422, V), Some((3, 4)));
        assert_eq!(place(Bgra, R), Some((2, 4)));
        assert_eq!(place(Gray, U), None);
    }

    #[test]
    fn the_nearest_format_keeps_the_chroma() {
        let planar = [Yuv444p, Yuv422p, Yuv420p, Gray];
        assert_eq!(Nv12.nearest(planar), Some(Yuv420p));
        assert_eq!(Yuyv422.nearest(planar), Some(Yuv422p));
        assert_eq!(Bgra.nearest(planar), Some(Yuv444p));
        assert_eq!(Gray.nearest(planar), Some(Gray));
    }
}
