//! From a frame's samples to the bytes of a picture's file.

use std::io::Cursor;

use image::{
    ColorType, ImageEncoder, ImageFormat,
    codecs::{
        bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder, tiff::TiffEncoder, webp::WebPEncoder,
    },
};

use super::formats::Kind;
use crate::video::{Color, Range, Size};

const JPEG_QUALITY: u8 = 95;
/// Where the chunk after a PNG's signature and `IHDR` starts.
const PNG_HEADER_BYTES: usize = 33;

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// All that the files of one output have in common. It holds only what their kind can store.
pub(super) struct Encoding {
    pub kind: Kind,
    pub size: Size,
    pub layout: ColorType,
    pub icc_profile: Option<Vec<u8>>,
    pub exif: Option<Vec<u8>>,
    /// For a PNG's `cICP` chunk.
    pub tags: Option<Color>,
}

impl Encoding {
    /// Replaces what `file` holds.
    pub fn encode(&self, samples: &[u8], file: &mut Vec<u8>) -> Result<(), Cause> {
        file.clear();
        let mut to = Cursor::new(&mut *file);
        match self.kind {
            Kind::Everyday(ImageFormat::Png) => self.write(PngEncoder::new(to), samples)?,
            Kind::Everyday(ImageFormat::Tiff) => self.write(TiffEncoder::new(to), samples)?,
            Kind::Everyday(ImageFormat::Bmp) => self.write(BmpEncoder::new(&mut to), samples)?,
            Kind::Everyday(ImageFormat::WebP) => {
                self.write(WebPEncoder::new_lossless(to), samples)?
            }
            Kind::Everyday(ImageFormat::Jpeg) => {
                self.write(JpegEncoder::new_with_quality(to, JPEG_QUALITY), samples)?;
            }
            #[cfg(feature = "ffmpeg")]
            Kind::Exr => {
                let channels = self.layout.channel_count().into();
                let floats = super::exr::to_floats(samples, channels);
                *file = crate::av::encode_exr(self.size, channels, &floats)?;
            }
            _ => return Err("this kind of picture is only read".into()),
        }
        if let Some(Color { primaries, transfer, range, .. }) = self.tags {
            let chunk = [*b"cICP", [primaries.0, transfer.0, 0, u8::from(range == Range::Full)]];
            let checksum = crc32fast::hash(chunk.as_flattened()).to_be_bytes();
            let whole = [4_u32.to_be_bytes(), chunk[0], chunk[1], checksum];
            file.splice(PNG_HEADER_BYTES..PNG_HEADER_BYTES, whole.into_iter().flatten());
        }
        Ok(())
    }

    fn write(&self, mut encoder: impl ImageEncoder, samples: &[u8]) -> Result<(), Cause> {
        if let Some(profile) = &self.icc_profile {
            encoder.set_icc_profile(profile.clone())?;
        }
        if let Some(exif) = &self.exif {
            encoder.set_exif_metadata(exif.clone())?;
        }
        Ok(encoder.write_image(samples, self.size.width, self.size.height, self.layout.into())?)
    }
}
