//! Outputs with effects, sizes and settings of their own.

use std::sync::{Arc, Mutex};

use serde_json::Value;
use trilane::{Branch, Drawing, Effect, ErrorKind, Pipeline, PixelFormat, Size};

use crate::{
    ordering::assert_fenced,
    rig::{Feed, Folder, Keep, LLVMPIPE, convert, distance, noise, project, stream},
};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.footage("in.y4m", "161x91", "yuv420p", 3);
    for file in ["configs/warm.cube", "shaders/examples/glow.fs", "shaders/examples/trails.glsl"] {
        folder.write(file.rsplit('/').next().unwrap(), std::fs::read(project(file)).unwrap());
    }
    folder
}

#[test]
#[ignore = "slow"]
fn each_output_is_what_a_job_of_its_own_would_make() {
    let folder = folder();
    let flags = |flag: &str, chain: &str| {
        chain.split_whitespace().map(|spec| format!("{flag} {spec} ")).collect::<String>()
    };
    for (trunk, branches) in [
        ("", ["", "scale:64x36", "scale:64x36 flip"]),
        ("warm.cube", ["", "scale:80x45", "color:gamma=1.5"]),
        ("denoise blur", ["rotate", "crop:40x30 sharpen", "pad:200x100"]),
        ("glow.fs", ["trails.glsl", "", "scale:320x180 chromakey"]),
    ] {
        let outputs: String =
            (0..3).map(|n| format!("-o {n}.y4m {}", flags("--then", branches[n]))).collect();
        folder.run(&format!("-i in.y4m {} {outputs}", flags("-e", trunk)));
        for (n, branch) in branches.iter().enumerate() {
            folder.run(&format!(
                "-i in.y4m {} {} -o alone.y4m",
                flags("-e", trunk),
                flags("-e", branch)
            ));
            let name = format!("{n}.y4m");
            assert!(
                distance(&folder.read(&name), &folder.read("alone.y4m")) <= 1,
                "{trunk} | {branch}"
            );
            assert_eq!(
                folder.probe(&name, "v", "stream=width,height"),
                folder.probe("alone.y4m", "v", "stream=width,height")
            );
        }
    }
}

#[cfg(feature = "ffmpeg")]
#[test]
#[ignore = "slow"]
fn each_sink_of_a_job_file_has_its_own_effects_size_and_codec() {
    let folder = folder();
    std::fs::create_dir(folder.path("jobs")).unwrap();
    folder.write("jobs/red.cube", "LUT_1D_SIZE 2\n1 0 0\n1 0 0\n");
    let job = "input = '../in.y4m'\neffects = ['crop:160x90']\noutput = 'plain.mp4'\ncodec_options = ['crf=30']\n\
        [[sinks]]\noutput = 'master.mov'\ncodec = 'prores'\n\
        [[sinks]]\noutput = 'red.rgb'\nafter = 'small'\neffects = ['red.cube']\n\
        [[sinks]]\noutput = 'small.mkv'\nname = 'small'\neffects = ['scale:80x44']\ncodec = 'ffv1'\nformat = 'gray'\n";
    folder.write("jobs/job.toml", job);
    folder.run("-c jobs/job.toml");
    let probe = |name| folder.probe(name, "v", "stream=codec_name,width,pix_fmt").concat();
    assert_eq!(probe("jobs/plain.mp4"), "h264,160,yuv420p");
    assert_eq!(probe("jobs/master.mov"), "prores,160,yuv422p10le");
    assert_eq!(probe("jobs/small.mkv"), "ffv1,80,gray");
    assert_eq!(folder.read("jobs/red.rgb"), [255, 0, 0].repeat(3 * 80 * 44));

    // Flags win, over a sink's own settings too.
    folder.run("-c jobs/job.toml --format yuv444p10le");
    assert_eq!(probe("jobs/small.mkv"), "ffv1,80,yuv444p10le");
    std::fs::remove_file(folder.path("jobs/small.mkv")).unwrap();
    folder.run("-c jobs/job.toml -o a.mp4 --then scale:40x20 -o b.mp4");
    assert_eq!([probe("a.mp4"), probe("b.mp4")], ["h264,40,yuv420p", "h264,160,yuv420p"]);
    assert!(!folder.path("jobs/small.mkv").exists());
}

#[cfg(feature = "ffmpeg")]
#[test]
fn a_setting_is_for_all_outputs_unless_it_is_given_again() {
    let folder = folder();
    let probe = || {
        ["a.mkv", "b.mkv"].map(|name| folder.probe(name, "v", "stream=codec_name,pix_fmt").concat())
    };
    folder.run("-i in.y4m -o a.mkv -o b.mkv --codec ffv1 --format gray");
    assert_eq!(probe(), ["ffv1,gray"; 2]);
    folder.run("-i in.y4m --format yuv444p -o a.mkv --codec h264 --codec-option crf=30 -o b.mkv --codec ffv1 --format gray");
    assert_eq!(probe(), ["h264,yuv444p", "ffv1,gray"]);
}

#[test]
fn a_bad_graph_is_refused_by_name_and_nothing_is_written() {
    let folder = folder();
    let sink = |n: u32, keys: &str| format!("[[sinks]]\noutput = '{n}.y4m'\n{keys}\n");
    for (flags, job, words) in [
        ("--then flip -o 1.y4m", String::new(), "--then flip has no -o before it"),
        ("--then flip", "output = '1.y4m'".into(), "--then flip has no -o before it"),
        ("", "then = ['flip']".into(), "job.toml:1: `then` has no `output`"),
        ("-o 1.y4m --format gray --format gray", String::new(), "--format is given twice"),
        ("-o 1.y4m -o 2.y4m --then crop:999x9", String::new(), "crop: 999x9"),
        (
            "",
            sink(1, "name = 'a'\nafter = 'b'") + &sink(2, "name = 'b'\nafter = 'a'"),
            "cycle: `a` comes after `b` comes after `a`",
        ),
        (
            "",
            sink(1, "name = 'small'") + &sink(2, "after = 'smal'"),
            "unknown branch `smal`; did you mean `small`?",
        ),
        ("", sink(1, "after = 'proxy'"), "unknown branch `proxy`"),
        ("", sink(1, "name = 'a'") + &sink(2, "name = 'a'"), "two branches are called `a`"),
        ("", sink(1, "") + &sink(1, ""), "1.y4m would be written twice"),
        ("", sink(1, "efects = []"), "job.toml:3: unknown key `efects`"),
        ("", sink(1, "codec = 'h264'"), "need an output that ends in"),
        (
            "",
            sink(1, "") + "[[sinks]]\neffects = ['flip']",
            "job.toml:4: this sink has no `output`",
        ),
        ("", "sinks = ['1.y4m']".into(), "`sinks` takes tables"),
        ("", (1..=33).map(|n| sink(n, "")).collect(), "32 branches, not 33"),
    ] {
        folder.write("job.toml", job);
        folder.trilane(&format!("run -c job.toml -i in.y4m {flags}")).expect(2).says(words);
        assert!(!folder.path("1.y4m").exists());
    }
    folder.trilane("run -i in.y4m --then flip -o 1.y4m").expect(2).says("no -o before it");
}

#[test]
fn branches_are_fenced_in_every_mode() {
    for engine in
        ["", "--threading worker", "--threading single", "--readback read-pixels", "--watch"]
    {
        let flags =
            format!("-e flip -e flip -o null --then scale:20x10 -o null --then denoise {engine}");
        assert_fenced(&Folder::record(LLVMPIPE, &flags, 12));
    }
}

#[test]
fn the_trace_has_each_branchs_passes() {
    let folder = folder();
    folder.run(
        "-i in.y4m -e vignette -o null --then flip -o null --then flip:vertical --trace t.json",
    );
    let trace = folder.json("t.json");
    for output in 1..=2 {
        let label = format!("planes > flip > yuv420p for output {output} (packed ");
        let has_label = |event: &&Value| event["name"].as_str().unwrap().starts_with(&label);
        let slices = trace.as_array().unwrap().iter().filter(has_label);
        assert_eq!(slices.count(), 3, "{label}");
    }
}

fn pipeline(frame: &[u8]) -> Pipeline {
    let mut frame = Some(frame.to_vec());
    Pipeline::new(Feed::boxed(stream(16, 8, PixelFormat::Rgb24), move |_| Ok(frame.take())))
}

#[test]
fn a_program_has_branches_with_effects_and_render_steps() {
    let frame = noise(1, 16 * 8 * 3);
    let (sinks, drawn) = ([(); 2].map(|()| Keep::default()), Arc::new(Mutex::new(Vec::new())));
    let (taken, sizes) = (sinks.each_ref().map(|sink| sink.taken.clone()), drawn.clone());
    let step = move |drawing: &Drawing<'_>| {
        sizes.lock().unwrap().push(drawing.size);
        Ok(())
    };
    let [cropped, whole] = sinks.map(Box::new);
    let top = Branch::new().name("top").effect(Effect::load("crop:16x2,y=0").unwrap());
    let drawing = Branch::new().after("top").render_step(|_| Ok(step)).sink(cropped);
    pipeline(&frame).branch(drawing).branch(top).sink(whole).run().unwrap();
    assert_eq!(
        taken.map(|taken| taken.lock().unwrap().frames.remove(0)),
        [&frame[..16 * 2 * 3], &frame]
    );
    assert_eq!(*drawn.lock().unwrap(), [Size::new(16, 2)]);

    let idle = pipeline(&frame).sink(Box::new(Keep::default())).branch(Branch::new().name("idle"));
    let error = idle.run().unwrap_err();
    assert!(
        error.kind() == ErrorKind::Usage && error.to_string().contains("`idle` has no sink"),
        "{error}"
    );
}

#[test]
fn a_sink_that_asks_for_another_size_gets_it_scaled() {
    let (input, small, frame) =
        (stream(16, 8, PixelFormat::Gray), stream(8, 6, PixelFormat::Gray), noise(2, 16 * 8));
    assert_eq!(convert(input, &frame, &[], small), convert(input, &frame, &["scale:8x6"], small));
}
