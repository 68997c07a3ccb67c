//! Reads the Common LUT Format, up to version 3 and SMPTE ST 2136-1: a list of operators in XML.
//!
//! Each operator states the bit depths that its numbers are scaled for. Here all are brought to 0 to 1.

use roxmltree::Node;

use super::{
    cdl::Correction,
    step::{Lut, MAX_CURVE, MAX_LATTICE, MAX_MAGNITUDE, Shape, Step},
    text::{Parsed, number},
    transfer,
    xml::{self, child, children, fault, name, numbers_in, texts},
};
use crate::error::excerpt;

const MAX_OPERATORS: usize = 64;
const NEWEST_VERSION: f64 = 3.0;
/// The elements of a list that only describe it.
const REMARKS: [&str; 6] =
    ["Description", "InputDescriptor", "OutputDescriptor", "Info", "Id", "Signature"];
/// Each bit depth, and its white.
const DEPTHS: [(&str, f64); 6] = [
    ("8i", 255.0),
    ("10i", 1023.0),
    ("12i", 4095.0),
    ("16i", 65_535.0),
    ("16f", 1.0),
    ("32f", 1.0),
];

pub(super) fn parse(text: &str) -> Parsed<Vec<Step>> {
    xml::parse(text, |list| {
        if name(list) != "ProcessList" {
            return Err(fault(list, format!("expected ProcessList, not {}", excerpt(name(list)))));
        }
        let version =
            list.attribute("compCLFversion").and_then(|version| version.parse::<f64>().ok());
        if let Some(version) = version.filter(|version| *version > NEWEST_VERSION) {
            return Err(fault(
                list,
                format!(
                    "it needs version {version} of CLF, and only up to {NEWEST_VERSION} is supported"
                ),
            ));
        }
        let (mut steps, mut depth) = (Vec::new(), None);
        let operators =
            list.children().filter(|node| node.is_element() && !REMARKS.contains(&name(*node)));
        for (count, node) in operators.enumerate() {
            if count == MAX_OPERATORS {
                return Err(fault(node, format!("a list may have {MAX_OPERATORS} operators")));
            }
            steps.extend(operator(node)?);
            if depth.is_some_and(|given| Some(given) != node.attribute("inBitDepth")) {
                return Err(fault(
                    node,
                    "its inBitDepth is not the outBitDepth of the operator before",
                ));
            }
            depth = node.attribute("outBitDepth");
        }
        if steps.is_empty() { Err(fault(list, "the list has no operator")) } else { Ok(steps) }
    })
}

fn operator(node: Node<'_, '_>) -> Parsed<Vec<Step>> {
    let read: fn(Node<'_, '_>, [f64; 2]) -> Parsed<Vec<Step>> = match name(node) {
        "Matrix" => matrix,
        "Range" => range,
        "LUT1D" | "LUT3D" => table,
        "ASC_CDL" => |node, _| correction(node),
        "Exponent" => |node, _| Ok(vec![transfer::exponent(node)?]),
        "Log" => |node, _| Ok(vec![transfer::log(node)?]),
        other => {
            return Err(fault(node, format!("the operator {} is not supported", excerpt(other))));
        }
    };
    let white = |key: &str| {
        let depth = DEPTHS.iter().find(|(depth, _)| {
            node.attribute(key).is_some_and(|given| given.eq_ignore_ascii_case(depth))
        });
        depth
            .map(|(_, white)| *white)
            .ok_or_else(|| fault(node, format!("{key} must be 8i, 10i, 12i, 16i, 16f or 32f")))
    };
    read(node, [white("inBitDepth")?, white("outBitDepth")?])
}

/// An operator's `Array`, with its dimensions.
fn array<'a, 'b>(node: Node<'a, 'b>) -> Parsed<(Node<'a, 'b>, Vec<usize>)> {
    let array = child(node, "Array")?;
    let sides = array.attribute("dim").unwrap_or_default().split_whitespace().map(str::parse);
    Ok((array, sides.collect::<Result<_, _>>().unwrap_or_default()))
}

/// The `count` numbers of an `array`. A table for all 16-bit floats has some that are not finite.
fn values(array: Node<'_, '_>, count: usize) -> Parsed<Vec<f32>> {
    let mut values = Vec::new();
    for (piece, text) in texts(array) {
        for (offset, line) in text.lines().enumerate() {
            for word in line.split([' ', '\t', '\r', ',']).filter(|word| !word.is_empty()) {
                let at = |cause| (fault(piece, "").0 + offset, cause);
                values.push(
                    word.parse()
                        .map_or_else(|_| number(word).map_err(at), |value| Ok(finite(value)))?,
                );
            }
        }
    }
    match values.len() == count {
        true => Ok(values),
        false => Err(fault(
            array,
            format!("the array has {} numbers, but its dim calls for {count}", values.len()),
        )),
    }
}

fn finite(value: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE) }
}

/// The 16-bit float with these `bits`.
fn half(bits: u16) -> f32 {
    let (exponent, digits) = (i32::from(bits >> 10 & 31), f32::from(bits & 1023));
    let size =
        if exponent == 0 { digits } else { 1024.0 + digits } * 2_f32.powi(exponent.max(1) - 25);
    if bits >> 15 == 1 { -size } else { size }
}

fn matrix(node: Node<'_, '_>, [from, to]: [f64; 2]) -> Parsed<Vec<Step>> {
    let (array, sides) = array(node)?;
    let ([3, columns @ (3 | 4)] | [3, columns @ (3 | 4), 3]) = sides[..] else {
        return Err(fault(array, "a Matrix has a dim of 3 3, or of 3 4"));
    };
    let values = values(array, 3 * columns)?;
    let value = |row: usize, column: usize| match column {
        0..3 => f64::from(values[row * columns + column]) * from / to,
        _ if columns == 4 => f64::from(values[row * columns + column]) / to,
        _ => 0.0,
    };
    Ok(vec![Step::matrix([0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| value(row, column))))])
}

/// The straight line through two points, each an input and its output.
fn line([[in_min, out_min], [in_max, out_max]]: [[f64; 2]; 2]) -> Step {
    let gain = (out_max - out_min) / (in_max - in_min);
    Step::scale([gain; 3], [out_min - in_min * gain; 3])
}

fn range(node: Node<'_, '_>, [from, to]: [f64; 2]) -> Parsed<Vec<Step>> {
    let value = |key: &str| {
        children(node, &[key])
            .next()
            .map(|value| numbers_in(value).map(|[value]| value))
            .transpose()
    };
    let end =
        |end: &str| match (value(&format!("{end}InValue"))?, value(&format!("{end}OutValue"))?) {
            (Some(input), Some(output)) => Ok(Some([input / from, output / to])),
            (None, None) => Ok(None),
            _ => Err(fault(node, format!("{end}InValue and {end}OutValue go together"))),
        };
    let clamps = match &*node.attribute("style").unwrap_or("clamp").to_ascii_lowercase() {
        "clamp" => true,
        "noclamp" => false,
        _ => return Err(fault(node, "the style of a Range is Clamp or noClamp")),
    };
    let is_kept =
        |[input, output]: [f64; 2]| clamps && (input - output).abs() <= 1e-6 * input.abs().max(1.0);
    match (end("min")?, end("max")?) {
        (Some(min), Some(max)) if min[0] < max[0] && min[1] <= max[1] => Ok([line([min, max])]
            .into_iter()
            .chain(clamps.then(|| Step::clamp(min[1], max[1])))
            .collect()),
        (Some(min), None) if is_kept(min) => Ok(vec![Step::clamp(min[1], f64::MAX)]),
        (None, Some(max)) if is_kept(max) => Ok(vec![Step::clamp(f64::MIN, max[1])]),
        _ => Err(fault(
            node,
            "a Range needs a minimum below its maximum, or else one end at which it only clamps",
        )),
    }
}

fn table(node: Node<'_, '_>, [from, to]: [f64; 2]) -> Parsed<Vec<Step>> {
    if node.has_attribute("hueAdjust") {
        return Err(fault(node, "hueAdjust is not supported"));
    }
    let is_set = |key: &str| match node.attribute(key) {
        Some(value) if !value.eq_ignore_ascii_case("true") => {
            Err(fault(node, format!("{key} is true, or left out")))
        }
        value => Ok(value.is_some()),
    };
    let (array, sides) = array(node)?;
    let interpolation = node.attribute("interpolation").map(str::to_ascii_lowercase);
    let (shape, size, channels) = match (name(node), &sides[..], interpolation.as_deref()) {
        ("LUT1D", &[65_536, channels @ (1 | 3)], None | Some("linear"))
            if is_set("halfDomain")? =>
        {
            (Shape::HalfCurves, 65_536, channels)
        }
        ("LUT1D", &[size @ 2..=MAX_CURVE, channels @ (1 | 3)], None | Some("linear"))
            if !is_set("halfDomain")? =>
        {
            (Shape::Curves, size, channels)
        }
        ("LUT1D", _, None | Some("linear")) => {
            return Err(fault(
                array,
                format!(
                    "a LUT1D has 2 to {MAX_CURVE} rows of 1 or 3 numbers, and 65536 with halfDomain"
                ),
            ));
        }
        (
            "LUT3D",
            &[size @ 2..=MAX_LATTICE, green, blue, 3],
            kind @ (None | Some("trilinear" | "tetrahedral")),
        ) if [green, blue] == [size; 2] => (
            if kind == Some("tetrahedral") { Shape::Lattice } else { Shape::TrilinearLattice },
            size,
            3,
        ),
        ("LUT3D", _, None | Some("trilinear" | "tetrahedral")) => {
            return Err(fault(
                array,
                format!(
                    "a LUT3D has three equal sides of 2 to {MAX_LATTICE}, and 3 numbers in a row"
                ),
            ));
        }
        (.., kind) => {
            return Err(fault(
                node,
                format!("the interpolation {} is not supported", excerpt(kind.unwrap_or_default())),
            ));
        }
    };
    let (is_lattice, is_raw) = (name(node) == "LUT3D", is_set("rawHalfs")?);
    let values = values(array, channels * if is_lattice { size.pow(3) } else { size })?;
    let value = |value: f32| if is_raw { half(value as u16) } else { value } / to as f32;
    let entries: Vec<_> = values
        .chunks(channels)
        .map(|row| [0, 1, 2].map(|channel| value(row[channel % channels])))
        .collect();
    let lut = if is_lattice {
        Lut::from_blue_first(shape, size, &entries)
    } else {
        Lut::new(shape, size, entries)
    };
    let mut steps = children(node, &["IndexMap"])
        .next()
        .map_or(Ok(Vec::new()), |map| index_map(map, from, size))?;
    steps.push(lut.into());
    Ok(steps)
}

/// Version 2 could say which inputs go to which entries: `64@0 940@1023`.
fn index_map(map: Node<'_, '_>, white: f64, size: usize) -> Parsed<Vec<Step>> {
    let text: String = texts(map).map(|(_, text)| text.replace('@', " ")).collect();
    let pairs = super::text::numbers(&text)
        .ok()
        .filter(|[first, low, last, high]| first < last && low < high);
    let [first, low, last, high] = pairs
        .ok_or_else(|| fault(map, "an IndexMap is supported only with two entries that rise"))?
        .map(f64::from);
    let [low, high] = [low, high].map(|index| index / (size - 1) as f64);
    Ok(vec![line([[first / white, low], [last / white, high]]), Step::clamp(low, high)])
}

fn correction(node: Node<'_, '_>) -> Parsed<Vec<Step>> {
    let (correction, style) = (Correction::read(node)?, node.attribute("style").unwrap_or("Fwd"));
    match &*style.to_ascii_lowercase() {
        "fwd" | "v1.2_fwd" => Ok(correction.steps(true)),
        "rev" | "v1.2_rev" => Ok(correction.reverse_steps(true)),
        "fwdnoclamp" | "noclampfwd" => Ok(correction.steps(false)),
        "revnoclamp" | "noclamprev" => Ok(correction.reverse_steps(false)),
        _ => Err(fault(node, format!("the style {} is not supported", excerpt(style)))),
    }
}
