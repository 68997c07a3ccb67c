//! A GPU video pipeline in which upload, rendering and readback overlap.
//!
//! A [`Pipeline`] takes frames from a [`Source`], runs them through [`Effect`]s and hands them to
//! [`Sink`]s. Capture, render and playout each run on a thread. They have a GL context each, unless one
//! context is measured to be faster for the job.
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
//! | join clips, cut them and mix sound under them | a [`sequence::Sequence`], and [`Pipeline::mix`] |
//! | give some sinks effects of their own | a [`job::Branch`] |
//! | push frames from memory, or pull them into it | [`source::channel`] and [`Pipeline::pull`] |
//! | read or write them in place, with no copy | your own [`Source`] or [`Sink`] |
//! | draw with GL in the chain | a [`gpu::RenderStep`] |
//! | stream data to the GPU and between contexts, with no pipeline | [`gpu::Gpu`], [`gpu::StreamBuffer`] and [`gpu::ring`] |
//!
//! A [`job::Handle`] watches, steers and stops a run. [`report::Report`] explains its trace, and [`mod@bench`]
//! measures the machine.
//!
//! Each name in a module but `bench` is also at the root: `trilane::Size` is [`frame::Size`].
//!
//! # In your process
//!
//! The library never prints or exits, and installs no signal handler and no global subscriber: what
//! it has to say goes to [`messages::Notices`]. Any number of pipelines can run at once. These things are one for
//! the process:
//!
//! - FFmpeg's log, which is switched off when a codec is first used.
//! - The preview's event loop, so a process can open one window in its life.
//! - libass and libavfilter, which are loaded when subtitles are first drawn, or sound changes its speed.
//! - The list of installed fonts, which is read when `text` first needs it.
//! - The threads that copy large frames, on a machine with more than two cores.
//! - What has been measured of a graphics card, which is also kept in `~/.cache/trilane`.
//! - The SVT-AV1 encoder's log, which prints unless the environment has `SVT_LOG=0`.
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::dbg_macro, clippy::exit)]
// The rooms have much that only one feature uses. A build with all of them still finds what nothing does.
#![cfg_attr(
    not(all(feature = "ffmpeg", feature = "matting", feature = "retroarch", feature = "screen")),
    allow(dead_code)
)]
#![cfg_attr(not(feature = "ffmpeg"), allow(unused_imports, unused_variables))]

#[cfg(not(all(target_os = "linux", target_endian = "little")))]
compile_error!("trilane runs on little-endian Linux");

// Each room imports only from those before it.
mod url;

mod setting;

mod message;

mod clock;
mod error;
mod lock;
mod meter;
mod names;
mod notice;
mod thread_pool;
mod urgency;

mod cuda;

mod video;

mod audio;

mod edit_list;

mod matting;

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

pub use effect::Effect;
pub use error::{Error, Result};
pub use io::{Input, Output, Sink, Source};
pub use options::{InputOptions, OutputOptions};
pub use pipeline::Pipeline;
pub use video::VideoInfo;

/// What can be set on an [`Effect`], how one is spelled, baking some into a LUT, and the model for `background`.
pub mod effects {
    pub use crate::{
        effect::{EffectInfo, EffectSpec, Parameter, ParameterKind, Value},
        matting::install_model,
        pipeline::bake,
    };
}

/// Frames: their samples, sizes, formats and colours.
pub mod frame {
    pub use crate::video::{
        Color, FieldOrder, Frame, FrameMut, Hdr10, Matrix, OwnedFrame, PixelFormat, Primaries,
        Range, Ratio, Siting, Size, Transfer,
    };
}

/// Cameras, screens and sound devices, and what a [`Source`] of your own needs.
pub mod source {
    pub use crate::{
        io::{
            AudioInput, CameraControl, CameraFormat, CameraInfo, CameraMode, ChannelSource,
            FrameSender, Origin, Realtime, Screen, SoundTrack, cameras, channel,
        },
        options::{CameraCodec, Decoder},
        video::{Pace, Reading, Stamp},
    };
}

/// Clips in a row, with transitions between them.
pub mod sequence {
    pub use crate::{
        edit_list::ClipInfo,
        effect::{Fit, Transition, TransitionSpec},
        pipeline::{Clip, Sequence},
    };
}

/// How loud a job's sound is, and what is mixed into it.
pub mod sound {
    pub use crate::pipeline::{Mix, Volume};
}

/// Files and parts, and what a [`Sink`] of your own needs.
pub mod sink {
    pub use crate::{
        files::{OutputFiles, Overwrite, PendingFile},
        io::{Acceptance, Offer, join},
        options::{Container, Part},
    };
}

/// URLs, how to connect to them, and how they have served a run.
pub mod network {
    pub use crate::{
        meter::{Direction, StreamStats},
        options::{NetworkOptions, RtspTransport},
        url::Url,
    };
}

/// More for a [`Pipeline`]: branches, side inputs, plans, and watching or steering a run.
pub mod job {
    pub use crate::{
        clock::Clock,
        effect::AtEnd,
        pipeline::{Branch, Frames, Handle, Jobs, Share, SideInput, Stats, Stopped},
        render::{ImageInfo, MemoryInfo, OutputInfo, PassInfo, PlanInfo, ProgramSource},
    };
}

/// Choosing a GPU and how it is used, drawing on it yourself, and streaming data to it.
pub mod gpu {
    /// The GL bindings that [`Gl::raw`] gives.
    pub use glow;

    pub use crate::{
        gl::{Context, Gl, Gpu, UnusableGpu},
        pipeline::{Choices, Engine, GpuInfo, Threading, cuda_device, gpus, unusable_gpus},
        render::{Drawing, Kernels, Passes, RenderStep},
        transfer::{
            Chunk, Content, Readback, Region, RingEnd, Slot, StreamBuffer, StreamOptions, Upload,
            Usage, ring,
        },
    };
}

/// Writing a trace, and reading what it says.
pub mod report {
    pub use crate::trace::{
        Bandwidth, InputTime, LaneTime, Latency, MaskTime, Overlap, Report, Stage, StageTime,
        TraceOptions,
    };
}

/// Warnings, the kinds of [`Error`], and the settings that both name.
pub mod messages {
    pub use crate::{
        error::ErrorKind,
        message::{Message, SettingNames},
        names::unknown_name,
        notice::{Notices, Severity},
        setting::{Setting, Wording},
    };
}

// Every name is at the root too, where programs have it. Only scripts/check-api is shown that.
#[cfg_attr(not(api_guard), doc(hidden))]
pub use self::{
    effects::*, frame::*, gpu::*, job::*, messages::*, network::*, report::*, sequence::*, sink::*,
    sound::*, source::*,
};
