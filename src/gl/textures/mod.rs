//! Textures of every shape, their formats, and how they are sampled.

mod data_texture;
mod sampler;
mod table;
mod texel;
mod texture;
mod volume;

pub(crate) use data_texture::DataTexture;
pub(crate) use sampler::Sampler;
pub(crate) use table::{TABLE_WIDTH, TableTexture};
pub(crate) use texel::{Channel, Texel};
pub(crate) use texture::{Pixels, Texture, TextureSpan};
pub(crate) use volume::Volume;
