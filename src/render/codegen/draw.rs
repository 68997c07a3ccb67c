//! One draw of a plan: its shaders, what they read, and where they write.

use std::sync::Arc;

use super::glsl::{Glsl, TRIANGLE, vector};
use crate::{
    effect::{Bindings, Code, Picture, UniformValue},
    render::ir::TextureRef,
    video::{Size, Wrap},
};

/// The words at the start of every uniform block, which the renderer sets for each frame.
pub(crate) const CLOCK_WORDS: usize = 4;
const CLOCK: &str = "float tlTime; int tlFrame; float tlFrameLength; bool tlIsFirst;";

/// A texture that is the same in every frame.
#[derive(Clone, Debug)]
pub(crate) enum Asset {
    /// Look-up tables, one after another.
    Colors(Vec<Arc<[[f32; 3]]>>),
    Weights(Arc<[f32]>),
    Picture {
        picture: Arc<Picture>,
        is_bottom_up: bool,
        wrap: Wrap,
    },
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        use Asset::*;
        match (self, other) {
            (Colors(a), Colors(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| Arc::ptr_eq(a, b))
            }
            (Weights(a), Weights(b)) => a == b,
            (
                Picture { picture: a, is_bottom_up: b, wrap: c },
                Picture { picture, is_bottom_up, wrap },
            ) => Arc::ptr_eq(a, picture) && (b, c) == (is_bottom_up, wrap),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Binding {
    Texture(TextureRef),
    Asset(Asset),
}

#[derive(Clone, Debug)]
pub(crate) struct Draw {
    /// The vertex shader and the fragment shader.
    pub stages: [Glsl; 2],
    /// Each is on the texture unit of its index, under [`sampler_name`].
    pub bindings: Vec<Binding>,
    /// Each with its layer.
    pub targets: Vec<(TextureRef, u32)>,
    /// How many fragments there are.
    pub size: Size,
    /// 3 for a triangle that covers them, and 4 for a rectangle.
    pub corners: i32,
    /// The uniform block.
    pub uniforms: Vec<u32>,
    /// The words of it that are zero after the first frame.
    pub events: Vec<usize>,
    /// Whether it may leave fragments out, so that its target must be zeroed first.
    pub clears: bool,
    /// The number of the caller's render step that follows, with the same source and target.
    pub render_step: Option<usize>,
}

impl Draw {
    /// The text of both stages.
    pub fn sources(&self) -> [&str; 2] {
        self.stages.each_ref().map(Glsl::text)
    }
}

pub(crate) fn sampler_name(unit: usize) -> String {
    format!("tlSource{unit}")
}

/// Collects what a draw's shaders are given, while they are written.
#[derive(Clone)]
pub(crate) struct Interface {
    members: String,
    words: Vec<u32>,
    events: Vec<usize>,
    samplers: Vec<(&'static str, Binding)>,
}

impl Default for Interface {
    fn default() -> Self {
        Self {
            members: CLOCK.into(),
            words: vec![0; CLOCK_WORDS],
            events: Vec::new(),
            samplers: Vec::new(),
        }
    }
}

impl Interface {
    /// Adds a member to the block, at its std140 place (OpenGL 4.6, section 7.6.2.2).
    pub fn uniform(&mut self, name: &str, value: &UniformValue) {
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
        self.members += &format!(" {} {name};", type_of(value));
    }

    /// The name of a sampler of this `kind` for `source`.
    pub fn sampler(&mut self, kind: &'static str, source: Binding) -> String {
        let known = self.samplers.iter().position(|(_, other)| *other == source);
        sampler_name(known.unwrap_or_else(|| {
            self.samplers.push((kind, source));
            self.samplers.len() - 1
        }))
    }

    pub fn picture(&mut self, picture: &Arc<Picture>, is_bottom_up: bool, wrap: Wrap) -> String {
        let asset = Asset::Picture { picture: picture.clone(), is_bottom_up, wrap };
        self.sampler("sampler2D", Binding::Asset(asset))
    }

    /// Gives an effect's values and pictures their names in `scope`, and returns the GLSL that has
    /// to come before its code.
    pub fn bind(
        &mut self,
        scope: usize,
        bindings: &Bindings,
        (is_bottom_up, wrap): (bool, Wrap),
    ) -> Glsl {
        let (mut glsl, scoped) = (Glsl::default(), |name| Code::scoped_name(scope, name));
        for (name, value) in &bindings.constants {
            let (kind, name) = (type_of(value), scoped(name));
            let value = match value {
                UniformValue::Floats(values) => vector(kind, values),
                UniformValue::Int(value) => vector(kind, [value]),
                UniformValue::Bool(value) => vector(kind, [value]),
                UniformValue::Event => "false".into(),
            };
            glsl.append(format_args!("const {kind} {name} = {value};"));
        }
        bindings.uniforms.iter().for_each(|(name, value)| self.uniform(&scoped(name), value));
        for (name, picture) in &bindings.pictures {
            glsl.define(scoped(name), self.picture(picture, is_bottom_up, wrap));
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
        // For what other versions of GLSL allow. A driver without them only warns.
        for extension in ["shading_language_packing", "shading_language_420pack", "gpu_shader5"] {
            preamble.append(format_args!("#extension GL_ARB_{extension} : enable"));
        }
        preamble.append(format_args!("layout(std140) uniform Parameters {{ {} }};", self.members));
        for (unit, (kind, _)) in self.samplers.iter().enumerate() {
            preamble.append(format_args!("uniform {kind} {};", sampler_name(unit)));
        }
        let mut stages = [preamble.clone(), preamble];
        stages[0].extend(vertex.unwrap_or(Glsl::default().append(TRIANGLE)));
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
