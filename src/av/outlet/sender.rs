//! The thread that sends a stream's packets, and connects again whenever the server is lost.

use std::{sync::Arc, time::Duration};

use ffmpeg_next::Packet;

use super::{Outbox, TimeBases};
use crate::{
    av::{Backoff, Container, Failure, Linked, Muxer, mux::Header},
    url::Protocol,
};

/// SRT's receiver holds packets back for 120 ms by default, and drops them if the sender closes.
const SRT_LINGER: Duration = Duration::from_millis(400);
/// How many packets may wait for the first sound.
const MOST_HELD: usize = 30;
const GOODBYE: Duration = Duration::from_millis(200);

pub(super) struct Sender {
    pub outbox: Arc<Outbox>,
    pub container: &'static Container,
    pub header: Header,
    /// Whether to go on trying if the server is down from the start.
    pub is_awaited: bool,
}

impl Sender {
    pub fn run(self) {
        let (link, mut backoff) = (&self.outbox.link, Backoff::default());
        let mut has_connected = false;
        loop {
            let (failure, is_final) = match self.connect() {
                Ok(mut muxer) => {
                    self.outbox.note_connection();
                    (has_connected, backoff) = (true, Backoff::default());
                    let sent = self.send(&mut muxer);
                    muxer.hang_up(GOODBYE);
                    let Err(failure) = sent else { return };
                    self.outbox.judge_loss(failure)
                }
                Err(failure) => {
                    let may_come = (self.is_awaited || link.url.listens()) && failure.may_pass();
                    (failure, !has_connected && !may_come)
                }
            };
            let pause = backoff.after(&failure);
            if !self.outbox.note_failure(failure, is_final) || !link.pause(pause) {
                return;
            }
        }
    }

    fn connect(&self) -> Result<Linked<Muxer>, Failure> {
        self.outbox.link.open_output(self.container.muxer, |output, mut options| {
            self.container.recording.iter().for_each(|(key, value)| options.set(key, value));
            Muxer::begin(output, self.container, options, &self.header)
        })
    }

    /// The packets of one connection. It starts at time 0, as a new stream would.
    fn packets(&self) -> impl Iterator<Item = (usize, Packet)> {
        let (time_bases, mut start) = (TimeBases::of(&self.header), None);
        std::iter::from_fn(|| self.outbox.take()).fuse().filter_map(move |(track, mut packet)| {
            let [_, time] = time_bases.times(track, &packet);
            start = start.or((track == 0).then_some(time));
            time_bases.rebase(track, &mut packet, start.filter(|start| time >= *start)?);
            Some((track, packet))
        })
    }

    /// Video does not wait for its sound, except at the start of RTSP. Some servers there take packets
    /// that come together to be of one time. So the first sound goes right after the first frame.
    fn send(&self, muxer: &mut Muxer) -> Result<(), Failure> {
        let (link, mut packets, mut first) = (&self.outbox.link, self.packets(), Vec::new());
        if link.url.protocol() == Protocol::Rtsp && self.header.tracks.len() > 1 {
            // RTP's muxer holds a packet of sound until it has the next.
            while first.iter().filter(|(track, _)| *track > 0).count() < 2
                && first.len() < MOST_HELD
            {
                let Some(next) = packets.next() else { break };
                first.push(next);
            }
            first.get_mut(1..).unwrap_or_default().sort_by_key(|(track, _)| *track == 0);
        }
        let time_bases = TimeBases::of(&self.header);
        for (track, packet) in first.into_iter().chain(packets) {
            let (bytes, [_, time]) = (packet.size() as u64, time_bases.times(track, &packet));
            let sent =
                link.meter.waiting(|| link.within(link.timeout(), || muxer.send(track, packet)));
            link.meter.count(|stats| match sent {
                Ok(()) => stats.bytes += bytes,
                Err(_) => stats.frames_missed += u64::from(track == 0),
            });
            sent?;
            if track == 0 {
                self.outbox.note_frame(time);
            }
        }
        link.within(link.timeout(), || muxer.finish())?;
        if link.url.protocol() == Protocol::Srt {
            link.pause(SRT_LINGER);
        }
        Ok(())
    }
}
