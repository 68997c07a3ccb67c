//! What effects mean. No GL.
//!
//! An effect goes through three forms:
//!
//! 1. An [`EffectSpec`] is what the user typed: `blur:3`.
//! 2. A [`Definition`](definition::Definition) says which parameters it takes and how it lowers. It
//!    comes from `builtin`, `lut` or a shader's `dialect`. With values, it is an [`Effect`].
//! 3. Lowering turns that into nodes of a [`Graph`], which is all that the planner sees.

mod arguments;
mod bindings;
mod builtin;
mod chain;
mod definition;
mod dialect;
mod file;
mod glsl;
mod graph;
mod header;
mod hooks;
mod inputs;
mod instance;
mod keyframes;
mod lowering;
mod lut;
mod memory;
mod mpv_list;
mod operation;
mod order;
mod parameter;
mod picture;
mod profile;
mod retiming;
mod settings;
mod shader;
mod spec;
mod text;
mod values;
mod videos;

pub(crate) use bindings::{
    Bindings, BoundPicture, Resource, ResourceContent, RowOrder, SoundTexture, UniformValue,
    Varying,
};
pub(crate) use chain::{Chain, Lowered};
pub use definition::EffectInfo;
#[cfg(test)]
pub(crate) use glsl::limits::written_out;
pub(crate) use glsl::{Code, EFFECT_LIBRARY, Excerpt, ReservedNames, without_bias};
pub(crate) use graph::{Edge, EffectName, Graph, GraphOutput, ImageId, Node, Steering};
pub use inputs::AtEnd;
pub(crate) use inputs::{Inputs, SideName, Span};
pub use instance::Effect;
pub(crate) use operation::{
    AxisMap, Filter, History, Merge, Operation, Pointwise, Remap, Resample, Retime, Split, Temporal,
};
pub use parameter::{Parameter, ParameterKind, Value};
pub(crate) use picture::Picture;
#[cfg(feature = "ffmpeg")]
pub(crate) use profile::from_light;
pub(crate) use profile::{Profile, StatedColor, png_chunks};
pub(crate) use retiming::Retiming;
#[cfg(test)]
pub(crate) use shader::PassSource;
pub(crate) use shader::{
    Components, Lifetime, PassInput, PassTarget, Precision, ShaderPass, ShaderStage, WorkGroups,
};
pub use spec::EffectSpec;
pub(crate) use text::{Caption, Showing};
