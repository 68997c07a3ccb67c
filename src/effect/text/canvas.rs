//! Painting a box, outlines and letters, one over the other.

use cosmic_text::{PhysicalGlyph, SwashContent};
use zeno::{Join, Mask, Origin, Placement, Stroke};

use super::fonts::Typeface;
use crate::video::{Size, Texels};

pub(super) struct Canvas {
    size: Size,
    /// R'G'B'A, with alpha multiplied in.
    pixels: Vec<[f32; 4]>,
}

fn over(under: &mut [f32; 4], color: &[f32], coverage: f32) {
    let alpha = color[3] * coverage;
    for (below, top) in under.iter_mut().zip([color[0], color[1], color[2], 1.0]) {
        *below += (top - *below) * alpha;
    }
}

/// For each pixel of a glyph's image that is on a canvas of `size`: its index in both.
fn places(
    size: Size,
    glyph: &PhysicalGlyph,
    image: Placement,
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let corner = [glyph.x + image.left, glyph.y - image.top];
    let [columns, rows] = [(0, image.width), (1, image.height)].map(|(axis, side)| {
        corner[axis].max(0)..(corner[axis] + side as i32).min(size.sides()[axis] as i32)
    });
    rows.flat_map(move |y| columns.clone().map(move |x| (x, y))).map(move |(x, y)| {
        let index = (y - corner[1]) as usize * image.width as usize + (x - corner[0]) as usize;
        (index, y as usize * size.width as usize + x as usize)
    })
}

impl Canvas {
    pub fn new(size: Size) -> Self {
        Self { size, pixels: vec![[0.0; 4]; size.width as usize * size.height as usize] }
    }

    pub fn fill_box(&mut self, corner: [f32; 2], sides: [f32; 2], color: &[f32]) {
        let [columns, rows] = [0, 1].map(|axis| {
            let end = (corner[axis] + sides[axis]).min(self.size.sides()[axis] as f32);
            corner[axis] as usize..end as usize
        });
        for row in self.pixels.chunks_mut(self.size.width as usize).take(rows.end).skip(rows.start)
        {
            row[columns.clone()].iter_mut().for_each(|pixel| over(pixel, color, 1.0));
        }
    }

    /// Outlines that overlap are painted once, so that a faint one stays even.
    pub fn stroke(
        &mut self,
        typeface: &mut Typeface,
        glyphs: &[PhysicalGlyph],
        width: f32,
        color: &[f32],
    ) {
        let mut covered = vec![0; self.pixels.len()];
        for glyph in glyphs {
            let path = typeface
                .scaler
                .get_outline_commands_uncached(&mut typeface.system, glyph.cache_key);
            let Some(path) = path.filter(|path| !path.is_empty()) else { continue };
            let mut stroke = Stroke::new(2.0 * width);
            let offset = (glyph.cache_key.x_bin.as_float(), 0.0);
            let mut mask = Mask::new(&*path);
            mask.style(*stroke.join(Join::Round))
                .origin(Origin::BottomLeft)
                .offset(offset)
                .render_offset(offset);
            // With the origin at the bottom, the place is right only once the size is worked out.
            let (coverage, image) = mask.inspect(|_, _, _| ()).render();
            for (place, pixel) in places(self.size, glyph, image) {
                covered[pixel] = coverage[place].max(covered[pixel]);
            }
        }
        for (pixel, coverage) in self.pixels.iter_mut().zip(covered) {
            over(pixel, color, f32::from(coverage) / 255.0);
        }
    }

    /// A glyph with colours of its own, such as an emoji, takes only the alpha of `color`.
    pub fn fill(&mut self, typeface: &mut Typeface, glyphs: &[PhysicalGlyph], color: &[f32]) {
        for glyph in glyphs {
            let image = typeface.scaler.get_image_uncached(&mut typeface.system, glyph.cache_key);
            let Some(image) = image else { continue };
            let value = |index: usize| f32::from(image.data[index]) / 255.0;
            for (place, pixel) in places(self.size, glyph, image.placement) {
                match image.content {
                    SwashContent::Mask => over(&mut self.pixels[pixel], color, value(place)),
                    _ => over(
                        &mut self.pixels[pixel],
                        &[0, 1, 2, 3].map(|channel| value(4 * place + channel)),
                        color[3],
                    ),
                }
            }
        }
    }

    pub fn into_texels(self) -> Texels {
        let straight = |[red, green, blue, alpha]: [f32; 4]| {
            let gain = 255.0 / alpha.max(1e-6);
            [red * gain, green * gain, blue * gain, alpha * 255.0].map(|value| (value + 0.5) as u8)
        };
        Texels::rgba(self.size, self.pixels.into_iter().flat_map(straight).collect())
    }
}
