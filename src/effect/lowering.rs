//! From a chain of effects to steps, and to the stream that comes out.

use super::{Bindings, Datum, Effect, ParameterKind, Step, Value, parameter::Shape};
use crate::{
    error::{Result, bail},
    video::VideoInfo,
};

/// Compile time grows with the chain, since the packed form repeats it for each pixel of a block.
const MAX_EFFECTS: usize = 32;

/// Whether parameters may change while the video runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Steering {
    /// A default that switches code off is written into the shader.
    Fixed,
    Live,
}

/// What a chain does to one stream.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub input: VideoInfo,
    /// Each with the name of its effect, and the stream that its effect gives.
    pub steps: Vec<(String, Step, VideoInfo)>,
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
                effect,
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
    fn push(&mut self, name: &str, step: Step) {
        match (self.steps.last_mut(), step) {
            (Some((names, Step::Move(earlier), stream)), Step::Move(next)) => {
                names.extend([" > ", name]);
                (*earlier, *stream) = (earlier.then(next), self.output);
            }
            (_, step) => self.steps.push((name.into(), step, self.output)),
        }
    }
}

/// One effect while it is lowered.
pub(super) struct Lowering<'a> {
    pub effect: &'a Effect,
    /// The stream that the effect is given, which it changes to the one that it gives.
    pub stream: VideoInfo,
    pub steering: Steering,
    pub steps: Vec<Step>,
    /// It follows the effect's name.
    pub warning: Option<String>,
}

/// The getters panic for a parameter that the effect's own header does not declare so.
impl Lowering<'_> {
    pub fn value(&self, name: &str) -> &Value {
        let index = self.effect.definition.header.index_of(name);
        &self.effect.values[index.expect("the header declares it")]
    }

    pub fn number(&self, name: &str) -> f64 {
        self.optional(name).expect("it has a number as its default")
    }

    pub fn optional(&self, name: &str) -> Option<f64> {
        match *self.value(name) {
            Value::Number(value) => Some(value.into()),
            Value::Integer(value) => Some(value.into()),
            _ => None,
        }
    }

    pub fn text(&self, name: &str) -> String {
        self.value(name).to_string()
    }

    pub fn shape(&self, name: &str) -> Shape {
        Shape::parse(&self.text(name)).expect("it was checked when it was set")
    }

    /// Every parameter under its own name. Those at the indices in `fixed` are constants.
    pub fn bindings(&self, fixed: &[usize]) -> Bindings {
        let mut bindings = Bindings::default();
        for (index, (parameter, value)) in self.effect.settings().enumerate() {
            let name = parameter.name.clone();
            if let Some(picture) = &self.effect.pictures[index] {
                bindings.pictures.push((name, picture.clone()));
                continue;
            }
            let datum = match (value, &parameter.kind) {
                (Value::Number(value), _) => Datum::from(*value),
                (Value::Bool(true), ParameterKind::Event) => Datum::Event,
                (Value::Bool(value), _) => Datum::Bool(*value),
                (Value::Vector(values), _) => Datum::Floats(values.clone()),
                // An `auto` that a shader has to make sense of is -1.
                (Value::Auto, _) => Datum::Int(-1),
                _ => match parameter.number_of(value) {
                    Some(number) => Datum::Int(number),
                    None => continue,
                },
            };
            let list = if fixed.contains(&index) {
                &mut bindings.constants
            } else {
                &mut bindings.uniforms
            };
            list.push((name, datum));
        }
        bindings
    }
}
