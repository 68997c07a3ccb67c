//! Agrees on a format with a camera, and reads its layout and colour tags.

use v4l::v4l_sys::*;

use super::{
    device::{Device, Format},
    failure,
};
use crate::{
    error::{Result, bail, error},
    io::InputOptions,
    video::{FieldOrder, Layout, Matrix, PixelFormat, PlaneLayout, Range, Ratio, Size, VideoInfo},
};

/// The formats that are read from cameras, in order of preference.
const FOURCCS: &[(&[u8; 4], PixelFormat)] =
    &[(b"YUYV", PixelFormat::Yuyv422), (b"NV12", PixelFormat::Nv12)];

/// What a camera delivers.
pub(super) struct Mode {
    pub info: VideoInfo,
    /// Of the driver's buffers.
    pub layout: Layout,
}

fn pixel_format(fourcc: u32) -> Option<PixelFormat> {
    FOURCCS.iter().find(|(code, _)| **code == fourcc.to_le_bytes()).map(|row| row.1)
}

/// Sets what the user asks for. For the rest the camera keeps the mode that it is in.
pub(super) fn negotiate(device: &Device, options: &InputOptions) -> Result<Mode> {
    let current = device.format().map_err(failure)?;
    let offered = device.fourccs();
    let known = FOURCCS.iter().map(|(code, _)| u32::from_le_bytes(**code));
    let usable: Vec<_> = (std::iter::once(current.fourcc).chain(known))
        .filter(|fourcc| offered.contains(fourcc))
        .filter_map(|fourcc| Some((fourcc, pixel_format(fourcc)?)))
        .collect();
    let Some(&(fourcc, format)) =
        usable.iter().find(|(_, format)| options.format.is_none_or(|f| f == *format))
    else {
        let offered: Vec<_> =
            offered.iter().map(|code| code.to_le_bytes().escape_ascii().to_string()).collect();
        let known: Vec<_> = FOURCCS.iter().map(|(_, format)| format.name()).collect();
        let wanted =
            options.format.map_or("no usable format".into(), |format| format!("no {format}"));
        bail!(
            Input,
            "{wanted}: trilane reads {} from cameras, and this one has {}",
            known.join(" and "),
            offered.join(", ")
        );
    };

    let size = options.size.unwrap_or(Size::new(current.width, current.height));
    let is_unchanged =
        (fourcc, size.width, size.height) == (current.fourcc, current.width, current.height);
    let stride = if is_unchanged { current.stride } else { 0 };
    let wanted = Format {
        fourcc,
        width: size.width,
        height: size.height,
        stride,
        field: current.field,
        ..Format::default()
    };
    let granted = device.set_format(wanted).map_err(failure)?;
    let granted_size = Size::new(granted.width, granted.height);
    if granted.fourcc != fourcc || options.size.is_some_and(|size| size != granted_size) {
        bail!(Input, "it has no {size} {format} mode; the nearest size is {granted_size}");
    }

    // A camera that cannot tell its rate is taken at the user's word.
    let interval = device.interval(options.rate.map(|rate| [rate.denominator(), rate.numerator()]));
    let rate = interval.ok().and_then(|[above, below]| Ratio::new(below, above));
    if let Some((wanted, rate)) = options.rate.zip(rate).filter(|(wanted, rate)| wanted != rate) {
        options.notices.warn(format_args!(
            "the camera runs at {rate} fps, the nearest that it has to {wanted}"
        ));
    }
    let granted_size = granted_size.checked().map_err(|cause| error!(Input, "{cause}"))?;
    let mut info =
        options.retag(describe(&granted, VideoInfo::new(granted_size, format, Ratio::whole(30)))?);
    info.rate = rate.unwrap_or(info.rate);
    Ok(Mode { layout: layout(&info, granted.stride as usize), info })
}

/// Adds the driver's tags. Its defaults follow from the colour space, as in `videodev2.h`.
#[allow(non_upper_case_globals)]
fn describe(format: &Format, mut info: VideoInfo) -> Result<VideoInfo> {
    info.color.matrix = match (format.encoding, format.colorspace) {
        (v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_DEFAULT, colorspace) => match colorspace {
            v4l2_colorspace_V4L2_COLORSPACE_DEFAULT => info.color.matrix,
            v4l2_colorspace_V4L2_COLORSPACE_REC709
            | v4l2_colorspace_V4L2_COLORSPACE_DCI_P3
            | v4l2_colorspace_V4L2_COLORSPACE_SMPTE240M => Matrix::Bt709,
            v4l2_colorspace_V4L2_COLORSPACE_BT2020 => Matrix::Bt2020,
            _ => Matrix::Bt601,
        },
        (
            v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709
            | v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_XV709
            | v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_SMPTE240M,
            _,
        ) => Matrix::Bt709,
        (
            v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020
            | v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020_CONST_LUM,
            _,
        ) => Matrix::Bt2020,
        _ => Matrix::Bt601,
    };
    info.color.range = match (format.quantization, format.colorspace) {
        (v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE, _)
        | (v4l2_quantization_V4L2_QUANTIZATION_DEFAULT, v4l2_colorspace_V4L2_COLORSPACE_JPEG) => {
            Range::Full
        }
        _ => Range::Limited,
    };
    info.field_order = match format.field {
        // The standard decides: 525-line systems send the bottom field first.
        v4l2_field_V4L2_FIELD_INTERLACED if matches!(format.height, 480 | 486) => {
            FieldOrder::BottomFirst
        }
        v4l2_field_V4L2_FIELD_INTERLACED | v4l2_field_V4L2_FIELD_INTERLACED_TB => {
            FieldOrder::TopFirst
        }
        v4l2_field_V4L2_FIELD_INTERLACED_BT => FieldOrder::BottomFirst,
        v4l2_field_V4L2_FIELD_SEQ_TB | v4l2_field_V4L2_FIELD_SEQ_BT => {
            bail!(Input, "it sends one field after the other; set it to interlaced with v4l2-ctl")
        }
        _ => FieldOrder::Progressive,
    };
    Ok(info)
}

/// `stride` is the first plane's. The planes after it are padded in proportion.
fn layout(info: &VideoInfo, stride: usize) -> Layout {
    let mut planes = Vec::new();
    let (mut offset, mut first) = (0, None);
    for plane in info.format.planes() {
        let [runs, rows] = plane.runs(info.size).map(|count| count as usize);
        let (bytes, pixels) = (plane.run_bytes as usize, plane.covers[0] as usize);
        let (first_bytes, first_pixels) = *first.get_or_insert((bytes, pixels));
        let row_bytes = runs * bytes;
        let stride = (stride * bytes * first_pixels / (first_bytes * pixels)).max(row_bytes);
        planes.push(PlaneLayout { offset, stride, row_bytes, rows });
        offset += stride * rows;
    }
    Layout(planes)
}
