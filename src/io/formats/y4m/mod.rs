//! YUV4MPEG2: a header line, then raw frames that each follow a `FRAME` line.

mod header;

use std::time::Duration;

pub(crate) use header::MAGIC;

use super::RawSource;
use crate::{
    error::{Result, bail, error},
    files::{ByteInput, ByteOutput, Fill},
    io::{Acceptance, Offer, Sink, Source},
    options::{InputOptions, OutputOptions, RangeTag, untagged},
    video::{Frame, FrameMut, Pace, Reading, VideoInfo},
};

const MAX_LINE_BYTES: usize = 64 << 10;
const MAX_PARAMETER_BYTES: usize = 32 << 10;
const MARKER: &[u8] = b"FRAME\n";

pub(crate) struct Y4mSource {
    raw: RawSource,
    /// What has been read of the next frame's `FRAME` line.
    marker: Vec<u8>,
}

impl Y4mSource {
    pub fn open(mut input: ByteInput, options: &InputOptions) -> Result<Self> {
        let name = input.name.clone();
        let mut line = Vec::new();
        while input.line(&mut line, header::MAGIC.len())? == Fill::Pending {}
        if line.is_empty() {
            bail!(Input, "{name} is empty");
        }
        if line != header::MAGIC.as_bytes() {
            bail!(Input, "{name} is not Y4M video: it does not start with {}", header::MAGIC);
        }
        line.clear();
        while input.line(&mut line, MAX_LINE_BYTES)? == Fill::Pending {}
        let info = match line.last() {
            Some(b'\n') => header::parse(&String::from_utf8_lossy(&line)),
            _ if line.len() < MAX_LINE_BYTES => Err(error!(Input, "it is cut off")),
            _ => Err(error!(Input, "it is longer than {} KiB", MAX_LINE_BYTES >> 10)),
        };
        let info =
            info.map_err(|cause| error!(Input, cause => "{name}: bad Y4M header: {cause}"))?;
        let raw = RawSource::new(input, options.confirm(&name, info)?, options.notices.clone());
        Ok(Self { raw, marker: Vec::new() })
    }

    /// Whether the line so far is, or may become, `FRAME` with or without parameters.
    fn marker_is_sound(&self) -> bool {
        let (word, rest) = self.marker.split_at(self.marker.len().min(MARKER.len() - 1));
        MARKER.starts_with(word)
            && rest.first().is_none_or(u8::is_ascii_whitespace)
            && rest.len() < MAX_PARAMETER_BYTES
    }
}

impl Source for Y4mSource {
    fn info(&self) -> VideoInfo {
        self.raw.info()
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let fill = self.raw.input.line(&mut self.marker, MAX_LINE_BYTES)?;
        if !self.marker_is_sound() {
            // Some writers end the file with a line feed.
            if self.marker == b"\n" && self.raw.input.remaining() == Some(0) {
                return Ok(Reading::End);
            }
            let (name, frames) = (&self.raw.input.name, self.raw.frames);
            if self.marker.starts_with(b"FRAME ") {
                let most = MAX_PARAMETER_BYTES >> 10;
                bail!(Input, "{name}: the FRAME line after frame {frames} is over {most} KiB long");
            }
            bail!(
                Input,
                "{name} is damaged: no FRAME line follows frame {frames}; the header's size or colour space may be wrong"
            );
        }
        let reading = match fill {
            Fill::Full => self.raw.read_samples(frame)?,
            Fill::Pending => Some(Reading::Pending),
            Fill::Ended if self.marker.is_empty() => Some(Reading::End),
            Fill::Ended => None,
        };
        if let Some(Reading::Frame(_)) = reading {
            self.marker.clear();
        }
        reading.map_or_else(|| self.raw.cut_off(), Ok)
    }

    /// `FRAME` lines may differ in length, so each is read, and only the samples are stepped over.
    fn seek(&mut self, time: Duration) -> Result<()> {
        let wanted = self.info().rate.frames_in(time);
        while self.raw.frames < wanted
            && self.pace() == Pace::OnDemand
            && self.raw.input.line(&mut self.marker, MAX_LINE_BYTES)? == Fill::Full
            && self.marker_is_sound()
            && self.raw.skip(1)?
        {
            self.marker.clear();
        }
        Ok(())
    }

    fn pace(&self) -> Pace {
        self.raw.pace()
    }

    fn frame_count(&self) -> Option<u64> {
        Some(self.raw.input.remaining()? / (self.raw.frame_bytes() + MARKER.len() as u64))
    }
}

pub(crate) struct Y4mSink {
    output: ByteOutput,
    options: OutputOptions,
    /// Goes out with the first frame.
    header: String,
}

impl Y4mSink {
    pub fn new(output: ByteOutput, options: OutputOptions) -> Self {
        Self { output, options, header: String::new() }
    }
}

impl Sink for Y4mSink {
    fn has_constant_rate(&self) -> bool {
        true
    }

    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let offered = &offer.video;
        offer.warn_of_picture_metadata("Y4M", &self.options);
        // Hardly any reader takes Y4M with alpha, so it is kept only if it came that way.
        let usual = header::formats()
            .into_iter()
            .filter(|held| !held.has_alpha() || *held == offered.format);
        let nearest = offered.format.nearest(usual).unwrap_or(offered.format);
        let info = self.options.convert(offered, nearest);
        self.options.warn_of_lost_alpha("Y4M", offer.has_alpha(), &info);
        self.header = header::write(&info).ok_or_else(|| {
            let held: Vec<_> = header::formats().iter().map(|format| format.name()).collect();
            error!(
                Usage,
                "Y4M cannot hold {}; {HINT}write a .raw file, or choose from {}",
                info.format,
                held.join(", ")
            )
        })?;
        let info =
            untagged::settle("Y4M", info, offer.source.video.size, RangeTag::Stored, &self.options);
        Ok(Acceptance::of_pictures(info, &self.options))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let header = std::mem::take(&mut self.header);
        self.output.write(&[&[header.as_bytes(), MARKER], &frame.slices()[..]].concat())
    }

    fn finish(&mut self) -> Result<()> {
        self.output.finish()
    }
}
