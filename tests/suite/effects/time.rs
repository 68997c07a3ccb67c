//! Keyframes, fades and changes of rate.

use crate::{
    rig::{COCKATOO, Folder, psnr},
    sides::{MODES, numbered, values},
};

const LEVEL: &str =
    "//! @param level 0 0..255\nvec4 effect(vec4 c) { return vec4(vec3(level / 255.0), 1); }";

#[test]
fn keyframes_follow_the_inputs_time_with_no_new_program() {
    let folder = Folder::new().spying(&[("SPY_LOG", "calls.log")]);
    folder.write("in.y4m", numbered("10:1", [0; 8]));
    folder.write("level.glsl", LEVEL);
    let job = "-i in.y4m -e level.glsl:level=10@0.1~50@0.5~200@0.5~100@0:00.6 -o out.raw";
    let programs = |span| {
        folder.run(&format!("{job} {span}"));
        folder.calls().iter().filter(|call| call.name == "glLinkProgram").count()
    };
    let for_one = programs("--frames 1");
    assert!(for_one > 0 && programs("") == for_one);
    assert_eq!(values(&folder, "out.raw"), [10, 10, 20, 30, 40, 200, 100, 100]);
    programs("--start 0.3");
    assert_eq!(values(&folder, "out.raw"), [30, 40, 200, 100, 100]);
    for (value, words) in [("1@2~2@1", "order"), ("1@x~2@3", "level"), ("0@0~999@1", "255")] {
        folder
            .trilane(&format!("run -i in.y4m -e level.glsl:level={value} -o null"))
            .refuses(words);
    }
}

#[test]
#[ignore = "slow"]
fn a_built_in_with_keyframes_looks_as_it_does_with_the_value_of_that_time() {
    let folder = Folder::new();
    folder.footage("in.y4m", "96x54", "yuv444p", 3);
    folder.run("-i in.y4m --frames 1 -e scale:20x10 -o logo.png");
    for (effect, [from, middle, to], least) in [
        ("color:saturation=", [0, 1, 2], 50.0),
        ("exposure:stops=", [-2, -1, 0], 50.0),
        ("overlay:logo.png,x=", [0, 20, 40], 50.0),
        ("text:Ab,x=9,y=9,size=", [10, 20, 30], 50.0),
        ("text:Ab,size=20,x=", [0, 20, 40], 50.0),
        ("crop:40x40,x=", [0, 20, 40], 50.0),
        ("pad:140x54,x=", [0, 20, 40], 50.0),
        ("pixelate:size=", [2, 6, 10], 40.0),
        ("blur:sigma=", [0, 3, 6], 40.0),
        ("sharpen:amount=", [0, 1, 2], 45.0),
        ("sharpen:sigma=", [1, 2, 3], 38.0),
        ("nlmeans:strength=", [1, 8, 15], 45.0),
    ] {
        let frame = |value: String| {
            folder.run(&format!("-i in.y4m --start 0.05 --frames 1 -e {effect}{value} -o out.yuv"));
            folder.read("out.yuv")
        };
        let found = psnr(&frame(format!("{from}@0~{to}@0.1")), &frame(middle.to_string()));
        assert!(found > least, "{effect} {found}");
    }
}

#[test]
fn a_fade_is_ffmpegs_and_ends_with_the_run() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("-i {COCKATOO} -an -frames 40 -s 96x54 -pix_fmt yuv420p in.mp4"));
    folder.run("-i in.mp4 -e fade:in=0.5,out=1 -o out.yuv");
    let expected =
        folder.ffmpeg("-i in.mp4 -vf fade=in:st=0:d=0.5,fade=out:st=1:d=1 -f rawvideo -");
    assert!(psnr(&folder.read("out.yuv"), &expected) > 50.0);

    folder.write("in.y4m", numbered("10:1", [200; 20]));
    for span in ["--duration 0.6", "--frames 6"] {
        folder.run(&format!("-i in.y4m --start 1 {span} -e fade:in=0.2,out=0.4 -o out.raw"));
        assert_eq!(values(&folder, "out.raw"), [0, 100, 200, 150, 100, 50], "{span}");
    }
    folder.trilane("run -i pattern:bars -e fade:out=1 -o null").refuses("--duration");
}

#[test]
fn fps_takes_ffmpegs_frames_and_uploads_no_other() {
    let folder = Folder::new();
    folder.write("in.y4m", numbered("25:1", 0..50));
    folder.ffmpeg(r"-i in.y4m -vf setpts=N+N*N/40 -fps_mode passthrough -c:v ffv1 uneven.mkv");
    for (input, mode) in ["in.y4m", "uneven.mkv", "in.y4m"].into_iter().zip(MODES) {
        for rate in ["10", "30000/1001", "60"] {
            folder.run(&format!(
                "-i {input} -e fps:{rate} --threading {mode} -o out.raw --trace t.json"
            ));
            folder.ffmpeg(&format!("-i {input} -vf fps={rate} -f rawvideo expected.raw"));
            let (mut ours, mut theirs) =
                (values(&folder, "out.raw"), values(&folder, "expected.raw"));
            // The last frame of a file with uneven times has no length of its own.
            if input == "uneven.mkv" {
                [&mut ours, &mut theirs]
                    .into_iter()
                    .for_each(|values| values.retain(|value| *value < 49));
            }
            assert_eq!(ours, theirs, "{input} at {rate}");
            let trace = folder.json("t.json");
            let uploads = trace
                .as_array()
                .unwrap()
                .iter()
                .filter(|event| event["name"] == "upload" && event["cat"] == "trilane");
            let mut distinct = values(&folder, "out.raw");
            distinct.dedup();
            assert_eq!(uploads.count(), distinct.len(), "{input} at {rate}");
        }
    }
}

#[test]
fn a_branch_has_its_own_rate_and_spans_fit_together() {
    let folder = Folder::new();
    folder.write("in.y4m", numbered("10:1", 0..10));
    folder.run("-i in.y4m -o slow.raw --then fps:4 -o all.raw -o fast.y4m --then fps:20");
    assert_eq!(
        (values(&folder, "slow.raw"), values(&folder, "all.raw").len()),
        (vec![1, 3, 6, 8], 10)
    );
    assert_eq!(
        (folder.probe("fast.y4m", "v", "stream=r_frame_rate"), folder.decode("fast.y4m").len()),
        (vec!["20/1".into()], 20 * 64)
    );
    let part = |span| {
        folder.run(&format!("-i in.y4m -e fps:25 {span} -o out.raw"));
        values(&folder, "out.raw")
    };
    assert_eq!([part("--duration 0.55"), part("--start 0.55")].concat(), part(""));
    assert_eq!(part("--frames 4"), [0, 0, 0, 1]);
}

#[test]
#[ignore = "slow"]
fn sound_that_outlasts_a_dropped_last_frame_is_kept() {
    let folder = Folder::new();
    folder.ffmpeg(
        "-f lavfi -i testsrc=s=32x32:r=25:d=1 -f lavfi -i sine=d=3 -c:v ffv1 -c:a flac in.mkv",
    );
    let sound = |name| folder.ffmpeg(&format!("-i {name} -f s16le -")).len();
    for effect in ["fps:5", "fps:60", "denoise -e fps:5", "deinterlace:top-first,rate=field"] {
        folder.run(&format!("-i in.mkv -e {effect} --codec ffv1 -o out.mkv"));
        assert_eq!(sound("out.mkv"), sound("in.mkv"), "{effect}");
    }
}

#[test]
#[ignore = "slow"]
fn a_frame_for_each_field_is_as_near_to_the_original_as_bwdifs() {
    let folder = Folder::new();
    folder.footage("whole.y4m", "320x180", "yuv420p", 24);
    let whole = folder.decode("whole.y4m");
    for (order, mode) in ["tff", "bff", "tff"].into_iter().zip(MODES) {
        folder.ffmpeg(&format!("-i whole.y4m -vf interlace=scan={order}:lowpass=off in.y4m"));
        folder.run(&format!("-i in.y4m -e deinterlace:rate=field --threading {mode} -o out.y4m"));
        let [ours, theirs] =
            [folder.decode("out.y4m"), folder.ffmpeg("-i in.y4m -vf bwdif -f rawvideo -")]
                .map(|frames| psnr(&frames, &whole));
        assert!(ours >= theirs, "{order}: {ours} dB and {theirs} dB");
        assert_eq!(
            folder.probe("out.y4m", "v", "stream=field_order,r_frame_rate"),
            ["progressive,20/1"]
        );
    }
}

#[test]
fn a_span_starts_with_the_frame_that_still_shows() {
    let folder = Folder::new();
    folder.write("in.y4m", numbered("10:1", 1..=3));
    folder.ffmpeg("-i in.y4m -vf setpts=N*N*2/TB -fps_mode passthrough -c:v ffv1 slides.mkv");
    folder.run("-i slides.mkv -e fps:2 --start 7 --frames 3 -o out.raw");
    assert_eq!(values(&folder, "out.raw")[..2], [2, 2]);
}

#[test]
fn fps_takes_the_same_frames_wherever_it_acts_and_says_what_it_cannot_do() {
    let folder = Folder::new();
    folder.write("in.y4m", numbered("25:1", 0..50));
    let frames = |job: &str| {
        folder.run(&format!("-i in.y4m --start 0.5 {job}"));
        values(&folder, "out.raw")
    };
    let early = frames("-e fps:5 -o out.raw");
    assert_eq!(frames("-o null -o out.raw --then fps:5"), early);
    assert_eq!(frames("-e overlay:in.y4m -e fps:5 -o out.raw"), early);
    folder
        .run("-i in.y4m --duration 0.3 -o null -o no.raw --then fps:1")
        .says("output 2 is not written");
    folder.run("-i in.y4m -e denoise -e fps:50 -e fade:in=1 -o null").says("move at the old rate");
    let fields = "run -i in.y4m -e fps:10 -e deinterlace:top-first,rate=field -o null";
    folder.trilane(fields).refuses("before any `fps`");
}

#[test]
fn a_fade_in_starts_with_the_first_frame_however_late_that_is() {
    let folder = Folder::new();
    folder.write("in.y4m", numbered("10:1", [200; 4]));
    folder.ffmpeg("-itsoffset 0.3 -i in.y4m -f lavfi -i sine=d=1 -fps_mode passthrough -c:v ffv1 -c:a flac in.mkv");
    folder.run("-i in.mkv -e fade:in=0.2 -o out.raw");
    assert_eq!(values(&folder, "out.raw"), [0, 100, 200, 200]);
}
