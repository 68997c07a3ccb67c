//! A file of coded frames that is good up to any byte at which it is cut off.
//!
//! After [`MARK`] it has entries, each as its length, its CRC-32 and its bytes. The first is a
//! [`Record`] as JSON. Each other is a packet: its two times, its length and its flags, and then its
//! data and each piece of side data, as a kind, a length and the bytes. Numbers have eight bytes with
//! the lowest first, except the CRC, which has four.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use ffmpeg_next::{
    Packet, Rational, ffi,
    packet::{Flags, Mut, side_data::Type},
};
use rustix::{
    fs::{FlockOperation, flock},
    io::Errno,
};

use super::{Record, seam::Seams};
use crate::{
    av::{Haste, Outlet},
    error::{Error, Result, bail, error},
    files::{close, sync},
    notice::Notices,
};

pub(super) const MARK: &[u8] = b"trilane resume\n";
/// What a power cut can lose beyond what a kill does.
const SYNC_INTERVAL: Duration = Duration::from_secs(3);
/// A run that has been killed keeps its lock until all its threads have gone, and a retry may come sooner.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);
/// The side data that a container stores, by their kinds here: VP9's alpha, and parameter sets that
/// come with a frame. Kind 0 is the packet's own data.
const SIDE_DATA: [(i64, Type); 2] = [(1, Type::MatroskaBlockAdditional), (2, Type::NewExtraData)];
/// The most that the record of a job with dozens of effects takes.
const USUAL_RECORD_BYTES: u64 = 16 << 10;
const NO_TIME: i64 = i64::MIN;

pub(super) struct Journal {
    file: File,
    /// For messages.
    pub path: PathBuf,
    tick: Rational,
    /// Where the packets start and end.
    start: u64,
    end: u64,
    synced: Instant,
}

struct Entries {
    reader: BufReader<File>,
    place: u64,
    length: u64,
}

impl Entries {
    fn new(file: &File, place: u64) -> io::Result<Self> {
        let mut reader = BufReader::new(file.try_clone()?);
        reader.seek(SeekFrom::Start(place))?;
        Ok(Self { reader, place, length: file.metadata()?.len() })
    }

    /// It is `None` from the first entry on that is cut off or damaged.
    fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (mut length, mut sum) = ([0; 8], [0; 4]);
        let Some(room) = self.length.checked_sub(self.place + 12) else { return Ok(None) };
        self.reader.read_exact(&mut length).and_then(|()| self.reader.read_exact(&mut sum))?;
        let length = u64::from_le_bytes(length);
        // A power cut may leave zeros, whose checksum would be right.
        if !(1..=room.min(i32::MAX as u64)).contains(&length) {
            return Ok(None);
        }
        let mut bytes = vec![0; length as usize];
        self.reader.read_exact(&mut bytes)?;
        self.place += 12 + length;
        Ok((crc32fast::hash(&bytes).to_le_bytes() == sum).then_some(bytes))
    }
}

fn encode(packet: &Packet) -> Vec<u8> {
    let [pts, dts] = [packet.pts(), packet.dts()].map(|time| time.unwrap_or(NO_TIME));
    let mut bytes =
        [pts, dts, packet.duration(), packet.flags().bits().into()].map(i64::to_le_bytes).concat();
    let mut add = |kind: i64, data: &[u8]| {
        bytes.extend([kind, data.len() as i64].map(i64::to_le_bytes).as_flattened());
        bytes.extend(data);
    };
    add(0, packet.data().unwrap_or_default());
    for side in packet.side_data() {
        SIDE_DATA
            .iter()
            .filter(|known| known.1 == side.kind())
            .for_each(|known| add(known.0, side.data()));
    }
    bytes
}

fn decode(mut bytes: &[u8]) -> Option<Packet> {
    let number =
        |bytes: &mut &[u8]| Some(i64::from_le_bytes(*bytes.split_off(..8)?.first_chunk()?));
    let [pts, dts, length, flags] = [(); 4].map(|()| number(&mut bytes));
    // As in a record, times must be small enough to be added up.
    let mut times = [pts, dts, length].into_iter().flatten().filter(|time| *time != NO_TIME);
    if times.any(|time| time.unsigned_abs() >= super::record::MAX_TIME) {
        return None;
    }
    let mut packet = Packet::empty();
    while let Some(kind) = number(&mut bytes) {
        let size = usize::try_from(number(&mut bytes)?).ok()?;
        let data = bytes.split_off(..size)?;
        match SIDE_DATA.iter().find(|known| known.0 == kind) {
            None => packet = Packet::copy(data),
            // SAFETY: the packet is alive, and gives as much room as is copied.
            Some(&(_, kind)) => unsafe {
                let room = ffi::av_packet_new_side_data(packet.as_mut_ptr(), kind.into(), size);
                std::ptr::NonNull::new(room)?
                    .as_ptr()
                    .copy_from_nonoverlapping(data.as_ptr(), size);
            },
        }
    }
    packet.set_pts(pts.filter(|time| *time != NO_TIME));
    packet.set_dts(dts.filter(|time| *time != NO_TIME));
    packet.set_duration(length?);
    packet.set_flags(Flags::from_bits_retain(flags? as i32));
    Some(packet)
}

/// Takes `file` for this process alone.
pub(super) fn lock(file: &File, path: &Path, notices: &Notices) -> Result<()> {
    let (name, since) = (path.display(), Instant::now());
    loop {
        match flock(file, FlockOperation::NonBlockingLockExclusive) {
            Ok(()) => return Ok(()),
            // SMB has the second for a lock that another machine holds.
            Err(Errno::WOULDBLOCK | Errno::ACCESS | Errno::INTR) => {
                if since.elapsed() > LOCK_TIMEOUT {
                    bail!(Output, "another run is writing {name}");
                }
                thread::sleep(LOCK_TIMEOUT / 100);
            }
            Err(Errno::NOSYS | Errno::OPNOTSUPP) => {
                notices.warn(format_args!(
                    "the file system of {name} has no locks, so nothing keeps a second run from writing it"
                ));
                return Ok(());
            }
            Err(cause) => {
                let cause = io::Error::from(cause);
                bail!(Output, cause => "cannot lock {name} against other runs: {cause}; {HINT}write to another disk, or leave out {RESUME}")
            }
        }
    }
}

impl Journal {
    /// Gives the record that `file` has, if it has begun. That is [locked](lock), or has no name. In
    /// that case, `path` is the output's.
    pub fn open(file: File, path: &Path, tick: Rational) -> Result<(Self, Option<Record>)> {
        let mut journal =
            Self { file, path: path.into(), tick, start: 0, end: 0, synced: Instant::now() };
        let mut mark = [0; MARK.len()];
        let count =
            journal.file.read_at(&mut mark, 0).map_err(|cause| journal.unreadable(cause))?;
        if !MARK.starts_with(&mark[..count]) && mark != [0; MARK.len()] {
            bail!(Output, "{} is in the way, and is not trilane's", path.display());
        }
        let first = Entries::new(&journal.file, MARK.len() as u64)
            .and_then(|mut all| Ok((all.next()?, all.place)));
        let (json, place) = first.map_err(|cause| journal.unreadable(cause))?;
        (journal.start, journal.end) = (place, place);
        Ok((journal, json.map_or(Ok(None), |json| Record::parse(&json, path))?))
    }

    /// Of one that was opened with no record: whether it has more than a cut-off record could explain.
    pub fn has_lost_its_record(&self) -> bool {
        self.file.metadata().is_ok_and(|found| found.len() > USUAL_RECORD_BYTES)
    }

    fn unreadable(&self, cause: io::Error) -> Error {
        error!(Output, cause => "cannot read back the frames of {}: {cause}", self.path.display())
    }

    fn failure(&self, cause: io::Error) -> Error {
        error!(Output, cause => "cannot write {}: {cause}", self.path.display())
    }

    /// Empties it for a job.
    pub fn begin(&mut self, record: &Record) -> Result<()> {
        self.file
            .set_len(0)
            .and_then(|()| self.file.write_all_at(MARK, 0))
            .map_err(|cause| self.failure(cause))?;
        self.end = MARK.len() as u64;
        self.append(&record.json())?;
        self.start = self.end;
        Ok(())
    }

    /// Finds the [seam](super::seam) from which [`outlet`](Self::outlet) goes on. It gives the time of
    /// the latest frame before that.
    pub fn rewind(&mut self) -> Result<Option<i64>> {
        let scan = || {
            let (mut entries, mut seams) =
                (Entries::new(&self.file, self.start)?, Seams::default());
            loop {
                let place = entries.place;
                match entries.next()?.as_deref().and_then(decode) {
                    Some(packet) => seams.add(place, &packet),
                    None => return Ok(seams.best()),
                }
            }
        };
        let seam = scan().map_err(|cause| self.unreadable(cause))?;
        self.end = seam.map_or(self.start, |seam| seam.place);
        Ok(seam.and_then(|seam| seam.latest))
    }

    /// A handle that adds packets.
    pub fn outlet(&self) -> Result<Self> {
        let file = self.file.set_len(self.end).and_then(|()| self.file.try_clone());
        Ok(Self {
            file: file.map_err(|cause| self.failure(cause))?,
            path: self.path.clone(),
            ..*self
        })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let head = [&(bytes.len() as u64).to_le_bytes()[..], &crc32fast::hash(bytes).to_le_bytes()]
            .concat();
        let written = self
            .file
            .write_all_at(&head, self.end)
            .and_then(|()| self.file.write_all_at(bytes, self.end + 12));
        written.map_err(|cause| self.failure(cause))?;
        self.end += 12 + bytes.len() as u64;
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        sync(&self.file).map_err(|cause| self.failure(cause))
    }

    /// All that it has. It fails if they are not whole to the end.
    pub fn packets(&self) -> Result<impl FnMut() -> Result<Option<Packet>>> {
        let mut entries =
            Entries::new(&self.file, self.start).map_err(|cause| self.unreadable(cause))?;
        Ok(move || {
            let is_over = entries.place >= entries.length;
            let packet =
                entries.next().map_err(|cause| self.unreadable(cause))?.as_deref().and_then(decode);
            if packet.is_none() && !is_over {
                bail!(Output, "{} has been damaged; {HINT}run the job again", self.path.display());
            }
            Ok(packet)
        })
    }
}

impl Outlet for Journal {
    fn tick(&self, _: usize) -> Rational {
        self.tick
    }

    fn write(&mut self, _: usize, packet: Packet) -> Result<()> {
        self.append(&encode(&packet))?;
        if self.synced.elapsed() > SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    fn finish(&mut self, _: &dyn Fn() -> Haste) -> Result<()> {
        self.file.try_clone().and_then(close).map_err(|cause| self.failure(cause))
    }
}
