//! Reads the ASC's colour decision lists: `.cc` has one correction, and `.ccc` and `.cdl` any number.
//!
//! A correction is `(rgb * slope + offset) ^ power`, and then a change of saturation.

use roxmltree::Node;

use super::{
    step::{Step, vec3},
    text::Parsed,
    xml::{self, child, children, fault, numbers_in},
};
use crate::error::{Result, error, excerpt};

/// The standard takes those of BT.709, whatever the video has.
const LUMA: [f64; 3] = [0.2126, 0.7152, 0.0722];
const MOST_LISTED: usize = 8;

pub(super) struct Correction {
    id: String,
    slope: [f64; 3],
    offset: [f64; 3],
    power: [f64; 3],
    saturation: f64,
}

pub(super) fn parse(text: &str) -> Parsed<Vec<Correction>> {
    xml::parse(text, |root| {
        let nodes = root
            .descendants()
            .filter(|node| xml::name(*node).eq_ignore_ascii_case("ColorCorrection"));
        let all = nodes.map(Correction::read).collect::<Parsed<Vec<_>>>()?;
        match root.descendants().find(|node| xml::name(*node) == "ColorCorrectionRef") {
            Some(node) => Err(fault(
                node,
                "ColorCorrectionRef is not supported; give the file that it refers to",
            )),
            None if all.is_empty() => Err(fault(root, "the file has no ColorCorrection")),
            None => Ok(all),
        }
    })
}

/// The first few of `corrections`, by their ids or else their numbers.
pub(super) fn listed(corrections: &[Correction]) -> String {
    let name = |(number, one): (usize, &Correction)| {
        if one.id.is_empty() { number.to_string() } else { excerpt(&one.id) }
    };
    let more = (corrections.len() > MOST_LISTED).then(|| "...".into());
    (1..).zip(corrections).take(MOST_LISTED).map(name).chain(more).collect::<Vec<_>>().join(", ")
}

pub(super) fn chosen<'a>(corrections: &'a [Correction], id: &str) -> Result<&'a Correction> {
    let named = corrections.iter().find(|one| id.is_empty() || one.id == id);
    let numbered = || corrections.get(id.parse::<usize>().ok()?.checked_sub(1)?);
    named.or_else(numbered).ok_or_else(|| {
        error!(Usage, "it has no correction {}, but {}", excerpt(id), listed(corrections))
    })
}

fn saturating(saturation: f64) -> Step {
    let weight = |row: usize, column: usize| match LUMA.get(column) {
        Some(luma) => luma * (1.0 - saturation) + if row == column { saturation } else { 0.0 },
        None => 0.0,
    };
    Step::matrix([0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| weight(row, column))))
}

impl Correction {
    /// From an element with a `SOPNode`, a `SatNode`, or both.
    pub fn read(node: Node<'_, '_>) -> Parsed<Self> {
        let id = node.attribute("id").unwrap_or_default().into();
        let mut correction =
            Self { id, slope: [1.0; 3], offset: [0.0; 3], power: [1.0; 3], saturation: 1.0 };
        if let Some(sop) = children(node, &["SOPNode", "ASC_SOP"]).next() {
            correction.slope = numbers_in(child(sop, "Slope")?)?;
            correction.offset = numbers_in(child(sop, "Offset")?)?;
            correction.power = numbers_in(child(sop, "Power")?)?;
            if correction.slope.iter().any(|slope| *slope < 0.0)
                || correction.power.iter().any(|power| *power <= 0.0)
            {
                return Err(fault(sop, "a slope must not be negative, and a power must be over 0"));
            }
        }
        if let Some(sat) = children(node, &["SatNode", "ASC_SAT"]).next() {
            [correction.saturation] = numbers_in(child(sat, "Saturation")?)?;
            if correction.saturation < 0.0 {
                return Err(fault(sat, "the saturation must not be negative"));
            }
        }
        Ok(correction)
    }

    /// Unless it `clamps`, what is negative goes past the power as it is.
    pub fn steps(&self, clamps: bool) -> Vec<Step> {
        let clamp = || clamps.then(|| Step::clamp(0.0, 1.0));
        let steps = [
            Some(Step::scale(self.slope, self.offset)),
            clamp(),
            raising(self.power),
            Some(saturating(self.saturation)),
            clamp(),
        ];
        steps.into_iter().flatten().collect()
    }

    /// The steps that undo it.
    pub fn reverse_steps(&self, clamps: bool) -> Vec<Step> {
        let (clamp, inverse) =
            (|| clamps.then(|| Step::clamp(0.0, 1.0)), |value: f64| 1.0 / value.max(0.01));
        let gain = self.slope.map(inverse);
        let unscale =
            Step::scale(gain, [0, 1, 2].map(|channel| -self.offset[channel] * gain[channel]));
        let steps = [
            clamp(),
            Some(saturating(inverse(self.saturation))),
            clamp(),
            raising(self.power.map(inverse)),
            Some(unscale),
            clamp(),
        ];
        steps.into_iter().flatten().collect()
    }
}

fn raising(power: [f64; 3]) -> Option<Step> {
    (power != [1.0; 3])
        .then(|| Step::new("a power", format!("min(rgb, 0.0) + power(rgb, {})", vec3(power))))
}
