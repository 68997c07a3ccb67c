//! A stream to a server. The encoder only leaves its packets in a queue, so it never waits for one.

use std::{sync::Arc, thread::JoinHandle, time::Duration};

use ffmpeg_next::{Packet, Rational};

use super::{Beat, Opening, Outbox, sender::Sender};
use crate::{
    audio::SECOND,
    av::{Haste, KEY_FRAME_SECONDS, Link, MILLISECOND, Outlet, ffi::join_within, spawn},
    error::Result,
};

/// At the end, how long the server gets to take the rest, and then the thread to give up.
const TIME_TO_DRAIN: Duration = Duration::from_secs(2);
const TIME_TO_END: Duration = Duration::from_millis(500);

/// A server, and how to treat it.
#[derive(Clone)]
pub(crate) struct Server {
    pub link: Arc<Link>,
    /// Whether to go on trying if it is down from the start.
    pub is_awaited: bool,
    /// Whether the user has said how far apart key frames are.
    pub has_own_key_frames: bool,
}

pub(super) struct Stream {
    outbox: Arc<Outbox>,
    beat: Option<Beat>,
    thread: Option<JoinHandle<()>>,
}

impl Stream {
    pub fn open(server: Server, opening: Opening) -> Result<Self> {
        let Server { link, is_awaited, has_own_key_frames } = server;
        let outbox = Arc::new(Outbox::new(link, opening.notices.clone()));
        let sender = Sender {
            outbox: outbox.clone(),
            container: opening.container,
            header: opening.headers.of(opening.window),
            is_awaited,
        };
        let beat = (!has_own_key_frames).then(|| Beat::new(i64::from(KEY_FRAME_SECONDS) * SECOND));
        Ok(Self { outbox, beat, thread: Some(spawn("send", || sender.run())?) })
    }
}

impl Outlet for Stream {
    /// RTMP's, which is the coarsest.
    fn tick(&self, _: usize) -> Rational {
        MILLISECOND
    }

    fn wants_key(&mut self, time: i64) -> bool {
        self.outbox.take_key_request() | self.beat.as_mut().is_some_and(|beat| beat.strikes(time))
    }

    fn write(&mut self, track: usize, packet: Packet) -> Result<()> {
        self.outbox.post(track, packet)
    }

    fn finish(&mut self, haste: &dyn Fn() -> Haste) -> Result<()> {
        self.outbox.end();
        // A clip may be shorter than the wait for its server's first answer.
        let limit = match self.outbox.is_connecting() {
            true => self.outbox.link.timeout() + TIME_TO_DRAIN,
            false => TIME_TO_DRAIN,
        };
        let step = Duration::from_millis(50);
        let mut waited = Duration::ZERO;
        while self.thread.is_some()
            && waited < if haste() == Haste::None { limit } else { TIME_TO_DRAIN }
        {
            self.thread = self.thread.take().and_then(|thread| join_within(thread, step));
            waited += step;
        }
        self.outbox.link.close();
        self.thread.take().and_then(|thread| join_within(thread, TIME_TO_END));
        self.outbox.verdict()
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.outbox.end();
        self.outbox.link.close();
    }
}
