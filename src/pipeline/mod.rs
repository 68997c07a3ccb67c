//! Running a job: the three lanes, and all that stands around them.
//!
//! ```text
//! Source ─▶ capture ══ input ring ══▶ render ══ output ring ══▶ playout ─▶ Sinks
//! ```
//!
//! A job is three types in turn. A [`Pipeline`] gathers what the caller asks for. It becomes
//! [`Prepared`] once its effects are lowered and its sinks have accepted them, which needs no GPU.
//! A [`Run`] has a GPU and a plan too.
//!
//! | Room | Holds |
//! |---|---|
//! | [`prepare`] | checking a job, the offers to its sinks, and the frames of a part |
//! | [`run`] | the choice of a GPU, contexts and strategies, and starting the lanes |
//! | [`shutdown`] | closing the files, also when a deadline forces that or the GPU is stuck |
//! | [`calibration`] | what a graphics card is fast at, for those choices |
//! | [`lane`] | what each lane does with one frame |
//! | [`schedule`] | which threads do that, and when |
//! | [`timing`] | which frames are taken, repeated or dropped |
//! | [`output`] | handing frames to the sinks |
//! | [`control`] | watching, steering and stopping a run from outside |
//! | [`sequence`] | clips in a row, as one source |
//! | [`sound`] | which tracks of sound are changed, and how |
//! | [`preview`] | the window |

mod bake;
mod branch;
mod builder;
mod calibration;
mod control;
mod engine;
mod frame;
mod gpus;
mod inputs;
mod job;
mod jobs;
mod lane;
mod output;
mod prepare;
#[cfg(feature = "preview")]
mod preview;
#[cfg(not(feature = "preview"))]
#[path = "preview/absent.rs"]
mod preview;
mod pull;
mod run;
mod schedule;
mod sequence;
mod settings;
mod shutdown;
mod side_input;
mod sound;
mod state;
mod stats;
mod threads;
mod timing;

pub use bake::bake;
pub use branch::Branch;
pub use builder::Pipeline;
use calibration::Calibration;
pub(crate) use calibration::calibrate_anew;
pub use control::Handle;
use control::{Compiler, PlanQueue};
pub use engine::{Engine, Threading};
use frame::{Captured, FrameMeta, GpuFrame};
pub use gpus::{Choices, GpuInfo, cuda_device, gpus, unusable_gpus};
use inputs::InputList;
use job::{InputInfo, Job};
use lane::{CaptureReader, Downloader, MakeStep, Pump, RenderLane, TransferEnds, Uploader};
use output::Writer;
use prepare::AcceptedSink;
pub(crate) use prepare::{Prepared, Purpose};
pub use pull::Frames;
pub(crate) use run::Run;
pub use sequence::{Clip, Sequence};
use settings::RunSettings;
pub use shutdown::Stopped;
use shutdown::Watchdog;
use side_input::JobInput;
pub use side_input::SideInput;
pub use sound::{Mix, Volume};
use state::{EndOnDrop, RunState};
pub use stats::Stats;
pub(crate) use threads::{NamedThread, on_fresh_thread};
use timing::{Extent, LivePolicy, Retimer, Selector, Verdict};

pub use jobs::{Jobs, Share};
