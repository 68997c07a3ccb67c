//! Sound.

#[cfg(feature = "ffmpeg")]
mod analyser;
mod window;

#[cfg(feature = "ffmpeg")]
pub(crate) use analyser::Analyser;
#[cfg(feature = "ffmpeg")]
pub(crate) use analyser::SOUND_RATE;
pub(crate) use window::{Heard, SoundImage, SoundRow};
