//! Writing GIF.
//!
//! A GIF frame has 255 colours and one for "leave this pixel". Good colours can be chosen only when
//! the frames are known, and a whole clip may not fit in memory. So frames are gathered into
//! *batches* of bounded size, and each batch gets a [`palette`] of its own. A [`screen`] then turns
//! each frame into indices. Pixels that have not changed stay as they were drawn, so a still part of
//! the picture neither flickers with a new palette nor costs bytes.

mod palette;
mod screen;

use std::time::Duration;

use gif::{DisposalMethod, Encoder, Repeat};
use palette::{Palette, Pixel, is_opaque};
use screen::Screen;

use crate::{
    error::{Result, bail, error},
    files::{ByteOutput, PendingFile},
    io::{Acceptance, Offer, Sink},
    options::OutputOptions,
    video::{Frame, PixelFormat, Plays, Range, Ratio},
};

const BATCH_BYTES: usize = 64 << 20;
/// Delays are in hundredths of a second, and browsers take one below this for ten.
const LEAST_DELAY: u64 = 2;

fn hundredths(time: Duration) -> u64 {
    (time.as_secs_f64() * 100.0).round() as u64
}

struct GifFrame {
    samples: Vec<u8>,
    /// In hundredths of a second.
    start: u64,
    has_holes: bool,
}

pub(crate) struct GifSink {
    name: String,
    output: ByteOutput,
    options: OutputOptions,
    /// From when the stream is known until the file is complete.
    state: Option<(Encoder<Vec<u8>>, Screen)>,
    interval: Duration,
    batch: Vec<GifFrame>,
    /// Where the last frame ends, in hundredths of a second.
    end: u64,
    has_warned_of_rate: bool,
    has_warned_of_alpha: bool,
}

impl GifSink {
    pub fn new(file: PendingFile, options: &OutputOptions) -> Self {
        Self {
            name: file.path().display().to_string(),
            output: ByteOutput::file(file),
            options: options.clone(),
            state: None,
            interval: Duration::ZERO,
            batch: Vec::new(),
            end: 0,
            has_warned_of_rate: false,
            has_warned_of_alpha: false,
        }
    }

    fn warn(&self, text: &str) {
        self.options.notices.warn(format_args!("{} {text}", self.name));
    }

    /// Writes the batch. The frame after it starts at `end`, and may have holes.
    fn flush(&mut self, end: u64, has_holes: bool) -> Result<()> {
        let (batch, name) = (std::mem::take(&mut self.batch), &self.name);
        let Some((encoder, screen)) = &mut self.state else { return Ok(()) };
        let mut palette =
            Palette::of(batch.iter().flat_map(|picture| picture.samples.as_chunks().0));
        let following = batch.iter().skip(1).map(|picture| (picture.start, picture.has_holes));
        for (picture, (end, has_holes)) in batch.iter().zip(following.chain([(end, has_holes)])) {
            let mut left = end.saturating_sub(picture.start).max(LEAST_DELAY);
            // A delay has 16 bits, so a long one takes several frames.
            while left > 0 {
                // A hole shows what is under it, so the screen must be cleared for one.
                let mut frame = screen.draw(picture.samples.as_chunks().0, &mut palette, has_holes);
                frame.dispose =
                    if has_holes { DisposalMethod::Background } else { DisposalMethod::Keep };
                frame.delay = left.try_into().unwrap_or(u16::MAX / 2);
                left -= u64::from(frame.delay);
                encoder
                    .write_frame(&frame)
                    .map_err(|cause| error!(Output, cause => "cannot encode {name}: {cause}"))?;
                self.output.write(&[&std::mem::take(encoder.get_mut())])?;
            }
        }
        Ok(())
    }
}

impl Sink for GifSink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let offered = &offer.video;
        offer.warn_of_still_metadata("GIF", &self.options);
        let name = &self.name;
        if self.options.format.is_some_and(|format| format != PixelFormat::Rgba) {
            bail!(Usage, "{name} has a palette; {HINT}leave out {OUTPUT_FORMAT}");
        }
        let (Ok(width), Ok(height)) =
            (offered.size.width.try_into(), offered.size.height.try_into())
        else {
            bail!(Usage, "{name} cannot be as large as {}", offered.size);
        };
        let start = || {
            let mut encoder = Encoder::new(Vec::new(), width, height, &[])?;
            match offer.source.contents.plays.unwrap_or(Plays::ForEver) {
                Plays::ForEver => encoder.set_repeat(Repeat::Infinite)?,
                // With no count it plays once, and a count is that of the repeats.
                Plays::Times(..=1) => {}
                Plays::Times(times) => encoder
                    .set_repeat(Repeat::Finite((times - 1).try_into().unwrap_or(u16::MAX)))?,
            }
            Ok::<_, gif::EncodingError>(encoder)
        };
        let encoder =
            start().map_err(|cause| error!(Output, cause => "cannot encode {name}: {cause}"))?;
        (self.state, self.interval) =
            (Some((encoder, Screen::new(width, height))), offered.rate.time_of(1));
        if offered.color.transfer.is_hdr() {
            self.warn("cannot hold HDR, so it will look dull; add the effect `tonemap`");
        }
        if offered.pixel_aspect.is_some_and(|aspect| Ratio::as_f64(aspect) != 1.0) {
            self.warn("has square pixels, and the video has not; give `scale` both sides to keep its shape");
        }
        let mut info = offered.in_format(PixelFormat::Rgba);
        info.color.range = Range::Full;
        Ok(Acceptance::of_pictures(info, &self.options))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let (start, length) =
            (hundredths(frame.time()), frame.moment().length.unwrap_or(self.interval));
        self.end = hundredths(frame.time().saturating_add(length));
        if self.batch.last().is_some_and(|last| start < last.start + LEAST_DELAY) {
            if !std::mem::replace(&mut self.has_warned_of_rate, true) {
                self.warn("can show 50 frames a second, so some are left out; add the effect `fps:50` or less");
            }
            return Ok(());
        }
        let mut samples = Vec::new();
        frame.copy_to(&mut samples);
        let pixels: &[Pixel] = samples.as_chunks().0;
        let has_holes = !pixels.iter().all(is_opaque);
        if !self.has_warned_of_alpha && pixels.iter().any(|pixel| (1..255).contains(&pixel[3])) {
            self.has_warned_of_alpha = true;
            self.warn("has no partial transparency; a pixel shows if it is at least half opaque");
        }
        if (self.batch.len() + 1) * samples.len() > BATCH_BYTES && !self.batch.is_empty() {
            self.flush(start, has_holes)?;
        }
        self.batch.push(GifFrame { samples, start, has_holes });
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        self.flush(self.end, false)?;
        let trailer = self.state.take().and_then(|(encoder, _)| encoder.into_inner().ok());
        self.output.write(&[&trailer.unwrap_or_default()])?;
        self.output.finish()
    }
}
