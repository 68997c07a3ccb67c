//! A colourist's files and tools.

mod baking;
mod files;
mod scopes;

use std::path::Path;

use crate::rig::{Folder, noise, project};

/// The words that read `in.rgb` as [`write_colors`] has written it.
const COLORS: &str = "-i in.rgb --input-size 256x64";

/// The greys, the corners of the cube, and colours at random.
fn write_colors(folder: &Folder) -> Vec<u8> {
    let greys = (0..=255).flat_map(|level| [level; 3]);
    let corners =
        (0..256 * 3).map(|index| if (index / 3) >> (index % 3) & 1 == 1 { 255 } else { 0 });
    let colors: Vec<u8> = greys.chain(corners).chain(noise(4, 256 * 62 * 3)).collect();
    folder.write("in.rgb", &colors);
    colors
}

/// The largest distance from OpenColorIO of the files in a row, in 255ths, or `None` if that refuses one.
pub fn error_against_ocio(files: &[&Path]) -> Option<f32> {
    let folder = Folder::new();
    write_colors(&folder);
    let copy = |(index, file): (usize, &&Path)| {
        let name = format!("{index}.{}", file.extension().unwrap().display());
        std::fs::copy(file, folder.path(&name)).unwrap();
        name
    };
    let names: Vec<_> = files.iter().enumerate().map(copy).collect();
    folder.run(&format!("{COLORS} -e {} -o out.rgb", names.join(" -e ")));

    let [python, script] = ["target/venv/bin/python", "tests/suite/ocio.py"].map(project);
    let theirs = folder.shell(&format!("{python:?} {script:?} {} <in.rgb", names.join(" ")));
    if theirs.status == Some(3) {
        return None;
    }
    let (theirs, ours) = (theirs.expect(0).out, folder.read("out.rgb"));
    assert_eq!(theirs.len(), 4 * ours.len());
    let theirs = theirs.as_chunks().0.iter().map(|bytes| f32::from_ne_bytes(*bytes));
    let error =
        |(theirs, ours): (f32, u8)| (theirs.clamp(0.0, 1.0) * 255.0 - f32::from(ours)).abs();
    theirs.zip(ours).map(error).reduce(f32::max)
}
