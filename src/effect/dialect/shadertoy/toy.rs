//! A Shadertoy, however it was written down: its tabs, their channels, and its parameters.

use super::media::Medium;
use crate::{
    effect::{Parameter, ParameterKind, PictureRule, Piece, VIDEO, Value, params::Header},
    error::Result,
    video::{Sampling, TextureShape},
};

/// The parameter that names the folder with the site's textures.
const TEXTURES: &str = "textures";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TabKind {
    /// From 0 for Buffer A to 3 for Buffer D.
    Buffer(usize),
    Cube,
    Image,
}

impl TabKind {
    pub const ALL: [Self; 6] = [
        Self::Buffer(0),
        Self::Buffer(1),
        Self::Buffer(2),
        Self::Buffer(3),
        Self::Cube,
        Self::Image,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Buffer(index) => ["Buffer A", "Buffer B", "Buffer C", "Buffer D"][index],
            Self::Cube => "Cube A",
            Self::Image => "Image",
        }
    }

    /// The name of the picture parameter of one of its channels.
    pub fn parameter(self, channel: usize) -> String {
        match self {
            Self::Image => format!("iChannel{channel}"),
            _ => format!("{}_iChannel{channel}", self.name().replace(' ', "")),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) enum Input {
    #[default]
    Nothing,
    Video,
    Tab(TabKind),
    Keyboard,
    Sound,
    /// A file or a colour, which a parameter can change.
    Picture(TextureShape, String),
    /// One of the site's. With it are the names that its file may have in the user's folder.
    Site(&'static Medium, Vec<String>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Channel {
    pub input: Input,
    pub sampling: Sampling,
    /// The site's VFlip: whether the picture's bottom row is the texture's first.
    pub flips: bool,
    pub is_srgb: bool,
}

pub(super) struct Tab {
    pub kind: TabKind,
    pub code: Piece,
    pub channels: [Channel; 4],
}

#[derive(Default)]
pub(super) struct Toy {
    /// Its summary, and the parameters that its own `//!` lines declare.
    pub declared: Header,
    pub common: Option<Piece>,
    /// In the order in which they run. The last is Image.
    pub tabs: Vec<Tab>,
    /// Each follows the effect's name.
    pub warnings: Vec<String>,
}

impl Toy {
    pub const NO_SOUND: &str = "has a Sound tab, which is left out";

    pub fn header(&self) -> Result<Header> {
        let mut header = Header { traits: Vec::new(), ..self.declared.clone() };
        if header.summary.is_empty() {
            header.summary = "A Shadertoy shader.".into();
        }
        let mut add =
            |name: &str, kind, default, description: String, rule: Option<PictureRule>| {
                header.parameters.retain(|parameter| parameter.name != name);
                header.picture_rules.extend(rule.map(|rule| (name.into(), rule)));
                header.add(Parameter { name: name.into(), kind, default, description })
            };
        let channels = || {
            self.tabs
                .iter()
                .flat_map(|tab| (0..4).map(move |index| (tab, index, &tab.channels[index])))
        };
        // Every toy takes the folder, so that one command line does for all. It is the first
        // parameter, whose name may be left out, only where it is of use.
        let needs_folder = channels().any(|(.., channel)| matches!(channel.input, Input::Site(..)));
        let about_folder = "Where the site's textures are. Those that are missing get stand-ins.";
        if needs_folder {
            add(TEXTURES, ParameterKind::Folder, Value::Auto, about_folder.into(), None)?;
        }
        for (tab, index, channel) in channels() {
            let (shape, default, file_names, what) = match &channel.input {
                Input::Picture(shape, path) => {
                    (*shape, Value::Text(path.clone()), Vec::new(), "A picture.".into())
                }
                Input::Site(medium, names) => (
                    medium.shape,
                    Value::Auto,
                    names.clone(),
                    format!("The site's {}.", medium.name),
                ),
                _ => continue,
            };
            let may_be_video = shape == TextureShape::Flat;
            let description = if may_be_video { what + " `video` means the input." } else { what };
            let is_red = matches!(channel.input, Input::Site(medium, _) if medium.is_red());
            let rule = PictureRule { file_names, may_be_video, is_red, ..PictureRule::new(shape) };
            add(
                &tab.kind.parameter(index),
                ParameterKind::Picture,
                default,
                description,
                Some(rule),
            )?;
        }
        let description = "In pixels from the bottom left corner.";
        add("iMouse", ParameterKind::Point, Value::Vector(vec![0.0; 2]), description.into(), None)?;
        for (tab, index, _) in channels().filter(|channel| matches!(channel.2.input, Input::Video))
        {
            let rule = PictureRule { may_be_video: true, ..PictureRule::new(TextureShape::Flat) };
            let description = "The input, unless another video or a picture is given.".into();
            let (name, default) = (tab.kind.parameter(index), Value::Text(VIDEO.into()));
            add(&name, ParameterKind::Picture, default, description, Some(rule))?;
        }
        if !needs_folder && self.declared.index_of(TEXTURES).is_err() {
            add(TEXTURES, ParameterKind::Folder, Value::Auto, about_folder.into(), None)?;
        }
        for (tab, index, channel) in channels() {
            let what = match channel.input {
                Input::Nothing => "has no input in this toy".into(),
                Input::Tab(kind) => format!("is {}", kind.name()),
                Input::Keyboard => "is the keyboard".into(),
                Input::Sound => "is a sound channel, which hears the job's sound".into(),
                Input::Video | Input::Picture(..) | Input::Site(..) => continue,
            };
            header.unsettable.push((tab.kind.parameter(index), what));
        }
        Ok(header)
    }
}
