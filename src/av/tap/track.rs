//! The tap on a container's sound track.
//!
//! The sound of a picture may lie after it in the container, and of a pipe only the video's decoding
//! thread may wait for more: the capture lane must stay free to see that the run has ended. So that
//! thread analyses the sound for each frame before it sends the frame on, and leaves the result in a
//! [`Mailbox`]. How fast the other threads run then changes nothing.

use std::{
    collections::VecDeque,
    fmt,
    sync::{Arc, Mutex},
    time::Duration,
};

use ffmpeg_next::{self as av, Packet};

use super::decoder::SoundDecoder;
use crate::{
    audio::Heard,
    av::{
        demux::{Clock, Dispatcher, Reader, Track},
        ffi::is_cut,
        time::{SECOND, nanoseconds},
    },
    error::Result,
    lock::lock,
    notice::Notices,
};

/// More than timestamps are rounded by, and less than a lost packet of most codecs.
const TOLERANCE: i64 = SECOND / 100;
/// How far after a frame packets are read if they give no samples, being damaged or held back.
const OVERSHOOT: i64 = SECOND / 2;
/// A source that wraps the container's may pass over any number of frames.
const MOST_WAITING: usize = 256;

/// The sound at the frames that are on their way from the decoder, by their times.
#[derive(Clone, Default)]
pub(crate) struct Mailbox(Arc<Mutex<VecDeque<(Duration, Heard)>>>);

impl Mailbox {
    fn put(&self, time: Duration, heard: Heard) {
        let mut waiting = lock(&self.0);
        if waiting.len() == MOST_WAITING {
            waiting.pop_front();
        }
        waiting.push_back((time, heard));
    }

    /// The sound at the last frame up to `time`. That of earlier frames is dropped.
    pub fn at(&self, time: Duration) -> Heard {
        let mut waiting = lock(&self.0);
        let due = waiting.partition_point(|(own, _)| *own <= time);
        let Some(last) = due.checked_sub(1) else { return Heard::default() };
        waiting.drain(..last);
        waiting[0].1.clone()
    }
}

pub(crate) struct TrackTap {
    reader: Reader,
    clock: Clock,
    decoder: SoundDecoder,
    mailbox: Mailbox,
    /// Whether a packet has come that no edit list cuts.
    has_begun: bool,
    /// When the last packet started.
    reached: Option<i64>,
    /// The time of the last frame, if the reader ran out before it.
    missed: Option<i64>,
    /// Taken by the one warning of sound that comes too late.
    notices: Option<Notices>,
}

impl fmt::Debug for TrackTap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TrackTap")
    }
}

impl TrackTap {
    pub fn new(
        dispatcher: &Arc<Dispatcher>,
        track: &Track,
        notices: &Notices,
    ) -> Result<(Self, Mailbox), av::Error> {
        let mailbox = Mailbox::default();
        let tap = Self {
            decoder: SoundDecoder::new(track.parameters.clone(), TOLERANCE, notices)?,
            reader: Reader::new(dispatcher, track.index),
            clock: dispatcher.catalog.clock(),
            mailbox: mailbox.clone(),
            has_begun: false,
            reached: None,
            missed: None,
            notices: Some(notices.clone()),
        };
        Ok((tap, mailbox))
    }

    /// Puts the sound at the next frame into the mailbox. It fails only if the input cannot be read.
    pub fn post(&mut self, frame: Duration) -> Result<()> {
        let (time, missed) = (nanoseconds(frame), self.missed.take());
        while self.decoder.end() < Some(time) && self.reached < Some(time + OVERSHOOT) {
            let Some(packet) = self.reader.next_for_decoder()? else {
                self.decoder.drain();
                self.missed = Some(time);
                break;
            };
            self.take(packet, time);
            if self.reached.zip(missed).is_some_and(|(start, missed)| start + TOLERANCE < missed) {
                self.warn_of_lateness();
            }
        }
        if self.reader.damaged > 0 {
            self.decoder.warn_of_damage();
        }
        self.mailbox.put(frame, self.decoder.hear(time));
        Ok(())
    }

    /// Gives `packet` its place in the stream, and decodes it for the frame at `time`.
    fn take(&mut self, packet: Packet, time: i64) {
        // What an edit list cuts at the start primes the decoder. Later, it has the times of sound
        // that is kept.
        if is_cut(&packet) && self.has_begun {
            return;
        }
        self.has_begun |= !is_cut(&packet);
        let track = self.reader.track();
        let stamped = packet.pts().map(|ticks| track.nanoseconds(ticks));
        let length = track.nanoseconds(packet.duration());
        let start = self.clock.place(stamped, length);
        self.reached = Some(start);
        let is_placed = stamped.is_some() || length > 0;
        self.decoder.decode(packet, is_placed.then_some([start, start + length]), time);
    }

    fn warn_of_lateness(&mut self) {
        let transport = &self.reader.dispatcher().transport;
        if let Some(notices) = self.notices.take_if(|_| transport.is_pipe) {
            notices.warn(format_args!(
                "some sound of {} comes too long after its pictures, so shaders that listen get silence there; give the input as a file",
                transport.name
            ));
        }
    }
}
