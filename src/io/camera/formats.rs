//! What Video4Linux calls our formats and colours, and how it lays a frame out.

use v4l::v4l_sys::*;

use super::device::Format;
use crate::{
    error::{Result, bail},
    io::{
        CameraFormat,
        CameraFormat::{Coded, Raw},
    },
    options::CameraCodec,
    video::{FieldOrder, Matrix, Model, PixelFormat::*, PlaneLayout, Range, VideoInfo},
};

/// In order of preference. Of two codes for one format, the second has a block of memory a plane.
const FOURCCS: &[(&[u8; 4], CameraFormat)] = &[
    (b"YUYV", Raw(Yuyv422)),
    (b"UYVY", Raw(Uyvy422)),
    (b"NV12", Raw(Nv12)),
    (b"NM12", Raw(Nv12)),
    (b"NV21", Raw(Nv21)),
    (b"NM21", Raw(Nv21)),
    (b"YU12", Raw(Yuv420p)),
    (b"YM12", Raw(Yuv420p)),
    (b"422P", Raw(Yuv422p)),
    (b"YM16", Raw(Yuv422p)),
    (b"YM24", Raw(Yuv444p)),
    (b"P010", Raw(P010)),
    (b"RGB3", Raw(Rgb24)),
    (b"BGR3", Raw(Bgr24)),
    (b"AB24", Raw(Rgba)),
    (b"AR24", Raw(Bgra)),
    (b"MJPG", Coded(CameraCodec::Mjpeg)),
    (b"JPEG", Coded(CameraCodec::Mjpeg)),
    (b"H264", Coded(CameraCodec::H264)),
    (b"GREY", Raw(Gray)),
    (b"Y10 ", Raw(Gray10)),
    (b"Y12 ", Raw(Gray12)),
    (b"Y16 ", Raw(Gray16)),
];

/// Each code that this build reads and what it means, in order of preference.
pub(super) fn known() -> impl Iterator<Item = (u32, CameraFormat)> {
    let readable = FOURCCS.iter().filter(|row| cfg!(feature = "ffmpeg") || matches!(row.1, Raw(_)));
    readable.map(|(code, format)| (u32::from_le_bytes(**code), *format))
}

/// Adds the driver's tags. Its defaults follow from the colour space, as in `videodev2.h`.
#[allow(non_upper_case_globals)]
pub(super) fn describe(format: &Format, mut info: VideoInfo) -> Result<VideoInfo> {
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
        (v4l2_quantization_V4L2_QUANTIZATION_DEFAULT, _) if info.format.model() == Model::Rgb => {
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
        v4l2_field_V4L2_FIELD_SEQ_TB
        | v4l2_field_V4L2_FIELD_SEQ_BT
        | v4l2_field_V4L2_FIELD_ALTERNATE => {
            bail!(
                Input,
                "it sends one field after the other; {HINT}set it to interlaced with v4l2-ctl"
            )
        }
        _ => FieldOrder::Progressive,
    };
    Ok(info)
}

/// The format in which to announce a stream, if it has a code for one block of memory.
pub(super) fn announce(info: &VideoInfo) -> Option<Format> {
    let (fourcc, _) = known()
        .find(|(code, format)| *format == Raw(info.format) && code.to_le_bytes()[1] != b'M')?;
    let (colorspace, encoding) = match info.color.matrix {
        _ if info.format.model() == Model::Rgb => (v4l2_colorspace_V4L2_COLORSPACE_SRGB, 0),
        Matrix::Bt601 => {
            (v4l2_colorspace_V4L2_COLORSPACE_SMPTE170M, v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601)
        }
        Matrix::Bt709 => {
            (v4l2_colorspace_V4L2_COLORSPACE_REC709, v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709)
        }
        Matrix::Bt2020 => {
            (v4l2_colorspace_V4L2_COLORSPACE_BT2020, v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020)
        }
    };
    let quantization = match info.color.range {
        Range::Full => v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
        Range::Limited => v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE,
    };
    let (width, height, field) = (info.size.width, info.size.height, v4l2_field_V4L2_FIELD_NONE);
    Some(Format {
        fourcc,
        width,
        height,
        field,
        colorspace,
        encoding,
        quantization,
        ..Format::default()
    })
}

/// For each plane, its block of memory and its place there. Planes that share the first's block
/// follow it, padded in proportion.
pub(super) fn layout(info: &VideoInfo, format: &Format) -> Vec<(usize, PlaneLayout)> {
    let (mut planes, mut end, mut first) = (Vec::new(), 0, None);
    for (index, plane) in info.format.planes().enumerate() {
        let [runs, rows] = plane.runs(info.size).map(|count| count as usize);
        let (bytes, pixels) = (plane.run_bytes as usize, plane.run_pixels[0] as usize);
        let (first_bytes, first_pixels) = *first.get_or_insert((bytes, pixels));
        let (block, offset, stride) = match format.blocks {
            1 => {
                (0, end, format.strides[0] as usize * bytes * first_pixels / (first_bytes * pixels))
            }
            _ => (index, 0, format.strides[index] as usize),
        };
        let (row_bytes, stride) = (runs * bytes, stride.max(runs * bytes));
        planes.push((block, PlaneLayout { offset, stride, row_bytes, rows }));
        end += stride * rows;
    }
    planes
}
