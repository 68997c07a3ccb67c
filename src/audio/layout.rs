//! Which speaker each channel is for, and how channels are mixed into other ones.
//!
//! A set of speakers is a mask with the bits of `WAVEFORMATEXTENSIBLE`, which are FFmpeg's too.
//! Channels come in the order of their bits.

use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;

const FL: u64 = 0x1;
const FR: u64 = 0x2;
const FC: u64 = 0x4;
pub(crate) const LFE: u64 = 0x8;
const BL: u64 = 0x10;
const BR: u64 = 0x20;
const BC: u64 = 0x100;
const SL: u64 = 0x200;
const SR: u64 = 0x400;
/// FFmpeg's layouts for 1 to 8 channels that have no names: mono, stereo, 2.1, 4.0, and 5.0 to 7.1.
const USUAL: [u64; 8] = [0x4, 0x3, 0xb, 0x107, 0x37, 0x3f, 0x70f, 0x63f];

/// Where the speaker of each bit goes if it is missing, with the gains of ITU-R BS.775: to the first
/// choice that is there, or else wherever the last one goes. The low-frequency channel is left out.
const SUBSTITUTES: [&[(u64, f32)]; 18] = [
    &[(FC, HALF_POWER)],
    &[(FC, HALF_POWER)],
    &[(FL | FR, HALF_POWER)],
    &[],
    &[(BC, HALF_POWER), (SL, HALF_POWER), (FL, HALF_POWER)],
    &[(BC, HALF_POWER), (SR, HALF_POWER), (FR, HALF_POWER)],
    &[(FL, 1.0)],
    &[(FR, 1.0)],
    &[(BL | BR, HALF_POWER), (SL | SR, HALF_POWER), (FL | FR, 0.5)],
    &[(BL, HALF_POWER), (BC, HALF_POWER), (FL, HALF_POWER)],
    &[(BR, HALF_POWER), (BC, HALF_POWER), (FR, HALF_POWER)],
    // Those overhead go to the ones below them.
    &[(FC, HALF_POWER)],
    &[(FL, HALF_POWER)],
    &[(FC, HALF_POWER)],
    &[(FR, HALF_POWER)],
    &[(BL, HALF_POWER)],
    &[(BC, HALF_POWER)],
    &[(BR, HALF_POWER)],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChannelLayout {
    Speakers(u64),
    /// So many channels, of which nothing more is known.
    Unnamed(u32),
}

/// The gain from each channel of one layout to each of another, with a row for each of the second.
pub(crate) type Remix = fn(ChannelLayout, ChannelLayout) -> Vec<f32>;

/// Each speaker of `mask`.
pub(crate) fn speakers(mask: u64) -> impl Iterator<Item = u64> {
    (0..u64::BITS).map(|bit| 1 << bit).filter(move |speaker| mask & speaker != 0)
}

/// With only one pair of surround speakers, some call them side and others back.
pub(crate) fn side_as_back(mask: u64) -> u64 {
    let both = BL | BR | SL | SR;
    if mask & both == SL | SR { mask ^ both } else { mask }
}

/// How much of `from` the speaker `to` gets, among those that are `present`.
fn gain(from: u64, to: u64, present: u64, steps_left: u32) -> f32 {
    if from & present != 0 || steps_left == 0 {
        return f32::from(from == to);
    }
    let choices = SUBSTITUTES.get(from.trailing_zeros() as usize).copied().unwrap_or_default();
    let choice = choices.iter().find(|(mask, _)| mask & present == *mask).or(choices.last());
    choice.map_or(0.0, |&(mask, level)| {
        speakers(mask).map(|next| level * gain(next, to, present, steps_left - 1)).sum()
    })
}

impl ChannelLayout {
    pub const MONO: Self = Self::Speakers(FC);
    pub const STEREO: Self = Self::Speakers(FL | FR);

    pub fn channels(self) -> usize {
        match self {
            Self::Speakers(mask) => mask.count_ones() as usize,
            Self::Unnamed(count) => count as usize,
        }
    }

    /// The speakers that a player assumes if it knows only the number of channels.
    pub fn usual(self) -> Option<u64> {
        USUAL.get(self.channels().checked_sub(1)?).copied()
    }

    /// Its speakers, or else the usual ones. One channel is mono, whatever it is called.
    pub fn mask(self) -> Option<u64> {
        match self {
            Self::Speakers(mask) if self.channels() > 1 => Some(mask),
            _ => self.usual(),
        }
    }

    /// A [`Remix`] that keeps each channel on its speaker, or else puts it on the nearest.
    pub fn to_speakers(self, to: Self) -> Vec<f32> {
        let (inputs, outputs) = (self.channels(), to.channels());
        let is_by_name = matches!(self, Self::Speakers(_)) || inputs != outputs;
        let Some((from, to)) = self.mask().zip(to.mask()).filter(|_| is_by_name) else {
            let gain = |index| f32::from(index % inputs % outputs == index / inputs);
            return (0..inputs * outputs).map(gain).collect();
        };
        // A lone pair of surround speakers goes to the other kind of pair in full.
        let renamed = |speaker| match speaker {
            SL | SR if from & (BL | BR) == 0 && to & speaker == 0 && to & BL != 0 => speaker >> 5,
            BL | BR if from & (SL | SR) == 0 && to & speaker == 0 && to & SL != 0 => speaker << 5,
            _ => speaker,
        };
        let row = |out| speakers(from).map(move |speaker| gain(renamed(speaker), out, to, 4));
        speakers(to).flat_map(row).collect()
    }

    /// A [`Remix`] to mono, as Web Audio makes of 5.1. With no centre speaker, it is the mean.
    pub fn to_web_audio_mono(self, _mono: Self) -> Vec<f32> {
        let weight = |speaker| match speaker {
            FC => 1.0,
            FL | FR => HALF_POWER,
            LFE => 0.0,
            _ => 0.5,
        };
        match self {
            Self::Speakers(mask) if mask & FC != 0 => speakers(mask).map(weight).collect(),
            _ => vec![1.0 / self.channels() as f32; self.channels()],
        }
    }
}
