//! Lists of vectors that shaders read by index.

use super::{Channel, Pixels, Texel, Texture, TextureSpan};
use crate::{
    error::Result,
    gl::{Buffer, Gl, Target},
    video::Size,
};

/// The entries in each row of a table that is too long for a buffer texture. At this width, the
/// largest LUT fits a texture of 4096 a side.
pub(crate) const TABLE_WIDTH: u32 = 4096;
const ENTRY: Texel = Texel { channels: 4, channel: Channel::Float };

/// A buffer texture, which costs no address arithmetic, if the driver has room in one.
pub(crate) struct TableTexture {
    pub texture: Texture,
    _entries: Option<Buffer>,
}

impl TableTexture {
    /// Every four of `values` are an entry.
    pub fn new(gl: &Gl, values: impl Iterator<Item = f32>) -> Result<Self> {
        let mut bytes: Vec<u8> = values.flat_map(f32::to_ne_bytes).collect();
        let count = bytes.len() as u32 / ENTRY.bytes();
        if count as usize <= gl.capabilities().max_buffer_texels {
            let entries = Buffer::with_data(gl, Target::Table, &bytes)?;
            let span = TextureSpan::tight(ENTRY, Size::new(count, 1));
            return Ok(Self {
                texture: Texture::view(gl, &entries, &span)?,
                _entries: Some(entries),
            });
        }
        let span = TextureSpan::tight(ENTRY, Size::new(TABLE_WIDTH, count.div_ceil(TABLE_WIDTH)));
        let texture = Texture::new(gl, ENTRY, span.size)?;
        bytes.resize(span.end(), 0);
        texture.upload(gl, Pixels::Client(&bytes), &span);
        Ok(Self { texture, _entries: None })
    }
}
