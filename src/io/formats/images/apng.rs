//! Puts the frames of an animated PNG together. The image crate does that for 8 bits only.

use std::io::{Read, Seek};

use image::{ColorType, DynamicImage, GenericImageView, ImageBuffer, Rgba, imageops::replace};
use png::{BitDepth, BlendOp, DecodingError, DisposeOp, Transformations};

use super::{decode::Stream, delays::delay};
use crate::video::png_chunks;

type Canvas = ImageBuffer<Rgba<u16>, Vec<u16>>;

fn delay_of(parts: u16, whole: u16) -> u64 {
    delay(parts.into(), if whole == 0 { 100 } else { whole.into() })
}

/// The delay of each frame. Any other file has none.
pub(super) fn delays(file: &mut (impl Read + Seek)) -> impl Iterator<Item = u64> {
    let mut is_animated = false;
    let chunks = png_chunks(file).take_while(move |(name, _)| {
        is_animated |= name == b"acTL";
        is_animated || name != b"IDAT"
    });
    chunks.filter(|(name, _)| name == b"fcTL").map(|(_, data)| {
        delay_of(u16::from_be_bytes([data[20], data[21]]), u16::from_be_bytes([data[22], data[23]]))
    })
}

pub(super) struct Apng {
    reader: png::Reader<Box<dyn Stream>>,
    canvas: Canvas,
    /// Whether the reader is at a frame whose control chunk it has read.
    is_at_frame: bool,
}

impl Apng {
    /// The file's size has been checked.
    pub fn new(file: Box<dyn Stream>) -> Result<Self, DecodingError> {
        let mut decoder = png::Decoder::new(file);
        decoder.set_transformations(Transformations::EXPAND);
        let reader = decoder.read_info()?;
        let png::Info { width, height, frame_control, .. } = *reader.info();
        // Without a control chunk, the first image is only for readers that know no animation.
        Ok(Self {
            reader,
            canvas: Canvas::new(width, height),
            is_at_frame: frame_control.is_some(),
        })
    }

    /// How often it is played, or 0 for ever.
    pub fn plays(&self) -> u32 {
        self.reader.info().animation_control.map_or(1, |control| control.num_plays)
    }

    /// What holds its frames.
    pub fn color(&self) -> ColorType {
        let (color, depth) = self.reader.output_color_type();
        let types = match depth {
            BitDepth::Sixteen => {
                [ColorType::L16, ColorType::La16, ColorType::Rgb16, ColorType::Rgba16]
            }
            _ => [ColorType::L8, ColorType::La8, ColorType::Rgb8, ColorType::Rgba8],
        };
        types[color.samples() - 1]
    }

    /// The next frame and its delay.
    pub fn next(&mut self) -> Result<(DynamicImage, u64), DecodingError> {
        let control = match self.reader.info().frame_control {
            Some(control) if std::mem::take(&mut self.is_at_frame) => control,
            _ => *self.reader.next_frame_info()?,
        };
        let mut bytes = vec![0; self.reader.output_buffer_size().unwrap_or_default()];
        let part = self.reader.next_frame(&mut bytes)?;
        let (x, y, width, height) = (control.x_offset, control.y_offset, part.width, part.height);
        let fits = |at: u32, side, room| at.checked_add(side).is_some_and(|end| end <= room);
        if !fits(x, width, self.canvas.width()) || !fits(y, height, self.canvas.height()) {
            return Err(std::io::Error::other("a frame lies outside the picture").into());
        }
        let after = match control.dispose_op {
            DisposeOp::None => None,
            DisposeOp::Background => Some(Canvas::new(width, height)),
            DisposeOp::Previous => Some(self.canvas.view(x, y, width, height).to_image()),
        };

        let (channels, is_deep) = (part.color_type.samples(), part.bit_depth == BitDepth::Sixteen);
        for (row, y) in bytes.chunks(part.line_size).zip(y..y + height) {
            for (pixel, x) in row.chunks(channels << usize::from(is_deep)).zip(x..x + width) {
                let sample = |at: usize| match is_deep {
                    true => u16::from_be_bytes([pixel[2 * at], pixel[2 * at + 1]]),
                    false => u16::from(pixel[at]) * 257,
                };
                let [r, g, b] = if channels < 3 { [0; 3] } else { [0, 1, 2] }.map(sample);
                let alpha = if channels % 2 == 0 { sample(channels - 1) } else { u16::MAX };
                let below = &mut self.canvas[(x, y)].0;
                *below = match control.blend_op {
                    BlendOp::Source => [r, g, b, alpha],
                    BlendOp::Over => over([r, g, b, alpha], *below),
                };
            }
        }
        let frame = self.canvas.clone().into();
        after.inspect(|after| replace(&mut self.canvas, after, x.into(), y.into()));
        Ok((frame, delay_of(control.delay_num, control.delay_den)))
    }
}

/// For straight alpha.
fn over(above: [u16; 4], below: [u16; 4]) -> [u16; 4] {
    const PEAK: u64 = u16::MAX as u64;
    match above[3] {
        0 => below,
        u16::MAX => above,
        alpha => {
            let weights =
                [u64::from(alpha) * PEAK, u64::from(below[3]) * (PEAK - u64::from(alpha))];
            let total = weights[0] + weights[1];
            let [r, g, b] = [0, 1, 2].map(|i| {
                let sum = u64::from(above[i]) * weights[0] + u64::from(below[i]) * weights[1];
                ((sum + total / 2) / total) as u16
            });
            [r, g, b, ((total + PEAK / 2) / PEAK) as u16]
        }
    }
}
