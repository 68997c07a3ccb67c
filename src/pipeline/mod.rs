//! Running a job: the three lanes, and all that stands around them.
//!
//! ```text
//! Source ─▶ capture ══ input ring ══▶ render ══ output ring ══▶ playout ─▶ Sinks
//! ```
//!
//! [`builder`] takes a job from its description to a plan, and [`launch`] from there to threads.
//! [`closing`] ends its files, also when a [`deadline`] forces that, and the [`watchdog`] tells of a
//! GPU that is stuck.
//!
//! | Room | Holds |
//! |---|---|
//! | [`calibration`] | what a graphics card is fast at, for the [`setup`] of a run |
//! | [`lane`] | what each lane does with one frame |
//! | [`schedule`] | which threads do that, and when |
//! | [`timing`] | which frames are taken, repeated or dropped |
//! | [`output`] | handing frames to the sinks |
//! | [`control`] | watching, steering and stopping a run from outside |
//! | [`preview`] | the window |

mod branch;
mod builder;
mod calibration;
mod control;
mod engine;
mod frame;
mod gpus;
mod job;
mod lane;
mod output;
mod prepare;
#[cfg(feature = "preview")]
mod preview;
#[cfg(not(feature = "preview"))]
#[path = "preview/absent.rs"]
mod preview;
mod run;
mod schedule;
mod shutdown;
mod side_input;
mod state;
mod stats;
mod threads;
mod timing;

pub use branch::Branch;
pub use builder::Pipeline;
pub(crate) use calibration::calibrate_anew;
pub use control::Handle;
pub use engine::{Engine, Threading};
pub use gpus::{Choices, GpuInfo, gpus, unusable_gpus};
pub use shutdown::Stopped;
pub use side_input::SideInput;
pub use stats::Stats;
pub(crate) use threads::{NamedThread, on_fresh_thread};
