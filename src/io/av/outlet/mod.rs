//! Where an output's packets go: into one file, a row of files, a playlist, or to a server.

mod common;
mod file;
mod hls;
mod names;
mod outbox;
mod segments;
mod sender;
mod stream;
mod target;

pub(super) use common::Opening;
pub(super) use file::FileOutlet;
pub(super) use target::Target;
