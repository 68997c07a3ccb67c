//! Choosing the colours of some pixels, and finding the nearest of them.
//!
//! The pixels are counted into small cubes of colour. All cubes start as one group, and the group
//! with the largest squared error is cut in two, until there is one for each colour. Some rounds of
//! k-means then move each colour to the middle of the cubes that are nearest to it.

use std::collections::BTreeSet;

/// One of GIF's 256 is kept for transparency.
const COLORS: usize = 255;
/// Of each component, for the cubes.
const BITS: u32 = 6;
const ROUNDS: usize = 4;
const UNKNOWN: u8 = u8::MAX;

pub(super) type Pixel = [u8; 4];

pub(super) fn is_opaque(pixel: &Pixel) -> bool {
    pixel[3] >= 128
}

/// Some pixels: how many, and the sums of their components.
#[derive(Clone, Copy, Default)]
struct Mass {
    count: f64,
    sums: [f64; 3],
}

impl Mass {
    fn add(&mut self, other: &Self) {
        self.count += other.count;
        (0..3).for_each(|axis| self.sums[axis] += other.sums[axis]);
    }

    fn of(cubes: &[Self]) -> Self {
        let mut all = Self::default();
        cubes.iter().for_each(|cube| all.add(cube));
        all
    }

    fn color(&self) -> [u8; 3] {
        self.sums.map(|sum| (sum / self.count).round() as u8)
    }
}

/// Cubes that share a colour, with their squared error along each axis.
struct Group<'a> {
    cubes: &'a mut [Mass],
    errors: [f64; 3],
}

impl<'a> Group<'a> {
    fn new(cubes: &'a mut [Mass]) -> Self {
        let all = Mass::of(cubes);
        let error = |axis: usize| {
            let offset = |cube: &Mass| cube.sums[axis] / cube.count - all.sums[axis] / all.count;
            cubes.iter().map(|cube| cube.count * offset(cube).powi(2)).sum()
        };
        Self { errors: [0, 1, 2].map(error), cubes }
    }

    fn error(&self) -> f64 {
        self.errors.iter().sum()
    }

    /// Cuts it at its mean, across the axis along which it spreads most. It has two cubes or more.
    fn cut(self) -> [Self; 2] {
        let axis = (0..3).max_by(|a, b| self.errors[*a].total_cmp(&self.errors[*b])).unwrap_or(0);
        let place = |mass: &Mass| mass.sums[axis] / mass.count;
        self.cubes.sort_unstable_by(|a, b| place(a).total_cmp(&place(b)));
        let mean = place(&Mass::of(self.cubes));
        let at =
            self.cubes.partition_point(|cube| place(cube) < mean).clamp(1, self.cubes.len() - 1);
        let (lower, upper) = self.cubes.split_at_mut(at);
        [Self::new(lower), Self::new(upper)]
    }
}

pub(super) struct Palette {
    pub colors: Vec<[u8; 3]>,
    /// The same, one component after the other, so that all distances are taken side by side.
    components: [Vec<i32>; 3],
    /// For each of the 2²⁴ colours, the complement of the nearest one's index once it has been asked
    /// for. So it starts as zeros, and only the pages that are used take memory.
    nearest: Vec<u8>,
}

impl Palette {
    fn new(colors: Vec<[u8; 3]>) -> Self {
        let components =
            [0, 1, 2].map(|axis| colors.iter().map(|color| color[axis].into()).collect());
        Self { colors, components, nearest: Vec::new() }
    }

    /// Pixels with few colours keep them exactly.
    pub fn of<'a>(pixels: impl Iterator<Item = &'a Pixel> + Clone) -> Self {
        let colors = pixels.filter(|pixel| is_opaque(pixel)).map(|&[r, g, b, _]| [r, g, b]);
        let (mut exact, mut last) = (BTreeSet::new(), None);
        let are_few = colors.clone().all(|color| {
            if last.replace(color) != Some(color) {
                exact.insert(color);
            }
            exact.len() <= COLORS
        });
        let palette =
            if are_few { Self::new(exact.into_iter().collect()) } else { Self::fit(cubes(colors)) };
        Self { nearest: vec![!UNKNOWN; 1 << 24], ..palette }
    }

    fn fit(mut cubes: Vec<Mass>) -> Self {
        let mut groups = vec![Group::new(&mut cubes)];
        while groups.len() < COLORS {
            let divisible = (0..groups.len()).filter(|group| groups[*group].cubes.len() > 1);
            let worst = divisible.max_by(|a, b| groups[*a].error().total_cmp(&groups[*b].error()));
            let Some(worst) = worst else { break };
            let halves = groups.swap_remove(worst).cut();
            groups.extend(halves);
        }
        let first = Self::new(groups.iter().map(|group| Mass::of(group.cubes).color()).collect());
        (0..ROUNDS).fold(first, |palette, _| {
            let mut masses = vec![Mass::default(); palette.colors.len()];
            cubes
                .iter()
                .for_each(|cube| masses[usize::from(palette.search(cube.color()))].add(cube));
            Self::new(masses.iter().filter(|mass| mass.count > 0.0).map(Mass::color).collect())
        })
    }

    fn search(&self, color: [u8; 3]) -> u8 {
        let ([reds, greens, blues], [red, green, blue]) = (&self.components, color.map(i32::from));
        let keys = (0..).zip(reds).zip(greens).zip(blues).map(|(((index, r), g), b)| {
            ((r - red).pow(2) + (g - green).pow(2) + (b - blue).pow(2)) << 8 | index
        });
        keys.min().unwrap_or(0) as u8
    }

    /// The index of the colour that is nearest to `color`.
    pub fn nearest(&mut self, color: [u8; 3]) -> u8 {
        let place = u32::from_be_bytes([0, color[0], color[1], color[2]]) as usize;
        if !self.nearest[place] == UNKNOWN {
            self.nearest[place] = !self.search(color);
        }
        !self.nearest[place]
    }
}

/// The cubes that have any of `colors`.
fn cubes(colors: impl Iterator<Item = [u8; 3]>) -> Vec<Mass> {
    let mut cubes = vec![[0_u64; 4]; 1 << (3 * BITS)];
    colors.for_each(|color| {
        let place =
            color.iter().fold(0, |place, level| place << BITS | usize::from(level >> (8 - BITS)));
        let pixel = [1, color[0], color[1], color[2]];
        cubes[place].iter_mut().zip(pixel).for_each(|(sum, level)| *sum += u64::from(level));
    });
    let masses = cubes.into_iter().map(|sums| sums.map(|sum| sum as f64));
    masses.filter(|mass| mass[0] > 0.0).map(|[count, sums @ ..]| Mass { count, sums }).collect()
}
