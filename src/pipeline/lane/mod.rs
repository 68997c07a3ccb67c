//! What each lane does with one frame. Which thread does it is the `schedule`'s matter.
//!
//! | Lane | With no GL context | With one |
//! |---|---|---|
//! | capture | [`Reader`]: source to buffer | [`Uploader`]: buffer to input slot |
//! | render | | [`RenderLane`]: input slot to output slot |
//! | playout | `output::Writer`: buffer to sinks | [`Downloader`]: output slot to buffer |
//!
//! Each side input has a capture lane too, with a [`SideReader`], and a ring that ends in one of the
//! render lane's [`SideFeed`]s. Where a reader's thread has no context, a [`Pump`] uploads for it.

mod capture;
mod playout;
mod pump;
mod render;
mod rings;
mod side_feed;
mod side_reader;
mod upload;

pub(crate) use capture::Reader;
pub(super) use playout::Downloader;
pub(super) use pump::{Filled, Pump};
pub(crate) use render::{MakeStep, RenderLane, prepare_renderer};
pub(super) use rings::{SideRing, TransferEnds};
pub(crate) use rings::{Slots, Transfers};
pub(super) use side_feed::SideFeed;
pub(super) use side_reader::SideReader;
pub(super) use upload::Uploader;
