//! Frames in and out of memory, effects from text, and sinks that wrap others.

use std::{sync::Arc, thread, time::Duration};

use trilane::{
    Effect, Input, InputOptions, Output, OutputOptions, Pipeline, Result, Sink, VideoInfo,
    frame::{Frame, Hdr10, OwnedFrame, PixelFormat, Primaries, Size, Transfer},
    gpu::{Engine, Threading},
    job::SideInput,
    messages::{ErrorKind, Setting},
    sink::{Acceptance, Offer, Overwrite, Part},
    source::{self, Origin},
};

use crate::rig::{Feed, Folder, noise, stream};

#[test]
fn each_push_can_be_pulled_before_the_next_with_its_size_format_and_time() {
    for &mode in Threading::ALL {
        let ((mut sender, source), mut engine) =
            (source::channel(stream(7, 3, PixelFormat::Gray)), Engine::default());
        engine.threading = Some(mode);
        let mut frames = Pipeline::new(source)
            .engine(engine)
            .effect(Effect::load("rotate:180").unwrap())
            .pull(PixelFormat::Gray)
            .unwrap();
        assert_eq!(
            sender.push([0; 20]).unwrap_err().to_string(),
            "a 7x3 gray frame has 21 bytes, not 20"
        );
        for number in 0..9 {
            sender.push(noise(number, 21)).unwrap();
            let pulled = frames.next().unwrap().unwrap();
            let frame = pulled.as_frame();
            assert_eq!(
                (frame.size(), frame.format(), frame.stride(0)),
                (Size::new(7, 3), PixelFormat::Gray, 7)
            );
            assert_eq!(frame.time(), Duration::from_millis(40 * number));
            assert!(pulled.samples().iter().rev().eq(&noise(number, 21)), "{mode}");
        }
        drop(frames);
        assert_eq!(sender.push([0; 21]).unwrap_err().kind(), ErrorKind::Closed);
    }
}

#[test]
fn a_failure_is_the_last_item_and_an_endless_run_can_be_dropped() {
    let broken = Effect::from_glsl("mine", "vec4 effect(vec4 c) {\n return d;\n}").unwrap();
    let bars = || Input::Bars.open(&InputOptions::default()).unwrap();
    let items: Vec<_> =
        Pipeline::new(bars()).effect(broken).pull(PixelFormat::Rgba).unwrap().collect();
    assert!(
        matches!(&items[..], [Err(error)] if error.to_string().contains("mine:2")),
        "{items:?}"
    );
    assert_eq!(Pipeline::new(bars()).pull(PixelFormat::Nv12).unwrap().take(3).flatten().count(), 3);
}

#[test]
fn text_in_each_dialect_is_an_effect_with_its_parameters() {
    let isf = r#"/*{"INPUTS":[{"NAME":"inputImage","TYPE":"image"},{"NAME":"level","TYPE":"float"}]}*/
        void main() { gl_FragColor = vec4(vec3(level), 1.0); }"#;
    let mpv = "//!PARAM level\n//!TYPE float\n0\n\n//!HOOK MAIN\n//!BIND HOOKED\nvec4 hook() { return vec4(level); }";
    let toy = "\u{feff}void mainImage(out vec4 c, in vec2 p) {\r\n c = vec4(0.2); }";
    for text in [isf, mpv, toy] {
        let (mut effect, (mut sender, source)) = (
            Effect::from_glsl("mine", text).unwrap(),
            source::channel(stream(2, 2, PixelFormat::Rgb24)),
        );
        assert_eq!(effect.set("level", "0.2").is_ok(), text != toy);
        sender.push([255; 12]).unwrap();
        let mut frames = Pipeline::new(source).effect(effect).pull(PixelFormat::Rgb24).unwrap();
        assert_eq!(frames.next().unwrap().unwrap().samples(), [51; 12], "{text}");
    }
    assert!(
        Effect::from_glsl("mine", "float x;")
            .unwrap_err()
            .to_string()
            .starts_with("mine defines neither")
    );
}

#[test]
fn a_sink_finds_each_row_by_its_stride() {
    struct Strided;
    impl Sink for Strided {
        fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
            let rows = |plane: usize| frame.plane(plane).chunks(frame.stride(plane));
            let samples =
                (0..3).flat_map(|plane| rows(plane).flat_map(move |row| &row[..[7, 4, 4][plane]]));
            assert!(samples.eq(&noise(1, 59)) && frame.stride(0) > 7);
            Ok(())
        }
    }
    let source = Feed::boxed(stream(7, 5, PixelFormat::Yuv420p), |number| {
        Ok((number == 0).then(|| noise(1, 59)))
    });
    assert_eq!(Pipeline::new(source).sink(Box::new(Strided)).run().unwrap().frames_out, 1);
}

#[test]
fn a_sink_can_be_given_frames_with_no_pipeline() {
    let (folder, info) = (Folder::new(), stream(4, 2, PixelFormat::Yuv420p));
    let mut sink = Output::Path(folder.path("a.y4m")).open(&OutputOptions::default()).unwrap();
    assert_eq!(sink.accept(&Offer::new(info)).unwrap().video(), info);
    sink.write(&OwnedFrame::new(info.size, info.format, noise(2, 12)).unwrap().as_frame()).unwrap();
    sink.finish().unwrap();
    assert_eq!(folder.decode("a.y4m"), noise(2, 12));
    let error = Output::Path(folder.path("a.y4m")).open(&OutputOptions::default()).err().unwrap();
    assert_eq!(error.setting(), Some(Setting::Overwrite));
}

/// It hands on `accept`, and nothing else that it need not.
struct Wrapper(Box<dyn Sink>);

impl Sink for Wrapper {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        self.0.accept(offer)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.0.write(frame)
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }
}

/// It hands on the steps that `accept` takes by default.
struct StepwiseWrapper(Box<dyn Sink>);

impl Sink for StepwiseWrapper {
    fn introduce(&mut self, origin: &Origin) {
        self.0.introduce(origin);
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        self.0.negotiate(offered)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.0.write(frame)
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }
}

#[test]
#[cfg(feature = "ffmpeg")]
fn sound_and_parts_go_through_either_kind_of_wrapper() {
    let folder = Folder::new();
    folder
        .ffmpeg("-f lavfi -i testsrc=s=32x32:d=2 -f lavfi -i sine=d=2 -c:v ffv1 -c:a flac in.mkv");
    for number in [1, 2] {
        let sink = Output::Path(folder.path(format!("{number}.mkv")))
            .open(&OutputOptions::default())
            .unwrap();
        let sink: Box<dyn Sink> =
            if number == 1 { Box::new(StepwiseWrapper(sink)) } else { Box::new(Wrapper(sink)) };
        let source = Input::Path(folder.path("in.mkv")).open(&InputOptions::default()).unwrap();
        Pipeline::new(source).part(Part::new(number, 2).unwrap()).sink(sink).run().unwrap();
    }
    folder.trilane("join 1.mkv 2.mkv -o out.mkv").expect(0);
    assert_eq!(folder.probe("out.mkv", "v", "packet=pts").len(), 50);
    let [before, after] =
        ["in", "out"].map(|name| folder.ffmpeg(&format!("-i {name}.mkv -f s16le -")));
    assert!(before == after);
}

#[test]
fn an_old_file_behind_a_wrapper_outlives_a_failed_run() {
    let (folder, mut options) = (Folder::new(), OutputOptions::default());
    folder.write("a.y4m", "old");
    options.overwrite = Overwrite::Replace;
    let sink = Wrapper(Output::Path(folder.path("a.y4m")).open(&options).unwrap());
    let source = Feed::boxed(stream(2, 2, PixelFormat::Gray), |number| match number {
        0..9 => Ok(Some(vec![0; 4])),
        _ => Err(trilane::Error::new(ErrorKind::Input, "broken")),
    });
    Pipeline::new(source).sink(Box::new(sink)).run().unwrap_err();
    assert_eq!(folder.read("a.y4m"), b"old");
}

#[test]
#[cfg(feature = "ffmpeg")]
fn a_programs_hdr_metadata_reaches_the_file() {
    let (folder, mut info, mut hdr10) =
        (Folder::new(), stream(64, 64, PixelFormat::Yuv420p10), Hdr10::default());
    (hdr10.luminance, hdr10.light_levels) = (Some([50, 10_000_000]), Some([900, 300]));
    (info.hdr10, info.color.transfer, info.color.primaries) =
        (hdr10, Transfer::PQ, Primaries::BT2020);
    let (mut sender, source) = source::channel(info);
    thread::spawn(move || sender.push(vec![1; 64 * 64 * 3]));
    let sink = Output::Path(folder.path("a.mkv")).open(&OutputOptions::default()).unwrap();
    Pipeline::new(source).sink(sink).run().unwrap();
    assert!(
        folder
            .probe("a.mkv", "v", "stream_side_data=max_content,max_average")
            .join(",")
            .contains("900,300")
    );
    assert_eq!(
        Input::Path(folder.path("a.mkv")).open(&InputOptions::default()).unwrap().info().hdr10,
        hdr10
    );
}

#[test]
fn a_side_input_is_closed_when_it_ends_and_not_only_with_the_run() {
    let (level, info) = (Arc::new(9), stream(2, 2, PixelFormat::Gray));
    let held = level.clone();
    let side = Feed::boxed(info, move |number| Ok((number == 0).then(|| vec![*held; 4])));
    let job = Pipeline::new(Feed::boxed(info, |_| Ok(Some(vec![0; 4]))))
        .side_input("b", SideInput::new(side));
    let mut frames =
        job.effect(Effect::load("overlay:@b").unwrap()).pull(PixelFormat::Gray).unwrap();
    assert!(
        frames.by_ref().take(5000).any(|frame| frame.is_ok() && Arc::strong_count(&level) == 1)
    );
}
