//! An effect's parameters with their values, and the pictures, videos and fonts that those name.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use super::{
    Header, Keyframes, Parameter, ParameterKind, PictureRule, Trait, VIDEO, Value, parameter,
};
use crate::{
    effect::inputs::MASK,
    effect::{AtEnd, Picture, SideName, file},
    error::{Result, bail},
    lock::lock,
    video::{Size, TextureShape},
};

const MAX_FONT_KIB: u64 = 128 << 10;

/// What a parameter's value leads to.
#[derive(Clone, Default)]
pub(crate) enum Content {
    #[default]
    Nothing,
    Picture(Arc<Picture>),
    Video(SideName),
    Font(Arc<Vec<u8>>),
}

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub header: Arc<Header>,
    /// This and the next three have an entry for each of the header's parameters.
    pub values: Vec<Value>,
    /// Whether the user has given the value, even if it is the default.
    pub are_given: Vec<bool>,
    pub contents: Vec<Content>,
    pub files: Vec<Vec<PathBuf>>,
    /// For the videos that it names by their paths.
    end: AtEnd,
    /// The folder of the effect's own file, where the pictures that its defaults name lie.
    pub home: Option<PathBuf>,
    /// Where the value of its folder parameter leads, if it has one.
    library: Option<PathBuf>,
    /// The last picture that was scaled, and the result, so that steering need not do it again.
    scaled: Arc<Mutex<Option<[Arc<Picture>; 2]>>>,
}

impl Settings {
    /// Reads the files that the values name. The paths of those that are not defaults start at
    /// `folder`.
    pub fn new(
        header: Arc<Header>,
        given: Vec<Option<Value>>,
        end: Option<AtEnd>,
        home: Option<&Path>,
        folder: &Path,
    ) -> Result<Self> {
        let are_given = given.iter().map(Option::is_some).collect();
        let values = header.parameters.iter().zip(given);
        let values: Vec<_> =
            values.map(|(parameter, value)| value.unwrap_or(parameter.default.clone())).collect();
        let mut settings = Self {
            contents: vec![Content::Nothing; values.len()],
            files: vec![Vec::new(); values.len()],
            end: end.unwrap_or_default(),
            home: home.map(PathBuf::from),
            header,
            values,
            are_given,
            ..Self::default()
        };
        // The folder comes first, since pictures are looked for in it.
        for kind in [
            ParameterKind::Folder,
            ParameterKind::Picture,
            ParameterKind::Font,
            ParameterKind::File,
        ] {
            settings
                .of_kind(&kind)
                .into_iter()
                .try_for_each(|index| settings.load(index, folder))?;
        }
        if end.is_some() && !settings.videos().any(|video| !matches!(video, SideName::Named(_))) {
            bail!(Usage, "`end` is for a video that is named by its path; `@NAME` has its own");
        }
        Ok(settings)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Parameter, &Value)> {
        self.header.parameters.iter().zip(&self.values)
    }

    /// These settings with one value changed, spelled as on the command line.
    pub fn with(&self, parameter: &str, value: &str) -> Result<Self> {
        let (mut changed, index) = (self.clone(), self.header.index_of(parameter)?);
        changed.values[index] = self.header.parameters[index].parse(value)?;
        changed.are_given[index] = true;
        changed.load(index, Path::new(""))?;
        if changed.library != self.library {
            let open = self
                .of_kind(&ParameterKind::Picture)
                .into_iter()
                .filter(|place| self.values[*place] == Value::Auto);
            open.into_iter().try_for_each(|place| changed.load(place, Path::new("")))?;
        }
        Ok(changed)
    }

    /// If the header's promise holds for these values: the parameters on which it rests.
    pub fn holds(&self, promise: Trait) -> Option<&[usize]> {
        self.header.holds(promise, &self.values)
    }

    pub fn end_events(&mut self) {
        let settings = self.header.parameters.iter().zip(&mut self.values);
        let events = settings.filter(|(parameter, _)| parameter.kind == ParameterKind::Event);
        events.for_each(|(_, value)| *value = Value::Bool(false));
    }

    /// Whether the user has given a value to the parameter called `name`.
    pub fn is_given(&self, name: &str) -> bool {
        self.header.index_of(name).is_ok_and(|index| self.are_given[index])
    }

    /// What the parameter called `name` leads to, if there is such a parameter.
    pub fn content(&self, name: &str) -> &Content {
        let index = self.header.parameters.iter().position(|parameter| parameter.name == name);
        index.map_or(&Content::Nothing, |index| &self.contents[index])
    }

    /// Where the value of the file parameter called `name` leads, if it has one.
    pub fn file(&self, name: &str) -> Option<&PathBuf> {
        self.files[self.header.index_of(name).ok()?].first()
    }

    pub fn picture(&self, name: &str) -> Option<Arc<Picture>> {
        let Content::Picture(picture) = self.content(name) else { return None };
        Some(picture.clone())
    }

    pub fn videos(&self) -> impl Iterator<Item = &SideName> {
        self.contents.iter().filter_map(|content| match content {
            Content::Video(name) => Some(name),
            _ => None,
        })
    }

    /// Those of the parameter called `name`, if there is such a parameter and it has any.
    pub fn keyframes(&self, name: &str) -> Option<Keyframes> {
        let (parameter, value) = self.iter().find(|(parameter, _)| parameter.name == name)?;
        parameter.keyframes(value)
    }

    /// `picture` at `size`.
    pub fn scale(&self, picture: Arc<Picture>, size: Size) -> Arc<Picture> {
        match &mut *lock(&self.scaled) {
            _ if picture.texels.size == size => picture,
            Some([from, to]) if Arc::ptr_eq(from, &picture) && to.texels.size == size => to.clone(),
            last => last.insert([picture.clone(), picture.scaled(size).into()])[1].clone(),
        }
    }

    fn of_kind(&self, kind: &ParameterKind) -> Vec<usize> {
        (0..self.values.len())
            .filter(|index| self.header.parameters[*index].kind == *kind)
            .collect()
    }

    /// Finds what the value at `index` names, if that is a folder, a picture, a video, a font or another file.
    fn load(&mut self, index: usize, folder: &Path) -> Result<()> {
        let (parameter, value) = (&self.header.parameters[index], &self.values[index]);
        let is_default = *value == parameter.default;
        let folder = self.home.as_deref().filter(|_| is_default).unwrap_or(folder);
        let plain = PictureRule::new(TextureShape::Flat);
        let rule = self.header.picture_rules.get(&parameter.name).unwrap_or(&plain);
        let path = match (&parameter.kind, value) {
            (ParameterKind::Folder, Value::Text(text)) if !folder.join(text).is_dir() => {
                bail!(Usage, "{} is not a folder", folder.join(text).display())
            }
            (ParameterKind::Folder, _) => {
                self.library = (*value != Value::Auto).then(|| folder.join(value.to_string()));
                return Ok(());
            }
            (ParameterKind::Picture, Value::Text(text)) if rule.may_be_video && text == VIDEO => {
                None
            }
            (ParameterKind::Picture, Value::Text(text)) => {
                let path = folder.join(text);
                // A shader's own file must not switch on a camera.
                let may_move = rule.shape == TextureShape::Flat
                    && (!is_default || path.is_file() || text.strip_prefix('@') == Some(MASK));
                if let Some(color) = parameter::color(text) {
                    let picture = Picture::of_color(&color, rule.shape);
                    return self.keep(index, Content::Picture(picture.into()), Vec::new());
                }
                match may_move.then(|| SideName::parse(text, folder, self.end)).flatten() {
                    Some(name) => {
                        let read = if text == "-" {
                            Some("/dev/stdin".into())
                        } else {
                            path.is_file().then_some(path)
                        };
                        if let SideName::Url(url, _) = &name {
                            // Anyone who can steer the run can read the values.
                            self.values[index] = Value::Text(url.to_string());
                        }
                        let files = Vec::from_iter(read);
                        return self.keep(index, Content::Video(name), files);
                    }
                    None => Some(path),
                }
            }
            (ParameterKind::File, Value::Text(text)) => {
                return self.keep(index, Content::Nothing, vec![folder.join(text)]);
            }
            (ParameterKind::Font, Value::Text(text)) if !text.contains(['.', '/']) => None,
            (ParameterKind::Font, _) => {
                let path = folder.join(value.to_string());
                let bytes = file::bytes(&path, "font", MAX_FONT_KIB)?;
                return self.keep(index, Content::Font(bytes.into()), vec![path]);
            }
            (ParameterKind::Picture, _) if rule.file_names.is_empty() => {
                bail!(Usage, "it needs a picture; {HINT}add {}=FILE", parameter.name)
            }
            (ParameterKind::Picture, _) => self.library.as_ref().and_then(|library| {
                rule.file_names.iter().map(|name| library.join(name)).find(|path| path.exists())
            }),
            _ => return Ok(()),
        };
        let files = match path {
            None => Vec::new(),
            Some(_) if is_default && !rule.faces.is_empty() => {
                rule.faces.iter().map(|face| folder.join(face)).collect()
            }
            Some(first) if rule.shape == TextureShape::Cube => faces(&first),
            Some(path) => vec![path],
        };
        let read = |first: &PathBuf| match rule.shape {
            TextureShape::Cube => Picture::read_cube(&files),
            TextureShape::Volume(_) => Picture::read_volume(first),
            _ if rule.is_red && *value == Value::Auto => {
                Picture::read(first).map(Picture::into_red)
            }
            _ => Picture::read(first),
        };
        let picture = files.first().map(read).transpose()?.map(Arc::new);
        self.keep(index, picture.map_or(Content::Nothing, Content::Picture), files)
    }

    fn keep(&mut self, index: usize, content: Content, files: Vec<PathBuf>) -> Result<()> {
        (self.contents[index], self.files[index]) = (content, files);
        Ok(())
    }
}

/// The files of the cube whose first face is `sky.png` or `sky_0.png`: then come `sky_1.png` to `sky_5.png`.
fn faces(first: &Path) -> Vec<PathBuf> {
    let face = |number| {
        let mut name = first.file_stem().unwrap_or_default().to_owned();
        if let Some(stem) = name.to_str().and_then(|stem| stem.strip_suffix("_0")) {
            name = stem.into();
        }
        name.push(format!("_{number}"));
        first.extension().into_iter().for_each(|extension| name.extend([".".as_ref(), extension]));
        first.with_file_name(name)
    };
    [first.to_owned()].into_iter().chain((1..6).map(face)).collect()
}
