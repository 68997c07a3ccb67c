//! From a chain of effects to operations, and to the stream that comes out.

use super::{
    instance::Effect,
    lowering::{Lowering, Steering},
    operation::Operation,
};
use crate::{
    error::{Result, bail},
    video::VideoInfo,
};

/// Compile time grows with the chain, since the packed form repeats it for each pixel of a block.
const MAX_EFFECTS: usize = 32;

/// What a chain does to one stream.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub input: VideoInfo,
    /// Each with the name of its effect, and the stream that its effect gives.
    pub steps: Vec<(String, Operation, VideoInfo)>,
    pub output: VideoInfo,
    pub steering: Steering,
    pub warnings: Vec<String>,
}

impl Lowered {
    pub fn new(input: &VideoInfo, effects: &[Effect], steering: Steering) -> Result<Self> {
        if effects.len() > MAX_EFFECTS {
            bail!(Usage, "a chain may have {MAX_EFFECTS} effects, not {}", effects.len());
        }
        let (steps, warnings) = Default::default();
        let mut chain = Self { input: *input, steps, output: *input, steering, warnings };
        for effect in effects {
            let mut lowering = Lowering {
                settings: &effect.settings,
                stream: chain.output,
                steering,
                steps: Vec::new(),
                warning: None,
            };
            (effect.definition.lower)(&mut lowering).map_err(|cause| cause.about(effect.name()))?;
            let Lowering { stream, steps, warning, .. } = lowering;
            chain.warnings.extend(warning.map(|text| format!("{} {text}", effect.name())));
            chain.output = stream;
            steps.into_iter().for_each(|step| chain.push(effect.name(), step));
        }
        Ok(chain)
    }

    /// Moves that follow each other are one move, so that chroma is resampled once at most.
    fn push(&mut self, name: &str, step: Operation) {
        match (self.steps.last_mut(), step) {
            (Some((names, Operation::Remap(earlier), stream)), Operation::Remap(next)) => {
                names.extend([" > ", name]);
                (*earlier, *stream) = (earlier.then(next), self.output);
            }
            (_, step) => self.steps.push((name.into(), step, self.output)),
        }
    }
}
