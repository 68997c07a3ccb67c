//! Brings a decoded picture into the one size and pixel format that its stream has.

use image::{
    DynamicImage, ImageBuffer, Rgba,
    imageops::{FilterType, replace, resize},
};

use crate::video::{FrameMut, Layout, PixelFormat, Size, VideoInfo};

type Deep = ImageBuffer<Rgba<u16>, Vec<u16>>;

/// `picture` as large as fits into `room`, in the middle between black bars.
pub(super) fn fit(picture: DynamicImage, room: Size) -> DynamicImage {
    let (sides, most) = ([picture.width(), picture.height()].map(f64::from), room.sides());
    let scale = (f64::from(most[0]) / sides[0]).min(f64::from(most[1]) / sides[1]);
    let [width, height] = [0, 1].map(|i| ((sides[i] * scale).round() as u32).clamp(1, most[i]));
    let scaled = resize(&picture.into_rgba16(), width, height, FilterType::CatmullRom);
    let mut canvas = Deep::from_pixel(room.width, room.height, Rgba([0, 0, 0, u16::MAX]));
    let [x, y] = [room.width - width, room.height - height].map(|spare| i64::from(spare / 2));
    replace(&mut canvas, &scaled, x, y);
    canvas.into()
}

/// Writes `picture`, which has the size of `stream`, in that one's format.
pub(super) fn fill(frame: &mut FrameMut<'_>, picture: DynamicImage, stream: &VideoInfo) {
    let picture: DynamicImage = match stream.format {
        PixelFormat::Gray => picture.into_luma8().into(),
        PixelFormat::Rgb24 => picture.into_rgb8().into(),
        PixelFormat::Rgba => picture.into_rgba8().into(),
        PixelFormat::Gray16 => picture.into_luma16().into(),
        PixelFormat::Rgb48 => picture.into_rgb16().into(),
        PixelFormat::Rgba64 => picture.into_rgba16().into(),
        _ => return frame.fill(&encode(&picture.into_rgba16(), stream)),
    };
    frame.fill(picture.as_bytes());
}

/// The samples of `picture` in any format, as in a raw file. It is slow, and serves the odd one out
/// in a sequence.
fn encode(picture: &Deep, stream: &VideoInfo) -> Vec<u8> {
    let VideoInfo { size, format, color, .. } = *stream;
    let (layout, mut bytes) = (Layout::tight(stream), vec![0; format.frame_bytes(size)]);
    let (rows, peak) = (color.encoding(format), f64::from(format.peak()));
    for index in 0..4 {
        let Some(component) = format.component(index) else { continue };
        let value = |x, y| {
            let [r, g, b, a] = picture[(x, y)].0.map(|sample| f64::from(sample) / 65535.0);
            rows.get(index).map_or(a * peak, |row| row[0] * r + row[1] * g + row[2] * b + row[3])
        };
        let (plane, [across, down]) = (layout.planes[component.plane], component.subsampling);
        let Size { width, height } = size.over(component.subsampling);
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let block = (0..across * down).map(|at| {
                let (x, y) = (x * across + at % across, y * down + at / across);
                value(x.min(size.width - 1), y.min(size.height - 1))
            });
            let mean = block.sum::<f64>() / f64::from(across * down);
            let sample = ((mean.min(peak) + 0.5) as u16) << format.shift();
            let row = plane.offset + y as usize * plane.stride;
            let (at, length) = (component.offset + x * component.step, format.sample_bytes());
            bytes[row + at as usize..][..length as usize]
                .copy_from_slice(&sample.to_le_bytes()[..length as usize]);
        }
    }
    bytes
}
