//! One frame's planes in borrowed memory, which is usually a mapped GL buffer.

use std::time::Duration;

use super::{Bytes, DeviceFrame, Layout, Moment, PixelFormat, PlaneLayout, Size, bands};
use crate::error::Result;

/// A finished frame, lent to a sink.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    memory: Bytes<'a>,
    pub(super) layout: &'a Layout,
    moment: Moment,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(memory: &'a [u8], layout: &'a Layout, moment: Moment) -> Self {
        Self::of(Bytes::Host(memory), layout, moment)
    }

    pub(crate) fn of(memory: Bytes<'a>, layout: &'a Layout, moment: Moment) -> Self {
        Self { memory, layout, moment }
    }

    /// Copies it into a codec's frame, with no trip through the host's memory if it is on that GPU.
    pub(crate) fn copy_to_device(&self, to: &mut DeviceFrame) -> Result<()> {
        to.fill(self.layout, self.memory)
    }

    /// Its size in pixels.
    pub fn size(&self) -> Size {
        self.layout.size
    }

    /// How its samples lie in the planes.
    pub fn format(&self) -> PixelFormat {
        self.layout.format
    }

    /// The bytes from one row of a plane to the next, with any padding. Panics if there is no such plane.
    pub fn stride(&self, plane: usize) -> usize {
        self.layout.planes[plane].stride
    }

    /// A plane's rows from the top, each of [`stride`](Self::stride) bytes. Panics if there is no such plane.
    pub fn plane(&self, plane: usize) -> &'a [u8] {
        &self.memory.on_host()[self.layout.planes[plane].span()]
    }

    /// When the frame is shown, from the start of the output.
    pub fn time(&self) -> Duration {
        self.moment.time
    }

    /// When it is shown on the input's clock, which is later than [`time`](Self::time) in a run with a start.
    pub fn input_time(&self) -> Duration {
        self.moment.zero.saturating_add(self.moment.time)
    }

    pub(crate) fn moment(&self) -> Moment {
        self.moment
    }

    /// How many planes the frame has.
    pub fn planes(&self) -> usize {
        self.layout.planes.len()
    }

    /// The rows of a plane from the top, without padding. Panics if there is no such plane.
    pub fn rows(&self, plane: usize) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let plane = self.layout.planes[plane];
        let rows = self.memory.on_host()[plane.span()].chunks(plane.stride);
        rows.map(move |row| &row[..plane.row_bytes])
    }

    /// All samples in the order of a raw file, as few slices as the padding allows.
    pub fn slices(&self) -> Vec<&'a [u8]> {
        let stretches = self.layout.stretches().into_iter();
        stretches.map(|stretch| &self.memory.on_host()[stretch]).collect()
    }

    /// Replaces what `samples` holds by all samples, in the order of a raw file.
    pub fn copy_to(&self, samples: &mut Vec<u8>) {
        let slices = self.slices();
        let length = slices.iter().map(|slice| slice.len()).sum();
        if bands::count(length) == 1 {
            samples.clear();
            return slices.into_iter().for_each(|slice| samples.extend_from_slice(slice));
        }
        samples.resize(length, 0);
        let mut rest = &mut samples[..];
        let pair =
            |slice: &'a [u8]| (rest.split_off_mut(..slice.len()).expect("there is room"), slice);
        bands::copy(slices.into_iter().map(pair).collect());
    }
}

/// Room for a frame, lent to a source.
///
/// Write all of it and read none of it: the memory may be write-combined, and it does not hold
/// the previous frame.
pub struct FrameMut<'a> {
    memory: &'a mut [u8],
    layout: &'a Layout,
    /// Whether a frame may stay on a GPU, and the one that does. It stands in place of the memory.
    pub(crate) takes_device_frames: bool,
    pub(crate) on_device: Option<DeviceFrame>,
}

impl<'a> FrameMut<'a> {
    pub(crate) fn new(memory: &'a mut [u8], layout: &'a Layout) -> Self {
        Self { memory, layout, takes_device_frames: false, on_device: None }
    }

    /// Makes `frame` its content.
    pub(crate) fn take_from_device(&mut self, frame: DeviceFrame) -> Result<()> {
        if self.takes_device_frames {
            self.on_device = Some(frame);
            return Ok(());
        }
        frame.download(self.layout, self.memory)
    }

    /// For writing. A source that wraps another may change a part of what that one has given, so a
    /// frame that is on a GPU comes here first. If it cannot, it stays as it is.
    fn memory(&mut self) -> &mut [u8] {
        self.on_device.take_if(|frame| frame.download(self.layout, self.memory).is_ok());
        self.memory
    }

    /// Its size in pixels.
    pub fn size(&self) -> Size {
        self.layout.size
    }

    /// How its samples lie in the planes.
    pub fn format(&self) -> PixelFormat {
        self.layout.format
    }

    /// The bytes from one row of a plane to the next, with any padding. Panics if there is no such plane.
    pub fn stride(&self, plane: usize) -> usize {
        self.layout.planes[plane].stride
    }

    /// A plane's rows from the top, each of [`stride`](Self::stride) bytes. Panics if there is no such plane.
    pub fn plane_mut(&mut self, plane: usize) -> &mut [u8] {
        let span = self.layout.planes[plane].span();
        &mut self.memory()[span]
    }

    /// How many planes the frame has.
    pub fn planes(&self) -> usize {
        self.layout.planes.len()
    }

    /// The rows of a plane from the top, without padding. Panics if there is no such plane.
    pub fn rows_mut(&mut self, plane: usize) -> impl Iterator<Item = &mut [u8]> {
        let plane = self.layout.planes[plane];
        let rows = self.memory()[plane.span()].chunks_mut(plane.stride);
        rows.map(move |row| &mut row[..plane.row_bytes])
    }

    /// The rows of every plane.
    pub(crate) fn planes_mut(&mut self) -> Vec<Vec<&mut [u8]>> {
        let (layout, mut rest, mut position) = (self.layout, self.memory(), 0);
        let rows = |plane: &PlaneLayout| {
            let (span, after) = std::mem::take(&mut rest)[plane.offset - position..]
                .split_at_mut(plane.span().len());
            (rest, position) = (after, plane.span().end);
            span.chunks_mut(plane.stride).map(|row| &mut row[..plane.row_bytes]).collect()
        };
        layout.planes.iter().map(rows).collect()
    }

    /// Copies a frame from its `planes`, each with the bytes from one of its rows to the next.
    pub(crate) fn fill_planes<'b>(&mut self, planes: impl Iterator<Item = (&'b [u8], usize)>) {
        let planes = self.planes_mut().into_iter().zip(planes);
        let rows = planes.flat_map(|(to, (from, stride))| to.into_iter().zip(from.chunks(stride)));
        bands::copy(rows.collect());
    }

    /// Copies a frame that lies as in a raw file. Panics if `samples` is too short.
    pub fn fill(&mut self, mut samples: &[u8]) {
        let pairs = self.slices_mut().into_iter().map(|to| {
            let (from, rest) = samples.split_at(to.len());
            samples = rest;
            (to, from)
        });
        bands::copy(pairs.collect());
    }

    /// All samples in the order of a raw file, as few slices as the padding allows.
    pub fn slices_mut(&mut self) -> Vec<&mut [u8]> {
        let (layout, mut rest, mut position) = (self.layout, self.memory(), 0);
        let mut slices = Vec::new();
        for stretch in layout.stretches() {
            let (slice, after) = rest[stretch.start - position..].split_at_mut(stretch.len());
            slices.push(slice);
            (rest, position) = (after, stretch.end);
        }
        slices
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_skip_padding_and_join_what_touches() {
        let planes = vec![
            PlaneLayout { offset: 0, stride: 2, row_bytes: 2, rows: 2 },
            PlaneLayout { offset: 4, stride: 3, row_bytes: 1, rows: 2 },
        ];
        let layout = Layout { size: Size::new(2, 2), format: PixelFormat::Nv12, planes };
        let mut memory = [0; 10];
        FrameMut::new(&mut memory, &layout).slices_mut().into_iter().for_each(|s| s.fill(1));
        assert_eq!(memory, [1, 1, 1, 1, 1, 0, 0, 1, 0, 0]);
        assert_eq!(Frame::new(&memory, &layout, Moment::default()).slices().len(), 2);
    }
}
