//! One track of sound as a job leaves it.
//!
//! The ducker and the limiter have a memory. So every reader gets the sound from the job's start, and
//! a part hears just what the whole job does.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use super::{
    Ducking, Level,
    ducker::Ducker,
    limiter::Limiter,
    loudness::{Leveller, LoudnessMeter},
};
use crate::{
    audio::{
        Block, ChannelLayout, Delivery, JITTER, Mixer, NEVER, Request, SECOND, SoundFormat,
        SoundProvider, SoundSource, position, time_of,
    },
    error::Result,
    video::Pace,
};

/// Samples of each channel that are made at once.
const BLOCK_SAMPLES: i64 = 1024;
/// A gain is worked out for samples this far apart, and is a straight line between them.
const GAIN_STEP: i64 = 64;
/// How long layers wait for main sound that a pipe has not brought. It may have ended.
const PIPE_DELAY: i64 = 10 * SECOND;
/// In loudness units: near enough to the target, and the most that makes up for the limiter.
const NEAR_ENOUGH: f64 = 0.1;
const MOST_MADE_UP: f64 = 6.0;
const MOST_READINGS: usize = 5;

/// A factor for each time, in seconds.
pub(crate) type Gain = Arc<dyn Fn(f64) -> f32 + Send + Sync + RefUnwindSafe>;

/// Applies `gain` to interleaved `samples` from the position `first` on, where position 0 is at the time
/// `zero`. A sample comes out the same however the sound is cut into blocks.
pub(crate) fn amplify(
    samples: &mut [f32],
    format: SoundFormat,
    gain: &Gain,
    (zero, first): (i64, i64),
) {
    let at = |position: i64| gain(zero as f64 / 1e9 + position as f64 / f64::from(format.rate));
    let mut ends = [0.0; 2];
    for (position, samples) in (first..).zip(samples.chunks_exact_mut(format.layout.channels())) {
        let within = position.rem_euclid(GAIN_STEP);
        if within == 0 || position == first {
            ends = [0, GAIN_STEP].map(|step| at(position - within + step));
        }
        let gain = ends[0] + (ends[1] - ends[0]) * within as f32 / GAIN_STEP as f32;
        samples.iter_mut().for_each(|sample| *sample *= gain);
    }
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub sound: Arc<dyn SoundProvider>,
    pub volume: Option<Gain>,
    /// If it makes way for the main sound.
    pub ducking: Option<Ducking>,
}

#[derive(Clone)]
pub(crate) struct Mixdown {
    pub main: Option<Layer>,
    /// They last as long as the video does, or the main sound if that is longer.
    pub layers: Vec<Layer>,
    pub level: Level,
    pub fades: Vec<Gain>,
    /// Whether it has a limiter. Sound that only gets softer needs none.
    pub is_limited: bool,
    /// Where its sound starts, which is a little before the job does, and where its video ends if that is known.
    pub start: i64,
    pub end: Option<i64>,
}

impl fmt::Debug for Mixdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.all().map(|layer| &layer.sound)).finish()
    }
}

impl Mixdown {
    fn all(&self) -> impl Iterator<Item = &Layer> {
        self.main.iter().chain(&self.layers)
    }

    /// Its loudness up to the time `until`, if it has any.
    fn measure(self, until: i64, is_stopped: &dyn Fn() -> bool) -> Result<Option<f64>> {
        let (mut meter, zero) = (LoudnessMeter::new(self.format())?, self.start);
        let mut source = Arc::new(self).open(Pace::OnDemand)?;
        let request = Request { zero, from: zero, until, ..Request::ALL };
        while !is_stopped()
            && let Delivery::Block(block) = source.read(request)?
        {
            meter.add(&block.samples);
        }
        Ok(meter.integrated())
    }

    /// Sets the gain that gives it the loudness `target` up to the time `until`, and says what it then
    /// has. The limiter takes some away, so the sound is read up to five times. It must be all there.
    pub fn normalise(
        &mut self,
        target: f64,
        until: i64,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Option<f64>> {
        let plain = Self { level: Level::Unchanged, is_limited: false, ..self.clone() };
        self.level = Level::Unchanged;
        let Some(first) = plain.measure(until, is_stopped)? else { return Ok(None) };
        let (mut gain, mut reached) = (target - first, first);
        for _ in 1..MOST_READINGS {
            self.level = Level::Fixed(gain);
            reached = self.clone().measure(until, is_stopped)?.unwrap_or(target);
            // The louder it gets, the more the limiter takes of each further decibel.
            let made_up = gain - (target - first);
            let step =
                (target - reached) * if made_up > 0.0 && reached < target { 1.5 } else { 1.0 };
            if (target - reached).abs() <= NEAR_ENOUGH || made_up >= MOST_MADE_UP - 1e-6 {
                break;
            }
            gain += step.min(MOST_MADE_UP - made_up);
        }
        Ok(Some(reached))
    }
}

impl SoundProvider for Mixdown {
    /// That of the main sound. Layers raise its rate to their own, and make mono stereo.
    fn format(&self) -> SoundFormat {
        let mut formats = self.all().map(|layer| layer.sound.format());
        let first = formats.next().expect("it has some sound");
        formats.fold(first, |all, next| {
            let layout =
                if next.layout.channels() > 1 { ChannelLayout::STEREO } else { next.layout };
            all.holding(SoundFormat { layout, ..next })
        })
    }

    fn pace(&self) -> Pace {
        let mut paces = self.all().map(|layer| layer.sound.pace());
        paces.find(|pace| *pace != Pace::OnDemand).unwrap_or_default()
    }

    fn open(self: Arc<Self>, pace: Pace) -> Result<Box<dyn SoundSource>> {
        let format = self.format();
        let open = |layer: &Layer| {
            let mut mixer = Mixer::new(format, ChannelLayout::to_speakers, JITTER);
            mixer.add(layer.sound.clone().open(pace)?);
            let ducker = layer.ducking.map(|ducking| Ducker::new(ducking, format.rate));
            let is_stored = layer.sound.pace() == Pace::OnDemand;
            Ok(Playing { mixer, volume: layer.volume.clone(), ducker, is_stored })
        };
        Ok(Box::new(MixdownSource {
            main: self.main.as_ref().map(open).transpose()?,
            layers: self.layers.iter().map(open).collect::<Result<_>>()?,
            leveller: Leveller::new(self.level, format)?,
            limiter: self.is_limited.then(|| Limiter::new(format)),
            positions: None,
            format,
            mixdown: self,
        }))
    }
}

/// A layer, as one reader has it.
struct Playing {
    mixer: Mixer,
    volume: Option<Gain>,
    ducker: Option<Ducker>,
    is_stored: bool,
}

impl Playing {
    /// How many of the `wanted` samples from the position `first` on it has by now.
    fn ready(&mut self, request: Request, first: i64, wanted: i64) -> Result<i64> {
        self.mixer.position = first;
        let request = match request.video_end {
            _ if self.is_stored => Request { zero: request.zero, ..Request::ALL },
            // A device's sound has no end.
            Some(end) if self.mixer.is_live() => {
                Request { until: request.until.min(end), ..request }
            }
            _ => request,
        };
        self.mixer.ready(request, wanted)
    }

    fn take(&mut self, count: i64, format: SoundFormat, place: (i64, i64)) -> Vec<f32> {
        let mut samples = self.mixer.take(count);
        self.volume.iter().for_each(|gain| amplify(&mut samples, format, gain, place));
        samples
    }
}

struct MixdownSource {
    mixdown: Arc<Mixdown>,
    format: SoundFormat,
    main: Option<Playing>,
    layers: Vec<Playing>,
    leveller: Leveller,
    limiter: Option<Limiter>,
    /// Of the next sample that is mixed, and of the next that goes out. They count from the reader's zero.
    positions: Option<(i64, i64)>,
}

impl MixdownSource {
    /// How many samples from the position `first` on can be mixed now.
    fn ready(&mut self, request: Request, first: i64) -> Result<i64> {
        let until = |time: i64| position(time - request.zero, self.format.rate) - first;
        let wanted = until(request.until).clamp(0, BLOCK_SAMPLES);
        let main = self.main.as_mut().map(|main| main.ready(request, first, wanted)).transpose()?;
        if self.layers.is_empty() {
            return Ok(main.unwrap_or(0));
        }
        let mut count = wanted;
        for layer in &mut self.layers {
            let ready = layer.ready(request, first, wanted)?;
            count = count.min(if layer.is_stored { wanted } else { ready });
        }
        if request.is_final {
            let end = self.mixdown.end.max(request.video_end).unwrap_or(-NEVER);
            return Ok(until(end).min(wanted).max(main.unwrap_or(0)));
        }
        let is_awaited = self.main.as_ref().is_some_and(|main| !main.is_stored);
        let overdue = until(request.until - PIPE_DELAY);
        Ok(main.filter(|_| is_awaited).map_or(count, |main| count.min(main.max(overdue))))
    }

    /// `place` is the reader's zero, and the position of the first sample.
    fn mix(&mut self, place: (i64, i64), count: i64) -> Vec<f32> {
        let (format, channels) = (self.format, self.format.layout.channels());
        let main = self.main.as_mut().map(|main| main.take(count, format, place));
        let mut sum = main.clone().unwrap_or_else(|| vec![0.0; count as usize * channels]);
        for layer in &mut self.layers {
            let mut samples = layer.take(count, format, place);
            if let (Some(ducker), Some(main)) = (&mut layer.ducker, &main) {
                ducker.apply(&mut samples, main, channels);
            }
            sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
        }
        self.leveller.apply(&mut sum);
        self.mixdown.fades.iter().for_each(|fade| amplify(&mut sum, format, fade, place));
        sum
    }
}

impl SoundSource for MixdownSource {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        let SoundFormat { rate, layout } = self.format;
        let start = position(self.mixdown.start - request.zero, rate);
        let (mixed, given) = self.positions.unwrap_or((start, start));
        let count = self.ready(request, mixed)?;
        let samples = match (count, request.is_final) {
            (0, false) => return Ok(Delivery::Pending),
            (0, true) => match self.limiter.take() {
                Some(limiter) => limiter.finish(),
                None => return Ok(Delivery::End),
            },
            _ => {
                let sum = self.mix((request.zero, mixed), count);
                self.limiter.as_mut().map(|limiter| limiter.push(&sum)).unwrap_or(sum)
            }
        };
        self.positions = Some((mixed + count, given + (samples.len() / layout.channels()) as i64));
        Ok(Delivery::Block(Block::new(request.zero + time_of(given, rate), self.format, &samples)))
    }

    fn damaged(&self) -> u64 {
        self.main.iter().chain(&self.layers).map(|layer| layer.mixer.damaged()).sum()
    }
}
