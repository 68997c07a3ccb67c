//! Passthrough: takes all but the pictures from an input's container to an output's.
//!
//! What an output gets is settled before anything is written, in [`Passthrough::new`]: each thing is
//! copied, converted to a form that the container holds, or named in the one warning of what is left
//! out. While the run lasts, the tracks follow the video, each as far as the video has got.

mod attachments;
mod captions;
mod companions;
mod copy;
mod cues;
mod destination;
mod labels;
mod sound;
mod splice;
mod spliced_cues;
mod text;
mod timeline;
mod tracks;

pub(crate) use destination::Destination;
pub(crate) use timeline::Headers;
pub(crate) use tracks::Passthrough;

pub(crate) use splice::{ClipSounds, Splice, Splicer};

pub(crate) use companions::Companions;
