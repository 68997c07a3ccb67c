//! Where an output's packets go: into one file, a row of files, a playlist, or to a server.

mod common;
mod file;
mod hls;
mod names;
mod outbox;
mod probation;
mod segments;
mod sender;
mod stream;
mod target;

pub(crate) use common::Opening;
use common::{Beat, TimeBases};
pub(crate) use file::FileOutlet;
use outbox::Outbox;
pub(crate) use target::Target;
