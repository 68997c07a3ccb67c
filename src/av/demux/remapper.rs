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
//! changes its place, so seeking works as before.

use std::{
    collections::BTreeMap,
    io::{self, Read, Seek, SeekFrom},
    sync::{Arc, Mutex},
};

use super::programmes::{Entry, Kind, Section, Table, pid};
use crate::lock::lock;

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
/// How many changes are remembered for seeking.
const MAX_CHANGES: usize = 4096;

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
}

impl Programmes {
    /// `packet` is at `place` in the file.
    fn remap(&mut self, packet: &mut [u8], place: u64) {
        let from = pid([packet[1], packet[2]]);
        let mut to = self.mapping.get(&from).copied().unwrap_or(from);
        match self.sections.get_mut(&from).and_then(|section| section.add(packet)) {
            Some(Table::Pat(rows)) => {
                self.is_single = rows.len() == 1;
                self.sections.retain(|pid, _| *pid == 0 || rows.iter().any(|row| row.1 == *pid));
                for (_, pid) in rows {
                    self.sections.entry(pid).or_default();
                    self.mapping.remove(&pid);
                }
            }
            Some(Table::Pmt { programme, entries }) => {
                let before = self.mapping.clone();
                self.follow(if self.is_single { 0 } else { programme }, &entries);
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
            let Programmes { mapping, changes, .. } = &mut self.programmes;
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
