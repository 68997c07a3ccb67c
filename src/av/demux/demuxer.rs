//! One place in a container, from which packets are read in the order in which they lie.

use ffmpeg_next::{self as av, Packet, ffi, format::context::Input};

use super::{
    Catalog, Marks, Role, Track, Transport,
    remapper::{FRAME_ENDS, Predecessors},
    timestamps::{Pauses, Stragglers},
};
use crate::{
    audio::SECOND,
    av::{Linked, MICROSECOND, NANOSECOND, rescale},
    error::{Result, bail},
};
use ffmpeg_next::media::Type;

/// How far before its goal a seek lands, at each try.
const MARGINS: [i64; 4] = [0, 2 * SECOND, 20 * SECOND, 200 * SECOND];
/// After this many unreadable packets in a row, the rest of the file is given up.
const MAX_FAULTS: u32 = 1000;

pub(super) enum Found {
    Packet(Packet),
    /// With its track, if that is known.
    Damage(Option<usize>),
    End,
}

pub(super) struct Demuxer {
    transport: Transport,
    input: Linked<Input>,
    may_be_spliced: bool,
    video: Option<usize>,
    predecessors: Predecessors,
    pauses: Pauses,
    stragglers: Stragglers,

    /// The tracks that are read, if not all.
    wanted: Option<Vec<usize>>,
    /// Unreadable packets in a row.
    faults: u32,
}

impl Demuxer {
    pub fn open(transport: &Transport) -> Result<(Self, Catalog)> {
        let predecessors = Predecessors::default();
        let input = transport.open(&predecessors)?;
        let mut catalog = Catalog::new(&input, transport);
        let (transport, Catalog { may_be_spliced, video, .. }) = (transport.clone(), &catalog);
        let mut demuxer = Self {
            transport,
            input,
            may_be_spliced: *may_be_spliced,
            video: *video,
            predecessors,
            pauses: Pauses::default(),
            stragglers: Stragglers::default(),
            wanted: None,
            faults: 0,
        };
        for index in 0..catalog.tracks.len() {
            if let Some(first) = demuxer.predecessor(index) {
                catalog.join(index, first);
            }
        }
        demuxer.video = catalog.video;
        Ok((demuxer, catalog))
    }

    /// The track that FFmpeg's stream with this `index` goes on with, if it is not one of its own.
    fn predecessor(&self, index: usize) -> Option<usize> {
        let first = self.predecessors.of(self.input.stream(index)?.id())?;
        self.input.streams().position(|stream| stream.id() == first)
    }

    /// Lets FFmpeg pass over all other tracks.
    pub fn read_only(&mut self, tracks: Vec<usize>) {
        for index in 0..self.input.nb_streams() as usize {
            if !tracks.contains(&self.predecessor(index).unwrap_or(index))
                && let Some(mut stream) = self.input.stream_mut(index)
            {
                // SAFETY: the stream is alive.
                unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
            }
        }
        self.wanted = Some(tracks);
    }

    /// For a container that may be spliced: gives `packet` to the track that it belongs to, with its marks.
    /// It says whether the packet is in time.
    fn mark(&mut self, packet: &mut Packet) -> bool {
        let mut marks = Marks::default();
        let first = self.predecessor(packet.stream());
        let Some(stream) = self.input.stream(packet.stream()) else { return true };
        if let Some(first) = first {
            packet.set_stream(first);
            marks = marks.with_codec(stream.parameters().id());
        }
        if let Some(time) = packet.dts().map(|dts| rescale(dts, stream.time_base(), NANOSECOND)) {
            if self.stragglers.is_one(packet.stream(), stream.index(), time) {
                return false;
            } else if Some(packet.stream()) == self.video {
                self.pauses.add_video(time);
            } else if stream.parameters().medium() == Type::Audio
                && self.pauses.add_sound(packet.stream(), time)
            {
                marks = marks.after_pause();
            }
        }
        marks.put_on(packet);
        true
    }

    pub fn next(&mut self) -> Result<Found> {
        while self.faults < MAX_FAULTS {
            let mut packet = Packet::empty();
            let read = self.read(&mut packet)?;
            self.transport.check()?;
            match read {
                Err(_) if self.transport.link().is_some_and(|link| link.is_closed()) => break,
                Ok(()) if packet.size() == 0 => {}
                Ok(())
                    if self.may_be_spliced
                        && FRAME_ENDS.iter().any(|end| packet.data() == Some(end.1)) => {}
                Ok(()) => {
                    self.faults = 0;
                    if self.may_be_spliced && !self.mark(&mut packet) {
                        return Ok(Found::Damage(Some(packet.stream())));
                    }
                    // A whole packet at a splice is flagged too, so there the decoder judges.
                    return Ok(match packet.is_corrupt() && !self.may_be_spliced {
                        true => Found::Damage(Some(packet.stream())),
                        false => Found::Packet(packet),
                    });
                }
                Err(av::Error::Eof) => break,
                Err(cause) if self.has_read_error() => {
                    bail!(Input, cause => "cannot read {}: {cause}", self.transport.name);
                }
                Err(_) => {
                    self.faults += 1;
                    if self.faults == 1 {
                        return Ok(Found::Damage(None));
                    }
                }
            }
        }
        Ok(Found::End)
    }

    fn read(&mut self, packet: &mut Packet) -> Result<Result<(), av::Error>> {
        let Some(link) = self.input.link().cloned() else {
            return Ok(packet.read(&mut self.input));
        };
        let read = || match packet.read(&mut self.input) {
            Err(cause @ av::Error::Exit) if !link.is_closed() => Err(cause),
            read => Ok(read),
        };
        link.meter
            .waiting(|| link.within(link.step_timeout(), read))
            .map_err(|cause| link.error(cause))
    }

    /// Whether the file itself has failed, as opposed to what is in it.
    fn has_read_error(&self) -> bool {
        // SAFETY: the context and its reader are alive.
        !matches!(unsafe { (*(*self.input.as_ptr()).pb).error }, 0 | ffi::AVERROR_EOF)
    }

    /// Goes to a place before a key packet of `track` that is no later than `time`, and gives that
    /// packet's timestamp. Some formats seek only roughly, so the place is checked. If none is good,
    /// it goes back to the start of the file and gives `None`.
    pub fn seek(&mut self, track: &Track, origin: i64, time: i64) -> Result<Option<i64>> {
        let goal = origin + time;
        for margin in MARGINS.into_iter().filter(|margin| *margin < time) {
            if self.jump(track, goal - margin)
                && let Some(key) = self.first_key(track, goal)?
                && self.jump(track, goal - margin)
            {
                return Ok(Some(key));
            }
        }
        let wanted = self.wanted.take();
        *self = Self::open(&self.transport)?.0;
        wanted.into_iter().for_each(|tracks| self.read_only(tracks));
        Ok(None)
    }

    /// Goes to the byte `place`, and gives the time at which the next packet of `track` is decoded. It is
    /// `None` if there is none, or if the format cannot be entered there.
    pub fn time_at(&mut self, track: &Track, place: u64) -> Result<Option<i64>> {
        if !self.go_to(-1, place as i64, ffi::AVSEEK_FLAG_BYTE) {
            return Ok(None);
        }
        loop {
            match self.next()? {
                Found::Packet(packet)
                    if packet.stream() == track.index && packet.dts().is_some() =>
                {
                    return Ok(packet.dts().map(|dts| track.nanoseconds(dts)));
                }
                Found::End => return Ok(None),
                _ => {}
            }
        }
    }

    fn jump(&mut self, track: &Track, time: i64) -> bool {
        // Only the video is sure to have an index.
        let (index, unit) = match track.role {
            Role::Video => (track.index as i32, track.time_base),
            _ => (-1, MICROSECOND),
        };
        self.go_to(index, rescale(time, NANOSECOND, unit), ffi::AVSEEK_FLAG_BACKWARD)
    }

    /// Whether FFmpeg could seek to `target`, which is a time in `stream` or a byte as `flags` say.
    fn go_to(&mut self, stream: i32, target: i64, flags: i32) -> bool {
        (self.faults, self.pauses, self.stragglers) = Default::default();
        // SAFETY: the context is alive.
        unsafe { ffi::av_seek_frame(self.input.as_mut_ptr(), stream, target, flags) >= 0 }
    }

    /// The timestamp of the next key packet of `track`, unless `goal` is passed first.
    fn first_key(&mut self, track: &Track, goal: i64) -> Result<Option<i64>> {
        loop {
            match self.next()? {
                Found::Packet(packet) if packet.stream() == track.index => {
                    // A program stream says of some frames only when they are decoded.
                    let time = packet.pts().or(packet.dts());
                    if time.is_none_or(|time| track.nanoseconds(time) > goal) {
                        return Ok(None);
                    }
                    if packet.is_key() && packet.pts().is_some() {
                        return Ok(packet.pts());
                    }
                }
                Found::End => return Ok(None),
                _ => {}
            }
        }
    }
}
