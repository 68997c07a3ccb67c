//! Where a frame's planes lie in a block of memory.

use std::ops::Range;

use super::{PixelFormat, Plane, Size, VideoInfo};

/// Where one plane lies in a block of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PlaneLayout {
    pub offset: usize,
    /// Bytes from one row to the next: `row_bytes` and any padding.
    pub stride: usize,
    pub row_bytes: usize,
    pub rows: usize,
}

impl PlaneLayout {
    pub(super) fn span(&self) -> Range<usize> {
        self.offset..self.offset + self.stride * self.rows
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub size: Size,
    pub format: PixelFormat,
    /// In rising order.
    pub planes: Vec<PlaneLayout>,
}

impl Layout {
    /// As in a raw file.
    pub fn tight(&VideoInfo { size, format, .. }: &VideoInfo) -> Self {
        let shape = |plane: Plane| {
            let [runs, rows] = plane.runs(size).map(|count| count as usize);
            PlaneLayout { offset: 0, stride: 0, row_bytes: runs * plane.run_bytes as usize, rows }
        };
        Self { size, format, planes: format.planes().map(shape).collect() }.without_padding()
    }

    /// The same planes, as in a raw file.
    pub fn without_padding(&self) -> Self {
        let mut end = 0;
        let place = |plane: &PlaneLayout| {
            let offset = end;
            end = offset + plane.row_bytes * plane.rows;
            PlaneLayout { offset, stride: plane.row_bytes, ..*plane }
        };
        Self { planes: self.planes.iter().map(place).collect(), ..*self }
    }

    /// The frame's samples in file order, as few and as long stretches as the padding allows.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for plane in &self.planes {
            for start in plane.span().step_by(plane.stride) {
                match stretches.last_mut() {
                    Some(last) if last.end == start => last.end += plane.row_bytes,
                    _ => stretches.push(start..start + plane.row_bytes),
                }
            }
        }
        stretches
    }
}
