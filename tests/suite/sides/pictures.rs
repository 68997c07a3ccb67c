//! A video goes wherever a picture does, and has its own place in the trace.

use super::{MODES, numbered, values, with_main};
use crate::{
    ordering::assert_fenced,
    rig::{COCKATOO, DISGUISED, Folder, LLVMPIPE, RASPBERRY_PI, distance, noise, psnr},
};

#[test]
fn every_dialect_takes_a_video() {
    let folder = with_main(3);
    folder.write("b.y4m", numbered("10:1", [50, 100, 150]));
    folder.write(
        "own.glsl",
        "//! @picture other red\nvec4 effect(vec4 c) { return texture(other, POSITION / SIZE); }",
    );
    folder.write(
        "toy.glsl",
        "void mainImage(out vec4 c, vec2 p) { c = texture(iChannel1, p / iResolution.xy); }",
    );
    let inputs = r#"[{"NAME":"startImage","TYPE":"image"},{"NAME":"endImage","TYPE":"image"},{"NAME":"progress","TYPE":"float"}]"#;
    let body = "void main() { gl_FragColor = mix(IMG_THIS_PIXEL(startImage), IMG_THIS_PIXEL(endImage), progress); }";
    folder.write("mix.fs", format!("/*{{\"ISFVSN\":\"2\",\"INPUTS\":{inputs}}}*/\n{body}"));
    for (effect, expected) in [
        ("own.glsl:other=b.y4m", [50, 100, 150]),
        ("toy.glsl:iChannel1=b.y4m", [50, 100, 150]),
        ("mix.fs:endImage=b.y4m,progress=0@0~1@0.2", [0, 50, 150]),
        ("chromakey:black,background=b.y4m", [50, 100, 150]),
    ] {
        folder.run(&format!("-i main.y4m -e {effect} -o out.raw"));
        assert_eq!(values(&folder, "out.raw"), expected, "{effect}");
    }
}

#[test]
fn each_input_is_converted_from_its_own_format_and_colours() {
    let folder = Folder::new();
    folder.footage("main.y4m", "96x54", "yuv444p", 1);
    folder.run("-i main.y4m -o expected.rgb");
    for form in ["yuv444p10le --matrix bt709 --range full", "gbrp10le", "yuv444p --matrix bt2020"] {
        folder.run(&format!("-i main.y4m --format {form} --codec ffv1 -o b.mkv"));
        folder.run("-i main.y4m -e flip -e overlay:b.mkv -o out.rgb");
        assert!(psnr(&folder.read("out.rgb"), &folder.read("expected.rgb")) > 46.0, "{form}");
    }
}

#[test]
#[ignore = "slow"]
fn the_blend_modes_are_ffmpegs() {
    let folder = Folder::new();
    for (name, filter) in [("under.png", "null"), ("over.png", "hflip,hue=h=90")] {
        folder.ffmpeg(&format!(
            "-i {COCKATOO} -frames 1 -vf scale=64:36,{filter} -pix_fmt rgb24 {name}"
        ));
    }
    let same = [
        "subtract",
        "multiply",
        "screen",
        "overlay",
        "darken",
        "lighten",
        "difference",
        "exclusion",
    ];
    for (ours, theirs) in same
        .map(|name| (name, name))
        .into_iter()
        .chain([("add", "addition"), ("hard-light", "hardlight")])
    {
        folder.run(&format!("-i under.png -e overlay:over.png,blend={ours} -o out.rgb"));
        let blend = format!("[0]format=gbrp[a];[1]format=gbrp[b];[a][b]blend=all_mode={theirs}");
        let expected = folder.ffmpeg(&format!(
            "-i under.png -i over.png -lavfi {blend} -pix_fmt rgb24 -f rawvideo -"
        ));
        assert!(distance(&folder.read("out.rgb"), &expected) <= 2, "{ours}");
    }
}

#[test]
fn a_size_is_as_scale_gives_it() {
    let folder = Folder::new();
    folder.footage("in.y4m", "96x54", "yuv444p", 2);
    folder.run("-i in.y4m -e overlay:in.y4m,size=48x-1,anchor=bottom-right -e crop:48x27,x=48,y=27 -o out.yuv");
    folder.run("-i in.y4m -e scale:48x27 -o expected.yuv");
    assert!(psnr(&folder.read("out.yuv"), &folder.read("expected.yuv")) > 50.0);
}

#[test]
#[ignore = "slow"]
fn several_inputs_and_repeated_frames_are_fenced_in_every_mode() {
    let folder = Folder::new();
    folder.write("b.y4m", numbered("60:1", 0..9));
    // The checker tells threads apart by the first letters of their names.
    let (file, hidden) = (folder.path("b.y4m"), "opacity=0@9~1@10");
    let sides =
        format!("-e overlay:{},end=loop,{hidden} -e overlay:pattern:bars,{hidden}", file.display());
    for (driver, upload) in
        [(LLVMPIPE, "in-place"), (LLVMPIPE, "direct"), (DISGUISED, "persistent")]
    {
        for mode in MODES {
            let job = format!("{sides} --threading {mode} --upload {upload}");
            let calls = Folder::record(driver, &job, 12);
            let uploads_apart = calls
                .iter()
                .any(|call| call.thread.starts_with("capture ") && call.name == "glFenceSync");
            assert_eq!(uploads_apart, mode == "shared");
            assert_fenced(&calls);

            let folder = Folder::on(driver).spying(&[("SPY_LOG", "calls.log")]);
            folder.write("in.yuv", noise(1, 6 * 32 * 12));
            folder.run(&format!("-i in.yuv --input-size 32x8 -e fps:100 {job} -o null"));
            assert_fenced(&folder.calls());
        }
    }
}

#[test]
fn a_slow_side_input_has_its_tracks_and_is_named_by_the_report() {
    let folder = with_main(10);
    folder.write("b.y4m", numbered("10:1", 0..10));
    let slowly = "for part in $(seq 0 9); do dd bs=80 skip=$part count=1 if=b.y4m status=none; sleep 0.1; done";
    folder.shell(&format!("({slowly}) | $trilane run -i main.y4m -e overlay:- -o null --trace t.json --stats s.json")).expect(0);
    let trace = folder.json("t.json");
    for name in ["capture -", "GPU upload -"] {
        let events = || trace.as_array().unwrap().iter();
        let track = &events().find(|event| event["args"]["name"] == name).expect(name)["tid"];
        assert!(
            events().filter(|event| event["tid"] == *track && event["ph"] == "X").count() >= 10,
            "{name}"
        );
    }
    let report: serde_json::Value =
        folder.trilane("report --json t.json").expect(0).text().parse().unwrap();
    assert!(report["inputs"][0]["name"] == "-" && report["inputs"][0]["frames"] == 10, "{report}");
    assert!(report["bottleneck"] == "source" && folder.json("s.json")["bottleneck"] == "source");
    assert!(report["advice"][0].as_str().unwrap().contains("side input - sets the pace"));
}

#[test]
fn plan_and_tune_take_side_inputs() {
    let folder = with_main(3);
    let plan = folder.trilane("plan -i main.y4m -e overlay:pattern:bars").expect(0).text();
    assert!(plan.contains("overlay"), "{plan}");
    let job = trilane::Pipeline::new(
        trilane::Input::Path(folder.path("main.y4m")).open(&Default::default()).unwrap(),
    );
    let effect =
        trilane::Effect::load(&format!("overlay:{}", folder.path("main.y4m").display())).unwrap();
    // The first engine is timed before the second is named.
    let mut engines = 0;
    let tune = std::panic::AssertUnwindSafe(|| {
        trilane::bench::tune(
            job.effect(effect).sink(Box::new(crate::rig::memory::Keep::default())),
            |_| {
                engines += 1;
                if engines == 2 {
                    std::panic::resume_unwind(Box::new(()));
                }
            },
        )
    });
    assert!(std::panic::catch_unwind(tune).is_err() && engines == 2);
}

#[test]
#[ignore = "slow"]
fn insets_of_the_frames_own_format_are_copied_in_with_no_pass() {
    for (driver, format, engine) in [
        (LLVMPIPE, "yuv420p", ""),
        (LLVMPIPE, "yuv422p10le", "--upload in-place"),
        (DISGUISED, "yuv420p", "--threading worker"),
        (RASPBERRY_PI, "gray", ""),
    ] {
        let folder = Folder::on(driver).spying(&[("SPY_LOG", "calls.log")]);
        folder.footage("in.y4m", "96x54", format, 6);
        folder.footage("b.y4m", "30x20", format, 4);
        folder.footage("c.y4m", "24x24", format, 3);
        let job = |x| {
            format!(
                "-i in.y4m -e overlay:b.y4m,x={x},y=6,end=vanish -e overlay:c.y4m,x=20,y=12 {engine}"
            )
        };
        let has_pass =
            |x| folder.trilane(&format!("plan {}", job(x))).expect(0).text().contains("pass 1");
        assert!(!has_pass(2) && has_pass(70) && has_pass(3) == (format != "gray"), "{format}");
        folder.run(&format!("{} -o drawn.raw -o null --then flip", job(2)));
        folder.run(&format!("{} -o copied.raw", job(2)));
        assert_eq!(distance(&folder.read("copied.raw"), &folder.read("drawn.raw")), 0, "{format}");
        assert_fenced(&folder.calls());
    }
}

#[test]
fn a_scaled_video_with_alpha_has_no_halo_and_a_colour_covers_the_frame() {
    let folder = Folder::new();
    folder.write("white.y4m", numbered("10:1", [255]));
    folder.write(
        "dot.rgba",
        (0..16).flat_map(|x| [if x % 8 < 4 { 255 } else { 0 }; 4]).collect::<Vec<u8>>(),
    );
    folder.run("-i dot.rgba --input-size 8x2 --codec ffv1 -o dot.mkv");
    folder.run("-i white.y4m -e overlay:dot.mkv,size=2x -o out.raw");
    assert!(
        folder.read("out.raw").iter().all(|value| *value >= 254),
        "{:?}",
        folder.read("out.raw")
    );
    folder.run("-i white.y4m -e overlay:#00000080 -o out.raw");
    assert_eq!(folder.read("out.raw"), [127; 64]);
}
