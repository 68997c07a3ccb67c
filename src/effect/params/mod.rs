//! What a user may set on an effect: parameters, their values, and values that change with time.

pub(crate) mod arguments;
mod header;
pub(crate) mod keyframes;
pub(crate) mod parameter;
mod settings;
mod values;

pub(crate) use arguments::Argument;
pub(crate) use header::{Header, PictureRule, Trait, VIDEO};
pub(crate) use keyframes::Keyframes;
pub(crate) use parameter::Shape;
pub use parameter::{Parameter, ParameterKind, Value};
pub(crate) use settings::{Content, Settings};
