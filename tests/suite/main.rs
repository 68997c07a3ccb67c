//! Tests that drive the binary and the public API on real GL drivers.
//!
//! Tests that need a camera, the corpus or a GPU are ignored, and `make test-camera`,
//! `make test-corpus` and `make test-gpu` run them.

mod rig;

mod animations;
mod bench;
mod branches;
#[cfg(feature = "ffmpeg")]
mod cadence;
#[cfg(feature = "camera")]
mod camera;

mod completions;
mod conversion;
mod copy;
mod corpus;
mod devices;
mod effects;
mod ending;
mod examples;
mod failures;
mod faults;
mod gif;
mod gpu;
mod images;
mod imports;
mod job_files;
mod kernels;
mod library;
mod live;
#[cfg(feature = "ffmpeg")]
mod long;
mod man;
mod manual;

#[cfg(feature = "ffmpeg")]
mod media;
mod ordering;
mod plan;
#[cfg(feature = "preview")]
mod preview;
mod profiles;
mod raspberry_pi;
mod released;
mod replacing;
mod report;
#[cfg(feature = "ffmpeg")]
mod sequences;
mod shaders;
mod sides;
mod steering;
mod strategies;
mod stream_buffer;
#[cfg(feature = "ffmpeg")]
mod streams;
mod stuck;
mod trace;
mod untagged;
mod y4m;
