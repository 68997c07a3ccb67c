//! The draws of shaders that come whole: users', and the benchmarks'.

use std::sync::Arc;

use super::{
    draw::{Binding, Draw, Interface},
    glsl::{Glsl, vector},
    pointwise::{PRELUDE, with_stream},
};
use crate::{
    effect::{Code, Picture},
    render::ir::{RawKernel, ShaderKernel, TextureRef},
    video::Wrap,
};

const COMMON: &str = include_str!("../../../shaders/dialects/common.glsl");
const SHADER_MARK: &str = "// THE SHADER\n";

pub(super) fn raw_draw(RawKernel { fragment, uniforms, size }: &RawKernel) -> Draw {
    let (mut interface, mut glsl) = (Interface::default(), Glsl::default());
    uniforms.iter().for_each(|(name, value)| interface.uniform(name, &(*value).into()));
    let source = Binding::Texture(TextureRef::Input { input: 0, index: 0 });
    glsl.define("source", interface.sampler("usampler2D", source)).append(fragment);
    interface.draw(None, &glsl, vec![(TextureRef::Output(0), 0)], *size)
}

pub(super) fn draw(kernel: &ShaderKernel) -> Draw {
    let &ShaderKernel { pass: ref step, index, inputs: ref images, target } = kernel;
    let mut interface = Interface::default();
    let mut given = Glsl::default();
    let (size, is_own_target) = (step.passes[index].size, step.fragment.has_output());
    given.append(format_args!("const int tlPass = {index};"));
    given.append(format_args!("const vec2 tlSize = {};", vector("vec2", size.sides())));
    let bindings = match step.is_in_own_format {
        true => with_stream(&step.fragment, &step.bindings, &step.stream, given.append(PRELUDE)),
        false => step.bindings.clone(),
    };
    given.extend(&interface.bind(0, &bindings, (step.is_bottom_up, step.wrap)));
    for (name, place) in images {
        let sampler = match place {
            Some(place) => interface.sampler("sampler2D", Binding::Texture(*place)),
            None => interface.picture(&Picture::blank(), false, Wrap::Clamp),
        };
        given.define(Code::scoped_name(0, name), sampler);
    }

    let (before, after) =
        step.host.split_once(SHADER_MARK).expect("a host has a place for its shader");
    let stage = |is_vertex, code: Option<&Arc<Code>>| {
        let mut glsl = given.clone();
        glsl.switch("VERTEX", is_vertex).switch("HAS_SHADER", code.is_some());
        glsl.switch("HAS_OWN_TARGET", is_own_target).append(COMMON).append(before);
        if let Some(code) = code {
            let names = bindings.names().chain(images.iter().map(|(name, _)| name.as_str()));
            glsl.append_code(code, &code.scoped(0, names));
        }
        glsl.append(after);
        glsl
    };
    let (vertex, fragment) =
        (stage(true, step.vertex.as_ref()), stage(false, Some(&step.fragment)));
    let draw = interface.draw(Some(&vertex), &fragment, vec![(target, 0)], size);
    let clears = step.vertex.is_some() || step.fragment.mentions("discard");
    Draw { corners: 4, clears, render_step: step.step, ..draw }
}
