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
//!
//! # Tiers
//!
//! Each tier works without those above it. `examples/` has a program for each.
//!
//! | To | Use |
//! |---|---|
//! | run what the command line runs | [`Pipeline`], with [`Input`], [`Effect`] and [`Output`] |
//! | give some sinks effects of their own | a [`Branch`] |
//! | push frames from memory, or pull them into it | your own [`Source`] or [`Sink`] |
//! | draw with GL in the chain | a [`RenderStep`] |
//! | stream data to the GPU and between contexts, with no pipeline | [`Gpu`], [`StreamBuffer`] and [`ring`] |
//!
//! A [`Handle`] watches, steers and stops a run. [`Report`] explains its trace, and [`mod@bench`]
//! measures the machine.
//!
//! # In your process
//!
//! The library never prints or exits, and installs no signal handler and no global subscriber: what
//! it has to say goes to [`Notices`]. Any number of pipelines can run at once. These things are one for
//! the process:
//!
//! - FFmpeg's log, which is switched off when a codec is first used.
//! - The preview's event loop, so a process can open one window in its life.
//! - The list of installed fonts, which is read when `text` first needs it.
//! - The threads that copy large frames, on a machine with more than two cores.
//! - What has been measured of a graphics card, which is also kept in `~/.cache/trilane`.
//! - The SVT-AV1 encoder's log, which prints unless the environment has `SVT_LOG=0`.
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::dbg_macro, clippy::exit)]

#[cfg(not(all(target_os = "linux", target_endian = "little")))]
compile_error!("trilane runs on little-endian Linux");

// Each room imports only from those before it.
mod url;

mod error;
mod lock;
mod names;
mod notice;
mod thread_pool;

mod meter;

mod video;

mod audio;

mod effect;

mod files;

mod options;

#[cfg(feature = "ffmpeg")]
mod av;
#[cfg(not(feature = "ffmpeg"))]
#[path = "av/absent.rs"]
mod av;

mod io;

mod gl;

mod transfer;

mod render;

mod trace;

mod pipeline;

pub mod bench;
mod urgency;

pub use effect::{AtEnd, Effect, EffectInfo, EffectSpec, Parameter, ParameterKind, Value};
pub use error::{Error, ErrorKind, Result};
pub use files::{OutputFiles, Overwrite, PendingFile};
pub use gl::{Context, Gl, Gpu, UnusableGpu};
/// The GL bindings that [`Gl::raw`] gives.
pub use glow;
pub use io::{
    Acceptance, AudioInput, CameraControl, CameraFormat, CameraInfo, CameraMode, Input, Offer,
    Origin, Output, Realtime, Sink, SoundTrack, Source, cameras, join,
};
pub use meter::{Direction, StreamStats};
pub use names::unknown_name;
pub use notice::{Notices, Severity};
pub use options::{
    CameraCodec, Decoder, InputOptions, NetworkOptions, OutputOptions, Part, RtspTransport,
};
pub use pipeline::{
    Branch, Choices, Engine, GpuInfo, Handle, Pipeline, SideInput, Stats, Stopped, Threading, gpus,
    unusable_gpus,
};
pub use render::{
    Drawing, ImageInfo, Kernels, MemoryInfo, OutputInfo, PassInfo, Passes, PlanInfo, ProgramSource,
    RenderStep,
};
pub use trace::{
    Bandwidth, InputTime, LaneTime, Latency, Overlap, Report, Stage, StageTime, TraceOptions,
};
pub use transfer::{
    Chunk, Content, Readback, Region, RingEnd, Slot, StreamBuffer, StreamOptions, Upload, Usage,
    ring,
};
pub use url::Url;
pub use video::{
    Color, FieldOrder, Frame, FrameMut, Matrix, Pace, PixelFormat, Primaries, Range, Ratio,
    Reading, Siting, Size, Stamp, Transfer, VideoInfo,
};
