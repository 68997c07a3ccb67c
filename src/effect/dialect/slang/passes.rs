//! From a preset's passes to shader passes.
//!
//! Earlier frames of the input are kept by a row of passes that each copy what the one before held
//! in the last frame. So `OriginalHistory2` is what the second of them drew a frame ago.

use std::{collections::HashMap, fmt::Write};

use librashader_common::ImageFormat;

use super::{
    preset::{Preset, sampling},
    semantics::{Semantics, Texture},
    translate::{ATTRIBUTES, MAIN, OUTPUT, Stage, Variable},
};
use crate::{
    effect::{
        Bindings, BoundPicture, Components, Filter, Lifetime, Lowering, Operation, PassInput,
        PassTarget, Precision, Resample, RowOrder, ShaderPass, ShaderStage, Steering, UniformValue,
        graph::PassSource,
    },
    error::{Result, bail, excerpt},
    video::{Sampling, Size, VideoInfo},
};

/// The corner of the quad that a vertex is, from 0 to 1.
const CORNER: &str = "vec4(gl_VertexID & 1, gl_VertexID >> 1, 0.0, 1.0)";
const HERE: &str = "ivec2(gl_FragCoord.xy), 0";
const MOST_STRAYS_NAMED: usize = 5;

struct Builder<'a> {
    preset: &'a Preset,
    semantics: Semantics<'a>,
    /// Each parameter's value, and its place among them.
    values: HashMap<String, (usize, UniformValue)>,
    steering: Steering,
    /// The earlier frames, of the input and of passes, that any pass reads.
    remembered: Vec<Texture>,
}

pub(super) fn lower(
    effect: &mut Lowering<'_>,
    preset: &Preset,
    programs: &[[Stage; 2]],
) -> Result<()> {
    if !preset.strays.is_empty() {
        let named: Vec<_> =
            preset.strays.iter().take(MOST_STRAYS_NAMED).map(|name| excerpt(name)).collect();
        let more = preset.strays.len() - named.len();
        let more = if more == 0 { String::new() } else { format!(" and {more} more") };
        effect.warn(format_args!("sets {}{more}, which none of its shaders has", named.join(", ")));
    }
    let input = effect.stream;
    let (viewport, filter) = effect
        .viewport
        .as_ref()
        .map_or((input, Filter::Lanczos), |scale| (scale.stream, scale.filter));
    let values = effect.bindings(&[]).uniforms.into_iter().enumerate();
    let mut builder = Builder {
        preset,
        semantics: Semantics::new(preset, input, viewport.size)?,
        values: values.map(|(place, (name, value))| (name, (place, value))).collect(),
        steering: effect.steering(),
        remembered: Vec::new(),
    };
    let pass = |(index, program)| {
        builder.pass(index, program).map_err(|cause| cause.about(&preset.passes[index].name))
    };
    let mut passes = programs.iter().enumerate().map(pass).collect::<Result<Vec<_>>>()?;
    for (index, pass) in passes.iter_mut().enumerate() {
        if builder.remembered.contains(&Texture::Feedback(index)) {
            pass.target.lifetime = Lifetime::Persistent;
        }
    }
    builder.finish(&mut passes, &input);
    passes.splice(..0, builder.history(input.size));
    effect.push_passes(passes, RowOrder::TopDown)?;
    if effect.stream.size != viewport.size {
        effect.push(Operation::Resample(Resample::between(
            effect.stream.size,
            viewport.size,
            filter,
        )));
    }
    effect.stream = viewport;
    Ok(())
}

fn history_name(age: usize) -> String {
    format!("history {age}")
}

/// How a target of this `format` is stored, and GLSL for what a shader then reads of its `color`.
fn storage(format: ImageFormat) -> Option<(Precision, String)> {
    use ImageFormat::*;
    let (precision, channels) = match format {
        R8Unorm => (Precision::Unorm8, 1),
        R8G8Unorm => (Precision::Unorm8, 2),
        Unknown | R8G8B8A8Unorm => (Precision::Unorm8, 4),
        R8G8B8A8Srgb => (Precision::Srgb8, 4),
        A2B10G10R10UnormPack32 => (Precision::Unorm16, 4),
        R16Sfloat => (Precision::Float16, 1),
        R16G16Sfloat => (Precision::Float16, 2),
        R16G16B16A16Sfloat => (Precision::Float16, 4),
        R32Sfloat => (Precision::Float32, 1),
        R32G32Sfloat => (Precision::Float32, 2),
        R32G32B32A32Sfloat => (Precision::Float32, 4),
        _ => return None,
    };
    let kept = ["color.r, 0.0, 0.0, 1.0", "color.rg, 0.0, 1.0", "", "color"][channels - 1];
    Some((precision, format!("vec4({kept})")))
}

impl Builder<'_> {
    fn pass_name(&self, index: usize) -> String {
        format!("{index} {}", self.preset.passes[index].name)
    }

    fn pass(&mut self, index: usize, [vertex, fragment]: &[Stage; 2]) -> Result<ShaderPass> {
        let stated = &self.preset.passes[index];
        let format = stated.settings.get_format_override().unwrap_or(stated.source.format);
        let Some((precision, stored)) = storage(format) else {
            bail!(
                Effect,
                "it draws integers, as {format:?}, and only colours and floats are supported"
            );
        };
        let target = PassTarget {
            components: Components::Data(4),
            precision,
            ..PassTarget::rgba(self.semantics.sizes[index])
        };
        let mut pass = ShaderPass::new(ShaderStage::new("", None, ""), Bindings::default(), target);
        pass.name = self.pass_name(index);

        let library = self.library(index, vertex, &mut pass)?;
        let set = |end: &Variable| format!("    {} = {}({CORNER});\n", end.name, end.glsl_type);
        let attributes: String =
            vertex.ends.iter().filter(|end| ATTRIBUTES.contains(&&*end.name)).map(set).collect();
        let main = format!("void main() {{\n{attributes}    {MAIN}();\n}}");
        pass.vertex = Some(ShaderStage::new(&library, Some(vertex.code.clone()), &main));

        let color = match fragment.ends.first().map(|end| &*end.glsl_type) {
            Some("vec4") => OUTPUT.into(),
            Some("vec3") => format!("vec4({OUTPUT}, 1.0)"),
            Some("vec2") => format!("vec4({OUTPUT}, 0.0, 1.0)"),
            Some("float") => format!("vec4({OUTPUT}, 0.0, 0.0, 1.0)"),
            _ => "vec4(0.0)".into(),
        };
        let main = format!(
            "void tlShade() {{\n    {MAIN}();\n    vec4 color = {color};\n    tlTarget = {stored};\n}}"
        );
        pass.fragment = ShaderStage::new(
            &self.library(index, fragment, &mut pass)?,
            Some(fragment.code.clone()),
            &main,
        );
        Ok(pass)
    }

    /// The declarations of all that `stage` is given. It adds what those need to `pass`.
    fn library(&mut self, index: usize, stage: &Stage, pass: &mut ShaderPass) -> Result<String> {
        // All from `#if` to `#endif` is taken or left as one.
        let mut glsl = String::from("#if 1\n");
        for Variable { name, glsl_type, .. } in &stage.ends {
            let _ = writeln!(glsl, "{glsl_type} {name} = {glsl_type}(0);");
        }
        // These are no constants of GLSL's, with which a compiler would refuse even a branch that is not taken.
        for Variable { name, semantic, glsl_type } in &stage.uniforms {
            let value = match self.parameter(semantic, &mut pass.bindings) {
                Some(value) => Some(value),
                None => self.semantics.uniform(index, semantic)?,
            };
            let Some(value) = value.filter(|_| !glsl_type.is_empty()) else {
                bail!(
                    Effect,
                    "its uniform {} is no parameter, and none that RetroArch gives",
                    excerpt(semantic)
                );
            };
            let _ = writeln!(glsl, "{glsl_type} {name} = {glsl_type}({value});");
        }
        for Variable { name, semantic, .. } in &stage.samplers {
            let _ = writeln!(glsl, "#define {name} ${}", self.texture(index, semantic, pass)?);
        }
        Ok(glsl + "#endif\n")
    }

    /// GLSL for the parameter called `name`, if there is one.
    fn parameter(&self, name: &str, bindings: &mut Bindings) -> Option<String> {
        let (place, value) = self.values.get(name)?;
        let is_fixed =
            self.steering == Steering::Fixed && !matches!(value, UniformValue::Varying(_));
        let (name, list) = (
            format!("p{place}"),
            if is_fixed { &mut bindings.constants } else { &mut bindings.uniforms },
        );
        if list.iter().all(|(known, _)| *known != name) {
            list.push((name.clone(), value.clone()));
        }
        Some(format!("${name}"))
    }

    /// How the pass with this `index` samples its `Source`.
    fn source_sampling(&self, index: usize) -> Sampling {
        let settings = &self.preset.passes[index].settings;
        sampling(settings.filter, settings.wrap_mode, settings.mipmap_input)
    }

    /// Gives `pass` the texture that it calls `name`, and says under which name of ours.
    fn texture(&mut self, index: usize, name: &str, pass: &mut ShaderPass) -> Result<String> {
        let Some(texture) = self.semantics.texture(index, name) else {
            bail!(
                Effect,
                "its texture {} is no pass's alias, and none of the preset's",
                excerpt(name)
            );
        };
        // In RetroArch an image is sampled as by the pass after it, and feedback as by its own.
        let (sampler, source, sampling) = match texture {
            Texture::Original(0) => ("original".into(), PassSource::Video, self.source_sampling(0)),
            Texture::Original(age) => (
                format!("history{age}"),
                PassSource::Previous(history_name(age)),
                self.source_sampling(0).without_mipmaps(),
            ),
            Texture::Output(drawn) if drawn >= index => {
                bail!(Effect, "it reads {}, which is not drawn before it", excerpt(name))
            }
            Texture::Output(drawn) => (
                format!("output{drawn}"),
                PassSource::Pass(self.pass_name(drawn)),
                self.source_sampling(drawn + 1),
            ),
            Texture::Feedback(drawn) => (
                format!("feedback{drawn}"),
                PassSource::Previous(self.pass_name(drawn)),
                self.source_sampling(drawn).without_mipmaps(),
            ),
            Texture::Lookup(number) => {
                let (name, texture) = (format!("lookup{number}"), &self.preset.textures[number]);
                let picture = BoundPicture {
                    sampling: texture.sampling,
                    ..BoundPicture::new(&name, texture.picture()?)
                };
                pass.bindings.pictures.retain(|known| known.name != name);
                pass.bindings.pictures.push(picture);
                return Ok(name);
            }
        };
        self.remembered.push(texture);
        pass.inputs.retain(|known| known.sampler != sampler);
        pass.inputs.push(PassInput { sampling, ..PassInput::new(&sampler, source) });
        Ok(sampler)
    }

    /// The passes that keep earlier frames of an input of this `size`.
    fn history(&self, size: Size) -> Vec<ShaderPass> {
        let ages = self.remembered.iter().filter_map(|texture| match texture {
            Texture::Original(age) => Some(*age),
            _ => None,
        });
        let keep = |age: usize| {
            let target = PassTarget {
                components: Components::Data(4),
                lifetime: Lifetime::Persistent,
                ..PassTarget::rgba(size)
            };
            let copy = ShaderStage::painting("", None, &format!("texelFetch($newer, {HERE})"));
            let newer = if age == 1 {
                PassSource::Video
            } else {
                PassSource::Previous(history_name(age - 1))
            };
            ShaderPass {
                name: history_name(age),
                ..ShaderPass::new(copy, Bindings::default(), target)
            }
            .reading("newer", newer)
        };
        (1..=ages.max().unwrap_or(0)).map(keep).collect()
    }

    /// Makes the last pass draw colours. A screen shows no alpha, so shaders leave anything there, and
    /// the result gets that of the `input`.
    fn finish(&self, passes: &mut Vec<ShaderPass>, input: &VideoInfo) {
        let last = passes.last().expect("a preset has a pass");
        if last.target.lifetime == Lifetime::Persistent {
            let copy = ShaderStage::painting("", None, &format!("texelFetch($last, {HERE})"));
            let copy =
                ShaderPass::new(copy, Bindings::default(), PassTarget::rgba(last.target.size));
            passes.push(
                ShaderPass { name: "result".into(), ..copy }
                    .reading("last", PassSource::Pass(last.name.clone())),
            );
        }
        let has_alpha = input.format.has_alpha() || input.is_keyed;
        let last = passes.last_mut().expect("a preset has a pass");
        let alpha =
            if has_alpha { "textureLod($matte, gl_FragCoord.xy / tlSize, 0.0).a" } else { "1.0" };
        let body = last.fragment.main.strip_suffix('}').expect("it is a function");
        let main = format!("{body}    tlTarget.a = {alpha};\n}}");
        last.fragment =
            ShaderStage::new(last.fragment.library.text(), last.fragment.code.clone(), &main);
        last.inputs.push(PassInput::new("matte", PassSource::Video));
        last.target.components = if has_alpha { Components::Rgba } else { Components::Rgb };
        last.target.precision = Precision::Unorm16;
    }
}
