//! A frame of real footage as colours, for effects that are held against a formula.

use super::Folder;

pub const WIDTH: usize = 96;
pub const HEIGHT: usize = 54;
const RAW: &str = "--input-size 96x54 --input-format rgba64le";

pub type Rgba = [f64; 4];

/// A folder with `in.raw` in it.
pub struct Still {
    pub folder: Folder,
    pub pixels: Vec<Rgba>,
}

fn colors(bytes: &[u8]) -> Vec<Rgba> {
    let channel = |pixel: &[u8], at: usize| u16::from_le_bytes([pixel[at], pixel[at + 1]]);
    let color = |pixel| [0, 2, 4, 6].map(|at| f64::from(channel(pixel, at)) / 65535.0);
    bytes.chunks(8).map(color).collect()
}

impl Still {
    pub fn new() -> Self {
        Self::in_folder(Folder::new())
    }

    pub fn in_folder(folder: Folder) -> Self {
        folder.footage("one.raw", "96x54", "rgba64le", 1);
        let frame = folder.read("one.raw");
        folder.write("in.raw", frame.repeat(3));
        Self { pixels: colors(&frame), folder }
    }

    /// Past the edges, their pixels repeat.
    pub fn at(&self, x: i32, y: i32) -> Rgba {
        let [x, y] = [(x, WIDTH), (y, HEIGHT)].map(|(at, side)| at.clamp(0, side as i32 - 1));
        self.pixels[y as usize * WIDTH + x as usize]
    }

    /// The words that run the still, three times at 25 fps, through `effects`.
    pub fn job(effects: &str) -> String {
        let flags: String = effects.split_whitespace().map(|spec| format!(" -e {spec}")).collect();
        format!("-i in.raw {RAW}{flags} --gl-debug -o out.raw")
    }

    /// The last of three frames must be what `expected` gives for each pixel's place.
    #[track_caller]
    pub fn check(&self, effects: &str, tolerance: f64, expected: impl Fn(i32, i32) -> Rgba) {
        let outcome = self.folder.run(&Self::job(effects));
        assert!(!outcome.err.contains("GL error"), "{}", outcome.err);
        let found = colors(&self.folder.read("out.raw"));
        assert_eq!(found.len(), 3 * self.pixels.len());
        for (index, found) in found[2 * self.pixels.len()..].iter().enumerate() {
            let (x, y) = ((index % WIDTH) as i32, (index / WIDTH) as i32);
            let wanted = expected(x, y).map(|value| value.clamp(0.0, 1.0));
            let is_near = found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= tolerance);
            assert!(is_near, "{effects} at {x}, {y}: {found:?}, not {wanted:?}");
        }
    }

    /// Likewise for a function of each of R', G' and B', with its number.
    #[track_caller]
    pub fn check_curve(&self, effects: &str, curve: impl Fn(f64, usize) -> f64) {
        self.check(effects, TEN_BITS, |x, y| {
            let pixel = self.at(x, y);
            [curve(pixel[0], 0), curve(pixel[1], 1), curve(pixel[2], 2), pixel[3]]
        });
    }
}

/// Half a step of 10-bit video.
pub const TEN_BITS: f64 = 0.5 / 1023.0;
