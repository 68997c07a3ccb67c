//! The limiter and the excerpt, on sounds whose peaks are known from their formulas.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use super::{Excerpt, StoredSound, limiter::Limiter};
use crate::{
    audio::{Block, ChannelLayout, Delivery, Request, SoundFormat, SoundSource},
    error::Result,
};

const MONO: SoundFormat = SoundFormat { rate: 48_000, layout: ChannelLayout::MONO };

fn limited(samples: &[f32], piece: usize) -> Vec<f32> {
    let mut limiter = Limiter::new(MONO);
    let mut all: Vec<_> = samples.chunks(piece).flat_map(|piece| limiter.push(piece)).collect();
    all.extend(limiter.finish());
    all
}

#[test]
fn the_limiter_passes_soft_sound_as_it_is_and_holds_a_lone_peak_down() {
    let mut samples: Vec<_> = (0..9000).map(|index| 0.7 * (index as f32 / 20.0).sin()).collect();
    assert_eq!(limited(&samples, 100), samples);
    samples[5000] = 4.0;
    let held = limited(&samples, 7);
    assert!((0.8..0.842).contains(&held[5000]), "{}", held[5000]);
    assert_eq!((&held[..4700], &held), (&samples[..4700], &limited(&samples, 9000)));
}

#[test]
fn the_limiter_sees_a_peak_between_samples() {
    // Every sample is 3 dB under the wave's peak of 1.1.
    let wave = |index: i32| 1.1 * ((index % 4) as f32 * FRAC_PI_2 + FRAC_PI_4).sin();
    let held = limited(&(0..48_000).map(wave).collect::<Vec<_>>(), 1024);
    assert!((held[40_000] / FRAC_PI_4.sin() - 0.841).abs() < 0.005, "{}", held[40_000]);
}

struct Ones(Option<usize>);

impl SoundSource for Ones {
    fn read(&mut self, _: Request) -> Result<Delivery> {
        let block = |count| Delivery::Block(Block::new(0, MONO, &vec![1.0; count]));
        Ok(self.0.take().map_or(Delivery::End, block))
    }
}

#[test]
fn an_excerpt_fades_where_it_joins_other_sound_even_if_its_own_ends_early() {
    for (length, joins, expected) in [(2000, [true, false], 2000), (9000, [false, true], 4000)] {
        let sound = StoredSound::new(Box::new(Ones(Some(5000))), MONO);
        let mut excerpt = Excerpt::new(sound, 1000, length, joins);
        let all: Vec<_> = (0..99).flat_map(|_| excerpt.read(100).unwrap()).collect();
        assert_eq!(all.len(), expected);
        assert_eq!([all[0], all[expected - 1]], joins.map(|joins| f32::from(!joins)));
        assert!(all.windows(2).all(|two| (two[0] - two[1]).abs() < 0.01));
        assert!(all[192..expected - 192].iter().all(|sample| *sample == 1.0));
    }
}
