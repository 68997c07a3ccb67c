//! What the templates are told of a [`PlaneFetch`], in either form.

use std::ops::Range;

use serde::Serialize;

use super::{
    Asset, Binding,
    glsl::{float, weighted_sum},
    interface::Interface,
};
use crate::{
    effect::RowOrder,
    render::{
        filter::{FilterMatrix, Polyphase, WeightTable},
        ir::{Gain, MOST_FILTERED_ROWS, PlaneFetch, Storage, StoredPlane},
    },
};

/// A [`StoredPlane`].
#[derive(Serialize)]
pub(super) struct Plane {
    /// GLSL for the texel at the variables `x` and `row`.
    texel: String,
    last_texel: u32,
    /// The last sample, as `[x, y]`.
    last: [u32; 2],
    /// A plane is in bytes, or else in a channel of floats.
    bytes: Option<Bytes>,
    channel: Option<usize>,
}

/// [`Storage::Bytes`]. A *word* is one channel of a texel.
#[derive(Clone, Copy, Serialize)]
struct Bytes {
    offset: u32,
    step: u32,
    shift: u32,
    mask: u32,
    /// The bytes of a texel, their logarithm, and the bytes of a word.
    texel: u32,
    texel_bits: u32,
    word: u32,
}

impl Plane {
    fn new(plane: &StoredPlane, interface: &mut Interface<'_>) -> Self {
        let last = plane.size.sides().map(|side| side - 1);
        match plane.storage {
            Storage::Float { channel, row_order } => {
                let row = if row_order == RowOrder::BottomUp {
                    format!("{} - row", last[1])
                } else {
                    "row".into()
                };
                let sampler = interface.sampler("sampler2D", Binding::Texture(plane.texture));
                let texel = format!("texelFetch({sampler}, ivec2(x, {row}), 0)");
                Self { texel, last_texel: last[0], last, bytes: None, channel: Some(channel) }
            }
            Storage::Bytes { texture, offset, step, bits, shift } => {
                let bytes = Bytes {
                    offset,
                    step,
                    shift,
                    mask: (1 << bits) - 1,
                    texel: texture.texel.bytes(),
                    texel_bits: texture.texel.bytes().ilog2(),
                    word: texture.texel.channel.bytes(),
                };
                let texel = interface.texel(plane.texture, texture);
                Self {
                    texel,
                    last_texel: texture.size.width - 1,
                    last,
                    bytes: Some(bytes),
                    channel: None,
                }
            }
        }
    }
}

/// GLSL for a component's value, from `sum`, which is a weighted mean of what `plane` stores.
pub(super) fn value(plane: &StoredPlane, gain: Gain) -> String {
    let leveled = match plane.levels {
        [1.0, 0.0] => "sum".into(),
        [gain, offset] => format!("(sum) * {gain:?} + {offset:?}"),
    };
    match gain {
        Gain::One => leveled,
        Gain::OnePlusAmount => format!("(1.0 + tlAmount) * ({leveled})"),
        Gain::MinusAmount => format!("-tlAmount * ({leveled})"),
    }
}

/// A [`WeightTable`].
#[derive(Serialize)]
pub(super) struct Table {
    /// GLSL for the texel at the variable `index`.
    texel: String,
    /// In each record.
    texels: usize,
    taps: usize,
}

impl Table {
    pub fn new(table: &WeightTable, interface: &mut Interface<'_>) -> Self {
        let texel = interface.entry(Asset::Weights(table.values.clone()), "index");
        Self { texel, texels: table.stride / 4, taps: table.taps }
    }
}

/// The stretch of a row that a fragment reads.
///
/// A sample is cheap to cut out of a word only if its place there is a constant. But say that texels
/// have 16 bytes, and the windows of neighbouring fragments start at the bytes 4, 28, 52 and so on.
/// Within their texels they start at 4, 12, 4: always 4, the *phase*, past a multiple of 8, the
/// *grain*. So the shader slides its words down by that multiple, and all places are constants again.
#[derive(Serialize)]
pub(super) struct Window {
    /// The number that its names end in.
    n: usize,
    plane: Plane,
    /// In samples.
    width: u32,
    /// These three are for a plane in bytes.
    grain: u32,
    phase: u32,
    texels: u32,
}

impl Window {
    /// `starts` has the first sample of enough windows to show the grain of them all.
    pub fn new(
        n: usize,
        source: &StoredPlane,
        width: u32,
        starts: &[i32],
        interface: &mut Interface<'_>,
    ) -> Self {
        let mut window =
            Self { n, plane: Plane::new(source, interface), width, grain: 0, phase: 0, texels: 0 };
        if let Storage::Bytes { texture, offset, step, bits, shift } = source.storage {
            let texel = texture.texel.bytes();
            let differences = starts.iter().map(|start| start.abs_diff(starts[0]) * step);
            window.grain = 1 << differences.fold(texel, |all, one| all | one).trailing_zeros();
            window.phase =
                (offset as i32 + starts[0] * step as i32).rem_euclid(window.grain as i32) as u32;
            let most_slid = texel - window.grain;
            window.texels = (most_slid + window.phase + (width - 1) * step + (bits + shift) / 8)
                .div_ceil(texel);
        }
        window
    }
}

/// A fetch for `fetch.glsl`.
#[derive(Serialize)]
pub(super) struct PlainFetch {
    /// The number that its names end in.
    n: usize,
    plane: Plane,
    /// The component's last sample, and the axis maps, each for `[x, y]`.
    last: [u32; 2],
    signs: [i32; 2],
    offsets: [i32; 2],
    transposes: bool,
    /// Its filter, if it has one, and along which axis that is.
    table: Option<Table>,
    axis: &'static str,
    value: String,
}

impl PlainFetch {
    pub fn all(fetches: &[PlaneFetch], interface: &mut Interface<'_>) -> Vec<Self> {
        let describe = |(n, fetch): (usize, &PlaneFetch)| {
            let filter = fetch.filters.iter().flatten().next();
            Self {
                n,
                table: filter.map(|filter| Table::new(&WeightTable::aligned(filter, 1), interface)),
                axis: if fetch.filters[0].is_some() { "x" } else { "y" },
                plane: Plane::new(&fetch.source, interface),
                last: fetch.size.sides().map(|side| side - 1),
                signs: fetch.axes.map(|map| map.sign),
                offsets: fetch.axes.map(|map| map.offset),
                transposes: fetch.transposes,
                value: value(&fetch.source, fetch.gain),
            }
        };
        fetches.iter().enumerate().map(describe).collect()
    }
}

/// The samples of one component that a fragment of the packed form needs, for x and y.
#[derive(Clone)]
pub(super) struct Need {
    /// How many its block has.
    pub samples: [u32; 2],
    /// Those, and any margin around them, counted from the block's first.
    pub ranges: [Range<i32>; 2],
}

/// A fetch for `gather.glsl`, which says what a line is.
#[derive(Serialize)]
pub(super) struct PackedFetch {
    /// The number that its names end in.
    n: usize,
    component: usize,
    /// Whether an earlier fetch has that component too.
    adds: bool,
    transposes: bool,
    window: Window,
    /// Block `b` has its window from the source's sample `start + stride * b` on.
    start: i32,
    stride: i32,
    overhangs: Vec<[i32; 3]>,
    /// For each sample of a line: its place in the block, and GLSL for its value.
    results: Vec<(i32, String)>,
    /// How many lines it makes, the first's place in the block, and how many are the block's own.
    lines: usize,
    first_line: i32,
    lines_a_block: u32,
    /// With no filter down the columns: the component's last line, and the axis map of the lines.
    last_line: u32,
    sign: i32,
    offset: i32,
    down: Option<ColumnFilter>,
}

impl PackedFetch {
    /// `need` is asked about each fetch's component.
    pub fn all(
        fetches: &[PlaneFetch],
        need: impl Fn(usize) -> Need,
        interface: &mut Interface<'_>,
    ) -> Vec<Self> {
        let describe = |(n, fetch): (usize, &PlaneFetch)| {
            let adds = fetches[..n].iter().any(|other| other.component == fetch.component);
            Self::new(n, fetch, adds, &need(fetch.component), interface)
        };
        fetches.iter().enumerate().map(describe).collect()
    }

    fn new(
        n: usize,
        fetch: &PlaneFetch,
        adds: bool,
        need: &Need,
        interface: &mut Interface<'_>,
    ) -> Self {
        // The block's axes that lie along and across the source's rows.
        let (along, across) = if fetch.transposes { (1, 0) } else { (0, 1) };
        let (samples, lines) = (need.ranges[along].clone(), need.ranges[across].len());
        let phases = match &fetch.filters[0] {
            Some(filter) => {
                Polyphase::of(filter, need.samples[0]).expect("the planner has checked it")
            }
            None => Polyphase::of_axis_map(fetch.axes[along], need.samples[along]),
        };
        let window = phases.window(samples.clone());
        let result = |at| {
            let row = phases.row(at);
            let taps = (row.first - window.start..).map(|tap| format!("window{n}[{tap}]"));
            let sum = weighted_sum(taps.zip(row.weights));
            (at, value(&fetch.source, fetch.gain).replace("sum", &sum))
        };
        let starts = [window.start, window.start + phases.stride];
        Self {
            n,
            component: fetch.component,
            adds,
            transposes: fetch.transposes,
            window: Window::new(n, &fetch.source, window.len() as u32, &starts, interface),
            start: window.start,
            stride: phases.stride,
            overhangs: phases.overhangs(window.clone()).collect(),
            results: samples.map(result).collect(),
            lines,
            first_line: need.ranges[across].start,
            lines_a_block: need.samples[across],
            last_line: fetch.size.sides()[across] - 1,
            sign: fetch.axes[across].sign,
            offset: fetch.axes[across].offset,
            down: fetch.filters[1]
                .as_ref()
                .map(|filter| ColumnFilter::new(filter, lines, &fetch.source, interface)),
        }
    }
}

/// A filter down the columns. Its weights are in a table, or else constants.
#[derive(Default, Serialize)]
struct ColumnFilter {
    /// How many source rows go into a block, and whether the loop over them is unrolled.
    taps: usize,
    is_unrolled: bool,
    /// GLSL for the first tap of that loop.
    first_tap: &'static str,
    /// The first and the last row that it may read.
    ends: [i32; 2],
    table: Option<Table>,
    /// With constants, block `b` starts at the row `start + stride * b`. The weights are line by line.
    start: i32,
    stride: i32,
    weights: Vec<String>,
    /// For `columns.glsl`, if that is to be used: GLSL for each line, from the array `taps`.
    sums: Vec<String>,
}

impl ColumnFilter {
    fn new(
        filter: &FilterMatrix,
        lines: usize,
        source: &StoredPlane,
        interface: &mut Interface<'_>,
    ) -> Self {
        // A compiler unrolls a loop whose bounds it knows. It cannot know that no age is negative.
        let may_unroll = !interface.driver.compiles_slowly;
        let first_tap = if may_unroll { "0" } else { "min(tlAge, 0)" };
        let found = Polyphase::of(filter, lines as u32)
            .map(|phases| (phases.window(0..lines as i32), phases));
        let Some((window, phases)) = found.filter(|found| found.0.len() <= MOST_FILTERED_ROWS)
        else {
            let table = Table::new(&WeightTable::aligned(filter, lines), interface);
            return Self {
                taps: table.taps,
                is_unrolled: may_unroll && table.taps <= MOST_FILTERED_ROWS,
                first_tap,
                ends: [0, filter.source_len() as i32 - 1],
                table: Some(table),
                ..Self::default()
            };
        };
        let rows = (0..lines as i32).map(|line| phases.row(line));
        let weights = rows.flat_map(|row| window.clone().map(move |index| row.weight_of(index)));
        let sum = |line| {
            let row = phases.row(line);
            let taps = (row.first - window.start..).map(|tap| format!("taps[{tap}]"));
            weighted_sum(taps.zip(row.weights))
        };
        let by_column =
            interface.driver.is_llvmpipe && matches!(source.storage, Storage::Bytes { .. });
        Self {
            sums: (0..lines as i32).filter(|_| by_column).map(sum).collect(),
            taps: window.len(),
            is_unrolled: may_unroll,
            first_tap,
            ends: phases.ends,
            table: None,
            start: window.start,
            stride: phases.stride,
            weights: weights.map(float).collect(),
        }
    }
}
