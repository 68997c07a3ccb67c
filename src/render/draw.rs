//! One draw of a plan: its shaders, what they read, and where they write.

use std::sync::Arc;

use super::glsl::{Glsl, TRIANGLE, vector};
use crate::{
    effect::{Bindings, Code, Datum, Picture},
    video::{Size, Wrap},
};

/// The words at the start of every uniform block, which the renderer sets for each frame.
pub(super) const CLOCK_WORDS: usize = 4;
const CLOCK: &str = "float tlTime; int tlFrame; float tlFrameLength; bool tlIsFirst;";

/// A texture that changes from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Input(usize),
    Output(usize),
    Work(usize),
    /// What `Work` of that number held at the end of the last frame.
    Before(usize),
}

/// A texture that does not.
#[derive(Clone, Debug)]
pub(super) enum Asset {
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
pub(super) enum Source {
    Place(Place),
    Asset(Asset),
}

#[derive(Clone, Debug)]
pub(super) struct Draw {
    /// The vertex shader and the fragment shader.
    pub stages: [Glsl; 2],
    /// Each is on the texture unit of its index, under [`sampler_name`].
    pub sources: Vec<Source>,
    /// Each with its layer.
    pub targets: Vec<(Place, u32)>,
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
    pub step: Option<usize>,
}

pub(super) fn sampler_name(unit: usize) -> String {
    format!("tlSource{unit}")
}

/// Collects what a draw's shaders are given, while they are written.
#[derive(Clone)]
pub(super) struct Inputs {
    members: String,
    words: Vec<u32>,
    events: Vec<usize>,
    samplers: Vec<(&'static str, Source)>,
}

impl Default for Inputs {
    fn default() -> Self {
        Self {
            members: CLOCK.into(),
            words: vec![0; CLOCK_WORDS],
            events: Vec::new(),
            samplers: Vec::new(),
        }
    }
}

impl Inputs {
    /// Adds a member to the block, at its std140 place (OpenGL 4.6, section 7.6.2.2).
    pub fn uniform(&mut self, name: &str, datum: &Datum) {
        let words = match datum {
            Datum::Floats(values) => values.iter().map(|value| value.to_bits()).collect(),
            Datum::Int(value) => vec![*value as u32],
            Datum::Bool(value) => vec![u32::from(*value)],
            Datum::Event => {
                self.events.push(self.words.len());
                vec![1]
            }
        };
        self.words.resize(self.words.len().next_multiple_of(words.len().next_power_of_two()), 0);
        self.words.extend(words);
        self.members += &format!(" {} {name};", type_of(datum));
    }

    /// The name of a sampler of this `kind` for `source`.
    pub fn sampler(&mut self, kind: &'static str, source: Source) -> String {
        let known = self.samplers.iter().position(|(_, other)| *other == source);
        sampler_name(known.unwrap_or_else(|| {
            self.samplers.push((kind, source));
            self.samplers.len() - 1
        }))
    }

    pub fn picture(&mut self, picture: &Arc<Picture>, is_bottom_up: bool, wrap: Wrap) -> String {
        let asset = Asset::Picture { picture: picture.clone(), is_bottom_up, wrap };
        self.sampler("sampler2D", Source::Asset(asset))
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
        for (name, datum) in &bindings.constants {
            let (kind, name) = (type_of(datum), scoped(name));
            let value = match datum {
                Datum::Floats(values) => vector(kind, values),
                Datum::Int(value) => vector(kind, [value]),
                Datum::Bool(value) => vector(kind, [value]),
                Datum::Event => "false".into(),
            };
            glsl.append(format_args!("const {kind} {name} = {value};"));
        }
        bindings.uniforms.iter().for_each(|(name, datum)| self.uniform(&scoped(name), datum));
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
        targets: Vec<(Place, u32)>,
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
        let sources = self.samplers.into_iter().map(|(_, source)| source).collect();
        Draw {
            stages,
            sources,
            targets,
            size,
            corners: 3,
            uniforms: self.words,
            events: self.events,
            clears: false,
            step: None,
        }
    }
}

fn type_of(datum: &Datum) -> &'static str {
    match datum {
        Datum::Floats(values) => ["float", "vec2", "vec3", "vec4"][values.len() - 1],
        Datum::Int(_) => "int",
        Datum::Bool(_) | Datum::Event => "bool",
    }
}
