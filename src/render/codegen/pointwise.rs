//! A run of pointwise functions, with its affine ends folded into matrices.
//!
//! A pixel kernel turns sample values into R'G'B' with one matrix, applies the functions, and turns
//! the result into sample values with another. An affine function is a matrix too. So those at
//! either end of the run can be multiplied into the two that are there anyway, and cost nothing
//! for each pixel. For `color look.cube levels`:
//!
//! ```text
//!  decode, color        look.cube        levels, encode
//! └─ one matrix ─┘   for every pixel    └─ one matrix ─┘
//!      head               body               tail
//! ```
//!
//! If all functions are affine, there is no body and one matrix does everything.
//!
//! Rust never computes these matrices. The vertex shader runs the head's and the tail's own GLSL on
//! four colours, which is enough to know an affine function, and hands the matrices to the fragment
//! shader. In a dispatch, the first invocation of each work group does so, and leaves them in shared
//! memory. So an effect needs no twin in Rust, and a changed parameter needs no other work.

use std::ops::Range;

use super::{Asset, Binding, Glsl, glsl::vector, interface::Interface};
use crate::{
    effect::{Code, EFFECT_LIBRARY, Excerpt, RowOrder},
    render::ir::PlacedFunction,
};

pub(super) struct Functions {
    /// The name in GLSL of each function.
    pub head: Vec<String>,
    pub body: Vec<String>,
    pub tail: Vec<String>,
    /// The code that goes before the folding, and that which goes before the kernel. It comes first in
    /// its shader, so that an effect sees none of the kernel's names. A dispatch has only one shader,
    /// and so all code in the first.
    pub for_fold: Glsl,
    pub for_kernel: Glsl,
    /// Whether the kernel must set `tlPixel`.
    pub uses_position: bool,
}

impl Functions {
    pub fn new(all: &[PlacedFunction], interface: &mut Interface<'_>) -> Self {
        let is_curved = |placed: &PlacedFunction| !placed.function.is_affine;
        let start = all.iter().position(is_curved).unwrap_or(0);
        let end = all.iter().rposition(is_curved).map_or(0, |last| last + 1);
        let (head, body, tail) = (0..start, start..end, end..all.len());

        let (first, second): (Vec<_>, Vec<_>) =
            (0..all.len()).partition(|index| interface.driver.dispatches || !body.contains(index));
        let (for_fold, first_uses_position) = write(all, &first, interface);
        let (for_kernel, second_uses_position) = write(all, &second, interface);
        let uses_position =
            second_uses_position || interface.driver.dispatches && first_uses_position;
        let names =
            |range: Range<usize>| range.map(|index| Code::scoped_name(index, "effect")).collect();
        Self {
            head: names(head),
            body: names(body),
            tail: names(tail),
            for_fold,
            for_kernel,
            uses_position,
        }
    }
}

/// The code of the functions at `indices` with all that it uses, and whether that is `tlPixel`.
fn write(all: &[PlacedFunction], indices: &[usize], interface: &mut Interface<'_>) -> (Glsl, bool) {
    let is_used = |word: &str| indices.iter().any(|index| all[*index].function.code.mentions(word));
    let (library, uses_position) = (Excerpt::of(EFFECT_LIBRARY, is_used), is_used("POSITION"));
    let mut glsl = Glsl::of(library.text());
    if uses_position {
        glsl.append("ivec2 tlPixel;");
    }
    for &index in indices {
        let (code, bindings) = (&all[index].function.code, &all[index].function.bindings);
        for (video, texture) in bindings.videos.iter().zip(&all[index].videos) {
            let binding = Binding::sampled(*texture, video.sampling);
            interface.named_sampler("sampler2D", &Code::scoped_name(index, &video.name), binding);
        }
        let mut macros = macros(all, index, interface);
        macros.retain(|(name, _)| code.mentions(name) || library.mentions(name));
        macros
            .iter()
            .for_each(|(name, rest)| _ = glsl.append(format_args!("#define {name}{rest}")));
        glsl.extend(
            &interface.bind(index, bindings, RowOrder::TopDown, |name| code.mentions(name)),
        )
        .append_scoped(code, index, bindings.names());
        macros.iter().for_each(|(name, _)| _ = glsl.append(format_args!("#undef {name}")));
    }
    (glsl, uses_position)
}

/// The macros whose meaning differs from function to function: each name, and the rest of its line.
fn macros(
    all: &[PlacedFunction],
    index: usize,
    interface: &mut Interface<'_>,
) -> Vec<(&'static str, String)> {
    let PlacedFunction { function, since, .. } = &all[index];
    let mut macros: Vec<_> =
        function.bindings.macros.iter().map(|(name, value)| (*name, format!(" {value}"))).collect();

    let sign = vector("ivec2", since.axes.map(|map| map.sign));
    let offset = vector("ivec2", since.axes.map(|map| map.offset));
    let axes = if since.transposes { "yx" } else { "xy" };
    if function.code.mentions("POSITION") {
        macros.push(("POSITION", format!(" (vec2({sign} * tlPixel + {offset}).{axes} + 0.5)")));
    }
    if !function.table.is_empty() {
        // All tables of a pass are in one texture, so that they take one texture unit.
        let tables = || all.iter().map(|placed| &placed.function.table);
        let asset = Asset::Colors(tables().filter(|table| !table.is_empty()).cloned().collect());
        let first: usize = tables().take(index).map(|table| table.len()).sum();
        let entry = interface.entry(asset, &format!("{first} + (index)"));
        macros.push(("ENTRY", format!("(index) {entry}.rgb")));
    }
    if function.bindings.picture_names().next().is_some() && !function.code.declares("texture") {
        macros.push(("texture", "(picture, at) textureLod(picture, at, 0.0)".into()));
    }
    macros
}
