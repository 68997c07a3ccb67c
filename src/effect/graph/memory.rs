//! What a graph needs to know of earlier frames, for a run that begins in the middle.

use super::{Bindings, Graph, History, ImageId, Operation, UniformValue};
use crate::effect::caption::Caption;
use crate::matting::EARLIER_MASKS;

/// A filter that feeds on its own result has forgotten its start after this many frames.
const FRAMES_TO_FORGET: u64 = 40;
/// One that sees the frame before needs that, and one more where it gives a field late.
const FRAMES_TO_SEE: u64 = 2;

/// What has another value in the first frame that is drawn, in our format and in ISF.
const FIRST_FRAME_WORDS: [&str; 2] = ["IS_FIRST", "TIMEDELTA"];

impl Graph {
    /// How many frames must be drawn before one comes out as in a run from the start.
    pub fn pre_roll(&self) -> u64 {
        let frames = self.images().map(|image| match &self[image].operation {
            Operation::Temporal(step) if matches!(step.history, History::Input) => FRAMES_TO_SEE,
            Operation::Temporal(_) => FRAMES_TO_FORGET,
            Operation::Shader(pass, _) if pass.bindings.mask.is_some() => EARLIER_MASKS as u64,
            _ => 0,
        });
        frames.sum::<u64>()
            + if self.never_forgets() { FRAMES_TO_FORGET } else { self.tells_first_frame().into() }
    }

    /// Whether it has a memory for which no pre-roll is known to be enough, as a feedback shader does.
    pub fn never_forgets(&self) -> bool {
        let is_ours = |image| match &self[image].operation {
            Operation::Shader(pass, _) => pass.bindings.mask.is_some(),
            other => matches!(other, Operation::Temporal(_)),
        };
        self.images().any(|image| self.remembers(image) && !is_ours(image))
    }

    /// Whether an effect takes fields apart.
    pub fn deinterlaces(&self) -> bool {
        self.nodes.iter().any(|node| node.effects.iter().any(|effect| effect.name == "deinterlace"))
    }

    /// Whether a shader can tell the first frame that is drawn from the others.
    fn tells_first_frame(&self) -> bool {
        let has_event = |bindings: &Bindings| {
            bindings.uniforms.iter().any(|(_, value)| *value == UniformValue::Event)
        };
        self.nodes.iter().any(|node| match &node.operation {
            Operation::Shader(pass, _) => {
                has_event(&pass.bindings)
                    || FIRST_FRAME_WORDS.iter().any(|word| pass.mentions(word))
            }
            Operation::Pointwise(step) => {
                has_event(&step.bindings)
                    || FIRST_FRAME_WORDS.iter().any(|word| step.code.mentions(word))
            }
            _ => false,
        })
    }

    /// The name of the first effect whose result goes by more than a pixel's own colour, or has alpha.
    pub fn first_beyond_color(&self) -> Option<&str> {
        let is_of_color = |image: &ImageId| match &self[*image].operation {
            Operation::Input(_) => true,
            Operation::Pointwise(step) => {
                let words = ["POSITION", "TIME", "FRAME", "IS_FIRST"];
                !self[*image].stream.is_keyed
                    && !self.follows_time(*image)
                    && !words.iter().any(|word| step.code.has_word(word))
            }
            _ => false,
        };
        Some(&self[self.images().find(|image| !is_of_color(image))?].effects[0].name)
    }

    /// Whether it may use the frames' numbers.
    pub fn counts_frames(&self) -> bool {
        self.images().any(|image| match &self[image].operation {
            Operation::Shader(..) | Operation::RenderStep(_) => true,
            Operation::Temporal(step) => step.code.mentions("FRAME"),
            Operation::Pointwise(step) => {
                step.code.mentions("FRAME")
                    || step
                        .bindings
                        .captions
                        .iter()
                        .any(|(_, caption)| matches!(**caption, Caption::Text(_)))
            }
            _ => false,
        })
    }
}
