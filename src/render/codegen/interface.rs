//! What a draw's shaders are given: one uniform block, and samplers.

use super::{
    draw::{Asset, Binding, Draw},
    glsl::{Glsl, TRIANGLE, vector},
};
use crate::{
    effect::{Bindings, Code, RowOrder, UniformValue},
    gl::TABLE_WIDTH,
    render::ir::{Driver, TextureRef, WorkTexture},
    video::Size,
};

/// The words at the start of every uniform block, which the renderer sets for each frame.
pub(crate) const CLOCK_WORDS: usize = 4;
const CLOCK: &str = "    float tlTime; int tlFrame; float tlFrameLength; bool tlIsFirst;\n";

const DETERMINANT: &str = include_str!("../../../shaders/library/determinant.glsl");

pub(crate) fn sampler_name(unit: usize) -> String {
    format!("tlSource{unit}")
}

/// Collects what a draw's shaders are given, while they are written.
#[derive(Clone)]
pub(super) struct Interface {
    pub driver: Driver,
    /// The uniform block: its members' names, their declarations, and its content.
    names: Vec<String>,
    members: String,
    words: Vec<u32>,
    events: Vec<usize>,
    samplers: Vec<(&'static str, Binding)>,
}

impl Interface {
    pub fn new(driver: &Driver) -> Self {
        Self {
            driver: *driver,
            names: Vec::new(),
            members: CLOCK.into(),
            words: vec![0; CLOCK_WORDS],
            events: Vec::new(),
            samplers: Vec::new(),
        }
    }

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

    /// GLSL for the texel at the variables `x` and `row`, in a texture of integers.
    pub fn texel(&mut self, texture: TextureRef, shape: WorkTexture) -> String {
        let is_buffer = self.driver.reads_in_place && matches!(texture, TextureRef::Input { .. });
        let (kind, at) = match shape.layers {
            _ if is_buffer => ("usamplerBuffer", format!("row * {} + x", shape.size.width)),
            1 => ("usampler2D", "ivec2(x, row), 0".into()),
            layers => {
                let (bits, mask) = (layers.ilog2(), layers - 1);
                ("usampler2DArray", format!("ivec3(x, row >> {bits}, row & {mask}), 0"))
            }
        };
        format!("texelFetch({}, {at})", self.sampler(kind, Binding::Texture(texture)))
    }

    /// GLSL for the entry at `index`, which is GLSL too, in an asset that is a table. One that is too long
    /// for a buffer texture lies in the rows of an ordinary one.
    pub fn entry(&mut self, table: Asset, index: &str) -> String {
        let (kind, at) = match table.bytes() / 16 <= self.driver.buffer_texels as u64 {
            true => ("samplerBuffer", index.into()),
            false => {
                let (mask, bits) = (TABLE_WIDTH - 1, TABLE_WIDTH.ilog2());
                ("sampler2D", format!("ivec2(({index}) & {mask}, ({index}) >> {bits}), 0"))
            }
        };
        let sampler = self.sampler(kind, Binding::Asset(table));
        format!("texelFetch({sampler}, {at})")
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
        let triangle = Glsl::of(TRIANGLE);
        let stages = [vertex.unwrap_or(&triangle), fragment].map(|own| {
            let mut stage = preamble.clone();
            if own.files().any(|code| code.mentions("determinant") && !code.declares("determinant"))
            {
                stage.append(DETERMINANT);
            }
            stage.extend(own);
            stage
        });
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
