//! The containers that are written, and writing packets into one.

mod container;
mod muxer;

pub(crate) use container::{Container, Cover};
pub(crate) use muxer::{Haste, Header, Muxer, Outlet, Track};
