//! What each lane does with one frame. Which thread does it is the `schedule`'s matter.
//!
//! | Lane | With no GL context | With one |
//! |---|---|---|
//! | capture | [`CaptureReader`]: source to buffer | [`Uploader`]: buffer to input slot |
//! | render | | [`RenderLane`]: input slot to output slot |
//! | playout | `output::Writer`: buffer to sinks | [`Downloader`]: output slot to buffer |
//!
//! Each input has a capture lane. The first input is the [`leader`], and any other a [`follower`], whose
//! ring ends in one of the render lane's [`SideFeed`]s. Where a reader's thread has no context, a [`Pump`] uploads for it.

mod capture;
mod follower;
mod input;
mod leader;
mod playout;
mod pump;
mod render;
mod rings;
mod side_feed;
mod upload;

pub(crate) use capture::CaptureReader;
use input::{RunningInput, Timing};
pub(super) use playout::Downloader;
pub(crate) use pump::Pump;
pub(crate) use render::{MakeStep, RenderLane, prepare_renderer};
pub(super) use rings::TransferEnds;
pub(crate) use rings::{SideRing, Slots, TransferEnd, Transfers};
pub(crate) use side_feed::SideFeed;
pub(crate) use upload::Uploader;
