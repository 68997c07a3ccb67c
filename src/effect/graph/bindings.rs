//! The values, pictures and memory that an effect's GLSL uses without declaring them.

use std::sync::Arc;

use crate::{
    audio::SoundImage,
    effect::{Caption, Keyframes, Picture},
    matting::Matting,
    video::{Interpolation, Sampling, Texels},
};

/// Which row of an image is row 0, in all that a shader samples and in its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RowOrder {
    TopDown,
    /// As is usual in GL.
    BottomUp,
}

/// A value that a shader is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UniformValue {
    /// A float, or a vector of up to four.
    Floats(Vec<f32>),
    Int(i32),
    Bool(bool),
    /// A switch that is on for the first frame only.
    Event,
    /// It cannot be a constant.
    Varying(Varying),
}

/// A value that the renderer works out for each frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Varying {
    Floats(Keyframes),
    /// Rounded to the nearest.
    Int(Keyframes),
    /// A switch: whether the input with this number has a frame to show.
    IsPresent(usize),
    /// The number of the [`Field`](crate::video::Field) that is drawn.
    Field,
    /// The [parity](crate::video::FieldOrder::first_parity) of the first field of the frame that is drawn.
    FirstParity {
        is_swapped: bool,
    },
}

impl From<f32> for UniformValue {
    fn from(value: f32) -> Self {
        Self::Floats(vec![value])
    }
}

/// A picture, as one shader samples it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundPicture {
    pub name: String,
    pub picture: Arc<Picture>,
    pub sampling: Sampling,
    /// With none, it has that of the shader.
    pub row_order: Option<RowOrder>,
    /// Whether the shader sees linear light in place of its sRGB.
    pub is_srgb: bool,
}

impl BoundPicture {
    /// With mipmaps, and clamped at its edges.
    pub fn new(name: &str, picture: Arc<Picture>) -> Self {
        let sampling = Sampling { interpolation: Interpolation::Mipmap, ..Sampling::default() };
        Self { name: name.into(), picture, sampling, row_order: None, is_srgb: false }
    }
}

/// A side input, as one shader samples it in place of a picture.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundVideo {
    pub name: String,
    /// The index of the graph's node that makes it.
    pub node: usize,
    pub sampling: Sampling,
    /// Whether it is laid on the frame pixel for pixel. Its colours then stay exact: they are not
    /// clipped, and pixels that share a chroma sample in the output too get just that sample.
    pub is_exact: bool,
}

/// The sound at each frame, as a texture.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SoundTexture {
    pub image: SoundImage,
    pub sampling: Sampling,
    /// Whether green and blue hold the value too, and not red alone.
    pub is_grey: bool,
}

/// Memory that passes share, and that lasts from frame to frame. Passes that write it run in the
/// order of the graph, even if nothing reads their targets.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub content: Arc<ResourceContent>,
    /// It tells apart two uses of one effect, which have one `content` and must share nothing.
    pub owner: usize,
    /// Whether each frame writes it before it reads it, so that it is no memory of earlier ones.
    pub is_scratch: bool,
}

/// What a [`Resource`] is, and what it holds before the first frame.
pub(crate) enum ResourceContent {
    /// A block of variables: a storage block in std430 if it `is_writable`, and else a uniform block
    /// in std140. `members` is the GLSL between its braces.
    Block { members: String, bytes: Vec<u8>, is_writable: bool },
    /// A storage image of 1, 2 or 4 channels.
    Image(Texels),
}

impl ResourceContent {
    pub fn is_writable(&self) -> bool {
        !matches!(self, Self::Block { is_writable: false, .. })
    }
}

impl Resource {
    pub fn is_writable(&self) -> bool {
        self.content.is_writable()
    }

    pub fn bytes(&self) -> &[u8] {
        match &*self.content {
            ResourceContent::Block { bytes, .. } | ResourceContent::Image(Texels { bytes, .. }) => {
                bytes
            }
        }
    }
}

impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.content, &other.content) && self.owner == other.owner
    }
}

impl std::fmt::Debug for ResourceContent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if matches!(self, Self::Image(_)) { "an image" } else { "a block" })
    }
}

/// The names that a shader uses without declaring them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bindings {
    /// These are written into the shader.
    pub constants: Vec<(String, UniformValue)>,
    /// These reach it through the uniform ring, and so may change with no new shader.
    pub uniforms: Vec<(String, UniformValue)>,
    pub pictures: Vec<BoundPicture>,
    /// Those of a pointwise function are its node's inputs after the first. Those of a shader pass
    /// join its other inputs when it is added to the graph.
    pub videos: Vec<BoundVideo>,
    pub captions: Vec<(String, Arc<Caption>)>,
    /// A pass that has this has one input. The renderer makes the mask of that, and the pass reads it as `mask`.
    pub mask: Option<Matting>,
    /// This and the next are for shader passes only.
    pub sounds: Vec<(String, SoundTexture)>,
    /// A block's members keep their names, and its own is of no use to the shader.
    pub resources: Vec<(String, Resource)>,
    /// Macros for whole numbers. They keep their names, so that a library can use them too.
    pub macros: Vec<(&'static str, i32)>,
}

impl Bindings {
    pub const MASK: &str = "mask";

    pub fn names(&self) -> impl Iterator<Item = &str> {
        let values = self.constants.iter().chain(&self.uniforms).map(|(name, _)| name);
        let sounds = self.sounds.iter().map(|(name, _)| name);
        let mask = self.mask.iter().map(|_| Self::MASK);
        values.chain(self.picture_names()).chain(sounds).map(String::as_str).chain(mask)
    }

    /// Those of all that stands for a picture, and takes a texture unit as one does.
    pub fn picture_names(&self) -> impl Iterator<Item = &String> {
        let videos = self.videos.iter().map(|video| &video.name);
        let captions = self.captions.iter().map(|(name, _)| name);
        self.pictures.iter().map(|picture| &picture.name).chain(videos).chain(captions)
    }
}
