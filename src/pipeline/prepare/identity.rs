//! What makes a job the same as another, for its parts and for resuming it.

use std::{
    path::PathBuf,
    sync::{Arc, LazyLock},
};

use crate::{
    effect::{Chain, Effect, ParameterKind},
    error::{Result, bail},
    files::Fingerprint,
    io::{Description, Input, LazyFingerprint},
    pipeline::{Extent, InputList, JobInput, RunSettings},
    video::Pace,
};

/// Parameters that are newer than the first journals, each with its effect's name or extension. A job
/// that leaves them at their defaults is the same as one that was begun without them.
const ADDED_PARAMETERS: [(&str, &str); 8] = [
    (".cube", "strength"),
    ("fade", "sound"),
    ("overlay", "width"),
    ("overlay", "shape"),
    ("overlay", "radius"),
    ("overlay", "border"),
    ("overlay", "border_color"),
    ("overlay", "shadow"),
];

/// All that the frames depend on. Each output adds its own settings.
///
/// The names and the checksums are stored, and a later release must come to the same ones.
pub(super) fn fingerprint(
    inputs: &InputList,
    settings: &RunSettings,
    chains: Vec<Chain>,
) -> LazyFingerprint {
    let (extent, kernels) = (settings.extent, settings.engine.kernels);
    let first = Identity {
        source: inputs.first().clone(),
        files: settings.input_files.clone(),
        timing: String::new(),
    };
    let side = |(_, side): (_, &JobInput)| Identity {
        source: side.description.clone(),
        files: side.opened_from.as_ref().map(Input::files).unwrap_or_default(),
        timing: format!("{} {} {}", side.end, side.start.as_nanos(), side.delay.as_nanos()),
    };
    let sound = settings.sound.clone();
    let sides: Vec<_> = inputs.sides().map(side).collect();
    LazyLock::new(Box::new(move || {
        let mut job = checksums(&first, &sides, &chains, extent)?;
        job.add("the form of the kernels", kernels);
        sound.identify(&mut job)?;
        Ok(job)
    }))
}

/// What tells one input from another.
struct Identity {
    source: Arc<Description>,
    files: Vec<PathBuf>,
    timing: String,
}

fn checksums(
    first: &Identity,
    sides: &[Identity],
    chains: &[Chain],
    extent: Extent,
) -> Result<Fingerprint> {
    if sides.iter().chain([first]).any(|input| input.source.pace != Pace::OnDemand) {
        bail!(
            Usage,
            "a job that is in parts or resumed needs inputs that are files, not pipes or live video"
        );
    }
    if extent.frames.is_some() {
        bail!(Usage, "a job that is in parts or resumed takes {DURATION} in place of {FRAMES}");
    }
    let mut job = Fingerprint::default();
    job.add(
        "the start or the duration",
        format_args!(
            "{} {}",
            extent.start.as_nanos(),
            extent.duration.map_or(0, |length| length.as_nanos())
        ),
    );
    job.add_files("the input", &first.files)?;
    job.add("the input", first.source.as_from_software(first.source.video));
    first.source.contents.identify("the input", &mut job)?;
    for Identity { source, files, timing } in sides {
        let name = "a second video";
        job.add(name, format_args!("{} {timing}", source.as_from_software(source.video)));
        job.add_files(name, files)?;
        source.contents.identify(name, &mut job)?;
    }
    for chain in chains {
        job.add("the list of effects", chain.after.as_deref().unwrap_or_default());
        chain.effects.iter().try_for_each(|effect| identify_effect(effect, &mut job))?;
    }
    Ok(job)
}

pub(in crate::pipeline) fn identify_effect(effect: &Effect, job: &mut Fingerprint) -> Result<()> {
    job.add("the list of effects", effect.name());
    job.add_files(&format!("the files of {}", effect.name()), &effect.files())?;
    effect
        .text()
        .iter()
        .for_each(|text| job.add(&format!("the source of {}", effect.name()), text));
    let kind = effect.name()[effect.name().rfind('.').unwrap_or(0)..].to_ascii_lowercase();
    for (parameter, value) in effect.settings() {
        if *value == parameter.default && ADDED_PARAMETERS.contains(&(&kind, &parameter.name)) {
            continue;
        }
        // A path may differ from one machine to the next, and its file has been read.
        let is_path = matches!(
            parameter.kind,
            ParameterKind::Picture
                | ParameterKind::Folder
                | ParameterKind::Font
                | ParameterKind::File
        );
        let value = value.to_string();
        let value = value.rsplit('/').next().filter(|_| is_path).unwrap_or(&value);
        job.add(&format!("the {} of {}", parameter.name, effect.name()), value);
    }
    Ok(())
}
