//! Reads from a container's header what FFmpeg passes over, in all versions or before 7.1: how the video
//! is cropped, and an MP4's titles of tracks, ambisonics, ambient light and odd timecodes.

use super::Transport;
use crate::{av::Margins, video::Size};

/// More boxes than this in one, or before the index, is no ordinary file.
const MAX_BOXES: usize = 256;
/// Enough for what an MP4's track says of itself, beside the tables of its samples.
const MAX_BOX_BYTES: u64 = 64 << 10;
/// In the description of an MP4's video, the boxes come after so many bytes.
const SAMPLE_ENTRY_BYTES: u64 = 78;

/// The elements that follow each other in `bytes` (RFC 8794), each as its ID and its content. That
/// may be cut short, since only the start of a file is at hand.
fn elements(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    std::iter::from_fn(move || {
        let mut numbers = [(0, 0); 2];
        for number in &mut numbers {
            let length = bytes.first().filter(|first| **first != 0)?.leading_zeros() as usize + 1;
            let digits;
            (digits, bytes) = bytes.split_at_checked(length)?;
            *number = (big_endian(digits), length);
        }
        let [(id, _), (size, length)] = numbers;
        let content;
        (content, bytes) =
            bytes.split_at((size ^ 1 << (7 * length)).min(bytes.len() as u64) as usize);
        Some((id, content))
    })
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// `PixelCropTop` and its like (RFC 9559), of a file with one video track.
pub(super) fn matroska_cropping(start: &[u8]) -> Option<Margins> {
    fn child(parent: &[u8], id: u64) -> Option<&[u8]> {
        elements(parent).find(|element| element.0 == id).map(|element| element.1)
    }
    let tracks = child(child(start, 0x1853_8067)?, 0x1654_ae6b)?;
    let mut videos =
        elements(tracks).filter_map(|(id, track)| child(track, 0xe0).filter(|_| id == 0xae));
    let video = videos.next().filter(|_| videos.next().is_none())?;
    let margin = |id| child(video, id).map_or(0, |number| big_endian(number).min(1 << 16) as usize);
    Some([0x54bb, 0x54aa, 0x54cc, 0x54dd].map(margin))
}

/// The content of one of the nested boxes that an MP4 is made of (ISO/IEC 14496-12).
#[derive(Clone, Copy)]
pub(super) struct Mp4Box<'a> {
    transport: &'a Transport,
    start: u64,
    end: u64,
}

impl<'a> Mp4Box<'a> {
    /// The file's tracks, in the order in which FFmpeg numbers them.
    pub fn tracks(transport: &'a Transport) -> Vec<Self> {
        let index = Self { transport, start: 0, end: u64::MAX }.inside(&[b"moov"]);
        let boxes = index.into_iter().flat_map(Self::children);
        boxes.filter(|(kind, _)| kind == b"trak").map(|(_, track)| track).collect()
    }

    fn children(self) -> impl Iterator<Item = ([u8; 4], Self)> {
        let mut place = self.start;
        let next = move || {
            let head = self.transport.bytes_at(place, 16);
            let (size, skipped) = match big_endian(head.get(..4)?) {
                0 => (self.end.checked_sub(place)?, 8),
                1 => (big_endian(head.get(8..16)?), 16),
                size => (size, 8),
            };
            let end = place.checked_add(size).filter(|end| *end <= self.end && size >= skipped)?;
            let start = std::mem::replace(&mut place, end) + skipped;
            Some((*head[4..].first_chunk()?, Self { start, end, ..self }))
        };
        std::iter::from_fn(next).take(MAX_BOXES)
    }

    fn inside(self, path: &[&[u8; 4]]) -> Option<Self> {
        path.iter().try_fold(self, |parent, kind| {
            Some(parent.children().find(|child| child.0 == **kind)?.1)
        })
    }

    fn after(self, bytes: u64) -> Self {
        Self { start: self.start.saturating_add(bytes).min(self.end), ..self }
    }

    fn bytes(self) -> Vec<u8> {
        self.transport.bytes_at(self.start, (self.end - self.start).min(MAX_BOX_BYTES) as usize)
    }

    /// Of a track.
    pub fn title(self) -> Option<String> {
        let name = self.inside(&[b"udta", b"name"])?.bytes();
        Some(String::from_utf8_lossy(&name).trim_matches('\0').to_owned())
            .filter(|name| !name.is_empty())
    }

    /// A track's first sample entry, which describes its samples.
    fn entry(self) -> Option<([u8; 4], Self)> {
        self.inside(&[b"mdia", b"minf", b"stbl", b"stsd"])?.after(8).children().next()
    }

    /// Of a video track.
    pub fn has_ambient_light(self) -> bool {
        self.entry()
            .and_then(|(_, entry)| entry.after(SAMPLE_ENTRY_BYTES).inside(&[b"amve"]))
            .is_some()
    }

    /// Of a sound track. Its boxes start at one of three places, by QuickTime's version of the entry.
    pub fn is_ambisonic(self) -> bool {
        let has_box = |entry: Self| {
            [28, 44, 64].iter().any(|start| entry.after(*start).inside(&[b"SA3D"]).is_some())
        };
        self.entry().is_some_and(|(_, entry)| has_box(entry))
    }

    /// Of a timecode track that FFmpeg has refused, as it does one with the drop-frame flag at a rate
    /// that drops none. The one sample is the number of the first frame.
    pub fn timecode(self) -> Option<String> {
        let (_, entry) = self.entry().filter(|(kind, _)| kind == b"tmcd")?;
        let rate = u64::from(*entry.bytes().get(24).filter(|rate| **rate > 0)?);
        let table = self.inside(&[b"mdia", b"minf", b"stbl"])?;
        let place = [(b"stco", 4), (b"co64", 8)].into_iter().find_map(|(kind, width)| {
            Some(big_endian(table.inside(&[kind])?.bytes().get(8..8 + width)?))
        })?;
        let frame = big_endian(self.transport.bytes_at(place, 4).get(..4)?);
        let seconds = frame / rate;
        Some(format!(
            "{:02}:{:02}:{:02}:{:02}",
            seconds / 3600 % 24,
            seconds / 60 % 60,
            seconds % 60,
            frame % rate
        ))
    }

    /// Of a video track with pictures of `size`. Its clean aperture is four fractions: a width and a
    /// height, and how far their middle is from the picture's.
    pub fn cropping(self, size: Size) -> Option<Margins> {
        let aperture = self.entry()?.1.after(SAMPLE_ENTRY_BYTES).inside(&[b"clap"])?.bytes();
        let numbers: &[[u8; 4]; 8] = aperture.as_chunks().0.first_chunk()?;
        let numbers = numbers.map(|number| f64::from(i32::from_be_bytes(number)));
        let [width, height, across, down] =
            std::array::from_fn(|at| numbers[2 * at] / numbers[2 * at + 1]);
        let sides = |whole: u32, kept: f64, shift: f64| {
            let spare = f64::from(whole) - kept.round();
            let before = (spare / 2.0 + shift).floor();
            (kept >= 1.0 && (0.0..=spare).contains(&before))
                .then_some([before as usize, (spare - before) as usize])
        };
        let ([top, bottom], [left, right]) =
            (sides(size.height, height, down)?, sides(size.width, width, across)?);
        Some([top, bottom, left, right])
    }
}
