//! Turning frames into palette indices, given what a viewer's screen shows already.

use std::borrow::Cow;

use super::palette::{Palette, Pixel, is_opaque};

/// One pixel of the screen.
#[derive(Clone, Copy)]
struct Cell {
    /// The colour that it stands for.
    meant: [u8; 3],
    shown: [u8; 3],
}

pub(super) struct Screen {
    width: u16,
    height: u16,
    /// `None` where it is clear.
    cells: Vec<Option<Cell>>,
}

impl Screen {
    pub fn new(width: u16, height: u16) -> Self {
        Self { width, height, cells: Vec::new() }
    }

    /// The frame that makes the screen show `pixels`. If it `will_be_cleared` after that, the frame
    /// covers it all; otherwise only the part that changes.
    pub fn draw(
        &mut self,
        pixels: &[Pixel],
        palette: &mut Palette,
        will_be_cleared: bool,
    ) -> gif::Frame<'static> {
        let (width, keep, is_first) =
            (usize::from(self.width), palette.colors.len() as u8, self.cells.is_empty());
        self.cells.resize(pixels.len(), None);
        let indices = self.dither(pixels, palette, keep);
        let (mut columns, mut rows) = (0..width, 0..usize::from(self.height));
        if will_be_cleared {
            self.cells.clear();
        } else if !is_first {
            let changes = |x: usize, y: usize| indices[y * width + x] != keep;
            rows = trimmed(rows, |y| columns.clone().any(|x| changes(x, y)));
            columns = trimmed(columns, |x| rows.clone().any(|y| changes(x, y)));
        }
        let buffer = rows.clone().flat_map(|y| &indices[y * width..][columns.clone()]);
        gif::Frame {
            left: columns.start as u16,
            top: rows.start as u16,
            width: columns.len() as u16,
            height: rows.len() as u16,
            buffer: Cow::Owned(buffer.copied().collect()),
            palette: Some(palette.colors.iter().flatten().copied().chain([0; 3]).collect()),
            transparent: Some(keep),
            ..gif::Frame::default()
        }
    }

    /// Sierra's light error diffusion: half of each pixel's error goes to its right, and a quarter
    /// each below and below left.
    fn dither(&mut self, pixels: &[Pixel], palette: &mut Palette, keep: u8) -> Vec<u8> {
        let width = usize::from(self.width);
        // In quarters, one place to the right, so that the first pixel has a neighbour too.
        let (mut below, mut indices) =
            (vec![[0_i16; 3]; width + 1], Vec::with_capacity(pixels.len()));
        for (row, cells) in pixels.chunks_exact(width).zip(self.cells.chunks_exact_mut(width)) {
            let mut error = [0_i16; 3];
            below[0] = error;
            for (x, (pixel, cell)) in row.iter().zip(cells).enumerate() {
                let meant = [pixel[0], pixel[1], pixel[2]];
                if !is_opaque(pixel) || cell.is_some_and(|cell| cell.meant == meant) {
                    (error, below[x + 1]) = Default::default();
                    indices.push(keep);
                    continue;
                }
                let wanted = [0, 1, 2].map(|axis| {
                    let share = (2 * error[axis] + below[x + 1][axis]) / 4;
                    (i16::from(meant[axis]) + share).clamp(0, 255) as u8
                });
                let index = palette.nearest(wanted);
                let shown = palette.colors[usize::from(index)];
                error = [0, 1, 2].map(|axis| i16::from(wanted[axis]) - i16::from(shown[axis]));
                (0..3).for_each(|axis| below[x][axis] += error[axis]);
                below[x + 1] = error;
                let before = cell.replace(Cell { meant, shown });
                indices.push(if before.is_some_and(|before| before.shown == shown) {
                    keep
                } else {
                    index
                });
            }
        }
        indices
    }
}

/// From the first of `all` that `is_needed` to the last. A frame cannot be empty, so it has one at least.
fn trimmed(
    all: std::ops::Range<usize>,
    is_needed: impl Fn(usize) -> bool,
) -> std::ops::Range<usize> {
    let first = all.clone().find(|index| is_needed(*index)).unwrap_or(0);
    first..all.rev().find(|index| is_needed(*index)).unwrap_or(first) + 1
}
