//! Sound that is pushed, by a device, a stream or a program, and dealt out to all who listen.

use std::{
    fmt,
    sync::{Arc, Mutex, Weak},
    time::Instant,
};

use crossbeam::channel::{Receiver, Sender, unbounded};

use super::{
    Block, Delivery, NEVER, Request, SECOND, SoundFormat, SoundSource, duration,
    mixer::DEVICE_DELAY, nanoseconds, provider::SoundProvider,
};
use crate::{error::Result, lock::lock, video::Pace};

/// Live sound that an output has not taken after this long is dropped, and becomes silence there.
pub(crate) const MAX_WAITING: i64 = 20 * SECOND;

/// A block, and when its first sample was heard.
type Arrival = (Block, Instant);

pub(crate) struct Feed {
    /// What its readers should expect. Any block may have another.
    pub format: SoundFormat,
    /// Whether it comes at its own pace, whoever sets that of the frames.
    pub is_live: bool,
    state: Mutex<FeedState>,
}

#[derive(Default)]
struct FeedState {
    /// If the blocks have their video's clock, the time there of the first frame.
    first_frame: Option<i64>,
    queues: Vec<ListenerQueue>,
    /// All that a program has pushed, until the run starts and no more listeners can come.
    backlog: Option<Vec<Arrival>>,
}

struct ListenerQueue {
    sender: Sender<Arrival>,
    /// Its listener's end, from which the oldest blocks are taken back.
    receiver: Weak<Receiver<Arrival>>,
    /// About how much sound may wait in it.
    room: i64,
}

/// One reader's end of a [`Feed`].
pub(crate) struct Listener {
    feed: Arc<Feed>,
    arrivals: Arc<Receiver<Arrival>>,
    is_live: bool,
    /// Whether blocks are timed by when they were heard, even if they have their video's clock.
    goes_by_arrival: bool,
    has_ended: bool,
}

impl Feed {
    /// For a device or a stream.
    pub fn live(format: SoundFormat) -> Arc<Self> {
        Arc::new(Self { format, is_live: true, state: Mutex::default() })
    }

    /// For a program, whose blocks have the times of its frames.
    pub fn timed(format: SoundFormat) -> Arc<Self> {
        let state =
            FeedState { first_frame: Some(0), queues: Vec::new(), backlog: Some(Vec::new()) };
        Arc::new(Self { format, is_live: false, state: state.into() })
    }

    /// Says which time on the blocks' clock is time 0 of the frames.
    pub fn set_first_frame(&self, time: i64) {
        lock(&self.state).first_frame = Some(time);
    }

    /// All its listeners have come.
    pub fn end_backlog(&self) {
        lock(&self.state).backlog = None;
    }

    /// A listener in a run whose frames have `pace`. A program's sound waits for it however early it is.
    pub fn listen(self: &Arc<Self>, pace: Pace) -> Listener {
        let is_live = self.is_live || pace == Pace::Live;
        Listener { is_live, ..self.subscribe(if self.is_live { MAX_WAITING } else { NEVER }) }
    }

    /// A listener for which only the newest sound waits, timed by when it was heard.
    pub(super) fn listen_to_newest(self: &Arc<Self>, room: i64) -> Listener {
        Listener { goes_by_arrival: true, ..self.subscribe(room) }
    }

    fn subscribe(self: &Arc<Self>, room: i64) -> Listener {
        let (mut state, (sender, receiver)) = (lock(&self.state), unbounded());
        let (feed, arrivals) = (self.clone(), Arc::new(receiver));
        state.backlog.iter().flatten().for_each(|arrival| drop(sender.send(arrival.clone())));
        state.queues.push(ListenerQueue { sender, receiver: Arc::downgrade(&arrivals), room });
        Listener { feed, arrivals, is_live: true, goes_by_arrival: false, has_ended: false }
    }

    pub fn push(&self, block: Block, heard: Instant) {
        let (mut state, length) = (lock(&self.state), (block.end() - block.start).max(1));
        for ListenerQueue { sender, receiver, room } in &state.queues {
            let Some(receiver) = receiver.upgrade() else { continue };
            let excess = receiver.len().saturating_sub((room / length).max(1) as usize);
            receiver.try_iter().take(excess).for_each(drop);
            let _ = sender.send((block.clone(), heard));
        }
        state.backlog.iter_mut().for_each(|backlog| backlog.push((block.clone(), heard)));
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.format.fmt(f)
    }
}

impl SoundProvider for Feed {
    fn format(&self) -> SoundFormat {
        self.format
    }

    fn pace(&self) -> Pace {
        if self.is_live { Pace::Live } else { Pace::Piped }
    }

    fn open(self: Arc<Self>, pace: Pace) -> Result<Box<dyn SoundSource>> {
        Ok(Box::new(self.listen(pace)))
    }
}

/// The sound of a live video whose clock is not the job's. It is timed by when it was heard.
#[derive(Debug)]
pub(crate) struct ForeignFeed(pub Arc<Feed>);

impl SoundProvider for ForeignFeed {
    fn format(&self) -> SoundFormat {
        self.0.format
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }

    fn open(self: Arc<Self>, _: Pace) -> Result<Box<dyn SoundSource>> {
        Ok(Box::new(self.0.listen_to_newest(MAX_WAITING)))
    }
}

impl SoundSource for Listener {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        let may_wait = request.is_final && self.is_live && !self.has_ended;
        let timeout = duration(if may_wait { DEVICE_DELAY } else { 0 });
        let Ok((mut block, heard)) = self.arrivals.recv_timeout(timeout) else {
            self.has_ended = request.is_final;
            return Ok(if self.has_ended { Delivery::End } else { Delivery::Pending });
        };
        let first_frame = lock(&self.feed.state).first_frame.filter(|_| !self.goes_by_arrival);
        block.start = match (first_frame, request.epoch) {
            (Some(first_frame), _) => block.start - first_frame,
            (_, Some(epoch)) => {
                request.zero + nanoseconds(heard - epoch) - nanoseconds(epoch - heard)
            }
            // The frames do not say when they were captured.
            (None, None) => return Ok(Delivery::Pending),
        };
        Ok(Delivery::Block(block))
    }

    fn is_live(&self) -> bool {
        self.is_live
    }
}
