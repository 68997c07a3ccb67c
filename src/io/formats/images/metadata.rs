//! What a picture's file holds beside its pixels, on its way from the source to the sinks.

use std::sync::Arc;

use crate::{notice::Notices, video::Profile};

#[derive(Debug, Default)]
pub(crate) struct Metadata {
    pub profile: Option<Arc<Profile>>,
    /// Fit for the upright picture.
    pub(super) exif: Option<Vec<u8>>,
    /// The names of what no output gets.
    left_out: Vec<&'static str>,
}

impl Metadata {
    pub(super) fn new(
        profile: Option<Arc<Profile>>,
        exif: Option<Vec<u8>>,
        left_out: Vec<&'static str>,
    ) -> Self {
        Self { profile, exif, left_out }
    }

    /// The names of what an output does not get that has room for so many bytes of Exif.
    pub fn losses(&self, exif_room: usize) -> Vec<&'static str> {
        let exif = self.exif.as_ref().filter(|exif| exif.len() > exif_room).map(|_| "Exif");
        self.left_out.iter().copied().chain(exif).collect()
    }

    /// Warns of those.
    pub fn warn_of_loss(&self, output: &str, exif_room: usize, notices: &Notices) {
        let left_out = self.losses(exif_room);
        if !left_out.is_empty() {
            let left_out = left_out.join(" and ");
            notices.warn(format_args!("{output} does not get the input's {left_out}"));
        }
    }
}
