//! Changing sound: cutting it, laying other sound under it, and setting its level.
//!
//! ```text
//! main ───▶ volume ──┬───────────────▶ sum ─▶ loudness ─▶ fades ─▶ limiter
//!                    ▼                  ▲
//! layer ──▶ volume ─▶ ducker ───────────┘
//! ```

mod ducker;
mod excerpt;
mod limiter;
mod loudness;
mod mixdown;
mod placement;

#[cfg(test)]
mod tests;

pub(crate) use ducker::Ducking;
pub(crate) use excerpt::{Excerpt, StoredSound};
pub(crate) use loudness::{Level, of_decibels};
pub(crate) use mixdown::{Gain, Layer, Mixdown, amplify};

pub(crate) use placement::Placement;
