//! The tables in which a transport stream lists its tracks (ISO/IEC 13818-1, section 2.4.4).
//!
//! Each packet has a PID, which says what track it is of. The PAT, on PID 0, names the PID of each
//! programme's PMT, and that names the PID and the codec of each track.

use ffmpeg_next::ffi;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Video,
    Sound,
    Other,
}

/// A track, as a PMT lists it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Entry {
    pub pid: u16,
    pub kind: Kind,
    /// Its `stream_type` and, for the one of private data, what the descriptors say that is.
    pub codec: (u8, u32),
    pub language: Option<[u8; 3]>,
}

pub(super) fn pid(bytes: [u8; 2]) -> u16 {
    u16::from_be_bytes(bytes) & 0x1fff
}

fn length(bytes: [u8; 2]) -> usize {
    usize::from(u16::from_be_bytes(bytes) & 0xfff)
}

/// A table's bytes, as far as they have come.
#[derive(Default)]
pub(super) struct Section(Vec<u8>);

pub(super) enum Table {
    /// The number of each programme, and the PID of its PMT.
    Pat(Vec<(u16, u16)>),
    Pmt {
        programme: u16,
        entries: Vec<Entry>,
    },
}

impl Section {
    /// Takes the next `packet` of its PID, and gives the table if that makes it whole.
    pub fn add(&mut self, packet: &[u8]) -> Option<Table> {
        let (is_start, has_adaptation) = (packet[1] & 0x40 != 0, packet[3] & 0x20 != 0);
        let mut payload =
            packet.get(if has_adaptation { 5 + usize::from(packet[4]) } else { 4 }..)?;
        if is_start {
            self.0.clear();
            payload = payload.get(1 + usize::from(*payload.first()?)..)?;
        } else if self.0.is_empty() {
            return None;
        }
        self.0.extend(payload);
        let table = parse(self.0.get(..3 + length(*self.0.get(1..)?.first_chunk()?))?);
        self.0.clear();
        table
    }
}

fn parse(section: &[u8]) -> Option<Table> {
    // SAFETY: the table is static, and the bytes are as many as it is told.
    let remainder = unsafe {
        let table = ffi::av_crc_get_table(ffi::AVCRCId::AV_CRC_32_IEEE);
        ffi::av_crc(table, u32::MAX, section.as_ptr(), section.len())
    };
    let &[table, _, _, high, low, version, _, _, ref body @ .., _, _, _, _] = section else {
        return None;
    };
    // A table may be sent ahead of its time, and then has this bit clear.
    if remainder != 0 || version & 1 == 0 {
        return None;
    }
    match table {
        0 => {
            let row = |&[a, b, c, d]: &[u8; 4]| (u16::from_be_bytes([a, b]), pid([c, d]));
            let rows = body.as_chunks().0.iter().map(row);
            // Number 0 is the network's own table.
            Some(Table::Pat(rows.filter(|(number, _)| *number != 0).collect()))
        }
        2 => {
            let mut rest = body.get(4 + length(*body.get(2..)?.first_chunk()?)..)?;
            let mut entries = Vec::new();
            while let &[kind, a, b, c, d, ref after @ ..] = rest {
                let descriptors;
                (descriptors, rest) = after.split_at_checked(length([c, d]))?;
                entries.push(entry(kind, pid([a, b]), descriptors));
            }
            Some(Table::Pmt { programme: u16::from_be_bytes([high, low]), entries })
        }
        _ => None,
    }
}

/// The numbers are those of table 2-34, of ATSC A/52 and Blu-ray, and of DVB's EN 300 468.
fn entry(stream_type: u8, pid: u16, mut descriptors: &[u8]) -> Entry {
    let (mut private, mut language) = (0, None);
    while let &[tag, length, ref after @ ..] = descriptors
        && let Some((content, rest)) = after.split_at_checked(length.into())
    {
        match tag {
            0x0a => language = content.first_chunk().copied(),
            0x56 | 0x59 | 0x6a | 0x7a | 0x7b => private = tag.into(),
            0x05 if private == 0 => {
                private = content.first_chunk().map_or(0, |name| u32::from_be_bytes(*name))
            }
            _ => {}
        }
        descriptors = rest;
    }
    let codec = match (stream_type, &private.to_be_bytes()) {
        // One decoder takes MPEG-1 and MPEG-2.
        (1 | 3, _) => (stream_type + 1, 0),
        (6, b"AC-3" | [0, 0, 0, 0x6a]) => (0x81, 0),
        (6, b"EAC3" | [0, 0, 0, 0x7a]) => (0x87, 0),
        (6, [b'D', b'T', b'S', _] | [0, 0, 0, 0x7b]) => (0x82, 0),
        (6, _) => (6, private),
        _ => (stream_type, 0),
    };
    let kind = match codec.0 {
        0x02 | 0x10 | 0x1b | 0x24 | 0x33 | 0xea => Kind::Video,
        0x04 | 0x0f | 0x11 | 0x81..=0x85 | 0x87 => Kind::Sound,
        _ => Kind::Other,
    };
    Entry { pid, kind, codec, language }
}
