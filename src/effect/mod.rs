//! What effects mean. No GL.
//!
//! An effect goes through three forms:
//!
//! 1. An [`EffectSpec`] is what the user typed: `blur:3`.
//! 2. A [`Definition`](definition::Definition) says which parameters it takes and how it lowers. It
//!    comes from `builtin`, `lut` or a shader's `dialect`. With values, it is an [`Effect`].
//! 3. Lowering turns that into nodes of a [`Graph`], which is all that the planner sees.

mod builtin;
mod caption;
mod chain;
mod definition;
mod dialect;
mod file;
mod filter_names;
mod glsl;
mod graph;
mod inputs;
mod instance;
mod lowering;
mod lut;
mod params;
mod picture;
mod spec;
mod subtitles;
mod text;
mod transition;
mod videos;

pub use builtin::Fit;
pub(crate) use builtin::conforming;
pub(crate) use caption::{Caption, Drawn, Redraw};
pub(crate) use chain::{Chain, Lowered};
use definition::Definition;
pub use definition::EffectInfo;
use dialect::Scaler;
use glsl::Piece;
#[cfg(test)]
pub(crate) use glsl::limits::written_out;
pub(crate) use glsl::{Code, EFFECT_LIBRARY, Excerpt, ReservedNames, without_bias};
use graph::BoundVideo;
#[cfg(test)]
pub(crate) use graph::PassSource;
pub(crate) use graph::{
    AxisMap, Bindings, BoundPicture, Components, Edge, EffectName, Filter, Graph, GraphOutput,
    History, ImageId, Lifetime, Merge, Node, Operation, PassInput, PassTarget, Pointwise,
    Precision, Remap, Resample, Resource, ResourceContent, Retime, Retiming, RowOrder, ShaderPass,
    ShaderStage, SoundTexture, Split, Steering, Temporal, UniformValue, Varying, WorkGroups,
};
pub use inputs::AtEnd;
pub(crate) use inputs::{Inputs, SideName, Span};
pub use instance::Effect;
use lowering::Lowering;
use params::{Content, PictureRule, Settings, VIDEO};
pub(crate) use params::{Keyframes, arguments::split as split_arguments};
pub use params::{Parameter, ParameterKind, Value};
pub(crate) use picture::Picture;
pub use spec::EffectSpec;
pub(crate) use subtitles::{
    Scene, Sprite, SpritePixels, SubtitlePainter, SubtitleSource, SubtitleStyle,
};
pub use transition::{Transition, TransitionSpec};

pub(crate) use params::keyframes::seconds;
