//! Parts that are joined equal one run, whatever the input, the effects and the container.

use crate::rig::{COCKATOO, Dice, Folder};

/// Each is made by these options, from three seconds of footage and a rising tone.
const INPUTS: [(&str, &str); 7] = [
    ("even.mp4", "-vf fps=25"),
    ("film.mkv", "-vf fps=24000/1001"),
    ("vorbis.mkv", "-vf fps=30 -c:a libvorbis"),
    ("pause.mp4", "-vf setpts=PTS+gte(N\\,10)*3/TB -fps_mode passthrough"),
    ("held.mp4", "-vf fps=30  -bf 0"),
    ("fields.ts", "-vf fps=25,setfield=tff -c:v mpeg2video -bf 2 -flags +ilme+ildct -c:a ac3"),
    (
        "titled.mov",
        "-timecode 01:00:00;00 -metadata:s:v language=fra -vf fps=30000/1001,setsar=4/3",
    ),
];
const SHADERS: [(&str, &str); 4] = [
    ("first.glsl", "vec4 effect(vec4 c) { return IS_FIRST ? c.bgra : c; }"),
    (
        "delta.fs",
        "/*{\"INPUTS\":[{\"NAME\":\"inputImage\",\"TYPE\":\"image\"}]}*/\nvoid main() { gl_FragColor = vec4(IMG_THIS_PIXEL(inputImage).rg, TIMEDELTA * 9.0, 1.0); }",
    ),
    (
        "event.fs",
        "/*{\"INPUTS\":[{\"NAME\":\"inputImage\",\"TYPE\":\"image\"},{\"NAME\":\"flash\",\"TYPE\":\"event\"}]}*/\nvoid main() { gl_FragColor = flash ? vec4(1.0) : IMG_THIS_PIXEL(inputImage); }",
    ),
    (
        "wave.frag",
        "//! @iChannel0 sound\nvoid mainImage(out vec4 c, vec2 p) { c = vec4(texture(iChannel0, vec2(p.x / iResolution.x, 0.75)).x); }",
    ),
];
const EFFECTS: [&str; 9] = [
    "flip",
    "first.glsl",
    "delta.fs",
    "event.fs:flash=true",
    "wave.frag",
    "chromakey",
    "deinterlace:rate=field",
    "fps:12",
    "fade:in=1,out=1",
];
/// With whether they are lossless. x264 has B-frames only if it is not.
const OUTPUTS: [(&str, &str, bool); 5] = [
    ("mkv", "--codec ffv1", true),
    ("mov", "--codec-option qp=0", true),
    ("webm", "--codec-option lossless=1 --codec-option cpu-used=8 --no-audio", true),
    ("mp4", "--codec-option preset=veryfast", false),
    ("mkv", "--codec-option preset=veryfast", false),
];
const SPANS: [&str; 4] = ["", "", "--start 0.9", "--start 0.35 --duration 2.2"];

/// All that a file says of its video, and when each frame is shown and decoded.
fn timing(folder: &Folder, name: &str) -> Vec<String> {
    let stream = "stream=pix_fmt,sample_aspect_ratio,field_order,start_time:stream_tags=alpha_mode,language,timecode";
    let mut lines = folder.probe(name, "v", stream);

    for time in ["pts_time", "dts_time"] {
        let mut times: Vec<f64> = folder
            .probe(name, "v", &format!("packet={time}"))
            .iter()
            .filter_map(|time| time.parse().ok())
            .collect();
        times.sort_by(f64::total_cmp);
        // An encoder makes up the times of decoding that come before the first frame.
        times.retain(|time| *time >= 0.0);
        lines.extend(times.iter().map(|seconds| format!("{time} {seconds}")));
    }
    lines
}

fn length(folder: &Folder, name: &str) -> f64 {
    folder.probe(name, "v", "format=duration")[0].parse().unwrap()
}

fn check(seeds: std::ops::Range<u64>) {
    let folder = Folder::new();
    SHADERS.iter().for_each(|(name, source)| folder.write(name, source));
    for seed in seeds {
        let mut dice = Dice::new(seed.pow(3));
        // Each effect and each input has its turn.
        let ((input, options), effect) =
            (INPUTS[seed as usize % INPUTS.len()], EFFECTS[seed as usize % EFFECTS.len()]);
        let ((extension, codec, is_lossless), span) = (dice.pick(&OUTPUTS), dice.pick(&SPANS));
        let count = 2 + dice.below(3) as u32;
        if !folder.path(input).exists() {
            folder.ffmpeg(&format!(
                "-t 3 -i {COCKATOO} -f lavfi -i aevalsrc=sin(900*t*t)/2:s=48000:d=3 -map 0:v -map 1 -s 64x48 -pix_fmt yuv420p -g 15 {options} {input}"
));
            if input == "held.mp4" {
                folder.ffmpeg("-i held.mp4 -c copy -bsf:v setts=duration=if(eq(N\\,89)\\,2/TB\\,DURATION) copy.mp4");
                folder.write(input, folder.read("copy.mp4"));
                assert!(length(&folder, input) > 4.9);
            }
        }
        let job = format!("-i {input} {span} -e {effect} {codec}");
        println!("seed {seed}: {job}, in {count} parts of {extension}");
        folder.whole_and_joined(&job, count, extension);
        let [joined, whole] = ["joined", "whole"].map(|name| format!("{name}.{extension}"));
        let [found, wanted] = [&joined, &whole].map(|name| timing(&folder, name));
        let difference = found.iter().zip(&wanted).find(|(found, wanted)| found != wanted);
        assert!(found == wanted, "{difference:?}");
        // The times that an encoder makes up count towards these two, and may be rounded either way.
        for entry in ["avg_frame_rate", "duration"] {
            let values = [&joined, &whole].map(|name| {
                let value = folder.probe(name, "v", &format!("stream={entry}")).remove(0);
                value.parse().map_or(0.0, trilane::Ratio::as_f64)
            });
            assert!((values[0] - values[1]).abs() <= values[1] / 500.0, "{entry}: {values:?}");
        }
        // Matroska does not say that the last packet of sound is cut short.
        assert!((length(&folder, &joined) - length(&folder, &whole)).abs() < 0.025);
        if is_lossless {
            folder.assert_same(&joined, &whole);
        }
    }
}

#[test]
fn nine_seeded_jobs() {
    check(0..9);
}

#[test]
#[ignore = "slow"]
fn more_seeded_jobs() {
    let count = std::env::var("TRILANE_SEAM_JOBS").map_or(36, |count| count.parse().unwrap());
    check(9..count);
}

#[test]
fn a_first_part_with_no_frames_is_joined_in_every_container() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "-t 1 -i {COCKATOO} -f lavfi -i sine=d=9 -map 0:v -map 1 -s 64x48 -vf setpts=PTS+gte(N\\,10)*8/TB -fps_mode passthrough -metadata:s:v language=fra in.mkv"
    ));
    for (extension, options) in [("mp4", ""), ("mov", "--no-audio"), ("mkv", "")] {
        folder.whole_and_joined(
            &format!("-i in.mkv --start 1 --codec-option qp=0 {options}"),
            3,
            extension,
        );
        assert!(folder.path(format!("part1.{extension}")).metadata().unwrap().len() < 20_000);
        folder.assert_same(&format!("joined.{extension}"), &format!("whole.{extension}"));
    }
}

#[test]
fn join_names_alpha_that_it_cannot_keep_and_calls_an_ordinary_file_no_part() {
    let folder = Folder::new();
    folder.footage("in.y4m", "64x48", "yuv420p", 6);
    folder.whole_and_joined("-i in.y4m -e chromakey", 2, "webm");
    assert_eq!(folder.probe("joined.webm", "v", "stream_tags=alpha_mode"), ["1"]);
    folder
        .trilane("join part1.webm part2.webm -o out.mp4")
        .expect(0)
        .says("left out of out.mp4: the video's alpha");
    folder
        .trilane("join whole.webm -o out.mkv")
        .fails("whole.webm is no part: it was not made with --part");
}
