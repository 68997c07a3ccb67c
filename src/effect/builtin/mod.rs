//! The effects that go by a name.
//!
//! A function of one pixel is a file in `shaders/effects/`, which the build script embeds. Every
//! other effect is a file here, and a row in [`NATIVE`].

mod animated;
mod background;
mod conform;
mod curves;
mod fade;
mod filters;
mod fps;
mod geometry;
mod layer;
mod looking;
mod native;
mod overlay;
mod subtitles;
mod text;
pub(super) mod transitions;

pub use conform::Fit;
pub(crate) use conform::conforming;
use filters::{blur, deband, deinterlace, denoise, nlmeans, pixelate, sharpen};
pub(super) use geometry::scaling;
use geometry::{crop, descale, flip, pad, rotate, scale};
use looking::{compare, scope};
use native::Native;

use super::{Definition, PictureRule, VIDEO, Value, dialect, params::Header};
use crate::{error::Result, names::unknown_name, video::TextureShape};

/// The name and the source of each file in `shaders/effects/`.
const SHADERS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

const NATIVE: &[Native] = &[
    curves::EFFECT,
    overlay::EFFECT,
    background::EFFECT,
    text::EFFECT,
    subtitles::EFFECT,
    fade::EFFECT,
    fps::EFFECT,
    scale::EFFECT,
    descale::EFFECT,
    crop::EFFECT,
    pad::EFFECT,
    flip::EFFECT,
    rotate::EFFECT,
    blur::EFFECT,
    sharpen::EFFECT,
    pixelate::EFFECT,
    denoise::EFFECT,
    nlmeans::EFFECT,
    deband::EFFECT,
    deinterlace::EFFECT,
    scope::EFFECT,
    compare::EFFECT,
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SHADERS.iter().map(|row| row.0).chain(NATIVE.iter().map(|effect| effect.name))
}

pub(super) fn is_spelled(known: &str, name: &str) -> bool {
    known.eq_ignore_ascii_case(&name.replace('_', "-"))
}

pub(super) fn is_known(name: &str) -> bool {
    names().any(|known| is_spelled(known, name))
}

pub(super) fn find(name: &str) -> Result<Definition> {
    let is_meant = |known: &str| is_spelled(known, name);
    if let Some((name, source)) = SHADERS.iter().find(|row| is_meant(row.0)) {
        return dialect::define_own(name, source);
    }
    match NATIVE.iter().find(|effect| is_meant(effect.name)) {
        Some(&Native { name, header, lower }) => {
            let mut header = Header::parse(name, header)?;
            let rule = PictureRule { may_be_video: true, ..PictureRule::new(TextureShape::Flat) };
            let of_video = header
                .parameters
                .iter()
                .filter(|parameter| parameter.default == Value::Text(VIDEO.into()));
            header
                .picture_rules
                .extend(of_video.map(|parameter| (parameter.name.clone(), rule.clone())));
            Ok(Definition::new(name, header, lower))
        }
        None => {
            let known: Vec<_> = names()
                .chain([
                    "FILE.cube",
                    "FILE.glsl",
                    "FILE.fs",
                    "FILE.hook",
                    "FILE.json",
                    "FILE.slangp",
                    "FOLDER/",
                ])
                .collect();
            Err(unknown_name("effect", name, &known))
        }
    }
}
