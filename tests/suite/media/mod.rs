//! Compressed files in and out, with FFmpeg's own programs as the judge.

mod changes;
mod containers;
mod decoding;
mod encoding;
mod hardware;
mod hdr;
mod loaded;
mod microphone;
mod passthrough;
mod reading;
mod shapes;
mod sound;
mod spans;
mod speakers;
mod survival;

use crate::rig::{COCKATOO, Folder};

/// Drops frames unevenly, so that the rate varies.
const UNEVEN: &str =
    "-vf select=not(between(n\\,5\\,8))*not(eq(mod(n\\,7)\\,3)) -fps_mode passthrough";

impl Folder {
    /// Three seconds of real footage at 20 fps, with its sound, coded by `options`.
    fn clip(&self, name: &str, options: &str) {
        self.ffmpeg(&format!("-i {COCKATOO} -t 3 -s 160x90 -pix_fmt yuv420p {options} {name}"));
    }

    /// Runs a job. The kernel adds what it has read to the shell's count.
    fn bytes_read_by(&self, job: &str) -> usize {
        let script = format!("set -e; $trilane run -y {job}; grep rchar /proc/$$/io; true");
        self.shell(&script).expect(0).text()[7..].trim().parse().unwrap()
    }

    /// When each frame is shown, in milliseconds.
    fn times(&self, name: &str) -> Vec<i64> {
        milliseconds(&self.probe(name, "v", "frame=pts_time"))
    }
}

fn milliseconds(seconds: &[String]) -> Vec<i64> {
    let first_field = |line: &String| line.split(',').next().unwrap().parse::<f64>().ok();
    seconds.iter().filter_map(first_field).map(|seconds| (seconds * 1e3).round() as i64).collect()
}
