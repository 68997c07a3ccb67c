//! Passes through one track of subtitles or data into an output, as far as the video has got.

use ffmpeg_next::{Packet, Rational, codec::Id};

use super::text::Converter;
use crate::{
    audio::SECOND,
    av::{
        Container, MICROSECOND, MILLISECOND, NANOSECOND, Role, Window,
        mux::Track,
        rescale,
        subtitles::{CueReader, is_text},
    },
    error::Result,
    video::Size,
};

pub(super) struct Cues {
    reader: Box<dyn CueReader>,
    converter: Option<Converter>,
    /// Of the packets that go out.
    time_base: Rational,
    /// A packet that is not yet due, and its start.
    held: Option<(Packet, i64)>,
    /// How far the video had got at the call before.
    reached: i64,
    /// The timestamp of the last packet that went out.
    last_written: i64,
}

impl Cues {
    /// `None` if `container` cannot hold the track in any form. The picture has this `size`.
    pub fn new(
        reader: Box<dyn CueReader>,
        container: &Container,
        size: Size,
        is_fragmented: bool,
    ) -> Option<(Self, Track)> {
        let from = reader.track();
        let codec = from.parameters.id();
        // SAFETY: the parameters are alive.
        let code = unsafe { (*from.parameters.as_ptr()).codec_tag }.to_le_bytes();
        let is_held = match from.role {
            Role::Data => container.holds_data(codec, code),
            _ => container.subtitles.contains(&codec) && !is_fragmented,
        };
        let (converter, track) = if is_held {
            (None, Track::new(from.parameters.clone(), from.time_base))
        } else {
            let converter = Converter::new(
                from,
                container.text.filter(|_| is_text(codec))?,
                size,
                is_fragmented,
            )
            .ok()?;
            // FFmpeg adds an empty cue when this track's ticks are fewer than another's, whatever
            // their lengths. None is shorter than these.
            let tick = if is_fragmented { MICROSECOND } else { MILLISECOND };
            let track = Track::new(converter.parameters().ok()?, tick);
            (Some(converter), track)
        };
        let time_base = track.time_base;
        let cues = Self { reader, converter, time_base, held: None, reached: 0, last_written: 0 };
        Some((cues, track))
    }

    pub fn has_latin1(&self) -> bool {
        self.reader.has_latin1()
            || self.converter.as_ref().is_some_and(|converter| converter.decoder.has_recoded)
    }

    pub fn damaged(&self) -> u64 {
        self.reader.damaged() + self.converter.as_ref().map_or(0, Converter::damaged)
    }

    /// The next packet that is due, cut to the window and timed for the output.
    pub fn next(&mut self, window: Window) -> Result<Option<Packet>> {
        while let Some((mut packet, [start, end])) = self.due(window)? {
            let last = if window.is_final { window.reach.min(window.limit) } else { window.limit };
            // A subtitle is in each span in which it shows, and data only in that in which it starts.
            let lasts_into = end > window.zero && self.reader.track().role == Role::Subtitles;
            // MP4 fills the gaps between its cues with empty ones, and its muxer does so again.
            let is_gap = self.reader.track().parameters.id() == Id::MOV_TEXT
                && packet.data() == Some(&[0, 0]);
            if start >= last || start < window.zero && !lasts_into || packet.size() == 0 || is_gap {
                continue;
            }
            let [start, end] = [start.max(window.zero), end.min(last)]
                .map(|time| rescale(time - window.zero, NANOSECOND, self.time_base));
            // Muxers refuse a packet that is earlier than the one before.
            self.last_written = self.last_written.max(start);
            packet.set_pts(Some(self.last_written));
            packet.set_dts(Some(self.last_written));
            packet.set_duration((end - self.last_written).max(0));
            return Ok(Some(packet));
        }
        Ok(None)
    }

    fn due(&mut self, window: Window) -> Result<Option<(Packet, [i64; 2])>> {
        let origin = self.reader.origin();
        loop {
            if self.held.is_none()
                && let Some(packet) = self.reader.next(window.reach + SECOND, window.is_final)?
            {
                // Data may have no time of its own, and then belongs where it lies.
                let start = packet.pts().map(|pts| self.reader.track().nanoseconds(pts) - origin);
                self.held = Some((packet, start.unwrap_or(self.reached.max(window.zero))));
            }
            self.reached = if window.is_final { self.reached } else { window.reach };
            let lead = self.converter.as_ref().map_or(0, Converter::lead);
            let due = self.held.take_if(|(_, start)| *start < window.reach + lead);
            match (due, &mut self.converter) {
                (Some((packet, _)), Some(converter)) => converter.send(&packet, origin),
                (None, Some(converter)) => {
                    return Ok(converter.receive(window));
                }
                (due, None) => {
                    return Ok(due.map(|(packet, start)| {
                        let end = start + self.reader.track().nanoseconds(packet.duration());
                        (packet, [start, end])
                    }));
                }
            }
        }
    }
}
