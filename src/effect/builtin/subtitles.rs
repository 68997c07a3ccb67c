//! `subtitles`: draws them into the picture.

use super::native::Native;
use crate::{
    effect::{
        Caption, Code, Lowering, Operation, Pointwise, SubtitleStyle, UniformValue,
        subtitles::Subtitles, text::has_fonts,
    },
    error::{Result, bail},
};

const SOURCE: &str = include_str!("../../../shaders/functions/subtitles.glsl");

pub(super) const EFFECT: Native = Native {
    name: "subtitles",
    header: r#"//! Draws subtitles into the picture: SRT, ASS, WebVTT, or those of a DVD, a Blu-ray or television.
               //! @file  file     auto         By default they are the input's own.
               //! @text  track    ""           A number from 1, or a language such as fre; by default the one that players show.
               //! @param scale    1 0.1..10    Scales the letters of text subtitles.
               //! @text  font     ""           An installed family, in place of those that they name.
               //! @param delay    0 -86400..86400  How many seconds later they show.
               //! @text  encoding ""           That of text which is not Unicode, such as windows-1251; by default windows-1252."#,
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let Some(source) = effect.graph.span.subtitles.clone() else {
        bail!(Usage, "trilane was built without its `ffmpeg` feature");
    };
    let file = effect.settings.file("file").cloned();
    effect.graph.draws_own_subtitles |= file.is_none();
    let style = SubtitleStyle {
        saved: file.as_ref().and_then(|file| file.metadata().ok()?.modified().ok()),
        file,
        track: effect.text("track"),
        font: effect.text("font"),
        encoding: effect.text("encoding"),
        scale: effect.number("scale")?,
        delay: effect.number("delay")?,
        frame: effect.stream,
        storage: effect.graph[effect.graph.inputs[0]].stream.size,
    };
    let painter = source.open(&style)?;
    if painter.is_text() && !has_fonts() {
        effect.warn("show only if their file brings a font, since no font is installed; install one, such as DejaVu");
    }
    if !painter.is_text() && ["scale", "font"].iter().any(|name| effect.settings.is_given(name)) {
        effect.warn("are pictures, so `scale` and `font` do nothing");
    }
    let code = Code::new("subtitles", SOURCE);
    let mut function = Pointwise::new(code.clone());
    let switches =
        [("isText", painter.is_text()), ("brightens", effect.stream.color.transfer.is_hdr())];
    function
        .bindings
        .constants
        .extend(switches.map(|(name, on)| (name.into(), UniformValue::Bool(on))));
    let caption = Caption::Subtitles(Subtitles::new(style, painter).into());
    function.bindings.captions.push(("picture".into(), caption.into()));
    effect.add_stream(&mut function.bindings, &code);
    effect.push(Operation::Pointwise(function));
    Ok(())
}
