//! The two operators of CLF that are curves by a formula: `Exponent` and `Log`.

use roxmltree::Node;

use super::{
    step::{Step, vec3},
    text::Parsed,
    xml::{child, children, fault, number_at},
};
use crate::error::excerpt;

/// For each channel, what `read` makes of its own element called `name`, or of the one for all.
fn by_channel<T: Copy>(
    node: Node<'_, '_>,
    name: &str,
    usual: T,
    read: impl Fn(Node<'_, '_>) -> Parsed<T>,
) -> Parsed<[T; 3]> {
    let mut all = [usual; 3];
    child(node, name)?;
    for parameters in children(node, &[name]) {
        match parameters.attribute("channel").map(|channel| {
            ["R", "G", "B"].iter().position(|known| channel.eq_ignore_ascii_case(known))
        }) {
            None => all = [read(parameters)?; 3],
            Some(Some(channel)) => all[channel] = read(parameters)?,
            Some(None) => return Err(fault(parameters, "a channel is R, G or B")),
        }
    }
    Ok(all)
}

/// A call of the function `name`, on `rgb` and then on a `vec3` of each of the `numbers` for the channels.
fn call<const N: usize>(name: &str, rgb: &str, numbers: [[f64; N]; 3]) -> String {
    let arguments: Vec<_> =
        (0..N).map(|index| vec3(numbers.map(|channel| channel[index]))).collect();
    format!("{name}({rgb}, {})", arguments.join(", "))
}

fn style(node: Node<'_, '_>) -> String {
    node.attribute("style").unwrap_or_default().to_ascii_lowercase()
}

fn unknown_style(node: Node<'_, '_>) -> (usize, String) {
    fault(
        node,
        format!(
            "the style {} is not supported",
            excerpt(node.attribute("style").unwrap_or_default())
        ),
    )
}

pub(super) fn exponent(node: Node<'_, '_>) -> Parsed<Step> {
    let style = style(node);
    let (kind, is_reverse) = match (style.strip_suffix("fwd"), style.strip_suffix("rev")) {
        (Some(kind), _) => (kind, false),
        (_, Some(kind)) => (kind, true),
        _ => return Err(unknown_style(node)),
    };
    let has_foot = kind.starts_with("moncurve");
    let terms = by_channel(node, "ExponentParams", [1.0, 0.0], |parameters| {
        match (number_at(parameters, "exponent")?, number_at(parameters, "offset")?) {
            (Some(exponent @ 0.01..=100.0), None) if !has_foot => Ok([exponent, 0.0]),
            (Some(exponent @ 1.0..=10.0), Some(offset @ 0.0..=0.9)) if has_foot => {
                Ok([exponent, offset])
            }
            _ if has_foot => Err(fault(
                parameters,
                "this style takes an exponent from 1 to 10, and an offset from 0 to 0.9",
            )),
            _ => Err(fault(
                parameters,
                "this style takes an exponent from 0.01 to 100, and no offset",
            )),
        }
    })?;
    let plain = terms.map(|[exponent, _]| [if is_reverse { 1.0 / exponent } else { exponent }]);
    let footed = terms.map(|[exponent, offset]| footed_power(exponent, offset, is_reverse));
    let glsl = match kind {
        "basic" => call("power", "rgb", plain),
        "basicmirror" => format!("sign(rgb) * {}", call("power", "abs(rgb)", plain)),
        "basicpassthru" => format!("min(rgb, 0.0) + {}", call("power", "rgb", plain)),
        "moncurve" => call("footedPower", "rgb", footed),
        "moncurvemirror" => format!("sign(rgb) * {}", call("footedPower", "abs(rgb)", footed)),
        _ => return Err(unknown_style(node)),
    };
    Ok(Step::new("a power", glsl))
}

/// The arguments of `footedPower`. The foot is the line through 0 that touches the curve.
fn footed_power(exponent: f64, offset: f64, is_reverse: bool) -> [f64; 7] {
    // At these limits the formulas have no value, but they have one just inside.
    let (exponent, offset) = (exponent.max(1.000_001), offset.max(1e-6));
    let knee = offset / (exponent - 1.0);
    let height = ((knee + offset) / (1.0 + offset)).powf(exponent);
    match is_reverse {
        false => {
            [knee, height / knee, 1.0 / (1.0 + offset), offset / (1.0 + offset), exponent, 1.0, 0.0]
        }
        true => [height, knee / height, 1.0, 0.0, 1.0 / exponent, 1.0 + offset, -offset],
    }
}

pub(super) fn log(node: Node<'_, '_>) -> Parsed<Step> {
    /// The knee of a curve that has none.
    const NEVER: f64 = -3e38;
    let pure = |base: f64| [1.0, 0.0, 1.0 / base.log2(), 0.0, NEVER, 1.0, 0.0];
    let style = style(node);
    let (is_reverse, has_foot) =
        (style.starts_with("antilog") || style.ends_with("tolin"), style.starts_with("camera"));
    let read = |parameters: Node<'_, '_>| {
        let number = |key, usual| Ok(number_at(parameters, key)?.unwrap_or(usual));
        let (base, gain, offset): (f64, f64, f64) =
            (number("base", 2.0)?, number("linSideSlope", 1.0)?, number("linSideOffset", 0.0)?);
        let (log_gain, log_offset) =
            (number("logSideSlope", 1.0)? / base.log2(), number("logSideOffset", 0.0)?);
        if !log_gain.is_normal() || gain == 0.0 {
            return Err(fault(
                parameters,
                "the base must be over 0 and not 1, and no slope may be 0",
            ));
        }
        match (number_at(parameters, "linSideBreak")?, has_foot) {
            (None, false) => Ok([gain, offset, log_gain, log_offset, NEVER, 1.0, 0.0]),
            (Some(knee), true) if knee * gain + offset > 0.0 => {
                let inner = knee * gain + offset;
                let height = inner.log2() * log_gain + log_offset;
                let slope =
                    number("linearSlope", log_gain * gain / (inner * std::f64::consts::LN_2))?;
                Ok([
                    gain,
                    offset,
                    log_gain,
                    log_offset,
                    if is_reverse { height } else { knee },
                    slope,
                    height - slope * knee,
                ])
            }
            _ => Err(fault(
                parameters,
                "just the camera styles have a linSideBreak, where the logarithm must have a value",
            )),
        }
    };
    let terms = match &*style {
        "log2" | "antilog2" => [pure(2.0); 3],
        "log10" | "antilog10" => [pure(10.0); 3],
        "lintolog" | "logtolin" | "cameralintolog" | "cameralogtolin" => {
            by_channel(node, "LogParams", pure(2.0), read)?
        }
        _ => return Err(unknown_style(node)),
    };
    Ok(Step::new("a logarithm", call(if is_reverse { "fromLog" } else { "toLog" }, "rgb", terms)))
}
