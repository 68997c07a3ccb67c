//! A shader pass: a program of its own that samples named images, and writes one target.
//!
//! A dialect describes each pass of an effect as a [`ShaderPass`], and gives them all to
//! [`Lowering::push_passes`](crate::effect::lowering::Lowering::push_passes).

use std::sync::Arc;

use super::{Bindings, BoundVideo, RowOrder};
use crate::{
    effect::{Code, Excerpt, glsl::tokens::tokens},
    video::{Sampling, Size},
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ShaderPass {
    /// What other passes of the effect, messages and `plan --json` call it. The only pass of an effect needs none.
    pub name: String,
    /// It gets the target's four corners as a strip. With none, every pixel of the target is drawn.
    pub vertex: Option<ShaderStage>,
    /// The fragment shader or, with `compute`, the compute shader.
    pub fragment: ShaderStage,
    pub compute: Option<WorkGroups>,
    pub bindings: Bindings,
    pub inputs: Vec<PassInput>,
    pub target: PassTarget,
}

impl ShaderPass {
    /// A pass with no name, no inputs and no vertex shader.
    pub fn new(fragment: ShaderStage, bindings: Bindings, target: PassTarget) -> Self {
        let (name, inputs) = Default::default();
        Self { name, vertex: None, fragment, compute: None, bindings, inputs, target }
    }

    /// Adds an input, which the GLSL has as a `sampler2D` called `sampler`.
    pub fn reading(mut self, sampler: &str, source: PassSource) -> Self {
        self.inputs.push(PassInput::new(sampler, source));
        self
    }

    /// Whether it does more than fill its target.
    pub fn has_side_effects(&self) -> bool {
        self.bindings.resources.iter().any(|(_, resource)| resource.is_writable())
    }

    /// What it uses that only a draw has, if anything. Otherwise it can be a compute shader too.
    pub fn needs_of_a_draw(&self) -> Option<String> {
        if self.vertex.is_some() {
            return Some("a vertex shader".into());
        }
        let code = self.fragment.code.as_ref()?;
        // By its length and its letters, so that the same one is named each time.
        let word = code.words().filter(|word| is_for_fragments(word));
        let word = word.min_by_key(|word| (word.len(), *word));
        let Bindings { pictures, sounds, .. } = &self.bindings;
        let inputs = self.inputs.iter().map(|input| (&input.sampler, input.sampling));
        let pictures = pictures.iter().map(|picture| (&picture.name, picture.sampling));
        let sounds = sounds.iter().map(|(name, sound)| (name, sound.sampling));
        let mut textures = inputs.chain(pictures).chain(sounds);
        let chooses_level =
            |name: &&str| code.mentions(name) || self.fragment.library.mentions(name);
        match word {
            Some(word) => Some(format!("`{word}`")),
            None if code.has_input() || self.fragment.has_own_output() => {
                Some("inputs or outputs of its own".into())
            }
            None => (IMPLICIT_LEVELS.iter().any(chooses_level)
                && textures.any(|(name, sampling)| sampling.has_mipmaps() && self.mentions(name)))
            .then(|| "mipmaps at a level that the GPU chooses".into()),
        }
    }

    /// Whether either stage uses the parameter, picture or input called `name`.
    pub fn mentions(&self, name: &str) -> bool {
        self.vertex.iter().chain([&self.fragment]).any(|stage| stage.mentions(name))
    }
}

/// The functions that take a texture's level from how fast its coordinates change between fragments.
const IMPLICIT_LEVELS: [&str; 4] = ["texture", "textureOffset", "textureProj", "textureProjOffset"];

/// Whether only a fragment shader has `word`. A compute shader is given a `gl_FragCoord`.
fn is_for_fragments(word: &str) -> bool {
    let starts = ["dFdx", "dFdy", "fwidth", "interpolateAt", "textureQueryL", "gl_"];
    word == "discard"
        || word != "gl_FragCoord" && starts.iter().any(|start| word.starts_with(start))
}

/// How a compute shader covers its target, which it stores to as the image `tlTarget`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WorkGroups {
    /// The pixels that each group makes, and its invocations, across and down.
    pub pixels: [u32; 2],
    pub invocations: [u32; 2],
}

/// The GLSL of one stage: a user's code, between what its dialect gives it and what calls it.
///
/// The names that the user's code declares, and those of its parameters and inputs, get a prefix
/// when the shader is written. The dialect's own GLSL spells them with a `$`: `$mainImage`.
/// It may also use the clock and `tlSize`, which `shaders/kernel/README.md` lists.
///
/// In a vertex shader, and in a pass with [`WorkGroups`], `main` defines `void main()`. In any other
/// it defines `void tlShade()`, which sets the `vec4 tlTarget`. That serves a draw and a dispatch alike.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ShaderStage {
    pub library: Excerpt,
    pub code: Option<Arc<Code>>,
    pub main: String,
}

impl ShaderStage {
    /// Of `library`, it takes only the definitions that `code` and `main` need.
    pub fn new(library: &str, code: Option<Arc<Code>>, main: &str) -> Self {
        let [library, main] =
            [library, main].map(|text| text.replace('$', &Code::scoped_name(0, "")));
        let is_used =
            |word: &str| code.iter().any(|code| code.needs(word)) || has_word(&main, word);
        Self { library: Excerpt::of(&library, is_used), code, main }
    }

    /// A fragment shader whose pixels have the `color` that this GLSL gives.
    pub fn painting(library: &str, code: Option<Arc<Code>>, color: &str) -> Self {
        let main = format!("void tlShade() {{\n    tlTarget = {color};\n}}");
        Self::new(library, code, &main)
    }

    /// For a fragment shader: whether its `main` leaves the output to the user's code.
    pub fn has_own_output(&self) -> bool {
        !has_word(&self.main, "tlTarget")
    }

    /// Whether it uses the parameter, picture or input called `name`.
    pub fn mentions(&self, name: &str) -> bool {
        let scoped = Code::scoped_name(0, name);
        self.code.iter().any(|code| code.mentions(name))
            || self.library.mentions(&scoped)
            || has_word(&self.main, &scoped)
    }
}

fn has_word(text: &str, word: &str) -> bool {
    text.contains(word) && tokens(text).iter().any(|token| token.text == word)
}

/// An image that a pass samples.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PassInput {
    /// Its name in GLSL.
    pub sampler: String,
    pub source: PassSource,
    pub sampling: Sampling,
    /// The last three say how an image that is not a shader's own target is stored for it. With no
    /// row order, it has that of the pass.
    pub row_order: Option<RowOrder>,
    pub channels: u32,
    pub precision: Precision,
}

impl PassInput {
    /// With linear filtering, clamped at the edges, and as R'G'B'A in 16 bits.
    pub fn new(sampler: &str, source: PassSource) -> Self {
        let (sampler, sampling, precision) =
            (sampler.into(), Sampling::default(), Precision::Unorm16);
        Self { sampler, source, sampling, row_order: None, channels: 4, precision }
    }
}

impl From<BoundVideo> for PassInput {
    fn from(BoundVideo { name, node, sampling, .. }: BoundVideo) -> Self {
        Self { sampling, ..Self::new(&name, PassSource::Node(node)) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PassSource {
    /// The image that the effect is given, as R'G'B'A.
    Video,
    /// The image of the graph's node with this index.
    Node(usize),
    /// What the pass with this name draws in this frame.
    Pass(String),
    /// What it drew in the frame before, or zeros at first. Its target must be
    /// [persistent](Lifetime::Persistent). This is the one way for a pass to read itself.
    Previous(String),
}

/// The image that a pass writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PassTarget {
    pub size: Size,
    pub components: Components,
    pub precision: Precision,
    pub lifetime: Lifetime,
    /// A cube is drawn six times, with its face from 0 to 5 in `tlFace`. It holds data.
    pub is_cube: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Components {
    /// An opaque colour. The pass writes an alpha of 1, which later passes then need not fetch.
    Rgb,
    /// A colour with an alpha that is not multiplied in.
    Rgba,
    /// From 1 to 4 numbers that only the effect's other passes read.
    Data(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    /// 8 bits, for shaders that count on such rounding.
    Unorm8,
    /// Linear light, stored as sRGB in 8 bits. Only a draw can write that.
    Srgb8,
    /// 16 bits, clamped to 0 to 1.
    Unorm16,
    /// Floats of at least 16 bits.
    Float16,
    Float32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    /// Its texture may serve another image once its last reader is done.
    Frame,
    /// The next frame may read it too.
    Persistent,
    /// Likewise, in two textures that take turns and are never cleared. Where the shader discards
    /// a fragment, what it drew two frames ago shows again.
    Alternating,
}

impl PassTarget {
    /// R'G'B'A in 16 bits, for one frame.
    pub fn rgba(size: Size) -> Self {
        Self {
            size,
            components: Components::Rgba,
            precision: Precision::Unorm16,
            lifetime: Lifetime::Frame,
            is_cube: false,
        }
    }

    /// Of its texture. Three are stored as four, since drivers need not draw to three.
    pub fn channels(&self) -> u32 {
        match self.components {
            Components::Data(count @ (1 | 2)) => count,
            _ => 4,
        }
    }

    /// The most memory that it can take.
    pub fn bytes(&self) -> u64 {
        let channel = if self.precision == Precision::Float32 { 4 } else { 2 };
        let copies = if self.lifetime == Lifetime::Frame { 1 } else { 2 };
        let faces = if self.is_cube { 6 } else { 1 };
        [self.size.width, self.size.height, self.channels(), channel, copies, faces]
            .map(u64::from)
            .iter()
            .product()
    }
}
