//! Where an output's packets go: into one file, a row of files, a playlist, or to a server.

mod contract;
mod file;
mod hls;
mod names;
mod outbox;
mod segments;
mod sender;
mod stream;
mod target;

pub(super) use contract::{Opening, Outlet};
pub(super) use target::Target;
