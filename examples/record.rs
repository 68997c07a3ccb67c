//! Records five seconds of a camera: `cargo run --example record /dev/video0 talk.mkv`

use std::{env, time::Duration};

use trilane::{Effect, Input, InputOptions, Notices, Output, OutputOptions, Pipeline};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, camera, file] = &env::args_os().collect::<Vec<_>>()[..] else {
        return Err("usage: record CAMERA FILE".into());
    };
    let stats = Pipeline::new(Input::parse(camera)?.open(&InputOptions::default())?)
        .effect(Effect::load("color:saturation=1.3")?)
        .sink(Output::parse(file)?.open(&OutputOptions::default())?)
        .duration(Duration::from_secs(5))
        .notices(Notices::new(|severity, message| eprintln!("{severity:?}: {message}")))
        .run()?;
    println!("{} frames, {} dropped", stats.frames_out, stats.frames_dropped);
    Ok(())
}
