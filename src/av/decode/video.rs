//! From a file's video packets to pictures with times.

use std::collections::VecDeque;

use ffmpeg_next::{self as av, Packet, codec, decoder, ffi, frame};

use super::parallel::{Decoded, Decoders};
use crate::{
    audio::NEVER,
    av::{
        Timestamps, TrackReader,
        demux::{Marks, codec_name},
        ffi::{explained, open_decoder},
        hardware::{DeviceChoice, Download, Trial, is_on_device},
        is_drained,
    },
    error::{Result, error},
    message::message,
    notice::Notices,
    options::Decoder,
};

pub(crate) struct TimedFrame {
    pub frame: frame::Video,
    pub time: i64,
    /// As the file states it, or a frame's time at its rate.
    pub length: i64,
}

enum Engine {
    One(decoder::Opened),
    Several(Box<Decoders>),
    /// Only while the one becomes the other.
    Changing,
}

pub(crate) struct VideoDecoder {
    pub reader: TrackReader,
    engine: Engine,
    /// If the decoder is on a device.
    pub download: Option<Download>,
    /// That of the packets that it is for.
    codec: codec::Id,
    /// Packets that were read to try devices on, or have another codec. They come before the reader's.
    unsent: VecDeque<Packet>,
    /// Of H.264, for further decoders.
    first_packet: Option<Packet>,
    /// Taken by the one warning that a device has failed in mid-stream.
    notices: Option<Notices>,
    timestamps: Timestamps,
    /// The time from frame to frame at the stream's rate.
    pub interval: i64,
    /// Whether the file's timestamps are ignored, and frames follow each other at `interval`.
    pub is_retimed: bool,
    is_flushed: bool,
}

/// Whether the track has alpha beside the picture, as in WebM. Only libvpx reads that.
fn has_alpha_beside(reader: &TrackReader) -> bool {
    let track = reader.track();
    matches!(track.parameters.id(), codec::Id::VP8 | codec::Id::VP9)
        && track.tags.get("alpha_mode").as_deref() == Some("1")
}

/// `id` is the track's codec, or one that it changes to.
fn open_software(reader: &TrackReader, id: codec::Id) -> Result<decoder::Opened> {
    let (transport, track) = (&reader.dispatcher().transport, reader.track());
    let name = &transport.name;
    let libvpx = if id == codec::Id::VP8 { "libvpx" } else { "libvpx-vp9" };
    let with_alpha = has_alpha_beside(reader).then(|| decoder::find_by_name(libvpx)).flatten();
    let codec = with_alpha.or_else(|| decoder::find(id)).ok_or_else(|| {
        let codec = if id == track.parameters.id() { codec_name(track) } else { id.name().into() };
        error!(Input, "this FFmpeg has no decoder for the video of {name} ({codec})")
    })?;
    let opened = track
        .decoding_context(id)
        .and_then(|context| open_decoder(context, codec, !transport.is_pipe));
    opened.map_err(
        |cause| error!(Input, cause => "cannot decode the {} video of {name}: {cause}", id.name()),
    )
}

impl VideoDecoder {
    pub fn new(mut reader: TrackReader, wanted: DeviceChoice, notices: &Notices) -> Result<Self> {
        let (mut unsent, first) = (VecDeque::new(), reader.track().parameters.id());
        let verdict = match wanted.decoder {
            Decoder::Software => None,
            _ if has_alpha_beside(&reader) => Some(Err("no device decodes its alpha".into())),
            _ => Some(Trial { reader: &mut reader, packets: &mut unsent }.run(wanted)?),
        };
        let name = &reader.dispatcher().transport.name;
        let (decoder, download) = match verdict {
            Some(Ok((decoder, download))) => {
                notices.detail(format_args!("{name} is decoded by {}", download.device));
                (decoder, Some(download))
            }
            Some(Err(reasons)) => {
                notices.warn(format_args!("{name} is decoded in software ({reasons})"));
                (open_software(&reader, first)?, None)
            }
            None => (open_software(&reader, first)?, None),
        };
        Ok(Self {
            timestamps: reader.catalog().timestamps(),
            reader,
            engine: Engine::One(decoder),
            download,
            codec: first,
            unsent,
            first_packet: None,
            notices: Some(notices.clone()),
            interval: 1,
            is_retimed: false,
            is_flushed: false,
        })
    }

    /// The next frame in the order of showing. Damaged packets are counted in the reader.
    pub fn frame(&mut self) -> Result<Option<frame::Video>> {
        loop {
            match self.decode()? {
                Some(Ok(frame)) => {
                    self.reader.damaged +=
                        u64::from(frame.has_decode_errors() || frame.is_corrupt());
                    return self.fetch(frame).map(Some);
                }
                Some(Err(cause)) => self.skip(cause),
                None => {
                    let Some(next) = self.unsent.front() else { return Ok(None) };
                    (self.codec, self.is_flushed) = (self.codec_of(next), false);
                    self.engine = Engine::One(open_software(&self.reader, self.codec)?);
                }
            }
        }
    }

    /// `None` at the end of the packets of this codec.
    fn decode(&mut self) -> Result<Option<Decoded>> {
        let (mut frame, first) = (frame::Video::empty(), self.reader.track().parameters.id());
        let decoder = match &mut self.engine {
            Engine::One(decoder) => decoder,
            Engine::Several(decoders) => {
                let decoded = decoders.next(&mut self.reader)?;
                if decoded.is_none() {
                    self.unsent.append(&mut decoders.unsent);
                }
                return Ok(decoded);
            }
            Engine::Changing => return Ok(None),
        };
        loop {
            match decoder.receive_frame(&mut frame) {
                Err(cause) if is_drained(&cause) && self.is_flushed => return Ok(None),
                Err(cause) if is_drained(&cause) => {}
                result => return Ok(Some(result.map(|()| frame))),
            }
            let mut packet = match self.unsent.pop_front() {
                None => self.reader.wait()?,
                packet => packet,
            };
            // The old decoder gives up its last frames first.
            if let Some(other) =
                packet.take_if(|packet| Marks::of(packet).codec().unwrap_or(first) != self.codec)
            {
                self.unsent.push_front(other);
            }
            self.is_flushed = packet.is_none();
            if self.first_packet.is_none() && self.codec == codec::Id::H264 {
                self.first_packet.clone_from(&packet);
            }
            let sent = match &packet {
                Some(packet) => decoder.send_packet(packet),
                None => decoder.send_eof(),
            };
            if let Err(cause) = sent {
                return Ok(Some(Err(cause)));
            }
        }
    }

    /// From now on `count` decoders share the file, and `room` frames of each may wait. No seek follows.
    pub fn multiply(&mut self, count: usize, room: usize) -> Result<()> {
        self.engine = match std::mem::replace(&mut self.engine, Engine::Changing) {
            Engine::One(first)
                if !self.is_flushed && self.codec == self.reader.track().parameters.id() =>
            {
                Engine::Several(Box::new(Decoders::new(
                    first,
                    (self.first_packet.take(), std::mem::take(&mut self.unsent)),
                    count,
                    room,
                )?))
            }
            other => other,
        };
        Ok(())
    }

    fn codec_of(&self, packet: &Packet) -> codec::Id {
        Marks::of(packet).codec().unwrap_or(self.reader.track().parameters.id())
    }

    /// From now on the file's timestamps are ignored, however far apart that puts the frames.
    pub fn retime(&mut self) {
        (self.is_retimed, self.timestamps) = (true, Timestamps::new(0, NEVER));
    }

    /// Counts a packet that gives no picture.
    fn skip(&mut self, cause: av::Error) {
        self.reader.damaged += 1;
        if let Some(Download { device, .. }) = &self.download
            && Download::is_to_blame(&cause)
            && let Some(notices) = self.notices.take()
        {
            notices.warn(message!(
                "{device} fails on a part of {} ({cause}), which is skipped; try {SOFTWARE_DECODER}",
                self.reader.dispatcher().transport.name
            ));
        }
    }

    /// `frame` itself, unless it is on a device and cannot go on as it is there.
    fn fetch(&mut self, frame: frame::Video) -> Result<frame::Video> {
        let Some(download) = &mut self.download else { return Ok(frame) };
        let name = &self.reader.dispatcher().transport.name;
        if is_on_device(&frame) {
            return explained(|| download.run(frame)).map_err(|reason| {
        let device = &download.device;
        error!(Input, "cannot get a frame of {name} from {device}: {reason}; {HINT}try {SOFTWARE_DECODER}")
    });
        }
        if let Some(notices) = self.notices.take() {
            notices.warn(format_args!("{name} changes in mid-stream to what {} cannot decode; that part is decoded in software", download.device));
        }
        Ok(frame)
    }

    /// Whether the colours of its pictures have been multiplied by their alpha. FFmpeg says so from 8.1 on.
    pub fn is_premultiplied(&self) -> bool {
        const PREMULTIPLIED: i64 = 1;
        let (Engine::One(context), mut mode) = (&self.engine, 0) else { return false };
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
    pub fn place(&mut self, frame: frame::Video) -> TimedFrame {
        let trusted = |ticks: Option<i64>| {
            ticks.filter(|_| !self.is_retimed).map(|ticks| self.reader.track().nanoseconds(ticks))
        };
        let length = trusted(Some(frame.packet().duration))
            .filter(|length| *length > 0)
            .unwrap_or(self.interval);
        let stamped = trusted(frame.timestamp());
        TimedFrame { time: self.timestamps.place(stamped, length), length, frame }
    }

    /// The frames from now on start at or before `time`.
    pub fn seek(&mut self, time: i64) -> Result<()> {
        self.reader.dispatcher().seek(time)?;
        if let Engine::One(decoder) = &mut self.engine {
            decoder.flush();
        }
        self.unsent.clear();
        (self.timestamps, self.is_flushed) = (self.reader.catalog().timestamps(), false);
        Ok(())
    }
}
