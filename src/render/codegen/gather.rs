//! The GLSL with which a fragment of the packed form adds up its terms.

use std::ops::Range;

use super::{
    draw::Interface,
    fetch,
    glsl::{Glsl, grid, vector},
};
use crate::render::{
    filter::{FilterMatrix, Polyphase, WeightTable},
    ir::{MOST_FILTERED_ROWS, PlaneFetch},
};

const GATHER: &str = include_str!("../../../shaders/kernel/gather.glsl");

/// The samples of a slot that a fragment needs.
#[derive(Clone)]
pub(super) struct Need {
    /// How many each block has.
    pub samples: [u32; 2],
    /// Counted from the block's first.
    pub ranges: [Range<i32>; 2],
}

/// Defines `GATHER`, which adds every term to `SAMPLE(slot, x, y)`, and `EACH_GATHERED` over those.
pub(super) fn write(
    terms: &[PlaneFetch],
    need: impl Fn(usize) -> Need,
    interface: &mut Interface,
    glsl: &mut Glsl,
) {
    for (number, term) in terms.iter().enumerate() {
        glsl.scope(|glsl| {
            glsl.instance(&["window", "words", "fetchTexel", "load"], number)
                .instance(&["sums", "weights", "addLine", "deliver", "gather"], number);
            write_term(term, &need(term.component), interface, glsl);
        });
    }
    let slots = (0..4).filter(|slot| terms.iter().any(|term| term.component == *slot));
    let points =
        slots.flat_map(|slot| grid(need(slot).ranges).map(move |at| format!("{slot}, {at}")));
    let calls: String = (0..terms.len()).map(|number| format!("gather{number}(); ")).collect();
    glsl.each("EACH_GATHERED", points).define("GATHER", calls);
}

fn write_term(term: &PlaneFetch, need: &Need, interface: &mut Interface, glsl: &mut Glsl) {
    let (along, across) = if term.transposes { (1, 0) } else { (0, 1) };
    let (columns, lines) = (need.ranges[along].clone(), need.ranges[across].len());
    let pattern = match &term.filters[0] {
        Some(taps) => Polyphase::of(taps, need.samples[0]).expect("the planner has checked it"),
        None => Polyphase::of_axis_map(term.axes[along], need.samples[along]),
    };
    let window = pattern.window(columns.clone());
    let products = columns.flat_map(|column| {
        let row = pattern.row(column);
        let terms = (row.first - window.start..).zip(row.weights);
        terms.map(move |(place, weight)| format!("{column}, {place}, {weight:?}"))
    });
    let overhangs = pattern.overhangs(window.clone()).map(|[a, b, c]| format!("{a}, {b}, {c}"));
    fetch::describe(term, interface, glsl);
    let taps = term.filters[1].as_ref().map_or(0, |taps| write_down(taps, lines, interface, glsl));
    match if taps == 0 { lines } else { taps } {
        count @ ..=MOST_FILTERED_ROWS => glsl.each("EACH_SOURCE_LINE", 0..count),
        _ => glsl.define("EACH_SOURCE_LINE(f)", "for (int tap = 0; tap < TAPS; tap++) f(tap);"),
    };
    glsl.define("TAPS", taps)
        .define("SLOT", term.component)
        .define("LINES", lines)
        .define("LINES_A_BLOCK", need.samples[across])
        .define("FIRST_LINE", format_args!("({})", need.ranges[across].start))
        .define(
            "WINDOW_START",
            format_args!("({} + {} * block.ALONG)", window.start, pattern.stride),
        )
        .each("EACH_LINE", 0..lines)
        .each("EACH_SUM", grid([0..window.len() as i32, 0..lines as i32]))
        .each("EACH_RESULT", need.ranges[along].clone())
        .each("EACH_OVERHANG", overhangs)
        .each("EACH_PRODUCT", products);
    let starts = [window.start, window.start + pattern.stride];
    fetch::write_window(&term.source, window.len() as u32, &starts, glsl);
    glsl.append(GATHER);
}

/// Defines the rows and the weights of a filter down the columns, and gives its number of taps.
fn write_down(
    taps: &FilterMatrix,
    lines: usize,
    interface: &mut Interface,
    glsl: &mut Glsl,
) -> usize {
    let pattern =
        Polyphase::of(taps, lines as u32).map(|found| (found.window(0..lines as i32), found));
    let Some((window, pattern)) = pattern.filter(|found| found.0.len() <= MOST_FILTERED_ROWS)
    else {
        let table = WeightTable::aligned(taps, lines);
        fetch::describe_table(&table, interface, glsl);
        glsl.define("ROW_OF(tap)", "clamp(FIRST_TAP(block.y) + (tap), 0, LAST_ROW)");
        return table.taps;
    };
    let rows = (0..lines as i32).map(|line| pattern.row(line));
    let weights = rows.flat_map(|row| window.clone().map(move |index| row.weight_of(index)));
    let (Polyphase { stride, ends: [top, bottom], .. }, start) = (&pattern, window.start);
    glsl.append(format_args!("const float weights[] = {};", vector("float[]", weights)))
        .define("WEIGHT(group, line, tap)", "weights[(line) * TAPS + (tap)]")
        .define(
            "ROW_OF(tap)",
            format_args!("clamp({start} + {stride} * block.y + (tap), {top}, {bottom})"),
        );
    window.len()
}
