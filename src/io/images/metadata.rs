//! What a picture's file holds beside its pixels, on its way from the source to the sinks.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use crate::effect::Profile;

#[derive(Debug, Default)]
pub(crate) struct Metadata {
    pub profile: Option<Arc<Profile>>,
    /// Fit for the upright picture.
    pub(super) exif: Option<Vec<u8>>,
    /// The names of what no output gets.
    pub(super) left_out: Vec<&'static str>,
    is_profile_claimed: AtomicBool,
}

impl Metadata {
    pub(super) fn new(
        profile: Option<Arc<Profile>>,
        exif: Option<Vec<u8>>,
        left_out: Vec<&'static str>,
    ) -> Self {
        Self { profile, exif, left_out, is_profile_claimed: AtomicBool::new(false) }
    }

    /// Says that the sink which is negotiating stores the profile, and wants no conversion to sRGB.
    pub(super) fn claim_profile(&self) {
        self.is_profile_claimed.store(true, Ordering::Relaxed);
    }

    pub fn take_profile_claim(&self) -> bool {
        self.is_profile_claimed.swap(false, Ordering::Relaxed)
    }
}
