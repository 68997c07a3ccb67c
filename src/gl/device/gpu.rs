//! One GPU: which kind of context its driver gives, and the making of those.
//!
//! The choice is the newest core profile, from OpenGL 3.3 on. Drivers that stop before that, such as
//! v3d (Raspberry Pi) and panfrost (Mali), are taken at OpenGL 3.1 if they have the few later
//! features as extensions.

use std::{
    panic::resume_unwind,
    sync::{Arc, Mutex},
    thread,
};

use glow::HasContext;
use glutin::{
    api::egl::{config::Config, context::NotCurrentContext, device::Device, display::Display},
    config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder},
    context::{
        AsRawContext, ContextApi, ContextAttributesBuilder, GlProfile, RawContext, Robustness,
        Version,
    },
    display::GlDisplay,
};

use super::{Capabilities, DebugListener};
use crate::{
    error::{Error, Result, bail, error},
    gl::{Context, Gl, group::ShareGroup},
    lock::lock,
};

/// What to ask for, newest first. EGL lets a driver answer with any later version. Mesa gives its
/// highest, but NVIDIA's gives just the one that was asked for. The last is too old to use, and is
/// there to learn the name of such a device.
const VERSIONS: [(u8, u8); 10] =
    [(4, 6), (4, 5), (4, 4), (4, 3), (4, 2), (4, 1), (4, 0), (3, 3), (3, 1), (2, 0)];

/// What is needed beyond OpenGL 3.1. All of it is part of 3.3.
const EXTENSIONS: [&str; 3] =
    ["GL_ARB_sync", "GL_ARB_explicit_attrib_location", "GL_ARB_shader_bit_encoding"];

/// A device that can make OpenGL contexts, with no display: 3.3 core or later, or else 3.1.
pub struct Gpu(Arc<Probed>);

struct Probed {
    number: usize,
    driver: Driver,
    kind: ContextKind,
    capabilities: Capabilities,
    /// The context that was tried, until it is the first of a share group. Making one takes 20 ms.
    unused: Mutex<Option<NotCurrentContext>>,
}

/// A device's driver, loaded. It may yet turn out to have no context that will do.
#[derive(Clone)]
pub(crate) struct Driver {
    display: Display,
    config: Config,
}

/// What all the contexts of a share group must have in common.
#[derive(Clone, Copy)]
struct ContextKind {
    version: Version,
    profile: GlProfile,
    robustness: Robustness,
}

impl Driver {
    pub fn load(device: &Device) -> Result<Self> {
        // SAFETY: no native display handle is passed, so none can dangle.
        let display = unsafe { Display::with_device(device, None) }.map_err(no_driver)?;
        // The default template asks for windows, which a device display never has.
        let template = ConfigTemplateBuilder::new()
            .with_surface_type(ConfigSurfaceTypes::empty())
            .with_api(Api::OPENGL);
        // SAFETY: the template names no native window.
        let config = unsafe { display.find_configs(template.build()) }.map_err(no_driver)?.next();
        let config = config.ok_or_else(|| no_driver("the device has no OpenGL configuration"))?;
        Ok(Self { display, config })
    }

    fn create(
        &self,
        kind: ContextKind,
        debug: Option<&DebugListener>,
        sharing: Option<&Siblings>,
    ) -> glutin::error::Result<NotCurrentContext> {
        let mut attributes = ContextAttributesBuilder::new()
            .with_context_api(ContextApi::OpenGl(Some(kind.version)))
            .with_profile(kind.profile)
            .with_robustness(kind.robustness)
            .with_debug(debug.is_some_and(|debug| debug.is_thorough));
        if let Some(first) = sharing {
            attributes = attributes.with_sharing(first);
        }
        // SAFETY: the attributes name no native window, and the shared context is alive.
        unsafe { self.display.create_context(&self.config, &attributes.build(None)) }
    }

    /// A context of the best kind that the driver has.
    fn create_best(&self) -> Result<(ContextKind, NotCurrentContext)> {
        // Only robust contexts are told of a reset.
        let kinds = VERSIONS.into_iter().flat_map(|(major, minor)| {
            let version = Version::new(major, minor);
            let profile = if major < 3 { GlProfile::Compatibility } else { GlProfile::Core };
            [Robustness::RobustLoseContextOnReset, Robustness::NotRobust]
                .map(|robustness| ContextKind { version, profile, robustness })
        });
        let attempts = kinds.map(|kind| Ok((kind, self.create(kind, None, None)?)));
        let mut refusal = None;
        for attempt in attempts {
            match attempt {
                Ok(created) => return Ok(created),
                Err(cause) => refusal = Some(cause),
            }
        }
        Err(no_context(refusal.expect("there are versions to try")))
    }
}

impl Gpu {
    /// Tries a context on this thread, which must have none, and notes what it can do.
    pub(crate) fn probe(number: usize, driver: Driver) -> Result<Self> {
        let (kind, context) = driver.create_best()?;
        let group = Arc::new(ShareGroup::default());
        let gl = Context::new(context, group.clone(), None).make_current()?;
        check_is_recent(&gl)?;
        let capabilities = gl.capabilities().clone();
        drop(gl);
        let unused = Mutex::new(group.take_retired());
        Ok(Self(Arc::new(Probed { number, driver, kind, capabilities, unused })))
    }

    /// Another handle to the same GPU.
    pub(crate) fn share(&self) -> Self {
        Self(self.0.clone())
    }

    /// Its number in [`gpus`](crate::pipeline::gpus). That of a window counts as the default, 0.
    pub(crate) fn number(&self) -> usize {
        self.0.number
    }

    /// What its contexts can do. This makes no GL call, so any thread may ask.
    pub(crate) fn capabilities(&self) -> &Capabilities {
        &self.0.capabilities
    }

    /// The GPU that draws the windows of `display`, and the visual that they need on X11. The
    /// connection to the display must stay open for good.
    #[cfg(feature = "preview")]
    pub(crate) fn for_windows(
        display: &impl winit::raw_window_handle::HasDisplayHandle,
    ) -> Result<(Self, Option<u32>)> {
        use glutin::{config::GlConfig, platform::x11::X11GlConfigExt};
        let handle = display.display_handle().map_err(no_driver)?.as_raw();
        // SAFETY: the connection stays open.
        let display = unsafe { Display::new(handle) }.map_err(no_driver)?;
        let template = ConfigTemplateBuilder::new()
            .with_api(Api::OPENGL)
            .with_alpha_size(0)
            .with_depth_size(0)
            .with_stencil_size(0);
        // SAFETY: the template names no native window.
        let configs = unsafe { display.find_configs(template.build()) }.map_err(no_driver)?;
        let is_plain = |config: &Config| {
            config.color_buffer_type()
                == Some(glutin::config::ColorBufferType::Rgb { r_size: 8, g_size: 8, b_size: 8 })
        };
        let config = configs
            .min_by_key(|config| (!is_plain(config), config.alpha_size(), config.num_samples()));
        let config = config.ok_or_else(|| no_driver("the display has no OpenGL configuration"))?;
        let visual = config.x11_visual().map(|visual| visual.visual_id() as u32);
        Ok((on_probe_thread(|| Self::probe(0, Driver { display, config }))?, visual))
    }

    /// Makes a context that is current on this thread. A thread can have one at a time.
    pub fn context(&self) -> Result<Gl> {
        self.share_group(None)?.0.make_current()
    }

    /// Makes `N` contexts that share their objects, for as many threads to make current.
    pub fn contexts<const N: usize>(&self) -> Result<[Context; N]> {
        let (first, siblings) = self.share_group(None)?;
        let mut all = std::iter::once(first).chain(siblings.make(N.saturating_sub(1))?);
        Ok(std::array::from_fn(|_| all.next().expect("so many were made")))
    }

    /// The first context of a new share group, and the means to make more while that one lives.
    pub(crate) fn share_group(&self, debug: Option<DebugListener>) -> Result<(Context, Siblings)> {
        let Probed { driver, kind, unused, .. } = &*self.0;
        let unused =
            lock(unused).take().filter(|_| !debug.as_ref().is_some_and(|debug| debug.is_thorough));
        let first = unused
            .map_or_else(|| driver.create(*kind, debug.as_ref(), None), Ok)
            .map_err(no_context)?;
        let RawContext::Egl(handle) = first.raw_context();
        let siblings =
            Siblings { gpu: self.share(), first: handle as usize, group: Arc::default(), debug };
        Ok((siblings.wrap(first), siblings))
    }
}

/// Makes contexts that share the objects of a first one. It is `Send`.
///
/// Some drivers demand that none of the group is current yet; see [`Capabilities::shares_at_any_time`].
pub(crate) struct Siblings {
    gpu: Gpu,
    /// EGL's handle, which it checks before any use.
    first: usize,
    group: Arc<ShareGroup>,
    debug: Option<DebugListener>,
}

impl AsRawContext for Siblings {
    fn raw_context(&self) -> RawContext {
        RawContext::Egl(self.first as _)
    }
}

impl Siblings {
    fn wrap(&self, egl: NotCurrentContext) -> Context {
        Context::new(egl, self.group.clone(), self.debug.clone())
    }

    /// It fails if the driver refuses to share.
    pub fn make(self, count: usize) -> Result<Vec<Context>> {
        let Probed { driver, kind, .. } = &*self.gpu.0;
        let create =
            |_| driver.create(*kind, self.debug.as_ref(), Some(&self)).map(|egl| self.wrap(egl));
        let refusal =
            |cause| error!(Gpu, cause => "the GL driver refuses shared contexts ({cause})");
        (0..count).map(create).collect::<Result<_, _>>().map_err(refusal)
    }
}

/// Runs `work` on a thread with no GL context. The caller's may have one, even one of its own
/// making, which must stay current.
pub(crate) fn on_probe_thread<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().name("probe".into()).spawn_scoped(scope, work);
        let thread = thread
            .map_err(|cause| error!(Internal, cause => "cannot start the probe thread: {cause}"))?;
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

fn check_is_recent(gl: &Gl) -> Result<()> {
    let Capabilities { renderer, version, .. } = gl.capabilities();
    let number = (gl.raw().version().major, gl.raw().version().minor);
    let mut missing = EXTENSIONS.to_vec();
    missing.retain(|name| number < (3, 3) && !gl.raw().supported_extensions().contains(*name));
    let lack = match number {
        _ if number < (3, 1) => "and 3.1 is needed".into(),
        _ if !missing.is_empty() => format!("but lacks {}", missing.join(" and ")),
        _ => return Ok(()),
    };
    bail!(Gpu, "{renderer} has OpenGL {version}, {lack}; update the driver, or use a newer GPU")
}

fn no_context(cause: glutin::error::Error) -> Error {
    error!(Gpu, cause => "the GL driver gives no OpenGL context ({cause}); update it")
}

pub(crate) fn no_driver(
    cause: impl std::fmt::Display + Into<Box<dyn std::error::Error + Send + Sync>>,
) -> Error {
    error!(
        Gpu,
        cause => "no OpenGL driver was found through EGL ({cause}); {HINT}install your GPU's driver, \
         or Mesa's (Debian and Ubuntu: libegl1 libegl-mesa0 libgl1-mesa-dri)"
    )
}
