//! What the driver has and how it behaves, found once for each context.

use glow::HasContext;

use crate::{
    error::{Result, bail},
    video::Size,
};

/// Something beyond OpenGL 3.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    BufferStorage,
    TextureStorage,
    InvalidateData,
    PinnedMemory,
    Robustness,
    ArbRobustness,
    TextureBufferRange,
    TimerQuery,
    SamplerObjects,
    SeamlessCubes,
    Compute,
    StorageImages,
    StorageBuffers,
}

type Version = (u32, u32);

/// Each feature's extension, and the version whose core has it.
const FEATURES: &[(Feature, &str, Option<Version>)] = &[
    (Feature::BufferStorage, "GL_ARB_buffer_storage", Some((4, 4))),
    (Feature::TextureStorage, "GL_ARB_texture_storage", Some((4, 2))),
    (Feature::InvalidateData, "GL_ARB_invalidate_subdata", Some((4, 3))),
    (Feature::PinnedMemory, "GL_AMD_pinned_memory", None),
    (Feature::Robustness, "GL_KHR_robustness", Some((4, 5))),
    (Feature::ArbRobustness, "GL_ARB_robustness", None),
    (Feature::TextureBufferRange, "GL_ARB_texture_buffer_range", Some((4, 3))),
    (Feature::TimerQuery, "GL_ARB_timer_query", Some((3, 3))),
    (Feature::SamplerObjects, "GL_ARB_sampler_objects", Some((3, 3))),
    (Feature::SeamlessCubes, "GL_ARB_seamless_cube_map", Some((3, 2))),
    (Feature::Compute, "GL_ARB_compute_shader", Some((4, 3))),
    (Feature::StorageImages, "GL_ARB_shader_image_load_store", Some((4, 2))),
    (Feature::StorageBuffers, "GL_ARB_shader_storage_buffer_object", Some((4, 3))),
];

/// The chips of Intel's that have memory of their own, and those of AMD's that have none, as Mesa
/// names them in brackets.
const DISCRETE_INTEL: &str = "DG1 SG1 DG2 ATS BMG";
const INTEGRATED_AMD: &str = "kabini kaveri carrizo stoney raven renoir vangogh rembrandt \
    yellow_carp raphael phoenix strix krackan gfx1036 gfx1103 gfx115";

impl Feature {
    pub fn extension(self) -> &'static str {
        FEATURES[self as usize].1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    pub renderer: String,
    pub version: String,
    pub max_texture_side: u32,
    pub max_buffer_texels: usize,
    pub max_draw_buffers: u32,
    /// The most bytes of a buffer that a shader stores to. It is 0 if shaders cannot.
    pub max_storage_bytes: usize,
    /// Where in a buffer a texture may start.
    pub buffer_texture_alignment: usize,
    /// Whether it stops before OpenGL 3.3, and so has GLSL 1.40.
    pub is_before_3_3: bool,
    /// The GLSL of its version, such as 450, but at least 330.
    pub glsl_version: u32,
    /// The GPU has no memory of its own, so it reads the CPU's as fast as any.
    pub shares_memory: bool,
    pub uniform_alignment: usize,
    /// Shaders run on the CPU, so they take the cores that the lanes and the codecs use.
    pub draws_on_cpu: bool,
    /// A transfer is a copy by the thread that asks for it, so there is nothing to overlap with.
    pub copies_on_cpu: bool,
    /// A context may join a share group while another of it is at work. Mesa locks what they share.
    pub shares_at_any_time: bool,
    /// Quirk: `glClientWaitSync` keeps a core busy for as long as it waits.
    pub client_wait_spins: bool,
    /// Quirk: NVIDIA's compiler takes seconds over kernels that are unrolled as for other drivers.
    pub compiles_slowly: bool,
    /// Quirk: a fence that is set just after a flush signals at once, and the driver also flushes
    /// when it likes. Zink in Mesa 22.3 thus gave a stale frame in ten. Its queries do wait.
    pub fences_signal_early: bool,
    /// Quirk: at a texture's first use as an image, the driver's own thread moves it to new memory.
    /// A readback that is issued meanwhile may get the old. Zink in Mesa 22.3 thus gave a plane of
    /// zeros for one new texture in about 1,500.
    pub remakes_images: bool,
    /// Quirk: nouveau changes its tables of textures with no lock, also for a transfer. So two
    /// contexts should not be at work at once.
    pub contexts_race: bool,
    /// Quirk: v3d cannot filter floats of 32 bits, and many of its versions cannot draw to
    /// normalized channels of 16.
    pub has_coarse_targets: bool,
    features: Vec<Feature>,
}

impl Capabilities {
    /// `raw` is current on this thread.
    pub(crate) fn query(raw: &glow::Context) -> Self {
        // SAFETY: current, and each name below is a string that the driver knows.
        let text = |name| unsafe { raw.get_parameter_string(name) };
        // SAFETY: current, and each name below is one integer that the driver knows.
        let number = |name| unsafe { raw.get_parameter_i32(name) }.max(1);
        let version = (raw.version().major, raw.version().minor);
        let features = FEATURES.iter().filter(|(_, extension, core)| {
            core.is_some_and(|core| version >= core)
                || raw.supported_extensions().contains(*extension)
        });
        let features: Vec<_> = features.map(|(feature, ..)| *feature).collect();
        let renderer = text(glow::RENDERER);
        let is_any = |names: &[&str]| names.iter().any(|name| renderer.contains(name));
        // Zink and virgl name the device below them in brackets.
        let is_driver = |names: &[&str]| names.iter().any(|name| renderer.starts_with(name));
        let is_mesa = text(glow::VERSION).contains("Mesa");
        let is_nouveau = is_mesa && is_driver(&["NV"]);
        let is_nvidia = text(glow::VENDOR).starts_with("NVIDIA");
        Self {
            version: text(glow::VERSION),
            max_texture_side: number(glow::MAX_TEXTURE_SIZE) as u32,
            max_buffer_texels: number(glow::MAX_TEXTURE_BUFFER_SIZE) as usize,
            max_draw_buffers: number(glow::MAX_DRAW_BUFFERS) as u32,
            max_storage_bytes: match features.contains(&Feature::StorageBuffers) {
                // SAFETY: current, and the driver knows the name. Its value may not fit 32 bits.
                true => unsafe { raw.get_parameter_i64(glow::MAX_SHADER_STORAGE_BLOCK_SIZE) },
                false => 0,
            } as usize,
            buffer_texture_alignment: match features.contains(&Feature::TextureBufferRange) {
                true => number(glow::TEXTURE_BUFFER_OFFSET_ALIGNMENT) as usize,
                false => usize::MAX,
            },
            is_before_3_3: version < (3, 3),
            glsl_version: (version.0 * 100 + version.1 * 10).max(330),
            shares_memory: shares_memory(&renderer),
            uniform_alignment: number(glow::UNIFORM_BUFFER_OFFSET_ALIGNMENT) as usize,
            draws_on_cpu: is_any(&["llvmpipe", "LLVMPIPE", "softpipe", "Microsoft Basic Render"]),
            copies_on_cpu: is_driver(&["llvmpipe", "softpipe", "virgl"]) || is_any(&["Panfrost"]),
            shares_at_any_time: is_mesa && !is_nouveau,
            contexts_race: is_nouveau,
            has_coarse_targets: is_driver(&["V3D"]),
            client_wait_spins: is_nvidia,
            compiles_slowly: is_nvidia,
            fences_signal_early: is_driver(&["zink"]),
            remakes_images: is_driver(&["zink"]),
            features,
            renderer,
        }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether it is a graphics card: a GPU with memory of its own, across a bus.
    pub fn is_card(&self) -> bool {
        !(self.draws_on_cpu || self.copies_on_cpu || self.shares_memory || self.is_before_3_3)
    }

    /// What it lacks to run a pass as a compute shader, which stores to an image.
    pub fn lacks_for_compute(&self) -> Option<Feature> {
        [Feature::Compute, Feature::StorageImages].into_iter().find(|feature| !self.has(*feature))
    }

    /// Fails if a texture cannot have this size.
    pub fn check_texture(&self, size: Size) -> Result<()> {
        let limit = self.max_texture_side;
        if size.width.max(size.height) > limit {
            bail!(Gpu, "the job needs a {size} texture, but this GPU's limit is {limit} a side");
        }
        Ok(())
    }
}

/// GL has no way to ask, so this goes by the name. For one that it does not know, it says no.
fn shares_memory(renderer: &str) -> bool {
    let lower = renderer.to_lowercase();
    let is_amd = renderer.starts_with("AMD") || renderer.contains("radeonsi");
    let is_intel = renderer.starts_with("Mesa Intel");
    ["llvmpipe", "softpipe"].iter().any(|name| renderer.starts_with(name))
        || is_intel && !DISCRETE_INTEL.split(' ').any(|chip| renderer.contains(chip))
        || is_amd && INTEGRATED_AMD.split(' ').any(|chip| lower.contains(chip))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_gpu_with_no_memory_of_its_own_shares_the_cpus() {
        for (renderer, expected) in [
            ("llvmpipe (LLVM 15.0.6, 256 bits)", true),
            ("Mesa Intel(R) Xe Graphics (TGL GT2)", true),
            ("Mesa Intel(R) Arc(tm) Graphics (MTL)", true),
            ("Mesa Intel(R) Arc(tm) A770 Graphics (DG2)", false),
            ("AMD Radeon Graphics (radeonsi, renoir, LLVM 19.1.7, DRM 3.61)", true),
            ("AMD Radeon RX 6800 (radeonsi, navi21, LLVM 19.1.7, DRM 3.61)", false),
            ("NVIDIA GeForce RTX 3060/PCIe/SSE2", false),
            ("virgl (llvmpipe (LLVM 15.0.6, 256 bits))", false),
        ] {
            assert_eq!(shares_memory(renderer), expected, "{renderer}");
        }
    }
}
