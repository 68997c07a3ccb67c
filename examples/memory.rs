//! Pushes frames from memory through an effect, and pulls the results: `cargo run --example memory`

use trilane::{
    Effect, Pipeline, Result, VideoInfo,
    frame::{PixelFormat, Size},
    source,
};

fn main() -> Result<()> {
    let info = VideoInfo::new(Size::new(320, 180), PixelFormat::Rgb24, "30".parse()?);
    let (mut sender, source) = source::channel(info);
    std::thread::spawn(move || (0..5).try_for_each(|n| sender.push(vec![n * 10; 320 * 180 * 3])));

    let brighten = Effect::from_glsl("brighten", "vec4 effect(vec4 c) { return c + 0.2; }")?;
    for frame in Pipeline::new(source).effect(brighten).pull(PixelFormat::Rgba)? {
        println!("{:?}", &frame?.samples()[..4]);
    }
    Ok(())
}
