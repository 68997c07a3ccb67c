//! Tests that drive the binary and the public API on real GL drivers.
//!
//! Tests that are slow, or need a server, a camera, the corpus or a GPU, are ignored. docs/testing.md
//! says which `make` target runs each kind.

mod rig;

#[cfg(feature = "camera")]
mod camera;

#[cfg(feature = "ffmpeg")]
mod editing;
mod effects;
mod faults;
mod gpu;
mod grading;
#[cfg(feature = "ffmpeg")]
mod long;

mod cli;
mod formats;
mod library;
#[cfg(feature = "matting")]
mod matting;
#[cfg(feature = "ffmpeg")]
mod media;
#[cfg(feature = "ffmpeg")]
mod nvidia;
mod ordering;
mod playout;
mod project;
mod released;
#[cfg(feature = "screen")]
mod screen;
mod shaders;
mod shutdown;
mod sides;
mod steering;
#[cfg(feature = "ffmpeg")]
mod streams;
mod traces;
