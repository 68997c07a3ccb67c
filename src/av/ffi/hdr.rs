//! HDR metadata, between FFmpeg's side data, encoders' options and [`Hdr10`].
//!
//! HDR10's is the same for a whole stream, and goes along. That of Dolby Vision and HDR10+ describes
//! each scene's pixels, which effects change, so it does not.

use ffmpeg_next::{frame, packet::side_data::Type};

use super::{SideData, string};
use crate::{av::demux::Track, video::Hdr10};
use ffmpeg_next::ffi;

/// The units of [`Hdr10`] in one chromaticity, and in one cd/m2.
const CHROMATICITY: i32 = 50_000;
const LUMINANCE: i32 = 10_000;

fn numbers(bytes: &[u8]) -> Vec<i32> {
    bytes.as_chunks().0.iter().map(|bytes| i32::from_ne_bytes(*bytes)).collect()
}

/// What the container says, and else what the first picture does.
///
/// `AVMasteringDisplayMetadata` is ten fractions and two flags: x and y of red, green, blue and
/// white, the least and the most light, and whether the first eight and the last two are known.
/// `AVContentLightMetadata` is two numbers.
pub(crate) fn read(track: Option<&Track>, first: &frame::Video) -> Hdr10 {
    let both = |of_track, of_frame| {
        let of_frame = first.side_data(of_frame).map(|data| numbers(data.data()));
        track.and_then(|track| track.side_data(of_track)).map(numbers).into_iter().chain(of_frame)
    };
    let mut hdr = Hdr10::default();
    for display in
        both(Type::MasteringDisplayMetadata, frame::side_data::Type::MasteringDisplayMetadata)
    {
        let Some((fractions, &[has_colors, has_light, ..])) = display.split_at_checked(20) else {
            continue;
        };
        let scaled = |index: usize, unit: i32| {
            let (above, below) = (fractions[2 * index], fractions[2 * index + 1].max(1));
            (f64::from(above) / f64::from(below) * f64::from(unit)).round()
        };
        let colors = std::array::from_fn(|index| scaled(index, CHROMATICITY) as u16);
        let light = [8, 9].map(|index| (scaled(index, LUMINANCE) as i32).max(0) as u32);
        hdr.chromaticities = hdr.chromaticities.or((has_colors != 0).then_some(colors));
        hdr.luminance = hdr.luminance.or((has_light != 0).then_some(light));
    }
    let mut levels = both(Type::ContentLightLevel, frame::side_data::Type::ContentLightLevel);
    hdr.light_levels = levels.find_map(|levels| match levels[..] {
        [0, 0, ..] | [] | [_] => None,
        [pixel, frame, ..] => Some([pixel, frame].map(|level| level.clamp(0, 0xffff) as u16)),
    });
    hdr
}

/// For a container's header.
pub(crate) fn side_data(hdr: &Hdr10) -> Vec<SideData> {
    let bytes = |numbers: Vec<i32>| numbers.into_iter().flat_map(i32::to_ne_bytes).collect();
    let Hdr10 { chromaticities, luminance, light_levels } = *hdr;
    let display = (chromaticities.is_some() || luminance.is_some()).then(|| {
        let colors = chromaticities.unwrap_or_default().map(|value| [value.into(), CHROMATICITY]);
        let light = luminance.unwrap_or_default().map(|value| [value as i32, LUMINANCE]);
        let flags = [chromaticities.is_some(), luminance.is_some()].map(i32::from);
        let numbers = [colors.as_flattened(), light.as_flattened(), &flags].concat();
        (Type::MasteringDisplayMetadata, bytes(numbers))
    });
    let levels =
        light_levels.map(|levels| (Type::ContentLightLevel, bytes(levels.map(i32::from).into())));
    display.into_iter().chain(levels).collect()
}

/// For an encoder that can put it into the video itself: the name of its list of parameters, and
/// what to add to that.
pub(crate) fn parameters(hdr: &Hdr10, encoder: &str) -> Option<(&'static str, Vec<String>)> {
    let (list, display_key, levels_key, units) = match encoder {
        "libx264" => ("x264-params", "mastering-display", "cll", [1, 1]),
        "libx265" => ("x265-params", "master-display", "max-cll", [1, 1]),
        "libsvtav1" => {
            ("svtav1-params", "mastering-display", "content-light", [CHROMATICITY, LUMINANCE])
        }
        _ => return None,
    };
    let display = hdr.chromaticities.zip(hdr.luminance).map(|(colors, light)| {
        let [rx, ry, gx, gy, bx, by, wx, wy] =
            colors.map(|value| f64::from(value) / f64::from(units[0]));
        let [least, most] = light.map(|value| f64::from(value) / f64::from(units[1]));
        format!("{display_key}=G({gx},{gy})B({bx},{by})R({rx},{ry})WP({wx},{wy})L({most},{least})")
    });
    let levels = hdr.light_levels.map(|[pixel, frame]| format!("{levels_key}={pixel},{frame}"));
    Some((list, display.into_iter().chain(levels).collect()))
}

/// The Dolby Vision profile that the container states.
pub(crate) fn dolby_profile(track: &Track) -> Option<u8> {
    track.side_data(Type::DOVI_CONF)?.get(2).copied()
}

/// The kinds of metadata for each scene that `picture` has.
pub(crate) fn dynamic(picture: &frame::Video) -> impl Iterator<Item = &'static str> {
    use frame::side_data::Type::{DOVI_RPU_BUFFER, DYNAMIC_HDR_PLUS};
    let kinds = [(DOVI_RPU_BUFFER, DOLBY_VISION), (DYNAMIC_HDR_PLUS, "HDR10+ metadata")];
    kinds.into_iter().filter(|kind| picture.side_data(kind.0).is_some()).map(|kind| kind.1)
}

pub(crate) const DOLBY_VISION: &str = "Dolby Vision metadata";

/// Whether `picture` states the light of the room that it was graded for. FFmpeg tells from 6.0 on.
pub(crate) fn has_ambient_light(picture: &frame::Video) -> bool {
    // SAFETY: the frame is alive, has as many pieces as it says, and a name is null or static.
    unsafe {
        let raw = &*picture.as_ptr();
        let name = |index| string(ffi::av_frame_side_data_name((**raw.side_data.add(index)).type_));
        (0..raw.nb_side_data as usize).any(|index| name(index) == "Ambient viewing environment")
    }
}
