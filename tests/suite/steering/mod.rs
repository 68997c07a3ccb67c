//! Changing a run's effects while it goes on.

mod control;
mod handle;
mod watch;

use std::{
    fs::File,
    io::{Read, Write},
    process::{Child, Stdio},
};

use crate::rig::{Folder, Outcome, TRILANE, wait_until};

/// Red and green are parameters, and blue is the input's.
const PAINT: &str = "//! @int red 10 0..255\n//! @int green 20 0..255\n\
    vec4 effect(vec4 c) { return vec4(vec2(red, green) / 255.0, c.b, 1); }";

/// A run of `paint.glsl` on a pipe, to which a test gives one numbered pixel at a time.
struct Stepped {
    folder: Folder,
    child: Child,
    frames: u8,
}

impl Stepped {
    fn start(folder: Folder, flags: &str) -> Self {
        Self::start_job(folder, &format!("-o out.rgb {flags}"))
    }

    /// `flags` must write `out.rgb`.
    fn start_job(folder: Folder, flags: &str) -> Self {
        folder.write("paint.glsl", PAINT);
        let job = format!("run -i - --format rgb24 --gl-debug {flags}");
        let mut command = folder.command(TRILANE, &job);
        command.stdin(Stdio::piped()).stderr(File::create(folder.path("log")).unwrap());
        let mut run = Self { child: command.spawn().unwrap(), folder, frames: 0 };
        run.send(b"YUV4MPEG2 W1 H1 Cmono\n");
        assert_eq!(run.step(), [10, 20]);
        run
    }

    fn send(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// The red and the green of one more frame, which must be the next to come out.
    fn step(&mut self) -> [u8; 2] {
        self.frames += 1;
        self.send(&[&b"FRAME\n"[..], &[self.frames]].concat());
        self.folder.wait_for("out.rgb", 3 * u64::from(self.frames));
        let video = self.folder.read("out.rgb");
        let [red, green, number] = *video.last_chunk().unwrap();
        assert_eq!((number, video.len()), (self.frames, 3 * usize::from(self.frames)));
        [red, green]
    }

    /// Does `change`, and waits until the run has said `words` about it.
    fn after(&self, words: &str, change: impl FnOnce(&Folder)) {
        let (before, mut log) = (self.folder.read("log").len(), Vec::new());
        let mut file = File::open(self.folder.path("log")).unwrap();
        change(&self.folder);
        wait_until(words, || {
            file.read_to_end(&mut log).unwrap();
            String::from_utf8_lossy(&log[before..]).contains(words)
        });
    }

    fn end(mut self, status: i32) -> Folder {
        let pipe = self.child.stdin.take().filter(|_| status != 0);
        Outcome::after(self.child).expect(status);
        drop(pipe);
        assert!(!String::from_utf8_lossy(&self.folder.read("log")).contains("GL error"));
        self.folder
    }
}
