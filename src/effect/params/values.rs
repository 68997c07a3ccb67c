//! An effect's values while it is lowered: as numbers for its Rust, and as bindings for its GLSL.

use super::{Content, Keyframes, ParameterKind, Shape, Trait, Value};
use crate::{
    effect::{Bindings, BoundPicture, Code, Lowering, UniformValue, Varying},
    error::{Result, bail},
    video::{Primaries, VideoInfo},
};

/// The effect's values. The getters panic for a parameter that its own header does not declare so.
impl Lowering<'_> {
    pub fn value(&self, name: &str) -> &Value {
        let index = self.settings.header.index_of(name);
        &self.settings.values[index.expect("the header declares it")]
    }

    /// It fails for keyframes.
    pub fn number(&self, name: &str) -> Result<f64> {
        Ok(self.optional(name)?.expect("it has a number as its default"))
    }

    /// Likewise, for one that may be `auto`.
    pub fn optional(&self, name: &str) -> Result<Option<f64>> {
        match self.value(name) {
            Value::Text(_) => {
                bail!(Usage, "{name} is settled before the first frame, and takes no keyframes")
            }
            value => Ok(value.numbers().map(|numbers| numbers[0].into())),
        }
    }

    /// Whether any parameter has keyframes.
    pub fn is_animated(&self) -> bool {
        self.settings.iter().any(|(parameter, value)| parameter.keyframes(value).is_some())
    }

    /// The value over time, whether or not it changes. `auto` has none.
    pub fn curve(&self, name: &str) -> Option<Keyframes> {
        let steady = || Some(Keyframes::new([(0.0, self.value(name).numbers()?)]));
        self.settings.keyframes(name).or_else(steady)
    }

    pub fn text(&self, name: &str) -> String {
        self.value(name).to_string()
    }

    pub fn shape(&self, name: &str) -> Shape {
        Shape::parse(&self.text(name)).expect("it was checked when it was set")
    }

    /// Every parameter under its own name. Those at the indices in `fixed` are constants, and
    /// the rest are uniforms; `&[]` is the usual choice.
    pub fn bindings(&self, fixed: &[usize]) -> Bindings {
        let mut bindings = Bindings { videos: self.videos.clone(), ..Bindings::default() };
        for (index, (parameter, value)) in self.settings.iter().enumerate() {
            let name = parameter.name.clone();
            if let Content::Picture(picture) = &self.settings.contents[index] {
                bindings.pictures.push(BoundPicture::new(&name, picture.clone()));
                continue;
            }
            if let Some(keyframes) = parameter.keyframes(value) {
                let varying = match parameter.kind {
                    ParameterKind::Integer { .. } => Varying::Int(keyframes),
                    _ => Varying::Floats(keyframes),
                };
                bindings.uniforms.push((name, UniformValue::Varying(varying)));
                continue;
            }
            let uniform = match (value, &parameter.kind) {
                (Value::Number(value), _) => {
                    UniformValue::from(self.stated_peak(index).unwrap_or(*value))
                }
                (Value::Bool(true), ParameterKind::Event) => UniformValue::Event,
                (Value::Bool(value), _) => UniformValue::Bool(*value),
                (Value::Vector(values), _) => UniformValue::Floats(values.clone()),
                (
                    _,
                    ParameterKind::Picture
                    | ParameterKind::Folder
                    | ParameterKind::Size
                    | ParameterKind::File,
                ) => {
                    continue;
                }
                // An `auto` that a shader has to make sense of is -1.
                (Value::Auto, ParameterKind::Number { .. }) => UniformValue::from(-1.0),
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

    /// The stream's brightest light, if the parameter at `index` takes that and is not given.
    fn stated_peak(&self, index: usize) -> Option<f32> {
        /// What PQ can code, less what would be no HDR.
        const PEAKS: [f32; 2] = [100.0, 10_000.0];
        self.settings.holds(Trait::TakesPeak)?;
        let is_open = self.settings.header.parameters[index].name == "peak"
            && !self.settings.are_given[index];
        Some(self.stream.hdr10.peak().filter(|_| is_open)?.clamp(PEAKS[0], PEAKS[1]))
    }

    /// Adds what our own format tells `code` of the stream, but for names that it has taken itself.
    pub fn add_stream(&self, bindings: &mut Bindings, code: &Code) {
        let (VideoInfo { size, color, .. }, transfer) = (self.stream, self.stream.transfer_code());
        let Primaries(primaries) = color.primaries;
        bindings.macros.extend([("TRANSFER", transfer.into()), ("PRIMARIES", primaries.into())]);
        for (name, values) in [
            ("SIZE", size.sides().map(|side| side as f32).to_vec()),
            ("LUMA", color.matrix.luma().map(|weight| weight as f32).to_vec()),
        ] {
            if !code.declares(name) && bindings.names().all(|known| known != name) {
                bindings.constants.push((name.into(), UniformValue::Floats(values)));
            }
        }
    }
}
