//! What the names of a pass's textures and uniforms mean, after RetroArch's specification of slang.

use std::collections::HashMap;

use librashader_presets::{ScaleType, Scaling};

use super::preset::Preset;
use crate::{
    error::Result,
    video::{Size, VideoInfo},
};

const MAX_HISTORY: usize = 64;
/// From a quad between 0 and 1 to the whole target.
const MVP: &str =
    "2.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, -1.0, -1.0, 0.0, 1.0";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Texture {
    /// The effect's input, as it was this many frames ago.
    Original(usize),
    /// What the pass with this index draws, and what it drew in the frame before.
    Output(usize),
    Feedback(usize),
    Lookup(usize),
}

pub(super) struct Semantics<'a> {
    preset: &'a Preset,
    input: VideoInfo,
    viewport: Size,
    /// Of each pass's target.
    pub sizes: Vec<Size>,
    aliases: HashMap<&'a str, usize>,
}

impl<'a> Semantics<'a> {
    pub fn new(preset: &'a Preset, input: VideoInfo, viewport: Size) -> Result<Self> {
        let (mut sizes, mut aliases) = (Vec::new(), HashMap::new());
        for (index, pass) in preset.passes.iter().enumerate() {
            let (scaling, source) = (&pass.settings.scaling, *sizes.last().unwrap_or(&input.size));
            let side = |axis: usize| {
                let Scaling { scale_type, factor } = [&scaling.x, &scaling.y][axis];
                let unit = match scale_type {
                    ScaleType::Input => source.sides()[axis],
                    ScaleType::Viewport => viewport.sides()[axis],
                    ScaleType::Original => input.size.sides()[axis],
                    ScaleType::Absolute => 1,
                };
                (unit as f32 * f32::from(*factor)).round().max(1.0) as u32
            };
            sizes.push(match scaling.valid {
                true => Size::new(side(0), side(1))
                    .checked()
                    .map_err(|cause| cause.about(format_args!("pass {index}")))?,
                false if index + 1 == preset.passes.len() => viewport,
                false => source,
            });
            let names = pass.source.name.iter().chain(&pass.settings.alias);
            aliases.extend(names.map(|name| (name.trim(), index)));
        }
        Ok(Self { preset, input, viewport, sizes, aliases })
    }

    /// The texture that the pass with the index `pass` calls `name`.
    pub fn texture(&self, pass: usize, name: &str) -> Option<Texture> {
        let numbered = |stem: &str, count: usize| {
            name.strip_prefix(stem)?.parse().ok().filter(|number| *number < count)
        };
        let (passes, textures) = (self.sizes.len(), &self.preset.textures);
        match name {
            "Original" => Some(Texture::Original(0)),
            "Source" => Some(pass.checked_sub(1).map_or(Texture::Original(0), Texture::Output)),
            _ => (self.aliases.get(name).copied().map(Texture::Output))
                .or_else(|| {
                    self.aliases.get(name.strip_suffix("Feedback")?).copied().map(Texture::Feedback)
                })
                .or_else(|| {
                    textures.iter().position(|texture| texture.name == name).map(Texture::Lookup)
                })
                .or_else(|| numbered("OriginalHistory", MAX_HISTORY).map(Texture::Original))
                .or_else(|| numbered("PassOutput", passes).map(Texture::Output))
                .or_else(|| numbered("PassFeedback", passes).map(Texture::Feedback))
                .or_else(|| numbered("User", textures.len()).map(Texture::Lookup)),
        }
    }

    /// GLSL for the numbers of the uniform that the pass calls `name`, unless that is a parameter.
    pub fn uniform(&self, pass: usize, name: &str) -> Result<Option<String>> {
        let of_size = |Size { width, height }| {
            format!("{width}.0, {height}.0, 1.0 / {width}.0, 1.0 / {height}.0")
        };
        let shape = self.input.display_size();
        Ok(Some(match name {
            "MVP" => MVP.into(),
            "OutputSize" => of_size(self.sizes[pass]),
            "FinalViewportSize" => of_size(self.viewport),
            "FrameCount" => match self.preset.passes[pass].settings.frame_count_mod {
                0 => "tlFrame".into(),
                period => format!("uint(tlFrame) % {period}u"),
            },
            "FrameTimeDelta" => "1e6 * tlFrameLength".into(),
            "OriginalFPS" => format!("{:?}", self.input.rate.as_f64() as f32),
            "OriginalAspect" | "OriginalAspectRotated" => {
                format!("{}.0 / {}.0", shape.width, shape.height)
            }
            "FrameDirection" | "TotalSubFrames" | "CurrentSubFrame" => "1".into(),
            "BrightnessNits" | "PaperWhiteNits" => "200".into(),
            "MaxNits" => "1000".into(),
            // The screen is upright and SDR, and there are no sensors.
            "Rotation" | "EnableHDR" | "HDRMode" | "ExpandGamut" | "Scanlines"
            | "SubpixelLayout" | "InverseTonemap" | "HDR10" | "Gyroscope" | "Accelerometer"
            | "AccelerometerRest" => "0".into(),
            _ => {
                // As in `SourceSize` and `PassOutputSize2`.
                let texture = name
                    .rsplit_once("Size")
                    .and_then(|(stem, number)| self.texture(pass, &[stem, number].concat()));
                of_size(match texture {
                    None => return Ok(None),
                    Some(Texture::Original(_)) => self.input.size,
                    Some(Texture::Output(index) | Texture::Feedback(index)) => self.sizes[index],
                    Some(Texture::Lookup(index)) => {
                        self.preset.textures[index].picture()?.texels.size
                    }
                })
            }
        }))
    }
}
