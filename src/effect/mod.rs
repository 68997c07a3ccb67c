//! What effects mean. No GL.
//!
//! An effect goes through three forms:
//!
//! 1. An [`EffectSpec`] is what the user typed: `blur:3`.
//! 2. A [`Definition`](definition::Definition) says which parameters it takes and how it lowers. It
//!    comes from `builtin`, `lut` or a shader's `dialect`. With values, it is an [`Effect`].
//! 3. Lowering turns that into [`Operation`]s, which are all that the planner sees.

mod bindings;
mod builtin;
mod chain;
mod definition;
mod dialect;
mod file;
mod glsl;
mod header;
mod instance;
mod lowering;
mod lut;
mod operation;
mod parameter;
mod picture;
mod settings;
mod shader;
mod spec;

pub(crate) use bindings::{Bindings, UniformValue};
pub(crate) use chain::Lowered;
pub use definition::EffectInfo;
pub(crate) use glsl::Code;
pub use instance::Effect;
pub(crate) use lowering::Steering;
pub(crate) use operation::{
    AxisMap, Filter, History, Operation, Pointwise, Remap, Resample, Temporal,
};
pub use parameter::{Parameter, ParameterKind, Value};
pub(crate) use picture::Picture;
pub(crate) use shader::{PassTarget, ShaderPass};
pub use spec::EffectSpec;
