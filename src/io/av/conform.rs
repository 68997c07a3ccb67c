//! Brings decoded pictures into the one form that their stream has, and copies them out.

use ffmpeg_next::frame;

use super::{
    scaler::{Scaler, Shape},
    tags,
};
use crate::{
    error::{Result, error},
    notice::Notices,
    video::{Color, FrameMut, Orientation, PixelFormat, Ratio, Size, VideoInfo},
};

pub(super) struct Conformer {
    /// The stream, upright.
    pub info: VideoInfo,
    /// The stream as it is coded.
    wanted: Shape,
    /// What the last picture was like.
    last: Shape,
    scaler: Option<Scaler>,
    has_warned: bool,
    name: String,
    notices: Notices,
}

fn shape(picture: &frame::Video, format: PixelFormat) -> Shape {
    let Color { matrix, range, .. } = tags::color(picture, format);
    Shape {
        pixel: picture.format(),
        size: Size::new(picture.width(), picture.height()),
        matrix,
        range,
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
        let (pixel, coded) = (first.format(), tags::name_of(first.format()));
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
        Ok(Self { info, wanted, last, scaler: None, has_warned: false, name, notices })
    }

    /// `picture` itself, unless it has to be converted or scaled.
    pub fn conform(&mut self, picture: frame::Video) -> Result<frame::Video> {
        let found = shape(&picture, self.info.format);
        if std::mem::replace(&mut self.last, found) != found
            && !std::mem::replace(&mut self.has_warned, true)
        {
            let [now, first] = [found, self.wanted]
                .map(|shape| format!("{} {}", shape.size, tags::name_of(shape.pixel)));
            self.notices.warn(format_args!(
                "{} changes to {now} in mid-stream; it is converted to {first}",
                self.name
            ));
        }
        // SAFETY: the frame is alive.
        let is_upside_down =
            unsafe { (*picture.as_ptr()).linesize }.iter().any(|stride| *stride < 0);
        if found == self.wanted && !is_upside_down {
            return Ok(picture);
        }
        let failure = |cause| {
            error!(
                Input,
                cause => "cannot convert the {} frames of {}: {cause}",
                tags::name_of(found.pixel),
                self.name
            )
        };
        let mut scaler = match self.scaler.take().filter(|scaler| scaler.from == found) {
            Some(scaler) => scaler,
            None => Scaler::new(found, self.wanted).map_err(failure)?,
        };
        let converted = scaler.run(&picture).map_err(failure)?;
        self.scaler = Some(scaler);
        Ok(converted)
    }
}

/// Copies a picture that [`Conformer::conform`] gave, and turns it upright on the way.
pub(super) fn copy(
    picture: &frame::Video,
    format: PixelFormat,
    orientation: Orientation,
    to: &mut FrameMut<'_>,
) {
    for (index, plane) in format.planes().enumerate() {
        orientation.copy(
            picture.data(index),
            picture.stride(index),
            plane.run_bytes as usize,
            to.rows_mut(index).collect(),
        );
    }
}
