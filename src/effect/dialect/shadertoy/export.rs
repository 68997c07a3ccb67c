//! A toy as JSON: what the site exports, and what its API answers.

use serde_json::Value as Json;

use super::{
    media::Medium,
    toy::{Channel, Input, Tab, TabKind, Toy},
};
use crate::{
    effect::Piece,
    error::{Result, bail, error, excerpt},
    video::{Interpolation, Sampling, TextureShape, Wrap},
};

/// Parsed, JSON takes many times its own size. The largest toys have a tenth of this.
const MAX_BYTES: usize = 4 << 20;
/// How the API and the export name the outputs of Buffers A to D, and of Cube A.
const OUTPUTS: [[&str; 2]; 5] =
    [["257", "4dXGR8"], ["258", "XsXGR8"], ["259", "4sXGR8"], ["260", "XdfGR8"], ["41", "4dX3Rr"]];

/// A string, or a number or a switch as one. `keys` are those of either form.
fn text(object: &Json, keys: &[&str]) -> String {
    match keys.iter().map(|key| &object[key]).find(|value| !value.is_null()) {
        Some(Json::String(text)) => text.clone(),
        Some(other) => other.to_string(),
        None => String::new(),
    }
}

fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn read(name: &str, json: &str) -> Result<Toy> {
    if json.len() > MAX_BYTES {
        bail!(Effect, "{name}: a Shadertoy's JSON may have {} MiB", MAX_BYTES >> 20);
    }
    let json: Json = serde_json::from_str(json)
        .map_err(|cause| error!(Effect, cause => "{name} is not JSON: {cause}"))?;
    let all = [&json, &json["shaders"]].into_iter().find_map(Json::as_array);
    let first = all.map_or(&json, |all| all.first().unwrap_or(&Json::Null));
    let shader = first.get("Shader").unwrap_or(first);
    let mut toy = match (shader["renderpass"].as_array(), shader["Error"].as_str()) {
        (Some(passes), _) => toy(name, passes)?,
        (_, Some(answer)) => {
            bail!(Effect, "{name} has no toy, but the site's answer {}", excerpt(answer))
        }
        _ => bail!(Effect, "{name} is not a Shadertoy: it has no `renderpass`"),
    };
    let [title, author] = ["name", "username"].map(|key| text(&shader["info"], &[key]));
    if !title.is_empty() {
        toy.declared.summary =
            if author.is_empty() { title.clone() } else { format!("{title}, by {author}.") };
    }
    if let Some(all) = all.filter(|all| all.len() > 1) {
        toy.warnings.push(format!(
            "has {} toys; only the first runs, {}",
            all.len(),
            excerpt(&title)
        ));
    }
    Ok(toy)
}

fn toy(name: &str, passes: &[Json]) -> Result<Toy> {
    let kind_of = |pass: &Json| text(pass, &["type"]).to_lowercase();
    let buffers = buffers(passes.iter().filter(|pass| kind_of(pass) == "buffer"))
        .map_err(|cause| cause.about(name))?;
    let (mut toy, mut own_kinds) = (Toy::default(), buffers.iter().map(|(_, kind)| *kind));
    for pass in passes {
        let code = text(pass, &["code"]).replace("\r\n", "\n").replace('\r', "\n");
        let piece = |tab: &str| Piece::whole(&format!("{name}, {tab}"), &code);
        let kind = match &*kind_of(pass) {
            "image" | "" => TabKind::Image,
            "cubemap" => TabKind::Cube,
            "buffer" => own_kinds.next().expect("each buffer has one"),
            "common" if toy.common.is_some() => bail!(Effect, "{name} has two tabs Common"),
            "common" => {
                toy.common = Some(piece("Common"));
                continue;
            }
            "sound" => {
                toy.warnings.push(Toy::NO_SOUND.into());
                continue;
            }
            other => bail!(Effect, "{name} has a tab of the unknown type {}", excerpt(other)),
        };
        if toy.tabs.iter().any(|tab| tab.kind == kind) {
            bail!(Effect, "{name} has two tabs {}", kind.name());
        }
        let mut tab = Tab { kind, code: piece(kind.name()), channels: Default::default() };
        for input in list(&pass["inputs"]) {
            let (index, channel) =
                channel(input, &buffers).map_err(|cause| cause.about(&tab.code.name))?;
            tab.channels[index] = channel;
        }
        toy.tabs.push(tab);
    }
    // The site runs buffers in the order in which it has stored them.
    toy.tabs.sort_by_key(|tab| (tab.kind == TabKind::Image, tab.kind == TabKind::Cube));
    if toy.tabs.last().is_none_or(|tab| tab.kind != TabKind::Image) {
        bail!(Effect, "{name} has no Image tab");
    }
    Ok(toy)
}

fn known_output(id: &str) -> Option<TabKind> {
    OUTPUTS.iter().position(|ids| ids.contains(&id)).map(|index| TabKind::ALL[index])
}

/// The id of each buffer's output, and which buffer it is. Tabs' names are too often wrong to go by.
fn buffers<'a>(passes: impl Iterator<Item = &'a Json>) -> Result<Vec<(String, TabKind)>> {
    let ids: Vec<_> = passes.map(|pass| text(&pass["outputs"][0], &["id"])).collect();
    if ids.len() > 4 {
        bail!(Effect, "a toy may have 4 buffers, not {}", ids.len());
    }
    let known = |id: &String| known_output(id).filter(|kind| *kind != TabKind::Cube);
    let mut free =
        TabKind::ALL[..4].iter().filter(|kind| ids.iter().all(|id| known(id) != Some(**kind)));
    Ok(ids
        .iter()
        .map(|id| (id.clone(), known(id).unwrap_or_else(|| *free.next().expect("there are four"))))
        .collect())
}

fn channel(input: &Json, buffers: &[(String, TabKind)]) -> Result<(usize, Channel)> {
    let [index, id] = ["channel", "id"].map(|key| text(input, &[key]));
    let Some(index) = index.parse().ok().filter(|index| *index < 4) else {
        bail!(Effect, "a channel is 0 to 3, not {}", excerpt(&index));
    };
    // Only the file's own name counts, so that a toy cannot name one outside the user's folder.
    let path = text(input, &["src", "filepath"]);
    let file = path.rsplit('/').next().unwrap_or_default();
    let site = |shape| {
        let medium = Medium::of_file(file, shape);
        let file_name = Some(file.to_owned()).filter(|name| !name.trim_matches('.').is_empty());
        Input::Site(medium, file_name.into_iter().chain(medium.file_names()).collect())
    };
    let own_buffer = buffers.iter().find(|(known, _)| *known == id).map(|(_, kind)| *kind);
    let source = match &*text(input, &["ctype", "type"]) {
        "video" | "webcam" => Input::Video,
        "music" | "musicstream" | "mic" => Input::Sound,
        "keyboard" => Input::Keyboard,
        "buffer" => own_buffer.or(known_output(&id)).map_or(Input::Nothing, Input::Tab),
        "cubemap" if known_output(&id) == Some(TabKind::Cube) => Input::Tab(TabKind::Cube),
        "cubemap" => site(TextureShape::Cube),
        "texture" => site(TextureShape::Flat),
        "volume" => site(TextureShape::Volume(1)),
        other => bail!(Effect, "iChannel{index} has the unknown type {}", excerpt(other)),
    };
    let setting = |key| text(&input["sampler"], &[key]);
    let interpolation = match &*setting("filter") {
        "linear" | "" => Interpolation::Linear,
        "mipmap" => Interpolation::Mipmap,
        _ => Interpolation::Nearest,
    };
    let wrap = if ["clamp", ""].contains(&&*setting("wrap")) { Wrap::Clamp } else { Wrap::Repeat };
    let (flips, is_srgb) = (setting("vflip") != "false", setting("srgb") == "true");
    Ok((
        index,
        Channel { input: source, sampling: Sampling { interpolation, wrap }, flips, is_srgb },
    ))
}
