//! Carries one sound track into an output, as far as the video has got.

use std::time::Duration;

use ffmpeg_next::{Packet, Rational, Stream, ffi};

use super::{
    Container, Media, adts,
    clock::Clock,
    demux::Demuxer,
    microphone::Listener,
    mux::{Muxer, Track},
    time::{NANOSECOND, SECOND, Window, rescale},
    transcode::Transcoder,
};
use crate::{
    error::{Result, error},
    notice::Notices,
};

/// A decoder needs some packets before the first that counts.
const PRE_ROLL: i64 = SECOND / 2;
/// At the end, how long a device may take to deliver the sound of the last frame.
const DEVICE_DELAY: Duration = Duration::from_millis(200);

enum Feed {
    File(Box<Demuxer>, Clock),
    /// It is always re-encoded, which also keeps it in step with the camera's clock.
    Device(Listener),
}

pub(super) struct Sound {
    feed: Feed,
    /// Of the feed's packets.
    time_base: Rational,
    transcoder: Option<Transcoder>,
    /// A packet that is not yet due, with its start and end.
    held: Option<(Packet, [i64; 2])>,
    /// In the output's ticks.
    last_written: Option<i64>,
}

impl Sound {
    /// `None`, after a warning, if the track can be neither copied nor re-encoded.
    pub fn of_file(
        media: &Media,
        index: usize,
        container: &Container,
        output: &str,
        notices: &Notices,
    ) -> Result<Option<Self>> {
        let demuxer = Demuxer::new(media.clone(), media.open()?, index)?;
        let (mut parameters, time_base, clock) =
            (demuxer.stream().parameters(), demuxer.time_base, demuxer.clock());
        if adts::is_undescribed(&parameters) {
            let first = Demuxer::new(media.clone(), media.open()?, index)?.packet()?;
            adts::describe(&mut parameters, first.as_ref().and_then(Packet::data).unwrap_or(&[]));
        }
        let feed = Feed::File(Box::new(demuxer), clock);
        let mut sound = Self { feed, time_base, transcoder: None, held: None, last_written: None };
        if !Muxer::holds(container, sound.track()) {
            let lack = format!("{output} cannot hold {} sound", parameters.id().name());
            match Transcoder::new(parameters, time_base, container.sound) {
                Ok(transcoder) => sound.transcoder = Some(transcoder),
                Err(cause) => {
                    notices.warn(format_args!(
                        "{lack}, nor can that be re-encoded ({cause}); it is left out"
                    ));
                    return Ok(None);
                }
            }
            notices.warn(format_args!("{lack}, so that is re-encoded with {}", container.sound));
        }
        Ok(Some(sound))
    }

    pub fn of_device(listener: Listener, container: &Container) -> Result<Self> {
        let (parameters, time_base) = listener.parameters();
        let transcoder = Transcoder::new(parameters, time_base, container.sound);
        let transcoder = transcoder.map_err(|cause| {
            error!(Output, cause => "cannot encode sound with {}: {cause}", container.sound)
        })?;
        Ok(Self {
            feed: Feed::Device(listener),
            time_base,
            transcoder: Some(transcoder),
            held: None,
            last_written: None,
        })
    }

    /// Of the packets that go out.
    fn time_base(&self) -> Rational {
        self.transcoder.as_ref().map_or(self.time_base, Transcoder::time_base)
    }

    fn demuxer(&self) -> Option<&Demuxer> {
        match &self.feed {
            Feed::File(demuxer, _) => Some(demuxer),
            Feed::Device(_) => None,
        }
    }

    pub fn track(&self) -> Track<'_> {
        let like = self.demuxer().map(Demuxer::stream);
        let parameters = self
            .transcoder
            .as_ref()
            .map(Transcoder::parameters)
            .or(like.as_ref().map(Stream::parameters));
        Track {
            parameters: parameters.unwrap_or_default(),
            time_base: self.time_base(),
            rate: None,
            like,
        }
    }

    /// A file's sound may outlast its video. A device's has no end.
    pub fn has_an_end(&self) -> bool {
        self.demuxer().is_some()
    }

    pub fn seek(&mut self, zero: i64) -> Result<()> {
        match &mut self.feed {
            Feed::File(demuxer, _) if zero > PRE_ROLL => demuxer.seek(zero - PRE_ROLL),
            _ => Ok(()),
        }
    }

    pub fn damaged(&self) -> u64 {
        self.demuxer().map_or(0, |demuxer| demuxer.damaged)
            + self.transcoder.as_ref().map_or(0, |transcoder| transcoder.damaged)
    }

    /// The next packet that is due, timed for the output, where a `tick` is the least step.
    ///
    /// A copied packet belongs to the window in which it starts, so windows that touch have each
    /// packet once. Uncompressed and re-encoded sound is cut at the sample.
    pub fn next(&mut self, window: Window, tick: Rational) -> Result<Option<Packet>> {
        if let (Feed::Device(_), Some(transcoder)) = (&self.feed, &mut self.transcoder)
            && window.reach > window.zero + SECOND
            && !window.is_final
        {
            transcoder.begin();
        }
        loop {
            let packet = match self.transcoder.as_mut().map_or(Ok(None), Transcoder::receive)? {
                Some(encoded) => encoded,
                None => match (self.due(window)?, &mut self.transcoder) {
                    (Some((packet, span)), Some(transcoder)) => {
                        transcoder.send(&packet, span[0], window)?;
                        continue;
                    }
                    (Some((packet, span)), None) => match self.cut(packet, span, window) {
                        Some(packet) => packet,
                        None => continue,
                    },
                    (None, Some(transcoder)) if window.is_final && !transcoder.is_flushed => {
                        transcoder.flush(window);
                        continue;
                    }
                    (None, _) => return Ok(None),
                },
            };
            return Ok(Some(self.in_order(packet, tick)));
        }
    }

    /// Until the end is known, a packet waits for the video to pass all of it, in case it must be cut.
    fn due(&mut self, window: Window) -> Result<Option<(Packet, [i64; 2])>> {
        if self.held.is_none() {
            self.held = self.read(window)?;
        }
        Ok(self.held.take_if(|(_, [start, end])| {
            *start < window.reach && (window.is_final || *end <= window.reach)
        }))
    }

    fn read(&mut self, window: Window) -> Result<Option<(Packet, [i64; 2])>> {
        let nanoseconds = |ticks| rescale(ticks, self.time_base, NANOSECOND);
        let timed = match &mut self.feed {
            Feed::File(demuxer, clock) => demuxer.packet()?.map(|packet| {
                let start =
                    clock.place(packet.pts().map(nanoseconds), nanoseconds(packet.duration()));
                (packet, start)
            }),
            Feed::Device(listener) => {
                let patience = if window.is_final { DEVICE_DELAY } else { Duration::ZERO };
                let heard = window.epoch.and_then(|epoch| listener.next(epoch, patience));
                heard.map(|(packet, time)| (packet, window.zero + time))
            }
        };
        Ok(timed.map(|(packet, start)| {
            let end = start + nanoseconds(packet.duration());
            (packet, [start, end])
        }))
    }

    fn cut(
        &self,
        mut packet: Packet,
        [mut start, end]: [i64; 2],
        window: Window,
    ) -> Option<Packet> {
        let first = if window.zero == 0 { i64::MIN } else { window.zero };
        let parameters = self.track().parameters;
        // SAFETY: the parameters are alive.
        let (bits, raw) = unsafe {
            (ffi::av_get_exact_bits_per_sample(parameters.id().into()), &*parameters.as_ptr())
        };
        let (sample_bytes, sample) =
            (bits / 8 * raw.ch_layout.nb_channels, Rational(1, raw.sample_rate));
        if sample_bytes > 0 && raw.sample_rate > 0 && (start < first || end > window.reach) {
            let samples: Vec<_> = packet.data()?.chunks_exact(sample_bytes as usize).collect();
            let [from, to] = [first.max(start), window.reach].map(|time| {
                rescale(time.saturating_sub(start), NANOSECOND, sample).min(samples.len() as i64)
            });
            packet = Packet::copy(
                &samples.get(from as usize..to as usize).filter(|kept| !kept.is_empty())?.concat(),
            );
            packet.set_duration(rescale(to - from, sample, self.time_base()));
            packet.set_flags(ffmpeg_next::packet::Flags::KEY);
            start += rescale(from, sample, NANOSECOND);
        } else if start < first {
            return None;
        }
        packet.set_pts(Some(rescale(start - window.zero, NANOSECOND, self.time_base())));
        Some(packet)
    }

    /// Muxers refuse a packet that is no later than the one before.
    fn in_order(&mut self, mut packet: Packet, tick: Rational) -> Packet {
        let mut time = packet.pts().unwrap_or_default();
        while self.last_written.is_some_and(|last| rescale(time, self.time_base(), tick) <= last) {
            time = time.max(rescale(self.last_written.unwrap_or_default(), tick, self.time_base()))
                + 1;
        }
        self.last_written = Some(rescale(time, self.time_base(), tick));
        packet.set_pts(Some(time));
        packet.set_dts(Some(time));
        packet
    }
}
