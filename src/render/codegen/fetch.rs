//! The GLSL that reads a plane: moved or filtered.

use super::{
    draw::{Asset, Binding, Interface},
    glsl::{Glsl, vector},
};
use crate::render::{
    filter::WeightTable,
    ir::{Gain, PlaneFetch, Storage, StoredPlane},
};

const WINDOW: &str = include_str!("../../../shaders/kernel/window.glsl");
const TERM: &str = include_str!("../../../shaders/kernel/term.glsl");

pub(super) fn describe(fetch: &PlaneFetch, interface: &mut Interface, glsl: &mut Glsl) {
    describe_samples(&fetch.source, interface, glsl);
    let [along, across] = if fetch.transposes { ["y", "x"] } else { ["x", "y"] };
    let gain = match fetch.gain {
        Gain::One => "1.0",
        Gain::OnePlusAmount => "(1.0 + tlAmount)",
        Gain::MinusAmount => "-tlAmount",
    };
    glsl.define("ALONG", along)
        .define("ACROSS", across)
        .define("SIGN", vector("ivec2", fetch.axes.map(|map| map.sign)))
        .define("ORIGIN", vector("ivec2", fetch.axes.map(|map| map.offset)))
        .define("LAST", vector("ivec2", fetch.size.sides().map(|side| side - 1)))
        .define("SHARE", gain);
}

/// Defines `SLOT_0(at)` and so on, for the plain form.
pub(super) fn write_plain(terms: &[PlaneFetch], interface: &mut Interface, glsl: &mut Glsl) {
    for (number, term) in terms.iter().enumerate() {
        glsl.scope(|glsl| {
            let mut filters = ["x", "y"].into_iter().zip(&term.filters);
            let filter = filters
                .find_map(|(axis, taps)| Some((axis, WeightTable::aligned(taps.as_ref()?, 1))));
            if let Some((axis, table)) = &filter {
                describe_table(table, interface, glsl.define("FILTERED", axis));
            }
            describe(
                term,
                interface,
                glsl.define("TAPS", filter.map_or(0, |(_, table)| table.taps)),
            );
            glsl.instance(&["fetched", "term"], number).append(TERM);
        });
    }
    for slot in 0..4 {
        let own = terms.iter().enumerate().filter(|(_, term)| term.component == slot);
        let sum: String = own.map(|(number, _)| format!(" + term{number}(at)")).collect();
        glsl.define(format_args!("SLOT_{slot}(at)"), format_args!("(0.0{sum})"));
    }
}

/// Defines `load`, for windows of `width` samples. Their first samples differ from those in
/// `starts` by no less round a number than those do from each other.
pub(super) fn write_window(source: &StoredPlane, width: u32, starts: &[i32], glsl: &mut Glsl) {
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
pub(super) fn describe_samples(samples: &StoredPlane, interface: &mut Interface, glsl: &mut Glsl) {
    let (source, last_row) = (Binding::Texture(samples.texture), samples.size.height - 1);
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
    let sampler = interface.sampler(kind, source);
    glsl.define("FETCH(x, row)", format_args!("texelFetch({sampler}, {at}, 0)"))
        .switch("IS_FLOAT", matches!(samples.storage, Storage::Float { .. }))
        .define("LAST_TEXEL", texels - 1)
        .define("LAST_COLUMN", samples.size.width - 1)
        .define("LAST_ROW", last_row)
        .define("LEVELS", vector("vec2", samples.levels));
}

/// Defines `FIRST_TAP(group)` and `WEIGHT(group, member, tap)`.
pub(super) fn describe_table(table: &WeightTable, interface: &mut Interface, glsl: &mut Glsl) {
    let sampler =
        interface.sampler("samplerBuffer", Binding::Asset(Asset::Weights(table.values.clone())));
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
