//! What a draw's shaders are given: one uniform block, samplers, and perhaps resources.

use super::{
    Asset, Binding, Draw, Glsl,
    glsl::vector,
    head::{self, Stage},
    resource::{declaration, opaque_type},
    resource_name,
};
use crate::{
    effect::{
        Bindings, BoundPicture, Code, Resource, ResourceContent, RowOrder, UniformValue, Varying,
    },
    gl::{TABLE_WIDTH, TextureSpan},
    render::{
        Driver,
        ir::{TextureRef, WorkTexture},
    },
    video::Size,
};

/// The words at the start of every uniform block, which the renderer sets for each frame.
pub(crate) const CLOCK_WORDS: usize = 4;
const CLOCK: &str = "    float tlTime; int tlFrame; float tlFrameLength; int tlAge;\n";

const DETERMINANT: &str = include_str!("../../../shaders/library/determinant.glsl");

/// Collects what a draw's shaders are given, while they are written.
#[derive(Clone)]
pub(super) struct Interface<'a> {
    pub driver: Driver,
    /// The textures of the output slot.
    pub outputs: &'a [TextureSpan],
    /// The uniform block: its members' names, their declarations, and its content.
    names: Vec<String>,
    members: String,
    words: Vec<u32>,
    events: Vec<usize>,
    varying: Vec<(usize, Varying)>,
    /// Each one's type, its name, and what it reads.
    samplers: Vec<(String, String, Binding)>,
    resources: Vec<Resource>,
}

impl<'a> Interface<'a> {
    pub fn new(driver: Driver, outputs: &'a [TextureSpan]) -> Self {
        Self {
            driver,
            outputs,
            names: Vec::new(),
            members: CLOCK.into(),
            words: vec![0; CLOCK_WORDS],
            events: Vec::new(),
            varying: Vec::new(),
            samplers: Vec::new(),
            resources: Vec::new(),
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
            UniformValue::Varying(Varying::Floats(keyframes)) => vec![0; keyframes.width()],
            UniformValue::Varying(_) => vec![0],
        };
        self.words.resize(self.words.len().next_multiple_of(words.len().next_power_of_two()), 0);
        if let UniformValue::Varying(varying) = value {
            self.varying.push((self.words.len(), varying.clone()));
        }
        self.words.extend(words);
        self.members += &format!("    {} {name};\n", type_of(value));
    }

    /// The name of a sampler of this `kind` for `source`.
    pub fn sampler(&mut self, kind: &str, source: Binding) -> String {
        let known = self.samplers.iter().find(|(.., other)| *other == source);
        let name = known
            .map_or_else(|| format!("tlSource{}", self.samplers.len()), |known| known.1.clone());
        self.named_sampler(kind, &name, source);
        name
    }

    /// Adds a sampler that an effect knows by `name`, unless the other stage has added it.
    pub fn named_sampler(&mut self, kind: &str, name: &str, source: Binding) {
        if self.samplers.iter().all(|(_, known, _)| known != name) {
            self.samplers.push((kind.into(), name.into(), source));
        }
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
                UniformValue::Varying(_) => unreachable!("keyframes are always uniforms"),
            };
            glsl.append(format_args!("const {kind} {name} = {value};"));
        }
        for (name, value) in bindings.uniforms.iter().filter(|(name, _)| is_used(name)) {
            self.uniform(&scoped(name), value);
        }
        for bound in bindings.pictures.iter().filter(|bound| is_used(&bound.name)) {
            let &BoundPicture { ref name, ref picture, sampling, is_srgb, .. } = bound;
            let is_upside_down = bound.row_order.unwrap_or(row_order) == RowOrder::BottomUp;
            let asset =
                Asset::Picture { picture: picture.clone(), sampling, is_upside_down, is_srgb };
            let kind = opaque_type("sampler", &picture.texels);
            self.named_sampler(&kind, &scoped(name), Binding::Asset(asset));
        }
        for (name, sound) in bindings.sounds.iter().filter(|(name, _)| is_used(name)) {
            self.named_sampler("sampler2D", &scoped(name), Binding::Sound(sound.clone()));
        }
        for (name, caption) in &bindings.captions {
            self.named_sampler("sampler2D", &scoped(name), Binding::Caption(caption.clone()));
        }
        if let Some(matting) = &bindings.mask {
            self.named_sampler(
                "sampler2D",
                &scoped(Bindings::MASK),
                Binding::Mask(matting.clone()),
            );
        }
        // Images get the lowest bindings, since NVIDIA has only eight units for them.
        let mut resources: Vec<_> = bindings.resources.iter().collect();
        resources
            .sort_by_key(|(_, resource)| !matches!(*resource.content, ResourceContent::Image(_)));
        for (name, resource) in resources {
            if matches!(*resource.content, ResourceContent::Image(_)) {
                glsl.define(scoped(name), resource_name(self.resources.len()));
            }
            self.resources.push(resource.clone());
        }
        glsl
    }

    /// The draw of these stages, each of which it gives a head and its declarations.
    pub fn finish(
        mut self,
        stages: &[(Stage, &Glsl)],
        targets: Vec<(TextureRef, u32)>,
        size: Size,
    ) -> Draw {
        let whole = |&(stage, source): &(Stage, &Glsl)| {
            let files = stages.iter().flat_map(|(_, source)| source.files());
            let mut glsl = head::of(stage, files, &self.driver);
            glsl.append(format_args!("layout(std140) uniform Parameters {{\n{}}};", self.members));
            for (kind, name, _) in &self.samplers {
                glsl.append(format_args!("uniform {kind} {name};"));
            }
            // A driver need not let a vertex shader have any.
            if stage != Stage::Vertex {
                for (index, resource) in self.resources.iter().enumerate() {
                    glsl.append(declaration(index, resource));
                }
            }
            if source.files().any(|code| code.mentions("determinant")) {
                glsl.append(DETERMINANT);
            }
            glsl.extend(source);
            glsl
        };
        let stages = stages.iter().map(whole).collect();
        self.words.resize(self.words.len().next_multiple_of(4), 0);
        let (samplers, bindings) =
            self.samplers.into_iter().map(|(_, name, source)| (name, source)).unzip();
        Draw {
            stages,
            work_groups: None,
            stores_in_place: false,
            bindings,
            samplers,
            resources: self.resources,
            targets,
            size,
            corners: 3,
            uniforms: self.words,
            events: self.events,
            varying: self.varying,
            region: None,
            clears: false,
            render_step: None,
        }
    }
}

fn type_of(value: &UniformValue) -> &'static str {
    let floats = |count: usize| ["float", "vec2", "vec3", "vec4"][count - 1];
    match value {
        UniformValue::Floats(values) => floats(values.len()),
        UniformValue::Varying(Varying::Floats(keyframes)) => floats(keyframes.width()),
        UniformValue::Int(_)
        | UniformValue::Varying(Varying::Int(_) | Varying::Field | Varying::FirstParity { .. }) => {
            "int"
        }
        UniformValue::Bool(_)
        | UniformValue::Event
        | UniformValue::Varying(Varying::IsPresent(_)) => "bool",
    }
}
