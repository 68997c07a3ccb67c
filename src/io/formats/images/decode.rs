//! From the bytes of one picture's file to its pixels, and to what it says about them.

use std::{
    fmt::Display,
    fs::File,
    io::{BufRead, BufReader, Cursor, Read, Seek},
    path::Path,
};

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits, metadata::Orientation};
use tiff::tags::Tag;

use super::{exif, formats::holding};
use crate::{
    error::{Error, Result, bail, error},
    video::{Ratio, Size, StatedColor, VideoInfo},
};

/// Room for the largest frame, uncompressed.
const MAX_FILE_BYTES: u64 = 600 << 20;
pub(super) const JPEG_START: [u8; 2] = [0xff, 0xd8];

pub(super) trait Stream: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Stream for T {}

fn unopened(path: &Path, cause: std::io::Error) -> Error {
    error!(Input, cause => "cannot open {}: {cause}", path.display())
}

pub(super) fn unreadable(
    path: &Path,
    cause: impl Display + Into<Box<dyn std::error::Error + Send + Sync>>,
) -> Error {
    error!(Input, cause => "{} is no picture that can be read: {cause}", path.display())
}

/// Opens a file. A pipe is read to its end, since decoders seek.
pub(super) fn open(path: &Path) -> Result<Box<dyn Stream>> {
    let file = File::open(path).map_err(|cause| unopened(path, cause))?;
    if file.metadata().is_ok_and(|found| found.is_file()) {
        return Ok(Box::new(BufReader::new(file)));
    }
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| unopened(path, cause))?;
    Ok(Box::new(Cursor::new(bytes)))
}

/// The whole of `file`.
pub(super) fn load(path: &Path, mut file: Box<dyn Stream>) -> Result<Vec<u8>> {
    let failure = |cause| unopened(path, cause);
    let length = file.seek(std::io::SeekFrom::End(0)).map_err(failure)?;
    if length > MAX_FILE_BYTES {
        let (name, most) = (path.display(), MAX_FILE_BYTES >> 20);
        bail!(Input, "{name}: a picture's file may have at most {most} MiB");
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.rewind().and_then(|()| file.take(length).read_to_end(&mut bytes)).map_err(failure)?;
    Ok(bytes)
}

pub(super) fn checked_size(path: &Path, (width, height): (u32, u32)) -> Result<Size> {
    let size = Size::new(width, height).checked();
    size.map_err(|cause| error!(Input, cause => "{}: {cause}", path.display()))
}

/// The stream that pictures like this one make.
pub(super) fn info_of(picture: &DynamicImage) -> VideoInfo {
    let size = Size::new(picture.width(), picture.height());
    VideoInfo::new(size, holding(picture.color()), Ratio::DEFAULT_RATE)
}

fn decoder<'a>(mut file: impl BufRead + Seek + 'a) -> image::ImageResult<impl ImageDecoder + 'a> {
    file.rewind()?;
    let format = image::guess_format(file.fill_buf()?)?;
    let mut reader = ImageReader::with_format(file, format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(2 * MAX_FILE_BYTES);
    reader.limits(limits);
    reader.into_decoder()
}

/// What a file says before its pixels.
#[derive(Default)]
pub(crate) struct Header {
    /// As stored, if the image crate can tell.
    pub size: Option<Size>,
    pub orientation: Option<Orientation>,
    pub color: StatedColor,
    pub exif: Option<Vec<u8>>,
    /// The names of metadata that is not read.
    pub left_out: Vec<&'static str>,
    pub has_more_pages: bool,
    pub is_premultiplied: bool,
}

impl Header {
    /// It leaves out what it cannot read. A file's faults come to light when it is decoded.
    pub fn read(file: &mut (impl BufRead + Seek)) -> Self {
        let (mut header, mut icc) = (Self::default(), None);
        if let Ok(mut decoder) = decoder(&mut *file) {
            let (width, height) = decoder.dimensions();
            header.size = Some(Size::new(width, height));
            let exif = decoder.exif_metadata().ok().flatten();
            header.orientation = decoder.orientation().ok();
            header.exif = exif.as_deref().map(exif::refreshed);
            header.left_out.extend(decoder.xmp_metadata().ok().flatten().map(|_| "XMP"));
            header.left_out.extend(decoder.iptc_metadata().ok().flatten().map(|_| "IPTC"));
            icc = decoder.icc_profile().ok().flatten();
        }
        if let Some(mut tiff) = file.rewind().ok().and(tiff::decoder::Decoder::new(&mut *file).ok())
        {
            let mut has = |tag| tiff.find_tag(tag).is_ok_and(|value| value.is_some());
            if has(Tag::ExifDirectory) || has(Tag::GpsDirectory) {
                header.left_out.push("Exif");
            }
            icc = icc.or_else(|| tiff.get_tag_u8_vec(Tag::IccProfile).ok());
            let extra = tiff.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples).ok().flatten();
            header.is_premultiplied = extra.is_some_and(|kinds| kinds.first() == Some(&1));
            header.has_more_pages = tiff.more_images();
        }
        header.color = StatedColor::read(file, icc);
        header
    }

    pub fn turn_upright(&self, picture: &mut DynamicImage) {
        self.orientation.into_iter().for_each(|turn| picture.apply_orientation(turn));
    }
}

/// Decodes a picture with the image crate. It is upright, and its alpha is straight.
pub(super) fn decode(path: &Path, bytes: &[u8], header: &Header) -> Result<DynamicImage> {
    let mut bytes = std::borrow::Cow::from(bytes);
    // The decoder supplies the Huffman tables that webcams leave out only if it sees this marker.
    if bytes.starts_with(&JPEG_START) && !bytes.windows(2).any(|marker| marker == [0xff, 0xc4]) {
        bytes.to_mut().splice(2..2, *b"\xff\xe0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0");
    }
    let decoder = decoder(Cursor::new(&*bytes)).map_err(|cause| unreadable(path, cause))?;
    checked_size(path, decoder.dimensions())?;
    let mut picture =
        DynamicImage::from_decoder(decoder).map_err(|cause| unreadable(path, cause))?;
    header.turn_upright(&mut picture);
    Ok(if header.is_premultiplied && picture.color().has_alpha() {
        unpremultiply(picture)
    } else {
        picture
    })
}

/// Divides the colours of `picture` by its alpha.
pub(super) fn unpremultiply(picture: DynamicImage) -> DynamicImage {
    let mut straight = picture.into_rgba16();
    for pixel in straight.pixels_mut() {
        let [color @ .., alpha] = &mut pixel.0;
        let gain = f32::from(u16::MAX) / f32::from(*alpha).max(1.0);
        *color = color.map(|sample| (f32::from(sample) * gain + 0.5) as u16);
    }
    straight.into()
}

/// The kind of picture that a file's content shows it to be.
pub(super) fn format_of(file: &mut (impl BufRead + Seek)) -> Option<ImageFormat> {
    file.rewind().ok()?;
    image::guess_format(file.fill_buf().ok()?).ok()
}
