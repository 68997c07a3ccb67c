//! What a job does to its sound: its volume, sound that is mixed in, and its loudness.

mod mix;
mod tracks;
mod volume;

pub use mix::Mix;
pub(crate) use tracks::{SoundSettings, Tracks};
pub use volume::Volume;
pub(super) use volume::gain_of;
