//! The kinds of picture file, and the pixel formats that they hold.

use image::{ColorType, ImageFormat};

use crate::video::PixelFormat;

/// The pixel formats that both sides have. The first three have 8 bits.
pub(crate) const LAYOUTS: [(PixelFormat, ColorType); 6] = [
    (PixelFormat::Gray, ColorType::L8),
    (PixelFormat::Rgb24, ColorType::Rgb8),
    (PixelFormat::Rgba, ColorType::Rgba8),
    (PixelFormat::Gray16, ColorType::L16),
    (PixelFormat::Rgb48, ColorType::Rgb16),
    (PixelFormat::Rgba64, ColorType::Rgba16),
];

/// Other names of JPEG.
const ALIASES: [&str; 3] = ["jpe", "jps", "mpo"];

const HEIF: [&str; 4] = ["avif", "heic", "heif", "hif"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// One that the image crate reads and writes.
    Everyday(ImageFormat),
    Exr,
    ReadOnly,
}

pub(crate) fn is_everyday(format: &ImageFormat) -> bool {
    use ImageFormat::{Bmp, Jpeg, Png, Tiff, WebP};
    [Png, Jpeg, Tiff, Bmp, WebP].contains(format)
}

/// The kind of picture that an extension names, if it names one.
pub(crate) fn kind(extension: &str) -> Option<Kind> {
    match ImageFormat::from_extension(extension).filter(is_everyday) {
        // The image crate takes this for PNG, and would write one frame under that name.
        _ if extension == "apng" => Some(Kind::ReadOnly),
        Some(format) => Some(Kind::Everyday(format)),
        None if extension == "exr" => Some(Kind::Exr),
        None => {
            (ALIASES.contains(&extension) || HEIF.contains(&extension) || is_ffmpegs(extension))
                .then_some(Kind::ReadOnly)
        }
    }
}

fn is_ffmpegs(extension: &str) -> bool {
    #[cfg(feature = "ffmpeg")]
    return crate::av::is_picture_extension(extension);
    // The best known, so that they get the right error.
    #[cfg(not(feature = "ffmpeg"))]
    ["dpx", "tga", "jp2", "j2k", "ppm", "pgm", "sgi"].contains(&extension)
}

/// The format that holds pictures of `color`.
pub(crate) fn holding(color: ColorType) -> PixelFormat {
    let is_deep = color.bytes_per_pixel() > color.channel_count();
    let kind = if color.has_alpha() { 2 } else { usize::from(color.has_color()) };
    LAYOUTS[3 * usize::from(is_deep) + kind].0
}
