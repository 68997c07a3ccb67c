//! What a program that embeds trilane can count on.
#![allow(unsafe_code)]

use std::{
    sync::{Arc, Barrier, Mutex},
    thread,
};

use trilane::{
    Drawing, Effect, Engine, Gpu, Pipeline, PixelFormat, Threading,
    glow::{self, HasContext},
};

use crate::rig::{Feed, Keep, noise, stream};

#[test]
fn two_pipelines_run_side_by_side() {
    let both = Arc::new(Barrier::new(2));
    let run = |seed, effect| {
        let both = both.clone();
        let source = Feed::boxed(stream(16, 1, PixelFormat::Gray), move |number| {
            both.wait();
            Ok((number < 50).then(|| noise(seed + number, 16)))
        });
        let sink = Keep::default();
        let taken = sink.taken.clone();
        let pipeline =
            Pipeline::new(source).effect(Effect::load(effect).unwrap()).sink(Box::new(sink));
        thread::spawn(move || pipeline.run().map(|_| taken.lock().unwrap().frames.clone()).unwrap())
    };
    let [flipped, cropped] =
        [run(100, "flip"), run(200, "crop:4x1,x=0")].map(|run| run.join().unwrap());
    let reversed = |seed| noise(seed, 16).into_iter().rev().collect::<Vec<_>>();
    assert_eq!(flipped, (100..150).map(reversed).collect::<Vec<_>>());
    assert_eq!(cropped, (200..250).map(|seed| noise(seed, 4)).collect::<Vec<_>>());
}

/// Whitens the bottom left pixel, and leaves state behind that would spoil every later call.
fn scribble(Drawing { gl, .. }: &Drawing<'_>) {
    // SAFETY: the context is current, and a colour is four floats.
    unsafe {
        let gl = gl.raw();
        gl.enable(glow::SCISSOR_TEST);
        gl.scissor(0, 0, 1, 1);
        gl.clear_buffer_f32_slice(glow::COLOR, 0, &[1.0; 4]);
        gl.enable(glow::RASTERIZER_DISCARD);
        gl.color_mask(false, false, false, false);
        gl.pixel_store_i32(glow::PACK_SKIP_ROWS, 1);
        gl.pixel_store_i32(glow::UNPACK_SKIP_PIXELS, 1);
        gl.bind_framebuffer(glow::FRAMEBUFFER, None);
    }
}

#[test]
fn a_render_step_draws_once_a_frame_in_its_place_whatever_state_it_leaves() {
    for &mode in Threading::ALL {
        let (info, mut engine) = (stream(4, 2, PixelFormat::Gray), Engine::default());
        engine.threading = Some(mode);
        let source =
            Feed::boxed(info, |number| Ok((number < 9).then(|| vec![1, 2, 3, 4, 5, 6, 7, 8])));
        let (gray, seen) = (Keep::default(), Arc::new(Mutex::new(Vec::new())));
        let yuv = Keep { wanted: Some(info.in_format(PixelFormat::Yuv420p)), ..Keep::default() };
        let (taken, times) = (gray.taken.clone(), seen.clone());
        let step = move |drawing: &Drawing<'_>| {
            times.lock().unwrap().push((drawing.frame, drawing.time.as_millis() as u64));
            scribble(drawing);
            Ok(())
        };
        let pipeline =
            Pipeline::new(source).engine(engine).effect(Effect::load("flip:vertical").unwrap());
        let pipeline = pipeline.render_step(|_| Ok(step)).effect(Effect::load("flip").unwrap());
        pipeline.sink(Box::new(gray)).sink(Box::new(yuv)).run().unwrap();
        assert_eq!(taken.lock().unwrap().frames, [[8, 7, 6, 5, 4, 3, 2, 255]; 9], "{mode}");
        assert_eq!(
            *seen.lock().unwrap(),
            (0..9).map(|frame| (frame, 40 * frame)).collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_ring_with_no_slot_is_an_error() {
    assert!(trilane::ring::<u8>(&Gpu::open(0).unwrap().context().unwrap(), Vec::new()).is_err());
}

#[test]
fn an_error_carries_its_cause_and_names_no_flag() {
    use std::{error::Error, io};

    use trilane::{Effect, Input, InputOptions, Output, OutputOptions};

    let folder = crate::rig::Folder::new();
    let open =
        |name: &str| Input::Path(folder.path(name)).open(&InputOptions::default()).err().unwrap();
    let effects =
        ["none.cube", "none.glsl", "overlay:none.png"].map(|spec| Effect::load(spec).unwrap_err());
    let trace = trilane::Report::read(&folder.path("none.json")).unwrap_err();
    for error in [open("none.y4m"), open("none.png"), trace].iter().chain(&effects) {
        let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
        assert_eq!(cause.map(io::Error::kind), Some(io::ErrorKind::NotFound), "{error}");
    }

    folder.write("old.y4m", "");
    let error = Output::Path(folder.path("old.y4m")).open(&OutputOptions::default()).err().unwrap();
    assert!(
        error.to_string().ends_with("exists; use `Overwrite::Replace` to replace it"),
        "{error}"
    );
    let said = folder.trilane("run -i none.y4m -o null").expect(1).err;
    assert_eq!(said, "error: cannot open none.y4m: No such file or directory (os error 2)\n");
}
