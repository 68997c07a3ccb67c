//! One track of subtitles through all the clips of a sequence, at its new times and in one codec.

use std::sync::Arc;

use ffmpeg_next::{Packet, codec::Id, packet::Flags};

use super::text::Converter;
use crate::{
    audio::{NEVER, SECOND},
    av::{
        MILLISECOND, NANOSECOND, TrackReader, Window,
        demux::{StoredContainer, Track},
        rescale,
        subtitles::CueReader,
    },
    edit_list::{EditList, PlacedEdit},
    error::{Result, error},
    video::Size,
};

/// How long before an edit a subtitle may start that still shows in it.
const LEAD: i64 = 60 * SECOND;
/// A packet of picture subtitles that only clears the screen is smaller than this.
const CLEARING_BYTES: usize = 64;

/// For each clip that has it: its file, and the track's index there.
pub(crate) type ClipTracks = Arc<[Option<(StoredContainer, usize)>]>;

pub(crate) struct SplicedCues {
    list: Arc<EditList>,
    clips: ClipTracks,
    /// Its time base is a millisecond.
    model: Track,
    /// The last edit that has been opened, and those that may have more cues.
    last: Option<PlacedEdit>,
    open: Vec<EditCues>,
    /// How many cues it has given.
    count: u64,
    damaged: u64,
    has_latin1: bool,
}

struct EditCues {
    placed: PlacedEdit,
    reader: TrackReader,
    /// If its codec is not the model's.
    converter: Option<Converter>,
    /// Its next packet, at its new time.
    next: Option<Packet>,
    has_ended: bool,
}

impl EditCues {
    /// The clip's next packet up to its `time`, with its start and its end there.
    fn read(&mut self, time: i64) -> Result<Option<(Packet, [i64; 2])>> {
        loop {
            let all = Window { is_final: true, ..Window::starting(0, NEVER, None) };
            if let Some(cue) = self.converter.as_mut().and_then(|converter| converter.receive(all))
            {
                return Ok(Some(cue));
            }
            let Some(packet) = self.reader.next_before(time, false)? else { return Ok(None) };
            let (track, origin) = (self.reader.track(), self.reader.origin());
            let start = track.nanoseconds(packet.pts().unwrap_or(0)) - origin;
            let end = start + track.nanoseconds(packet.duration());
            match &mut self.converter {
                Some(converter) => converter.send(&packet, origin),
                None => return Ok(Some((packet, [start, end]))),
            }
        }
    }

    /// Looks for its next packet up to the sequence's `time`.
    fn advance(&mut self, time: i64) -> Result<()> {
        let (source, end) = (self.placed.source_span(), self.placed.span().end);
        while self.next.is_none() && !self.has_ended {
            let Some((mut packet, [start, until])) =
                self.read(self.placed.to_clip(time.min(end)))?
            else {
                self.has_ended = time >= end;
                break;
            };
            self.has_ended = start >= source.end;
            // A picture with no length would stay for as long as the next clip has none.
            let clears = self.has_ended && until <= start && packet.size() < CLEARING_BYTES;
            if clears || !self.has_ended && (start >= source.start || until > source.start) {
                let ticks = |time| rescale(self.placed.to_sequence(time), NANOSECOND, MILLISECOND);
                packet.set_pts(Some(ticks(start)));
                packet.set_dts(Some(ticks(start)));
                packet.set_duration(ticks(until) - ticks(start));
                self.next = Some(packet).filter(|packet| packet.duration() > 0 || until <= start);
            }
        }
        Ok(())
    }
}

impl SplicedCues {
    pub fn new(list: Arc<EditList>, clips: ClipTracks, model: &Track) -> Self {
        let model = Track { time_base: MILLISECOND, ..model.clone() };
        Self {
            list,
            clips,
            model,
            last: None,
            open: Vec::new(),
            count: 0,
            damaged: 0,
            has_latin1: false,
        }
    }

    fn open(&self, placed: PlacedEdit) -> Result<Option<EditCues>> {
        let Some((container, index)) = &self.clips[placed.edit.clip] else { return Ok(None) };
        let reader = TrackReader::apart(&container.open()?, *index, placed.edit.from - LEAD)?;
        let codec = self.model.parameters.id();
        let converter = (reader.track().parameters.id() != codec)
            .then(|| Converter::new(reader.track(), codec.name(), Size::new(0, 0), false))
            .transpose()
            .map_err(
                |cause| error!(Input, cause => "cannot convert the subtitles of a clip: {cause}"),
            )?;
        Ok(Some(EditCues { placed, reader, converter, next: None, has_ended: false }))
    }

    /// An event of ASS starts with its number, and players drop one whose number they have had.
    fn renumbered(&mut self, packet: Packet) -> Packet {
        let bytes = packet.data().unwrap_or_default();
        let comma = bytes.iter().position(|byte| *byte == b',');
        let Some(comma) = comma.filter(|_| self.model.parameters.id() == Id::ASS) else {
            return packet;
        };
        let mut renumbered =
            Packet::copy(&[self.count.to_string().as_bytes(), &bytes[comma..]].concat());
        renumbered.set_pts(packet.pts());
        renumbered.set_dts(packet.dts());
        renumbered.set_duration(packet.duration());
        renumbered.set_flags(Flags::KEY);
        self.count += 1;
        renumbered
    }
}

impl CueReader for SplicedCues {
    fn track(&self) -> &Track {
        &self.model
    }

    fn origin(&self) -> i64 {
        0
    }

    fn next(&mut self, time: i64, _: bool) -> Result<Option<Packet>> {
        loop {
            self.open.iter_mut().try_for_each(|cues| cues.advance(time))?;
            for done in self.open.extract_if(.., |cues| cues.has_ended && cues.next.is_none()) {
                self.damaged +=
                    done.reader.damaged + done.converter.as_ref().map_or(0, Converter::damaged);
                self.has_latin1 |=
                    done.converter.is_some_and(|converter| converter.decoder.has_recoded);
            }
            let start = |cues: &EditCues| {
                Some(rescale(cues.next.as_ref()?.pts()?, MILLISECOND, NANOSECOND))
            };
            let earliest = self.open.iter().filter_map(start).min();
            let coming = self.last.map_or_else(|| self.list.first(), |last| self.list.after(&last));
            let limit = time.min(earliest.unwrap_or(time));
            let Some(placed) = coming.filter(|placed| placed.span().start <= limit) else {
                let cues = self
                    .open
                    .iter_mut()
                    .find(|cues| start(cues) == earliest && earliest <= Some(time));
                let packet = cues.and_then(|cues| cues.next.take());
                return Ok(packet.map(|packet| self.renumbered(packet)));
            };
            self.last = Some(placed);
            match self.open(placed) {
                Ok(cues) => self.open.extend(cues),
                // Its video warns of that, or ends the job.
                Err(_) if self.list.is_live => {}
                Err(cause) => return Err(cause),
            }
        }
    }

    fn damaged(&self) -> u64 {
        self.damaged
    }

    fn has_latin1(&self) -> bool {
        self.has_latin1
    }
}
