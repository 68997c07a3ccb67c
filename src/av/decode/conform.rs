//! Brings decoded pictures into the one form that their stream has, and copies them out.

use ffmpeg_next::frame;

use super::framing::{fitted, with_bars};
use crate::{
    av::{
        Scaler, Shape,
        ffi::tags,
        hardware::{download, is_on_device, pixel_of},
    },
    error::{Result, error},
    notice::Notices,
    video::{
        Color, FrameMut, Orientation, PixelFormat, Primaries, Range, Ratio, Size, Transfer,
        VideoInfo,
    },
};
use std::collections::BTreeSet;

pub(crate) struct Conformer {
    /// The stream, upright.
    pub info: VideoInfo,
    /// The stream as it is coded.
    wanted: Shape,
    /// What the last picture was like.
    last: Shape,
    /// The first picture's width over its height, as it is shown.
    aspect: f64,
    is_premultiplied: bool,
    is_turned: bool,
    /// With the size that it scales to.
    scaler: Option<(Scaler, Size)>,
    /// The first picture's, which no conversion here can change.
    colors: (Primaries, Transfer),
    /// What warnings have said.
    said: BTreeSet<&'static str>,
    name: String,
    notices: Notices,
}

fn shape(picture: &frame::Video, format: PixelFormat) -> Shape {
    let Color { matrix, range, .. } = tags::color(picture, format);
    Shape {
        pixel: pixel_of(picture),
        size: Size::new(picture.width(), picture.height()),
        matrix,
        range,
    }
}

fn aspect(picture: &frame::Video) -> f64 {
    let pixel =
        Some(f64::from(picture.aspect_ratio())).filter(|pixel| pixel.is_normal() && *pixel > 0.0);
    f64::from(picture.width()) / f64::from(picture.height()) * pixel.unwrap_or(1.0)
}

/// Divides the colours of an `rgba64le` picture by their alpha.
fn unpremultiply(picture: &mut frame::Video) {
    let (stride, width) = (picture.stride(0), picture.width() as usize);
    for row in picture.data_mut(0).chunks_mut(stride) {
        for [colors @ .., alpha] in
            row.as_chunks_mut::<2>().0.as_chunks_mut::<4>().0.iter_mut().take(width)
        {
            let alpha = u32::from(u16::from_le_bytes(*alpha)).max(1);
            for color in colors {
                let straight = (u32::from(u16::from_le_bytes(*color)) * 0xffff + alpha / 2) / alpha;
                *color = (straight.min(0xffff) as u16).to_le_bytes();
            }
        }
    }
}

impl Conformer {
    /// The stream gets the form of its `first` picture, or the nearest that the GPU path has.
    pub fn new(
        first: &frame::Video,
        orientation: Orientation,
        name: &str,
        notices: &Notices,
    ) -> Result<Self> {
        let size = Size::new(first.width(), first.height())
            .checked()
            .map_err(|cause| error!(Input, cause => "{name}: {cause}"))?;
        let (pixel, coded) = (pixel_of(first), tags::name_of(pixel_of(first)));
        let usable = |format: &PixelFormat| orientation.keeps(*format);
        let direct = tags::ours(pixel).filter(usable);
        let format = direct
            .or_else(|| tags::nearest(pixel, PixelFormat::ALL.iter().copied().filter(usable)));
        let format = format.ok_or_else(|| {
            error!(Input, "{name} has the pixel format {coded}, which cannot be converted")
        })?;
        if direct.is_none() {
            notices.detail(format_args!("{name}: {coded} goes through swscale, to {format}"));
        }

        let mut info = VideoInfo::new(orientation.size(size), format, Ratio::DEFAULT_RATE);
        (info.color, info.field_order) = (tags::color(first, format), tags::field_order(first));
        let last = shape(first, format);
        let wanted =
            Shape { pixel: if direct.is_some() { pixel } else { tags::theirs(format) }, ..last };
        let (name, notices) = (name.to_owned(), notices.clone());
        let (aspect, is_premultiplied) = (aspect(first), false);
        Ok(Self {
            info,
            wanted,
            last,
            aspect,
            is_premultiplied,
            is_turned: orientation != Orientation::default(),
            scaler: None,
            colors: (info.color.primaries, info.color.transfer),
            said: BTreeSet::new(),
            name,
            notices,
        })
    }

    /// Says that the pictures' colours have been multiplied by their alpha. The GPU path takes them
    /// straight, so they are divided again, in RGB.
    pub fn undo_premultiplying(&mut self, first: &frame::Video) {
        if self.info.format.has_alpha() {
            let format = PixelFormat::Rgba64;
            self.info = self.info.in_format(format);
            self.last = shape(first, format);
            self.wanted = Shape { pixel: tags::theirs(format), range: Range::Full, ..self.last };
            self.is_premultiplied = true;
        }
    }

    /// Names each thing in which `picture`, whose shape is `found`, is the first to differ from the one before.
    fn warn_of_changes(&mut self, picture: &frame::Video, found: Shape, has_bars: bool) {
        let (last, first) = (std::mem::replace(&mut self.last, found), self.wanted);
        let mut warn = |topic, now: String, outcome: String| {
            if self.said.insert(topic) {
                self.notices
                    .warn(format_args!("{} changes to {now} in mid-stream; {outcome}", self.name));
            }
        };
        if (found.size, found.pixel) != (last.size, last.pixel) {
            let [now, first] = [found, first]
                .map(|shape| format!("{} {}", shape.size, tags::name_of(shape.pixel)));
            warn(
                "form",
                now,
                format!("it is converted to {first}{}", if has_bars { ", with bars" } else { "" }),
            );
        } else if has_bars && found.size == first.size {
            warn(
                "aspect",
                format!("the aspect {:.2}:1", aspect(picture)),
                format!("it is fitted into {:.2}:1, with bars", self.aspect),
            );
        } else if (found.matrix, found.range) != (last.matrix, last.range) {
            let [now, first] =
                [found, first].map(|shape| format!("{} in {} range", shape.matrix, shape.range));
            warn("matrix", now, format!("it is converted to {first}"));
        }
        let Color { primaries, transfer, .. } = tags::color(picture, self.info.format);
        let is_wide = |primaries| primaries == Primaries::BT2020;
        // The primaries and the curves of SDR television are too alike to be worth a word.
        if is_wide(primaries) != is_wide(self.colors.0)
            || (transfer.is_hdr() || self.colors.1.is_hdr()) && transfer != self.colors.1
        {
            let now = format!("other colours (primaries {}, transfer {})", primaries.0, transfer.0);
            warn(
                "colors",
                now,
                "those frames get the tags of the first, and will look wrong".into(),
            );
        }
    }

    /// `picture` itself, unless it has to be converted or scaled. One of another shape gets bars.
    pub fn conform(&mut self, picture: frame::Video) -> Result<frame::Video> {
        let found = shape(&picture, self.info.format);
        let size = fitted(self.wanted.size, aspect(&picture) / self.aspect);
        let has_bars = size != self.wanted.size;
        self.warn_of_changes(&picture, found, has_bars);
        // SAFETY: the frame is alive.
        let is_upside_down =
            unsafe { (*picture.as_ptr()).linesize }.iter().any(|stride| *stride < 0);
        let is_right =
            found == self.wanted && !is_upside_down && !has_bars && !self.is_premultiplied;
        let failure = |cause| {
            error!(
                Input,
                cause => "cannot convert the {} frames of {}: {cause}",
                tags::name_of(found.pixel),
                self.name
            )
        };
        // Only the CPU converts and turns.
        let picture = match is_on_device(&picture) && (!is_right || self.is_turned) {
            true => download(&picture).map_err(failure)?,
            false => picture,
        };
        if is_right {
            return Ok(picture);
        }
        let mut scaler =
            match self.scaler.take().filter(|(source, to)| source.from == found && *to == size) {
                Some((scaler, _)) => scaler,
                None => Scaler::new(found, Shape { size, ..self.wanted }).map_err(failure)?,
            };
        let mut converted = scaler.run(&picture).map_err(failure)?;
        self.scaler = Some((scaler, size));
        if self.is_premultiplied {
            unpremultiply(&mut converted);
        }
        match has_bars {
            true => with_bars(&converted, self.wanted.size, self.wanted.range).map_err(failure),
            false => Ok(converted),
        }
    }
}

/// Copies a picture in ordinary memory that [`Conformer::conform`] gave, and turns it upright on the way.
pub(crate) fn copy(
    picture: &frame::Video,
    format: PixelFormat,
    orientation: Orientation,
    to: &mut FrameMut<'_>,
) {
    if orientation == Orientation::default() {
        return to.fill_planes((0..).map(|index| (picture.data(index), picture.stride(index))));
    }
    for (index, plane) in format.planes().enumerate() {
        orientation.copy(
            picture.data(index),
            picture.stride(index),
            plane.run_bytes as usize,
            to.rows_mut(index).collect(),
        );
    }
}
