//! Baking: a chain of effects as a `.cube`, by running it on every colour of a lattice.

use std::fmt::Write;

use super::Pipeline;
use crate::{
    effect::{Chain, Effect, Inputs, Lowered, Steering},
    error::{Result, bail},
    io::channel,
    notice::Notices,
    video::{Model, PixelFormat, Size, Transfer, VideoInfo},
};

const SIZES: std::ops::RangeInclusive<u32> = 2..=128;
/// No frame holds floats. So each of three frames has one channel's bits, in its red and its green.
const FLOAT_BITS: &str = "vec4 effect(vec4 color) {
    uint bits = floatBitsToUint(FRAME == 0 ? color.r : FRAME == 1 ? color.g : color.b);
    return vec4(bits >> 16, bits & 65535u, 0, 65535) / 65535.0;
}";

/// The text of a `.cube` with `size` points a side, from 2 to 128, that does what `effects` do to
/// video with the colour tags of `like`. Values outside 0 to 1 are kept.
///
/// It fails for an effect that goes by more than a pixel's own colour, such as `vignette` or `blur`.
pub fn bake(
    effects: Vec<Effect>,
    like: &VideoInfo,
    size: u32,
    notices: &Notices,
) -> Result<String> {
    if !SIZES.contains(&size) {
        bail!(
            Usage,
            "a baked LUT has {} to {} points a side, not {size}",
            SIZES.start(),
            SIZES.end()
        );
    }
    let mut lattice = VideoInfo::new(Size::new(size * size, size), PixelFormat::Rgb48, like.rate);
    (lattice.color.matrix, lattice.color.primaries, lattice.hdr10) =
        (like.color.matrix, like.color.primaries, like.hdr10);
    lattice.color.transfer = match (like.color.transfer, like.format.model()) {
        (Transfer::UNSPECIFIED, Model::Yuv | Model::Gray) => Transfer::BT709,
        (stated, _) => stated,
    };
    let chain = Chain { effects, ..Chain::default() };
    if let Some(name) =
        Lowered::new(&Inputs::from(lattice), std::slice::from_ref(&chain), Steering::Fixed)?
            .graph
            .first_beyond_color()
    {
        bail!(
            Usage,
            "{name} cannot be baked: a LUT holds only what goes by each pixel's own colour, and has no alpha"
        );
    }

    let level = |index: u32| ((index % size) as f32 / (size - 1) as f32 * 65_535.0).round() as u16;
    let colors =
        (0..size.pow(3)).flat_map(|index| [index, index / size, index / size / size].map(level));
    let (colors, (mut sender, source)): (Vec<_>, _) =
        (colors.flat_map(u16::to_le_bytes).collect(), channel(lattice));
    let effects = chain.effects.into_iter().chain([Effect::from_glsl("bake", FLOAT_BITS)?]);
    let frames = effects
        .fold(Pipeline::new(source), Pipeline::effect)
        .notices(notices.clone())
        .pull(PixelFormat::Rgb48)?;
    let channels = std::thread::scope(|scope| {
        scope.spawn(move || (0..3).try_for_each(|_| sender.push(colors.clone())));
        frames.collect::<Result<Vec<_>>>()
    })?;

    let mut cube = format!("LUT_3D_SIZE {size}\n");
    for index in 0..size.pow(3) as usize {
        for (frame, end) in channels.iter().zip([' ', ' ', '\n']) {
            let bytes = &frame.samples()[6 * index..];
            let value = f32::from_le_bytes([bytes[2], bytes[3], bytes[0], bytes[1]]);
            if !value.is_finite() {
                bail!(Effect, "the effects give {value} for some colours, which a LUT cannot hold");
            }
            let _ = write!(cube, "{value:.6}{end}");
        }
    }
    Ok(cube)
}
