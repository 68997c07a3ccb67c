//! Finding the font that a user has named. The system's others stand in for letters that it lacks.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, LazyLock},
};

use cosmic_text::{
    Attrs, AttrsOwned, CacheKey, CacheKeyFlags, Family, FeatureTag, FontFeatures, FontSystem,
    Style, SwashCache, SwashContent, Weight,
    fontdb::{Database, ID, Query, Source},
};

use super::emoji::Presentation;
use crate::{
    error::{Result, bail, error, excerpt},
    names::unknown_name,
};

/// What each generic name means: the first of these that is installed.
const GENERIC: [(&str, [&str; 3]); 3] = [
    ("sans-serif", ["DejaVu Sans", "Noto Sans", "Liberation Sans"]),
    ("serif", ["DejaVu Serif", "Noto Serif", "Liberation Serif"]),
    ("monospace", ["DejaVu Sans Mono", "Noto Sans Mono", "Liberation Mono"]),
];
/// How many of the nearest names an error lists.
const SUGGESTIONS: usize = 5;

static INSTALLED: LazyLock<Database> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts
});

pub(in crate::effect) fn has_fonts() -> bool {
    !INSTALLED.is_empty()
}

#[derive(Clone, PartialEq)]
pub(in crate::effect) struct Font {
    /// A family or, with its `bytes`, a file.
    pub name: String,
    pub bytes: Option<Arc<Vec<u8>>>,
    pub is_bold: bool,
    pub is_italic: bool,
}

/// A font that is ready to shape and draw with.
pub(super) struct Typeface {
    pub system: FontSystem,
    pub attributes: AttrsOwned,
    pub scaler: SwashCache,
    /// The face that the user has named.
    face: ID,
    /// The face, if there is one, that has been found for an emoji.
    emoji_faces: HashMap<(String, Presentation), Option<ID>>,
}

impl Typeface {
    /// It also gives warnings.
    pub fn open(font: &Font) -> Result<(Self, Vec<String>)> {
        let mut fonts = INSTALLED.clone();
        let family = match &font.bytes {
            Some(bytes) => add_file(&mut fonts, bytes.clone()).ok_or_else(|| {
                error!(Effect, "{} is not a TrueType or OpenType font", font.name)
            })?,
            None => installed_family(&font.name)?,
        };
        let query = Query {
            families: &[Family::Name(&family)],
            weight: if font.is_bold { Weight::BOLD } else { Weight::NORMAL },
            style: if font.is_italic { Style::Italic } else { Style::Normal },
            ..Query::default()
        };
        let face =
            fonts.query(&query).and_then(|id| fonts.face(id)).expect("the family has a face");
        let mut warnings = Vec::new();
        if font.is_bold && face.weight < Weight::SEMIBOLD {
            warnings.push(format!("is not bold, since {} has no such face", excerpt(&family)));
        }
        // Digits of one width keep a counter from trembling.
        let mut features = FontFeatures::new();
        features.enable(FeatureTag::new(b"tnum"));
        let mut flags = CacheKeyFlags::DISABLE_HINTING;
        flags.set(CacheKeyFlags::FAKE_ITALIC, font.is_italic && face.style == Style::Normal);
        // The shaper takes a face only if it is asked for just that one.
        let attributes =
            Attrs::new().family(Family::Name(&family)).weight(face.weight).style(face.style);
        let attributes =
            attributes.stretch(face.stretch).font_features(features).cache_key_flags(flags);
        let (attributes, face) = (AttrsOwned::new(&attributes), face.id);
        // It chooses among Chinese, Japanese and Korean forms of a letter.
        let locale = std::env::var("LANG").unwrap_or_default();
        let locale = locale.split('.').next().unwrap_or_default().replace('_', "-");
        let system = FontSystem::new_with_locale_and_db(locale, fonts);
        let (scaler, emoji_faces) = (SwashCache::new(), HashMap::new());
        Ok((Self { system, attributes, scaler, face, emoji_faces }, warnings))
    }

    /// Forgets all stand-ins but `used`. The shaper tries every face that it knows on a letter that
    /// none has, each time that it meets it.
    pub fn keep_only(&mut self, used: &HashSet<ID>) {
        let mut fonts = self.system.db().clone();
        let all = self.system.db().faces().map(|face| face.id);
        all.filter(|id| *id != self.face && !used.contains(id))
            .for_each(|id| fonts.remove_face(id));
        self.system = FontSystem::new_with_locale_and_db(self.system.locale().into(), fonts);
    }

    /// What asks for the face that draws `emoji` in this way, unless that is the user's or there is none.
    pub fn stand_in(&mut self, emoji: &str, presentation: Presentation) -> Option<Attrs<'_>> {
        let key = (emoji.to_owned(), presentation);
        if !self.emoji_faces.contains_key(&key) {
            let mut faces = self.faces_by_likeness().into_iter();
            let found = faces.find(|face| self.presentation_in(*face, emoji) == Some(presentation));
            self.emoji_faces.insert(key.clone(), found);
        }
        let face = self.system.db().face(self.emoji_faces[&key].filter(|id| *id != self.face)?)?;
        let attributes = Attrs::new().family(Family::Name(&face.families.first()?.0));
        let attributes = attributes.weight(face.weight).style(face.style).stretch(face.stretch);
        Some(attributes.cache_key_flags(CacheKeyFlags::DISABLE_HINTING))
    }

    /// The user's face, and then the others from the nearest in style and weight on.
    fn faces_by_likeness(&self) -> Vec<ID> {
        let AttrsOwned { style, weight, .. } = self.attributes;
        let mut faces: Vec<_> = self.system.db().faces().collect();
        faces.sort_by_key(|face| {
            let distance = face.weight.0.abs_diff(weight.0);
            (face.id != self.face, face.style != style, distance, &face.post_script_name)
        });
        faces.iter().map(|face| face.id).collect()
    }

    /// How `face` draws `emoji`, if it has it. Only drawing tells: some kinds of colour font come
    /// out blank here.
    fn presentation_in(&mut self, face: ID, emoji: &str) -> Option<Presentation> {
        let weight = self.system.db().face(face)?.weight;
        let font = self.system.get_font(face, weight)?;
        let mut glyphs = emoji.chars().map(|c| font.as_swash().charmap().map(c));
        let first = glyphs.next().filter(|glyph| *glyph != 0)?;
        // A keycap's digit may be blank by itself.
        [first].into_iter().chain(glyphs.filter(|glyph| *glyph != 0)).find_map(|glyph| {
            let flags = CacheKeyFlags::DISABLE_HINTING;
            let (key, ..) = CacheKey::new(face, glyph, 16.0, (0.0, 0.0), weight, flags);
            let image = self.scaler.get_image_uncached(&mut self.system, key)?;
            let is_color = image.content == SwashContent::Color;
            (!image.data.is_empty()).then_some(if is_color {
                Presentation::Emoji
            } else {
                Presentation::Text
            })
        })
    }
}

/// Puts a file's faces in place of any of their family, and gives the name of that.
fn add_file(fonts: &mut Database, bytes: Arc<Vec<u8>>) -> Option<String> {
    let added = fonts.load_font_source(Source::Binary(bytes));
    let family = fonts.face(*added.first()?)?.families.first()?.0.clone();
    let twins = fonts.faces().filter(|face| {
        !added.contains(&face.id) && face.families.iter().any(|name| name.0 == family)
    });
    twins.map(|face| face.id).collect::<Vec<_>>().into_iter().for_each(|id| fonts.remove_face(id));
    Some(family)
}

fn installed_family(name: &str) -> Result<String> {
    let mut all: Vec<_> =
        INSTALLED.faces().flat_map(|face| &face.families).map(|name| &*name.0).collect();
    all.sort_unstable();
    all.dedup();
    let Some(&any) = all.first() else {
        bail!(Effect, "no font is installed; {HINT}install one, such as DejaVu, or give font=FILE");
    };
    let find = |name: &str| all.iter().copied().find(|known| known.eq_ignore_ascii_case(name));
    let generic = GENERIC.iter().find(|row| row.0.eq_ignore_ascii_case(name));
    if let Some(family) =
        generic.map_or(find(name), |row| row.1.into_iter().find_map(find).or(Some(any)))
    {
        return Ok(family.into());
    }
    let likeness = |known: &str| strsim::jaro_winkler(&name.to_lowercase(), &known.to_lowercase());
    all.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
    let known: Vec<_> =
        GENERIC.iter().map(|row| row.0).chain(all.into_iter().take(SUGGESTIONS)).collect();
    Err(unknown_name("font", name, &known))
}
