//! The site's textures, cube maps and volumes: what they are called, and what they are like.

use std::sync::{Arc, OnceLock};

use super::stand_in::{self, Pattern, Pattern::*};
use crate::{
    effect::Picture,
    video::{Size, TextureShape, TextureShape::*},
};

#[derive(Debug)]
pub(super) struct Medium {
    /// The start of its file's name on the site, and the name that it had in older toys.
    hash: &'static str,
    preset: &'static str,
    pub name: &'static str,
    pub shape: TextureShape,
    sides: [u32; 2],
    pattern: Pattern,
    stand_in: OnceLock<Arc<Picture>>,
}

const fn medium(
    hash: &'static str,
    preset: &'static str,
    name: &'static str,
    shape: TextureShape,
    sides: [u32; 2],
    pattern: Pattern,
) -> Medium {
    Medium { hash, preset, name, shape, sides, pattern, stand_in: OnceLock::new() }
}

#[rustfmt::skip]
static MEDIA: [Medium; 30] = [
    medium("10eb4fe0", "tex00", "Rock Tiles", Flat, [512, 512], Clouds([153, 128, 115], 28)),
    medium("cd4c518b", "tex01", "Organic 1", Flat, [1024, 1024], Clouds([142, 122, 90], 51)),
    medium("95b90082", "tex02", "Rusty Metal", Flat, [512, 512], Clouds([121, 118, 123], 17)),
    medium("e6e5631c", "tex03", "Stars", Flat, [512, 512], Clouds([85, 65, 49], 35)),
    medium("8de3a392", "tex04", "London", Flat, [512, 512], Clouds([147, 136, 123], 68)),
    medium("1f7dca9c", "tex05", "Wood", Flat, [1024, 1024], Clouds([147, 80, 41], 18)),
    medium("fb918796", "tex06", "Lichen", Flat, [1024, 1024], Clouds([80, 85, 80], 51)),
    medium("52d2a8f5", "tex07", "Abstract 1", Flat, [1024, 1024], Clouds([63, 70, 55], 57)),
    medium("bd646477", "tex08", "Abstract 2", Flat, [512, 512], Clouds([123, 102, 78], 49)),
    medium("92d7758c", "tex09", "Organic 2", Flat, [1024, 1024], Clouds([105, 69, 51], 51)),
    medium("3871e838", "tex17", "Organic 4", Flat, [1024, 1024], Clouds([148, 117, 104], 32)),
    medium("79520a3d", "tex18", "Organic 3", Flat, [1024, 1024], Clouds([116, 113, 110], 29)),
    medium("8979352a", "tex20", "Abstract 3", Flat, [1024, 1024], Clouds([130, 119, 106], 35)),
    medium("cbcbb5a6", "tex14", "Nyancat", Flat, [256, 32], Clouds([218, 203, 213], 84)),
    medium("ad56fba9", "tex19", "Pebbles", Flat, [512, 512], RedClouds(94, 40)),
    medium("0a405623", "tex10", "Gray Noise Small", Flat, [64, 64], RedNoise),
    medium("0c7bf5fe", "tex12", "Gray Noise Medium", Flat, [256, 256], RedNoise),
    medium("3083c722", "tex11", "RGBA Noise Small", Flat, [64, 64], Noise),
    medium("f735bee5", "tex16", "RGBA Noise Medium", Flat, [256, 256], ShiftedNoise),
    medium("cb49c003", "", "Blue Noise", Flat, [1024, 1024], BlueNoise),
    medium("85a6d686", "tex15", "Bayer", Flat, [8, 8], Bayer),
    medium("08b42b43", "tex21", "Font 1", Flat, [1024, 1024], Boxes),
    medium("585f9546", "cube00_0", "Uffizi Gallery", Cube, [512, 512], Clouds([131, 125, 128], 47)),
    medium("793a1056", "cube01_0", "Uffizi Gallery Blurred", Cube, [64, 64], Clouds([80, 75, 77], 68)),
    medium("488bd403", "cube02_0", "St. Peter's Basilica", Cube, [256, 256], Clouds([143, 94, 80], 51)),
    medium("550a8cce", "cube03_0", "St. Peter's Basilica Blurred", Cube, [64, 64], Clouds([163, 118, 105], 68)),
    medium("94284d43", "cube04_0", "Forest", Cube, [256, 256], Clouds([101, 98, 91], 75)),
    medium("0681c014", "cube05_0", "Forest Blurred", Cube, [64, 64], Clouds([153, 151, 145], 93)),
    medium("27012b4e", "", "Grey Noise3D", Volume(32), [32, 32], RedNoise),
    medium("aea6b99d", "", "RGBA Noise3D", Volume(32), [32, 32], Noise),
];

/// For a file that is not in the table, one of each shape.
static UNKNOWN: [Medium; 3] = [
    medium("", "", "texture", Flat, [512, 512], Clouds([128; 3], 48)),
    medium("", "", "cube map", Cube, [256, 256], Clouds([128; 3], 48)),
    medium("", "", "volume", Volume(32), [32, 32], Noise),
];

/// `St. Peter's Basilica` as `st-peters-basilica`.
pub(super) fn slug(name: &str) -> String {
    name.to_lowercase().replace(['.', '\''], "").replace([' ', '_'], "-")
}

impl Medium {
    /// By the name of its file on the site. One that is unknown gets a plain stand-in of `shape`.
    pub fn of_file(file: &str, shape: TextureShape) -> &'static Self {
        let is_like = |medium: &&Self| {
            std::mem::discriminant(&medium.shape) == std::mem::discriminant(&shape)
        };
        let is_named = |medium: &&Self| {
            file.starts_with(medium.hash)
                || file.split('.').next() == Some(medium.preset) && !medium.preset.is_empty()
        };
        let known = MEDIA.iter().filter(is_like).find(is_named);
        known.or_else(|| UNKNOWN.iter().find(is_like)).unwrap_or(&UNKNOWN[0])
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        MEDIA.iter().find(|medium| slug(medium.name) == slug(name))
    }

    /// What its file may be called in a user's folder, beside its name on the site.
    pub fn file_names(&self) -> Vec<String> {
        let extensions: &[_] =
            if matches!(self.shape, Volume(_)) { &["bin"] } else { &["png", "jpg"] };
        let stems =
            [slug(self.name), self.preset.into()].into_iter().filter(|stem| !stem.is_empty());
        stems
            .flat_map(|stem| extensions.iter().map(move |extension| format!("{stem}.{extension}")))
            .collect()
    }

    /// Whether the site gives shaders its red alone.
    pub fn is_red(&self) -> bool {
        self.pattern.is_red()
    }

    pub fn stand_in(&self) -> Arc<Picture> {
        let size = Size::new(self.sides[0], self.sides[1]);
        let seed = u32::from_str_radix(self.hash, 16).unwrap_or_default();
        self.stand_in
            .get_or_init(|| Arc::new(stand_in::make(self.pattern, self.shape, size, seed).into()))
            .clone()
    }
}
