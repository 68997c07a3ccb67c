//! A GPU video pipeline in which upload, rendering and readback overlap.
//!
//! A [`Pipeline`] takes frames from a [`Source`], runs them through [`Effect`]s and hands them to
//! [`Sink`]s. Capture, render and playout each run on a thread with its own GL context.
//!
//! ```no_run
//! use trilane::{Effect, Input, InputOptions, Output, OutputOptions, Pipeline};
//!
//! # fn main() -> trilane::Result<()> {
//! let source = Input::parse("clip.y4m".as_ref())?.open(&InputOptions::default())?;
//! let sink = Output::parse("graded.y4m".as_ref())?.open(&OutputOptions::default())?;
//! let stats = Pipeline::new(source).effect(Effect::load("color:saturation=1.3")?).sink(sink).run()?;
//! println!("{} frames", stats.frames_out);
//! # Ok(())
//! # }
//! ```

#[cfg(not(all(target_os = "linux", target_endian = "little")))]
compile_error!("trilane runs on little-endian Linux");

// Each room imports only from those before it.
mod error;
mod lock;
mod names;
mod notice;

mod video;

mod effect;

mod io;

mod gl;

mod transfer;

mod render;

mod trace;

mod pipeline;

pub mod bench;

pub use effect::{Effect, EffectInfo, EffectSpec, Parameter, ParameterKind, Value};
pub use error::{Error, ErrorKind, Result};
pub use gl::{Gl, Gpu};
/// The GL bindings that [`Gl::raw`] gives.
pub use glow;
pub use io::{
    AudioInput, CameraCodec, CameraControl, CameraFormat, CameraInfo, CameraMode, Input,
    InputOptions, Origin, Output, OutputOptions, Overwrite, Pace, PendingFile, Reading, Realtime,
    Sink, Source, Stamp, cameras,
};
pub use names::unknown_name;
pub use notice::{Notices, Severity};
pub use pipeline::{Choices, Engine, GpuInfo, Handle, Pipeline, Stats, Threading, gpus};
pub use render::Kernels;
pub use trace::{Bandwidth, LaneTime, Latency, Overlap, Report, Stage, StageTime, TraceOptions};
pub use transfer::{Chunk, Content, Readback, Region, StreamBuffer, StreamOptions, Upload, Usage};
pub use video::{
    Color, FieldOrder, Frame, FrameMut, Matrix, PixelFormat, Primaries, Range, Ratio, Siting, Size,
    Transfer, VideoInfo,
};
