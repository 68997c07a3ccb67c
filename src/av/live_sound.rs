//! Sound that comes at its own pace, from a device or with a stream, dealt out to all who listen.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, OnceLock, Weak},
    thread,
    time::{Duration, Instant},
};

use ffmpeg_next::{Packet, Rational, codec::Parameters};

use super::time::{NANOSECOND, Window, rescale};
use crate::lock::lock;

/// Sound that an output has not taken after this long is dropped, and becomes silence there.
pub(super) const MAX_WAITING: Duration = Duration::from_secs(20);

/// Packets, with when each one's first sample was heard.
type Heard = Mutex<VecDeque<(Instant, Packet)>>;

pub(crate) struct LiveSound {
    parameters: Mutex<Parameters>,
    pub(super) time_base: Rational,
    /// A stream's sound has its video's clock, and this is the time there of the first frame.
    pub(super) first_frame: OnceLock<i64>,
    /// Each with about how many bytes may wait for it.
    listeners: Mutex<Vec<(Weak<Heard>, usize)>>,
}

impl std::fmt::Debug for LiveSound {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("LiveSound")
    }
}

/// One taker's share of the sound.
pub(super) struct Listener {
    heard: Arc<Heard>,
    sound: Arc<LiveSound>,
}

impl LiveSound {
    pub(super) fn new(parameters: Parameters, time_base: Rational) -> Arc<Self> {
        let (first_frame, listeners) = Default::default();
        Arc::new(Self { parameters: Mutex::new(parameters), time_base, first_frame, listeners })
    }

    pub(super) fn listen(self: &Arc<Self>) -> Listener {
        self.listen_to_newest(usize::MAX)
    }

    /// A listener for which only about this many `bytes` wait. Older sound is dropped.
    pub(super) fn listen_to_newest(self: &Arc<Self>, bytes: usize) -> Listener {
        let heard = Arc::default();
        lock(&self.listeners).push((Arc::downgrade(&heard), bytes));
        Listener { heard, sound: self.clone() }
    }

    pub(super) fn hand_out(&self, packet: &Packet, heard: Instant) {
        for (listener, bytes) in lock(&self.listeners).iter() {
            let Some(listener) = listener.upgrade() else { continue };
            let mut queue = lock(&listener);
            let stale = queue.iter().take_while(|(then, _)| then.elapsed() > MAX_WAITING).count();
            let excess = queue.len().saturating_sub(bytes / packet.size().max(1));
            queue.drain(..stale.max(excess));
            queue.push_back((heard, packet.clone()));
        }
    }
}

impl Listener {
    pub fn parameters(&self) -> (Parameters, Rational) {
        (lock(&self.sound.parameters).clone(), self.sound.time_base)
    }

    /// The next packet and its time after `epoch`, waiting up to `patience` for one.
    pub fn next(&self, epoch: Instant, patience: Duration) -> Option<(Packet, i64)> {
        let deadline = Instant::now() + patience;
        loop {
            if let Some((heard, packet)) = lock(&self.heard).pop_front() {
                let [after, before] =
                    [heard - epoch, epoch - heard].map(|time| time.as_nanos() as i64);
                return Some((packet, after - before));
            }
            if Instant::now() >= deadline {
                return None;
            }
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// Likewise, with its time in the input that `window` is of.
    pub fn next_in(&self, window: Window, patience: Duration) -> Option<(Packet, i64)> {
        let (packet, after) = self.next(window.epoch?, patience)?;
        let time = match packet.pts().zip(self.sound.first_frame.get()) {
            Some((pts, first)) => rescale(pts, self.sound.time_base, NANOSECOND) - first,
            None => window.zero + after,
        };
        Some((packet, time))
    }
}
