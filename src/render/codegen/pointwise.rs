//! A run of pointwise operations, fused into GLSL.

use std::ops::Range;

use super::{
    draw::{Asset, Binding, Interface},
    glsl::{Glsl, vector},
};
use crate::{
    effect::{Bindings, Code, UniformValue},
    render::ir::PlacedFunction,
    video::{Model, Primaries, Transfer, VideoInfo, Wrap},
};

pub(super) const PRELUDE: &str = include_str!("../../../shaders/kernel/prelude.glsl");

/// The two parts of a run. They come before all else in their shaders, so that no macro of a kernel
/// touches an effect's code.
pub(super) struct Chain {
    /// The affine operations at either end, which the vertex shader folds into matrices.
    pub ends: Glsl,
    /// Those that run for every pixel.
    pub body: Glsl,
    pub is_affine: bool,
}

impl Chain {
    pub fn new(operations: &[PlacedFunction], interface: &mut Interface) -> Self {
        let bends = |placed: &PlacedFunction| !placed.function.is_affine;
        let first = operations.iter().position(bends).unwrap_or(0);
        let end = operations.iter().rposition(bends).map_or(0, |last| last + 1);
        let mut chain = Self { ends: Glsl::default(), body: Glsl::default(), is_affine: end == 0 };
        chain.ends.append(PRELUDE);
        chain.body.append(PRELUDE);
        write("HEAD_EFFECTS", operations, 0..first, interface, &mut chain.ends);
        write("BODY_EFFECTS", operations, first..end, interface, &mut chain.body);
        write("TAIL_EFFECTS", operations, end..operations.len(), interface, &mut chain.ends);
        chain
    }
}

/// Defines the operations in `range`, and `name` as the statements that apply them to `color`.
fn write(
    name: &str,
    operations: &[PlacedFunction],
    range: Range<usize>,
    interface: &mut Interface,
    glsl: &mut Glsl,
) {
    let tables = || operations.iter().map(|placed| &placed.function.table);
    for index in range.clone() {
        let PlacedFunction { function: operation, since: moved } = &operations[index];
        glsl.scope(|glsl| {
            if !operation.table.is_empty() {
                let all =
                    Asset::Colors(tables().filter(|table| !table.is_empty()).cloned().collect());
                let sampler = interface.sampler("samplerBuffer", Binding::Asset(all));
                let first: usize = tables().take(index).map(|table| table.len()).sum();
                glsl.define(
                    "ENTRY(index)",
                    format_args!("texelFetch({sampler}, {first} + (index)).rgb"),
                );
            }
            if !operation.bindings.pictures.is_empty() && !operation.code.declares("texture") {
                // Neighbouring fragments are blocks apart, which would pick too small a level.
                glsl.define("texture(picture, at)", "textureLod(picture, at, 0.0)");
            }
            let sign = vector("ivec2", moved.axes.map(|line| line.sign));
            let offset = vector("ivec2", moved.axes.map(|line| line.offset));
            let axes = if moved.transposes { "yx" } else { "xy" };
            glsl.define(
                "POSITION",
                format_args!("(vec2({sign} * tlPixel + {offset}).{axes} + 0.5)"),
            );
            let bindings =
                with_stream(&operation.code, &operation.bindings, &operation.stream, glsl);
            glsl.extend(&interface.bind(index, &bindings, (false, Wrap::Clamp)))
                .append_code(&operation.code, &operation.code.scoped(index, bindings.names()));
        });
    }
    let call = |index| format!("color = {}(color); ", Code::scoped_name(index, "effect"));
    glsl.define(name, range.map(call).collect::<String>());
}

/// Defines what an effect in our format is told of its stream, or adds it to the bindings.
pub(super) fn with_stream(
    code: &Code,
    bindings: &Bindings,
    stream: &VideoInfo,
    glsl: &mut Glsl,
) -> Bindings {
    const SRGB: u8 = 13;
    let color = stream.color;
    let transfer = match (color.transfer, stream.format.model()) {
        (Transfer::UNSPECIFIED, Model::Rgb) => SRGB,
        (Transfer(number), _) => number,
    };
    let Primaries(primaries) = color.primaries;
    glsl.define("TRANSFER", transfer).define("PRIMARIES", primaries);

    let mut all = bindings.clone();
    for (name, values) in [
        ("SIZE", stream.size.sides().map(|side| side as f32).to_vec()),
        ("LUMA", color.matrix.luma().map(|weight| weight as f32).to_vec()),
    ] {
        if !code.declares(name) && bindings.names().all(|own| own != name) {
            all.constants.push((name.into(), UniformValue::Floats(values)));
        }
    }
    all
}
