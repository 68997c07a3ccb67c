//! The GLSL around a pass: the macros of what it binds, its parameters, and its `main`.

use std::{collections::HashSet, fmt::Write};

use super::{HookParameter, HookPass, ParameterUse, Rectangle, Texture};
use crate::{
    effect::{
        Bindings, Keyframes, ShaderStage, UniformValue, Varying, glsl::tokens::is_identifier,
    },
    video::{Size, VideoInfo},
};

const LIBRARY: &str = include_str!("../../../../../shaders/library/mpv.glsl");
/// What a shader gets for each texture. `NAME` and `IMAGE` are filled in.
const TEXTURE: &str = include_str!("../../../../../shaders/library/mpv-texture.glsl");
const SUFFIXES: [&str; 11] =
    ["raw", "pos", "map", "size", "pt", "off", "mul", "rot", "tex", "texOff", "gather"];
const GATHERS: [&str; 3] = ["textureGather", "textureGatherOffset", "textureGatherOffsets"];
/// In texels. At a texel's very centre, rounding decides which four a gather takes, and shaders
/// count on the four that start there. A GPU's eight bits of subtexel precision do not see this much.
const GATHER_BIAS: f64 = 1.0 / 1024.0;

pub(super) fn vec2([x, y]: [f64; 2]) -> String {
    format!("vec2({:?}, {:?})", x as f32, y as f32)
}

/// What a pass is given, as it is put together.
pub(super) struct Prelude {
    library: String,
    pub bindings: Bindings,
    size: Size,
    gathers: bool,
    /// The names that have their macros.
    bound: HashSet<String>,
}

impl Prelude {
    /// For a pass whose target has `size`, in a pipeline that scales from `source` to `output`. `seed`
    /// sets its `random` apart from other passes'.
    pub fn new(
        pass: &HookPass,
        size: Size,
        input: &VideoInfo,
        (source, output): (Rectangle, Size),
        seed: usize,
    ) -> Self {
        let [input_size, tex_offset, target_size] =
            [source.sides, source.corner, output.sides().map(f64::from)].map(vec2);
        let pixel = match pass.compute {
            Some(_) => {
                "#define gl_FragCoord vec4(vec2(gl_GlobalInvocationID.xy) + 0.5, 0.0, 1.0)\n#define out_image tlTarget\n"
            }
            None => "",
        };
        let library = format!(
            "{pixel}const vec2 input_size = {input_size};\nconst vec2 target_size = {target_size};\n\
             const vec2 tex_offset = {tex_offset};\nconst uint tlSeed = {seed}u;\n{}",
            common(input)
        );
        let gathers = GATHERS.iter().any(|name| pass.code.has_word(name))
            || pass.binds.iter().any(|name| pass.code.has_word(&format!("{name}_gather")));
        Self { library, bindings: Bindings::default(), size, gathers, bound: HashSet::new() }
    }

    /// Gives the input `image{index}` these names. With a `shift`, in its pixels, `_pos` lies so
    /// far from the place that the target's pixel has in it.
    pub fn bind_texture(
        &mut self,
        names: &[&str],
        index: usize,
        texture: &Texture,
        shift: [f64; 2],
    ) {
        let image = format!("tlImage{index}");
        let is_aligned = texture.size == self.size && shift == [0.0; 2];
        let shift = shift.map(|side| if self.gathers { side + GATHER_BIAS } else { side });
        let [size, shift, corner] =
            [texture.size.sides().map(f64::from), shift, texture.picture.corner].map(vec2);
        let _ = writeln!(
            self.library,
            "const vec2 {image}_size = {size}, {image}_shift = {shift}, {image}_off = {corner};\n\
             const bool {image}_aligned = {is_aligned};"
        );
        self.library += &TEXTURE.replace("NAME", &image).replace("IMAGE", &format!("image{index}"));
        for name in names {
            if self.claim(name) {
                let macros =
                    SUFFIXES.map(|suffix| format!("#define {name}_{suffix} {image}_{suffix}\n"));
                let (gather, others) = macros.split_last().expect("there are some");
                self.library.extend(others.iter().map(String::as_str));
                // Shaders ask with `#ifdef` whether they may gather.
                let _ = writeln!(self.library, "#if TL_GATHERS\n{gather}#endif");
            }
        }
    }

    /// Makes `name` mean the picture or the resource that `bindings` has as `block`.
    pub fn bind_block(&mut self, name: &str, block: &str) {
        if self.claim(name) {
            let _ = writeln!(
                self.library,
                "#define {name} ${block}\n#define {name}_tex(at) textureLod(${block}, at, 0.0)"
            );
        }
    }

    /// With no `value`, it is the frame's time. Only one that is a uniform may have `keyframes`.
    ///
    /// All but a `DEFINE` are macros for a bare name, as in libplacebo. So a shader may give that
    /// name to a local variable, an argument or a member too.
    pub fn bind_parameter(
        &mut self,
        parameter: &HookParameter,
        value: Option<f64>,
        keyframes: Option<Keyframes>,
    ) {
        let HookParameter { name, kind, usage, choices, .. } = parameter;
        let mut variable = |qualifier: &str, variable: String, value: String| {
            let _ = writeln!(self.library, "{qualifier}{kind} {variable} = {kind}({value});");
            variable
        };
        let text = match (value, usage) {
            (None, _) => variable("", format!("${name}"), "tlTime".into()),
            (Some(value), ParameterUse::Macro) => format!("{value}"),
            (Some(value), ParameterUse::Constant) if *kind == "float" => {
                variable("const ", format!("${name}"), format!("{:?}", value as f32))
            }
            (Some(value), ParameterUse::Constant) => {
                variable("const ", format!("${name}"), (value as i64 as i32).to_string())
            }
            (Some(value), ParameterUse::Uniform) => {
                let value = match (keyframes, *kind) {
                    (Some(curve), "float") => UniformValue::Varying(Varying::Floats(curve)),
                    (Some(curve), _) => UniformValue::Varying(Varying::Int(curve)),
                    (None, "float") => UniformValue::from(value as f32),
                    (None, _) => UniformValue::Int(value as i64 as i32),
                };
                self.bindings.uniforms.push((name.clone(), value));
                match *kind {
                    "uint" => variable("", format!("tlUnsigned{name}"), format!("${name}")),
                    _ => format!("${name}"),
                }
            }
        };
        let numbers =
            choices.iter().enumerate().map(|(number, choice)| (choice, number.to_string()));
        for (name, text) in [(name, text)].into_iter().chain(numbers) {
            if self.claim(name) {
                let _ = writeln!(self.library, "#define {name} {text}");
            }
        }
    }

    /// Whether `name` can be a macro, and is none yet.
    fn claim(&mut self, name: &str) -> bool {
        is_identifier(name) && self.bound.insert(name.into())
    }

    /// With `is_opaque`, the alpha that the pass gives is not kept.
    pub fn finish(self, pass: &HookPass, is_opaque: bool) -> (ShaderStage, Bindings) {
        let main = match (pass.compute, is_opaque) {
            (Some(_), _) => "void main() {\n    hook();\n}",
            (None, true) => "void tlShade() {\n    tlTarget = vec4(hook().xyz, 1.0);\n}",
            (None, false) => "void tlShade() {\n    tlTarget = hook();\n}",
        };
        (ShaderStage::new(&self.library, Some(pass.code.clone()), main), self.bindings)
    }
}

/// The library, for a stream with the tags of `input`.
pub(super) fn common(input: &VideoInfo) -> String {
    format!("const int tlTransfer = {};\n{LIBRARY}", input.transfer_code())
}
