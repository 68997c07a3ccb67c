//! The description of a stream of frames.

use std::{fmt, time::Duration};

use super::{Color, Hdr10, Matrix, Model, PixelFormat, Primaries, Ratio, Siting, Size};
use crate::names::named_enum;

named_enum! {
    /// Whether a frame is one picture or two interlaced fields.
    pub enum FieldOrder as "field order" {
        /// One picture.
        Progressive = "progressive",
        /// Two fields; the one with the top row comes first.
        TopFirst = "top-first",
        /// Two fields; the one with the top row comes second.
        BottomFirst = "bottom-first",
    }
}

impl FieldOrder {
    pub(crate) fn swapped(self) -> Self {
        match self {
            Self::Progressive => Self::Progressive,
            Self::TopFirst => Self::BottomFirst,
            Self::BottomFirst => Self::TopFirst,
        }
    }

    /// The low bit of the numbers of the first field's rows, or -1 if there are no fields.
    pub(crate) fn first_parity(self) -> i32 {
        self as i32 - 1
    }
}

/// Where the field order of a stream's frames is stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldTags {
    /// Once, for them all.
    OfStream,
    /// By each frame of the first input. An effect that moves the picture by an odd number of rows swaps its fields.
    OfFrames { is_swapped: bool },
}

/// Everything that holds for all frames of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VideoInfo {
    /// The frame size in pixels.
    pub size: Size,
    /// How samples lie in memory.
    pub format: PixelFormat,
    /// How samples map to colours.
    pub color: Color,
    /// Frames a second.
    pub rate: Ratio,
    /// A pixel's width over its height, if known.
    pub pixel_aspect: Option<Ratio>,
    /// Progressive or interlaced.
    pub field_order: FieldOrder,
    /// If each frame has a field order of its own, the above is that of the first.
    pub(crate) field_tags: FieldTags,
    /// Seconds of which every frame's time is a multiple, if the source counts in some.
    pub(crate) tick: Option<Ratio>,
    /// The time of the stream's first frame. Its sound may start earlier.
    pub(crate) first_frame: Duration,
    /// Whether an effect has made parts transparent, which the format may have no room for.
    pub(crate) is_keyed: bool,
    /// For a stream whose transfer is PQ or HLG. Outputs keep it, and `tonemap` takes its peak from it.
    pub hdr10: Hdr10,
}

impl VideoInfo {
    /// The number of its transfer in ITU-T H.273. RGB that states none is sRGB.
    pub(crate) fn transfer_code(&self) -> u8 {
        const SRGB: u8 = 13;
        match (self.color.transfer, self.format.model()) {
            (super::Transfer::UNSPECIFIED, super::Model::Rgb) => SRGB,
            (super::Transfer(number), _) => number,
        }
    }

    /// A progressive stream with no colour tags.
    pub fn new(size: Size, format: PixelFormat, rate: Ratio) -> Self {
        Self {
            size,
            format,
            color: Color::untagged(format, size),
            rate,
            pixel_aspect: None,
            field_order: FieldOrder::Progressive,
            field_tags: FieldTags::OfStream,
            tick: None,
            first_frame: Duration::ZERO,
            is_keyed: false,
            hdr10: Hdr10::default(),
        }
    }

    /// The same stream once it has been made SDR BT.709.
    pub(crate) fn tone_mapped(mut self) -> Self {
        let color = &mut self.color;
        (color.matrix, color.primaries, color.transfer) =
            (Matrix::Bt709, Primaries::BT709, super::Transfer::BT709);
        Self { hdr10: Hdr10::default(), ..self }
    }

    /// Says that its frames have no separate fields any more.
    pub(crate) fn make_progressive(&mut self) {
        (self.field_order, self.field_tags) = (FieldOrder::Progressive, FieldTags::OfStream);
    }

    /// Says that its rows have moved by an odd number.
    pub(crate) fn swap_fields(&mut self) {
        self.field_order = self.field_order.swapped();
        if let FieldTags::OfFrames { is_swapped } = &mut self.field_tags {
            *is_swapped = !*is_swapped;
        }
    }

    /// The size at which the picture looks right on square pixels.
    pub fn display_size(&self) -> Size {
        let width = f64::from(self.size.width) * self.pixel_aspect.map_or(1.0, Ratio::as_f64);
        Size::new(width.round().max(1.0) as u32, self.size.height)
    }

    /// Its format or, if that has no room for what an effect has made transparent, the nearest
    /// that has.
    pub(crate) fn whole_format(&self) -> PixelFormat {
        let held =
            PixelFormat::ALL.iter().copied().filter(|other| self.is_keyed && other.has_alpha());
        self.format.nearest(held).unwrap_or(self.format)
    }

    /// The same stream in another pixel format. Tags that still apply are kept, so that no sample
    /// is rescaled without need; the others become those of an untagged stream.
    pub fn in_format(mut self, format: PixelFormat) -> Self {
        let untagged = Color::untagged(format, self.size);
        let is_rgb = |format: PixelFormat| format.model() == Model::Rgb;
        if is_rgb(self.format) != is_rgb(format) {
            let is_wide = self.color.primaries == Primaries::BT2020;
            self.color.matrix = if is_wide { Matrix::Bt2020 } else { untagged.matrix };
            self.color.range = untagged.range;
        }
        self.color.siting = match (self.format.subsampling(), self.color.siting) {
            ([1, _], _) => untagged.siting,
            ([_, 1], Siting::TopLeft) => Siting::Left,
            (_, siting) => siting,
        };
        self.format = format;
        self
    }
}

impl fmt::Display for VideoInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}, ", self.size, self.format)?;
        if self.format.model() == Model::Yuv {
            write!(f, "{}, ", self.color.matrix)?;
        }
        write!(f, "{} range, {} fps", self.color.range, self.rate)
    }
}
