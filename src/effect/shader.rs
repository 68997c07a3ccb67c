//! A shader that samples whole images.

use std::sync::Arc;

use super::{bindings::Bindings, glsl::Code};
use crate::video::{Size, VideoInfo, Wrap};

/// A shader that reads whole pictures, as R'G'B'A, in one pass or several.
#[derive(Clone, Debug)]
pub(crate) struct ShaderPass {
    pub fragment: Arc<Code>,
    pub vertex: Option<Arc<Code>>,
    /// The GLSL around either, from shaders/dialects/.
    pub host: String,
    pub bindings: Bindings,
    /// What the shader calls the picture that it is given.
    pub video: String,
    /// Whether its host reads that picture, even if the shader never names it.
    pub needs_video: bool,
    /// What each pass draws to. The last is the result.
    pub passes: Vec<PassTarget>,
    /// Whether the first row of every picture is the bottom one.
    pub is_bottom_up: bool,
    /// Of the pictures among the bindings.
    pub wrap: Wrap,
    /// Whether it gets all that a pointwise effect does.
    pub is_in_own_format: bool,
    /// The number of the caller's render step that draws after it, on the same target.
    pub step: Option<usize>,
    pub stream: VideoInfo,
}

/// The target of a pass.
#[derive(Clone, Debug)]
pub(crate) struct PassTarget {
    /// Under this name, if it is not empty, later passes read it.
    pub name: String,
    pub size: Size,
    /// Whether it has 32-bit floats, and not 16 bits from 0 to 1.
    pub is_float: bool,
    /// Whether passes read what the last frame left in it, until it is drawn again.
    pub is_persistent: bool,
}

impl ShaderPass {
    /// One pass, of the stream's size.
    pub fn new(
        fragment: Arc<Code>,
        host: &str,
        video: &str,
        bindings: Bindings,
        stream: &VideoInfo,
    ) -> Self {
        Self {
            fragment,
            vertex: None,
            host: host.into(),
            bindings,
            video: video.into(),
            needs_video: false,
            passes: vec![PassTarget {
                name: String::new(),
                size: stream.size,
                is_float: false,
                is_persistent: false,
            }],
            is_bottom_up: false,
            wrap: Wrap::Clamp,
            is_in_own_format: false,
            step: None,
            stream: *stream,
        }
    }

    pub fn codes(&self) -> impl Iterator<Item = &Arc<Code>> {
        self.vertex.iter().chain([&self.fragment])
    }
}

impl PassTarget {
    pub fn bytes(&self) -> u64 {
        let pixels = u64::from(self.size.width) * u64::from(self.size.height);
        (8 * pixels) << (u8::from(self.is_float) + u8::from(self.is_persistent))
    }
}
