//! From a file's video packets to pictures with times.

use ffmpeg_next::{self as av, Codec, codec, decoder, ffi, frame};

use super::{clock::Clock, demux::Reader, library::is_drained};
use crate::{
    error::{Result, error},
    video::Size,
};

pub(super) struct Picture {
    pub frame: frame::Video,
    pub time: i64,
    /// As the file states it, or a frame's time at its rate.
    pub length: i64,
}

/// Opens a decoder. Threads that each take a frame are faster, but hold frames back.
pub(super) fn open(
    mut context: codec::Context,
    codec: Codec,
    may_hold_back: bool,
) -> Result<decoder::Opened, av::Error> {
    // SAFETY: the context is alive and not yet open.
    let raw = unsafe { &mut *context.as_mut_ptr() };
    raw.thread_count = 0;
    raw.thread_type = ffi::FF_THREAD_SLICE | if may_hold_back { ffi::FF_THREAD_FRAME } else { 0 };
    // With room for the codec's padding; the exact limit is checked on the picture.
    raw.max_pixels = i64::from(Size::MAX_PIXELS) * 9 / 8;
    context.decoder().open_as(codec)
}

pub(super) struct VideoDecoder {
    pub reader: Reader,
    decoder: decoder::Opened,
    clock: Clock,
    /// The time from frame to frame at the stream's rate.
    pub interval: i64,
    /// Whether the file's timestamps are ignored, and frames follow each other at `interval`.
    pub is_retimed: bool,
    is_flushed: bool,
}

impl VideoDecoder {
    pub fn new(reader: Reader) -> Result<Self> {
        let (transport, track) = (&reader.dispatcher().transport, reader.track());
        let name = &transport.name;
        let id = track.parameters.id();
        // Only libvpx reads the alpha that WebM keeps beside the picture.
        let with_alpha = match (id, track.tags.get("alpha_mode").as_deref()) {
            (codec::Id::VP8, Some("1")) => decoder::find_by_name("libvpx"),
            (codec::Id::VP9, Some("1")) => decoder::find_by_name("libvpx-vp9"),
            _ => None,
        };
        let codec = with_alpha.or_else(|| decoder::find(id));
        let codec = codec.ok_or_else(|| {
            error!(
                Input,
                "this FFmpeg has no decoder for the video of {name} (codec: {})",
                id.name()
            )
        })?;
        let opened =
            codec::Context::from_parameters(track.parameters.clone()).and_then(|mut context| {
                // SAFETY: the context is alive and not yet open.
                unsafe { (*context.as_mut_ptr()).pkt_timebase = track.time_base.into() };
                open(context, codec, !transport.is_pipe)
            });
        let decoder = opened.map_err(|cause| {
            error!(Input, cause => "cannot decode the {} video of {name}: {cause}", id.name())
        })?;
        Ok(Self {
            clock: reader.catalog().clock(),
            reader,
            decoder,
            interval: 1,
            is_retimed: false,
            is_flushed: false,
        })
    }

    /// The next frame in the order of showing. Damaged packets are counted in the reader.
    pub fn frame(&mut self) -> Result<Option<frame::Video>> {
        let mut frame = frame::Video::empty();
        loop {
            match self.decoder.receive_frame(&mut frame) {
                Ok(()) => {
                    self.reader.damaged +=
                        u64::from(frame.has_decode_errors() || frame.is_corrupt());
                    return Ok(Some(frame));
                }
                Err(cause) if is_drained(&cause) && self.is_flushed => return Ok(None),
                Err(cause) if is_drained(&cause) => {
                    let packet = self.reader.wait()?;
                    self.is_flushed = packet.is_none();
                    let sent = match &packet {
                        Some(packet) => self.decoder.send_packet(packet),
                        None => self.decoder.send_eof(),
                    };
                    self.reader.damaged += u64::from(sent.is_err());
                }
                Err(_) => self.reader.damaged += 1,
            }
        }
    }

    /// Whether the colours of its pictures have been multiplied by their alpha. FFmpeg says so from 8.1 on.
    pub fn is_premultiplied(&self) -> bool {
        const PREMULTIPLIED: i64 = 1;
        let (context, mut mode) = (&self.decoder, 0);
        // SAFETY: the context is alive, has options, and is only read.
        unsafe {
            ffi::av_opt_get_int(
                context.as_ptr().cast_mut().cast(),
                c"alpha_mode".as_ptr(),
                0,
                &mut mode,
            )
        };
        mode == PREMULTIPLIED
    }

    /// Gives the frames their times, each once and in order.
    pub fn place(&mut self, frame: frame::Video) -> Picture {
        let trusted = |ticks: Option<i64>| {
            ticks.filter(|_| !self.is_retimed).map(|ticks| self.reader.track().nanoseconds(ticks))
        };
        let length = trusted(Some(frame.packet().duration))
            .filter(|length| *length > 0)
            .unwrap_or(self.interval);
        let stamped = trusted(frame.timestamp());
        Picture { time: self.clock.place(stamped, length), length, frame }
    }

    /// The frames from now on start at or before `time`.
    pub fn seek(&mut self, time: i64) -> Result<()> {
        self.reader.dispatcher().seek(time)?;
        self.decoder.flush();
        (self.clock, self.is_flushed) = (self.reader.catalog().clock(), false);
        Ok(())
    }
}
