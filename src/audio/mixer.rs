//! Makes one unbroken stream in one format of any number of sources.
//!
//! Timestamps are rounded, or jitter, so a source's samples are placed by counting them. Only where
//! a block's time is further from the count than a tolerance does it count: the block then comes
//! after silence, or loses its head. Say that blocks of 20 ms are stamped 0, 21, 39 and 200 ms. The
//! first three are joined with no seam, and 140 ms of silence follow.

use super::{
    Block, ChannelLayout, Delivery, PlacedSamples, Request, SECOND, SoundFormat, SoundSource,
    layout::Remix,
    resampler::Resampler,
    time::{position, time_of},
};
use crate::error::Result;

/// How far behind its video live sound may come.
const LIVE_DELAY: i64 = SECOND;
/// At the end, how long a device may take to deliver the sound of the last frame.
pub(super) const DEVICE_DELAY: i64 = SECOND / 5;
/// A device's timestamps jitter by less than this, and nobody sees that sound is out of step by it.
pub(crate) const JITTER: i64 = SECOND / 25;

/// Sound from longer before what is wanted has no effect on that, even through the resampler.
const LEAD: i64 = SECOND;

pub(crate) struct Mixer {
    form: Form,
    inputs: Vec<MixerInput>,
    /// That of the next sample that it gives.
    pub position: i64,
}

/// What each input is brought to, and how.
#[derive(Clone, Copy)]
struct Form {
    format: SoundFormat,
    remix: Remix,
    tolerance: i64,
}

struct MixerInput {
    source: Box<dyn SoundSource>,
    /// The layout of its last block, with the gains for that.
    gains: Option<(ChannelLayout, Vec<f32>)>,
    /// Of the present unbroken stretch.
    resampler: Option<Resampler>,
    /// The rate of that stretch, and the position of its next sample at that rate.
    count: Option<(u32, i64)>,
    placed: PlacedSamples,
    most_channels: usize,
}

impl Mixer {
    pub fn new(format: SoundFormat, remix: Remix, tolerance: i64) -> Self {
        Self { form: Form { format, remix, tolerance }, inputs: Vec::new(), position: 0 }
    }

    pub fn add(&mut self, source: Box<dyn SoundSource>) {
        let placed = PlacedSamples::new(self.form.format.layout.channels());
        self.inputs.push(MixerInput {
            source,
            gains: None,
            resampler: None,
            count: None,
            placed,
            most_channels: 0,
        });
    }

    /// Reads the sources, and says how many of the next `wanted` samples can be taken now.
    ///
    /// It waits for a source that is behind, unless that has ended, or is live and long overdue. The
    /// mix lasts as long as its longest source, and never beyond the request.
    pub fn ready(&mut self, request: Request, wanted: i64) -> Result<i64> {
        let rate = self.form.format.rate;
        let before_until = |time| position(request.until - time - request.zero, rate);
        let goal = before_until(0).min(self.position + wanted);
        let request = Request { from: request.zero + time_of(self.position, rate), ..request };
        let (mut longest, mut limit) = (self.position, goal);
        for input in &mut self.inputs {
            let has_ended = input.fill(request, self.position..goal, self.form)?;
            // Live sound that has stopped goes on as silence, or players would wait for it.
            let end = match (input.source.is_live(), request.is_final, input.placed.end) {
                (true, false, end) => end.max(before_until(LIVE_DELAY)),
                (true, true, end) if end < before_until(DEVICE_DELAY) => goal,
                (_, _, end) => end,
            };
            longest = longest.max(end);
            if !has_ended && !request.is_final {
                limit = limit.min(end);
            }
        }
        Ok((longest.min(limit) - self.position).max(0))
    }

    /// The sum of the next `count` samples, interleaved.
    pub fn take(&mut self, count: i64) -> Vec<f32> {
        let mut sum = vec![0.0; count as usize * self.form.format.layout.channels()];
        self.inputs.iter().for_each(|input| input.placed.add_to(self.position, &mut sum));
        self.position += count;
        sum
    }

    pub fn is_live(&self) -> bool {
        self.inputs.iter().any(|input| input.source.is_live())
    }

    /// Whether a source has had more channels than the mix.
    pub fn has_mixed_down(&self) -> bool {
        self.inputs.iter().any(|input| input.most_channels > self.form.format.layout.channels())
    }

    pub fn damaged(&self) -> u64 {
        self.inputs.iter().map(|input| input.source.damaged()).sum()
    }
}

impl MixerInput {
    /// Reads until it has the `wanted` positions or no block comes, and says whether it has ended.
    fn fill(&mut self, request: Request, wanted: std::ops::Range<i64>, form: Form) -> Result<bool> {
        loop {
            self.placed.forget_before(wanted.start);
            if self.placed.end >= wanted.end {
                return Ok(false);
            }
            match self.source.read(request)? {
                Delivery::Block(block) => self.place(&block, request, form),
                Delivery::Pending => return Ok(false),
                Delivery::End => {
                    self.end_stretch();
                    self.count = None;
                    return Ok(true);
                }
            }
        }
    }

    fn end_stretch(&mut self) {
        if let Some(resampler) = self.resampler.take() {
            resampler.finish(&mut self.placed);
        }
    }

    fn place(&mut self, block: &Block, request: Request, form: Form) {
        let stamped = block.start - request.zero;
        let (SoundFormat { rate, layout }, to) = (block.format, form.format);
        let counted = self.count.map(|(rate, next)| time_of(next, rate));
        // Before position 0 no seam can be heard, so the sound starts exactly where it is stamped.
        let tolerance = if counted > Some(0) { form.tolerance } else { 0 };
        let start = counted.filter(|counted| stamped <= counted + tolerance).unwrap_or(stamped);
        let overlap = if start - stamped > tolerance { position(start - stamped, rate) } else { 0 };
        let start = position(start, rate);
        let last = self.count.replace((rate, start + (block.length() - overlap).max(0)));
        let is_only_counted = block.end() < request.from.saturating_sub(LEAD);
        if last != Some((rate, start)) || is_only_counted {
            self.end_stretch();
        }
        if is_only_counted {
            return;
        }
        self.most_channels = self.most_channels.max(layout.channels());
        self.gains.take_if(|(last, _)| *last != layout);
        let (_, gains) =
            self.gains.get_or_insert_with(|| (layout, (form.remix)(layout, to.layout)));
        let mix = |samples: &[f32], gains: &[f32]| -> f32 {
            samples.iter().zip(gains).map(|(sample, gain)| sample * gain).sum()
        };
        let remixed = (block.samples.chunks_exact(layout.channels()).skip(overlap as usize))
            .flat_map(|samples| gains.chunks_exact(samples.len()).map(|row| mix(samples, row)));
        self.resampler
            .get_or_insert_with(|| Resampler::new(rate, to.rate, to.layout.channels(), start))
            .feed(remixed.collect(), &mut self.placed);
    }
}
