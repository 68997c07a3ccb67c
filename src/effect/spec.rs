//! How users spell an effect: `NAME[:KEY=VALUE,...]` or `FILE[:KEY=VALUE,...]`.

use std::{
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use super::{
    AtEnd, Definition, Effect, EffectInfo, Value, builtin,
    dialect::{self, mpv::list as mpv_list},
    file::MAX_SHADER_KIB,
    filter_names, lut,
    params::{Argument, arguments},
};
use crate::error::{Result, bail, excerpt};

const SHADER_EXTENSIONS: [&str; 7] = ["glsl", "frag", "fs", "hook", "json", "slang", "slangp"];

/// Any effect with a picture parameter takes this key too, for the videos that stand in for pictures.
const END: &str = "end";
const TEXT: &[u8] = b"text:";
const CURVES: &[u8] = b"curves:";

/// An effect as the user named it. A built-in's arguments are checked; no file is read yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EffectSpec {
    /// A file if it has one of the extensions, a folder if it ends in a slash, and else a built-in.
    name: PathBuf,
    /// In a list of mpv's shaders, those after the first.
    more: Vec<PathBuf>,
    arguments: Vec<Argument>,
    /// Where relative paths start.
    folder: PathBuf,
    /// Whether a built-in is one of the transitions.
    is_transition: bool,
}

fn extension(path: &Path) -> Option<&'static str> {
    let found = path.extension()?;
    SHADER_EXTENSIONS
        .into_iter()
        .chain(lut::EXTENSIONS)
        .find(|known| found.eq_ignore_ascii_case(known))
}

fn is_folder(path: &Path) -> bool {
    path.as_os_str().as_bytes().ends_with(b"/")
}

/// The effect's one name, and its arguments.
fn split(spec: &[u8]) -> (Vec<PathBuf>, &[u8]) {
    let before = |end: usize| Path::new(OsStr::from_bytes(&spec[..end]));
    // A file's name may have colons of its own.
    let ends = (0..=spec.len()).filter(|&end| spec.get(end).is_none_or(|b| *b == b':'));
    let first = ends.clone().next().unwrap_or_default();
    let is_built_in = builtin::is_known(before(first).to_string_lossy().trim());
    let is_named_folder = !is_built_in && (is_folder(before(first)) || before(first).is_dir());
    // So may a URL among the arguments, and it may end like one.
    let url = spec.windows(3).position(|three| three == b"://").unwrap_or(usize::MAX);
    // In `overlay:logo.png`, the picture is an argument.
    let is_file = |&end: &usize| {
        extension(before(end)).is_some_and(|found| {
            !lut::PICTURES.contains(&found) || end == first || !is_built_in && before(end).is_file()
        })
    };
    let (name, end) = match ends.take_while(|&end| end < url).find(is_file) {
        Some(end) if spec.starts_with(CURVES) && extension(before(end)) == Some("acv") => {
            return split(&spec[CURVES.len()..]);
        }
        Some(end) if !is_named_folder => (before(end).into(), end),
        _ if is_named_folder => (before(first).join(""), first),
        _ => (before(first).into(), first),
    };
    (vec![name], spec.get(end + 1..).unwrap_or_default())
}

impl Effect {
    /// Loads an effect as the command line spells it: `color:saturation=1.3` or `look.cube`.
    pub fn load(spec: &str) -> Result<Self> {
        EffectSpec::parse(spec.as_ref())?.load()
    }

    /// An effect from what a shader's file would hold, in any dialect: our own, mpv's, Shadertoy's or
    /// ISF. Errors and a [`Handle`](crate::Handle) call it `name`. Its parameters have their defaults until
    /// they are [`set`](Self::set), and its pictures' paths start at the working folder.
    pub fn from_glsl(name: &str, source: &str) -> Result<Self> {
        if source.len() as u64 > MAX_SHADER_KIB << 10 {
            bail!(Effect, "{name}: a shader may have at most {} MiB", MAX_SHADER_KIB >> 10);
        }
        let text = super::file::text(source.as_bytes()).into_owned();
        let definition =
            Definition { text: Some(text.clone()), ..dialect::define(name, text, None)? };
        let values = vec![None; definition.header.parameters.len()];
        Self::new(definition, (values, None), Path::new("")).map_err(|cause| cause.about(name))
    }
}

impl EffectInfo {
    /// Every built-in [`Transition`](crate::sequence::Transition).
    pub fn built_in_transitions() -> Result<Vec<Self>> {
        builtin::transitions::names()
            .map(|name| Ok(builtin::transitions::find(name)?.info()))
            .collect()
    }

    /// Every built-in effect.
    pub fn built_in() -> Result<Vec<Self>> {
        builtin::names().map(|name| Ok(builtin::find(name)?.info())).collect()
    }
}

impl EffectSpec {
    /// Reads `color:saturation=1.3,contrast=1.1`, `look.cube`, `glow.glsl:amount=0.5`, a Shadertoy's
    /// folder as `toy/`, or a list of mpv's shaders as `a.glsl:b.glsl`.
    pub fn parse(spec: &OsStr) -> Result<Self> {
        Self::read(spec).map_err(|cause| {
            filter_names::refusal(&spec.to_string_lossy(), builtin::is_known).unwrap_or(cause)
        })
    }

    fn read(spec: &OsStr) -> Result<Self> {
        let text = spec.as_bytes().split_at_checked(TEXT.len());
        let text = text.filter(|(name, _)| name.eq_ignore_ascii_case(TEXT));
        let (mut names, rest) = match text {
            Some((_, rest)) => (vec!["text".into()], rest),
            None => mpv_list::split(spec.as_bytes()).unwrap_or_else(|| split(spec.as_bytes())),
        };
        let name = names.remove(0);
        let about = |cause: crate::Error| cause.about(name.display());
        let arguments = match (text, &*String::from_utf8_lossy(rest)) {
            (Some(_), list) => arguments::split_after_text(list, &builtin::find("text")?.header),
            (None, list) => arguments::split(list),
        };
        let arguments = arguments.map_err(about)?;
        let spec = Self {
            name: name.clone(),
            more: names,
            arguments,
            folder: PathBuf::new(),
            is_transition: false,
        };
        if spec.path().is_none() {
            spec.values(&spec.define()?).map_err(about)?;
        }
        Ok(spec)
    }

    /// Likewise for a transition. The value of the key `taken` is not the shader's, and comes apart.
    pub(super) fn parse_transition(spec: &OsStr, taken: &str) -> Result<(Self, Option<String>)> {
        let (mut names, rest) = split(spec.as_bytes());
        let name = names.remove(0);
        let about = |cause: crate::Error| cause.about(name.display());
        let mut arguments = arguments::split(&String::from_utf8_lossy(rest)).map_err(about)?;
        // With no key, a number is the duration.
        let is_taken = |(key, value): &mut Argument| match key {
            Some(key) => key.eq_ignore_ascii_case(taken),
            None => value.parse::<f64>().is_ok(),
        };
        let value = arguments.extract_if(.., is_taken).last().map(|(_, value)| value);
        let spec = Self {
            name: name.clone(),
            more: names,
            arguments,
            folder: PathBuf::new(),
            is_transition: true,
        };
        if spec.path().is_none() {
            spec.values(&spec.define()?).map_err(about)?;
        }
        Ok((spec, value))
    }

    /// The file or the folder that the effect is read from, if any. Of a list, it is the first.
    pub fn path(&self) -> Option<PathBuf> {
        (extension(&self.name).is_some() || is_folder(&self.name))
            .then(|| self.folder.join(&self.name))
    }

    /// Takes relative paths, of the effect and of its pictures, to start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        self.folder = folder.join(&self.folder);
    }

    /// What the effect says of itself. It reads the effect's file, but no picture.
    pub fn info(&self) -> Result<EffectInfo> {
        Ok(self.define()?.info())
    }

    /// Reads the effect's files, if it has any.
    pub fn load(&self) -> Result<Effect> {
        let definition = self.define()?;
        let name = definition.name.clone();
        let values = self.values(&definition);
        let effect = values.and_then(|values| Effect::new(definition, values, &self.folder));
        effect.map_err(|cause| cause.about(name))
    }

    fn define(&self) -> Result<Definition> {
        let Some(path) = self.path() else {
            let name = self.name.to_string_lossy();
            if self.is_transition {
                return builtin::transitions::find(name.trim());
            }
            // A job file's folder is not known yet when its effects are parsed, so the look counts too.
            let ending = self.name.extension().unwrap_or_default().as_bytes();
            let has_ending = ending.iter().all(u8::is_ascii_alphanumeric)
                && ending.iter().any(u8::is_ascii_alphabetic);
            let is_file = || has_ending || self.folder.join(&self.name).is_file();
            if !builtin::is_known(name.trim()) && is_file() {
                bail!(
                    Usage,
                    "{} is not a kind of file that an effect is read from; {HINT}a LUT ends in .cube, \
                     .3dl, .spi1d, .spi3d, .clf, .cc, .cdl, .ccc, .acv or .png, \
                     a shader in .glsl, .frag, .fs, .hook, .slang or .slangp, and a Shadertoy in .json; \
                     overlay:FILE takes a picture or a video",
                    excerpt(&name)
                );
            }
            return builtin::find(name.trim());
        };
        // `lut3d=look.cube` looks like the name of a file.
        if !path.exists()
            && let Some(refusal) =
                filter_names::refusal(&self.name.to_string_lossy(), builtin::is_known)
        {
            return Err(refusal);
        }
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        let more: Vec<_> = self.more.iter().map(|name| self.folder.join(name)).collect();
        let mut definition = match extension(&path) {
            _ if is_folder(&self.name) => dialect::read_folder(&format!("{name}/"), &path)?,
            _ if !more.is_empty() => dialect::read_list(&path, &more)?,
            Some(found) if lut::EXTENSIONS.contains(&found) => lut::read(&name, &path, found)?,
            _ => dialect::read(&name, &path)?,
        };
        definition.files.splice(..0, [path].into_iter().chain(more));
        Ok(definition)
    }

    fn values(&self, definition: &Definition) -> Result<(Vec<Option<Value>>, Option<AtEnd>)> {
        let header = &definition.header;
        let (mut given, mut end) = (vec![None; header.parameters.len()], None);
        for (key, text) in &self.arguments {
            let first = header.parameters.first().map(|parameter| &parameter.name);
            let key = key.as_ref().or(first).unwrap_or(text);
            let was_given = match header.index_of(key) {
                Err(_) if key == END && header.has_pictures() => {
                    end.replace(text.parse()?).is_some()
                }
                Err(cause) => return Err(cause),
                Ok(index) => given[index].replace(header.parameters[index].parse(text)?).is_some(),
            };
            if was_given {
                bail!(Usage, "{key} is given twice");
            }
        }
        Ok((given, end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_key_may_be_left_out() {
        let values = Effect::load("color:0.25, hue = 90").unwrap().settings.values;
        assert_eq!(values, [0.25, 1.0, 1.0, 90.0, 1.0].map(Value::Number));
    }

    #[test]
    fn colons_and_commas_may_be_part_of_a_name_or_a_value() {
        let spec = EffectSpec::parse(r#"a:b.CUBE:"c=1,d.png",e=[1,2],f=16:9"#.as_ref()).unwrap();
        assert_eq!(spec.path(), Some("a:b.CUBE".into()));
        let values: Vec<_> = spec.arguments.iter().map(|(_, value)| value).collect();
        assert_eq!(values, ["c=1,d.png", "[1,2]", "16:9"]);
    }

    #[test]
    fn text_needs_no_quotes() {
        for (spec, expected) in [
            ("text:Hello, world,size=9", "Hello, world"),
            ("Text: a.json:b.glsl [1, \"x\" ", " a.json:b.glsl [1, \"x\" "),
            ("text:E=mc2, a=b,y=1", "E=mc2, a=b"),
            ("text:\"size=1,x=2\",y=3", "size=1,x=2"),
            ("text:\"Yes\", she said", "\"Yes\", she said"),
            ("text:size=9,text=Hi", "Hi"),
        ] {
            let values = Effect::load(spec).unwrap().settings.values;
            assert_eq!(values[0], Value::Text(expected.into()), "{spec}");
        }
    }

    #[test]
    fn wrong_arguments_name_the_fix() {
        for (spec, expected) in [
            ("colour", "did you mean `color`?"),
            ("color:saturaton=1", "did you mean `saturation`?"),
            ("color:gamma=0", "from 0.1 to 10"),
            ("color:hue=NaN", "not `NaN`"),
            ("color:contrast=1,3", "decimals take a point"),
            ("color:hue=1,hue=2", "given twice"),
            ("configs/warm.cube:strength=3", "from 0 to 2"),
            ("overlai:logo.png", "did you mean `overlay`?"),
            ("scale:1280", "such as 1280x720"),
            ("scale:-1x-1", "such as 1280x720"),
            ("scale:filter=lancsos", "did you mean `lanczos`?"),
            ("rotate:45", "90, 180, 270"),
            ("text:Hi,szie=9", "did you mean `size`?"),
            ("color:hue=0@2~1@1", "in order"),
            ("color:gamma=1@0~0@1", "each a number from 0.1 to 10"),
            ("overlay:a.mp4,end=lop", "did you mean `loop`?"),
            ("overlay:red,end=loop", "is for a video"),
            ("overlay", "add picture=FILE"),
            ("overlay:none.png", "cannot read the picture none.png"),
        ] {
            let message = Effect::load(spec).unwrap_err().to_string();
            assert!(message.contains(expected), "{spec}: {message}");
        }
    }
}
