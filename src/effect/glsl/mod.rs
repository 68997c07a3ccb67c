//! Reading users' GLSL: just enough to check it, repair it and set it beside other shaders.

mod code;
mod library;
pub(super) mod limits;
mod overloads;
pub(super) mod repair;
mod reserved;
pub(crate) mod tokens;

pub(crate) use code::{Code, Piece};
pub(crate) use library::{EFFECT_LIBRARY, Excerpt};
pub(crate) use repair::without_bias;
pub(crate) use reserved::ReservedNames;
use tokens::{Declared, Token};
