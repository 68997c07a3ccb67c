//! Clips in a row, cuts, mixed sound and drawn subtitles. Inputs are made of numbers that tell which
//! frame and which sample of them an output has.

mod clips;
mod lesson;
mod live;
mod mixing;
mod parts;
mod subtitles;
mod time;
mod transitions;

use crate::rig::Folder;

const RATE: usize = 48_000;
const LOSSLESS: &str = "--codec ffv1";

impl Folder {
    /// A 64x36 clip whose frame n has the luma `base + n`. `sound` is an expression of the time `t`.
    fn numbered(&self, name: &str, (rate, frames, base): (&str, u32, u32), sound: &str) {
        let video = format!("color=s=64x36:r={rate},geq={base}+N:128:128,trim=end_frame={frames}");
        let (above, below) = rate.split_once('/').unwrap_or((rate, "1"));
        let seconds =
            f64::from(frames) * below.parse::<f64>().unwrap() / above.parse::<f64>().unwrap();
        let sound = match sound {
            "" => String::new(),
            _ => format!("-f lavfi -i aevalsrc='{sound}':s={RATE}:d={seconds} -c:a pcm_s24le"),
        };
        self.ffmpeg(&format!("-f lavfi -i {video} {sound} -c:v ffv1 {name}"));
    }

    fn sound_file(&self, name: &str, seconds: f64, sound: &str) {
        self.ffmpeg(&format!("-f lavfi -i aevalsrc='{sound}':s={RATE}:d={seconds} {name}"));
    }

    /// That of each frame at one pixel.
    fn luma_at(&self, name: &str, [x, y]: [u32; 2]) -> Vec<u8> {
        let pixel = format!("-vf extractplanes=y,crop=1:1:{x}:{y}");
        self.ffmpeg(&format!("-i {name} -map 0:v:0 {pixel} -fps_mode passthrough -f rawvideo -"))
    }

    fn lumas(&self, name: &str) -> Vec<u8> {
        self.luma_at(name, [32, 18])
    }

    /// The first channel of a track, at 48 kHz.
    fn track(&self, name: &str, track: usize) -> Vec<f32> {
        let bytes = self.ffmpeg(&format!(
            "-i {name} -map 0:a:{track} -af pan=mono|c0=c0 -ar {RATE} -f f32le -"
        ));
        bytes.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect()
    }

    pub fn heard(&self, name: &str) -> Vec<f32> {
        self.track(name, 0)
    }

    /// Each as `start end title`, in tenths of a second.
    fn chapter_list(&self, name: &str) -> Vec<String> {
        let chapter = |line: String| {
            let fields: Vec<_> = line.split(',').collect();
            let [start, end] =
                [0, 1].map(|index| (fields[index].parse::<f64>().unwrap() * 10.0).round());
            format!("{start} {end} {}", fields[2])
        };
        self.probe(name, "v:0", "chapter=start_time,end_time:chapter_tags=title")
            .into_iter()
            .map(chapter)
            .collect()
    }
}

fn between(samples: &[f32], from: f64, to: f64) -> &[f32] {
    &samples[(from * RATE as f64) as usize..(to * RATE as f64) as usize]
}

/// The amplitude of the sine of this frequency in `samples`.
pub fn amplitude(samples: &[f32], hertz: f64) -> f64 {
    let phase = |index: usize| std::f64::consts::TAU * hertz * index as f64 / RATE as f64;
    let sum = |wave: fn(f64) -> f64| -> f64 {
        samples
            .iter()
            .enumerate()
            .map(|(index, sample)| f64::from(*sample) * wave(phase(index)))
            .sum()
    };
    2.0 * sum(f64::sin).hypot(sum(f64::cos)) / samples.len() as f64
}

/// A click is a step far larger than any of the waves around it.
fn largest_step(samples: &[f32]) -> f32 {
    samples.windows(2).map(|two| (two[1] - two[0]).abs()).fold(0.0, f32::max)
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}
