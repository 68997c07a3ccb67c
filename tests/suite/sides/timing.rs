//! Which frame of a side input shows when.

use std::time::Duration;

use trilane::{Effect, Engine, Pipeline, PixelFormat, Realtime, SideInput, Threading};

use super::{MODES, numbered, values, with_main, write_job};
use crate::rig::{
    COCKATOO, Folder, distance,
    memory::{Feed, Keep, stream},
};

#[test]
fn an_inset_at_another_rate_matches_ffmpegs_frame_for_frame() {
    let folder = Folder::new();
    for (name, size, rate) in [("main.mp4", "160x90", "25"), ("inset.mp4", "64x36", "30000/1001")] {
        folder.ffmpeg(&format!(
            "-r {rate} -i {COCKATOO} -an -frames 90 -s {size} -pix_fmt yuv420p {name}"
        ));
    }
    let expected = folder.ffmpeg("-i main.mp4 -i inset.mp4 -lavfi overlay=32:16 -f rawvideo -");
    for mode in MODES {
        folder.run(&format!(
            "-i main.mp4 -e overlay:inset.mp4,x=32,y=16 -o out.yuv --threading {mode}"
        ));
        assert_eq!(distance(&folder.read("out.yuv"), &expected), 0, "{mode}");
    }
}

#[test]
fn at_its_end_it_holds_loops_or_vanishes_and_a_span_has_what_the_whole_has() {
    let folder = with_main(100);
    folder.write("b.y4m", numbered("4:1", 1..=11));
    folder.ffmpeg("-i b.y4m -c:v png b.mov");
    for (name, mode) in [("b.y4m", "shared"), ("b.mov", "worker"), ("b.mov", "single")] {
        for end in ["hold", "loop", "vanish"] {
            let shown = |frame: u32| match (frame * 4 / 10, end) {
                (shown, "loop") => shown % 11 + 1,
                (shown @ ..11, _) => shown + 1,
                (_, "hold") => 11,
                _ => 0,
            } as u8;
            for first in [0, 21, 79] {
                let span = format!("--start {} --threading {mode}", f64::from(first) / 10.0);
                folder.run(&format!("-i main.y4m -e overlay:{name},end={end} {span} -o out.raw"));
                let expected: Vec<_> = (first..100).map(shown).collect();
                assert_eq!(values(&folder, "out.raw"), expected, "{name} {end} {span}");
            }
        }
    }
}

#[test]
fn a_named_source_has_options_effects_a_start_and_a_delay() {
    let folder = with_main(8);
    folder.write("b.raw", (1..=5).flat_map(|value| [value; 64]).collect::<Vec<u8>>());
    folder.write("invert.cube", "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n");
    let options = "input = 'b.raw'\ninput-size = '16x4'\ninput-format = 'gray'\ninput-rate = 10\n";
    write_job(
        &folder,
        &[options, "effects = ['invert.cube']\nstart = 0.2\ndelay = 0.3\nend = 'loop'"].concat(),
    );
    folder.run("-c job.toml");
    assert_eq!(values(&folder, "out.raw"), [0, 0, 0, 252, 251, 250, 252, 251]);
}

#[test]
fn a_span_finds_a_slide_that_came_long_before_it() {
    let folder = with_main(100);
    folder.write("b.y4m", numbered("10:1", 1..=3));
    folder.ffmpeg("-i b.y4m -vf setpts=N*N*2/TB -fps_mode passthrough -c:v ffv1 b.mkv");
    folder.run("-i main.y4m -e overlay:b.mkv --start 7.8 --frames 4 -o out.raw");
    assert_eq!(values(&folder, "out.raw"), [2, 2, 3, 3]);
}

#[test]
fn times_that_are_rounded_to_milliseconds_do_not_stutter() {
    let folder = Folder::new();
    folder.write("main.y4m", numbered("30000:1001", 1..=60));
    folder.ffmpeg("-i main.y4m -c:v ffv1 b.mkv");
    folder.run("-i main.y4m -e overlay:b.mkv -o out.raw");
    assert!(values(&folder, "out.raw").into_iter().eq(1..=60));
}

#[test]
fn a_pipe_is_as_exact_as_a_file() {
    let folder = with_main(6);
    folder.write("b.y4m", numbered("20:1", 1..=7));
    folder.shell("cat b.y4m | $trilane run -i main.y4m -e overlay:- -o out.raw").expect(0);
    assert_eq!(values(&folder, "out.raw"), [1, 3, 5, 7, 7, 7]);
    folder
        .shell("cat b.y4m | $trilane run -i - -e overlay:- -o null")
        .refuses("only one input can be `-`");
}

#[test]
fn a_live_one_shows_its_newest_frame_and_is_not_waited_for() {
    for &threading in Threading::ALL {
        let (info, sink, mut engine) =
            (stream(4, 2, PixelFormat::Gray), Keep::default(), Engine::default());
        engine.threading = Some(threading);
        // The camera gives a few frames and falls silent, before the main input gives its second.
        let ((to_main, is_silent), (alive, ended)) =
            (crossbeam::channel::unbounded(), crossbeam::channel::unbounded::<()>());
        let camera = Feed::boxed(info, move |number| {
            if number < 9 {
                return Ok(Some(vec![1 + number as u8; 8]));
            }
            let _ = (to_main.send(()), ended.recv_timeout(Duration::from_secs(20)));
            Ok(None)
        });
        let (taken, mut running) = (sink.taken.clone(), Some(alive));
        let seen = taken.clone();
        let main = Feed::boxed(info, move |number| {
            if number == 1 {
                is_silent.recv_timeout(Duration::from_secs(20)).unwrap();
            }
            if number == 40 {
                assert!(seen.lock().unwrap().frames.len() > 20);
                running.take();
            }
            Ok((number < 40).then(|| vec![0; 8]))
        });
        let pipeline =
            Pipeline::new(main).side_input("b", SideInput::new(Box::new(Realtime::new(camera))));
        let pipeline = pipeline.effect(Effect::load("overlay:@b").unwrap()).engine(engine);
        pipeline.sink(Box::new(sink)).run().unwrap();
        let shown: Vec<_> = taken.lock().unwrap().frames.iter().map(|frame| frame[0]).collect();
        assert!(shown[0] > 0 && shown[1..] == [9; 39], "{threading}: {shown:?}");
    }
}
