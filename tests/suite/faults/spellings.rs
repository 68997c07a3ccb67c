//! Job files, LUTs and shaders as Windows and editors save them.

use std::fs;

use crate::rig::{Folder, project};

const EFFECTS: [&str; 4] = [
    "configs/warm.cube",
    "shaders/examples/duotone.glsl",
    "shaders/examples/halftone.frag",
    "shaders/examples/glow.fs",
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(bytes).collect()
}

/// The video from a job whose every file is saved by `save` and named by `name`.
fn result(save: fn(&str) -> Vec<u8>, name: fn(&str) -> String) -> Vec<u8> {
    let folder = Folder::new();
    let names = EFFECTS.map(|path| {
        let file = name(path.rsplit('/').next().unwrap());
        folder.write(&file, save(&fs::read_to_string(project(path)).unwrap()));
        file
    });
    let [job, output] = ["job.toml", "out.yuv"].map(name);
    let text = format!(
        "# Café\ninput = 'pattern:bars'\nframes = 2\neffects = {names:?}\noutput = '{output}'\n"
    );
    folder.write(&job, save(&text));
    folder.run(&format!("-c {job} --input-size 64x36"));
    folder.read(&output)
}

#[test]
fn every_spelling_gives_the_same_video() {
    let clean = result(|text| text.into(), str::to_owned);
    assert!(clean.iter().any(|sample| *sample != clean[0]));
    let savers: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.replace("\n    ", "\n\u{a0}\u{a0}").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace("    ", "\t").trim_end().into(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
    ];
    for (number, save) in savers.into_iter().enumerate() {
        assert!(result(save, str::to_uppercase) == clean, "spelling {number}");
    }
}
