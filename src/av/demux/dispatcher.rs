//! The one demuxer that all readers of a container share, and their queues.

use std::{
    collections::BTreeMap,
    fmt, io,
    panic::RefUnwindSafe,
    sync::{Arc, Mutex, MutexGuard, OnceLock},
};

use ffmpeg_next::Packet;

use super::{
    Catalog, Demuxer, Found, Queue, Role, Transport, frame_times,
    jumps::{self, ClosedUp},
    queue::Spool,
};
use crate::{
    audio::SECOND,
    error::{Error, Result, bail, error},
    lock::lock,
    notice::Notices,
    options::Scan,
};

/// Stands for a track: the closed captions that the decoder finds in the pictures. Their
/// timestamps are nanoseconds.
pub(crate) const CAPTIONS: usize = usize::MAX;
/// Stands for the video's track where there is none.
const NO_VIDEO: usize = CAPTIONS - 1;
/// How far before a span other tracks are read. A subtitle from long before it may still show.
const SOUND_LEAD: i64 = 2 * SECOND;
const SUBTITLE_LEAD: i64 = 60 * SECOND;

pub(crate) struct Dispatcher {
    pub transport: Transport,
    pub catalog: Catalog,
    pub video: usize,
    /// It is locked before `state`, and for as long as a read takes.
    demuxer: Mutex<Demuxer>,
    state: Mutex<State>,
    /// It is set once jumps have been looked for.
    closed_up: OnceLock<Option<ClosedUp>>,
    /// The time of the last frame, once the decoder has found that it is the last.
    pub last_frame: OnceLock<i64>,
    notices: Notices,
}

#[derive(Default)]
pub(super) struct State {
    /// By the reader's number.
    pub queues: BTreeMap<usize, Queue>,
    readers: usize,
    /// Until the run starts, what each track has had, for the readers that are yet to come.
    backlog: Vec<Queue>,
    pub spool: Spool,
    /// Video packets that have been read and not decoded.
    pub video_ahead: usize,
    /// After a seek, video is passed over until the key packet with this timestamp.
    key: Option<i64>,
    /// The time of the seek, if there was one.
    pub sought: Option<i64>,
    pub is_ended: bool,
    has_new_track: bool,
}

// All that changes in it is behind locks.
impl RefUnwindSafe for Dispatcher {}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.transport.name.fmt(f)
    }
}

impl Dispatcher {
    pub fn open(transport: Transport, notices: &Notices) -> Result<Arc<Self>> {
        let dispatcher = Self::open_even_without_video(transport, notices)?;
        if dispatcher.video == NO_VIDEO {
            bail!(
                Input,
                "{} has no video; {HINT}give {INPUT} a video file, a picture or a camera",
                dispatcher.transport.name
            );
        }
        Ok(dispatcher)
    }

    /// For the other tracks alone.
    pub fn open_even_without_video(transport: Transport, notices: &Notices) -> Result<Arc<Self>> {
        let (demuxer, catalog) = Demuxer::open(&transport)?;
        let video = catalog.video.unwrap_or(NO_VIDEO);
        let has_packets = |role| matches!(role, Role::Sound | Role::Subtitles | Role::Data);
        let tracks = catalog.tracks.iter().filter(|track| has_packets(track.role));
        let backlog = tracks.map(|track| Queue::new(track.index)).collect();
        let state = Mutex::new(State { backlog, ..State::default() });
        let (demuxer, notices) = (Mutex::new(demuxer), notices.clone());
        Ok(Arc::new(Self {
            transport,
            catalog,
            video,
            demuxer,
            state,
            closed_up: OnceLock::new(),
            last_frame: OnceLock::new(),
            notices,
        }))
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Gives a new reader of `track` its queue, and says under which number.
    pub(super) fn subscribe(&self, track: usize) -> usize {
        let mut state = self.state();
        let queue = state.backlog.iter().find(|queue| queue.track == track).cloned();
        let queue = queue.unwrap_or_else(|| {
            let mut queue = Queue::new(track);
            // It comes too late for the track's start.
            queue.is_closed = !self.transport.is_pipe && ![self.video, CAPTIONS].contains(&track);
            queue
        });
        state.readers += 1;
        let number = state.readers;
        state.queues.insert(number, queue);
        number
    }

    /// The run starts, so tracks that have no reader by now are not wanted.
    pub fn start(&self) {
        let (mut demuxer, mut state) = (lock(&self.demuxer), self.state());
        state.backlog.clear();
        demuxer.read_only(state.queues.values().map(|queue| queue.track).collect());
    }

    /// Moves all readers of a file: the video's to a key packet no later than `time`, and the
    /// others to somewhat before `time`.
    pub fn seek(&self, time: i64) -> Result<()> {
        let (mut demuxer, mut state) = (lock(&self.demuxer), self.state());
        let Catalog { tracks, origin, .. } = &self.catalog;
        let leads = state.queues.values().map(|queue| {
            match tracks.get(queue.track).map(|track| track.role) {
                Some(Role::Subtitles) => SUBTITLE_LEAD,
                Some(Role::Sound | Role::Data) => SOUND_LEAD,
                _ => 0,
            }
        });
        let lead = leads.max().unwrap_or(0);
        let key = demuxer.seek(&tracks[self.video], *origin, time)?;
        if key.is_some() && lead > 0 {
            demuxer.seek(&tracks[self.video], *origin, time - lead)?;
        }
        state.backlog.clear();
        state.queues.values_mut().for_each(|queue| *queue = Queue::new(queue.track));
        (state.key, state.sought, state.video_ahead, state.is_ended) = (key, Some(time), 0, false);
        Ok(())
    }

    /// The times of the video's frames up to `end` and a little beyond, in order. It is `None` if they
    /// are not all stamped.
    pub fn frame_times(&self, end: i64) -> Result<Option<Vec<i64>>> {
        match self.closed_up.get() {
            Some(Some(ClosedUp { times, .. })) => Ok(Some(times.clone())),
            _ => frame_times::until(&self.transport, self.video, end),
        }
    }

    /// Where the video ends, if its timestamps are found to jump. It may read the whole file, once.
    pub fn look_for_jumps(&self, scan: Scan) -> Result<Option<i64>> {
        let Self { transport, catalog, video, .. } = self;
        let is_open =
            self.closed_up.get().is_none() && catalog.may_be_spliced && !transport.is_pipe;
        let is_worth_it = || match scan {
            Scan::Full => Ok(true),
            // Each sample would be a request to the server.
            Scan::Sampled if transport.link().is_some() => Ok(false),
            Scan::Sampled => jumps::are_likely(transport, *video),
        };
        if is_open && is_worth_it()? {
            let _ = self.closed_up.set(ClosedUp::of(transport, *video)?);
        }
        Ok(self.closed_up.get().and_then(|found| Some(found.as_ref()?.end)))
    }

    /// Whether jumps have been found. A timestamp then does not say where a frame is.
    pub fn has_jumps(&self) -> bool {
        matches!(self.closed_up.get(), Some(Some(_)))
    }

    /// Reads one packet into the queues of its track.
    pub(super) fn turn(&self) -> Result<()> {
        let mut demuxer = lock(&self.demuxer);
        let found = demuxer.next()?;
        let mut state = self.state();
        match found {
            Found::End => state.is_ended = true,
            Found::Damage(_) if state.key.is_some() => {}
            Found::Damage(track) => {
                let track = track.unwrap_or(self.video);
                let queues = state.queues.values_mut().filter(|queue| queue.track == track);
                queues.for_each(|queue| queue.damaged += 1);
            }
            Found::Packet(packet) if packet.stream() == self.video => {
                state.key.take_if(|key| packet.is_key() && packet.pts() >= Some(*key));
                if state.key.is_none() {
                    state.video_ahead += 1;
                    self.deal(&mut state, self.video, packet)?;
                }
            }
            Found::Packet(packet) if packet.stream() < self.catalog.tracks.len() => {
                self.deal(&mut state, packet.stream(), packet)?;
            }
            Found::Packet(_) if std::mem::replace(&mut state.has_new_track, true) => {}
            Found::Packet(_) => self.notices.warn(format_args!(
                "{} has a track that only begins in mid-stream; it is left out",
                self.transport.name
            )),
        }
        Ok(())
    }

    /// Hands on the closed captions of the picture at `time`.
    pub fn add_captions(&self, time: i64, captions: &[u8]) -> Result<()> {
        let mut packet = Packet::copy(captions);
        packet.set_pts(Some(time));
        self.deal(&mut self.state(), CAPTIONS, packet)
    }

    fn deal(&self, state: &mut State, track: usize, packet: Packet) -> Result<()> {
        let (State { queues, backlog, spool, .. }, packet) = (state, Arc::new(packet));
        let can_be_read_again = !self.transport.is_pipe && track != CAPTIONS;
        for queue in queues.values_mut().chain(backlog) {
            if queue.track != track || queue.is_closed {
                continue;
            }
            // Readers stop turning the demuxer when the video's queue is full.
            if !queue.is_full() || track == self.video {
                queue.hold(&packet);
            } else if can_be_read_again {
                queue.is_closed = true;
            } else {
                queue.spool(&packet, spool).map_err(|cause| self.spool_failure(cause))?;
            }
        }
        Ok(())
    }

    pub(super) fn spool_failure(&self, cause: io::Error) -> Error {
        let name = &self.transport.name;
        error!(Input, cause => "the tracks of {name} lie so far apart that one must wait in a temporary file: {cause}; TMPDIR says where")
    }
}
