//! Finds GPUs through EGL's device platform, which needs no display, and makes contexts on them.

use std::sync::Arc;

use glutin::{
    api::egl::{config::Config, context::NotCurrentContext, device::Device, display::Display},
    config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder},
    context::{ContextApi, ContextAttributesBuilder, GlProfile, Version},
    display::GlDisplay,
};

use super::{Context, DebugListener, group::ShareGroup};
use crate::error::{Error, Result, error};

/// A device that can make OpenGL 3.3 core contexts.
pub(crate) struct Gpu {
    display: Display,
    config: Config,
}

impl Gpu {
    /// The first device that works, hardware before software.
    pub fn open() -> Result<Self> {
        let mut devices: Vec<_> = Device::query_devices().map_err(no_driver)?.collect();
        devices.sort_by_key(|device| device.extensions().contains("EGL_MESA_device_software"));
        let mut failure = no_driver("EGL lists no device");
        for device in &devices {
            match Self::on(device) {
                Ok(gpu) => return Ok(gpu),
                Err(cause) => failure = cause,
            }
        }
        Err(failure)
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

    /// `count` contexts that share their objects. With a listener they are debug contexts.
    ///
    /// They are all made here, before any is current, as some drivers demand.
    pub fn contexts(&self, count: usize, debug: Option<DebugListener>) -> Result<Vec<Context>> {
        let mut made: Vec<NotCurrentContext> = Vec::new();
        for _ in 0..count {
            // Drivers answer a request for 3.3 core with the highest version that they have.
            let mut attributes = ContextAttributesBuilder::new()
                .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
                .with_profile(GlProfile::Core)
                .with_debug(debug.is_some());
            if let Some(first) = made.first() {
                attributes = attributes.with_sharing(first);
            }
            // SAFETY: the attributes name no native window, and the shared context is alive.
            let context =
                unsafe { self.display.create_context(&self.config, &attributes.build(None)) };
            made.push(context.map_err(|cause| match made.len() {
                0 => {
                    error!(Gpu, "the GL driver has no OpenGL 3.3 core context ({cause}); update it")
                }
                _ => error!(Gpu, "the GL driver refuses shared contexts ({cause})"),
            })?);
        }
        let group = Arc::new(ShareGroup::default());
        Ok(made.into_iter().map(|egl| Context::new(egl, group.clone(), debug.clone())).collect())
    }
}

fn no_driver(cause: impl std::fmt::Display) -> Error {
    error!(
        Gpu,
        "no OpenGL driver was found through EGL ({cause}); install your GPU's driver, \
         or Mesa's (Debian and Ubuntu: libegl1 libegl-mesa0 libgl1-mesa-dri)"
    )
}
