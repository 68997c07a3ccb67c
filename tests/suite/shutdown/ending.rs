//! However a run ends, the lanes end together and the frames so far are kept.

use std::{io::Write, process::Stdio, thread, time::Duration};

use trilane::{Engine, Error, ErrorKind, Pipeline, PixelFormat, Result, Threading};

use crate::rig::{Feed, Folder, Keep, Outcome, TRILANE, signal, stream};

fn engine(mode: Threading) -> Engine {
    let mut engine = Engine::default();
    engine.threading = Some(mode);
    engine
}

/// Frames 0 to 4, and whatever `sixth` does after them.
fn run_with(sixth: fn() -> Result<()>, is_in_sink: bool, mode: Threading) -> Error {
    let source = Feed::boxed(stream(4, 4, PixelFormat::Gray), move |number| {
        if number == 5 && !is_in_sink {
            sixth()?;
        }
        Ok(Some(vec![number as u8; 16]))
    });
    let check = Box::new(move |number| if number == 5 && is_in_sink { sixth() } else { Ok(()) });
    let sink = Keep { check, ..Keep::default() };
    let taken = sink.taken.clone();
    let failure =
        Pipeline::new(source).engine(engine(mode)).sink(Box::new(sink)).run().unwrap_err();
    let taken = taken.lock().unwrap();
    assert_eq!(taken.frames, (0..5).map(|number| [number; 16]).collect::<Vec<_>>());
    assert_eq!(taken.finishes, 1);
    failure
}

#[test]
fn an_error_or_a_panic_at_either_end_keeps_the_frames_before_it() {
    for (is_in_sink, &mode) in [false, true].into_iter().cycle().zip(&Threading::ALL.repeat(2)) {
        let failure = run_with(|| Err(Error::new(ErrorKind::Input, "worn out")), is_in_sink, mode);
        assert_eq!(failure.to_string(), "worn out");
        let failure = run_with(|| panic!("worn out"), is_in_sink, mode);
        assert_eq!(failure.kind(), ErrorKind::Internal);
        assert!(failure.to_string().ends_with("panicked: worn out"), "{failure}");
    }
}

#[test]
fn a_stop_drains_every_frame_that_was_read() {
    for &mode in Threading::ALL {
        let source = Feed::boxed(stream(4, 4, PixelFormat::Gray), |_| Ok(Some(vec![0; 16])));
        let pipeline = Pipeline::new(source).engine(engine(mode));
        let handle = pipeline.handle();
        let check = Box::new(move |_| {
            thread::sleep(Duration::from_millis(20));
            if handle.stats().frames_in > 5 {
                handle.stop();
            }
            Ok(())
        });
        let stats = pipeline.sink(Box::new(Keep { check, ..Keep::default() })).run().unwrap();
        assert!(stats.frames_in > 5 && stats.frames_out == stats.frames_in, "{stats:?}");
    }
}

#[test]
fn ctrl_c_closes_the_files_of_an_endless_input_and_exits_with_0() {
    let folder = Folder::new();
    let job = "run -i pattern:bars --input-size 64x36 -o out.y4m --stats s.json --trace t.json";
    let child = folder.command(TRILANE, job).spawn().unwrap();
    folder.wait_for("out.y4m", 20_000);
    signal(&child, "INT");
    Outcome::after(child).expect(0);
    let frames = folder.decode("out.y4m").len() / (64 * 54);
    assert_eq!(folder.json("s.json")["frames_in"], frames);
    assert!(folder.json("t.json").is_array());
}

#[test]
fn ctrl_c_on_a_stalled_pipe_keeps_what_came_and_exits_with_130() {
    for mode in Threading::ALL {
        let folder = Folder::new();
        let mut command =
            folder.command(TRILANE, &format!("run -i - -o out.yuv --threading {mode}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(b"YUV4MPEG2 W2 H2\nFRAME\nabcdefFRAME\nab").unwrap();
        // The first frame comes out although no second one pushes it.
        folder.wait_for("out.yuv", 6);
        signal(&child, "INT");
        Outcome::after(child).expect(130);
        assert_eq!(folder.read("out.yuv"), b"abcdef");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let outcome = Folder::new().shell("$trilane run -q -i pattern:bars -o - | head -c 9").expect(0);
    assert_eq!((outcome.text().as_str(), outcome.err.as_str()), ("YUV4MPEG2", ""));
}

#[test]
fn a_full_disk_fails_the_run_and_leaves_whole_frames() {
    let folder = Folder::new();
    let job = "ulimit -f 20; $trilane run -i pattern:bars --input-size 64x36 -o out.yuv";
    folder.shell(job).expect(1).says("cannot write out.yuv");
    assert_eq!(folder.read("out.yuv").len(), 5 * 64 * 54);
}
