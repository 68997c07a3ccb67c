//! The parameter sets of H.264 and HEVC: the headers that a decoder needs before any picture.
//!
//! Most encoders give them when they are opened. V4L2's, and VA-API's on some drivers, give them only
//! in the stream, which is in the form of the standards' Annex B: each unit follows `00 00 01`.

use ffmpeg_next::codec::Id;

/// All that comes before the first slice of a picture in `stream`. Other codecs have none.
pub(crate) fn leading(codec: Id, stream: &[u8]) -> &[u8] {
    let is_slice: fn(u8) -> bool = match codec {
        Id::H264 => |header| matches!(header & 0x1f, 1..=5),
        Id::HEVC => |header| header >> 1 < 32,
        _ => return &[],
    };
    if !stream.starts_with(&[0, 0, 1]) && !stream.starts_with(&[0, 0, 0, 1]) {
        return &[];
    }
    let slice = stream.windows(4).position(|unit| unit[..3] == [0, 0, 1] && is_slice(unit[3]));
    let before = &stream[..slice.unwrap_or(stream.len())];
    // A start code may have one more zero.
    before.strip_suffix(&[0]).filter(|_| slice.is_some()).unwrap_or(before)
}

/// Each unit of `stream` with its start code, after its type.
fn units(codec: Id, mut stream: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let start_code = |bytes: &[u8]| bytes.windows(3).position(|code| code == [0, 0, 1]);
    std::iter::from_fn(move || {
        let at = start_code(stream)? + 3;
        let header = *stream.get(at)?;
        let next = start_code(&stream[at..]).map(|length| at + length);
        let end = next.map_or(stream.len(), |next| next - usize::from(stream[next - 1] == 0));
        let unit;
        (unit, stream) = stream.split_at(end);
        Some((if codec == Id::HEVC { header >> 1 } else { header & 0x1f }, unit))
    })
}

/// The parameter sets alone, if `headers` has every kind.
pub(crate) fn among(codec: Id, headers: &[u8]) -> Option<Vec<u8>> {
    let mut kinds = if codec == Id::HEVC { 32..=34 } else { 7..=8 };
    let sets: Vec<_> = units(codec, headers).filter(|unit| kinds.contains(&unit.0)).collect();
    let is_whole = kinds.all(|kind| sets.iter().any(|set| set.0 == kind));
    is_whole.then(|| sets.iter().flat_map(|set| set.1).copied().collect())
}

/// `picture` with `headers` before it. An access unit delimiter stays first.
pub(crate) fn inserted(codec: Id, headers: &[u8], picture: &[u8]) -> Vec<u8> {
    let delimiter = if codec == Id::HEVC { 35 } else { 9 };
    let first = units(codec, leading(codec, picture)).next().filter(|unit| unit.0 == delimiter);
    let (before, after) = picture.split_at(first.map_or(0, |unit| unit.1.len()));
    [before, headers, after].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_end_at_the_first_slice_or_fill_the_packet() {
        // An SPS and a PPS, and a VPS before them in HEVC. The slice is of an IDR picture.
        let h264: [&[u8]; 2] = [&[0, 0, 0, 1, 0x67, 9, 0, 0, 1, 0x68, 9], &[0, 0, 0, 1, 0x65, 9]];
        let hevc: [&[u8]; 2] =
            [&[0, 0, 1, 0x40, 1, 0, 0, 1, 0x42, 1, 0, 0, 1, 0x44, 1], &[0, 0, 1, 0x26, 1]];
        for (codec, [sets, slice]) in [(Id::H264, h264), (Id::HEVC, hevc)] {
            assert_eq!(leading(codec, &[sets, slice].concat()), sets);
            assert_eq!(leading(codec, sets), sets);
            assert_eq!(among(codec, &[sets, slice].concat()).unwrap(), sets);
            assert_eq!(among(codec, &sets[5..]), None);
            assert!(leading(codec, slice).is_empty() && leading(Id::VP9, sets).is_empty());
        }
        // A slice after its length, as in MP4.
        assert!(leading(Id::H264, &[0, 0, 0, 2, 0x65, 9]).is_empty());
    }
}
