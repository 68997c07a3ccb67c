//! The draws of shaders that come whole: users', and the benchmarks'.

use super::{
    draw::{Binding, Draw},
    glsl::{Glsl, vector},
    interface::Interface,
};
use crate::{
    effect::{Code, ShaderStage},
    render::ir::{RawKernel, RenderStepKernel, ShaderKernel, TextureRef},
};

pub(super) fn raw_draw(
    RawKernel { fragment, uniforms, source, size }: &RawKernel,
    mut interface: Interface,
) -> Draw {
    let mut glsl = Glsl::default();
    uniforms.iter().for_each(|(name, value)| interface.uniform(name, &(*value).into()));
    let texel = interface.texel(TextureRef::Input { input: 0, index: 0 }, *source);
    glsl.append(format_args!("uvec4 source(int x, int row) {{\n    return {texel};\n}}"));
    glsl.append(fragment);
    interface.draw(None, &glsl, vec![(TextureRef::Output(0), 0)], *size)
}

pub(super) fn draw(kernel: &ShaderKernel, mut interface: Interface) -> Draw {
    let ShaderKernel { pass, row_order, inputs, target } = kernel;
    let size = pass.target.size;
    let mut stage = |stage: &ShaderStage| {
        let uses = |word: &str| {
            stage.library.mentions(word) || stage.code.iter().any(|code| code.mentions(word))
        };
        let mut glsl =
            Glsl::of(format_args!("const vec2 tlSize = {};", vector("vec2", size.sides())));
        for (name, value) in pass.bindings.macros.iter().filter(|(name, _)| uses(name)) {
            glsl.define(name, value);
        }
        for (input, texture) in
            pass.inputs.iter().zip(inputs).filter(|(input, _)| stage.mentions(&input.sampler))
        {
            let sampler = interface.sampler("sampler2D", Binding::Texture(*texture));
            glsl.define(Code::scoped_name(0, &input.sampler), sampler);
        }
        glsl.extend(&interface.bind(0, &pass.bindings, *row_order, |name| stage.mentions(name)))
            .append(stage.library.text());
        if let Some(code) = &stage.code {
            let samplers = pass.inputs.iter().map(|input| input.sampler.as_str());
            glsl.append_code(code, &code.scoped(0, pass.bindings.names().chain(samplers)));
        }
        glsl.append(&stage.main);
        glsl
    };
    let (vertex, fragment) = (pass.vertex.as_ref().map(&mut stage), stage(&pass.fragment));
    let draw = interface.draw(vertex.as_ref(), &fragment, vec![(*target, 0)], size);

    // A user's vertex shader may move the corners, and so leave pixels out as `discard` does.
    let moves_corners = pass.vertex.iter().any(|stage| stage.code.is_some());
    let clears = moves_corners || pass.fragment.code.iter().any(|code| code.mentions("discard"));
    Draw { corners: if vertex.is_some() { 4 } else { 3 }, clears, ..draw }
}

/// A copy from the step's source to its target, after which the caller draws on that.
pub(super) fn render_step_draw(kernel: &RenderStepKernel, mut interface: Interface) -> Draw {
    let source = interface.sampler("sampler2D", Binding::Texture(kernel.source));
    let copy = format!(
        "out vec4 target;\n\nvoid main() {{\n    target = texelFetch({source}, ivec2(gl_FragCoord.xy), 0);\n}}"
    );
    let draw = interface.draw(None, &Glsl::of(copy), vec![(kernel.target, 0)], kernel.size);
    Draw { render_step: Some(kernel.number), ..draw }
}
