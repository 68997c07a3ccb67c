//! A window's surface.

use std::num::NonZeroU32;

use glow::HasContext;
use glutin::{
    api::egl::surface::Surface,
    config::GetGlConfig,
    context::PossiblyCurrentGlContext,
    display::{GetGlDisplay, GlDisplay},
    surface::{GlSurface, SurfaceAttributesBuilder, SwapInterval, WindowSurface},
};
use winit::raw_window_handle::HasWindowHandle;

use crate::{
    error::{Error, Result, error},
    gl::{Framebuffer, Gl, Texture},
    video::Size,
};

/// Where a context's default framebuffer shows, until this is dropped.
pub(crate) struct Screen {
    gl: Gl,
    surface: Surface<WindowSurface>,
    reading: Framebuffer,
}

fn failure(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    error!(Gpu, cause => "the GL driver cannot draw to the window ({cause})")
}

fn sides(size: Size) -> [NonZeroU32; 2] {
    [size.width, size.height].map(|side| NonZeroU32::new(side).unwrap_or(NonZeroU32::MIN))
}

impl Screen {
    /// `gl` is of a GPU for windows.
    pub fn new(gl: &Gl, window: &impl HasWindowHandle, size: Size) -> Result<Self> {
        let (context, [width, height]) = (gl.egl(), sides(size));
        let handle = window.window_handle().map_err(failure)?.as_raw();
        let attributes =
            SurfaceAttributesBuilder::<WindowSurface>::new().build(handle, width, height);
        // SAFETY: the window outlives the screen.
        let surface =
            unsafe { context.display().create_window_surface(&context.config(), &attributes) }
                .map_err(failure)?;
        context.make_current(&surface).map_err(failure)?;
        // A hidden window on Wayland would block in a swap that waits. Compositors do not tear.
        let _ = surface.set_swap_interval(context, SwapInterval::DontWait);
        Ok(Self { gl: gl.clone(), surface, reading: Framebuffer::new(gl)? })
    }

    /// Shows `picture` as large as a window of `size` allows, with the proportions of `shape`.
    pub fn present(&self, picture: &Texture, size: Size, shape: Size) -> Result<()> {
        let (raw, context, [width, height]) = (self.gl.raw(), self.gl.egl(), sides(size));
        self.surface.resize(context, width, height);
        let (from, to) = (picture.size(), shape.fitted_into(size));
        let [left, bottom] =
            [size.width - to.width, size.height - to.height].map(|margin| (margin / 2) as i32);
        let (right, top) = (left + to.width as i32, bottom + to.height as i32);
        self.reading.read_from(picture);
        // SAFETY: current, with a surface. The picture's first row is its top, and the window's its bottom.
        unsafe {
            raw.bind_framebuffer(glow::DRAW_FRAMEBUFFER, None);
            // A context that was first made current with no surface draws to none.
            raw.draw_buffer(glow::BACK);
            raw.clear_buffer_f32_slice(glow::COLOR, 0, &[0.0, 0.0, 0.0, 1.0]);
            let (width, height) = (from.width as i32, from.height as i32);
            raw.blit_framebuffer(
                0,
                0,
                width,
                height,
                left,
                top,
                right,
                bottom,
                glow::COLOR_BUFFER_BIT,
                glow::LINEAR,
            );
        }
        self.surface.swap_buffers(context).map_err(failure)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // The context goes on without it.
        let _ = self.gl.egl().make_current_surfaceless();
    }
}
