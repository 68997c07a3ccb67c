//! `-i screen`, on a real X server and a real Wayland compositor.

#[cfg(feature = "ffmpeg")]
mod screencast;
mod wayland;
mod x11;

use std::process::Child;

use crate::rig::{Folder, Outcome, TRILANE, signal, wait_until};

impl Folder {
    /// One frame of `input`, in `rgb24`.
    #[track_caller]
    fn grab(&self, input: &str) -> Vec<u8> {
        self.run(&format!("-i {input} --frames 1 -o grab.rgb"));
        self.read("grab.rgb")
    }
}

/// The pixels of a region of an `rgb24` picture that is 640 wide.
fn cut(picture: &[u8], [width, height, x, y]: [usize; 4]) -> Vec<u8> {
    picture
        .chunks(640 * 3)
        .skip(y)
        .take(height)
        .flat_map(|row| &row[3 * x..][..3 * width])
        .copied()
        .collect()
}

/// A run that records a part of the screen to live.rgb.
struct Recording<'a> {
    folder: &'a Folder,
    child: Child,
    frame_bytes: usize,
}

impl<'a> Recording<'a> {
    fn start(folder: &'a Folder, input: &str, [width, height]: [usize; 2]) -> Self {
        let job = format!("run -i {input} --input-rate 8 -o live.rgb");
        let (child, frame_bytes) =
            (folder.command(TRILANE, &job).spawn().unwrap(), 3 * width * height);
        folder.wait_for("live.rgb", frame_bytes as u64);
        Self { folder, child, frame_bytes }
    }

    /// Waits until its newest frame `is_right`.
    fn shows(&self, what: &str, is_right: impl Fn(&[u8]) -> bool) {
        wait_until(what, || {
            let video = self.folder.read("live.rgb");
            video.chunks_exact(self.frame_bytes).next_back().is_some_and(&is_right)
        });
    }

    fn stop(self) -> Outcome {
        signal(&self.child, "INT");
        Outcome::after(self.child).expect(0)
    }
}

/// Whether a frame of 640x480 has a picture of 320x480 in its middle, with black bars.
fn is_pillarboxed(frame: &[u8]) -> bool {
    let is_black = |x| cut(frame, [160, 480, x, 0]).iter().all(|value| *value == 0);
    is_black(0)
        && is_black(480)
        && cut(frame, [320, 1, 160, 400]).chunks(3).all(|pixel| pixel != [0; 3])
}

#[test]
fn with_no_display_it_says_so() {
    let mut folder = Folder::new();
    folder.environment.extend([("DISPLAY", String::new()), ("WAYLAND_DISPLAY", String::new())]);
    crate::cli::assert_fails_harmlessly(&folder, "-i screen", "there is no screen to record");
    folder.write("screen", crate::sides::numbered("10:1", [7]));
    assert_eq!(folder.grab("screen"), [7; 16 * 4 * 3]);
}
