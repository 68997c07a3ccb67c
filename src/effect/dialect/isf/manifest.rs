//! What an ISF file's JSON declares: its inputs and its passes.

use serde_json::Value as Json;

use crate::{
    audio::{SoundImage, SoundRow},
    effect::{
        Parameter, ParameterKind, PictureRule, Value, glsl::tokens::is_identifier, params::Header,
    },
    error::{Result, bail, excerpt},
    names::unknown_name,
    video::TextureShape,
};

const MAX_PASSES: usize = 32;
/// The columns of a sound image with no `MAX`, and the most that it may have.
const SOUND_WIDTHS: [f32; 2] = [512.0, 4096.0];
const TYPES: [&str; 10] =
    ["event", "bool", "long", "float", "point2D", "color", "image", "cube", "audio", "audioFFT"];

pub(super) struct Manifest {
    /// The image that is the video. In a generator, it is empty.
    pub video: String,
    /// At least one.
    pub passes: Vec<Pass>,
    /// The inputs that ask for sound.
    pub sounds: Vec<(String, SoundImage)>,
}

pub(super) struct Pass {
    /// Empty if there is none.
    pub target: String,
    pub sides: [Option<String>; 2],
    pub is_float: bool,
    pub is_persistent: bool,
}

/// Keys come in any case.
fn field<'a>(object: &'a Json, key: &str) -> &'a Json {
    let found =
        || object.as_object()?.iter().find(|(key_found, _)| key_found.eq_ignore_ascii_case(key));
    object.get(key).or_else(|| Some(found()?.1)).unwrap_or(&Json::Null)
}

fn text<'a>(object: &'a Json, key: &str) -> &'a str {
    field(object, key).as_str().unwrap_or_default().trim()
}

fn list<'a>(object: &'a Json, key: &str) -> &'a [Json] {
    field(object, key).as_array().map_or(&[], Vec::as_slice)
}

/// Numbers, booleans and strings stand in for each other.
fn number(value: &Json) -> Option<f32> {
    match value {
        Json::Bool(on) => Some(f32::from(*on)),
        Json::String(text) if ["true", "yes"].contains(&&*text.to_lowercase()) => Some(1.0),
        Json::String(text) => text.trim().parse().ok(),
        _ => value.as_f64().map(|number| number as f32),
    }
    .filter(|number| number.is_finite())
}

fn is_on(object: &Json, key: &str) -> bool {
    number(field(object, key)).is_some_and(|number| number > 0.0)
}

/// A collection is an object, or in version 1 a list of names or of objects with names.
fn named(collection: &Json) -> Vec<(&str, &Json)> {
    match collection {
        Json::Object(entries) => {
            entries.iter().map(|(name, entry)| (name.as_str(), entry)).collect()
        }
        Json::Array(entries) => entries
            .iter()
            .map(|entry| (entry.as_str().unwrap_or(text(entry, "NAME")), entry))
            .collect(),
        _ => Vec::new(),
    }
}

impl Manifest {
    pub fn read(json: &Json) -> Result<(Header, Self)> {
        let summary = Some(text(json, "DESCRIPTION")).filter(|text| !text.is_empty());
        let mut header =
            Header { summary: summary.unwrap_or("An ISF shader.").into(), ..Header::default() };
        let mut manifest = Self { video: String::new(), passes: passes(json)?, sounds: Vec::new() };
        let (inputs, imported) = (named(field(json, "INPUTS")), named(field(json, "IMPORTED")));
        let images = inputs.iter().filter(|(name, input)| {
            text(input, "TYPE").eq_ignore_ascii_case("image")
                && is_identifier(name)
                && !manifest.has_image(name)
        });
        let video = images.min_by_key(|(name, _)| (*name != "inputImage", *name != "startImage"));
        manifest.video = video.map_or("", |(name, _)| name).into();

        for (name, entry) in imported.into_iter().filter(|(name, _)| !manifest.has_image(name)) {
            let (paths, is_cube) =
                (paths(name, entry)?, text(entry, "TYPE").eq_ignore_ascii_case("cube"));
            if header.declares(name) {
                continue;
            }
            header.add(parameter(
                name,
                entry,
                (ParameterKind::Picture, Value::Text(paths[0].clone())),
            ))?;
            if is_cube || paths.len() == 6 {
                let faces = if paths.len() == 6 { paths } else { Vec::new() };
                header.picture_rules.insert(
                    name.into(),
                    PictureRule { faces, ..PictureRule::new(TextureShape::Cube) },
                );
            }
        }
        for (name, input) in inputs {
            if !manifest.has_image(name) && !header.declares(name) {
                let kind = text(input, "TYPE");
                manifest.sounds.extend(sound(input).map(|image| (name.into(), image)));
                if kind.eq_ignore_ascii_case("cube") {
                    header.picture_rules.insert(name.into(), PictureRule::new(TextureShape::Cube));
                }
                let declared = declared(kind, input).map_err(|cause| cause.about(excerpt(name)))?;
                header.add(parameter(name, input, declared))?;
            }
        }
        Ok((header, manifest))
    }

    pub fn has_image(&self, name: &str) -> bool {
        !name.is_empty()
            && (self.video == name || self.passes.iter().any(|pass| pass.target == name))
    }
}

/// The sound that an input asks for, if it does.
fn sound(input: &Json) -> Option<SoundImage> {
    let row = match &*text(input, "TYPE").to_ascii_lowercase() {
        "audio" => SoundRow::Wave,
        "audiofft" => SoundRow::Magnitudes,
        _ => return None,
    };
    let width = number(field(input, "MAX")).filter(|most| *most >= 1.0).unwrap_or(SOUND_WIDTHS[0]);
    Some(SoundImage { width: width.min(SOUND_WIDTHS[1]) as u32, rows: vec![row] })
}

/// The files of an imported picture: one, or the six faces of a cube.
fn paths(name: &str, entry: &Json) -> Result<Vec<String>> {
    let listed = list(entry, "PATH").iter().filter_map(Json::as_str);
    let single = entry.as_str().unwrap_or(text(entry, "PATH"));
    let paths: Vec<_> =
        listed.chain([single]).filter(|path| !path.is_empty()).map(String::from).collect();
    if ![1, 6].contains(&paths.len()) {
        bail!(Effect, "the imported {} needs one PATH, or six for a cube", excerpt(name));
    }
    Ok(paths)
}

fn parameter(name: &str, entry: &Json, (kind, default): (ParameterKind, Value)) -> Parameter {
    Parameter { name: name.into(), kind, default, description: text(entry, "LABEL").into() }
}

fn declared(kind: &str, input: &Json) -> Result<(ParameterKind, Value)> {
    let [default, min, max] = ["DEFAULT", "MIN", "MAX"].map(|key| number(field(input, key)));
    let (min, max) =
        if min.zip(max).is_some_and(|(min, max)| min > max) { (max, min) } else { (min, max) };
    let vector = |fallback: &[f32]| {
        let given = |index| list(input, "DEFAULT").get(index).and_then(number);
        Value::Vector(
            fallback
                .iter()
                .enumerate()
                .map(|(index, fallback_part)| given(index).unwrap_or(*fallback_part))
                .collect(),
        )
    };
    let picture = |color: &str| (ParameterKind::Picture, Value::Text(color.into()));
    Ok(match &*kind.to_ascii_lowercase() {
        "event" => (ParameterKind::Event, Value::Bool(false)),
        "bool" => (ParameterKind::Bool, Value::Bool(is_on(input, "DEFAULT"))),
        "float" => {
            let middle = f32::midpoint(min.unwrap_or(0.0), max.unwrap_or(1.0));
            let (min, max) = (min.unwrap_or(f32::NEG_INFINITY), max.unwrap_or(f32::INFINITY));
            (ParameterKind::Number { min, max }, Value::Number(default.unwrap_or(middle)))
        }
        "long" | "int" if list(input, "VALUES").is_empty() => {
            let [low, high] =
                [min.unwrap_or(f32::MIN), max.unwrap_or(f32::MAX)].map(|end| end as i32);
            (
                ParameterKind::Integer { min: low, max: high },
                Value::Integer(default.or(min).unwrap_or(0.0) as i32),
            )
        }
        "long" | "int" => menu(input, default),
        "point2d" => (ParameterKind::Point, vector(&[0.0; 2])),
        "color" => (ParameterKind::Color, vector(&[0.0, 0.0, 0.0, 1.0])),
        "image" | "cube" | "audiofft" => picture("transparent"),
        // A wave is centred on a half.
        "audio" => picture("gray"),
        _ => return Err(unknown_name("TYPE", kind, &TYPES)),
    })
}

/// An entry whose label is missing or taken goes by its number.
fn menu(input: &Json, default: Option<f32>) -> (ParameterKind, Value) {
    let values = list(input, "VALUES").iter().filter_map(number).chain(default);
    let mut numbers: Vec<_> = values.map(|value| value as i32).collect();
    numbers.resize(numbers.len().max(1), 0);
    let wanted = default.map_or(numbers[0], |default| default as i32);
    let chosen = numbers.iter().position(|number| *number == wanted).unwrap_or_default();
    numbers.truncate(list(input, "VALUES").len().max(chosen + 1));
    let mut taken = std::collections::HashSet::new();
    let choice = |(index, number): (usize, &i32)| {
        let label = list(input, "LABELS").get(index).and_then(Json::as_str).map(str::trim);
        let label = label.filter(|label| !label.is_empty() && taken.insert(label.to_lowercase()));
        label.map_or_else(|| format!("#{number}"), str::to_owned)
    };
    let choices: Vec<_> = numbers.iter().enumerate().map(choice).collect();
    let default = Value::Text(choices[chosen].clone());
    (ParameterKind::Choice { choices, numbers }, default)
}

fn passes(json: &Json) -> Result<Vec<Pass>> {
    let listed = Some(list(json, "PASSES")).filter(|passes| !passes.is_empty());
    let listed = listed.unwrap_or(&[Json::Null]);
    if listed.len() > MAX_PASSES {
        bail!(Effect, "a shader may have {MAX_PASSES} passes, not {}", listed.len());
    }
    let buffers = named(field(json, "PERSISTENT_BUFFERS"));
    let pass = |entry: &Json| {
        let target = text(entry, "TARGET");
        if !target.is_empty() && !is_identifier(target) {
            bail!(Effect, "the TARGET {} cannot be a name in GLSL", excerpt(target));
        }
        // What one pass says of a target holds for all that draw to it.
        let buffer = buffers.iter().find(|(name, _)| *name == target).map(|(_, buffer)| *buffer);
        let twins =
            listed.iter().filter(|other| !target.is_empty() && text(other, "TARGET") == target);
        let says = || [entry].into_iter().chain(twins.clone()).chain(buffer);
        let side = |key| {
            says().map(|entry| field(entry, key)).find_map(|side| match side {
                Json::String(text) if !text.trim().is_empty() => Some(text.clone()),
                _ => side.as_f64().map(|side| side.to_string()),
            })
        };
        Ok(Pass {
            target: target.into(),
            sides: ["WIDTH", "HEIGHT"].map(side),
            is_float: says().any(|entry| is_on(entry, "FLOAT")),
            is_persistent: buffer.is_some() || says().any(|entry| is_on(entry, "PERSISTENT")),
        })
    };
    listed.iter().map(pass).collect()
}
