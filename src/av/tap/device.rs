//! The tap on a sound device.
//!
//! A device delivers its sound in packets, some tens of milliseconds after it was made. No frame
//! waits for that: it gets the newest sound that has come, up to the time of its capture.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use ffmpeg_next as av;

use super::decoder::SoundDecoder;
use crate::{
    audio::Heard,
    av::{
        live_sound::{Listener, LiveSound},
        time::{SECOND, nanoseconds},
    },
    notice::Notices,
};

/// A device's timestamps jitter by less than this.
const TOLERANCE: i64 = SECOND / 25;
/// A device whose newest sound is older than this has stopped, and is heard as silence.
const LONGEST_DELAY: i64 = SECOND / 4;
/// How much may wait, and be decoded for one frame: two thirds of a second, as devices deliver it.
/// One with no clock, such as `alsa:null`, delivers faster than it can be decoded.
const MOST_BYTES: usize = 1 << 17;
/// What a smaller packet counts as, since it takes as long to decode.
const LEAST_PACKET_BYTES: usize = 128;

pub(crate) struct DeviceTap {
    listener: Listener,
    decoder: SoundDecoder,
    /// Its time 0.
    epoch: Instant,
}

impl DeviceTap {
    pub fn new(sound: &Arc<LiveSound>, notices: &Notices) -> Result<Self, av::Error> {
        let listener = sound.listen_to_newest(MOST_BYTES);
        let decoder = SoundDecoder::new(listener.parameters().0, TOLERANCE, notices)?;
        Ok(Self { listener, decoder, epoch: Instant::now() })
    }

    pub fn hear(&mut self, captured: Instant) -> Heard {
        let (time, mut bytes) = (nanoseconds(captured - self.epoch), 0);
        while self.decoder.end() < Some(time)
            && bytes < MOST_BYTES
            && let Some((packet, start)) = self.listener.next(self.epoch, Duration::ZERO)
        {
            bytes += packet.size().max(LEAST_PACKET_BYTES);
            // The packets are too short for their lengths to matter.
            self.decoder.decode(packet, Some([start; 2]), time);
            if start >= time {
                break;
            }
        }
        let newest = self.decoder.end().filter(|end| (time - LONGEST_DELAY..time).contains(end));
        self.decoder.hear(newest.unwrap_or(time))
    }
}
