//! Users' shaders in each dialect, held against their formulas.

mod faults;
mod isf;
pub mod mpv;
mod own;
mod shadertoy;
#[cfg(feature = "retroarch")]
mod slang;
#[cfg(feature = "ffmpeg")]
mod sound;
mod tabs;

use crate::rig::still::{HEIGHT, Rgba, Still, WIDTH};

/// The middle of a pixel, from 0 to 1 and from the top left corner.
fn place(x: i32, y: i32) -> [f64; 2] {
    [(f64::from(x) + 0.5) / WIDTH as f64, (f64::from(y) + 0.5) / HEIGHT as f64]
}

/// A still, with these files and with `halves.png`, which is red above and blue below.
fn with_files(files: &[(&str, &str)]) -> Still {
    let still = Still::new();
    files.iter().for_each(|(name, text)| still.folder.write(name, text));
    let color = |_, y| image::Rgb(if y < HEIGHT as u32 / 2 { [255_u8, 0, 0] } else { [0, 0, 255] });
    let halves = image::RgbImage::from_fn(WIDTH as u32, HEIGHT as u32, color);
    halves.save(still.folder.path("halves.png")).unwrap();
    still
}

fn halves(_: i32, y: i32) -> Rgba {
    if y < HEIGHT as i32 / 2 { [1.0, 0.0, 0.0, 1.0] } else { [0.0, 0.0, 1.0, 1.0] }
}
