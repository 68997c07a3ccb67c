//! The vivid camera of a real kernel, which `scripts/with-camera` provides.

mod faults;
mod formats;
mod loopback;
mod sensors;

use std::{fs, os::unix::fs::PermissionsExt, process::Child};

use crate::{
    cli::assert_fails_harmlessly,
    rig::{Driver, Folder, Outcome, RASPBERRY_PI, TRILANE, project, signal, wait_until},
};

/// Emulation is slow.
const SMALL: &str = "--input-size 320x180";

/// A run that records small grey frames to `out.raw`, and whose messages can be watched.
struct Recording<'a> {
    folder: &'a Folder,
    child: Option<Child>,
}

impl<'a> Recording<'a> {
    fn start(folder: &'a Folder, job: &str) -> Self {
        let mut command = folder.command(TRILANE, &format!("run -o out.raw --stats s.json {job}"));
        let child = command.stderr(fs::File::create(folder.path("log")).unwrap()).spawn().unwrap();
        let mut recording = Self { folder, child: Some(child) };
        recording.wait_for_frames(3);
        recording
    }

    fn frames(&self) -> u64 {
        self.folder.path("out.raw").metadata().map_or(0, |found| found.len() / (320 * 180))
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&self.folder.read("log")).into()
    }

    fn count(&self, words: &str) -> usize {
        self.log().matches(words).count()
    }

    fn wait(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        wait_until(what, || {
            assert!(self.child.as_mut().unwrap().try_wait().unwrap().is_none(), "{}", self.log());
            is_done(self)
        });
    }

    fn wait_for_frames(&mut self, more: u64) {
        let goal = self.frames() + more;
        self.wait("frames", |recording| recording.frames() >= goal);
    }

    fn wait_for_words(&mut self, words: &str, times: usize) {
        self.wait(words, |recording| recording.count(words) >= times);
    }

    /// Presses Ctrl-C, and gives the statistics.
    fn end(mut self) -> serde_json::Value {
        let child = self.child.take().unwrap();
        signal(&child, "INT");
        assert_eq!(Outcome::after(child).status, Some(0), "{}", self.log());
        self.folder.json("s.json")
    }
}

impl Drop for Recording<'_> {
    /// A test that has failed must not keep the camera from the next.
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take() {
            println!("{}", self.log());
            let _ = child.kill().and(child.wait());
        }
    }
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn the_main_job_records_until_ctrl_c_and_holds_the_camera_meanwhile() {
    let folder = Folder::new();
    let look = project("configs/warm.cube");
    let effects = format!("-e color:saturation=1.3 -e {}", look.display());
    let job = format!("run -i /dev/video0 {SMALL} {effects} -o main.y4m --trace traces/run.json");
    let child = folder.command(TRILANE, &job).spawn().unwrap();
    folder.wait_for("main.y4m", 400_000);
    assert_fails_harmlessly(&folder, "-i /dev/video0", "camera /dev/video0: it is busy");
    signal(&child, "INT");
    Outcome::after(child).expect(0);
    assert!(folder.read("main.y4m").starts_with(b"YUV4MPEG2 W320 H180"));
    assert!(folder.json("traces/run.json").is_array());
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn a_forbidden_camera_names_the_group() {
    let folder = Folder::new();
    // The checkout may be closed to other users.
    fs::copy(TRILANE, folder.path("trilane")).unwrap();
    fs::set_permissions(folder.path("."), fs::Permissions::from_mode(0o755)).unwrap();
    let job =
        "setpriv --reuid 65534 --regid 65534 --clear-groups ./trilane run -i /dev/video0 -o null";
    folder.shell(job).fails("usermod -aG video");
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn the_example_records_five_seconds() {
    let folder = Folder::new();
    folder.example("record", "/dev/video0 out.y4m");
    let seconds: f64 = folder.probe("out.y4m", "v", "stream=duration")[0].parse().unwrap();
    assert!((1.0..5.2).contains(&seconds), "{seconds}");
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn a_capture_card_gives_its_signal_as_it_is() {
    let folder = Folder::new();
    let header = |setup: &str| {
        folder.shell(&format!("v4l2-ctl -d0 {setup}")).expect(0);
        folder.run("-i /dev/video0 --frames 1 -o out.y4m");
        String::from_utf8_lossy(&folder.read("out.y4m")[..48]).into_owned()
    };
    // Input 1 is PAL television. Input 3 is HDMI, set to 720p, with a signal that is not.
    let television = header("-i 1");
    folder.shell("v4l2-ctl -d0 -i 3").expect(0);
    let hdmi = header("-c dv_timings_signal_mode=4,dv_timings=0");
    folder.shell("v4l2-ctl -d0 -c dv_timings_signal_mode=0; v4l2-ctl -d0 -i 0").expect(0);
    assert!(television.contains("W720 H576 F25:1 It A59:54"), "{television}");
    assert!(hdmi.contains("W640 H480"), "{hdmi}");
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn it_runs_on_opengl_3_1() {
    // The spy cannot be built here, so this has a Raspberry Pi's version and not its limits.
    let (_, environment) = RASPBERRY_PI.environment.split_last().unwrap();
    let folder = Folder::on(Driver { environment, ..RASPBERRY_PI });
    let job = format!("-v -i /dev/video0 {SMALL} -e color:0.1 --frames 3 -o out.rgb");
    folder.run(&job).says("OpenGL 3.1 ");
    let frames = folder.read("out.rgb");
    assert!(frames.len() == 3 * 320 * 180 * 3 && frames.iter().any(|sample| *sample != frames[0]));
}
