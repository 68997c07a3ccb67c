//! The kinds of picture file, and the pixel formats that they hold.

use image::{ColorType, ImageFormat};

use crate::video::PixelFormat;

/// The pixel formats that both sides have. The first three have 8 bits.
pub(super) const LAYOUTS: [(PixelFormat, ColorType); 6] = [
    (PixelFormat::Gray, ColorType::L8),
    (PixelFormat::Rgb24, ColorType::Rgb8),
    (PixelFormat::Rgba, ColorType::Rgba8),
    (PixelFormat::Gray16, ColorType::L16),
    (PixelFormat::Rgb48, ColorType::Rgb16),
    (PixelFormat::Rgba64, ColorType::Rgba16),
];

/// The kind of picture that an extension names, if it is one that is read and written.
pub(in crate::io) fn kind(extension: &str) -> Option<ImageFormat> {
    use ImageFormat::{Bmp, Jpeg, Png, Tiff, WebP};
    ImageFormat::from_extension(extension)
        .filter(|kind| [Png, Jpeg, Tiff, Bmp, WebP].contains(kind))
}
