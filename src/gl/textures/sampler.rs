//! How textures are sampled (OpenGL 4.6, sections 8.2 and 8.14).

use glow::HasContext;

use crate::{
    error::{Result, bail},
    gl::{Feature, Gl, failure::not_created},
    video::{Interpolation, Sampling, Wrap},
};

/// The parameters, of a texture or of a sampler object, that give `sampling`.
fn parameters(Sampling { interpolation, wrap }: Sampling) -> [(u32, i32); 5] {
    let [shrinking, growing] = match interpolation {
        Interpolation::Nearest => [glow::NEAREST; 2],
        Interpolation::NearestMipmap => [glow::NEAREST_MIPMAP_NEAREST, glow::NEAREST],
        Interpolation::Linear => [glow::LINEAR; 2],
        Interpolation::Mipmap => [glow::LINEAR_MIPMAP_LINEAR, glow::LINEAR],
    };
    let wrap = match wrap {
        Wrap::Clamp => glow::CLAMP_TO_EDGE,
        Wrap::Border => glow::CLAMP_TO_BORDER,
        Wrap::Repeat => glow::REPEAT,
        Wrap::Mirror => glow::MIRRORED_REPEAT,
    };
    [
        (glow::TEXTURE_MIN_FILTER, shrinking),
        (glow::TEXTURE_MAG_FILTER, growing),
        (glow::TEXTURE_WRAP_S, wrap),
        (glow::TEXTURE_WRAP_T, wrap),
        (glow::TEXTURE_WRAP_R, wrap),
    ]
    .map(|(name, value)| (name, value as i32))
}

/// Sets how the texture that is bound to `target` is sampled.
pub(crate) fn set_sampling(gl: &Gl, target: u32, sampling: Sampling) {
    for (name, value) in parameters(sampling) {
        // SAFETY: current.
        unsafe { gl.raw().tex_parameter_i32(target, name, value) };
    }
}

/// A sampler object. On its unit it overrides how the texture there is sampled.
pub(crate) struct Sampler {
    gl: Gl,
    name: glow::Sampler,
}

impl Sampler {
    pub fn new(gl: &Gl, sampling: Sampling) -> Result<Self> {
        if !gl.capabilities().has(Feature::SamplerObjects) {
            let extension = Feature::SamplerObjects.extension();
            bail!(Gpu, "a shader's filters and wraps need {extension}, which this driver lacks");
        }
        // SAFETY: current, with sampler objects.
        let name = unsafe { gl.raw().create_sampler() }.map_err(not_created)?;
        for (parameter, value) in parameters(sampling) {
            // SAFETY: current, and the name is alive.
            unsafe { gl.raw().sampler_parameter_i32(name, parameter, value) };
        }
        Ok(Self { gl: gl.clone(), name })
    }

    pub fn bind(&self, unit: u32) {
        // SAFETY: current, and the name is alive.
        unsafe { self.gl.raw().bind_sampler(unit, Some(self.name)) };
    }

    pub fn unbind(&self, unit: u32) {
        // SAFETY: current.
        unsafe { self.gl.raw().bind_sampler(unit, None) };
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_sampler(self.name) };
    }
}

impl Gl {
    /// Makes this context's draws to a texture of sRGB encode what they write (OpenGL 4.6, section 17.3.7).
    pub(crate) fn encode_srgb(&self) {
        // SAFETY: current, and OpenGL 3.0 has the switch.
        unsafe { self.raw().enable(glow::FRAMEBUFFER_SRGB) };
    }

    /// Makes this context filter across the edges of a cube's faces, if the driver can.
    pub(crate) fn join_cube_faces(&self) {
        if self.capabilities().has(Feature::SeamlessCubes) {
            // SAFETY: current, and the driver has the switch.
            unsafe { self.raw().enable(glow::TEXTURE_CUBE_MAP_SEAMLESS) };
        }
    }
}
