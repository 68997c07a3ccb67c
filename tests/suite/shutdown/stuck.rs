//! One signal ends a run that is stuck, and a GPU that is stuck is told of.

use std::{
    fs::File,
    process::Child,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use trilane::{Pipeline, PixelFormat, Stopped, Threading};

use crate::rig::{Feed, Folder, Keep, LLVMPIPE, SOFTPIPE, TRILANE, signal, stream, wait_until};

const BARS: &str = "-i pattern:bars --input-size 640x360";
const FRAME_BYTES: u64 = 640 * 540;
const ALARM: &str = "has been on the GPU";

/// A shader that never ends from frame `first` on. llvmpipe ends it after all, but takes minutes.
fn endless(folder: &Folder, first: u32) {
    let inner = "for (;;) { x += sin(x) + 1.0; if (x < -1.0) break; }";
    let loops =
        format!("for (;;) {{ for (;;) {{ {inner} if (x < -2.0) break; }} if (x < -3.0) break; }}");
    let body = format!("float x = 0.0; if (iFrame >= {first}) {{ {loops} }} color = vec4(x);");
    folder
        .write("endless.glsl", format!("void mainImage(out vec4 color, in vec2 at) {{ {body} }}"));
}

/// A run whose messages go to a file. It is killed if its test fails.
struct Run {
    child: Child,
    folder: Folder,
}

impl Run {
    fn start(folder: Folder, job: &str) -> Self {
        let mut command = folder.command(TRILANE, &format!("run {job}"));
        command.env("LP_NUM_THREADS", "1").stderr(File::create(folder.path("log")).unwrap());
        Self { child: command.spawn().unwrap(), folder }
    }

    fn log(&self) -> String {
        String::from_utf8(self.folder.read("log")).unwrap()
    }

    /// Sends one signal, and gives the exit status.
    fn end(&mut self, name: &str) -> Option<i32> {
        signal(&self.child, name);
        let since = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            // A loaded machine gets some time on top of the five seconds.
            assert!(since.elapsed() < Duration::from_secs(8), "it goes on: {}", self.log());
            thread::sleep(Duration::from_millis(10));
        }
        self.child.wait().unwrap().code()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
#[ignore = "slow"]
fn a_shader_that_stops_ending_leaves_whole_files_of_the_frames_so_far() {
    let video = if cfg!(feature = "ffmpeg") { "a.mp4" } else { "a.y4m" };
    for (mode, name) in Threading::ALL.iter().zip(["INT", "TERM", "INT"]) {
        let folder = Folder::on(LLVMPIPE);
        endless(&folder, 20);
        folder.write(video, "old");
        let files = format!("-y -o {video} -o a.yuv --stats s.json --trace t.json");
        let mut run =
            Run::start(folder, &format!("{BARS} -e endless.glsl --threading {mode} {files}"));
        run.folder.wait_for("a.yuv", 12 * FRAME_BYTES);
        thread::sleep(Duration::from_millis(500));
        let status = run.end(name);
        let frames = run.folder.read("a.yuv").len() as u64 / FRAME_BYTES;
        // A very slow machine may stop before the shader sticks.
        assert!(status == Some(130) || run.folder.json("s.json")["frames_in"] == frames);
        assert_eq!(status == Some(130), run.log().contains("left out"), "{}", run.log());
        assert_eq!(run.folder.decode(video).len() as u64, frames * FRAME_BYTES, "{mode}");
        assert_eq!(run.folder.json("s.json")["frames_out"], frames);
        assert!(run.folder.json("t.json").is_array());
    }
}

#[test]
#[ignore = "slow"]
fn a_stuck_gpu_gets_one_warning_that_names_the_pass() {
    // Only softpipe sticks in a trial draw, which has one pixel.
    let mut runs = [(SOFTPIPE, 0), (LLVMPIPE, 3)].map(|(driver, first)| {
        let folder = Folder::on(driver);
        endless(&folder, first);
        folder.write("a.y4m", "old");
        Run::start(folder, &format!("{BARS} -e endless.glsl -e sharpen -y -o a.y4m"))
    });
    for run in &mut runs {
        wait_until("the warning", || run.log().contains(ALARM));
        assert_eq!(run.end("TERM"), Some(130));
        let log = run.log();
        assert!(log.matches(ALARM).count() == 1 && log.contains("(endless.glsl)"), "{log}");
        assert!(!log.contains("sharpen"), "{log}");
    }
    assert_eq!(runs[0].folder.read("a.y4m"), b"old");
}

#[test]
#[ignore = "slow"]
fn a_pipe_that_nobody_reads_or_opens_spares_the_other_outputs() {
    let jobs =
        ["-o -", "-o pipe.y4m --threading single", "-o - --threading worker --stats pipe.y4m"];
    let mut runs = jobs.map(|job| {
        let folder = Folder::new();
        folder.shell("mkfifo pipe.y4m").expect(0);
        folder.write("a.y4m", "old");
        let run = Run::start(
            folder,
            &format!("-i pattern:bars --input-size 64x36 -e vignette -y -o a.y4m -o b.yuv {job}"),
        );
        run.folder.wait_for("b.yuv", 1);
        run
    });
    // The time that a full pipe takes to block its writer.
    thread::sleep(Duration::from_secs(2));
    thread::scope(|scope| {
        for run in &mut runs {
            scope.spawn(move || {
                assert_eq!(run.end("TERM"), Some(130));
                let log = run.log();
                assert!(log.contains("is left unfinished"), "{log}");
                assert!(run.folder.decode("a.y4m") == run.folder.read("b.yuv"));
            });
        }
    });
}

#[test]
fn ctrl_c_ends_a_background_job_whose_input_sends_no_header() {
    // The shell has such a job ignore SIGINT. The pipe opens once the job has opened its end.
    let script = "mkfifo in.y4m; $trilane run -i in.y4m -o null & exec 3>in.y4m; kill -INT $!";
    let outcome = Folder::new().shell(&format!("{script}; sleep 2; exec 3>&-; wait $!"));
    outcome.expect(130);
}

#[test]
fn a_stop_with_a_deadline_finishes_the_sinks_beside_a_blocked_one() {
    let ((release, released), (enter, entered)) = (mpsc::channel::<()>(), mpsc::channel());
    let check = Box::new(move |_| {
        let _ = enter.send(());
        let _ = released.recv();
        Ok(())
    });
    let (free, blocked) = (Keep::default(), Keep { check, ..Keep::default() });
    let taken = [free.taken.clone(), blocked.taken.clone()];
    let finishes = || taken.each_ref().map(|taken| taken.lock().unwrap().finishes);
    let source = Feed::boxed(stream(4, 4, PixelFormat::Gray), |_| Ok(Some(vec![0; 16])));
    let pipeline = Pipeline::new(source).sink(Box::new(free)).sink(Box::new(blocked));
    let (handle, running) = (pipeline.handle(), thread::spawn(move || pipeline.run()));
    entered.recv().unwrap();
    let stopped = handle.stop_within(Duration::from_millis(500));
    assert!(matches!(stopped, Stopped::Abandoned(Ok(()))), "{stopped:?}");
    wait_until("the free sink", || finishes() == [1, 0]);

    drop(release);
    running.join().unwrap().unwrap();
    wait_until("the blocked sink", || finishes() == [1, 1]);
    assert_eq!(taken[0].lock().unwrap().frames.len(), 1);
    assert!(matches!(handle.stop_within(Duration::ZERO), Stopped::Ended));
}

#[test]
#[ignore = "slow"]
fn a_very_slow_encoders_file_is_closed_with_the_frames_that_it_has_given() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i color=gray:s=640x360:d=20,noise=alls=60:allf=t in.y4m");
    // It holds some 30 frames, which take it far longer than a stop may.
    let slow = "--codec vp9 --codec-option cpu-used=0 --codec-option threads=1";
    let mut run = Run::start(folder, &format!("-i in.y4m {slow} -o out.mp4"));
    run.folder.wait_for("out.mp4", 1000);
    assert_eq!(run.end("INT"), Some(130), "{}", run.log());
    assert!(!run.folder.ffmpeg("-xerror -i out.mp4 -f rawvideo -").is_empty());
}
