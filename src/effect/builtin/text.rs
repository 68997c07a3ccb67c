//! `text`: a caption on top of the frame. `effect/text` draws it.

use super::{layer, native::Native};
use crate::{
    effect::{
        Bindings, Caption, Content, Keyframes, Lowering, UniformValue, Value,
        text::{Fields, Font, Style, Text},
    },
    error::{Result, bail},
    video::Size,
};

const MAX_CHARACTERS: usize = 4096;
/// The frame's height over the size of the letters, unless that is given.
const USUAL_LINES: f32 = 18.0;
/// How wide or high text that moves may be.
const MOVING_ROOM: u32 = 8192;

pub(super) const EFFECT: Native = Native {
    name: "text",
    header: r#"//! Writes on the frame, in any script. A line that is too long is broken.
               //! @text   text    ""               {time}, {frame}, {timecode} and {clock} are filled in.
               //! @param  size    auto 1..1024     Of the letters, in pixels; by default an 18th of the frame's height.
               //! @color  color   white            Of the letters.
               //! @font   font    sans-serif       Installed fonts stand in for letters that it lacks.
               //! @bool   bold    false            Takes the font's bold face.
               //! @bool   italic  false            Takes its italic face, or slants it.
               //! @param  outline 0 0..64          The width of an outline, in pixels.
               //! @color  outline_color black      Of that outline.
               //! @color  box     transparent      A box behind the text, such as #00000099.
               //! @choice anchor  top-left top-left|top-right|bottom-left|bottom-right|center|top|bottom|left|right  The point that it shares with the frame.
               //! @int    x       auto -16384..16384  How far it is from the anchor, inwards or to the right; by default it has a margin.
               //! @int    y       auto -16384..16384  Likewise, inwards or down.
               //! @choice align   auto auto|left|center|right  Of several lines; by default as the anchor.
               //! @param  opacity 1 0..1           Scales the alpha of it all.
               //! @bool   fields  true             With false, the words in braces stay as they are."#,
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (text, frame) = (effect.text("text"), effect.stream.size);
    if text.chars().count() > MAX_CHARACTERS {
        bail!(Usage, "it may have {MAX_CHARACTERS} characters");
    }
    let is_on = |name| *effect.value(name) == Value::Bool(true);
    let curve = |name| effect.curve(name).expect("it has a default");
    let usual = (frame.height as f32 / USUAL_LINES).clamp(8.0, 1024.0);
    let size = effect.curve("size").unwrap_or_else(|| Keyframes::new([(0.0, vec![usual])]));
    let margin = ((size.range(0)[1] / 2.0) as u32).min(frame.width.min(frame.height) / 16);
    let anchor = layer::anchor(effect).map(|side| f32::from(side) / 2.0);
    // Text that moves is a ticker, which is not to be broken where it leaves the frame.
    let room =
        [("x", frame.width), ("y", frame.height)].map(|(name, side)| match effect.optional(name) {
            Ok(Some(distance)) => {
                side.saturating_sub(distance.max(0.0) as u32).max(side.div_ceil(4))
            }
            Ok(None) => side.saturating_sub(2 * margin).max(side.div_ceil(4)),
            Err(_) => side.max(MOVING_ROOM),
        });
    let bytes = match effect.settings.content("font") {
        Content::Font(bytes) => Some(bytes.clone()),
        _ => None,
    };
    let (input, timecode) =
        (effect.graph[effect.graph.inputs[0]].stream, effect.graph.span.timecode.as_deref());
    let (caption, warnings) = Text::new(Style {
        text,
        fields: is_on("fields").then(|| Fields::new(&input, timecode)),
        font: Font {
            name: effect.text("font"),
            bytes,
            is_bold: is_on("bold"),
            is_italic: is_on("italic"),
        },
        size,
        outline: curve("outline"),
        colors: ["color", "outline_color", "box"].map(curve),
        anchor,
        align: match &*effect.text("align") {
            "left" => 0.0,
            "center" => 0.5,
            "right" => 1.0,
            _ => anchor[0],
        },
        room: Size::new(room[0], room[1]),
    })?;
    warnings.iter().for_each(|warning| effect.warn(warning));

    let (size, mut bindings) = (caption.size, Bindings::default());
    bindings.captions.push(("picture".into(), Caption::Text(caption.into()).into()));
    bindings.constants.push(("blend".into(), UniformValue::Int(0)));
    layer::lay(effect, bindings, size, margin as i32, None);
    Ok(())
}
