//! Carries all but the pictures from an input's container to an output's.
//!
//! What an output gets is settled before anything is written, in [`Cargo::new`]: each thing is
//! copied, converted to a form that the container holds, or named in the one warning of what is left
//! out. While the run lasts, the tracks follow the video, each as far as the video has got.

mod adts;
mod attachments;
mod captions;
mod cargo;
mod cues;
mod labels;
mod sound;
mod speakers;
mod text;
mod timeline;
mod transcode;

pub(super) use cargo::{Cargo, Destination};
pub(super) use timeline::Headers;
