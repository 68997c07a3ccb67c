//! Finds GPUs through EGL's device platform, which needs no display, and makes contexts on them.

use std::sync::Arc;

use glutin::{
    api::egl::{config::Config, context::NotCurrentContext, device::Device, display::Display},
    config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder},
    context::{ContextApi, ContextAttributesBuilder, GlProfile, Robustness, Version},
    display::GlDisplay,
};

use super::{Context, DebugListener, Gl, group::ShareGroup};
use crate::error::{Error, Result, bail, error};

/// A device that can make OpenGL 3.3 core contexts, with no display.
pub struct Gpu {
    display: Display,
    config: Config,
}

impl Gpu {
    /// The devices that work, hardware before software, each opened when its turn comes.
    /// It fails if there is none.
    pub(crate) fn all() -> Result<impl Iterator<Item = Self>> {
        let mut devices: Vec<_> = Device::query_devices().map_err(no_driver)?.collect();
        devices.sort_by_key(|device| device.extensions().contains("EGL_MESA_device_software"));
        let mut opened = devices.into_iter().map(|device| Self::on(&device));
        let mut first = Err(no_driver("EGL lists no device"));
        while let Some(next) = first.is_err().then(|| opened.next()).flatten() {
            first = next;
        }
        Ok(std::iter::once(first?).chain(opened.flatten()))
    }

    /// The GPU with this number in [`gpus`](crate::gpus). Number 0 is hardware, if there is any.
    pub fn open(number: usize) -> Result<Self> {
        match Self::all()?.nth(number) {
            Some(gpu) => Ok(gpu),
            None => bail!(
                Usage,
                "there is no GPU {number}: the last is {}; `trilane devices` lists them",
                Self::all()?.count() - 1
            ),
        }
    }

    fn on(device: &Device) -> Result<Self> {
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
        Ok((Self { display, config }, visual))
    }

    /// Makes a context that is current on this thread. A thread can have one at a time.
    pub fn context(&self) -> Result<Gl> {
        self.share_group(0, None)?.first.make_current()
    }

    /// Makes `N` contexts that share their objects, for as many threads to make current.
    pub fn contexts<const N: usize>(&self) -> Result<[Context; N]> {
        let Contexts { first, others } = self.share_group(N.saturating_sub(1), None)?;
        let mut all = std::iter::once(first).chain(others?);
        Ok(std::array::from_fn(|_| all.next().expect("so many were made")))
    }

    /// A context, and `others` that share its objects.
    ///
    /// They are all made here, before any is current, as some drivers demand.
    pub(crate) fn share_group(
        &self,
        others: usize,
        debug: Option<DebugListener>,
    ) -> Result<Contexts> {
        let create = |robustness, sharing: Option<&NotCurrentContext>| {
            // Drivers answer a request for 3.3 core with the highest version that they have.
            let mut attributes = ContextAttributesBuilder::new()
                .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
                .with_profile(GlProfile::Core)
                .with_robustness(robustness)
                .with_debug(debug.as_ref().is_some_and(|debug| debug.is_thorough));
            if let Some(first) = sharing {
                attributes = attributes.with_sharing(first);
            }
            // SAFETY: the attributes name no native window, and the shared context is alive.
            unsafe { self.display.create_context(&self.config, &attributes.build(None)) }
        };
        // Only robust contexts are told of a reset. A share group is all robust or all not.
        let tried = |robustness| create(robustness, None).map(|first| (robustness, first));
        let first =
            tried(Robustness::RobustLoseContextOnReset).or_else(|_| tried(Robustness::NotRobust));
        let (robustness, first) = first.map_err(|cause| {
            error!(Gpu, cause => "the GL driver has no OpenGL 3.3 core context ({cause}); update it")
        })?;
        let group = Arc::new(ShareGroup::default());
        let wrap = |egl| Context::new(egl, group.clone(), debug.clone());
        let others: Result<_, _> =
            (0..others).map(|_| create(robustness, Some(&first)).map(wrap)).collect();
        let refusal =
            |cause| error!(Gpu, cause => "the GL driver refuses shared contexts ({cause})");
        Ok(Contexts { first: wrap(first), others: others.map_err(refusal) })
    }
}

/// The contexts of one share group.
pub(crate) struct Contexts {
    pub first: Context,
    /// An error if the driver refuses to share.
    pub others: Result<Vec<Context>>,
}

fn no_driver(
    cause: impl std::fmt::Display + Into<Box<dyn std::error::Error + Send + Sync>>,
) -> Error {
    error!(
        Gpu,
        cause => "no OpenGL driver was found through EGL ({cause}); install your GPU's driver, \
         or Mesa's (Debian and Ubuntu: libegl1 libegl-mesa0 libgl1-mesa-dri)"
    )
}
