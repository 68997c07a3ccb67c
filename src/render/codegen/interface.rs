//! What a draw's shaders are given: one uniform block, and samplers.

use super::{
    draw::{Asset, Binding, Draw},
    glsl::{Glsl, TRIANGLE, vector},
};
use crate::{
    effect::{Bindings, Code, RowOrder, UniformValue},
    render::ir::TextureRef,
    video::Size,
};

/// The words at the start of every uniform block, which the renderer sets for each frame.
pub(crate) const CLOCK_WORDS: usize = 4;
const CLOCK: &str = "    float tlTime; int tlFrame; float tlFrameLength; bool tlIsFirst;\n";

pub(crate) fn sampler_name(unit: usize) -> String {
    format!("tlSource{unit}")
}

/// Collects what a draw's shaders are given, while they are written.
#[derive(Clone)]
pub(super) struct Interface {
    /// The uniform block: its members' names, their declarations, and its content.
    names: Vec<String>,
    members: String,
    words: Vec<u32>,
    events: Vec<usize>,
    samplers: Vec<(&'static str, Binding)>,
}

impl Default for Interface {
    fn default() -> Self {
        Self {
            names: Vec::new(),
            members: CLOCK.into(),
            words: vec![0; CLOCK_WORDS],
            events: Vec::new(),
            samplers: Vec::new(),
        }
    }
}

impl Interface {
    /// Adds a member to the block, at its offset by the std140 rules (OpenGL 4.6, section 7.6.2.2),
    /// unless the other stage has added it.
    pub fn uniform(&mut self, name: &str, value: &UniformValue) {
        if self.names.iter().any(|known| known == name) {
            return;
        }
        self.names.push(name.into());
        let words = match value {
            UniformValue::Floats(values) => values.iter().map(|value| value.to_bits()).collect(),
            UniformValue::Int(value) => vec![*value as u32],
            UniformValue::Bool(value) => vec![u32::from(*value)],
            UniformValue::Event => {
                self.events.push(self.words.len());
                vec![1]
            }
        };
        self.words.resize(self.words.len().next_multiple_of(words.len().next_power_of_two()), 0);
        self.words.extend(words);
        self.members += &format!("    {} {name};\n", type_of(value));
    }

    /// The name of a sampler of this `kind` for `source`.
    pub fn sampler(&mut self, kind: &'static str, source: Binding) -> String {
        let known = self.samplers.iter().position(|(_, other)| *other == source);
        sampler_name(known.unwrap_or_else(|| {
            self.samplers.push((kind, source));
            self.samplers.len() - 1
        }))
    }

    /// Gives an effect's values and pictures their names in `scope`, and returns the GLSL that has
    /// to come before its code. Names for which `is_used` is false are left out.
    pub fn bind(
        &mut self,
        scope: usize,
        bindings: &Bindings,
        row_order: RowOrder,
        is_used: impl Fn(&str) -> bool,
    ) -> Glsl {
        let (mut glsl, scoped) = (Glsl::default(), |name| Code::scoped_name(scope, name));
        for (name, value) in bindings.constants.iter().filter(|(name, _)| is_used(name)) {
            let (kind, name) = (type_of(value), scoped(name));
            let value = match value {
                UniformValue::Floats(values) => vector(kind, values),
                UniformValue::Int(value) => vector(kind, [value]),
                UniformValue::Bool(value) => vector(kind, [value]),
                UniformValue::Event => "false".into(),
            };
            glsl.append(format_args!("const {kind} {name} = {value};"));
        }
        for (name, value) in bindings.uniforms.iter().filter(|(name, _)| is_used(name)) {
            self.uniform(&scoped(name), value);
        }
        for (name, picture) in bindings.pictures.iter().filter(|(name, _)| is_used(name)) {
            let asset = Asset::Picture { picture: picture.clone(), row_order, wrap: bindings.wrap };
            glsl.define(scoped(name), self.sampler("sampler2D", Binding::Asset(asset)));
        }
        glsl
    }

    /// The draw of these shaders. With no vertex shader, a bare triangle covers the targets.
    pub fn draw(
        mut self,
        vertex: Option<&Glsl>,
        fragment: &Glsl,
        targets: Vec<(TextureRef, u32)>,
        size: Size,
    ) -> Draw {
        let mut preamble = Glsl::versioned();
        // Users' shaders were written for other versions of GLSL, and may lean on what these add.
        // A driver that lacks one only warns.
        for extension in ["shading_language_packing", "shading_language_420pack", "gpu_shader5"] {
            preamble.append(format_args!("#extension GL_ARB_{extension} : enable"));
        }
        preamble.append(format_args!("layout(std140) uniform Parameters {{\n{}}};", self.members));
        for (unit, (kind, _)) in self.samplers.iter().enumerate() {
            preamble.append(format_args!("uniform {kind} {};", sampler_name(unit)));
        }
        let mut stages = [preamble.clone(), preamble];
        stages[0].extend(vertex.unwrap_or(&Glsl::of(TRIANGLE)));
        stages[1].extend(fragment);
        self.words.resize(self.words.len().next_multiple_of(4), 0);
        let bindings = self.samplers.into_iter().map(|(_, source)| source).collect();
        Draw {
            stages,
            bindings,
            targets,
            size,
            corners: 3,
            uniforms: self.words,
            events: self.events,
            clears: false,
            render_step: None,
        }
    }
}

fn type_of(value: &UniformValue) -> &'static str {
    match value {
        UniformValue::Floats(values) => ["float", "vec2", "vec3", "vec4"][values.len() - 1],
        UniformValue::Int(_) => "int",
        UniformValue::Bool(_) | UniformValue::Event => "bool",
    }
}
