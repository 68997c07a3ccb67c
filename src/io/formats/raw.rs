//! Bare frames, one after another. Y4M is these with a line before each.

use std::time::Duration;

use crate::{
    error::{Result, bail},
    files::{ByteInput, ByteOutput, Fill},
    io::{Acceptance, Offer, Sink, Source, offer::Sharing},
    notice::Notices,
    options::{InputOptions, OutputOptions, RangeTag, untagged},
    video::{Frame, FrameMut, Pace, PixelFormat, Ratio, Reading, Stamp, VideoInfo},
};

pub(crate) struct RawSource {
    pub input: ByteInput,
    info: VideoInfo,
    notices: Notices,
    /// Whole frames read.
    pub frames: u64,
    /// Bytes read of the next frame.
    filled: usize,
}

impl RawSource {
    pub fn new(input: ByteInput, info: VideoInfo, notices: Notices) -> Self {
        Self { input, info, notices, frames: 0, filled: 0 }
    }

    /// `named` is the format that the file's extension names, if any.
    pub fn open(
        input: ByteInput,
        named: Option<PixelFormat>,
        options: &InputOptions,
    ) -> Result<Self> {
        let Some(size) = options.size else {
            bail!(
                Usage,
                "{} is raw video, which does not state its size; {HINT}{SET_INPUT_SIZE}",
                input.name
            );
        };
        let format = options.format.or(named).unwrap_or(PixelFormat::Yuv420p);
        let info = options.retag(VideoInfo::new(size.checked()?, format, Ratio::DEFAULT_RATE));
        Ok(Self::new(input, info, options.notices.clone()))
    }

    pub fn frame_bytes(&self) -> u64 {
        self.info.format.frame_bytes(self.info.size) as u64
    }

    /// Steps over `frames` of a file, and says whether it has that many.
    pub fn skip(&mut self, frames: u64) -> Result<bool> {
        let has_them = self.input.skip(frames.saturating_mul(self.frame_bytes()))?;
        self.frames += if has_them { frames } else { 0 };
        Ok(has_them)
    }

    /// Ends a stream that stops inside a frame.
    pub fn cut_off(&self) -> Result<Reading> {
        let (name, frames, VideoInfo { size, format, .. }) =
            (&self.input.name, self.frames, self.info);
        let part = format!(
            "{} of the {} bytes of a {size} {format} frame",
            self.filled,
            self.frame_bytes()
        );
        if frames == 0 {
            bail!(Input, "{name} is cut off in its first frame: it has {part}");
        }
        self.notices.warn(format_args!(
            "{name} is cut off after frame {frames}; the last {part} are left out"
        ));
        Ok(Reading::End)
    }

    /// Reads on in a frame. `None` means that the input ended before the frame did.
    pub fn read_samples(&mut self, frame: &mut FrameMut<'_>) -> Result<Option<Reading>> {
        Ok(match self.input.fill(frame.slices_mut(), &mut self.filled)? {
            Fill::Full => {
                let stamp = Stamp::at(self.info.rate.time_of(self.frames));
                (self.frames, self.filled) = (self.frames + 1, 0);
                Some(Reading::Frame(stamp))
            }
            Fill::Pending => Some(Reading::Pending),
            Fill::Ended => None,
        })
    }
}

impl Source for RawSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        match self.read_samples(frame)? {
            Some(reading) => Ok(reading),
            None if self.filled == 0 => Ok(Reading::End),
            None => self.cut_off(),
        }
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.skip(self.info.rate.frames_in(time).min(self.frame_count().unwrap_or(0))).map(drop)
    }

    fn pace(&self) -> Pace {
        self.input.pace()
    }

    fn frame_count(&self) -> Option<u64> {
        Some(self.input.remaining()? / self.frame_bytes())
    }
}

pub(crate) struct RawSink {
    /// `None` discards the frames.
    output: Option<ByteOutput>,
    /// The format that the file's extension names, if any.
    named: Option<PixelFormat>,
    options: OutputOptions,
}

impl RawSink {
    pub fn new(
        output: Option<ByteOutput>,
        named: Option<PixelFormat>,
        options: &OutputOptions,
    ) -> Self {
        Self { output, named, options: options.clone() }
    }
}

impl Sink for RawSink {
    fn has_constant_rate(&self) -> bool {
        self.output.is_some()
    }

    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let offered = &offer.video;

        let info = self.options.convert(offered, self.named.unwrap_or(offered.format));
        if self.output.is_none() {
            let mut accepted = Acceptance::new(info).without_sound();
            accepted.needs.sharing = Sharing::Direct;
            return Ok(accepted);
        }
        offer.warn_of_picture_metadata("a raw file", &self.options);
        let info = untagged::settle(
            "a raw file",
            info,
            offer.source.video.size,
            RangeTag::Absent,
            &self.options,
        );
        Ok(Acceptance::of_pictures(info, &self.options))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.output.as_mut().map_or(Ok(()), |output| output.write(&frame.slices()))
    }

    fn finish(&mut self) -> Result<()> {
        self.output.as_ref().map_or(Ok(()), ByteOutput::finish)
    }
}
