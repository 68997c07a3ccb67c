//! The Interactive Shader Format, versions 1 and 2.

mod expression;
mod json;
mod manifest;

use manifest::Manifest;

use crate::{
    effect::{
        Code, Filter, Operation, PassTarget, Resample, ShaderPass, Value, definition::Definition,
        glsl::repair, lowering::Lowering,
    },
    error::{Result, bail, error, excerpt},
    video::Size,
};

const HOST: &str = include_str!("../../../../shaders/dialects/isf.glsl");
const GIVEN: [&str; 8] = [
    "RENDERSIZE",
    "TIME",
    "TIMEDELTA",
    "DATE",
    "FRAMEINDEX",
    "PASSINDEX",
    "isf_FragNormCoord",
    "vv_FragNormCoord",
];
const MAX_TARGET_BYTES: u64 = 2 << 30;

pub(super) fn is_meant(source: &str) -> bool {
    json::find(source).is_some()
}

pub(super) fn define(
    name: &str,
    source: &str,
    vertex: Option<(String, String)>,
) -> Result<Definition> {
    let (header, manifest) = Manifest::read(&json::parse(name, source)?)
        .map_err(|cause| error!(Effect, "{name}: {cause}"))?;
    let is_given =
        |name: &str| GIVEN.contains(&name) || header.declares(name) || manifest.has_image(name);
    let code =
        |name: &str, source: &str| Code::adapted(name, source, |text| repair::all(&text, is_given));
    let (fragment, vertex) =
        (code(name, source), vertex.map(|(name, source)| code(&name, &source)));

    let mut host = HOST.to_owned();
    let pictures = header.parameters.iter().map(|parameter| &parameter.name);
    let targets = manifest.passes.iter().map(|pass| &pass.target);
    for image in pictures.chain(targets).chain([&manifest.video]) {
        for suffix in ["imgRect", "imgSize", "flip"] {
            let variable = format!("_{image}_{suffix}");
            if source.contains(&variable)
                || vertex.iter().any(|code| code.original.contains(&variable))
            {
                let image = Code::scoped_name(0, image);
                host.insert_str(0, &format!("#define {variable} tl_{suffix}({image})\n"));
            }
        }
    }
    Ok(Definition::new(name, header, move |effect| {
        let mut step = ShaderPass::new(
            fragment.clone(),
            &host,
            &manifest.video,
            effect.bindings(&[]),
            &effect.stream,
        );
        (step.vertex, step.is_bottom_up) = (vertex.clone(), true);
        lower(effect, step, &manifest)
    }))
}

fn lower(effect: &mut Lowering<'_>, mut step: ShaderPass, manifest: &Manifest) -> Result<()> {
    let size = effect.stream.size;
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
    let canvas = |(index, pass): (usize, &manifest::Pass)| {
        let [width, height] = [0, 1].map(|axis| match &pass.sides[axis] {
            Some(text) => expression::evaluate(text, &variable)
                .map(|side| side.max(1.0) as u32)
                .map_err(|cause| error!(Effect, "pass {index}: {}: {cause}", excerpt(text))),
            None => Ok(size.sides()[axis]),
        });
        let size = Size::new(width?, height?)
            .checked()
            .map_err(|cause| error!(Effect, "pass {index}: {cause}"))?;
        Ok(PassTarget {
            name: pass.target.clone(),
            size,
            is_float: pass.is_float,
            is_persistent: pass.is_persistent,
        })
    };
    step.passes = manifest.passes.iter().enumerate().map(canvas).collect::<Result<_>>()?;
    if step.passes.iter().map(PassTarget::bytes).sum::<u64>() > MAX_TARGET_BYTES {
        bail!(
            Effect,
            "the targets of a shader's passes may have {} GiB in all",
            MAX_TARGET_BYTES >> 30
        );
    }

    let last = step.passes[step.passes.len() - 1].size;
    effect.steps.push(Operation::Shader(step));
    if last != size {
        let scale =
            [0, 1].map(|axis| f64::from(last.sides()[axis]) / f64::from(size.sides()[axis]));
        let (shift, filter) = ([0.0; 2], Filter::Bilinear);
        effect.steps.push(Operation::Resample(Resample {
            size,
            scale,
            shift,
            filter,
            has_full_chroma: true,
        }));
    }
    effect.stream.is_keyed = true;
    if !manifest.silent.is_empty() {
        effect.warning = Some(format!("gets silence for {}", manifest.silent.join(", ")));
    }
    Ok(())
}
