//! Curves through points, as Photoshop draws them: natural cubic splines, level beyond their ends.

use super::step::{Lut, Shape};
use crate::error::{Result, bail, error, excerpt};

/// Every level of 8 bits falls on one of these.
const ENTRIES: usize = 4 * 255 + 1;
const MAX_POINTS: usize = 256;
/// The least distance between two points' inputs.
const LEAST_GAP: f64 = 1e-4;

#[derive(Default)]
pub(in crate::effect) struct Spline {
    /// Each an input and its output, in order. With none, it changes nothing.
    points: Vec<[f64; 2]>,
    /// The second derivative at each.
    bends: Vec<f64>,
}

impl Spline {
    /// Reads `0/0 0.5/0.6 1/1`. Semicolons may stand for the spaces.
    pub fn parse(text: &str) -> Result<Self> {
        let point = |word: &str| {
            let pair =
                word.split_once('/').and_then(|(x, y)| Some([x.parse().ok()?, y.parse().ok()?]));
            pair.ok_or_else(|| {
                error!(Usage, "expected points such as 0/0 0.5/0.6 1/1, not {}", excerpt(word))
            })
        };
        Self::new(
            text.split([' ', ';'])
                .filter(|word| !word.is_empty())
                .map(point)
                .collect::<Result<_>>()?,
        )
    }

    fn new(points: Vec<[f64; 2]>) -> Result<Self> {
        if points.len() == 1 || points.len() > MAX_POINTS {
            bail!(Usage, "a curve has 2 to {MAX_POINTS} points, not {}", points.len());
        }
        let is_inside = points.as_flattened().iter().all(|value| (0.0..=1.0).contains(value));
        if !is_inside || points.windows(2).any(|pair| pair[1][0] - pair[0][0] < LEAST_GAP) {
            bail!(Usage, "a curve's points lie between 0 and 1, each to the right of the last");
        }
        // The bends solve a system with three diagonals. This is Thomas's algorithm for it.
        let (mut bends, mut factors) = (vec![0.0; points.len()], vec![0.0; points.len()]);
        for (index, three) in (1..).zip(points.windows(3)) {
            let [left, right] = [0, 1].map(|side| three[side + 1][0] - three[side][0]);
            let turn = (three[2][1] - three[1][1]) / right - (three[1][1] - three[0][1]) / left;
            let pivot = 2.0 * (left + right) - left * factors[index - 1];
            (factors[index], bends[index]) =
                (right / pivot, (6.0 * turn - left * bends[index - 1]) / pivot);
        }
        for index in (1..points.len().saturating_sub(1)).rev() {
            bends[index] -= factors[index] * bends[index + 1];
        }
        Ok(Self { points, bends })
    }

    fn at(&self, x: f64) -> f64 {
        let [first, .., last] = self.points[..] else { return x };
        let x = x.clamp(first[0], last[0]);
        let next = self.points.partition_point(|point| point[0] < x).max(1);
        let ([x0, y0], [x1, y1]) = (self.points[next - 1], self.points[next]);
        let share = (x - x0) / (x1 - x0);
        let sag = |share: f64, bend: f64| (share.powi(3) - share) * bend * (x1 - x0).powi(2) / 6.0;
        (y0 + (y1 - y0) * share
            + sag(1.0 - share, self.bends[next - 1])
            + sag(share, self.bends[next]))
        .clamp(0.0, 1.0)
    }
}

/// The table of a curve for all channels, which comes last, and of one each for red, green and blue.
pub(in crate::effect) fn table([master, channels @ ..]: &[Spline; 4]) -> Lut {
    let entry = |index| {
        channels
            .each_ref()
            .map(|curve| master.at(curve.at(index as f64 / (ENTRIES - 1) as f64)) as f32)
    };
    Lut::new(Shape::Curves, ENTRIES, (0..ENTRIES).map(entry).collect())
}

/// An `.acv` is words of 16 bits, the high byte first: the version, the number of curves, and for each
/// the number of its points and their outputs and inputs, from 0 to 255.
pub(super) fn of_acv(bytes: &[u8]) -> Result<Lut> {
    let mut words = bytes.as_chunks().0.iter().map(|word| u16::from_be_bytes(*word));
    let mut next =
        || words.next().ok_or_else(|| error!(Effect, "it ends in the middle of a curve"));
    if !matches!(next(), Ok(1 | 4)) {
        bail!(Effect, "it is no file of Photoshop's curves");
    }
    let mut curves: [Spline; 4] = Default::default();
    for index in 0..usize::from(next()?) {
        let mut points = Vec::new();
        for _ in 0..next()? {
            let [output, input] = [next()?, next()?].map(|level| f64::from(level) / 255.0);
            points.push([input, output]);
        }
        match curves.get_mut(index) {
            Some(curve) => {
                *curve = Spline::new(points)
                    .map_err(|cause| error!(Effect, "curve {}: {cause}", index + 1))?
            }
            None if points.iter().all(|[input, output]| input == output) => {}
            None => bail!(
                Effect,
                "it has a curve for a fourth channel, so it is for CMYK and not for RGB"
            ),
        }
    }
    Ok(table(&curves))
}
