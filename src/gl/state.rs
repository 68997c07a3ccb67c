//! The state that trilane's own calls count on, and putting it back after a caller's.

use glow::HasContext;

use super::{Feature, Gl};

const SWITCHES: [u32; 9] = [
    glow::BLEND,
    glow::COLOR_LOGIC_OP,
    glow::CULL_FACE,
    glow::DEPTH_TEST,
    glow::FRAMEBUFFER_SRGB,
    glow::POLYGON_SMOOTH,
    glow::RASTERIZER_DISCARD,
    glow::SCISSOR_TEST,
    glow::STENCIL_TEST,
];
/// Rows are placed by their length alone, with no rounding.
const PIXEL_STORE: [(u32, i32); 10] = [
    (glow::PACK_ALIGNMENT, 1),
    (glow::PACK_SKIP_PIXELS, 0),
    (glow::PACK_SKIP_ROWS, 0),
    (glow::PACK_SWAP_BYTES, 0),
    (glow::PACK_ROW_LENGTH, 0),
    (glow::UNPACK_ALIGNMENT, 1),
    (glow::UNPACK_SKIP_PIXELS, 0),
    (glow::UNPACK_SKIP_ROWS, 0),
    (glow::UNPACK_SWAP_BYTES, 0),
    (glow::UNPACK_ROW_LENGTH, 0),
];
/// As many as OpenGL 3.1 promises, which is all that a plan uses.
const TEXTURE_UNITS: u32 = 16;
const CLIP_DISTANCES: u32 = 8;

impl Gl {
    pub(super) fn reset_pixel_store(&self) {
        for (name, value) in PIXEL_STORE {
            // SAFETY: current.
            unsafe { self.raw().pixel_store_i32(name, value) };
        }
    }

    /// Runs GL calls of the caller's, and undoes what they may have changed. With one context for all
    /// lanes, a buffer of a transfer would otherwise take the caller's pointers for offsets.
    pub(crate) fn lend<T>(&self, work: impl FnOnce() -> T) -> T {
        /// Also after a panic, since the frames in flight still go out.
        struct Restore<'a>(&'a Gl);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.reset_pixel_store();
                self.0.reset_drawing();
            }
        }
        self.reset_pixel_store();
        // SAFETY: current.
        unsafe {
            self.raw().bind_buffer(glow::PIXEL_PACK_BUFFER, None);
            self.raw().bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
            self.raw().bind_vertex_array(None);
        }
        let _restore = Restore(self);
        work()
    }

    fn reset_drawing(&self) {
        let (raw, clips) =
            (self.raw(), glow::CLIP_DISTANCE0..glow::CLIP_DISTANCE0 + CLIP_DISTANCES);
        // SAFETY: current, and the driver has all of these.
        unsafe {
            SWITCHES.into_iter().chain(clips).for_each(|switch| raw.disable(switch));
            if self.capabilities().has(Feature::SamplerObjects) {
                (0..TEXTURE_UNITS).for_each(|unit| raw.bind_sampler(unit, None));
            }
            raw.color_mask(true, true, true, true);
            raw.polygon_mode(glow::FRONT_AND_BACK, glow::FILL);
        }
    }

    /// Lets the draws of `work` touch one pixel only.
    pub(crate) fn on_one_pixel<T>(&self, work: impl FnOnce() -> T) -> T {
        // SAFETY: current.
        unsafe {
            self.raw().scissor(0, 0, 1, 1);
            self.raw().enable(glow::SCISSOR_TEST);
        }
        let result = work();
        // SAFETY: current.
        unsafe { self.raw().disable(glow::SCISSOR_TEST) };
        result
    }
}
