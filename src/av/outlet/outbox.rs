//! The packets that wait for a server, and the rule for dropping them.
//!
//! A frame is of no use without those before it, back to a key frame. So when packets have waited too
//! long, or there is no connection, all go, and the next to be sent is a key frame. The encoder is
//! asked for one as soon as the server is ready.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, PoisonError},
    time::{Duration, Instant},
};

use ffmpeg_next::Packet;

use super::probation::Probation;
use crate::{
    av::{Failure, Link},
    error::Result,
    lock::lock,
    message::message,
    notice::Notices,
    url::Protocol,
};

/// The most latency that a slow network may add.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// Likewise for the first connection, so that a stream's start is kept.
const LONGEST_FIRST_WAIT: Duration = Duration::from_secs(3);

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Connecting,
    Up,
    Down(Failure),
    /// The sender has given up.
    Failed(Failure),
}

#[derive(Default)]
struct State {
    /// Each with its track, and since when it waits.
    packets: VecDeque<(usize, Packet, Instant)>,
    phase: Phase,
    has_connected: bool,
    probation: Probation,
    awaits_key: bool,
    /// Whether the sender waits for a key frame, and whether the encoder has been asked for it.
    is_ready: bool,
    has_asked: bool,
    is_ending: bool,
    has_warned_of_speed: bool,
}

pub(super) struct Outbox {
    pub link: Arc<Link>,
    notices: Notices,
    state: Mutex<State>,
    has_changed: Condvar,
}

impl Outbox {
    pub fn new(link: Arc<Link>, notices: Notices) -> Self {
        link.meter.set_waiting(true);
        let state = State { probation: Probation::new(link.url.protocol()), ..State::default() };
        Self { link, notices, state: Mutex::new(state), has_changed: Condvar::new() }
    }

    fn miss(&self, frames: usize) {
        self.link.meter.count(|stats| stats.frames_missed += frames as u64);
    }

    fn clear(&self, state: &mut State) {
        self.miss(state.packets.drain(..).filter(|queued| queued.0 == 0).count());
        (state.awaits_key, state.is_ready, state.has_asked) = (true, false, false);
    }

    pub fn post(&self, track: usize, packet: Packet) -> Result<()> {
        let state = &mut *lock(&self.state);
        let limit = match &state.phase {
            Phase::Connecting => LONGEST_FIRST_WAIT,
            Phase::Up => LONGEST_WAIT,
            Phase::Down(_) => {
                self.miss(usize::from(track == 0));
                return Ok(());
            }
            Phase::Failed(failure) => return Err(self.link.error(failure.clone())),
        };
        if state.packets.front().is_some_and(|queued| queued.2.elapsed() > limit) {
            self.clear(state);
            if !std::mem::replace(&mut state.has_warned_of_speed, true) {
                self.notices.warn(message!(
                    "{} is too slow for the stream, so frames for it are dropped; a lower {BIT_RATE} may help",
                    self.link.url
                ));
            }
        }
        state.awaits_key &= !(track == 0 && packet.is_key());
        match state.awaits_key {
            true => self.miss(usize::from(track == 0)),
            false => state.packets.push_back((track, packet, Instant::now())),
        }
        self.has_changed.notify_one();
        Ok(())
    }

    pub fn take_key_request(&self) -> bool {
        let state = &mut *lock(&self.state);
        state.awaits_key && state.is_ready && !std::mem::replace(&mut state.has_asked, true)
    }

    /// Waits for the next packet to send. There is none after the [end](Self::end).
    pub fn take(&self) -> Option<(usize, Packet)> {
        let mut state = lock(&self.state);
        while state.packets.is_empty() && !state.is_ending {
            state.is_ready = true;
            state = self.has_changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        state.packets.pop_front().map(|(track, packet, _)| (track, packet))
    }

    pub fn note_connection(&self) {
        let state = &mut *lock(&self.state);
        state.packets.iter_mut().for_each(|queued| queued.2 = Instant::now());
        self.link.meter.set_waiting(false);
        if std::mem::replace(&mut state.has_connected, true) {
            self.link.meter.count(|stats| stats.reconnections += 1);
        }
        if std::mem::replace(&mut state.phase, Phase::Up) != Phase::Connecting {
            self.notices.tell(format_args!("{} is back", self.link.url));
        }
    }

    /// A frame has gone out, `time` after the start of its connection.
    pub fn note_frame(&self, time: i64) {
        lock(&self.state).probation.note_frame(time);
    }

    /// Gives what to call the `failure` that has ended a connection, and whether it is final.
    pub fn judge_loss(&self, failure: Failure) -> (Failure, bool) {
        // Neither has a server that could refuse.
        match self.link.url.listens() || self.link.url.protocol() == Protocol::Udp {
            true => (failure, false),
            false => lock(&self.state).probation.note_loss(failure),
        }
    }

    /// Says whether the sender should try again, which it may unless the failure `is_final`.
    pub fn note_failure(&self, failure: Failure, is_final: bool) -> bool {
        let state = &mut *lock(&self.state);
        self.clear(state);
        self.link.meter.set_waiting(true);
        if matches!(failure, Failure::Port | Failure::Unreachable | Failure::Host) {
            state.probation.note_outage();
        }
        let goes_on = !is_final && !state.is_ending;
        if goes_on && !matches!(state.phase, Phase::Down(_)) {
            let url = &self.link.url;
            self.notices
                .warn(format_args!("{url}: {failure}; frames for it are dropped until it is back"));
        }
        if failure != Failure::Cancelled {
            state.phase = if is_final { Phase::Failed(failure) } else { Phase::Down(failure) };
        }
        goes_on
    }

    pub fn is_connecting(&self) -> bool {
        lock(&self.state).phase == Phase::Connecting
    }

    /// No more packets will come.
    pub fn end(&self) {
        let state = &mut *lock(&self.state);
        state.is_ending = true;
        if matches!(state.phase, Phase::Down(_)) {
            self.link.close();
        }
        self.has_changed.notify_one();
    }

    /// An output that has never had a connection has failed, and so has one whose server took no frame.
    pub fn verdict(&self) -> Result<()> {
        let state = &mut *lock(&self.state);
        self.clear(state);
        self.link.meter.set_waiting(false);
        // It takes SRT seconds to find that a receiver which has hung up is gone.
        if self.link.url.protocol() == Protocol::Srt && state.phase != Phase::Up {
            state.probation.note_outage();
        }
        let failure = match &state.phase {
            Phase::Up => state.probation.refusal(),
            Phase::Down(_) if state.has_connected => state.probation.refusal(),
            Phase::Down(failure) | Phase::Failed(failure) => Some(failure.clone()),
            Phase::Connecting => Some(Failure::Unanswered),
        };
        let url = &self.link.url;
        if failure.is_none() && url.protocol() == Protocol::Rtmp && state.probation.is_undecided() {
            self.notices.warn(format_args!(
                "the stream to {url} has ended too soon to tell whether the server takes it"
            ));
        }
        failure.map_or(Ok(()), |failure| Err(self.link.error(failure)))
    }
}
