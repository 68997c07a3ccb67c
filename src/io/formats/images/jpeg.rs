//! What a JPEG has after its picture. A phone puts a gain map or a video there, and a stereo camera the other eye.

/// The name of the segment that lists a file's pictures (CIPA DC-007), and the tag of that list.
const MPF: &[u8] = b"MPF\0";
const MP_ENTRY: u32 = 0xb002;
/// The class of pictures that are only previews of the first.
const THUMBNAIL: u32 = 0x01;

/// The segments before the first scan, each with its marker.
fn segments(file: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = file.get(2..).unwrap_or_default();
    std::iter::from_fn(move || {
        let &[0xff, marker, high, low, ref after @ ..] = rest else { return None };
        let content;
        (content, rest) =
            after.split_at_checked(usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        (marker != 0xda).then_some((marker, content))
    })
}

/// Whether the `index`, which is laid out as a TIFF is, has a second picture that is no preview.
fn has_second_picture(index: &[u8]) -> Option<bool> {
    let number = |at: usize, length: usize| {
        let (bytes, join) =
            (index.get(at..)?.get(..length)?, |sum, byte: &u8| sum << 8 | u32::from(*byte));
        Some(if index[0] == b'M' {
            bytes.iter().fold(0, join)
        } else {
            bytes.iter().rfold(0, join)
        })
    };
    let directory = number(4, 4)? as usize;
    let mut tags = (0..number(directory, 2)? as usize).map(|tag| directory + 2 + 12 * tag);
    let tag = tags.find(|tag| number(*tag, 2) == Some(MP_ENTRY))?;
    let (count, first) = (number(tag + 4, 4)? as usize / 16, number(tag + 8, 4)? as usize);
    let mut attributes = (1..count).map_while(|entry| number(first + 16 * entry, 4));
    Some(attributes.any(|attributes| attributes >> 16 & 0xff != THUMBNAIL))
}

/// The names of what `file` has beside its first picture.
pub(super) fn extras(file: &[u8]) -> Vec<&'static str> {
    let says = |words: &[&str]| {
        let mut texts = segments(file).filter(|(marker, _)| matches!(marker, 0xe1 | 0xe2));
        texts.any(|(_, text)| {
            words.iter().any(|word| text.windows(word.len()).any(|found| found == word.as_bytes()))
        })
    };
    let mut indices = segments(file)
        .filter_map(|(marker, content)| content.strip_prefix(MPF).filter(|_| marker == 0xe2));
    let second = indices.any(|index| has_second_picture(index) == Some(true)).then(|| {
        match says(&["hdr-gain-map", "HDRGainMap", "urn:iso:std:iso:ts:21496"]) {
            true => "an HDR gain map",
            false => "a second picture",
        }
    });
    let video =
        says(&["MotionPhoto=\"1\"", "MicroVideo=\"1\""]).then_some("the video of a motion photo");
    second.into_iter().chain(video).collect()
}
