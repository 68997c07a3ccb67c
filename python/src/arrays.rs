//! The one copy between an array and a frame, in each direction.
//!
//! An array has the shape (height, width, channels), and a frame has one plane of 8 or 16 bits.
//! Floats from 0 to 1 stand for 16-bit samples, and are converted as they are copied.

use half::f16;
use numpy::{
    Element, PyArray1, PyReadonlyArray3,
    ndarray::{ArrayView3, Axis},
};
use pyo3::prelude::*;
use trilane::{Frame, FrameMut};

const PEAK: f32 = u16::MAX as f32;

/// A type of an array's elements.
pub trait Sample: Element + Copy + Sync {
    const BYTES: usize = 2;

    /// Its value in a frame, and whether that had to be clipped.
    fn to_sample(self) -> (u16, bool);

    fn of_sample(sample: u16) -> Self;

    /// Copies a row that lies in one piece, and says whether a value was clipped.
    fn copy_row(from: &[Self], to: &mut [u8]) -> bool {
        copy(from.iter(), to)
    }

    fn append_row(from: &[u8], to: &mut Vec<Self>) {
        to.extend(
            from.as_chunks().0.iter().map(|bytes| Self::of_sample(u16::from_le_bytes(*bytes))),
        );
    }
}

impl Sample for u8 {
    const BYTES: usize = 1;

    fn to_sample(self) -> (u16, bool) {
        (self.into(), false)
    }

    fn of_sample(sample: u16) -> Self {
        sample as u8
    }

    fn copy_row(from: &[u8], to: &mut [u8]) -> bool {
        to.copy_from_slice(from);
        false
    }

    fn append_row(from: &[u8], to: &mut Vec<u8>) {
        to.extend_from_slice(from);
    }
}

impl Sample for u16 {
    fn to_sample(self) -> (u16, bool) {
        (self, false)
    }

    fn of_sample(sample: u16) -> Self {
        sample
    }
}

macro_rules! floats {
    ($($float:ty: $narrow:expr, $widen:expr;)+) => {$(
        impl Sample for $float {
            fn to_sample(self) -> (u16, bool) {
                let rounded = $narrow(self) * PEAK + 0.5;
                // The cast saturates, and makes 0 of NaN.
                (rounded as u16, !(0.0..PEAK + 1.0).contains(&rounded))
            }

            fn of_sample(sample: u16) -> Self {
                $widen(f32::from(sample) / PEAK)
            }
        }
    )+};
}

floats! {
    f16: f16::to_f32, f16::from_f32;
    f32: f32::from, f32::from;
    f64: |value| value as f32, f64::from;
}

fn copy<'a, T: Sample + 'a>(from: impl Iterator<Item = &'a T>, to: &mut [u8]) -> bool {
    from.zip(to.chunks_exact_mut(T::BYTES)).fold(false, |was_clipped, (value, to)| {
        let (sample, is_clipped) = value.to_sample();
        to.copy_from_slice(&sample.to_le_bytes()[..T::BYTES]);
        was_clipped | is_clipped
    })
}

/// Samples that can fill a frame of their own size.
pub trait Pixels: Sync {
    /// It says whether a value was clipped.
    fn fill(&self, frame: &mut FrameMut<'_>) -> bool;
}

impl<T: Sample> Pixels for ArrayView3<'_, T> {
    fn fill(&self, frame: &mut FrameMut<'_>) -> bool {
        self.outer_iter().zip(frame.rows_mut(0)).fold(false, |was_clipped, (from, to)| {
            let by_pixel = |to: &mut [u8]| {
                let pixels =
                    from.axis_iter(Axis(0)).zip(to.chunks_exact_mut(from.ncols() * T::BYTES));
                pixels.fold(false, |was_clipped, (from, to)| was_clipped | copy(from.iter(), to))
            };
            was_clipped
                | match from.as_slice() {
                    Some(from) => T::copy_row(from, to),
                    None => by_pixel(to),
                }
        })
    }
}

/// An array that Python has handed over.
#[derive(FromPyObject)]
pub enum Array<'py> {
    U8(PyReadonlyArray3<'py, u8>),
    U16(PyReadonlyArray3<'py, u16>),
    F16(PyReadonlyArray3<'py, f16>),
    F32(PyReadonlyArray3<'py, f32>),
    F64(PyReadonlyArray3<'py, f64>),
}

impl Array<'_> {
    pub fn view(&self) -> Box<dyn Pixels + '_> {
        match self {
            Self::U8(array) => Box::new(array.as_array()),
            Self::U16(array) => Box::new(array.as_array()),
            Self::F16(array) => Box::new(array.as_array()),
            Self::F32(array) => Box::new(array.as_array()),
            Self::F64(array) => Box::new(array.as_array()),
        }
    }
}

/// The samples of a frame, on their way to Python.
pub trait Samples: Send {
    /// A flat array that owns them.
    fn into_array(self: Box<Self>, py: Python<'_>) -> Bound<'_, PyAny>;
}

impl<T: Sample> Samples for Vec<T> {
    fn into_array(self: Box<Self>, py: Python<'_>) -> Bound<'_, PyAny> {
        PyArray1::from_vec(py, *self).into_any()
    }
}

pub type Copier = fn(&Frame<'_>) -> Box<dyn Samples>;

/// What copies frames into arrays of numpy's `dtype`.
pub fn copier(dtype: &str) -> Option<Copier> {
    fn copy_out<T: Sample + 'static>(frame: &Frame<'_>) -> Box<dyn Samples> {
        let mut samples = Vec::with_capacity(frame.format().frame_bytes(frame.size()) / T::BYTES);
        frame.rows(0).for_each(|row| T::append_row(row, &mut samples));
        Box::new(samples)
    }
    Some(match dtype {
        "uint8" => copy_out::<u8>,
        "uint16" => copy_out::<u16>,
        "float16" => copy_out::<f16>,
        "float32" => copy_out::<f32>,
        "float64" => copy_out::<f64>,
        _ => return None,
    })
}
