//! Pictures that only FFmpeg decodes, such as DPX, EXR and the parts of an AVIF, and its EXR encoder.

use std::{ffi::CString, ptr};

use ffmpeg_next::{
    self as av, Dictionary, Packet, codec, decoder, encoder, ffi,
    format::Pixel,
    frame::{self, side_data},
};
use image::{DynamicImage, ImageBuffer};

use crate::{
    av::{
        Scaler, Shape, checked,
        ffi::{set_extradata, tags},
        prepare,
    },
    video::{
        FrameMut, Matrix, Model, PixelFormat, Primaries, Range, Ratio, Size, Transfer, VideoInfo,
    },
};

/// Codecs in FFmpeg's table of pictures whose files are video, or do not state their size.
const NOT_PICTURES: [codec::Id; 9] = {
    use codec::Id::{AV1, GIF, HEVC, MPEG1VIDEO, MPEG2VIDEO, MPEG4, None, RAWVIDEO, V210X};
    [None, AV1, GIF, HEVC, MPEG1VIDEO, MPEG2VIDEO, MPEG4, RAWVIDEO, V210X]
};

fn codec_of(extension: &str) -> Option<codec::Id> {
    prepare();
    let (name, none) = (CString::new(format!("picture.{extension}")).ok()?, ptr::null());
    // SAFETY: the strings are C strings, the others may be null, and a format is null or static.
    let (id, fallback) = unsafe {
        let format = ffi::av_guess_format(c"image2".as_ptr(), none, none).as_ref()?;
        let (pointer, video) = (ptr::from_ref(format), ffi::AVMediaType::AVMEDIA_TYPE_VIDEO);
        (ffi::av_guess_codec(pointer as _, none, name.as_ptr(), none, video), format.video_codec)
    };
    // The fallback is JPEG, which is what a name that FFmpeg does not know gives.
    (id != fallback).then(|| id.into()).filter(|id| !NOT_PICTURES.contains(id))
}

/// Whether FFmpeg knows `extension` as that of a picture other than a JPEG.
pub(crate) fn is_picture_extension(extension: &str) -> bool {
    codec_of(extension).is_some()
}

/// What an item of an AVIF or HEIF is coded with.
#[derive(Clone, Copy)]
pub(crate) enum ItemCodec {
    Av1,
    Hevc,
    H264,
    Jpeg,
}

/// The colour tags that such a file has for an item. They count for more than the codec's own.
#[derive(Clone, Copy)]
pub(crate) struct Nclx {
    pub primaries: Primaries,
    pub transfer: Transfer,
    /// Its number in ITU-T H.273.
    pub matrix: u8,
    pub range: Range,
}

/// A decoded picture.
pub(crate) struct DecodedStill {
    frame: frame::Video,
    /// Its format is the nearest that the GPU path has.
    pub info: VideoInfo,
}

impl DecodedStill {
    /// Decodes the `bytes` of a file whose name has `extension`.
    pub fn decode(extension: &str, bytes: &[u8]) -> Result<Self, av::Error> {
        Self::decode_as(codec_of(extension).ok_or(av::Error::DecoderNotFound)?, &[], bytes)
    }

    /// Decodes the `bytes` of an item, whose codec has this `setup`.
    pub fn decode_item(
        codec: ItemCodec,
        setup: &[u8],
        bytes: &[u8],
        nclx: Option<Nclx>,
    ) -> Result<Self, av::Error> {
        prepare();
        let id = match codec {
            ItemCodec::Av1 => codec::Id::AV1,
            ItemCodec::Hevc => codec::Id::HEVC,
            ItemCodec::H264 => codec::Id::H264,
            ItemCodec::Jpeg => codec::Id::MJPEG,
        };
        let mut still = Self::decode_as(id, setup, bytes)?;
        let (format, color) = (still.info.format, &mut still.info.color);
        *color = tags::color(&still.frame, format);
        if let Some(Nclx { primaries, transfer, matrix, range }) = nclx {
            (color.primaries, color.transfer) =
                tags::named_colors(primaries.0.into(), transfer.0.into());
            if format.model() != Model::Rgb {
                // Readers of pictures take an unspecified matrix for BT.601, whatever the size.
                color.matrix = Matrix::Bt601;
                color.set_matrix_code(matrix);
                color.range = range;
            }
        }
        Ok(still)
    }

    fn decode_as(id: codec::Id, setup: &[u8], bytes: &[u8]) -> Result<Self, av::Error> {
        let found = decoder::find(id).ok_or(av::Error::DecoderNotFound)?;
        let mut context = codec::Context::new_with_codec(found);
        if !setup.is_empty() {
            let mut parameters = codec::Parameters::new();
            // SAFETY: the parameters are alive.
            let raw = unsafe { &mut *parameters.as_mut_ptr() };
            (raw.codec_type, raw.codec_id) = (ffi::AVMediaType::AVMEDIA_TYPE_VIDEO, id.into());
            set_extradata(&mut parameters, setup);
            context.set_parameters(parameters)?;
        }
        // SAFETY: the context is alive and not yet open.
        let raw = unsafe { &mut *context.as_mut_ptr() };
        (raw.thread_count, raw.thread_type) = (0, ffi::FF_THREAD_SLICE);
        // With room for the codec's padding; the caller checks the exact limit.
        raw.max_pixels = i64::from(Size::MAX_PIXELS) * 9 / 8;
        let (mut decoder, mut frame) = (context.decoder().open_as(found)?, frame::Video::empty());
        if bytes.is_empty() {
            return Err(av::Error::InvalidData);
        }
        decoder.send_packet(&Packet::copy(bytes))?;
        decoder.send_eof()?;
        decoder.receive_frame(&mut frame)?;
        let info = describe(&frame, id).ok_or(av::Error::PatchWelcome)?;
        Ok(Self { frame, info })
    }

    pub fn icc_profile(&self) -> Option<Vec<u8>> {
        Some(self.frame.side_data(side_data::Type::IccProfile)?.data().to_vec())
    }

    /// Copies it in the format of its `info`.
    pub fn copy(&self, to: &mut FrameMut<'_>) -> Result<(), av::Error> {
        let (format, mut converted) = (self.info.format, None);
        // SAFETY: the frame is alive.
        let is_upside_down = unsafe { (*self.frame.as_ptr()).linesize }.iter().any(|s| *s < 0);
        if is_upside_down || tags::ours(self.frame.format()) != Some(format) {
            converted = Some(self.converted(format, self.info.color.range)?);
        }
        let frame = converted.as_ref().unwrap_or(&self.frame);
        to.fill_planes((0..).map(|index| (frame.data(index), frame.stride(index))));
        Ok(())
    }

    /// It as RGBA in 16 bits.
    pub fn to_image(&self) -> Result<DynamicImage, av::Error> {
        let (frame, size) = (self.converted(PixelFormat::Rgba64, Range::Full)?, self.info.size);
        let (bytes, stride) = (frame.data(0), frame.stride(0));
        let pixel = |x: u32, y: u32| {
            let samples = bytes[y as usize * stride + 8 * x as usize..].as_chunks().0;
            image::Rgba([0, 1, 2, 3].map(|index| u16::from_le_bytes(samples[index])))
        };
        Ok(ImageBuffer::from_fn(size.width, size.height, pixel).into())
    }

    /// If its samples are floats: those, as RGB or RGBA. swscale would clip them.
    pub fn floats(&self) -> Option<DynamicImage> {
        // SAFETY: a descriptor is null or static.
        let layout = unsafe { ffi::av_pix_fmt_desc_get(self.frame.format().into()).as_ref()? };
        if layout.flags & ffi::AV_PIX_FMT_FLAG_FLOAT as u64 == 0 {
            return None;
        }
        let components: &[usize] = match layout.nb_components {
            1 => &[0, 0, 0],
            2 => &[0, 0, 0, 1],
            3 => &[0, 1, 2],
            _ => &[0, 1, 2, 3],
        };
        let (Size { width, height }, count) = (self.info.size, components.len());
        let mut samples = vec![0.0; width as usize * height as usize * count];
        for (channel, &component) in components.iter().enumerate() {
            let place = layout.comp[component];
            let plane = place.plane as usize;
            let rows = self.frame.data(plane).chunks(self.frame.stride(plane));
            for (from, to) in rows.zip(samples.chunks_mut(width as usize * count)) {
                let from = from[place.offset as usize..].chunks(place.step as usize);
                for (bytes, sample) in from.zip(to[channel..].iter_mut().step_by(count)) {
                    *sample = match place.depth {
                        16 => from_half(u16::from_le_bytes([bytes[0], bytes[1]])),
                        _ => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
                    };
                }
            }
        }
        match count {
            3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb32F),
            _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba32F),
        }
    }

    fn converted(&self, format: PixelFormat, range: Range) -> Result<frame::Video, av::Error> {
        let VideoInfo { size, color, .. } = self.info;
        let from =
            Shape { pixel: self.frame.format(), size, matrix: color.matrix, range: color.range };
        Scaler::new(from, Shape { pixel: tags::theirs(format), range, ..from })?.run(&self.frame)
    }
}

fn describe(frame: &frame::Video, id: codec::Id) -> Option<VideoInfo> {
    let (pixel, name) = (frame.format(), tags::name_of(frame.format()));
    let is_yuv = name.contains("yu") || name.contains("uy");
    let alike = PixelFormat::ALL.iter().filter(|format| (format.model() == Model::Yuv) == is_yuv);
    let format = tags::ours(pixel).or_else(|| tags::nearest(pixel, alike.copied()))?;
    let size = Size::new(frame.width(), frame.height());
    let mut info = VideoInfo::new(size, format, Ratio::DEFAULT_RATE);
    let aspect = frame.aspect_ratio();
    info.pixel_aspect = Ratio::new(aspect.numerator() as u32, aspect.denominator() as u32);
    // SAFETY: the frame is alive. The enums are read as the numbers that they are in C, since a file
    // may have put any there.
    let [matrix, range, primaries, transfer] = unsafe {
        let raw = frame.as_ptr();
        [
            (&raw const (*raw).colorspace).cast::<u32>().read() as u8,
            (&raw const (*raw).color_range).cast::<u32>().read() as u8,
            (&raw const (*raw).color_primaries).cast::<u32>().read() as u8,
            (&raw const (*raw).color_trc).cast::<u32>().read() as u8,
        ]
    };
    if is_yuv {
        info.color.set_matrix_code(matrix);
        if name.starts_with("yuvj") || range == ffi::AVColorRange::AVCOL_RANGE_JPEG as u8 {
            info.color.range = Range::Full;
        }
    }
    // Many writers of DPX, FFmpeg among them, call any samples linear.
    let is_habit = id == codec::Id::DPX && transfer == 8;
    if primaries != 0 && transfer != 0 && !is_habit {
        (info.color.primaries, info.color.transfer) = (Primaries(primaries), Transfer(transfer));
    }
    Some(info)
}

/// IEEE 754's binary16, in which FFmpeg 8 and later give EXR. Infinity becomes 65536.
fn from_half(bits: u16) -> f32 {
    // The bits go into a float's places, and the factor makes up for the other exponent bias.
    let magnitude = f32::from_bits(u32::from(bits & 0x7fff) << 13) * 2_f32.powi(127 - 15);
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// An EXR file of 32-bit floats, from `samples` with 3 or 4 `channels` in the order RGBA.
pub(crate) fn encode_exr(
    Size { width, height }: Size,
    channels: usize,
    samples: &[f32],
) -> Result<Vec<u8>, av::Error> {
    prepare();
    let pixel = if channels == 4 { Pixel::GBRAPF32LE } else { Pixel::GBRPF32LE };
    let found = encoder::find_by_name("exr").ok_or(av::Error::EncoderNotFound)?;
    let mut encoder = codec::Context::new_with_codec(found).encoder().video()?;
    encoder.set_width(width);
    encoder.set_height(height);
    encoder.set_format(pixel);
    encoder.set_time_base((1, 25));
    let mut encoder = encoder.open_with(Dictionary::from_iter([("compression", "zip16")]))?;

    let mut frame = frame::Video::empty();
    frame.set_format(pixel);
    frame.set_width(width);
    frame.set_height(height);
    // SAFETY: the frame is alive, and has a shape and no memory.
    checked(unsafe { ffi::av_frame_get_buffer(frame.as_mut_ptr(), 0) })?;
    for (plane, channel) in [1, 2, 0, 3].into_iter().take(channels).enumerate() {
        let stride = frame.stride(plane);
        let rows = frame.data_mut(plane).chunks_mut(stride);
        for (to, from) in rows.zip(samples.chunks(width as usize * channels)) {
            let pairs = to.as_chunks_mut().0.iter_mut().zip(from.chunks(channels));
            pairs.for_each(|(to, pixel)| *to = pixel[channel].to_le_bytes());
        }
    }
    let mut packet = Packet::empty();
    encoder.send_frame(&frame)?;
    encoder.send_eof()?;
    encoder.receive_packet(&mut packet)?;
    Ok(packet.data().unwrap_or_default().to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_have_the_values_of_the_standard() {
        let halves = [0, 0x0001, 0x3c00, 0xc000, 0x7bff];
        assert_eq!(halves.map(from_half), [0.0, 2_f32.powi(-24), 1.0, -2.0, 65504.0]);
    }
}
