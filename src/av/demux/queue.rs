//! The packets of one track that wait for one reader, and the temporary file for those too many.

use std::{collections::VecDeque, fs::File, io, os::unix::fs::FileExt, sync::Arc};

use super::Marks;
use ffmpeg_next::{Packet, packet::Flags};

/// What a queue keeps in memory: some minutes of compressed sound, or seconds of the largest.
const MAX_BYTES: usize = 16 << 20;
/// What a packet takes beside its data.
const PACKET_BYTES: usize = 512;

#[derive(Clone)]
enum Entry {
    Held(Arc<Packet>),
    /// Its place in the spool.
    Spooled(u64),
}

#[derive(Clone, Default)]
pub(super) struct Queue {
    pub track: usize,
    entries: VecDeque<Entry>,
    bytes: usize,
    /// It has overflowed and takes no more, so its reader must find the rest in the file.
    pub is_closed: bool,
    /// Damaged packets that its reader has yet to count.
    pub damaged: u64,
}

impl Queue {
    pub fn new(track: usize) -> Self {
        Self { track, ..Self::default() }
    }

    pub fn is_full(&self) -> bool {
        self.bytes > MAX_BYTES
    }

    pub fn hold(&mut self, packet: &Arc<Packet>) {
        self.bytes += packet.size() + PACKET_BYTES;
        self.entries.push_back(Entry::Held(packet.clone()));
    }

    pub fn spool(&mut self, packet: &Packet, spool: &mut Spool) -> io::Result<()> {
        // Few packets have side data, and those stay in memory.
        match packet.side_data().len() == 0 {
            true => self.entries.push_back(Entry::Spooled(spool.write(packet)?)),
            false => self.hold(&Arc::new(packet.clone())),
        }
        Ok(())
    }

    pub fn pop(&mut self, spool: &Spool) -> io::Result<Option<Packet>> {
        match self.entries.pop_front() {
            None => Ok(None),
            Some(Entry::Spooled(place)) => spool.read(place).map(Some),
            Some(Entry::Held(packet)) => {
                self.bytes -= packet.size() + PACKET_BYTES;
                Ok(Some(Arc::unwrap_or_clone(packet)))
            }
        }
    }

    /// The first packet, unless there is none in memory.
    pub fn first(&self) -> Option<Arc<Packet>> {
        match self.entries.front()? {
            Entry::Held(packet) => Some(packet.clone()),
            Entry::Spooled(_) => None,
        }
    }
}

/// Each packet in it is its size, time, length, flags and marks, and then its data.
#[derive(Default)]
pub(super) struct Spool {
    file: Option<File>,
    length: u64,
}

impl Spool {
    fn write(&mut self, packet: &Packet) -> io::Result<u64> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let (size, time) = (packet.size() as i64, packet.pts().unwrap_or(i64::MIN));
        let head = [
            size,
            time,
            packet.duration(),
            packet.flags().bits().into(),
            Marks::of(packet).0 as i64,
        ];
        let bytes =
            [head.map(i64::to_ne_bytes).as_flattened(), packet.data().unwrap_or(&[])].concat();
        file.write_all_at(&bytes, self.length)?;
        self.length += bytes.len() as u64;
        Ok(self.length - bytes.len() as u64)
    }

    fn read(&self, place: u64) -> io::Result<Packet> {
        let file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let mut head = [[0; 8]; 5];
        file.read_exact_at(head.as_flattened_mut(), place)?;
        let [size, time, length, flags, marks] = head.map(i64::from_ne_bytes);
        let mut packet = Packet::new(size as usize);
        file.read_exact_at(
            packet.data_mut().unwrap_or_default(),
            place + size_of_val(&head) as u64,
        )?;
        packet.set_pts(Some(time));
        Marks(marks as usize).put_on(&mut packet);
        packet.set_duration(length);
        packet.set_flags(Flags::from_bits_retain(flags as i32));
        Ok(packet)
    }
}
