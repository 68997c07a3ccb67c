//! `background`. Most tests use a model that takes red for a person, so that the right picture is known.

mod models;
mod onnx;
#[cfg(feature = "ffmpeg")]
mod people;
mod pictures;

use crate::rig::Folder;

const WIDTH: usize = 384;
const HEIGHT: usize = 216;
const SCENE: &str = "-i scene.rgb --input-size 384x216";
const RED: [u8; 3] = [220, 60, 20];

/// How far a pixel is outside the red disc.
fn outside(index: usize) -> f64 {
    ((index % WIDTH) as f64 - 150.3).hypot((index / WIDTH) as f64 - 100.6) - 60.0
}

/// With red.onnx, and `frames` of a red disc before blue stripes in scene.rgb.
fn with_scene(frames: usize) -> Folder {
    let (folder, stripes) = (Folder::new(), [[20, 40, 220], [20, 80, 220]]);
    let pixel = |index| if outside(index) < 0.0 { RED } else { stripes[index / 2 % 2] };
    folder
        .write("scene.rgb", (0..WIDTH * HEIGHT).flat_map(pixel).collect::<Vec<_>>().repeat(frames));
    folder.write("red.onnx", onnx::finds_red());
    folder
}
