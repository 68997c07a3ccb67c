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
pub(crate) use placement::Placement;

#[cfg(test)]
mod tests;

pub(crate) use ducker::Ducking;
pub(crate) use excerpt::{Excerpt, StoredSound};
pub(crate) use loudness::Level;
pub(crate) use mixdown::{Gain, Layer, Mixdown, amplify};

/// The factor of so many decibels.
pub(crate) fn of_decibels(decibels: f64) -> f32 {
    10f64.powf(decibels / 20.0) as f32
}
