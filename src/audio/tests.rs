//! Sound through the mixer, against formulas.

use std::{
    collections::VecDeque,
    f64::consts::TAU,
    time::{Duration, Instant},
};

use super::{
    Block, ChannelLayout, Delivery, Feed, JITTER, Mixer, Request, SECOND, SoundFormat, SoundImage,
    SoundRow, SoundSource, Tap,
};
use crate::{error::Result, video::Pace};

const MILLISECOND: i64 = SECOND / 1000;
const FIVE_ONE: ChannelLayout = ChannelLayout::Speakers(0x3f);

impl SoundSource for VecDeque<Block> {
    fn read(&mut self, _: Request) -> Result<Delivery> {
        Ok(self.pop_front().map_or(Delivery::End, Delivery::Block))
    }
}

fn mono(rate: u32) -> SoundFormat {
    SoundFormat { rate, layout: ChannelLayout::MONO }
}

/// At a rate of 1000, so that a sample is a millisecond.
fn steady(start: i64, length: usize, level: f32) -> Block {
    Block::new(start * MILLISECOND, mono(1000), &vec![level; length])
}

/// A sine of `hertz` on every channel, from the position `first` on, in blocks of `size`.
fn sine(
    format: SoundFormat,
    hertz: f64,
    positions: std::ops::Range<i64>,
    size: usize,
) -> Vec<Block> {
    let (rate, positions) = (format.rate, positions.collect::<Vec<_>>());
    let level = |at: &i64| {
        vec![(TAU * hertz * *at as f64 / f64::from(rate)).sin() as f32; format.layout.channels()]
    };
    let block = |part: &[i64]| {
        let samples: Vec<_> = part.iter().flat_map(level).collect();
        Block::new(part[0] * SECOND / i64::from(rate), format, &samples)
    };
    positions.chunks(size).map(block).collect()
}

fn mixer(format: SoundFormat, sources: Vec<Vec<Block>>) -> Mixer {
    let mut mixer = Mixer::new(format, ChannelLayout::to_speakers, JITTER);
    sources.into_iter().for_each(|blocks| mixer.add(Box::new(VecDeque::from(blocks))));
    mixer
}

fn all_that_is_ready(mixer: &mut Mixer, request: Request) -> Vec<f32> {
    let mut samples = Vec::new();
    while let count @ 1.. = mixer.ready(request, 333).unwrap() {
        samples.extend(mixer.take(count));
    }
    samples
}

fn mix(format: SoundFormat, sources: Vec<Vec<Block>>) -> Vec<f32> {
    let request = Request { until: 60 * SECOND, is_final: true, ..Request::default() };
    all_that_is_ready(&mut mixer(format, sources), request)
}

/// Each level with how many samples in a row have it.
fn runs(samples: &[f32]) -> Vec<(f32, usize)> {
    samples.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
}

fn worst_error(samples: &[f32], rate: u32, hertz: f64, positions: std::ops::Range<usize>) -> f64 {
    let error =
        |at: usize| f64::from(samples[at]) - (TAU * hertz * at as f64 / f64::from(rate)).sin();
    positions.map(|at| error(at).abs()).fold(0.0, f64::max)
}

#[test]
fn jitter_is_counted_away_a_gap_is_silent_and_an_overlap_is_cut() {
    let blocks = [(0, 20, 1.0), (21, 20, 2.0), (39, 20, 3.0), (200, 100, 4.0), (250, 80, 5.0)];
    let blocks = blocks.map(|(start, length, level)| steady(start, length, level));
    let expected = [(1.0, 20), (2.0, 20), (3.0, 20), (0.0, 140), (4.0, 100), (5.0, 30)];
    assert_eq!(runs(&mix(mono(1000), vec![blocks.into()])), expected);
}

#[test]
fn a_span_is_cut_at_the_sample() {
    let mut mixer = mixer(mono(1000), vec![vec![steady(0, 50, 1.0), steady(50, 50, 2.0)]]);
    let [zero, until] = [43, 61].map(|time| time * MILLISECOND);
    let request = Request { zero, until, is_final: true, ..Request::default() };
    assert_eq!(runs(&all_that_is_ready(&mut mixer, request)), [(1.0, 7), (2.0, 11)]);
}

#[test]
fn sources_are_summed_and_the_longest_sets_the_length() {
    let sources = vec![vec![steady(0, 500, 0.5)], vec![steady(400, 300, 0.25)], vec![]];
    assert_eq!(runs(&mix(mono(1000), sources)), [(0.5, 400), (0.75, 100), (0.25, 200)]);
    assert!(mix(mono(1000), Vec::new()).is_empty());
}

#[test]
fn a_sine_keeps_its_phase_level_and_length_at_any_other_rate() {
    for (from, to) in
        [(44_100, 48_000), (48_000, 44_100), (8000, 48_000), (192_000, 44_100), (44_101, 48_000)]
    {
        let made = mix(mono(to), vec![sine(mono(from), 1000.0, 0..from.into(), 1024)]);
        assert_eq!(made.len(), to as usize);
        let error = worst_error(&made, to, 1000.0, 200..made.len() - 200);
        assert!(error < 1e-4, "{from} to {to}: {error}");
    }
}

#[test]
fn a_tone_above_the_new_nyquist_frequency_is_80_decibels_down() {
    let made = mix(mono(16_000), vec![sine(mono(48_000), 10_000.0, 0..48_000, 1024)]);
    assert!(made[100..15_900].iter().all(|sample| sample.abs() < 1e-4));
}

#[test]
fn resampled_sound_depends_neither_on_its_blocks_nor_on_where_it_began() {
    let made = |first, size| mix(mono(48_000), vec![sine(mono(44_100), 440.0, first..9000, size)]);
    assert_eq!(made(0, 4096)[2000..], made(1237, 7)[2000..]);
}

#[test]
fn rate_and_channels_may_change_in_mid_stream() {
    let stereo = SoundFormat { rate: 48_000, layout: ChannelLayout::STEREO };
    let mut blocks = sine(stereo, 500.0, 0..24_000, 1024);
    blocks.extend(sine(
        SoundFormat { rate: 32_000, layout: FIVE_ONE },
        500.0,
        16_000..32_000,
        1536,
    ));
    let mut mixer = mixer(stereo, vec![blocks]);
    let made = all_that_is_ready(
        &mut mixer,
        Request { until: SECOND, is_final: true, ..Request::default() },
    );
    assert!(made.len() == 96_000 && mixer.has_mixed_down());
    // ITU-R BS.775: the left gets its own, and the centre and its surround at half their power.
    let level = |at: usize| if at < 24_000 { 1.0 } else { 1.0 + 2f32.sqrt() };
    let left: Vec<_> =
        made.iter().step_by(2).enumerate().map(|(at, sample)| sample / level(at)).collect();
    assert!(worst_error(&left, 48_000, 500.0, 0..24_000) < 1e-6);
    assert!(worst_error(&left, 48_000, 500.0, 24_100..47_900) < 1e-4);
}

#[test]
fn each_channel_stays_on_its_speaker_or_goes_to_the_nearest() {
    let remixed = |from, samples: &[f32], layout| {
        let block = Block::new(0, SoundFormat { rate: 1000, layout: from }, samples);
        let made = mix(SoundFormat { rate: 1000, layout }, vec![vec![block]]);
        made.iter().map(|sample| sample.round() as i32).collect::<Vec<_>>()
    };
    let [side, two_one, seven_one] = [0x60f, 0xb, 0x63f].map(ChannelLayout::Speakers);
    let six = [100.0, 200.0, 300.0, 400.0, 500.0, 600.0];
    assert_eq!(remixed(side, &six, FIVE_ONE), [100, 200, 300, 400, 500, 600]);
    assert_eq!(remixed(side, &six, seven_one), [100, 200, 300, 400, 0, 0, 500, 600]);
    assert_eq!(remixed(two_one, &six[..3], FIVE_ONE), [100, 200, 0, 300, 0, 0]);
    assert_eq!(remixed(ChannelLayout::Unnamed(6), &six, side), [100, 200, 300, 400, 500, 600]);
    assert_eq!(remixed(FIVE_ONE, &six, ChannelLayout::MONO), [1062]);
    assert_eq!(remixed(ChannelLayout::MONO, &[100.0], ChannelLayout::STEREO), [71, 71]);
    assert_eq!(remixed(ChannelLayout::STEREO, &[f32::NAN, 1.0], ChannelLayout::STEREO), [0, 1]);
}

#[test]
fn late_sound_is_waited_for_unless_it_is_live_and_a_second_overdue() {
    for (pace, expected) in
        [(Pace::OnDemand, &[(1.0, 100)][..]), (Pace::Live, &[(1.0, 100), (0.0, 1900)])]
    {
        let (feed, mut mixer) = (Feed::timed(mono(1000)), mixer(mono(1000), Vec::new()));
        feed.push(steady(0, 100, 1.0), Instant::now());
        mixer.add(Box::new(feed.listen(pace)));
        let request = Request { until: 3 * SECOND, ..Request::default() };
        assert_eq!(runs(&all_that_is_ready(&mut mixer, request)), expected);
    }
}

#[test]
fn a_programs_sound_waits_however_early_it_is_even_beside_live_frames() {
    let (feed, mut mixer) = (Feed::timed(mono(1000)), mixer(mono(1000), Vec::new()));
    mixer.add(Box::new(feed.listen(Pace::Live)));
    (0..60).for_each(|second| feed.push(steady(second * 1000, 1000, 1.0), Instant::now()));
    let request = Request { until: 60 * SECOND, ..Request::default() };
    assert_eq!(runs(&all_that_is_ready(&mut mixer, request)), [(1.0, 60_000)]);
}

#[test]
fn a_device_is_timed_by_when_it_was_heard_and_only_so_much_of_it_waits() {
    let (feed, epoch, mut mixer) =
        (Feed::live(mono(1000)), Instant::now(), mixer(mono(1000), Vec::new()));
    mixer.add(Box::new(feed.listen(Pace::Live)));
    (0..30).for_each(|second| feed.push(steady(0, 1000, 1.0), epoch + Duration::from_secs(second)));
    let request = Request { until: 30 * SECOND, epoch: Some(epoch), ..Request::default() };
    assert_eq!(runs(&all_that_is_ready(&mut mixer, request)), [(0.0, 9000), (1.0, 21_000)]);
}

#[test]
fn a_tap_hears_the_mean_of_stereo_up_to_the_frame() {
    let format = SoundFormat { rate: 44_100, layout: ChannelLayout::STEREO };
    let mut tap =
        Tap::new(Box::new(VecDeque::from([Block::new(0, format, &[1.0, 0.0].repeat(44_100))])));
    let image = SoundImage { width: 2048, rows: vec![SoundRow::Wave] };
    let mut wave = |time| runs(&tap.at(Duration::from_millis(time)).unwrap().texels(&image));
    assert_eq!(wave(10), [(0.5, 1607), (0.75, 441)]);
    assert_eq!(wave(1010), [(0.75, 1607), (0.5, 441)]);
}
