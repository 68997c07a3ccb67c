//! What a video is: pixel formats, plane layout, colour and time. No GL and no I/O.

mod color;
mod format;
mod frame;
mod info;
mod size;
mod time;

pub(crate) use color::Affine;
pub use color::{Color, Matrix, Range, Siting};
pub use format::PixelFormat;
pub(crate) use format::{Model, Plane};
pub use frame::{Frame, FrameMut};
pub(crate) use frame::{Layout, PlaneLayout};
pub use info::{FieldOrder, VideoInfo};
pub use size::Size;
pub use time::Ratio;
