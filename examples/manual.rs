//! The short examples of docs/library.md, one after another. It reads `clip.mp4` and `look.cube` from
//! the current folder, and writes its videos there.

use std::time::Duration;

use trilane::{
    Branch, Effect, Input, InputOptions, Notices, Output, OutputOptions, Pipeline, PixelFormat,
    Result, Severity, Size, VideoInfo, source,
};

fn main() -> Result<()> {
    [graded, in_memory, two_outputs, ten_seconds, watched]
        .into_iter()
        .try_for_each(|example| example())
}

#[rustfmt::skip]
fn graded() -> Result<()> {
    let source = Input::parse("clip.mp4".as_ref())?.open(&InputOptions::default())?;
    let sink = Output::parse("graded.mp4".as_ref())?.open(&OutputOptions::default())?;
    let stats = Pipeline::new(source).effect(Effect::load("look.cube")?).sink(sink).run()?;
    println!("{} frames", stats.frames_out);
    Ok(())
}

#[rustfmt::skip]
fn in_memory() -> Result<()> {
    let info = VideoInfo::new(Size::new(320, 180), PixelFormat::Rgb24, "30".parse()?);
    let (mut sender, source) = source::channel(info);
    std::thread::spawn(move || (0..5).try_for_each(|n| sender.push(vec![n * 10; 320 * 180 * 3])));

    let brighten = Effect::from_glsl("brighten", "vec4 effect(vec4 c) { return c + 0.2; }")?;
    for frame in Pipeline::new(source).effect(brighten).pull(PixelFormat::Rgba)? {
        println!("{:?}", &frame?.samples()[..4]);
    }
    Ok(())
}

#[rustfmt::skip]
fn two_outputs() -> Result<()> {
    let open = |name: &str| Output::parse(name.as_ref())?.open(&OutputOptions::default());
    let source = Input::parse("clip.mp4".as_ref())?.open(&InputOptions::default())?;
    let small = Branch::new().effect(Effect::load("scale:640x360")?).sink(open("small.mp4")?);
    Pipeline::new(source).sink(open("full.mp4")?).branch(small).run()?;
    Ok(())
}

#[rustfmt::skip]
fn ten_seconds() -> Result<()> {
    let notices = Notices::new(|severity, text| if severity == Severity::Warning { eprintln!("{text}") });
    let (mut input, mut output) = (InputOptions::default(), OutputOptions::default());
    (input.notices, output.notices) = (notices.clone(), notices.clone());
    output.codec = Some("hevc".into());
    let source = Input::parse("clip.mp4".as_ref())?.open(&input)?;
    let sink = Output::parse("short.mkv".as_ref())?.open(&output)?;
    Pipeline::new(source).start(Duration::from_secs(5)).duration(Duration::from_secs(10)).notices(notices).sink(sink).run()?;
    Ok(())
}

#[rustfmt::skip]
fn watched() -> Result<()> {
    let pipeline = Pipeline::new(Input::Bars.open(&InputOptions::default())?).sink(Output::Null.open(&OutputOptions::default())?);
    let handle = pipeline.handle();
    let run = std::thread::spawn(|| pipeline.run());
    std::thread::sleep(Duration::from_secs(1));
    println!("{} frames so far", handle.stats().frames_out);
    handle.stop();
    run.join().unwrap()?;
    Ok(())
}
