//! Matting: finding the person in a frame, by a neural network on the CPU. No GL.
//!
//! A *model* is a network's file, and a *mask* is what the network gives: for each pixel of a small
//! copy of the frame, how surely it belongs to a person.
//!
//! ```text
//! small frame ─▶ network ─▶ steadier ─▶ mask
//! ```
//!
//! A [`Masker`] does that for each frame. In a live job it has a thread of its own.

mod masker;
#[cfg(feature = "matting")]
mod model;
mod network;
#[cfg(feature = "matting")]
mod resize;
#[cfg(feature = "matting")]
mod runtime;
#[cfg(not(feature = "matting"))]
#[path = "absent.rs"]
mod runtime;
mod steadier;
#[cfg(feature = "matting")]
mod tflite;

pub(crate) use masker::{MASK_SPAN, MASK_UPLOAD_SPAN, Masker, Matting};
#[cfg(feature = "matting")]
pub use model::install_model;
#[cfg(feature = "matting")]
use model::installed_model;
pub(crate) use network::{Network, NetworkSpec, Normalization};
#[cfg(not(feature = "matting"))]
pub use runtime::install_model;
#[cfg(not(feature = "matting"))]
use runtime::installed_model;
pub(crate) use steadier::EARLIER_MASKS;
