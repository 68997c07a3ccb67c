//! What a job does to its sound: its volume, sound that is mixed in, and its loudness.

mod layer;
mod mix;
mod settings;
mod tracks;
mod volume;

pub use mix::Mix;
pub(crate) use settings::SoundSettings;
pub(crate) use tracks::Tracks;
pub use volume::Volume;
pub(super) use volume::gain_of;
