//! The library's handle.

use std::{thread, time::Duration};

use trilane::{Effect, ErrorKind, Pipeline, PixelFormat};

use super::PAINT;
use crate::rig::{
    Folder,
    memory::{Feed, Keep, stream},
    wait_until,
};

fn pipeline(shader: &str) -> (Pipeline, Keep) {
    let folder = Folder::new();
    folder.write("paint.glsl", shader);
    let source = Feed::boxed(stream(1, 1, PixelFormat::Rgb24), |number| {
        thread::sleep(Duration::from_micros(300));
        Ok(Some(vec![0, 0, number as u8]))
    });
    let effect = Effect::load(folder.path("paint.glsl").to_str().unwrap()).unwrap();
    (Pipeline::new(source).effect(effect), Keep::default())
}

#[test]
fn no_frame_has_half_of_a_change_and_an_event_lasts_for_one() {
    let shader =
        PAINT.replace("20", "10").replace("vec4 effect", "//! @event flash no\nvec4 effect");
    let (pipeline, sink) =
        pipeline(&shader.replace("return", "return flash ? vec4(1, 0, c.b, 1) :"));
    let (taken, handle) = (sink.taken.clone(), pipeline.handle());
    let run = thread::spawn(|| pipeline.steerable().sink(Box::new(sink)).run());
    wait_until("a frame", || handle.stats().frames_out > 0);
    for value in (11..=200).map(|value: u8| value.to_string()) {
        handle.set([("paint.red", &value), ("paint.green", &value)]).unwrap();
        if value == "100" {
            handle.set([("paint.flash", "true")]).unwrap();
        }
    }
    wait_until("the last value", || taken.lock().unwrap().frames.last().unwrap()[0] == 200);
    handle.stop();
    run.join().unwrap().unwrap();

    let frames = &taken.lock().unwrap().frames;
    assert!(frames.iter().enumerate().all(|(number, frame)| frame[2] == number as u8));
    let uneven: Vec<_> =
        frames.iter().filter(|frame| frame[0] != frame[1]).map(|frame| &frame[..2]).collect();
    assert_eq!(uneven, [[255, 0]]);
    assert_eq!(handle.set([("paint.red", "1")]).unwrap_err().kind(), ErrorKind::Closed);
}

#[test]
fn a_run_that_is_not_steerable_says_so() {
    let (pipeline, sink) = pipeline(PAINT);
    let (taken, handle) = (sink.taken.clone(), pipeline.handle());
    handle.set([("paint.red", "5")]).unwrap();
    pipeline.frames(1).sink(Box::new(sink)).run().unwrap();
    assert_eq!(taken.lock().unwrap().frames, [[5, 20, 0]]);
    assert!(handle.set([("paint.red", "6")]).unwrap_err().to_string().contains("steerable"));
}
