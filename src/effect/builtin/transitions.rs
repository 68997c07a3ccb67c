//! The transitions that go by a name. Each is a file in `shaders/transitions/`.

use super::is_spelled;
use crate::{
    effect::{Definition, dialect},
    error::Result,
    names::unknown_name,
    video::Sampling,
};

const SHADERS: [(&str, &str); 4] = [
    ("fade", include_str!("../../../shaders/transitions/fade.glsl")),
    ("dip", include_str!("../../../shaders/transitions/dip.glsl")),
    ("wipe", include_str!("../../../shaders/transitions/wipe.glsl")),
    ("slide", include_str!("../../../shaders/transitions/slide.glsl")),
];

pub(in crate::effect) fn names() -> impl Iterator<Item = &'static str> {
    SHADERS.iter().map(|row| row.0)
}

pub(in crate::effect) fn find(name: &str) -> Result<Definition> {
    let Some((name, source)) = SHADERS.iter().find(|row| is_spelled(row.0, name)) else {
        let known: Vec<_> = names().chain(["cut", "FILE.glsl", "FILE.fs"]).collect();
        return Err(unknown_name("transition", name, &known));
    };
    let Definition { header, lower, .. } = dialect::define_own(name, source)?;
    Ok(Definition::new(name, (*header).clone(), move |effect| {
        // The two clips have one form, and lie on each other pixel for pixel.
        for video in &mut effect.videos {
            (video.is_exact, video.sampling) = (true, Sampling::default());
        }
        lower(effect)
    }))
}
