//! The tap on a container's sound track.
//!
//! The sound of a picture may lie after it in the container, and of a pipe only the video's decoding
//! thread may wait for more: the capture lane must stay free to see that the run has ended. So that
//! thread analyses the sound for each frame before it sends the frame on, and leaves the result in a
//! [`Mailbox`]. How fast the other threads run then changes nothing.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    time::Duration,
};

use ffmpeg_next as av;

use super::{Consumer, DecodedTrack, SoundDecoder, TrackPackets};
use crate::{
    audio::{SoundWindow, Tap},
    av::TrackReader,
    error::Result,
    lock::lock,
    notice::Notices,
};

/// A source that wraps the container's may pass over any number of frames.
const MOST_WAITING: usize = 256;

/// The sound at the frames that are on their way from the decoder, by their times.
#[derive(Clone, Default)]
pub(crate) struct Mailbox(Arc<Mutex<VecDeque<(Duration, SoundWindow)>>>);

impl Mailbox {
    fn put(&self, time: Duration, heard: SoundWindow) {
        let mut waiting = lock(&self.0);
        if waiting.len() == MOST_WAITING {
            waiting.pop_front();
        }
        waiting.push_back((time, heard));
    }

    /// The sound at the last frame up to `time`. That of earlier frames is dropped.
    pub fn at(&self, time: Duration) -> SoundWindow {
        let mut waiting = lock(&self.0);
        let due = waiting.partition_point(|(posted, _)| *posted <= time);
        let Some(last) = due.checked_sub(1) else { return SoundWindow::default() };
        waiting.drain(..last);
        waiting[0].1.clone()
    }
}

pub(crate) struct TrackTap {
    tap: Tap,
    pub mailbox: Mailbox,
    /// Taken by the one warning of damage.
    notices: Option<Notices>,
}

impl TrackTap {
    pub fn new(reader: TrackReader, notices: &Notices) -> Result<Self, av::Error> {
        let (decoder, notices) =
            (SoundDecoder::new(reader.track().parameters.clone())?, Some(notices.clone()));
        let consumer = Consumer::Tap { notices: notices.clone(), missed: None };
        let track = DecodedTrack::new(TrackPackets::new(reader, None), Some(decoder), consumer);
        Ok(Self { tap: Tap::new(Box::new(track)), mailbox: Mailbox::default(), notices })
    }

    /// Puts the sound at the next frame into the mailbox. It fails only if the input cannot be read.
    pub fn post(&mut self, frame: Duration) -> Result<()> {
        self.mailbox.put(frame, self.tap.at(frame)?);
        if let Some(notices) = self.notices.take_if(|_| self.tap.is_damaged()) {
            notices.warn("the sound is damaged; shaders that listen get silence where it is");
        }
        Ok(())
    }
}
