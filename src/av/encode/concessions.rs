//! What a job gives up when a video engine refuses it, and what the user is told of that.
//!
//! FFmpeg does not say what a device can do, so the encoder is opened with less until it opens.

use ffmpeg_next::{Codec, codec::Id};

use super::{codecs, rate_control};
use crate::{
    error::{ErrorKind, Result, bail},
    message::message,
    options::OutputOptions,
    video::{FieldOrder, PixelFormat, VideoInfo},
};

/// These take the request for fields, and code frames all the same.
const WITHOUT_FIELDS: [&str; 3] = ["vaapi", "vulkan", "v4l2m2m"];

/// One way to open an encoder.
pub(super) struct Attempt<'a> {
    /// In place of the format that was chosen.
    pub format: Option<PixelFormat>,
    pub codes_fields: bool,
    pub options: &'a OutputOptions,
}

/// Opens a hardware encoder for `info`, which was chosen for the frames `offered`. If nothing helps, the
/// error is that of the job as it was asked for.
pub(super) fn open<T>(
    codec: Codec,
    [offered, info]: [&VideoInfo; 2],
    options: &OutputOptions,
    mut open: impl FnMut(Attempt<'_>) -> Result<T>,
) -> Result<T> {
    let (name, is_h264) = (codec.name(), codec.id() == Id::H264);
    let is_interlaced = info.field_order != FieldOrder::Progressive;
    let may_code_fields = is_interlaced
        && (codecs::is_for_editing(codec) || !WITHOUT_FIELDS.contains(&codecs::family(name)));
    let mut by_rate = options.clone();
    by_rate.codec_options.retain(|(key, _)| key != "global_quality");
    let choices = |is_possible| [false, true].into_iter().take(1 + usize::from(is_possible));
    let all = choices(is_h264 && info.format.depth() > 8).flat_map(|is_shallow| {
        choices(rate_control::is_qvbr(name, options)).flat_map(move |is_by_rate| {
            choices(may_code_fields).map(move |as_frames| (is_shallow, is_by_rate, as_frames))
        })
    });

    let mut first_refusal = None;
    for (is_shallow, is_by_rate, as_frames) in all {
        let codes_fields = may_code_fields && !as_frames;
        let encoder = match open(Attempt {
            format: is_shallow.then_some(PixelFormat::Nv12),
            codes_fields,
            options: if is_by_rate { &by_rate } else { options },
        }) {
            Ok(encoder) => encoder,
            Err(mistake) if mistake.kind() == ErrorKind::Usage && first_refusal.is_none() => {
                return Err(mistake);
            }
            Err(refusal) => {
                first_refusal.get_or_insert(refusal);
                continue;
            }
        };
        let is_hdr = info.color.transfer.is_hdr();
        if is_shallow && options.format.is_some() {
            let hevc = name.replace("h264", "hevc");
            let or_sdr = if is_hdr { ", and add `tonemap` for SDR" } else { "" };
            bail!(
                Output,
                "{name} cannot encode {} here, but can 8 bits; {HINT}give {CODEC} {hevc}, or leave out {OUTPUT_FORMAT}{or_sdr}",
                options.format.unwrap_or(info.format)
            );
        }
        let loses_depth = offered.format.depth() > 8 && (is_shallow || info.format.depth() <= 8);
        if is_h264 && is_hdr && loses_depth && options.format.is_none() {
            options.notices.warn(message!(
                "{name} has no 10 bits here, so the HDR video gets 8 and may show bands; {CODEC} {} can keep 10, and `tonemap` makes SDR",
                name.replace("h264", "hevc")
            ));
        }
        if is_interlaced && !codes_fields {
            options.notices.warn(format_args!(
                "{name} cannot encode fields here, so the interlaced video is encoded as frames and may show combing; `deinterlace` removes that"
            ));
        }
        if is_by_rate {
            options.notices.warn(message!(
                "{name} cannot cap a quality here, so it keeps to {BIT_RATE} and ignores `global_quality`"
            ));
        }
        return Ok(encoder);
    }
    Err(first_refusal.expect("there is at least one attempt"))
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::encoder;

    use super::*;
    use crate::{
        error::error,
        video::{Ratio, Size},
    };

    #[test]
    fn a_driver_without_qvbr_keeps_the_cap_and_loses_the_quality() {
        let codec = encoder::find_by_name("h264_vaapi").unwrap();
        let info = VideoInfo::new(Size::new(64, 64), PixelFormat::Nv12, Ratio::new(30, 1).unwrap());
        let options = OutputOptions {
            bit_rate: Some(1_000_000),
            codec_options: vec![("global_quality".into(), "20".into())],
            ..OutputOptions::default()
        };
        let opened = open(codec, [&info, &info], &options, |Attempt { options, .. }| {
            match rate_control::is_qvbr("h264_vaapi", options) {
                true => Err(error!(Output, "no QVBR")),
                false => Ok((options.bit_rate, options.codec_options.len())),
            }
        });
        assert_eq!(opened.unwrap(), (Some(1_000_000), 0));
    }
}
