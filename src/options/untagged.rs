//! Outputs that store no colour tags, so that their readers guess the matrix from the size.

use super::OutputOptions;
use crate::{
    message::message,
    video::{Color, Model, Size, VideoInfo},
};

/// The primaries of ITU-T H.273 that pass for BT.709: itself, unstated, and those of SD television.
const USUAL_PRIMARIES: [u8; 6] = [1, 2, 4, 5, 6, 7];
/// Its curves that are far from a screen's: linear, two logarithms, and that of cinema.
const UNUSUAL_TRANSFERS: [u8; 4] = [8, 9, 10, 17];

/// Whether an output at least says which range it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RangeTag {
    Stored,
    Absent,
}

/// The stream to write to the output `name`, which would like `wanted`. `input_size` is that of the
/// source's frames.
///
/// If the job has taken the size across the line between SD and HD, the matrix becomes the one that
/// readers will assume. Otherwise no sample changes, and what will be misread gets a warning. What
/// the user has chosen in `options` is left alone.
pub(crate) fn settle(
    name: &str,
    mut wanted: VideoInfo,
    input_size: Size,
    range_tag: RangeTag,
    options: &OutputOptions,
) -> VideoInfo {
    let VideoInfo { size, format, color, .. } = wanted;
    let assumed = Color::untagged(format, size);
    if format.model() == Model::Yuv && options.matrix.is_none() && color.matrix != assumed.matrix {
        if Color::untagged(format, input_size).matrix != assumed.matrix {
            wanted.color.matrix = assumed.matrix;
        } else {
            options.notices.warn(message!(
                "{name} cannot say that its matrix is {}, and at {size} readers will assume {1}; {SET_OUTPUT_MATRIX} {1} to convert it",
                color.matrix, assumed.matrix
            ));
        }
    }
    if range_tag == RangeTag::Absent && options.range.is_none() && color.range != assumed.range {
        options.notices.warn(message!(
            "{name} cannot say that its range is {}, and readers will assume {1}; {SET_OUTPUT_RANGE} {1} to convert it",
            color.range, assumed.range
        ));
    }
    warn_of_lost_tags(name, color, options);
    wanted
}

/// What is special about colours that look wrong on a screen without their tags.
pub(crate) fn peculiarity(color: Color) -> Option<&'static str> {
    if color.transfer.is_hdr() {
        Some("is HDR")
    } else if !USUAL_PRIMARIES.contains(&color.primaries.0) {
        Some("has a wide gamut")
    } else {
        UNUSUAL_TRANSFERS.contains(&color.transfer.0).then_some("has an unusual transfer curve")
    }
}

/// For an output that stores neither primaries nor a transfer curve.
pub(crate) fn warn_of_lost_tags(name: &str, color: Color, options: &OutputOptions) {
    if let Some(peculiarity) = peculiarity(color) {
        let advice = if color.transfer.is_hdr() { ", and `tonemap` makes SDR" } else { "" };
        options.notices.warn(format_args!(
            "{name} cannot say that it {peculiarity}, so readers will show other colours; .mkv, .mp4 and .png can{advice}"
        ));
    }
}
