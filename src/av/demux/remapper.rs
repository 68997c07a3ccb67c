//! Follows a transport stream's tracks when its PMT moves them to other PIDs, or gives them other codecs.
//!
//! To FFmpeg a new PID is a new track, and a PID keeps its first codec for good. So the packets' PIDs are
//! changed before it sees them, and the PMT that would tell it otherwise is hidden:
//!
//! ```text
//! first PMT       later PMT       FFmpeg sees
//! 0x100 H.264     0x200 H.264     0x100, as if nothing had happened
//! 0x101 MP2       0x101 AC-3      0x1ff0, a new track whose codec it finds out by itself
//! ```
//!
//! The demuxer then gives the packets of 0x1ff0 to the readers of 0x101, marked with their codec. No byte
//! changes its place by more than a few packets, so seeking works as before.
//!
//! FFmpeg gives a frame only once the next has begun. So where the video changes its codec, two packets are
//! put in that end its last frame, and repeats of the PAT are left out to make room.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, SeekFrom},
    sync::{Arc, Mutex},
};

use super::programmes::{Entry, Kind, Section, Table, pid};
use crate::lock::lock;
use std::collections::VecDeque;

const SYNC: u8 = 0x47;
const PACKET_BYTES: usize = 188;
/// Plain, with Blu-ray's times, and with DVB's error correction.
const STRIDES: [usize; 3] = [188, 192, 204];
/// What FFmpeg reads anyway to tell a format.
const PROBE_BYTES: usize = 2048;
const READ_BYTES: usize = 32 << 10;
/// Packets with this PID are padding.
const NULL_PID: u16 = 0x1fff;
/// Spare PIDs are taken from here down.
const HIGHEST_ALIAS: u16 = 0x1ff0;
const MAX_ALIASES: usize = 64;
const MAX_DELAYED: usize = 16;
/// How many changes are remembered for seeking.
const MAX_CHANGES: usize = 4096;

/// What tells FFmpeg that a frame is over, by the codec's `stream_type`: the end of a sequence in MPEG-2 and
/// MPEG-4, and a delimiter in H.264 and HEVC.
pub(super) const FRAME_ENDS: [(u8, &[u8]); 4] = [
    (0x02, &[0, 0, 1, 0xb7]),
    (0x10, &[0, 0, 1, 0xb1]),
    (0x1b, &[0, 0, 1, 0x09, 0xf0]),
    (0x24, &[0, 0, 1, 0x46, 0x01, 0x50]),
];

/// A packet of `pid` that starts anew with `payload`. Its adaptation field fills it, and says that its counter jumps.
fn packet_of(pid: u16, payload: &[u8]) -> [u8; PACKET_BYTES] {
    let (mut packet, [high, low]) = ([0xff; PACKET_BYTES], pid.to_be_bytes());
    packet[..6].copy_from_slice(&[
        SYNC,
        0x40 | high,
        low,
        0x30,
        (PACKET_BYTES - 5 - payload.len()) as u8,
        0x80,
    ]);
    packet[PACKET_BYTES - payload.len()..].copy_from_slice(payload);
    packet
}

/// For each PID that goes on with a track of a first PMT, the PID of that track.
#[derive(Clone, Default)]
pub(super) struct Predecessors(Arc<Mutex<BTreeMap<u16, u16>>>);

impl Predecessors {
    pub fn of(&self, pid: i32) -> Option<i32> {
        lock(&self.0).get(&pid.try_into().ok()?).map(|&first| first.into())
    }
}

/// The PIDs that are changed, and to what.
type Mapping = BTreeMap<u16, u16>;

#[derive(Default)]
struct Programmes {
    /// By their PIDs.
    sections: BTreeMap<u16, Section>,
    /// If there is only one programme, it stays the same one under another number.
    is_single: bool,
    /// The first PMT of each.
    first: BTreeMap<u16, Vec<Entry>>,
    mapping: Mapping,
    /// The mapping from each place on at which it was seen to change.
    changes: BTreeMap<u64, Mapping>,
    /// The track and the codec that each spare PID stands for.
    aliases: Vec<(Option<u16>, (u8, u32))>,
    predecessors: Predecessors,
    /// For each programme, the PID that FFmpeg sees of each of its videos, and that one's `stream_type`.
    videos: BTreeMap<u16, Vec<(u16, u8)>>,
    /// Packets that wait for their turn, since others have been put in.
    delayed: VecDeque<[u8; PACKET_BYTES]>,
}

impl Programmes {
    /// `packet` is at `place` in the file.
    fn remap(&mut self, packet: &mut [u8], place: u64) {
        let from = pid([packet[1], packet[2]]);
        let mut is_spare = from == NULL_PID;
        let mut to = self.mapping.get(&from).copied().unwrap_or(from);
        match self.sections.get_mut(&from).and_then(|section| section.add(packet)) {
            Some(Table::Pat(rows)) => {
                self.is_single = rows.len() == 1;
                is_spare = rows.iter().all(|row| self.sections.contains_key(&row.1));
                self.sections.retain(|pid, _| *pid == 0 || rows.iter().any(|row| row.1 == *pid));
                for (_, pid) in rows {
                    self.sections.entry(pid).or_default();
                    self.mapping.remove(&pid);
                }
            }
            Some(Table::Pmt { programme, entries }) => {
                let before = self.mapping.clone();
                let programme = if self.is_single { 0 } else { programme };
                self.follow(programme, &entries);
                self.end_videos(programme, &entries);
                if self.mapping != before && self.changes.len() < MAX_CHANGES {
                    self.changes.insert(place, self.mapping.clone());
                }
                if entries.iter().any(|entry| self.mapping.contains_key(&entry.pid)) {
                    to = NULL_PID;
                }
            }
            None => {}
        }
        [packet[1], packet[2]] = (u16::from(packet[1] & 0xe0) << 8 | to).to_be_bytes();
        if !self.delayed.is_empty() {
            self.delayed.extend(packet.first_chunk().filter(|_| !is_spare && to != NULL_PID));
            self.delayed.pop_front().iter().for_each(|first| packet.copy_from_slice(first));
        }
    }

    /// Ends the last frame of each video that FFmpeg will see no more of.
    fn end_videos(&mut self, programme: u16, entries: &[Entry]) {
        let seen = |entry: &Entry| {
            (self.mapping.get(&entry.pid).copied().unwrap_or(entry.pid), entry.codec.0)
        };
        let now: Vec<_> =
            entries.iter().filter(|entry| entry.kind == Kind::Video).map(seen).collect();
        let before = self.videos.insert(programme, now.clone()).unwrap_or_default();
        for (pid, codec) in before.into_iter().filter(|video| !now.contains(video)) {
            let end = FRAME_ENDS.iter().find(|end| end.0 == codec).map_or(&[][..], |end| end.1);
            if self.delayed.len() < MAX_DELAYED {
                // A PES of video with no length and no times, and then one that is none, to end that.
                let pes = [&[0, 0, 1, 0xe0, 0, 0, 0x80, 0, 0], end].concat();
                self.delayed.extend([packet_of(pid, &pes), packet_of(pid, &[0xff; 9])]);
            }
        }
    }

    /// Each track that is new takes the place of one of its kind that has gone, if there is one.
    fn follow(&mut self, programme: u16, entries: &[Entry]) {
        let first = self.first.entry(programme).or_insert_with(|| entries.to_vec()).clone();
        let is_among = |entry: &Entry, all: &[Entry]| {
            all.iter().any(|other| (other.pid, other.codec) == (entry.pid, entry.codec))
        };
        entries.iter().for_each(|entry| _ = self.mapping.remove(&entry.pid));
        let mut gone: Vec<_> = first.iter().filter(|old| !is_among(old, entries)).collect();
        let mut new: Vec<_> = entries.iter().filter(|entry| !is_among(entry, &first)).collect();
        // Those in a language that was there choose first.
        new.sort_by_key(|entry| gone.iter().all(|old| old.language != entry.language));
        for entry in new {
            let is_alike = |old: &Entry| {
                old.codec == entry.codec || old.kind == entry.kind && old.kind != Kind::Other
            };
            let best = (0..gone.len()).filter(|index| is_alike(gone[*index])).min_by_key(|index| {
                (gone[*index].language != entry.language, gone[*index].codec != entry.codec)
            });
            let old = best.map(|index| gone.remove(index));
            let is_taken = first.iter().any(|old| old.pid == entry.pid);
            let to = match old {
                Some(old) if old.codec == entry.codec => old.pid,
                None if !is_taken => continue,
                _ => self.alias(old.map(|old| old.pid), entry.codec),
            };
            self.mapping.insert(entry.pid, to);
            if let Some(old) = old {
                // Right after a seek, FFmpeg may see the track's own PID, before the next PMT.
                let pids = [(to, to != old.pid), (entry.pid, !is_taken)];
                let pids = pids.into_iter().filter(|(_, is_new)| *is_new);
                lock(&self.predecessors.0).extend(pids.map(|(pid, _)| (pid, old.pid)));
            }
        }
    }

    fn alias(&mut self, track: Option<u16>, codec: (u8, u32)) -> u16 {
        let known = self.aliases.iter().position(|alias| *alias == (track, codec));
        let number = known.unwrap_or(self.aliases.len());
        if known.is_none() && number < MAX_ALIASES {
            self.aliases.push((track, codec));
        }
        HIGHEST_ALIAS - number as u16
    }
}

/// Reads a container. Any but a transport stream comes as it is.
pub(super) struct Remapper<R> {
    inner: R,
    /// That of the next byte to give.
    position: u64,
    /// The bytes from `start` to where `inner` is. The first `ready` have been remapped.
    buffer: Vec<u8>,
    start: u64,
    ready: usize,
    /// From packet to packet, once it is known whether there are any.
    stride: Option<Option<usize>>,
    /// Whether a packet is expected at `ready`.
    is_in_step: bool,
    programmes: Programmes,
}

impl<R: Read + Seek> Remapper<R> {
    /// `inner` is at its start. It is asked to seek only if this is.
    pub fn new(inner: R, predecessors: Predecessors) -> Self {
        let sections = [(0, Section::default())].into();
        Self {
            inner,
            position: 0,
            buffer: Vec::new(),
            start: 0,
            ready: 0,
            stride: None,
            is_in_step: false,
            programmes: Programmes { sections, predecessors, ..Programmes::default() },
        }
    }

    /// Reads more, and says whether there was any.
    fn extend(&mut self, most: usize) -> io::Result<bool> {
        let length = self.buffer.len();
        self.buffer.resize(length + most, 0);
        let count = self.inner.read(&mut self.buffer[length..]);
        self.buffer.truncate(length + count.as_ref().map_or(0, |count| *count));
        count.map(|count| count > 0)
    }

    fn probe(&mut self) -> io::Result<Option<usize>> {
        while self.buffer.len() < PROBE_BYTES && self.extend(PROBE_BYTES - self.buffer.len())? {}
        let has_packets = |stride: &usize| {
            let is_sync = |place: usize| self.buffer.get(place) == Some(&SYNC);
            (0..*stride).any(|first| (0..8).all(|index| is_sync(first + index * stride)))
        };
        Ok(STRIDES.into_iter().find(has_packets))
    }

    /// Remaps all packets that are whole. Where it is not in step, it takes three in a row to be sure.
    fn remap(&mut self, stride: usize) {
        loop {
            let rest = &mut self.buffer[self.ready..];
            let count = if self.is_in_step { 1 } else { 3 };
            if rest.len() < count * stride {
                return;
            }
            self.is_in_step = (0..count).all(|index| rest[index * stride] == SYNC);
            if self.is_in_step {
                self.programmes.remap(&mut rest[..PACKET_BYTES], self.start + self.ready as u64);
            }
            self.ready += if self.is_in_step { stride } else { 1 };
        }
    }
}

impl<R: Read + Seek> Read for Remapper<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let stride = match self.stride {
            Some(stride) => stride,
            None => self.probe().inspect(|stride| self.stride = Some(*stride))?,
        };
        if !(self.start..=self.start + self.buffer.len() as u64).contains(&self.position) {
            self.start = self.inner.seek(SeekFrom::Start(self.position))?;
            (self.buffer, self.ready, self.is_in_step) = (Vec::new(), 0, false);
            let Programmes { mapping, changes, videos, delayed, .. } = &mut self.programmes;
            (*videos, *delayed) = Default::default();
            let last = changes.range(..=self.position).next_back();
            *mapping = last.map(|(_, mapping)| mapping.clone()).unwrap_or_default();
        }
        loop {
            match stride {
                Some(stride) => self.remap(stride),
                None => self.ready = self.buffer.len(),
            }
            let given = (self.position - self.start) as usize;
            if given < self.ready {
                let count = (&self.buffer[given..self.ready]).read(bytes)?;
                self.position += count as u64;
                return Ok(count);
            }
            self.buffer.drain(..self.ready);
            self.start += std::mem::take(&mut self.ready) as u64;
            if stride.is_none() {
                let count = self.inner.read(bytes)?;
                self.start += count as u64;
                self.position = self.start;
                return Ok(count);
            }
            if !self.extend(READ_BYTES)? {
                for packet in self.programmes.delayed.drain(..).rev() {
                    self.buffer
                        .splice(..0, packet.into_iter().chain([0; 16]).take(stride.unwrap_or(0)));
                }
                self.ready = self.buffer.len();
                if self.position >= self.start + self.ready as u64 {
                    return Ok(0);
                }
            }
        }
    }
}

impl<R: Read + Seek> Seek for Remapper<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => {
                self.position.checked_add_signed(step).ok_or(io::ErrorKind::InvalidInput)?
            }
            SeekFrom::End(_) => {
                let position = self.inner.seek(to)?;
                self.inner.seek(SeekFrom::Start(self.start + self.buffer.len() as u64))?;
                position
            }
        };
        Ok(self.position)
    }
}
