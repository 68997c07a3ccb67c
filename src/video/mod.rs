//! What a video is: pixel formats, plane layout, colour, time and sound. No GL and no I/O.

pub(crate) mod bands;
mod color;
mod device;
mod format;
mod frame;
mod hdr;
mod info;
mod layout;
mod orientation;
mod owned_frame;
mod pace;
mod profile;
mod size;
mod stamp;
mod texture;
mod time;

pub(crate) use color::Affine;
pub use color::{Color, Matrix, Primaries, Range, Siting, Transfer};
pub use format::PixelFormat;
pub(crate) use format::{Model, Plane, Subsampling};
pub use frame::{Frame, FrameMut};
pub use hdr::Hdr10;
pub use info::{FieldOrder, VideoInfo};
pub(crate) use layout::{Layout, PlaneLayout};
pub(crate) use orientation::Orientation;
pub use owned_frame::OwnedFrame;
pub(crate) use pace::POLL_INTERVAL;
pub use pace::Pace;
pub(crate) use profile::{Conversion, LATTICE_SIZE, Profile, StatedColor, from_light, png_chunks};
pub use size::Size;
pub use stamp::{Reading, Stamp};
pub(crate) use texture::{
    Interpolation, Number, Sampling, Texels, TextureFormat, TextureShape, Wrap,
};
pub use time::Ratio;
pub(crate) use time::{Field, Moment};

pub(crate) use info::FieldTags;

pub(crate) use pace::Plays;

pub(crate) use device::{Bytes, DeviceBytes, DeviceFrame};
