//! The block of a texture.

use std::sync::Arc;

use super::{
    block::{Section, name, numbers, spend, without_comment},
    hooks::Block,
};
use crate::{
    effect::ResourceContent,
    error::{Result, bail, error, excerpt},
    names::unknown_name,
    video::{Interpolation, Number, Sampling, Size, Texels, TextureFormat, TextureShape, Wrap},
};

const DIRECTIVES: [&str; 6] = ["TEXTURE", "SIZE", "FORMAT", "FILTER", "BORDER", "STORAGE"];
const FILTERS: [(&str, Interpolation); 2] =
    [("LINEAR", Interpolation::Linear), ("NEAREST", Interpolation::Nearest)];
const BORDERS: [(&str, Wrap); 3] =
    [("CLAMP", Wrap::Clamp), ("REPEAT", Wrap::Repeat), ("MIRROR", Wrap::Mirror)];
/// As much as OpenGL 4.1 promises.
const MAX_VOLUME_SIDE: u32 = 2048;

/// It takes the texture's bytes from `room`.
pub(super) fn read(section: &Section<'_>, room: &mut usize) -> Result<(String, Block)> {
    let (mut own_name, mut sides, mut format) = (String::new(), vec![1, 1], None);
    let (mut sampling, mut is_storage) = (Sampling::NEAREST, false);
    section.each(&DIRECTIVES, |keyword, value| {
        match keyword {
            "TEXTURE" => own_name = name(value)?,
            "SIZE" => sides = numbers(value, &[1, 2, 3], "one to three sides")?,
            "FORMAT" => format = Some(self::format(without_comment(value))?),
            "FILTER" => sampling.interpolation = choice("filter", value, &FILTERS)?,
            "BORDER" => sampling.wrap = choice("border", value, &BORDERS)?,
            _ => is_storage = true,
        }
        Ok(())
    })?;
    let mut block = || {
        let format = format.ok_or_else(|| error!(Effect, "it needs a FORMAT"))?;
        if format.is_integer() && sampling.interpolation != Interpolation::Nearest {
            bail!(Effect, "integers cannot have a linear filter");
        }
        if is_storage && format.channels == 3 {
            bail!(Effect, "one for STORAGE cannot have three channels");
        }
        let texels = texels(&sides, format, section.bytes()?, is_storage, room)?;
        Ok(match is_storage {
            true => Block::Resource(Arc::new(ResourceContent::Image(texels))),
            false => Block::Texture(Arc::new(texels.into()), sampling),
        })
    };
    let block = block().map_err(|cause| {
        section.fault(cause.about(format_args!("the texture {}", excerpt(&own_name))))
    })?;
    Ok((own_name, block))
}

fn choice<T: Copy>(what: &str, value: &str, choices: &[(&str, T)]) -> Result<T> {
    let (value, names) =
        (without_comment(value), choices.iter().map(|row| row.0).collect::<Vec<_>>());
    choices
        .iter()
        .find(|row| row.0 == value)
        .map(|row| row.1)
        .ok_or_else(|| unknown_name(what, value, &names))
}

/// `rgba16f`, `r8`, `rg32ui` and their like.
fn format(text: &str) -> Result<TextureFormat> {
    let parse = || {
        let (channels, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let (bits, suffix) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let bits = bits.parse().ok()?;
        let number = match (suffix, bits) {
            ("", 8 | 16) => Number::Unorm,
            ("s" | "_snorm", 8 | 16) => Number::Snorm,
            ("u" | "ui", 8 | 16 | 32) => Number::Uint,
            ("i", 8 | 16 | 32) => Number::Sint,
            ("f", 16 | 32) | ("hf", 16) => Number::Float,
            _ => return None,
        };
        let channels =
            ["r", "rg", "rgb", "rgba"].iter().position(|known| *known == channels)? as u32 + 1;
        Some(TextureFormat { channels, bits, number })
    };
    parse().ok_or_else(|| {
        error!(
            Effect,
            "expected a format such as r8, rg16, rgba16f or r32ui, not {}",
            excerpt(text)
        )
    })
}

fn texels(
    sides: &[u32],
    format: TextureFormat,
    bytes: Vec<u8>,
    may_be_empty: bool,
    room: &mut usize,
) -> Result<Texels> {
    let (shape, size) = match *sides {
        [width] => (TextureShape::Line, Size::new(width, 1)),
        [width, height] => (TextureShape::Flat, Size::new(width, height)),
        _ if sides.iter().all(|side| (1..=MAX_VOLUME_SIDE).contains(side)) => {
            (TextureShape::Volume(sides[2]), Size::new(sides[0], sides[1]))
        }
        _ => bail!(Effect, "a volume may have from 1 to {MAX_VOLUME_SIDE} texels a side"),
    };
    let mut texels = Texels { shape, size: size.checked()?, format, bytes };
    let (count, given) = (texels.channel_count(), texels.bytes.len() as u64);
    let wanted = count * u64::from(format.bits / 8);
    spend(room, wanted)?;
    // By mpv's back end, the data of `16f` is floats of 32 bits or of 16.
    let is_wide = format.number == Number::Float && given == count * 4;
    if given == 0 && may_be_empty {
        texels.bytes = vec![0; wanted as usize];
    } else if given != wanted && !is_wide {
        bail!(Effect, "its size and format take {wanted} bytes, but it has {given}");
    }
    Ok(texels)
}
