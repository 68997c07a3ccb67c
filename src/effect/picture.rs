//! A still picture that an effect reads.

use std::{
    fs::File,
    io::{BufReader, Read, Seek},
    path::Path,
    sync::{Arc, LazyLock},
};

use image::{DynamicImage, ImageDecoder, ImageReader, RgbaImage};

use super::profile::{Profile, StatedColor, png_chunks};
use crate::{
    error::{Result, error},
    video::Size,
};

/// sRGB and alpha in bytes, from the top row down. Alpha is not multiplied in.
#[derive(PartialEq)]
pub(crate) struct Picture {
    pub size: Size,
    pub rgba: Vec<u8>,
    /// What was lost of its file. Each follows the effect's name.
    pub(super) warnings: Vec<String>,
}

impl Picture {
    pub(super) fn of_color(rgba: &[f32]) -> Self {
        let rgba = rgba.iter().map(|value| (value * 255.0).round() as u8).collect();
        Self { size: Size::new(1, 1), rgba, warnings: Vec::new() }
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
            let mut file = BufReader::new(File::open(path)?);
            let stated = StatedColor::read(&mut file, decoder.icc_profile().ok().flatten());
            let mut picture = DynamicImage::from_decoder(decoder)?;
            picture.apply_orientation(orientation);

            let mut losses = Vec::new();
            match stated.profile() {
                Ok(Some(profile)) => picture = Profile::convert(picture, Some(&profile), None),
                Ok(None) if stated.is_hdr() => losses.push("is HDR, and is taken as sRGB".into()),
                Ok(None) => {}
                Err(fault) => losses.push(fault),
            }
            if is_animated(&mut file) {
                losses.push("is animated; only its first frame is used".into());
            }
            let warning = |loss| format!("reads {}, which {loss}", path.display());
            Ok(Self::of_image(picture, losses.into_iter().map(warning).collect()))
        };
        decode().map_err(
            |cause| error!(Effect, cause => "cannot read the picture {}: {cause}", path.display()),
        )
    }

    fn of_image(picture: DynamicImage, warnings: Vec<String>) -> Self {
        let size = Size::new(picture.width(), picture.height());
        Self { size, rgba: picture.into_rgba8().into_raw(), warnings }
    }

    /// The same colours, as samples of `profile`.
    pub(super) fn in_profile(&self, profile: &Profile) -> Self {
        let picture = RgbaImage::from_raw(self.size.width, self.size.height, self.rgba.clone());
        let picture = picture.expect("it has four bytes a pixel").into();
        Self::of_image(Profile::convert(picture, None, Some(profile)), Vec::new())
    }
}

fn is_animated(file: &mut (impl Read + Seek)) -> bool {
    let mut start = [0; 21];
    let is_read = file.rewind().and_then(|()| file.read_exact(&mut start)).is_ok();
    let is_animated_webp = is_read && &start[8..16] == b"WEBPVP8X" && start[20] & 2 != 0;
    is_animated_webp || png_chunks(file).filter(|(name, _)| name == b"fcTL").nth(1).is_some()
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a {} picture", self.size)
    }
}
