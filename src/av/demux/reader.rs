//! One track's packets, for one taker.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use ffmpeg_next::Packet;

use super::{CAPTIONS, Catalog, Demuxer, Dispatcher, Found, Queue, Role, Track};
use crate::{
    audio::{NEVER, SECOND},
    error::{Result, bail},
};

/// How many video packets may be read ahead in search of sound, and of a track with long pauses.
const SOUND_REACH: usize = 300;
const SPARSE_REACH: usize = 30;
/// How far after its time a subtitle may lie in a file.
const SPARSE_LEAD: i64 = 5 * SECOND;
/// At the end of a run, how long a pipe may take to bring the sound of the last frames.
const PIPE_DELAY: Duration = Duration::from_secs(1);

pub(crate) struct TrackReader {
    dispatcher: Arc<Dispatcher>,
    number: usize,
    index: usize,
    /// Once it has left the shared demuxer.
    apart: Option<Box<Demuxer>>,
    /// The time of the last video packet that that has passed.
    video_reached: i64,
    /// How many packets it has given, and the last one's timestamp and length.
    given: u64,
    last: Option<[i64; 2]>,
    deadline: Option<Instant>,
    /// Whether it gives all packets, even if the others have been moved by a seek.
    is_from_the_start: bool,
    /// Packets that could not be read, and that the caller has yet to count.
    pub damaged: u64,
}

/// Why a queue has no packet to give.
#[derive(PartialEq)]
enum Lack {
    Ended,
    Overflowed,
    /// The demuxer is as far ahead of the decoder as it may be.
    Starved,
    NotYetRead,
}

impl TrackReader {
    /// `index` is a track's, or [`CAPTIONS`].
    pub fn new(dispatcher: &Arc<Dispatcher>, index: usize) -> Self {
        let (number, dispatcher) = (dispatcher.subscribe(index), dispatcher.clone());
        Self {
            dispatcher,
            number,
            index,
            apart: None,
            video_reached: 0,
            given: 0,
            last: None,
            deadline: None,
            is_from_the_start: false,
            damaged: 0,
        }
    }

    /// One with a demuxer of its own from the first, which no seek of the others moves. It starts
    /// somewhat before `time`. The file is no pipe.
    pub fn apart(dispatcher: &Arc<Dispatcher>, index: usize, time: i64) -> Result<Self> {
        let mut reader = Self::new(dispatcher, index);
        // Timestamps that may jump do not say where anything is.
        reader.open_apart(
            Some(time).filter(|time| *time > 0 && !dispatcher.catalog.may_be_spliced),
        )?;
        Ok(reader)
    }

    pub fn dispatcher(&self) -> &Arc<Dispatcher> {
        &self.dispatcher
    }

    pub fn catalog(&self) -> &Catalog {
        &self.dispatcher.catalog
    }

    pub fn track(&self) -> &Track {
        &self.catalog().tracks[self.index]
    }

    fn pop(&mut self, reach: usize) -> Result<Result<Packet, Lack>> {
        let dispatcher = &*self.dispatcher;
        let state = &mut *dispatcher.state();
        let is_video_full =
            state.queues.values().any(|queue| queue.track == dispatcher.video && queue.is_full());
        let queue = state.queues.get_mut(&self.number).expect("it is removed with the reader");
        self.damaged += std::mem::take(&mut queue.damaged);
        Ok(match queue.pop(&state.spool).map_err(|cause| dispatcher.spool_failure(cause))? {
            Some(packet) => {
                state.video_ahead -= usize::from(self.index == dispatcher.video);
                self.given += 1;
                self.last = packet.pts().map(|pts| [pts, packet.duration()]).or(self.last);
                Ok(packet)
            }
            None if queue.is_closed => Err(Lack::Overflowed),
            None if state.is_ended => Err(Lack::Ended),
            None if is_video_full || state.video_ahead >= reach => Err(Lack::Starved),
            None => Err(Lack::NotYetRead),
        })
    }

    /// The video's next packet, however long that takes. `None` is its end.
    pub fn wait(&mut self) -> Result<Option<Packet>> {
        while !self.dispatcher.transport.is_closing() {
            match self.pop(usize::MAX)? {
                Ok(packet) => return Ok(Some(packet)),
                Err(Lack::Ended) => return Ok(None),
                Err(_) => self.dispatcher.turn()?,
            }
        }
        bail!(Closed, "the run has ended")
    }

    /// The next packet of a track that goes along, if there is one by now. A pipe is left to the
    /// decoder to read, unless this `is_final` and the decoder has stopped.
    pub fn next(&mut self, is_final: bool) -> Result<Option<Packet>> {
        if self.index == CAPTIONS {
            return Ok(self.pop(0)?.ok());
        }
        let (is_pipe, is_sound) =
            (self.dispatcher.transport.is_pipe, self.track().role == Role::Sound);
        while self.apart.is_none() {
            match self.pop(if is_sound { SOUND_REACH } else { SPARSE_REACH })? {
                Ok(packet) => return Ok(Some(packet)),
                Err(Lack::NotYetRead) if !is_pipe => self.dispatcher.turn()?,
                Err(Lack::NotYetRead) if is_final && is_sound => {
                    self.dispatcher.transport.close();
                    let deadline = *self.deadline.get_or_insert(Instant::now() + PIPE_DELAY);
                    if Instant::now() > deadline || self.dispatcher.turn().is_err() {
                        return Ok(None);
                    }
                }
                Err(Lack::Overflowed) => return self.leave(),
                Err(Lack::Starved) if is_sound && !is_pipe && !self.is_at_end() => {
                    return self.leave();
                }
                Err(_) => return Ok(None),
            }
        }
        self.read_apart()
    }

    /// As [`next`](Self::next), for the thread that decodes the video. That may read a pipe too, so
    /// it waits for sound that lies after its picture. No seek makes it pass over a packet.
    pub fn next_for_decoder(&mut self) -> Result<Option<Packet>> {
        if !self.dispatcher.transport.is_pipe {
            if !std::mem::replace(&mut self.is_from_the_start, true)
                && self.dispatcher.state().sought.is_some()
            {
                return self.leave();
            }
            return self.next(false);
        }
        while !self.dispatcher.transport.is_closing() {
            match self.pop(SOUND_REACH)? {
                Ok(packet) => return Ok(Some(packet)),
                Err(Lack::NotYetRead) => self.dispatcher.turn()?,
                Err(_) => break,
            }
        }
        Ok(None)
    }

    /// The track's first packet, if it is near the start. It is still there to be read.
    pub fn peek(&self) -> Result<Option<Arc<Packet>>> {
        loop {
            let state = self.dispatcher.state();
            let first = state.queues.get(&self.number).and_then(Queue::first);
            if first.is_some() || state.is_ended || state.video_ahead >= SOUND_REACH {
                return Ok(first);
            }
            drop(state);
            self.dispatcher.turn()?;
        }
    }

    /// Whether it has given as much as the track says that it has.
    fn is_at_end(&self) -> bool {
        let track = self.track();
        let reached = self.last.map(|[pts, length]| track.nanoseconds(pts.saturating_add(length)));
        let end = track.length.map(|length| self.catalog().origin + track.start + length);
        reached.zip(end).is_some_and(|(reached, end)| reached + SECOND / 100 >= end)
    }

    /// Goes on with a demuxer of its own, and gives the first packet that it has not given yet.
    fn leave(&mut self) -> Result<Option<Packet>> {
        let sought = self.dispatcher.state().sought.filter(|_| !self.is_from_the_start);
        let (origin, last) = (self.catalog().origin, self.last.map(|last| last[0]));
        let reached = last.map(|last| self.track().nanoseconds(last) - origin);
        self.open_apart(sought.map(|sought| reached.unwrap_or(sought) - SECOND))?;
        // Counting is exact whatever the timestamps are, but needs both to have read from the start.
        let (damaged, mut passed) = (self.damaged, 0);
        while let Some(packet) = self.read_apart()? {
            let is_new = match sought {
                None => passed == self.given,
                Some(_) => last.is_none() || packet.pts() > last,
            };
            if is_new {
                return Ok(Some(packet));
            }
            (passed, self.damaged) = (passed + 1, damaged);
        }
        Ok(None)
    }

    fn open_apart(&mut self, time: Option<i64>) -> Result<()> {
        self.dispatcher.state().queues.remove(&self.number);
        let (mut demuxer, catalog) = Demuxer::open(&self.dispatcher.transport)?;
        let Some(track) = catalog.tracks.get(self.index) else {
            bail!(Input, "{} has changed", self.dispatcher.transport.name);
        };
        // The video tells a pause from a jump, and how far the search for a subtitle has got.
        let video =
            catalog.video.filter(|_| catalog.may_be_spliced || track.role == Role::Subtitles);
        demuxer.read_only(video.into_iter().chain([self.index]).collect());
        if let Some(time) = time {
            demuxer.seek(
                video.map_or(track, |video| &catalog.tracks[video]),
                catalog.origin,
                time,
            )?;
        }
        self.apart = Some(Box::new(demuxer));
        Ok(())
    }

    /// As [`next`](Self::next). One that is [`apart`](Self::apart) looks no further than a little
    /// beyond `time`, since the next subtitle may be an hour away.
    pub fn next_before(&mut self, time: i64, is_final: bool) -> Result<Option<Packet>> {
        if self.apart.is_none() {
            return self.next(is_final);
        }
        while let Some(demuxer) =
            self.apart.as_mut().filter(|_| self.video_reached <= time + SPARSE_LEAD)
        {
            match demuxer.next()? {
                Found::Packet(packet) if packet.stream() == self.index => return Ok(Some(packet)),
                Found::Packet(packet) if packet.stream() == self.dispatcher.video => {
                    let (catalog, ticks) =
                        (&self.dispatcher.catalog, packet.dts().or(packet.pts()));
                    let time =
                        ticks.map(|ticks| catalog.tracks[packet.stream()].nanoseconds(ticks));
                    self.video_reached =
                        time.map_or(self.video_reached, |time| time - catalog.origin);
                }
                Found::Packet(_) => {}
                Found::Damage(track) => self.damaged += u64::from(track == Some(self.index)),
                Found::End => break,
            }
        }
        Ok(None)
    }

    fn read_apart(&mut self) -> Result<Option<Packet>> {
        self.next_before(NEVER, false)
    }
}

impl Drop for TrackReader {
    fn drop(&mut self) {
        self.dispatcher.state().queues.remove(&self.number);
    }
}
