//! Draws that make one plane from one plane: a filter along its rows, or a temporal function.

use super::{
    draw::{Draw, Interface},
    fetch,
    gather::{self, Need},
    glsl::{Glsl, vector},
};
use crate::{
    effect::{Code, Temporal},
    render::ir::{PlaneKernel, RowKernel, intermediate_levels},
    video::Wrap,
};

const STORE: &str = include_str!("../../../shaders/kernel/store.glsl");
const ACROSS: &str = include_str!("../../../shaders/kernel/across.frag.glsl");
const PLANE: &str = include_str!("../../../shaders/kernel/plane.glsl");
const PLANE_MAIN: &str = include_str!("../../../shaders/kernel/plane.frag.glsl");

fn preamble(peak: u32) -> Glsl {
    let mut glsl = Glsl::default();
    glsl.define("KEEPING", vector("vec2", intermediate_levels(peak)))
        .append("ivec2 block;")
        .append(STORE);
    glsl
}

pub(super) fn row_draw(kernel: &RowKernel) -> Draw {
    let &RowKernel { source, ref table, block, result, peak } = kernel;
    let targets = (0..block[1]).map(|row| (result.texture, row)).collect();
    let (mut interface, mut glsl) = (Interface::default(), preamble(peak));
    fetch::describe_samples(&source, &mut interface, &mut glsl);
    fetch::describe_table(table, &mut interface, &mut glsl);
    fetch::write_window(&source, table.width() as u32, &table.starts, &mut glsl);
    let products = table.offsets.iter().enumerate().flat_map(|(member, &offset)| {
        (0..table.taps).map(move |tap| format!("{member}, {tap}, {}", offset as usize + tap))
    });
    glsl.define("ROWS", block[1])
        .each("EACH_ROW", 0..block[1])
        .each("EACH_SAMPLE", 0..block[0])
        .each("EACH_TAP", products)
        .append(ACROSS);
    interface.draw(None, &glsl, targets, result.size.over(block))
}

pub(super) fn draw(kernel: &PlaneKernel) -> Draw {
    let (terms, step, block, peak) =
        (&kernel.fetches, kernel.temporal.as_ref(), kernel.block, kernel.peak);
    let rows = |&texture| (0..block[1]).map(move |row| (texture, row));
    let targets: Vec<_> = kernel.targets.iter().flat_map(rows).collect();
    let (size, reach) = (terms[0].size, step.map_or([0, 0], |step| step.reach));
    let (mut interface, mut glsl) = (Interface::default(), preamble(peak));
    glsl.define("BLOCK", vector("ivec2", block))
        .define("REACH", vector("ivec2", reach))
        .define("PLANE_LAST", vector("ivec2", size.sides().map(|side| side - 1)))
        .define("STEP", vector("float", [(peak + 1) as f32 / 256.0]))
        .switch("IS_PACKED", block != [1, 1])
        .switch("KEEPS_INPUT", targets.len() > block[1] as usize)
        .append(PLANE);
    if block == [1, 1] {
        fetch::write_plain(terms, &mut interface, &mut glsl);
    } else {
        let ranges = [0, 1].map(|axis| -(reach[axis] as i32)..(block[axis] + reach[axis]) as i32);
        let need = |_| Need { samples: block, ranges: ranges.clone() };
        gather::write(terms, need, &mut interface, &mut glsl);
    }
    let result = step.map_or("NOW".into(), |Temporal { code, bindings, .. }| {
        glsl.extend(&interface.bind(0, bindings, (false, Wrap::Clamp)))
            .append_code(code, &code.scoped(0, bindings.names()));
        Code::scoped_name(0, "effect")
    });
    glsl.define("RESULT(x, y)", format_args!("{result}(x, y)"))
        .each("EACH_ROW", 0..block[1])
        .each("EACH_SAMPLE", 0..block[0])
        .append(PLANE_MAIN);
    interface.draw(None, &glsl, targets, size.over(block))
}
