//! Several decoders on one file. A GPU may have seven engines, and one decoder keeps only one of them busy.
//!
//! The packets are cut into *stretches* at key frames. Each stretch gets a decoder on a thread, and its frames
//! wait until those of all earlier stretches have gone.
//!
//! In an open group of pictures, some frames follow their key frame in the file but are shown before it. They
//! need the stretch before too, so both decoders get them, and each hides what is the other's:
//!
//! ```text
//! in the file   ... P10  I13 B11 B12  P16 ...
//! first         ... P10 (I13) B11 B12
//! second                 I13 (B11 B12) P16 ...
//! ```
//!
//! A cut is made only where a new decoder gets a whole picture from the key packet alone. So at a damaged
//! one, or where the picture is refreshed bit by bit, the same decoder goes on, as it would if it were alone.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread::JoinHandle,
    time::Duration,
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use ffmpeg_next::{self as av, Packet, decoder, frame, packet::side_data, picture};

use crate::{
    av::{
        demux::{Marks, Track, TrackReader},
        ffi::{is_cut, is_drained, spawn},
        hardware::{open_sibling, release_surface},
    },
    error::{Result, error},
};

/// A cut costs the decoding of a key frame or two more. On a device, FFmpeg may also make the decoder anew.
const LEAST_PACKETS: usize = 24;
const LEAST_ON_DEVICE: usize = 100;
/// How far beyond the leading frames it looks for more of them. A second field may come between.
const LOOKED_BEYOND: usize = 4;
/// More frames than any codec shows before the key frame that they follow.
const MOST_LEADING: usize = 32;
/// Of packets that wait, for each decoder, and what each takes beside its data.
const PACKETS_BYTES: usize = 128 << 20;
const PACKET_BYTES: usize = 512;
/// While it waits for a frame, it looks this often whether there is room for more packets.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A frame, or why a packet has given none.
pub(super) type Decoded = Result<frame::Video, av::Error>;
type Opener = Box<dyn Fn(&Track) -> Result<decoder::Opened, av::Error> + Send>;

struct Stretch {
    /// Each with whether its frame is hidden. It is `None` once the stretch has all.
    packets: Option<Sender<(Packet, bool)>>,
    frames: Receiver<Decoded>,
    thread: JoinHandle<decoder::Opened>,
    /// How many packets it has, and the latest time among them.
    length: usize,
    latest: Option<i64>,
}

pub(super) struct Decoders {
    count: usize,
    /// How many frames of a stretch may wait.
    room: usize,
    /// The packets of the shortest stretch.
    least: usize,
    open: Opener,
    /// The file's first packet. It may name the encoder, whose faults a decoder then allows for.
    primer: Option<Packet>,
    idle: Vec<decoder::Opened>,
    stretches: VecDeque<Stretch>,
    /// Packets that have been read, and are in no stretch yet.
    pub unsent: VecDeque<Packet>,
    /// Of those that wait in stretches.
    bytes: Arc<AtomicUsize>,
    /// Once the codec's set-up has changed, a new decoder would not know it.
    may_cut: bool,
}

/// Decodes a stretch. Until it has given a frame, each hidden packet excuses a fault, since it lacks what that builds on.
fn work(
    decoder: &mut decoder::Opened,
    packets: impl Iterator<Item = (Packet, bool)>,
    frames: &Sender<Decoded>,
) -> Option<()> {
    let (mut hidden, mut excused, mut has_begun) = (Vec::new(), 0, false);
    for task in packets.map(Some).chain([None]) {
        let mut result = match &task {
            Some((packet, is_hidden)) => {
                hidden.extend(packet.pts().filter(|_| *is_hidden));
                decoder.send_packet(packet)
            }
            None => decoder.send_eof(),
        };
        loop {
            match result {
                Err(_) if !has_begun && excused < hidden.len() => excused += 1,
                Err(cause) => frames.send(Err(cause)).ok()?,
                Ok(()) => {}
            }
            let mut frame = frame::Video::empty();
            result = decoder.receive_frame(&mut frame).and_then(|()| release_surface(&mut frame));
            match result {
                Err(cause) if is_drained(&cause) => break,
                Ok(()) if frame.pts().is_none_or(|time| !hidden.contains(&time)) => {
                    has_begun = true;
                    frames.send(Ok(frame)).ok()?;
                }
                _ => {}
            }
        }
    }
    Some(())
}

/// Whether `decoder` makes a whole picture of `key` alone. It is left as new.
fn can_start(decoder: &mut decoder::Opened, key: &Packet) -> bool {
    let mut frame = frame::Video::empty();
    let decoded = decoder
        .send_packet(key)
        .and_then(|()| decoder.send_eof())
        .and_then(|()| decoder.receive_frame(&mut frame));
    decoder.flush();
    decoded.is_ok()
        && frame.kind() == picture::Type::I
        && !frame.has_decode_errors()
        && !frame.is_corrupt()
}

impl Decoders {
    /// `first` goes on from where it is, with the `unsent` packets and then the reader's.
    pub fn new(
        first: decoder::Opened,
        (primer, unsent): (Option<Packet>, VecDeque<Packet>),
        count: usize,
        room: usize,
    ) -> Result<Self> {
        // SAFETY: the context is alive.
        let is_on_device = !unsafe { (*first.as_ptr()).hw_device_ctx }.is_null();
        let least =
            if is_on_device { room.clamp(LEAST_PACKETS, LEAST_ON_DEVICE) } else { LEAST_PACKETS };
        let (open, (idle, stretches, bytes)) = (Box::new(open_sibling(&first)), Default::default());
        let mut decoders = Self {
            count,
            room,
            least,
            open,
            primer,
            idle,
            stretches,
            unsent,
            bytes,
            may_cut: true,
        };
        decoders.begin(first).map(|()| decoders)
    }

    fn begin(&mut self, mut decoder: decoder::Opened) -> Result<()> {
        let ((packets, tasks), (results, frames)) =
            (unbounded::<(Packet, bool)>(), bounded(self.room));
        let bytes = self.bytes.clone();
        let thread = spawn("decode", move || {
            let tasks = tasks
                .iter()
                .inspect(|(packet, _)| _ = bytes.fetch_sub(packet.size() + PACKET_BYTES, Relaxed));
            work(&mut decoder, tasks, &results);
            decoder
        })?;
        self.stretches.iter_mut().for_each(|earlier| earlier.packets = None);
        self.stretches.push_back(Stretch {
            packets: Some(packets),
            frames,
            thread,
            length: 0,
            latest: None,
        });
        Ok(())
    }

    /// Gives the last stretch a packet.
    fn send(&mut self, packet: Packet, is_hidden: bool) {
        let Some(Stretch { packets: Some(packets), length, latest, .. }) =
            self.stretches.back_mut()
        else {
            return;
        };
        (*length, *latest) = (*length + 1, packet.pts().max(latest.filter(|_| !packet.is_key())));
        self.bytes.fetch_add(packet.size() + PACKET_BYTES, Relaxed);
        let _ = packets.send((packet, is_hidden));
    }

    /// Deals packets out for as long as there is room. It ends at the file's end, or at a packet of another codec.
    fn feed(&mut self, reader: &mut TrackReader) -> Result<()> {
        while let Some(last) = self.stretches.back_mut().filter(|last| last.packets.is_some())
            && self.bytes.load(Relaxed) < self.count * PACKETS_BYTES
        {
            if self.unsent.is_empty() {
                self.unsent.extend(reader.wait()?);
            }
            let Some(next) = self.unsent.front().filter(|next| Marks::of(next).codec().is_none())
            else {
                last.packets = None;
                break;
            };
            self.may_cut &=
                next.side_data().all(|side| side.kind() != side_data::Type::NewExtraData);
            if self.may_cut
                && next.is_key()
                && !is_cut(next)
                && last.length >= self.least
                && next.pts() > last.latest
            {
                if self.stretches.len() == self.count {
                    break;
                } else if self.cut(reader)? {
                    continue;
                }
            }
            self.unsent.pop_front().into_iter().for_each(|packet| self.send(packet, false));
        }
        Ok(())
    }

    /// Begins a stretch at the next packet, which is a key, if that gives the same frames.
    fn cut(&mut self, reader: &mut TrackReader) -> Result<bool> {
        let (key, mut count) = (self.unsent[0].pts(), 1);
        loop {
            if self.unsent.len() == count {
                self.unsent.extend(reader.wait()?);
            }
            match self.unsent.get(count) {
                Some(next) if next.pts() > key => break,
                Some(next)
                    if next.pts().is_some()
                        && next.pts() < key
                        && !next.is_key()
                        && count < MOST_LEADING =>
                {
                    count += 1
                }
                _ => return Ok(false),
            }
        }
        while self.unsent.len() <= count + LOOKED_BEYOND
            && let Some(packet) = reader.wait()?
        {
            self.unsent.push_back(packet);
        }
        if self.unsent.range(count..).take(LOOKED_BEYOND + 1).any(|next| next.pts() < key) {
            return Ok(false);
        }
        let open = || {
            let mut decoder = (self.open)(reader.track()).ok()?;
            self.primer.iter().for_each(|primer| _ = can_start(&mut decoder, primer));
            Some(decoder)
        };
        let Some(mut decoder) = self.idle.pop().or_else(open) else {
            return Ok(false);
        };
        if !can_start(&mut decoder, &self.unsent[0]) {
            self.idle.push(decoder);
            return Ok(false);
        }
        let shared: Vec<_> = self.unsent.drain(..count).collect();
        if count > 1 {
            shared
                .iter()
                .enumerate()
                .for_each(|(index, packet)| self.send(packet.clone(), index == 0));
        }
        self.begin(decoder)?;
        shared.into_iter().enumerate().for_each(|(index, packet)| self.send(packet, index > 0));
        Ok(true)
    }

    /// The next in the order of showing, or `None` after the last.
    pub fn next(&mut self, reader: &mut TrackReader) -> Result<Option<Decoded>> {
        loop {
            self.feed(reader)?;
            match self.stretches.front().map(|first| first.frames.recv_timeout(POLL_INTERVAL)) {
                None => return Ok(None),
                Some(Ok(decoded)) => return Ok(Some(decoded)),
                Some(Err(RecvTimeoutError::Timeout)) => {}
                Some(Err(RecvTimeoutError::Disconnected)) => {
                    let ended =
                        self.stretches.pop_front().map(|first| first.thread.join()).transpose();
                    self.idle.extend(ended.map_err(|_| error!(Internal, "a decoder panicked"))?);
                    self.idle.last_mut().into_iter().for_each(|decoder| decoder.flush());
                }
            }
        }
    }
}

impl Drop for Decoders {
    fn drop(&mut self) {
        let threads: Vec<_> = self.stretches.drain(..).map(|stretch| stretch.thread).collect();
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}
