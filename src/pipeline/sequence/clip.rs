//! One clip of a sequence, as a caller describes it.

use std::{ops::Range, path::PathBuf, time::Duration};

use crate::{
    effect::{Effect, Fit, Transition},
    io::Input,
    options::InputOptions,
    pipeline::Volume,
};

/// A video, a picture or a file of sound in a [`Sequence`](super::Sequence). All its times are those of its input.
#[derive(Clone, Debug)]
pub struct Clip {
    pub(super) input: Input,
    pub(super) options: InputOptions,
    pub(super) start: Duration,
    pub(super) end: Option<Duration>,
    pub(super) duration: Option<Duration>,
    pub(super) cuts: Vec<Range<Duration>>,
    pub(super) speed: f64,
    pub(super) volume: Volume,
    pub(super) effects: Vec<Effect>,
    pub(super) transition: Transition,
    pub(super) fit: Fit,
}

impl Clip {
    /// All of `input`, which must be a file or a pattern. A picture or a pattern lasts five seconds.
    pub fn new(input: Input, options: &InputOptions) -> Self {
        let (start, end, duration, cuts, volume, effects, transition, fit) = Default::default();
        let options = options.clone();
        Self {
            input,
            options,
            start,
            end,
            duration,
            cuts,
            speed: 1.0,
            volume,
            effects,
            transition,
            fit,
        }
    }

    /// Skips the frames that start before `time`.
    pub fn start(self, time: Duration) -> Self {
        Self { start: time, ..self }
    }

    /// Skips those that start at `time` or later.
    pub fn end(self, time: Duration) -> Self {
        Self { end: Some(time), ..self }
    }

    /// Ends it once it has played for this long, at its speed.
    pub fn duration(self, length: Duration) -> Self {
        Self { duration: Some(length), ..self }
    }

    /// Leaves out the frames that start in `span`.
    pub fn cut(mut self, span: Range<Duration>) -> Self {
        self.cuts.push(span);
        self
    }

    /// Plays it this many times as fast, from 0.01 to 100. Its sound keeps its pitch.
    pub fn speed(self, speed: f64) -> Self {
        Self { speed, ..self }
    }

    /// Makes its sound louder or softer.
    pub fn volume(self, volume: Volume) -> Self {
        Self { volume, ..self }
    }

    /// Adds an effect after those added so far. They come before it is fitted to the sequence.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    /// Sets the transition into it. The first clip's is used only where a loop comes round.
    pub fn transition(self, transition: Transition) -> Self {
        Self { transition, ..self }
    }

    /// Sets what becomes of it if the sequence has another shape.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        let others = self.effects.iter().flat_map(Effect::files).chain(self.transition.files());
        self.input.files().into_iter().chain(others).collect()
    }
}
