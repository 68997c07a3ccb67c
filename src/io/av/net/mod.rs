//! Connections through FFmpeg's protocols. This is the only place where FFmpeg gets a URL.
//!
//! A [`Link`] gives every wait a time-out, and says which protocols and formats a URL may lead to.
//! A [`Download`] reads a file over one.

mod backoff;
mod download;
mod failure;
mod link;
mod settings;

pub(super) use backoff::Backoff;
pub(super) use download::{Connection, Download};
pub(super) use failure::Failure;
pub(super) use link::{Link, Linked};
pub(super) use settings::self_contained_formats;
