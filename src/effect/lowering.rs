//! One effect while it is lowered.

use super::{
    bindings::{Bindings, UniformValue},
    operation::Operation,
    parameter::{ParameterKind, Shape, Value},
    settings::Settings,
};
use crate::video::VideoInfo;

/// Whether parameters may change while the video runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Steering {
    /// A default that switches code off is written into the shader.
    Fixed,
    Live,
}

/// One effect while it is lowered.
pub(super) struct Lowering<'a> {
    pub settings: &'a Settings,
    /// The stream that the effect is given, which it changes to the one that it gives.
    pub stream: VideoInfo,
    pub steering: Steering,
    pub steps: Vec<Operation>,
    /// It follows the effect's name.
    pub warning: Option<String>,
}

/// The getters panic for a parameter that the effect's own header does not declare so.
impl Lowering<'_> {
    pub fn push(&mut self, operation: Operation) {
        self.steps.push(operation);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.warning = Some(text.into());
    }

    pub fn value(&self, name: &str) -> &Value {
        let index = self.settings.header.index_of(name);
        &self.settings.values[index.expect("the header declares it")]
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
        for (index, (parameter, value)) in self.settings.iter().enumerate() {
            let name = parameter.name.clone();
            if let Some(picture) = &self.settings.pictures[index] {
                bindings.pictures.push((name, picture.clone()));
                continue;
            }
            let uniform = match (value, &parameter.kind) {
                (Value::Number(value), _) => UniformValue::from(*value),
                (Value::Bool(true), ParameterKind::Event) => UniformValue::Event,
                (Value::Bool(value), _) => UniformValue::Bool(*value),
                (Value::Vector(values), _) => UniformValue::Floats(values.clone()),
                // An `auto` that a shader has to make sense of is -1.
                (Value::Auto, _) => UniformValue::Int(-1),
                _ => match parameter.number_of(value) {
                    Some(number) => UniformValue::Int(number),
                    None => continue,
                },
            };
            let list = if fixed.contains(&index) {
                &mut bindings.constants
            } else {
                &mut bindings.uniforms
            };
            list.push((name, uniform));
        }
        bindings
    }
}
