//! The GLSL that reads a plane: moved, or filtered along one axis.

use std::ops::Range;

use super::{
    draw::{Asset, Inputs, Source},
    glsl::{Glsl, grid, vector},
    image::{Samples, Storage},
    taps::{Table, Taps},
};
use crate::{effect::Line, video::Size};

const WINDOW: &str = include_str!("../../shaders/kernel/window.glsl");
const GATHER: &str = include_str!("../../shaders/kernel/gather.glsl");
const TERM: &str = include_str!("../../shaders/kernel/term.glsl");
/// A filter with more taps than this stays a loop.
const MOST_UNROLLED_TAPS: usize = 32;

/// One summand of a slot's samples. A slot is a component, or a frame of a temporal step.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub slot: usize,
    pub source: Samples,
    /// How many samples the slot has.
    pub size: Size,
    pub transposes: bool,
    pub lines: [Line; 2],
    /// It takes the place of one axis's line. The packed form filters only down, and never
    /// together with a transposition.
    pub filter: Option<(usize, Taps)>,
    /// GLSL for what the term is multiplied by.
    pub share: &'static str,
}

/// The samples of a slot that a fragment of the packed form needs.
#[derive(Clone)]
pub(super) struct Need {
    /// How many each block has.
    pub samples: [u32; 2],
    /// Counted from the block's first.
    pub ranges: [Range<i32>; 2],
}

impl Term {
    pub fn whole(slot: usize, source: Samples) -> Self {
        let (size, lines) = (source.size, [Line::STILL; 2]);
        Self { slot, source, size, transposes: false, lines, filter: None, share: "1.0" }
    }

    fn describe(&self, table: Option<&Table>, inputs: &mut Inputs, glsl: &mut Glsl) {
        describe_samples(&self.source, inputs, glsl);
        let [along, across] = if self.transposes { ["y", "x"] } else { ["x", "y"] };
        glsl.define("ALONG", along)
            .define("ACROSS", across)
            .define("SIGN", vector("ivec2", self.lines.map(|line| line.sign)))
            .define("ORIGIN", vector("ivec2", self.lines.map(|line| line.offset)))
            .define("LAST", vector("ivec2", self.size.sides().map(|side| side - 1)))
            .define("SHARE", self.share)
            .define("TAPS", table.map_or(0, |table| table.taps));
        table.into_iter().for_each(|table| describe_table(table, inputs, glsl));
    }
}

/// Defines `SLOT_0(at)` and so on, for the plain form.
pub(super) fn write_plain(terms: &[Term], inputs: &mut Inputs, glsl: &mut Glsl) {
    for (number, term) in terms.iter().enumerate() {
        glsl.scope(|glsl| {
            let table = term.filter.as_ref().map(|(axis, taps)| {
                glsl.define("FILTERED", ["x", "y"][*axis]);
                taps.table(1, false)
            });
            term.describe(table.as_ref(), inputs, glsl);
            glsl.instance(&["fetched", "term"], number).append(TERM);
        });
    }
    for slot in 0..4 {
        let own = terms.iter().enumerate().filter(|(_, term)| term.slot == slot);
        let sum: String = own.map(|(number, _)| format!(" + term{number}(at)")).collect();
        glsl.define(format_args!("SLOT_{slot}(at)"), format_args!("(0.0{sum})"));
    }
}

/// Defines `GATHER`, which adds every term to `SAMPLE(slot, x, y)`, and `EACH_GATHERED` over those.
pub(super) fn write_packed(
    terms: &[Term],
    need: impl Fn(usize) -> Need,
    inputs: &mut Inputs,
    glsl: &mut Glsl,
) {
    for (number, term) in terms.iter().enumerate() {
        let Need { samples, ranges } = need(term.slot);
        let counts = ranges.each_ref().map(|range| range.len() as i32);
        let (along, across) = if term.transposes { (1, 0) } else { (0, 1) };
        let line = term.lines[along];
        let start = line.at(ranges[along].start).min(line.at(ranges[along].end - 1));
        let stride = line.sign * samples[along] as i32;
        let table = term.filter.as_ref().map(|(_, taps)| taps.table(samples[1] as usize, false));
        glsl.scope(|glsl| {
            term.describe(table.as_ref(), inputs, glsl);
            match table.map_or(counts[across] as usize, |table| table.taps) {
                lines @ ..=MOST_UNROLLED_TAPS => glsl.each("EACH_LINE", 0..lines),
                _ => glsl.define("EACH_LINE(f)", "for (int tap = 0; tap < TAPS; tap++) f(tap);"),
            };
            glsl.define("SLOT", term.slot)
                .define("SAMPLES", vector("ivec2", samples))
                .define("FIRST", vector("ivec2", ranges.each_ref().map(|range| range.start)))
                .define("COUNT", vector("ivec2", counts))
                .define("START", format_args!("({start})"))
                .define("STRIDE", format_args!("({stride})"))
                .switch("REVERSES", line.sign < 0)
                .each("EACH_POINT", grid(counts.map(|count| 0..count)))
                .instance(&["window", "words", "fetchTexel", "load"], number)
                .instance(&["sums", "addLine", "gather"], number);
            write_window(&term.source, counts[along] as u32, &[start, start + stride], glsl);
            glsl.append(GATHER);
        });
    }
    let slots = (0..4).filter(|slot| terms.iter().any(|term| term.slot == *slot));
    let points =
        slots.flat_map(|slot| grid(need(slot).ranges).map(move |at| format!("{slot}, {at}")));
    let calls: String = (0..terms.len()).map(|number| format!("gather{number}(); ")).collect();
    glsl.each("EACH_GATHERED", points).define("GATHER", calls);
}

/// Defines `load`, for windows of `width` samples. Their first samples differ from those in
/// `starts` by no less round a number than those do from each other.
pub(super) fn write_window(source: &Samples, width: u32, starts: &[i32], glsl: &mut Glsl) {
    if let Storage::Bytes { texture, offset, step, bits, shift } = source.storage {
        let (texel_bytes, word_bytes) = (texture.texel.bytes(), texture.texel.channel.bytes());
        let differences = starts.iter().map(|start| start.abs_diff(starts[0]) * step);
        let grain = 1 << differences.fold(texel_bytes, |all, one| all | one).trailing_zeros();
        let phase = (offset as i32 + starts[0] * step as i32).rem_euclid(grain as i32) as u32;
        let bytes = texel_bytes - grain + phase + (width - 1) * step + (bits + shift) / 8;
        let texels = bytes.div_ceil(texel_bytes);
        glsl.define("GRAIN", grain)
            .define("PHASE", phase)
            .define("TEXEL_BITS", texel_bytes.ilog2())
            .define("WORDS", texels * texel_bytes / word_bytes)
            .each("EACH_TEXEL", 0..texels)
            .each("EACH_WORD", 0..texels * texel_bytes / word_bytes);
    }
    glsl.define("WIDTH", width).each("EACH_COLUMN", 0..width).append(WINDOW);
}

/// Defines `FETCH(x, row)`, and the constants of the layout.
pub(super) fn describe_samples(samples: &Samples, inputs: &mut Inputs, glsl: &mut Glsl) {
    let (source, last_row) = (Source::Place(samples.place), samples.size.height - 1);
    let (kind, at, texels) = match samples.storage {
        Storage::Float { channel, is_bottom_up } => {
            glsl.define("CHANNEL", channel);
            let row = if is_bottom_up { "LAST_ROW - (row)" } else { "row" };
            ("sampler2D", format!("ivec2(x, {row})"), samples.size.width)
        }
        Storage::Bytes { texture, offset, step, bits, shift } => {
            glsl.define("OFFSET", offset)
                .define("SAMPLE_STEP", step)
                .define("SHIFT", shift)
                .define("MASK", format_args!("{}u", (1 << bits) - 1))
                .define("TEXEL_BYTES", texture.texel.bytes())
                .define("WORD_BYTES", texture.texel.channel.bytes());
            let (bits, mask) = (texture.layers.ilog2(), texture.layers - 1);
            let layered = format!("ivec3(x, (row) >> {bits}, (row) & {mask})");
            match texture.layers {
                1 => ("usampler2D", "ivec2(x, row)".into(), texture.size.width),
                _ => ("usampler2DArray", layered, texture.size.width),
            }
        }
    };
    let sampler = inputs.sampler(kind, source);
    glsl.define("FETCH(x, row)", format_args!("texelFetch({sampler}, {at}, 0)"))
        .switch("IS_FLOAT", matches!(samples.storage, Storage::Float { .. }))
        .define("LAST_TEXEL", texels - 1)
        .define("LAST_COLUMN", samples.size.width - 1)
        .define("LAST_ROW", last_row)
        .define("LEVELS", vector("vec2", samples.levels));
}

/// Defines `FIRST_TAP(group)` and `WEIGHT(group, member, tap)`.
pub(super) fn describe_table(table: &Table, inputs: &mut Inputs, glsl: &mut Glsl) {
    let sampler =
        inputs.sampler("samplerBuffer", Source::Asset(Asset::Weights(table.values.clone())));
    let (vectors, members) = (table.stride / 4, table.group);
    glsl.define(
        "VALUE(group, n)",
        format_args!("texelFetch({sampler}, (group) * {vectors} + (n) / 4)[(n) % 4]"),
    )
    .define("FIRST_TAP(group)", "int(VALUE(group, 0))")
    .define(
        "WEIGHT(group, member, tap)",
        format_args!("VALUE(group, 1 + (tap) * {members} + (member))"),
    );
}
