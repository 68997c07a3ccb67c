//! Chooses the channel layout for sound that is re-encoded.
//!
//! A codec knows only a few layouts. Sound gets the smallest that has all of its speakers, and the
//! channels left over are silent: 2.1 in Opus is 5.1 with three of them. A layout is a mask, with
//! FFmpeg's bit for each speaker.

use ffmpeg_next::ffi;

/// It would not be mixed into the others, and so is the last to do without.
const LOW_FREQUENCY: u64 = 0x8;
const BACK: u64 = 0x30;
const SIDE: u64 = 0x600;
/// Mono, stereo, 3.0, quadraphonic, 5.0, 5.1, 6.1 and 7.1.
const OPUS: [u64; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/// Mono, stereo, 3.0, 4.0, 5.0, 5.1 and 7.1. Players misread the others that AAC can describe.
const AAC: [u64; 7] = [0x4, 0x3, 0x7, 0x107, 0x37, 0x3f, 0x63f];
/// Those that it has beside AAC's: 6.1, and 7.1 with five in front.
const ALAC: [u64; 2] = [0x13f, 0xff];
const MAX_CHANNELS: u32 = 8;

/// With only one pair of surround speakers, some call them side and others back.
fn plain(layout: u64) -> u64 {
    if layout & (BACK | SIDE) == SIDE { layout ^ (BACK | SIDE) } else { layout }
}

/// The speakers of `layout`, unless it does not name them all.
pub(crate) fn named(layout: &ffi::AVChannelLayout) -> Option<u64> {
    // SAFETY: the layout is alive.
    let mask = unsafe { ffi::av_channel_layout_subset(layout, u64::MAX) };
    (mask != 0 && mask.count_ones() as i32 == layout.nb_channels).then_some(mask)
}

/// The layout that FFmpeg takes for so many channels that have no names.
fn assumed(channels: i32) -> Option<u64> {
    // SAFETY: a layout starts as zeros, and a default one owns no memory.
    let layout = unsafe {
        let mut layout = std::mem::zeroed();
        ffi::av_channel_layout_default(&mut layout, channels);
        layout
    };
    named(&layout)
}

/// Whether a reader that only learns the number of channels would send any to the wrong speaker.
pub(crate) fn is_unusual(layout: &ffi::AVChannelLayout) -> bool {
    named(layout).is_some_and(|own| {
        let channels = own.count_ones();
        (3..=MAX_CHANNELS).contains(&channels)
            && Some(plain(own)) != assumed(layout.nb_channels).map(plain)
    })
}

/// The layout for `encoder`, and the speakers that it lacks. `None` if nothing says how to mix so
/// many unnamed channels down.
pub(crate) fn choose(layout: &ffi::AVChannelLayout, encoder: &str) -> Option<(u64, u64)> {
    let channels = u32::try_from(layout.nb_channels).ok().filter(|count| *count > 0).unwrap_or(2);
    // One channel is mono, whatever it is called.
    let own = named(layout).filter(|_| channels > 1);
    let known: &[u64] = match encoder {
        "libopus" => &OPUS,
        "aac" => &AAC,
        "alac" => &ALAC,
        _ if channels <= MAX_CHANNELS => return Some((own.or(assumed(channels as i32))?, 0)),
        _ => &OPUS,
    };
    let Some(own) = own else {
        return known.iter().find(|known| known.count_ones() == channels).map(|known| (*known, 0));
    };
    let lacks = |known: u64| if own & known == own { 0 } else { plain(own) & !plain(known) };
    let best = known.iter().min_by_key(|known| {
        (lacks(**known) & LOW_FREQUENCY, lacks(**known).count_ones(), known.count_ones())
    })?;
    Some((*best, lacks(*best)))
}

/// As FFmpeg abbreviates them: `BC, TFL`.
pub(crate) fn names(speakers: u64) -> String {
    let all = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split(' ');
    let names: Vec<_> =
        all.enumerate().filter(|(bit, _)| speakers >> bit & 1 == 1).map(|own| own.1).collect();
    if names.is_empty() { "some".into() } else { names.join(", ") }
}
