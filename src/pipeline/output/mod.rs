//! Handing frames to the sinks. No GL.
//!
//! A [`Writer`] gives each frame to every sink's [`SinkDriver`](driver::SinkDriver), directly or
//! through a [`SinkQueue`](queue::SinkQueue). The drivers share a [`SinkGroup`](group::SinkGroup),
//! which knows whether any of them wants more.

mod driver;
mod finisher;
mod group;
mod queue;
mod writer;

use driver::SinkDriver;
pub(crate) use finisher::Finisher;
use group::SinkGroup;
pub(crate) use writer::{Outputs, Writer};
