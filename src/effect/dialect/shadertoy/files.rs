//! A toy as GLSL: one file, or a folder with one for each tab. `//!` lines give the channels:
//!
//! ```glsl
//! //! @iChannel1 buffer-a nearest repeat
//! ```

use std::path::{Path, PathBuf};

use super::{
    media::{Medium, slug},
    toy::{Channel, Input, Tab, TabKind, Toy},
};
use crate::{
    effect::{Piece, file, params::parameter},
    error::{Result, bail, error, excerpt},
    names::unknown_name,
    video::{Interpolation, Sampling, TextureShape, Wrap},
};

const EXTENSIONS: [&str; 4] = ["glsl", "frag", "fs", "txt"];
const OPTIONS: [&str; 11] = [
    "nearest", "linear", "mipmap", "clamp", "repeat", "mirror", "flip", "noflip", "srgb", "cube",
    "volume",
];

/// The Image tab alone.
pub(super) fn single(name: &str, source: &str) -> Result<Toy> {
    let mut toy = Toy::default();
    toy.tabs.push(tab(TabKind::Image, Piece::whole(name, source))?);
    Ok(with_declarations(toy))
}

/// The toy in `folder`, and its files.
pub(super) fn folder(name: &str, folder: &Path) -> Result<(Toy, Vec<PathBuf>)> {
    let unreadable =
        |cause| error!(Effect, cause => "cannot read the folder {}: {cause}", folder.display());
    let entries = folder.read_dir().and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(unreadable)?;
    paths.retain(|path| {
        path.extension()
            .is_some_and(|found| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
    });
    paths.sort();
    let (mut toy, mut files) = (Toy::default(), Vec::new());
    let file_name =
        |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut read = |tab: &str| {
        let mut matching = paths
            .iter()
            .filter(|path| is_named(&path.file_stem().unwrap_or_default().to_string_lossy(), tab));
        let Some(path) = matching.next() else { return Ok(None) };
        if let Some(other) = matching.next() {
            bail!(
                Effect,
                "{name} has two files for {tab}: {} and {}",
                file_name(path),
                file_name(other)
            );
        }
        files.push(path.clone());
        Ok(Some(Piece::whole(&format!("{name}{}", file_name(path)), &file::shader(path)?)))
    };
    toy.common = read("Common")?;
    for kind in TabKind::ALL {
        toy.tabs.extend(read(kind.name())?.map(|piece| tab(kind, piece)).transpose()?);
    }
    toy.warnings.extend(read("Sound")?.map(|_| Toy::NO_SOUND.into()));
    if toy.tabs.last().is_none_or(|tab| tab.kind != TabKind::Image) {
        bail!(Effect, "{name} is not a Shadertoy: it has no image.glsl");
    }
    let is_stray = |path: &&PathBuf| {
        !files.contains(path)
            && !file_name(path).starts_with('.')
            && !file_name(path).ends_with(".txt")
    };
    for path in paths.iter().filter(is_stray) {
        toy.warnings.push(format!(
            "has {}, which is named for no tab and is left out",
            excerpt(&file_name(path))
        ));
    }
    Ok((with_declarations(toy), files))
}

/// A toy may declare parameters as our format does. But `//!` is also how Doxygen's comments start,
/// so a line that is no declaration only gets a warning.
fn with_declarations(mut toy: Toy) -> Toy {
    let mut faults = Vec::new();
    for piece in toy.common.iter().chain(toy.tabs.iter().rev().map(|tab| &tab.code)) {
        for (number, line) in (1..).zip(piece.text.lines()) {
            if declaration(line).is_none()
                && let Err(cause) = toy.declared.read_line(line)
            {
                faults.push(format!("{}:{number} ({cause})", piece.name));
            }
        }
    }
    toy.warnings.extend(faults.first().map(|first| match faults.len() {
        1 => format!("has a //! line that is taken for a comment: {first}"),
        count => format!("has {count} //! lines that are taken for comments, first {first}"),
    }));
    toy
}

/// `Buffer A` may be spelled `buffer-a`, `BufferA`, `buf_a` and so on.
fn is_named(text: &str, tab: &str) -> bool {
    let plain = |text: &str| {
        slug(text).replace('-', "").replace("buffer", "buf").replace("cubemap", "cube")
    };
    plain(text) == plain(tab)
}

/// The number of the channel that `line` declares, and the rest of the line.
fn declaration(line: &str) -> Option<(&str, &str)> {
    let rest = line.trim_start().strip_prefix("//!")?.trim_start().strip_prefix("@iChannel")?;
    Some(rest.split_once([' ', '\t']).unwrap_or((rest, "")))
}

/// Unless its lines say otherwise, iChannel0 is the video, and the others are black pictures.
fn tab(kind: TabKind, code: Piece) -> Result<Tab> {
    let usual =
        |index| channel(if index == 0 { "video" } else { "black" }).expect("both are inputs");
    let mut channels: [_; 4] = std::array::from_fn(usual);
    if kind != TabKind::Image {
        channels[1..].fill(Channel::default());
    }
    for (line, (index, rest)) in
        (1..).zip(code.text.lines()).filter_map(|(line, text)| Some((line, declaration(text)?)))
    {
        let slot = index.parse().ok().and_then(|index: usize| channels.get_mut(index));
        let slot = slot.ok_or_else(|| error!(Effect, "expected @iChannel0 to @iChannel3"));
        slot.and_then(|slot| channel(rest).map(|channel| *slot = channel))
            .map_err(|cause| error!(Effect, cause => "{}:{line}: {cause}", code.name))?;
    }
    Ok(Tab { kind, code, channels })
}

/// An input, which may be in quotes, and then options.
fn channel(text: &str) -> Result<Channel> {
    let text = text.trim();
    let quoted = text.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    let (name, options) = quoted.or(text.split_once([' ', '\t'])).unwrap_or((text, ""));
    let mut channel = Channel { input: input(name)?, flips: true, ..Channel::default() };
    if matches!(channel.input, Input::Picture(..) | Input::Site(..)) {
        channel.sampling = Sampling { interpolation: Interpolation::Mipmap, wrap: Wrap::Repeat };
    }
    let mut flips = None;
    for option in options.split_whitespace() {
        match (option, &mut channel.input) {
            ("nearest", _) => channel.sampling.interpolation = Interpolation::Nearest,
            ("linear", _) => channel.sampling.interpolation = Interpolation::Linear,
            ("mipmap", _) => channel.sampling.interpolation = Interpolation::Mipmap,
            ("clamp", _) => channel.sampling.wrap = Wrap::Clamp,
            ("repeat", _) => channel.sampling.wrap = Wrap::Repeat,
            ("mirror", _) => channel.sampling.wrap = Wrap::Mirror,
            ("flip" | "noflip", _) => flips = Some(option == "flip"),
            ("srgb", _) => channel.is_srgb = true,
            ("cube", Input::Picture(shape, _)) => *shape = TextureShape::Cube,
            ("volume", Input::Picture(shape, _)) => *shape = TextureShape::Volume(1),
            ("cube" | "volume", _) => bail!(Effect, "only a file or a colour takes `{option}`"),
            _ => return Err(unknown_name("option", option, &OPTIONS)),
        }
    }
    let is_cube = matches!(
        channel.input,
        Input::Picture(TextureShape::Cube, _)
            | Input::Site(Medium { shape: TextureShape::Cube, .. }, _)
    );
    Ok(Channel { flips: flips.unwrap_or(!is_cube), ..channel })
}

fn input(name: &str) -> Result<Input> {
    if let Some(kind) = TabKind::ALL[..5].iter().find(|kind| is_named(name, kind.name())) {
        return Ok(Input::Tab(*kind));
    }
    Ok(match (&*name.to_lowercase(), Medium::named(name)) {
        ("video" | "webcam", _) => Input::Video,
        ("sound" | "music" | "mic" | "microphone", _) => Input::Sound,
        ("keyboard", _) => Input::Keyboard,
        ("none", _) => Input::Nothing,
        (_, Some(medium)) => Input::Site(medium, medium.file_names()),
        _ if name.contains('.') || parameter::color(name).is_some() => {
            Input::Picture(TextureShape::Flat, name.into())
        }
        _ => {
            let known = [
                "video",
                "buffer-a",
                "buffer-b",
                "buffer-c",
                "buffer-d",
                "cube-a",
                "sound",
                "keyboard",
                "none",
                "rgba-noise-medium",
                "FILE",
            ];
            return Err(unknown_name("input", name, &known));
        }
    })
}
