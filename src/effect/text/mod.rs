//! Text as a picture: what `text` shows at each frame, and how that is drawn.
//!
//! A [`Text`] has a canvas of one size for as long as its plan lasts, with room for whatever its
//! fields may be filled with. For each frame the renderer asks what it is [`Showing`], and has it
//! drawn only if that differs from the frame before.

mod canvas;
mod emoji;
mod fields;
mod fonts;
mod layout;
mod timecode;

use std::{fmt, sync::Mutex, time::Duration};

use canvas::Canvas;
pub(super) use fields::Fields;
use fonts::Typeface;
pub(super) use fonts::{Font, has_fonts};
use layout::Block;

use super::Keyframes;
use crate::{
    error::Result,
    lock::lock,
    video::{Size, Texels},
};

/// All that decides how a caption looks.
#[derive(Clone, PartialEq)]
pub(super) struct Style {
    pub text: String,
    /// With none, braces are text like all else.
    pub fields: Option<Fields>,
    pub font: Font,
    /// Of the letters and of their outline, in pixels.
    pub size: Keyframes,
    pub outline: Keyframes,
    /// Of the letters, the outline and the box.
    pub colors: [Keyframes; 3],
    /// Where the text lies in the canvas, and each line in the text: 0 at the start, 1 at the end.
    pub anchor: [f32; 2],
    pub align: f32,
    /// The most room that the canvas can have. A longer line is broken.
    pub room: Size,
}

pub(crate) struct Text {
    style: Style,
    pub size: Size,
    typeface: Mutex<Typeface>,
}

/// What a caption is at one frame.
#[derive(Clone, PartialEq)]
pub(crate) struct Showing {
    text: String,
    size: f32,
    outline: f32,
    colors: [Vec<f32>; 3],
}

/// The space around the letters, which their outline and their box take.
fn padding(size: f32, outline: f32) -> f32 {
    (size / 4.0 + outline).ceil()
}

impl Text {
    /// It also gives warnings, each of which follows the effect's name.
    pub(super) fn new(style: Style) -> Result<(Self, Vec<String>)> {
        let (mut typeface, mut warnings) = Typeface::open(&style.font)?;
        let (size, outline) = (style.size.range(0)[1], style.outline.range(0)[1]);
        let widest =
            style.fields.as_ref().map_or(style.text.clone(), |_| Fields::widest(&style.text));
        let (padding, room) =
            (2.0 * padding(size, outline), style.room.sides().map(|side| side as f32));
        let block = Block::new(&mut typeface, &widest, size, room[0] - padding, style.align);
        warnings.extend(block.missing_warning());
        if block.sides[1] > room[1] {
            warnings.push("is too tall for the frame, and is cut off".into());
        }
        let digits = Block::new(&mut typeface, Fields::CHARACTERS, size, room[0], 0.0);
        typeface.keep_only(&block.faces().chain(digits.faces()).collect());
        // Digits may differ in width, and smaller letters break in other places.
        let changes = widest != style.text || style.size.range(0)[0] < size;
        let sides = match (changes, block.is_broken) {
            (false, _) => block.sides,
            (true, false) => [block.sides[0] * 1.25, block.sides[1]],
            (true, true) => [room[0], block.sides[1] + 2.0 * size],
        };
        let [width, height] =
            [0, 1].map(|axis| (sides[axis] + padding).ceil().min(room[axis]) as u32);
        let size = Size::new(width, height);
        Ok((Self { style, size, typeface: typeface.into() }, warnings))
    }

    pub fn has_fields(&self) -> bool {
        self.style.fields.is_some() && Fields::widest(&self.style.text) != self.style.text
    }

    /// For the frame with this number, at this time of the input.
    pub fn at(&self, time: Duration, frame: u64) -> Showing {
        let (Style { text, fields, size, outline, colors, .. }, seconds) =
            (&self.style, time.as_secs_f64());
        Showing {
            text: fields
                .as_ref()
                .map_or_else(|| text.clone(), |fields| fields.fill(text, time, frame)),
            size: size.at(seconds)[0],
            outline: outline.at(seconds)[0],
            colors: colors.each_ref().map(|color| color.at(seconds)),
        }
    }

    pub fn draw(&self, Showing { text, size, outline, colors }: &Showing) -> Texels {
        let (Style { anchor, align, room, .. }, typeface) =
            (&self.style, &mut *lock(&self.typeface));
        let (padding, mut canvas) = (padding(*size, *outline), Canvas::new(self.size));
        let block = Block::new(typeface, text, *size, room.width as f32 - 2.0 * padding, *align);
        let sides = block.sides.map(|side| (side + 2.0 * padding).ceil());
        let corner = [0, 1]
            .map(|axis| ((self.size.sides()[axis] as f32 - sides[axis]) * anchor[axis]).floor());
        if !text.is_empty() {
            canvas.fill_box(corner, sides, &colors[2]);
        }
        let glyphs = block.glyphs(corner.map(|start| start + padding), self.size);
        if *outline > 0.0 {
            canvas.stroke(typeface, &glyphs, *outline, &colors[1]);
        }
        canvas.fill(typeface, &glyphs, &colors[0]);
        canvas.into_texels()
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.style == other.style
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} caption", self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_tries_only_the_faces_that_its_text_uses() {
        let faces = |text: &str| {
            let constant = |value: &[f32]| Keyframes::new([(0.0, value.to_vec())]);
            let name = "DejaVu Sans".into();
            let style = Style {
                text: text.into(),
                fields: None,
                font: Font { name, bytes: None, is_bold: false, is_italic: false },
                size: constant(&[20.0]),
                outline: constant(&[0.0]),
                colors: [(); 3].map(|()| constant(&[1.0; 4])),
                anchor: [0.0; 2],
                align: 0.0,
                room: Size::new(200, 50),
            };
            lock(&Text::new(style).unwrap().0.typeface).system.db().len()
        };
        // Unicode gives U+0378 to no letter.
        assert_eq!(["a\u{378}", "a\u{378} क", "a\u{378} क 🍋"].map(faces), [1, 2, 3]);
    }
}
