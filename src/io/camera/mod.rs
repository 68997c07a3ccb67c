//! Video4Linux: cameras, and the virtual camera.

mod controls;
mod device;
mod failure;
mod formats;
mod listing;
mod loopback;
mod modes;
mod queue;
mod session;
mod source;

pub(super) use listing::cameras;
pub(super) use loopback::VirtualCamera;
pub(super) use source::Camera;
