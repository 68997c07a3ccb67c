//! Puts a file's sound at a time of its own, and repeats it.

use std::sync::Arc;

use super::{Excerpt, StoredSound};
use crate::{
    audio::{
        Block, Delivery, NEVER, Request, SECOND, SoundFormat, SoundProvider, SoundSource, position,
        time_of,
    },
    error::Result,
    video::Pace,
};

const BLOCK_SAMPLES: i64 = 4096;
/// A round of a loop lasts this long at least, since each opens the file anew.
const SHORTEST_ROUND: i64 = SECOND / 20;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Placement {
    /// When its first round begins, and how much of the sound each round skips.
    pub delay: i64,
    pub start: i64,
    pub loops: bool,
    /// How long a round lasts, if not as long as the sound does.
    pub period: Option<i64>,
}

impl Placement {
    /// `sound` is all there already.
    pub fn of(self, sound: Arc<dyn SoundProvider>) -> Arc<dyn SoundProvider> {
        Arc::new(PlacedSound { sound, placement: self })
    }
}

#[derive(Debug)]
struct PlacedSound {
    sound: Arc<dyn SoundProvider>,
    placement: Placement,
}

impl SoundProvider for PlacedSound {
    fn format(&self) -> SoundFormat {
        self.sound.format()
    }

    fn pace(&self) -> Pace {
        Pace::OnDemand
    }

    fn open(self: Arc<Self>, _: Pace) -> Result<Box<dyn SoundSource>> {
        let first = position(self.placement.delay, self.format().rate);
        Ok(Box::new(Rounds {
            sound: self,
            count: 0,
            first,
            next: first,
            excerpt: None,
            damaged: 0,
        }))
    }
}

struct Rounds {
    sound: Arc<PlacedSound>,
    /// How many have begun.
    count: i64,
    /// The positions of this round's first sample and of its next.
    first: i64,
    next: i64,
    excerpt: Option<Excerpt>,
    /// In the first round.
    damaged: u64,
}

impl SoundSource for Rounds {
    fn read(&mut self, _: Request) -> Result<Delivery> {
        let (PlacedSound { sound, placement }, format) = (&*self.sound, self.sound.format());
        let samples_in = |time| position(time, format.rate);
        loop {
            if let Some(excerpt) = &mut self.excerpt {
                let (samples, start) =
                    (excerpt.read(BLOCK_SAMPLES)?, time_of(self.next, format.rate));
                self.damaged = self.damaged.max(excerpt.sound.damaged());
                self.next += (samples.len() / format.layout.channels()) as i64;
                if !samples.is_empty() {
                    return Ok(Delivery::Block(Block::new(start, format, &samples)));
                } else if !placement.loops || self.next == self.first {
                    return Ok(Delivery::End);
                }
                let by_period = placement
                    .period
                    .map(|period| placement.delay + self.count.saturating_mul(period));
                self.first = by_period
                    .map_or(self.next, samples_in)
                    .max(self.first + samples_in(SHORTEST_ROUND));
            }
            let stored = StoredSound::new(sound.clone().open(Pace::OnDemand)?, format);
            let length = samples_in(placement.period.unwrap_or(NEVER));
            let joins = [self.count > 0 || placement.start > 0, true];
            self.excerpt = Some(Excerpt::new(stored, samples_in(placement.start), length, joins));
            (self.count, self.next) = (self.count + 1, self.first);
        }
    }

    fn damaged(&self) -> u64 {
        self.damaged
    }
}
