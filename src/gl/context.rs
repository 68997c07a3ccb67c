//! A context before and while it is current.

use std::{
    cell::RefCell,
    ffi::{CStr, c_void},
    rc::{Rc, Weak},
    sync::Arc,
};

use glow::HasContext;
use glutin::{
    api::egl::context::{NotCurrentContext, PossiblyCurrentContext},
    context::PossiblyCurrentGlContext,
    display::{GetGlDisplay, GlDisplay},
};

use super::{Capabilities, DebugListener, Feature, device::debug, group::ShareGroup};
use crate::error::{Result, bail, error};

thread_local! {
    static CURRENT: RefCell<Weak<Current>> = const { RefCell::new(Weak::new()) };
}

/// A context that belongs to no thread yet, from [`Gpu::contexts`](super::device::Gpu::contexts). It is `Send`.
pub struct Context {
    egl: NotCurrentContext,
    group: Arc<ShareGroup>,
    debug: Option<DebugListener>,
}

impl Context {
    pub(super) fn new(
        egl: NotCurrentContext,
        group: Arc<ShareGroup>,
        debug: Option<DebugListener>,
    ) -> Self {
        Self { egl, group, debug }
    }

    /// Gives the context to this thread for life. It fails if the thread has one already.
    pub fn make_current(self) -> Result<Gl> {
        Gl::check_thread_is_free()?;
        let egl = self.egl.make_current_surfaceless();
        let egl = egl.map_err(
            |cause| error!(Gpu, cause => "the GL driver cannot render without a window ({cause})"),
        )?;
        let display = egl.display();
        let binding = Binding { egl: Some(egl), group: self.group };
        let load = |name: &CStr| display.get_proc_address(name);
        // SAFETY: the context is current, and its own display supplies the functions.
        let gl = unsafe { Gl::bound(binding, load, self.debug) }?;
        gl.reset_pixel_store();
        Ok(gl)
    }
}

/// The context that is current on this thread. It is neither `Send` nor `Sync`; clones are the
/// same context, which ends with the last of them.
///
/// So another thread can neither take it:
///
/// ```compile_fail,E0277
/// fn misuse(gl: trilane::Gl) {
///     std::thread::spawn(move || drop(gl));
/// }
/// ```
///
/// nor borrow it:
///
/// ```compile_fail,E0277
/// fn misuse(gl: &trilane::Gl) {
///     std::thread::scope(|scope| drop(scope.spawn(|| drop(gl.clone()))));
/// }
/// ```
#[derive(Clone)]
pub struct Gl(Rc<Current>);

struct Current {
    // Dropped before `binding`: glow removes its debug callback with a GL call.
    raw: glow::Context,
    extras: Extras,
    capabilities: Capabilities,
    has_listener: bool,
    binding: Binding,
}

type TexBufferRange = unsafe extern "system" fn(u32, u32, u32, isize, isize);

/// The functions that glow lacks.
pub(super) struct Extras {
    pub invalidate_buffer_data: Option<unsafe extern "system" fn(u32)>,
    pub tex_buffer_range: Option<TexBufferRange>,
    reset_status: Option<unsafe extern "system" fn() -> u32>,
}

impl Drop for Current {
    fn drop(&mut self) {
        self.binding.group.collect(&self.raw);
        if self.has_listener {
            debug::fall_silent(&self.raw);
        }
    }
}

/// Keeps a context current until dropped. glutin's own `Drop` would leave it so.
struct Binding {
    /// `None` for a context that is the caller's own.
    egl: Option<PossiblyCurrentContext>,
    group: Arc<ShareGroup>,
}

impl Drop for Binding {
    fn drop(&mut self) {
        if let Some(Ok(context)) = self.egl.take().map(PossiblyCurrentContext::make_not_current) {
            self.group.retire(context);
        }
    }
}

impl Gl {
    /// Wraps a context of the caller's own, such as a window's. None of its state is changed,
    /// except the buffer bindings of the calls that are made through it.
    ///
    /// # Safety
    /// An OpenGL 3.3 or later context is current on this thread, and `load` gives its functions.
    /// It stays current until this and everything made from it have been dropped, regions too.
    pub unsafe fn from_loader(load: impl FnMut(&CStr) -> *const c_void) -> Result<Self> {
        Self::check_thread_is_free()?;
        // SAFETY: the caller's promise.
        unsafe { Self::bound(Binding { egl: None, group: Arc::default() }, load, None) }
    }

    fn check_thread_is_free() -> Result<()> {
        if Self::current().is_some() {
            bail!(Usage, "this thread already has a GL context; {HINT}give each its own thread");
        }
        Ok(())
    }

    /// # Safety
    /// The binding's context is current, and `load` gives its functions.
    unsafe fn bound(
        binding: Binding,
        mut load: impl FnMut(&CStr) -> *const c_void,
        debug: Option<DebugListener>,
    ) -> Result<Self> {
        // SAFETY: the caller's promise.
        let mut raw = unsafe { glow::Context::from_loader_function_cstr(&mut load) };
        // SAFETY: the function has this signature, and null is `None`.
        let invalidate_buffer_data = unsafe {
            std::mem::transmute::<*const c_void, Option<unsafe extern "system" fn(u32)>>(load(
                c"glInvalidateBufferData",
            ))
        };
        // SAFETY: likewise.
        let tex_buffer_range = unsafe {
            std::mem::transmute::<*const c_void, Option<TexBufferRange>>(load(c"glTexBufferRange"))
        };
        let capabilities = Capabilities::query(&raw);
        let has_listener = debug.is_some() && raw.supports_debug();
        if let Some(listener) = debug {
            debug::listen(&mut raw, listener)?;
        }
        let name = [
            (Feature::Robustness, c"glGetGraphicsResetStatus"),
            (Feature::ArbRobustness, c"glGetGraphicsResetStatusARB"),
        ];
        let name = name.into_iter().find(|(feature, _)| capabilities.has(*feature));
        // SAFETY: the function has this signature, and null is `None`.
        let reset_status = name.and_then(|(_, name)| unsafe {
            std::mem::transmute::<*const c_void, Option<unsafe extern "system" fn() -> u32>>(load(
                name,
            ))
        });
        let extras = Extras { invalidate_buffer_data, tex_buffer_range, reset_status };
        let current = Rc::new(Current { raw, extras, capabilities, has_listener, binding });
        CURRENT.set(Rc::downgrade(&current));
        Ok(Self(current))
    }

    pub(super) fn current() -> Option<Self> {
        CURRENT.try_with(|current| current.borrow().upgrade()).ok()?.map(Self)
    }

    pub(crate) fn capabilities(&self) -> &Capabilities {
        &self.0.capabilities
    }

    /// The context's functions, for GL calls of the caller's own.
    pub fn raw(&self) -> &glow::Context {
        &self.0.raw
    }

    pub(super) fn extras(&self) -> &Extras {
        &self.0.extras
    }

    pub(super) fn group(&self) -> &Arc<ShareGroup> {
        &self.0.binding.group
    }

    pub(super) fn collect_garbage(&self) {
        self.group().collect(self.raw());
    }

    /// Starts the commands issued so far.
    pub(crate) fn flush(&self) {
        // SAFETY: current.
        unsafe { self.raw().flush() };
    }

    /// Makes the GPU's writes so far show in persistent maps that are not coherent, once a later
    /// fence has signalled (OpenGL 4.6, section 6.2).
    pub(crate) fn client_barrier(&self) {
        // SAFETY: current; a driver with buffer storage has this call.
        unsafe { self.raw().memory_barrier(glow::CLIENT_MAPPED_BUFFER_BARRIER_BIT) };
    }

    /// Fails if the GPU has been reset. Fences then signal at once, and frames hold anything.
    pub(crate) fn check_alive(&self) -> Result<()> {
        // SAFETY: current, and the driver has the call.
        if self.extras().reset_status.is_some_and(|status| unsafe { status() } != glow::NO_ERROR) {
            bail!(
                Gpu,
                "the GL context was lost, as when the GPU is reset; the outputs are closed with the frames so far"
            );
        }
        Ok(())
    }

    /// Panics if the context is the caller's own.
    #[cfg(feature = "preview")]
    pub(super) fn egl(&self) -> &PossiblyCurrentContext {
        self.0.binding.egl.as_ref().expect("the context was made here")
    }

    /// Fails if a GL call has failed since the last check.
    pub(crate) fn check(&self, doing: &str) -> Result<()> {
        // SAFETY: current.
        match unsafe { self.raw().get_error() } {
            glow::NO_ERROR => Ok(()),
            glow::OUT_OF_MEMORY => {
                bail!(Gpu, "the GPU ran out of memory while {doing}; {HINT}try a smaller {RING}")
            }
            code => bail!(Gpu, "GL error {code:#06x} while {doing}; {GL_DEBUG} may show the cause"),
        }
    }
}
