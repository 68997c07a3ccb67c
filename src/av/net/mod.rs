//! Connections through FFmpeg's protocols. This is the only place where FFmpeg gets a URL.
//!
//! A [`Link`] gives every wait a time-out, and says which protocols and formats a URL may lead to.
//! A [`Download`] reads a file over one.

mod address;
mod backoff;
mod download;
mod failure;
mod link;
mod settings;
mod tls;

pub(crate) use backoff::Backoff;
pub(crate) use download::{Connection, Download};
pub(crate) use failure::Failure;
pub(crate) use link::{Link, Linked};
pub(crate) use settings::self_contained_formats;
