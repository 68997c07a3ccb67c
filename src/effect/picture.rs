//! A still picture that an effect reads.

use std::{
    path::Path,
    sync::{Arc, LazyLock},
};

use image::{DynamicImage, ImageDecoder, ImageReader};

use crate::{
    error::{Result, error},
    video::Size,
};

/// R'G'B'A in bytes, from the top row down. Alpha is not multiplied in.
#[derive(PartialEq)]
pub(crate) struct Picture {
    pub size: Size,
    pub rgba: Vec<u8>,
}

impl Picture {
    pub(super) fn of_color(rgba: &[f32]) -> Self {
        let rgba = rgba.iter().map(|value| (value * 255.0).round() as u8).collect();
        Self { size: Size::new(1, 1), rgba }
    }

    pub fn blank() -> Arc<Self> {
        static BLANK: LazyLock<Arc<Picture>> =
            LazyLock::new(|| Picture::of_color(&[0.0; 4]).into());
        BLANK.clone()
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let decode = || -> Result<_, Box<dyn std::error::Error + Send + Sync>> {
            super::file::check(path)?;
            let mut decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
            let (width, height) = decoder.dimensions();
            Size::new(width, height).checked()?;
            let orientation = decoder.orientation()?;
            let mut picture = DynamicImage::from_decoder(decoder)?;
            picture.apply_orientation(orientation);
            Ok(picture.into_rgba8())
        };
        let picture = decode().map_err(
            |cause| error!(Effect, cause => "cannot read the picture {}: {cause}", path.display()),
        )?;
        Ok(Self { size: Size::new(picture.width(), picture.height()), rgba: picture.into_raw() })
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a {} picture", self.size)
    }
}
