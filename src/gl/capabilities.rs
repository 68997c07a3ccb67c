//! What the driver has and how it behaves, found once for each context.

use glow::HasContext;

/// Something beyond OpenGL 3.3 core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    BufferStorage,
    TextureStorage,
    InvalidateData,
    PinnedMemory,
    Robustness,
    ArbRobustness,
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
];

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
    pub max_table_texels: usize,
    pub uniform_alignment: usize,
    /// Shaders run on the CPU, so they take the cores that the lanes and the codecs use.
    pub draws_on_cpu: bool,
    /// A transfer is a copy by the thread that asks for it, so there is nothing to overlap with.
    pub copies_on_cpu: bool,
    /// Quirk: `glClientWaitSync` keeps a core busy for as long as it waits.
    pub client_wait_spins: bool,
    /// Quirk: a fence that is set just after a flush signals at once, and the driver also flushes
    /// when it likes. Zink in Mesa 22.3 thus gave a stale frame in ten. Its queries do wait.
    pub fences_signal_early: bool,
    features: Vec<Feature>,
}

impl Capabilities {
    /// `raw` is current on this thread.
    pub(super) fn query(raw: &glow::Context) -> Self {
        // SAFETY: current, and each name below is a string in OpenGL 3.3.
        let text = |name| unsafe { raw.get_parameter_string(name) };
        // SAFETY: current, and each name below is one integer in OpenGL 3.3.
        let number = |name| unsafe { raw.get_parameter_i32(name) }.max(1);
        let version = (raw.version().major, raw.version().minor);
        let features = FEATURES.iter().filter(|(_, extension, core)| {
            core.is_some_and(|core| version >= core)
                || raw.supported_extensions().contains(*extension)
        });
        let renderer = text(glow::RENDERER);
        let is_any = |names: &[&str]| names.iter().any(|name| renderer.contains(name));
        // Zink and virgl name the device below them in brackets.
        let is_driver = |names: &[&str]| names.iter().any(|name| renderer.starts_with(name));
        Self {
            version: text(glow::VERSION),
            max_texture_side: number(glow::MAX_TEXTURE_SIZE) as u32,
            max_table_texels: number(glow::MAX_TEXTURE_BUFFER_SIZE) as usize,
            uniform_alignment: number(glow::UNIFORM_BUFFER_OFFSET_ALIGNMENT) as usize,
            draws_on_cpu: is_any(&["llvmpipe", "LLVMPIPE", "softpipe", "Microsoft Basic Render"]),
            copies_on_cpu: is_driver(&["llvmpipe", "softpipe", "virgl"]),
            client_wait_spins: text(glow::VENDOR).starts_with("NVIDIA"),
            fences_signal_early: is_driver(&["zink"]),
            features: features.map(|(feature, ..)| *feature).collect(),
            renderer,
        }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }
}
