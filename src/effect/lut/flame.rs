//! Reads the `.3dl` files of Autodesk's Flame and Lustre: a row of input levels, and a lattice of whole numbers.
//!
//! The format does not say how many bits those have. As OpenColorIO does, this takes the fewest for
//! which the largest is under twice white.

use super::{
    step::{Lut, MAX_CURVE, MAX_LATTICE, Shape, Step},
    text::{Parsed, lines, number, numbers},
};
use crate::error::excerpt;

const WHITES: [f32; 4] = [255.0, 1023.0, 4095.0, 65_535.0];
/// A table with no larger number is one of floats, in some other format.
const LEAST_PEAK: f32 = 128.0;

fn white(values: &[f32]) -> Result<f32, String> {
    let peak = values.iter().copied().fold(0.0, f32::max);
    if peak < LEAST_PEAK {
        return Err(format!(
            "its largest number is {peak}, but a .3dl has whole numbers of 8 to 16 bits"
        ));
    }
    Ok(WHITES.into_iter().find(|white| peak <= 2.0 * white + 1.0).unwrap_or(WHITES[3]))
}

pub(super) fn parse(text: &str) -> Parsed<Vec<Step>> {
    let (mut levels, mut entries, mut last) = (Vec::new(), Vec::new(), 1);
    for (line_number, line) in lines(text) {
        let (at, mut words) = (|cause| (line_number, cause), line.split_whitespace());
        let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
        last = line_number;
        match (&*keyword, words.clone().count()) {
            ("gamma", _) if words.next().map(number) != Some(Ok(1.0)) => {
                return Err(at(format!("{} is not supported, only a gamma of 1", excerpt(line))));
            }
            ("3dmesh" | "mesh" | "gamma", _) => {}
            _ if keyword.starts_with("lut") => {}
            (_, 3..MAX_CURVE) if levels.is_empty() && entries.is_empty() => {
                levels =
                    line.split_whitespace().map(number).collect::<Result<_, _>>().map_err(at)?;
            }
            _ => entries.push(numbers(line).map_err(at)?),
        }
    }
    // A lattice of 3 points has a row of levels that looks like one of its own.
    if levels.is_empty() && entries.len() == 3_usize.pow(3) + 1 {
        levels = entries.remove(0).into();
    }
    steps(levels, entries).map_err(|cause| (last, cause))
}

fn steps(levels: Vec<f32>, mut entries: Vec<[f32; 3]>) -> Result<Vec<Step>, String> {
    let mut steps = Vec::new();
    if !levels.is_empty() {
        let (white, last) = (white(&levels)?, (levels.len() - 1) as f32);
        // Even levels are written rounded, such as 0 64 128 ... 1023, and then change nothing.
        let is_even = (0..)
            .zip(&levels)
            .all(|(index, level)| (index as f32 * white / last - level).abs() < 2.0);
        if !is_even || entries.is_empty() {
            let curve = levels.iter().map(|level| [level / white; 3]).collect();
            steps.push(Lut::new(Shape::Curves, levels.len(), curve).into());
        }
    }
    if !entries.is_empty() || levels.is_empty() {
        let size = (2..=MAX_LATTICE).find(|size| size.pow(3) == entries.len());
        let size = size.ok_or_else(|| {
            format!("the table has {} rows, which is no cube of 2 to {MAX_LATTICE}", entries.len())
        })?;
        let white = white(entries.as_flattened())?;
        entries.as_flattened_mut().iter_mut().for_each(|value| *value /= white);
        steps.push(Lut::from_blue_first(Shape::Lattice, size, &entries).into());
    }
    Ok(steps)
}
