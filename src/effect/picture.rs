//! A still picture that an effect reads.

use std::{
    fs::File,
    io::{BufReader, Read, Seek},
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

use image::{
    DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage,
    imageops::{self, FilterType},
};

use crate::{
    error::{Error, Result, bail, error},
    video::{Profile, Size, StatedColor, Texels, TextureFormat, TextureShape, png_chunks},
};

const MAX_VOLUME_KIB: u64 = 256 << 10;

/// From a file or a colour, it is sRGB and alpha in bytes, and alpha is not multiplied in.
#[derive(PartialEq)]
pub(crate) struct Picture {
    pub texels: Texels,
    /// What was lost of its file. Each follows the effect's name.
    pub(super) warnings: Vec<String>,
}

impl From<Texels> for Picture {
    fn from(texels: Texels) -> Self {
        Self { texels, warnings: Vec::new() }
    }
}

impl Picture {
    /// It has one texel in each layer of `shape`.
    pub(super) fn of_color(rgba: &[f32], shape: TextureShape) -> Self {
        let texel: Vec<_> = rgba.iter().map(|value| (value * 255.0).round() as u8).collect();
        let bytes = texel.repeat(shape.layers() as usize);
        Texels { shape, ..Texels::rgba(Size::new(1, 1), bytes) }.into()
    }

    pub fn blank() -> Arc<Self> {
        static BLANK: LazyLock<Arc<Picture>> =
            LazyLock::new(|| Picture::of_color(&[0.0; 4], TextureShape::Flat).into());
        BLANK.clone()
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let decode = || -> Result<_, Cause> {
            let mut decoder = open(path)?;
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
        decode().map_err(|cause| unreadable(path, cause))
    }

    /// With the values that its file has, whatever that says of their colours: they may be no colours.
    pub(super) fn read_as_stored(path: &Path) -> Result<Self> {
        Ok(Self::of_image(decode_as_stored(path)?, Vec::new()))
    }

    /// A cube of these six faces.
    pub(super) fn read_cube(faces: &[PathBuf]) -> Result<Self> {
        let mut cube = Self::read(&faces[0])?;
        for (index, path) in faces.iter().enumerate() {
            let face = (index > 0).then(|| Self::read(path)).transpose()?;
            let (size, side) = (face.as_ref().unwrap_or(&cube).texels.size, cube.texels.size.width);
            if size != Size::new(side, side) {
                bail!(
                    Effect,
                    "a cube's faces must be squares of one size, but {} is {size}",
                    path.display()
                );
            }
            if let Some(Self { texels, warnings }) = face {
                cube.texels.bytes.extend(texels.bytes);
                cube.warnings.extend(warnings);
            }
        }
        cube.texels.shape = TextureShape::Cube;
        Ok(cube)
    }

    /// A volume in Shadertoy's format: `BIN`, a fourth byte, three sides of 32 bits, the number of
    /// channels in a byte, three more bytes, and then a byte for each channel of each texel.
    pub(super) fn read_volume(path: &Path) -> Result<Self> {
        let file = super::file::bytes(path, "volume", MAX_VOLUME_KIB)?;
        let texels = file.split_first_chunk::<20>().and_then(|(head, bytes)| {
            let [_, width, height, depth, _] = std::array::from_fn(|index| {
                u32::from_le_bytes(std::array::from_fn(|byte| head[4 * index + byte]))
            });
            let format = TextureFormat { channels: head[16].into(), ..TextureFormat::RGBA8 };
            let is_sane = head.starts_with(b"BIN")
                && (1..=4).contains(&format.channels)
                && [width, height, depth].iter().all(|side| (1..=2048).contains(side));
            let (shape, size) = (TextureShape::Volume(depth), Size::new(width, height));
            let texels = Texels { shape, size, format, bytes: bytes.into() };
            (is_sane && texels.channel_count() == bytes.len() as u64).then_some(texels)
        });
        let texels = texels.ok_or_else(|| {
            error!(Effect, "{} is not a volume of bytes in Shadertoy's .bin format", path.display())
        })?;
        Ok(texels.into())
    }

    /// With its first channel alone.
    pub(super) fn into_red(mut self) -> Self {
        let Texels { format, bytes, .. } = &mut self.texels;
        *bytes = bytes.iter().step_by(format.channels as usize).copied().collect();
        format.channels = 1;
        self
    }

    fn of_image(picture: DynamicImage, warnings: Vec<String>) -> Self {
        let size = Size::new(picture.width(), picture.height());
        Self { texels: Texels::rgba(size, picture.into_rgba8().into_raw()), warnings }
    }

    fn to_image(&self) -> DynamicImage {
        let Texels { size, bytes, .. } = &self.texels;
        let picture = RgbaImage::from_raw(size.width, size.height, bytes.clone());
        picture.expect("it has four bytes a pixel").into()
    }

    /// The same colours, as samples of `profile`.
    pub(super) fn in_profile(&self, profile: &Profile) -> Self {
        Self::of_image(Profile::convert(self.to_image(), None, Some(profile)), Vec::new())
    }

    /// Alpha is multiplied in meanwhile, so that the colour of transparent pixels leaves no fringe.
    pub(super) fn scaled(&self, size: Size) -> Self {
        let mut picture = self.to_image().into_rgba32f();
        let weigh =
            |pixel: &mut image::Rgba<f32>, by: f32| (0..3).for_each(|channel| pixel[channel] *= by);
        picture.pixels_mut().for_each(|pixel| weigh(pixel, pixel[3]));
        let mut picture = imageops::resize(&picture, size.width, size.height, FilterType::Lanczos3);
        picture.pixels_mut().for_each(|pixel| weigh(pixel, 1.0 / pixel[3].max(1e-6)));
        Self::of_image(picture.into(), Vec::new())
    }
}

type Cause = Box<dyn std::error::Error + Send + Sync>;

fn unreadable(path: &Path, cause: Cause) -> Error {
    error!(Effect, cause => "cannot read the picture {}: {cause}", path.display())
}

fn open(path: &Path) -> Result<impl ImageDecoder + use<>, Cause> {
    super::file::check(path)?;
    let decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
    let (width, height) = decoder.dimensions();
    Size::new(width, height).checked()?;
    Ok(decoder)
}

/// With no regard to its profile or its orientation.
pub(super) fn decode_as_stored(path: &Path) -> Result<DynamicImage> {
    let decoded = open(path).and_then(|decoder| Ok(DynamicImage::from_decoder(decoder)?));
    decoded.map_err(|cause| unreadable(path, cause))
}

/// Whether its extension is that of a kind of picture that [`Picture::read`] takes.
pub(super) fn is_named_as_still(path: &Path) -> bool {
    ImageFormat::from_path(path).is_ok_and(|format| format.reading_enabled())
}

/// Whether the file at `path` is for [`Picture::read`], by its content or else by its name.
pub(super) fn is_still(path: &Path) -> bool {
    let Ok(mut file) = File::open(path).map(BufReader::new) else { return true };
    let format =
        ImageReader::new(&mut file).with_guessed_format().ok().and_then(|reader| reader.format());
    format.map_or(is_named_as_still(path), |format| format.reading_enabled())
        && !is_animated(&mut file)
}

fn is_animated(file: &mut (impl Read + Seek)) -> bool {
    let mut start = [0; 21];
    let is_read = file.rewind().and_then(|()| file.read_exact(&mut start)).is_ok();
    let is_animated_webp = is_read && &start[8..16] == b"WEBPVP8X" && start[20] & 2 != 0;
    is_animated_webp || png_chunks(file).filter(|(name, _)| name == b"fcTL").nth(1).is_some()
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a {} picture", self.texels.size)
    }
}
