//! The draws that make one plane from one plane: a filter along its rows, or a temporal function.

use minijinja::{context, value::Serde};

use super::{
    Draw, Glsl,
    fetch::{self, Need, PackedFetch, PlainFetch, Table, Window},
    glsl::float,
    interface::Interface,
    stages::Shading,
    template::fill,
};
use crate::{
    effect::{Code, RowOrder, Temporal},
    render::ir::{Block, Gain, PlaneKernel, RowKernel, TextureRef, intermediate_levels},
};

const FUNCTION_MARK: &str = "// THE FUNCTION\n";

/// A render target for each row that `block` has in each of `textures`.
fn layers(textures: &[TextureRef], block: Block) -> Vec<(TextureRef, u32)> {
    textures.iter().flat_map(|&texture| (0..block[1]).map(move |row| (texture, row))).collect()
}

pub(super) fn row_draw(kernel: &RowKernel, mut interface: Interface<'_>) -> Draw {
    let &RowKernel { ref source, ref table, block, result, peak } = kernel;
    let variables = context! {
        block,
        is_llvmpipe => interface.driver.is_llvmpipe,
        levels => intermediate_levels(peak).map(float),
        window => Serde(Window::new(0, source, table.width() as u32, &table.starts, &mut interface)),
        table => Serde(Table::new(table, &mut interface)),
        offsets => table.offsets.clone(),
        value => fetch::value(source, Gain::One),
    };
    let fragment = Glsl::of(fill("row.glsl", variables));
    Shading::new(&fragment, layers(&[result.texture], block), result.size.over(block))
        .finish(interface)
}

pub(super) fn draw(kernel: &PlaneKernel, mut interface: Interface<'_>) -> Draw {
    let &PlaneKernel { ref fetches, ref temporal, block, ref targets, peak } = kernel;
    let (size, temporal) = (fetches[0].size, temporal.as_ref());
    let reach = temporal.map_or([0, 0], |function| function.reach);
    let fetches = if block == [1, 1] {
        context! { fetches => Serde(PlainFetch::all(fetches, &mut interface)) }
    } else {
        let ranges = [0, 1].map(|axis| -(reach[axis] as i32)..(block[axis] + reach[axis]) as i32);
        let need = |_| Need { samples: block, ranges: ranges.clone() };
        context! { fetches => Serde(PackedFetch::all(fetches, need, &mut interface)) }
    };
    let variables = context! {
        block,
        reach,
        is_llvmpipe => interface.driver.is_llvmpipe,
        levels => intermediate_levels(peak).map(float),
        last => size.sides().map(|side| side - 1),
        function => temporal.map(|_| Code::scoped_name(0, "effect")),
        step => float((peak + 1) as f32 / 256.0),
        uses_rows => temporal.is_some_and(|temporal| temporal.code.mentions("hasRow") || temporal.code.mentions("parity")),
        remembered => temporal.filter(|temporal| temporal.code.declares("remembered")).map(|_| Code::scoped_name(0, "remembered")),
        copies_input => targets.len() > 1,
        ..fetches
    };
    let text = fill("plane.glsl", variables);
    let (before, after) = text.split_once(FUNCTION_MARK).expect("the file has the mark");
    let mut fragment = Glsl::of(before);
    if let Some(Temporal { code, bindings, .. }) = temporal {
        fragment
            .extend(&interface.bind(0, bindings, RowOrder::TopDown, |name| code.mentions(name)))
            .append_scoped(code, 0, bindings.names());
    }
    Shading::new(fragment.append(after), layers(targets, block), size.over(block)).finish(interface)
}
