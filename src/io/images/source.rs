//! Reads pictures. With FFmpeg, JPEGs stay the planes that they hold and are converted on the GPU.

use std::{
    fs::File,
    io::{Cursor, Read},
    path::{Path, PathBuf},
    time::Duration,
};

use image::{
    ColorType, DynamicImage, ImageDecoder, ImageError, ImageReader, Limits, imageops::FilterType,
};

use super::{Sequence, formats::LAYOUTS};
#[cfg(feature = "ffmpeg")]
use crate::io::{CameraCodec, av::PacketDecoder};
use crate::{
    error::{Error, Result, bail, error},
    io::{InputOptions, Reading, Source, Stamp},
    notice::Notices,
    video::{FrameMut, PixelFormat, Ratio, Size, VideoInfo},
};

/// Room for the largest frame, uncompressed.
const MAX_FILE_BYTES: u64 = 600 << 20;
const JPEG_START: [u8; 2] = [0xff, 0xd8];

pub(crate) struct ImageSource {
    files: Vec<PathBuf>,
    next: usize,
    info: VideoInfo,
    decoder: Decoder,
    notices: Notices,
}

enum Decoder {
    /// With the picture that was decoded to learn the stream's form.
    Image(Option<DynamicImage>),
    #[cfg(feature = "ffmpeg")]
    /// With whether it still has the picture that was decoded to learn that.
    Jpeg(Box<PacketDecoder>, bool),
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let failure = |cause| error!(Input, cause => "cannot open {name}: {cause}");
    let file = File::open(path).map_err(failure)?;
    if file.metadata().map_err(failure)?.len() > MAX_FILE_BYTES {
        bail!(Input, "{name}: a picture's file may have at most {} MiB", MAX_FILE_BYTES >> 20);
    }
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(failure)?;
    Ok(bytes)
}

fn unreadable(path: &Path, cause: ImageError) -> Error {
    error!(Input, cause => "{} is no picture that can be read: {cause}", path.display())
}

#[cfg(feature = "ffmpeg")]
fn bad_jpeg(path: &Path) -> Error {
    error!(Input, "{} is a damaged JPEG, or is larger than 8192x8192", path.display())
}

fn header<'a>(path: &Path, bytes: &'a [u8]) -> Result<impl ImageDecoder + use<'a>> {
    let mut reader = ImageReader::new(Cursor::new(bytes));
    reader.set_format(image::guess_format(bytes).map_err(|cause| unreadable(path, cause))?);
    let mut limits = Limits::default();
    limits.max_alloc = Some(2 * MAX_FILE_BYTES);
    reader.limits(limits);
    reader.into_decoder().map_err(|cause| unreadable(path, cause))
}

/// The picture, upright.
fn decode(path: &Path, mut bytes: Vec<u8>) -> Result<DynamicImage> {
    // The decoder supplies the Huffman tables that webcams leave out only if it sees this marker.
    if bytes.starts_with(&JPEG_START) && !bytes.windows(2).any(|marker| marker == [0xff, 0xc4]) {
        bytes.splice(2..2, *b"\xff\xe0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0");
    }
    let mut header = header(path, &bytes)?;
    let (width, height) = header.dimensions();
    Size::new(width, height)
        .checked()
        .map_err(|cause| error!(Input, cause => "{}: {cause}", path.display()))?;
    let orientation = header.orientation();
    let mut picture =
        DynamicImage::from_decoder(header).map_err(|cause| unreadable(path, cause))?;
    orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
    Ok(picture)
}

/// The format that holds pictures of `color`.
fn holding(color: ColorType) -> PixelFormat {
    let is_deep = color.bytes_per_pixel() > color.channel_count();
    let kind = if color.has_alpha() { 2 } else { usize::from(color.has_color()) };
    LAYOUTS[3 * usize::from(is_deep) + kind].0
}

impl Decoder {
    fn new(path: &Path, _notices: &Notices) -> Result<(Self, VideoInfo)> {
        let bytes = load(path)?;
        #[cfg(feature = "ffmpeg")]
        if bytes.starts_with(&JPEG_START) {
            let exif = header(path, &bytes).ok().and_then(|mut header| header.orientation().ok());
            let orientation =
                crate::video::Orientation::of_exif(exif.map_or(1, |exif| exif.to_exif()));
            let mut decoder = PacketDecoder::new(
                CameraCodec::Mjpeg,
                orientation,
                &path.display().to_string(),
                _notices,
            )?;
            decoder.decode(&bytes)?;
            let info = decoder.info().ok_or_else(|| bad_jpeg(path))?;
            return Ok((Self::Jpeg(Box::new(decoder), true), info));
        }
        let first = decode(path, bytes)?;
        let info = VideoInfo::new(
            Size::new(first.width(), first.height()),
            holding(first.color()),
            Ratio::DEFAULT_RATE,
        );
        Ok((Self::Image(Some(first)), info))
    }
}

impl ImageSource {
    pub fn open(path: &Path, options: &InputOptions) -> Result<Self> {
        let (name, notices) = (path.display().to_string(), options.notices.clone());
        let mut files = vec![path.to_owned()];
        if let Some(sequence) = Sequence::parse(path) {
            let numbers = sequence.present();
            if let Some(pair) = numbers.windows(2).find(|pair| pair[1] - pair[0] > 1) {
                let missing = sequence.path(pair[0] + 1);
                notices.warn(format_args!(
                    "{} is missing; the sequence goes on without a gap",
                    missing.display()
                ));
            }
            files = numbers.into_iter().map(|number| sequence.path(number)).collect();
        }
        let Some(first) = files.first() else { bail!(Input, "no file matches {name}") };
        let (decoder, info) = Decoder::new(first, &notices)?;
        Ok(Self { info: options.confirm(&name, info)?, files, next: 0, decoder, notices })
    }

    /// `picture` in the stream's size and format.
    fn conform(&mut self, mut picture: DynamicImage) -> DynamicImage {
        let VideoInfo { size, format, .. } = self.info;
        if Size::new(picture.width(), picture.height()) != size {
            let name = self.files[self.next].display();
            std::mem::take(&mut self.notices).warn(format_args!(
                "{name} is not {size} like the first picture; such pictures are scaled"
            ));
            picture = picture.resize_exact(size.width, size.height, FilterType::CatmullRom);
        }
        match format {
            PixelFormat::Gray => picture.into_luma8().into(),
            PixelFormat::Rgb24 => picture.into_rgb8().into(),
            PixelFormat::Rgba => picture.into_rgba8().into(),
            PixelFormat::Gray16 => picture.into_luma16().into(),
            PixelFormat::Rgb48 => picture.into_rgb16().into(),
            _ => picture.into_rgba16().into(),
        }
    }
}

impl Source for ImageSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let Some(path) = self.files.get(self.next) else { return Ok(Reading::End) };
        match &mut self.decoder {
            Decoder::Image(first) => {
                let picture = first.take().map_or_else(|| decode(path, load(path)?), Ok)?;
                frame.fill(self.conform(picture).as_bytes());
            }
            #[cfg(feature = "ffmpeg")]
            Decoder::Jpeg(decoder, has_first) => {
                if !std::mem::take(has_first) && !decoder.decode(&load(path)?)? {
                    return Err(bad_jpeg(path));
                }
                decoder.copy(frame);
            }
        }
        self.next += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.next as u64 - 1))))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.next = self.info.rate.frames_in(time).try_into().unwrap_or(usize::MAX);
        match &mut self.decoder {
            _ if self.next == 0 => {}
            Decoder::Image(first) => *first = None,
            #[cfg(feature = "ffmpeg")]
            Decoder::Jpeg(_, has_first) => *has_first = false,
        }
        Ok(())
    }

    fn frame_count(&self) -> Option<u64> {
        Some(self.files.len() as u64)
    }
}
