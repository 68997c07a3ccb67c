//! A frame that owns its samples.

use std::{fmt, time::Duration};

use super::{Frame, FrameMut, Layout, Moment, PixelFormat, Ratio, Size, VideoInfo};
use crate::error::{Result, bail};

/// A frame in memory of its own, with its samples as in a raw file.
///
/// It lends itself as a [`Frame`] or a [`FrameMut`], so a source or a sink can be tested with no
/// pipeline and no GPU:
///
/// ```
/// use trilane::{Input, InputOptions, frame::OwnedFrame};
///
/// let mut source = Input::Bars.open(&InputOptions::default())?;
/// let mut frame = OwnedFrame::zeroed(source.info().size, source.info().format)?;
/// source.read(&mut frame.as_frame_mut())?;
/// assert!(frame.as_frame().rows(0).all(|row| row[0] > 0));
/// # Ok::<(), trilane::Error>(())
/// ```
#[derive(Clone)]
pub struct OwnedFrame {
    samples: Vec<u8>,
    layout: Layout,
    moment: Moment,
}

impl OwnedFrame {
    /// A frame at time 0. It fails unless `samples` are just as many as such a frame has.
    pub fn new(size: Size, format: PixelFormat, samples: Vec<u8>) -> Result<Self> {
        let bytes = format.frame_bytes(size.checked()?);
        if samples.len() != bytes {
            bail!(Usage, "a {size} {format} frame has {bytes} bytes, not {}", samples.len());
        }
        let layout = Layout::tight(&VideoInfo::new(size, format, Ratio::DEFAULT_RATE));
        Ok(Self { samples, layout, moment: Moment::default() })
    }

    /// Likewise, with every byte 0.
    pub fn zeroed(size: Size, format: PixelFormat) -> Result<Self> {
        Self::new(size, format, vec![0; format.frame_bytes(size.checked()?)])
    }

    /// The same frame, shown at `time`.
    pub fn at(self, time: Duration) -> Self {
        Self { moment: Moment { time, ..Moment::default() }, ..self }
    }

    /// As a sink gets it, with its size, format and time.
    pub fn as_frame(&self) -> Frame<'_> {
        Frame::new(&self.samples, &self.layout, self.moment)
    }

    /// As a source gets it.
    pub fn as_frame_mut(&mut self) -> FrameMut<'_> {
        FrameMut::new(&mut self.samples, &self.layout)
    }

    /// Its planes one after another, with no padding.
    pub fn samples(&self) -> &[u8] {
        &self.samples
    }

    /// The same, with no copy.
    pub fn into_samples(self) -> Vec<u8> {
        self.samples
    }
}

impl From<&Frame<'_>> for OwnedFrame {
    fn from(frame: &Frame<'_>) -> Self {
        let mut samples = Vec::new();
        frame.copy_to(&mut samples);
        Self { samples, layout: frame.layout.without_padding(), moment: frame.moment() }
    }
}

impl fmt::Debug for OwnedFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} at {:?}", self.layout.size, self.layout.format, self.moment.time)
    }
}
