//! From ISF's passes, which name their targets, to shader passes, which name each other.

use super::{expression, manifest::Manifest, stages::Stages};
use crate::{
    effect::{
        Bindings, BoundPicture, Components, Filter, Lifetime, Lowering, Operation, PassTarget,
        Picture, Precision, Resample, RowOrder, ShaderPass, SoundTexture, Value, graph::PassSource,
    },
    error::{Result, bail, error, excerpt},
    video::{Sampling, Size, TextureShape},
};

pub(super) fn lower(effect: &mut Lowering<'_>, manifest: &Manifest, stages: &Stages) -> Result<()> {
    let pass = |index| {
        let (fragment, vertex) = stages.of_pass(index);
        let pass =
            ShaderPass::new(fragment, bindings(effect, manifest), target(effect, manifest, index)?);
        let pass = ShaderPass { name: name(manifest, index), vertex, ..pass };
        Ok(with_inputs(pass, manifest, index))
    };
    let (passes, size) =
        ((0..manifest.passes.len()).map(pass).collect::<Result<_>>()?, effect.stream.size);
    effect.push_passes(passes, RowOrder::BottomUp)?;
    if effect.stream.size != size {
        let back = Resample::between(effect.stream.size, size, Filter::Bilinear);
        effect.push(Operation::Resample(Resample { has_full_chroma: true, ..back }));
        effect.stream.size = size;
    }
    effect.stream.is_keyed = true;
    Ok(())
}

/// An input for sound gets that, unless the user has given it a picture.
fn bindings(effect: &Lowering<'_>, manifest: &Manifest) -> Bindings {
    let mut bindings = effect.bindings(&[]);
    for (name, image) in manifest.sounds.iter().filter(|(name, _)| !effect.settings.is_given(name))
    {
        bindings.pictures.retain(|picture| picture.name != *name);
        bindings.sounds.push((
            name.clone(),
            SoundTexture { image: image.clone(), sampling: Sampling::default(), is_grey: true },
        ));
    }
    for cube in bindings
        .pictures
        .iter_mut()
        .filter(|picture| picture.picture.texels.shape == TextureShape::Cube)
    {
        cube.row_order = Some(RowOrder::TopDown);
    }
    bindings
}

/// Several passes may draw to one target, so a pass goes by its number.
fn name(manifest: &Manifest, index: usize) -> String {
    if manifest.passes.len() > 1 { format!("pass {index}") } else { String::new() }
}

/// A target's name means the last pass so far that has drawn to it. If none has, it means what the
/// last frame left there if the target is persistent, and else a transparent image.
fn with_inputs(mut pass: ShaderPass, manifest: &Manifest, index: usize) -> ShaderPass {
    if !manifest.video.is_empty() {
        pass = pass.reading(&manifest.video, PassSource::Video);
    }
    let all = &manifest.passes;
    for (last, entry) in all.iter().enumerate().filter(|(_, entry)| !entry.target.is_empty()) {
        let last_before =
            |end: usize| all[..end].iter().rposition(|other| other.target == entry.target);
        match last_before(index) {
            _ if last_before(all.len()) != Some(last) => {}
            Some(drawn) => {
                pass = pass.reading(&entry.target, PassSource::Pass(name(manifest, drawn)))
            }
            None if entry.is_persistent => {
                pass = pass.reading(&entry.target, PassSource::Previous(name(manifest, last)))
            }
            None => pass.bindings.pictures.push(BoundPicture::new(&entry.target, Picture::blank())),
        }
    }
    pass
}

fn target(effect: &Lowering<'_>, manifest: &Manifest, index: usize) -> Result<PassTarget> {
    let (pass, size) = (&manifest.passes[index], effect.stream.size);
    let variable = |name: &str| match name {
        "WIDTH" => Some(f64::from(size.width)),
        "HEIGHT" => Some(f64::from(size.height)),
        _ => effect.settings.iter().find(|(parameter, _)| parameter.name == name).and_then(
            |(parameter, value)| match (parameter.number_of(value), value) {
                (Some(number), _) => Some(number.into()),
                (_, Value::Number(number)) => Some(f64::from(*number)),
                _ => None,
            },
        ),
    };
    let words = pass
        .sides
        .iter()
        .flatten()
        .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
    if let Some(name) = words.into_iter().find(|word| effect.settings.keyframes(word).is_some()) {
        bail!(Usage, "{name} sets the size of a pass, and so takes no keyframes");
    }
    let [width, height] = [0, 1].map(|axis| match &pass.sides[axis] {
        Some(text) => expression::evaluate(text, &variable)
            .map(|side| side.max(1.0) as u32)
            .map_err(|cause| error!(Effect, cause => "pass {index}: {}: {cause}", excerpt(text))),
        None => Ok(size.sides()[axis]),
    });
    let size = Size::new(width?, height?)
        .checked()
        .map_err(|cause| error!(Effect, cause => "pass {index}: {cause}"))?;
    Ok(PassTarget {
        size,
        components: if index + 1 == manifest.passes.len() {
            Components::Rgba
        } else {
            Components::Data(4)
        },
        precision: if pass.is_float { Precision::Float32 } else { Precision::Unorm16 },
        lifetime: if pass.is_persistent { Lifetime::Persistent } else { Lifetime::Frame },
        is_cube: false,
    })
}
