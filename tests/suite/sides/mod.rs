//! Videos beside the first input.

mod faults;
mod insets;
mod pictures;
mod timing;

use crate::rig::Folder;

pub const MODES: [&str; 3] = ["shared", "worker", "single"];
const PIXELS: usize = 16 * 4;

/// A grey Y4M file whose frames each have one of `values` all over.
pub fn numbered(rate: &str, values: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("YUV4MPEG2 W16 H4 F{rate} Ip A1:1 Cmono XCOLORRANGE=FULL\n").into_bytes();
    let frame = |value| [&b"FRAME\n"[..], &[value; PIXELS]].concat();
    header.into_iter().chain(values.into_iter().flat_map(frame)).collect()
}

/// The value of each frame of a raw file that came of such frames.
pub fn values(folder: &Folder, name: &str) -> Vec<u8> {
    folder.read(name).chunks(PIXELS).map(|frame| frame[PIXELS - 1]).collect()
}

/// With main.y4m, which has `frames` black ones at 10 a second.
fn with_main(frames: usize) -> Folder {
    let folder = Folder::new();
    folder.write("main.y4m", numbered("10:1", vec![0; frames]));
    folder
}

/// Writes job.toml, which covers main.y4m with a source that has these `keys`.
fn write_job(folder: &Folder, keys: &str) {
    let job = "input = 'main.y4m'\neffects = ['overlay:@b']\noutput = 'out.raw'\n[sources.b]\n";
    folder.write("job.toml", [job, keys].concat());
}
