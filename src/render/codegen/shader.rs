//! The draws of shaders that come whole: users', and the benchmarks'.

use super::{
    Binding, Draw, Glsl,
    glsl::vector,
    head::Stage,
    interface::Interface,
    stages::{Makes, Prologue, Shading},
};
use crate::{
    effect::{Code, Lifetime, Precision, ShaderStage, UniformValue, WorkGroups},
    render::ir::{RawKernel, RenderStepKernel, ShaderKernel, TextureRef, sampled_format},
};

pub(super) fn raw_draw(
    RawKernel { fragment, uniforms, source, size }: &RawKernel,
    mut interface: Interface<'_>,
) -> Draw {
    let mut glsl = Glsl::default();
    uniforms.iter().for_each(|(name, value)| interface.uniform(name, &(*value).into()));
    let texel = interface.texel(TextureRef::Input { input: 0, index: 0 }, *source);
    glsl.append(format_args!("uvec4 source(int x, int row) {{\n    return {texel};\n}}"));
    glsl.append(fragment);
    Shading::new(&glsl, vec![(TextureRef::Output(0), 0)], *size).finish(interface)
}

/// One draw, or one for each face of a cube.
pub(super) fn draws(kernel: &ShaderKernel, interface: Interface<'_>) -> Vec<Draw> {
    if !kernel.pass.target.is_cube {
        return vec![draw(kernel, 0, interface)];
    }
    let face = |face| {
        let mut interface = interface.clone();
        interface.uniform("tlFace", &UniformValue::Int(face as i32));
        draw(kernel, face, interface)
    };
    (0..6).map(face).collect()
}

fn draw(kernel: &ShaderKernel, layer: u32, mut interface: Interface<'_>) -> Draw {
    let (ShaderKernel { pass, target, .. }, size) = (kernel, kernel.pass.target.size);
    let vertex = pass.vertex.as_ref().map(|vertex| stage(kernel, vertex, &mut interface));
    let fragment = stage(kernel, &pass.fragment, &mut interface);
    if let Some(WorkGroups { pixels, invocations: [across, down] }) = pass.compute {
        let format = sampled_format(pass.target.channels(), pass.target.precision);
        let mut shader = Glsl::of(format_args!(
            "layout(local_size_x = {across}, local_size_y = {down}) in;\n\
             layout({format}, binding = 0) writeonly uniform image2D tlTarget;"
        ));
        let stages = [(Stage::Compute, &*shader.extend(&fragment))];
        let work_groups = Some(size.over(pixels).sides());
        return Draw { work_groups, ..interface.finish(&stages, vec![(*target, 0)], size) };
    }
    let shading = Shading {
        prologue: vertex.as_ref().map_or(Prologue::None, Prologue::Vertex),
        makes: match pass.target.precision {
            _ if pass.fragment.has_own_output() => Makes::OwnOutput,
            Precision::Unorm8 | Precision::Srgb8 | Precision::Unorm16 => Makes::Color,
            Precision::Float16 | Precision::Float32 => Makes::Floats,
        },
        ..Shading::new(&fragment, vec![(*target, layer)], size)
    };
    let draw = shading.finish(interface);

    // A user's vertex shader may move the corners, and so leave pixels out as `discard` does.
    let has_gaps =
        vertex.is_some() || pass.fragment.code.iter().any(|code| code.mentions("discard"));
    let clears = has_gaps && !draw.is_dispatch() && pass.target.lifetime != Lifetime::Alternating;
    Draw { clears, ..draw }
}

fn stage(kernel: &ShaderKernel, stage: &ShaderStage, interface: &mut Interface<'_>) -> Glsl {
    let ShaderKernel { pass, row_order, inputs, .. } = kernel;
    let uses = |word: &str| {
        stage.library.mentions(word) || stage.code.iter().any(|code| code.mentions(word))
    };
    let size = vector("vec2", pass.target.size.sides());
    let mut glsl = Glsl::of(format_args!("const vec2 tlSize = {size};"));
    if stage.library.mentions("tlFiltersSlowly") {
        glsl.append(format_args!("const bool tlFiltersSlowly = {};", interface.driver.is_llvmpipe));
    }
    for (name, value) in pass.bindings.macros.iter().filter(|(name, _)| uses(name)) {
        glsl.define(name, value);
    }
    for (input, &(texture, is_cube)) in pass.inputs.iter().zip(inputs) {
        if stage.mentions(&input.sampler) {
            let binding = Binding::sampled(texture, input.sampling);
            let kind = if is_cube { "samplerCube" } else { "sampler2D" };
            interface.named_sampler(kind, &Code::scoped_name(0, &input.sampler), binding);
        }
    }
    glsl.extend(&interface.bind(0, &pass.bindings, *row_order, |name| stage.mentions(name)))
        .append(stage.library.text());
    if let Some(code) = &stage.code {
        let samplers = pass.inputs.iter().map(|input| input.sampler.as_str());
        glsl.append_scoped(code, 0, pass.bindings.names().chain(samplers));
    }
    glsl.append(&stage.main);
    glsl
}

/// A copy from the step's source to its target, after which the caller draws on that.
pub(super) fn render_step_draw(kernel: &RenderStepKernel, mut interface: Interface<'_>) -> Draw {
    let source = interface.sampler("sampler2D", Binding::Texture(kernel.source));
    let copy = format!(
        "void tlShade() {{\n    tlTarget = texelFetch({source}, ivec2(gl_FragCoord.xy), 0);\n}}"
    );
    let copy = Glsl::of(copy);
    let shading = Shading::new(&copy, vec![(kernel.target, 0)], kernel.size);
    let draw = Shading { makes: Makes::Color, ..shading }.finish(interface);
    Draw { render_step: Some(kernel.number), ..draw }
}
