//! What each lane does with one frame. Which thread does it is the `schedule`'s matter.
//!
//! | Lane | With no GL context | With one |
//! |---|---|---|
//! | capture | [`Reader`]: source to buffer | [`Uploader`]: buffer to input slot |
//! | render | | [`RenderLane`]: input slot to output slot |
//! | playout | `output::Writer`: buffer to sinks | [`Downloader`]: output slot to buffer |

mod capture;
mod playout;
mod render;
mod rings;

pub(super) use capture::{Reader, Uploader};
pub(super) use playout::Downloader;
pub(super) use render::{MakeStep, RenderLane, prepare_renderer};
pub(super) use rings::{Slots, TransferEnds, Transfers};
