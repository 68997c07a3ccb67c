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
            assert!(leading(codec, slice).is_empty() && leading(Id::VP9, sets).is_empty());
        }
        // A slice after its length, as in MP4.
        assert!(leading(Id::H264, &[0, 0, 0, 2, 0x65, 9]).is_empty());
    }
}
