//! Shaping text, and breaking it into lines.

use cosmic_text::{Align, Buffer, Metrics, PhysicalGlyph, Shaping, Wrap, fontdb::ID};

use super::{emoji::presentations, fonts::Typeface};
use crate::{error::excerpt, video::Size};

/// From one baseline to the next, over the size of the letters.
const LEADING: f32 = 1.2;
/// What ends a paragraph in Unicode, beside the usual ends of lines. The shaper takes one at a time.
const SEPARATORS: [char; 8] =
    ['\u{b}', '\u{c}', '\u{1c}', '\u{1d}', '\u{1e}', '\u{85}', '\u{2028}', '\u{2029}'];

pub(super) struct Block {
    buffer: Buffer,
    align: f32,
    /// In pixels.
    pub sides: [f32; 2],
    /// Whether a line was too long.
    pub is_broken: bool,
}

impl Block {
    /// `align` places the shorter lines: 0 to the left, 1 to the right.
    pub fn new(typeface: &mut Typeface, text: &str, size: f32, width: f32, align: f32) -> Self {
        let Typeface { system, attributes, .. } = typeface;
        let mut buffer = Buffer::new_empty(Metrics::new(size, size * LEADING));
        buffer.set_wrap(system, Wrap::WordOrGlyph);
        buffer.set_size(system, Some(width.max(size)), None);
        let text = text.replace(SEPARATORS, "\n");
        buffer.set_text(
            system,
            &text,
            &attributes.as_attrs(),
            Shaping::Advanced,
            Some(Align::Left),
        );
        for line in &mut buffer.lines {
            let mut spans = line.attrs_list().clone();
            for (range, presentation) in presentations(line.text()) {
                if let Some(face) = typeface.stand_in(&line.text()[range.clone()], presentation) {
                    spans.add_span(range, &face);
                }
            }
            line.set_attrs_list(spans);
        }
        buffer.shape_until_scroll(&mut typeface.system, false);
        let sides = buffer.layout_runs().fold([0.0_f32; 2], |[width, _], line| {
            [width.max(line.line_w), line.line_top + line.line_height]
        });
        Self { is_broken: buffer.layout_runs().count() > buffer.lines.len(), buffer, align, sides }
    }

    /// That of each glyph.
    pub fn faces(&self) -> impl Iterator<Item = ID> {
        self.buffer.layout_runs().flat_map(|line| line.glyphs).map(|glyph| glyph.font_id)
    }

    /// Names the letters that no font has, if there are any.
    pub fn missing_warning(&self) -> Option<String> {
        let missing = self.buffer.layout_runs().flat_map(|line| {
            let glyphs = line.glyphs.iter().filter(|glyph| glyph.glyph_id == 0);
            glyphs.filter_map(move |glyph| line.text.get(glyph.start..glyph.end))
        });
        let missing = Some(missing.collect::<String>()).filter(|letters| !letters.is_empty())?;
        Some(format!("shows boxes for {}, which no installed font has", excerpt(&missing)))
    }

    /// With the block's top left at `corner`: the glyphs of those lines that are on a canvas of `size`.
    pub fn glyphs(&self, corner: [f32; 2], size: Size) -> Vec<PhysicalGlyph> {
        let mut glyphs = Vec::new();
        for line in self.buffer.layout_runs() {
            let first = line.glyphs.iter().map(|glyph| glyph.x).fold(f32::MAX, f32::min);
            let left = corner[0] + ((self.sides[0] - line.line_w) * self.align).round() - first;
            let top = corner[1] + line.line_top;
            if top < size.height as f32 && top + line.line_height > 0.0 {
                let origin = (left, (corner[1] + line.line_y).round());
                glyphs.extend(line.glyphs.iter().map(|glyph| glyph.physical(origin, 1.0)));
            }
        }
        glyphs
    }
}
