//! Animated PNG and WebP. Each is played once, and read from its file frame by frame.

use std::{
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use image::{ColorType, DynamicImage, ImageBuffer, ImageFormat};
use image_webp::WebPDecoder;

use super::{
    apng::{self, Apng},
    conform::fill,
    decode::{Header, Stream, checked_size, format_of, unreadable},
    delays::{Delays, delay, duration},
    formats::holding,
};
use crate::{
    error::Result,
    notice::Notices,
    options::InputOptions,
    video::{FrameMut, Plays, Ratio, Reading, Size, Stamp, VideoInfo},
};
use image_webp::LoopCount;

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// The delays of `file`'s frames, if it is an animation of more than one.
pub(super) fn delays(file: &mut (impl std::io::BufRead + Seek)) -> Option<Delays> {
    let delays = match format_of(file)? {
        ImageFormat::Png => Delays::of(apng::delays(file)),
        ImageFormat::WebP => Delays::of(webp_delays(file)),
        _ => return None,
    };
    (delays.count() > 1).then_some(delays)
}

fn webp_delays(file: &mut (impl Read + Seek)) -> impl Iterator<Item = u64> {
    // Past the RIFF header.
    let mut at = 12;
    std::iter::from_fn(move || {
        loop {
            // A name and a length; in a frame, then four numbers and the delay, of 3 bytes each.
            let mut chunk = [0; 24];
            file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut chunk)).ok()?;
            let number = |index: usize| u32::from_le_bytes(chunk.as_chunks().0[index]);
            at += 8 + u64::from(number(1)).next_multiple_of(2);
            if chunk.starts_with(b"ANMF") {
                return Some(delay(number(5) & 0xff_ffff, 1000));
            }
        }
    })
}

enum Decoder {
    Png(Box<Apng>),
    WebP(Box<WebPDecoder<Box<dyn Stream>>>),
}

impl Decoder {
    /// With what holds its frames.
    fn new(mut file: Box<dyn Stream>) -> Result<(Self, ColorType), Cause> {
        if format_of(&mut file) == Some(ImageFormat::Png) {
            let decoder = Apng::new(file)?;
            let color = decoder.color();
            return Ok((Self::Png(decoder.into()), color));
        }
        let decoder = WebPDecoder::new(file)?;
        if !decoder.is_animated() {
            return Err("it has frames, but its header says that it is not animated".into());
        }
        let color = if decoder.has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
        Ok((Self::WebP(decoder.into()), color))
    }

    fn plays(&self) -> Plays {
        match self {
            Self::Png(decoder) => Plays::of_count(decoder.plays()),
            Self::WebP(decoder) => match decoder.loop_count() {
                LoopCount::Forever => Plays::ForEver,
                LoopCount::Times(times) => Plays::Times(times.get().into()),
            },
        }
    }

    /// The next frame and its delay.
    fn next(&mut self) -> Result<(DynamicImage, u64), Cause> {
        let decoder = match self {
            Self::Png(decoder) => return Ok(decoder.next()?),
            Self::WebP(decoder) => decoder,
        };
        let (width, height) = decoder.dimensions();
        let mut bytes = vec![0; decoder.output_buffer_size().ok_or("it is too large")?];
        let milliseconds = decoder.read_frame(&mut bytes)?;
        let picture = match decoder.has_alpha() {
            true => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgba8),
            false => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgb8),
        };
        Ok((picture.expect("the decoder gave the length"), delay(milliseconds, 1000)))
    }
}

pub(super) struct Animation {
    pub info: VideoInfo,
    pub header: Header,
    pub frames: u64,
    pub plays: Plays,
    /// When each frame starts and the last one ends, unless the user's rate replaces the delays.
    pub times: Option<Arc<[Duration]>>,
    path: PathBuf,
    decoder: Decoder,
    /// The user's, which replaces the delays.
    rate: Option<Ratio>,
    /// The next frame's number, and the sum of the delays before it.
    next: u64,
    elapsed: u64,
    /// Whether the file has fewer frames than its header says.
    is_cut_off: bool,
    notices: Notices,
}

impl Animation {
    pub fn open(
        path: &Path,
        mut file: Box<dyn Stream>,
        delays: &Delays,
        options: &InputOptions,
    ) -> Result<Self> {
        let header = Header::read(&mut file);
        let size = header.size.ok_or_else(|| unreadable(path, "its header is damaged"))?;
        let size = checked_size(path, (size.width, size.height))?;
        let is_cut_off = promises_more(&mut file, delays.count());
        let (decoder, color) = Decoder::new(file).map_err(|cause| unreadable(path, cause))?;
        let is_turned = header.orientation.is_some_and(|turn| turn.to_exif() > 4);
        let size = if is_turned { Size::new(size.height, size.width) } else { size };
        Ok(Self {
            info: VideoInfo::new(size, holding(color), delays.rate()),
            header,
            frames: delays.count(),
            plays: decoder.plays(),
            times: options.rate.is_none().then(|| delays.times().collect()),
            path: path.into(),
            decoder,
            rate: options.rate,
            next: 0,
            elapsed: 0,
            is_cut_off,
            notices: options.notices.clone(),
        })
    }

    pub fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let decoded = match self.next < self.frames {
            true => self.decoder.next(),
            false if self.is_cut_off => Err("the file ends there".into()),
            false => return Ok(Reading::End),
        };
        let (mut picture, delay) = match decoded {
            Ok(decoded) => decoded,
            Err(cause) if self.next == 0 => return Err(unreadable(&self.path, cause)),
            Err(cause) => {
                let (name, frames) = (self.path.display(), self.next);
                self.notices.warn(format_args!(
                    "{name} is damaged after frame {frames}, and the rest is left out: {cause}"
                ));
                (self.frames, self.is_cut_off) = (frames, false);
                return Ok(Reading::End);
            }
        };
        self.header.turn_upright(&mut picture);
        fill(frame, picture, &self.info);
        let (number, start) = (self.next, self.elapsed);
        (self.next, self.elapsed) = (number + 1, start.saturating_add(delay));
        let [start, end] = match self.rate {
            Some(rate) => [number, self.next].map(|frame| rate.time_of(frame)),
            None => [start, self.elapsed].map(duration),
        };
        let is_last = self.next == self.frames && !self.is_cut_off;
        Ok(Reading::Frame(Stamp { length: Some(end - start), is_last, ..Stamp::at(start) }))
    }
}

/// Whether a PNG announces more than its `frames`, or a WebP more than its bytes.
fn promises_more(file: &mut (impl Read + Seek), frames: u64) -> bool {
    let announced = crate::video::png_chunks(file).find(|(name, _)| name == b"acTL");
    if let Some((_, data)) = announced {
        return u64::from(u32::from_be_bytes(data.as_chunks().0[0])) > frames;
    }
    let mut riff = [0; 8];
    let read = file.rewind().and_then(|()| file.read_exact(&mut riff));
    let announced = 8 + u64::from(u32::from_le_bytes(riff.as_chunks().0[1]));
    read.and_then(|()| file.seek(SeekFrom::End(0))).is_ok_and(|length| announced > length)
}
