//! A context before and while it is current.

use std::{
    cell::RefCell,
    rc::{Rc, Weak},
    sync::Arc,
};

use glow::HasContext;
use glutin::{
    api::egl::context::{NotCurrentContext, PossiblyCurrentContext},
    context::PossiblyCurrentGlContext,
    display::{GetGlDisplay, GlDisplay},
};

use super::{Capabilities, DebugListener, debug, group::ShareGroup};
use crate::error::{Result, bail, error};

thread_local! {
    static CURRENT: RefCell<Weak<Current>> = const { RefCell::new(Weak::new()) };
}

/// A context that belongs to no thread yet. It is `Send`.
pub(crate) struct Context {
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

    /// Gives the context to this thread for life.
    pub fn make_current(self) -> Result<Gl> {
        if Gl::current().is_some() {
            bail!(Usage, "this thread already has a GL context; give each its own thread");
        }
        let egl = self.egl.make_current_surfaceless();
        let egl = egl.map_err(|cause| {
            error!(Gpu, "the GL driver cannot render without a window ({cause})")
        })?;
        let display = egl.display();
        let binding = Binding { egl: Some(egl), group: self.group };
        // SAFETY: the context is current, and its own display supplies the functions.
        let mut raw = unsafe {
            glow::Context::from_loader_function_cstr(|name| display.get_proc_address(name))
        };
        let capabilities = Capabilities::query(&raw);
        if let Some(listener) = self.debug {
            debug::listen(&mut raw, listener)?;
        }
        // SAFETY: current. Rows are placed by their length alone, with no rounding.
        unsafe {
            raw.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            raw.pixel_store_i32(glow::PACK_ALIGNMENT, 1);
        }
        let current = Rc::new(Current { raw, capabilities, binding });
        CURRENT.set(Rc::downgrade(&current));
        Ok(Gl(current))
    }
}

/// The context that is current on this thread. It is neither `Send` nor `Sync`; clones are the
/// same context, which ends with the last of them.
#[derive(Clone)]
pub(crate) struct Gl(Rc<Current>);

struct Current {
    // Dropped before `binding`: glow removes its debug callback with a GL call.
    raw: glow::Context,
    capabilities: Capabilities,
    binding: Binding,
}

impl Drop for Current {
    fn drop(&mut self) {
        self.binding.group.collect(&self.raw);
    }
}

/// Keeps a context current until dropped. glutin's own `Drop` would leave it so.
struct Binding {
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
    pub(super) fn current() -> Option<Self> {
        CURRENT.try_with(|current| current.borrow().upgrade()).ok()?.map(Self)
    }

    pub fn capabilities(&self) -> &Capabilities {
        &self.0.capabilities
    }

    pub(super) fn raw(&self) -> &glow::Context {
        &self.0.raw
    }

    pub(super) fn group(&self) -> &Arc<ShareGroup> {
        &self.0.binding.group
    }

    pub(super) fn collect_garbage(&self) {
        self.group().collect(self.raw());
    }

    /// Starts the commands issued so far.
    pub fn flush(&self) {
        // SAFETY: current.
        unsafe { self.raw().flush() };
    }

    /// Fails if a GL call has failed since the last check.
    pub fn check(&self, doing: &str) -> Result<()> {
        // SAFETY: current.
        match unsafe { self.raw().get_error() } {
            glow::NO_ERROR => Ok(()),
            glow::OUT_OF_MEMORY => {
                bail!(Gpu, "the GPU ran out of memory while {doing}; try a smaller --ring")
            }
            code => bail!(Gpu, "GL error {code:#06x} while {doing}; --gl-debug may show the cause"),
        }
    }
}
