//! Chooses the channel layout for sound that is re-encoded.
//!
//! A codec knows only a few layouts. Sound gets the smallest that has all of its speakers, and the
//! channels left over are silent: 2.1 in Opus is 5.1 with three of them. A layout is a mask, with
//! FFmpeg's bit for each speaker.

use ffmpeg_next::ffi;

use crate::audio::{ChannelLayout, LFE, side_as_back};

/// Mono, stereo, 3.0, quadraphonic, 5.0, 5.1, 6.1 and 7.1.
const OPUS: [u64; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/// Mono, stereo, 3.0, 4.0, 5.0, 5.1 and 7.1. Players misread the others that AAC can describe.
const AAC: [u64; 7] = [0x4, 0x3, 0x7, 0x107, 0x37, 0x3f, 0x63f];
/// Those that it has beside AAC's: 6.1, and 7.1 with five in front.
const ALAC: [u64; 2] = [0x13f, 0xff];
/// The speakers that `audio` knows the places of.
const PLACED: u64 = 0x3_ffff;
const MAX_CHANNELS: usize = 8;

/// Its speakers, unless it does not name them all. A pair such as Lt/Rt or binaural names none that
/// stands in a room, and so passes for stereo.
pub(crate) fn channel_layout(layout: &ffi::AVChannelLayout) -> ChannelLayout {
    // SAFETY: the layout is alive.
    let mask = unsafe { ffi::av_channel_layout_subset(layout, u64::MAX) };
    match mask & PLACED != 0 && mask.count_ones() as i32 == layout.nb_channels {
        true => ChannelLayout::Speakers(mask),
        false => ChannelLayout::Unnamed(layout.nb_channels.max(0) as u32),
    }
}

/// Which of its channels each of its [`channel_layout`] is. FFmpeg allows any order of speakers.
pub(super) fn channel_order(layout: &ffi::AVChannelLayout) -> Vec<usize> {
    let mut order: Vec<_> = (0..layout.nb_channels.max(0) as usize).collect();
    if let (ChannelLayout::Speakers(_), ffi::AVChannelOrder::AV_CHANNEL_ORDER_CUSTOM) =
        (channel_layout(layout), layout.order)
    {
        // SAFETY: such a layout has an entry for each channel, which starts with its number as an `int`.
        order.sort_by_key(|index| unsafe { layout.u.map.add(*index).cast::<i32>().read() });
    }
    order
}

/// Whether a reader that only learns the number of channels would send any to the wrong speaker.
pub(crate) fn is_unusual(layout: ChannelLayout) -> bool {
    (3..=MAX_CHANNELS).contains(&layout.channels())
        && layout.mask().map(side_as_back) != layout.usual().map(side_as_back)
}

/// The layout for `encoder`, and the speakers that it lacks. `None` if nothing says how to mix so
/// many unnamed channels down.
pub(super) fn choose(layout: ChannelLayout, encoder: &str) -> Option<(u64, u64)> {
    let layout = if layout.channels() == 0 { ChannelLayout::STEREO } else { layout };
    let known: &[u64] = match encoder {
        "libopus" => &OPUS,
        "aac" => &AAC,
        "alac" => &ALAC,
        _ if layout.channels() <= MAX_CHANNELS => return Some((layout.mask()?, 0)),
        _ => &OPUS,
    };
    let (ChannelLayout::Speakers(_), Some(mask)) = (layout, layout.mask()) else {
        let fits = |known: &&u64| known.count_ones() as usize == layout.channels();
        return known.iter().find(fits).map(|known| (*known, 0));
    };
    let lacks = |known: u64| {
        if mask & known == mask { 0 } else { side_as_back(mask) & !side_as_back(known) }
    };
    // The low-frequency channel would not be mixed into the others, and so is the last to do without.
    let best = known.iter().min_by_key(|known| {
        (lacks(**known) & LFE, lacks(**known).count_ones(), known.count_ones())
    })?;
    Some((*best, lacks(*best)))
}

/// As FFmpeg abbreviates them: `BC, TFL`.
pub(crate) fn speaker_names(speakers: u64) -> String {
    let all = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split(' ');
    let names: Vec<_> =
        all.enumerate().filter(|(bit, _)| speakers >> bit & 1 == 1).map(|(_, name)| name).collect();
    if names.is_empty() { "some".into() } else { names.join(", ") }
}
