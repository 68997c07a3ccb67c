//! `--part` and `trilane join`.

use serde_json::Value;

use super::TIMELY;
use crate::rig::{Folder, psnr};

const VARIABLE: &str =
    "-vf scale=96:64,format=yuv420p,select=not(between(n\\,25\\,61))*mod(n\\,7) -fps_mode vfr";
/// Its video starts later than FFmpeg looks when it opens a file.
const LATE: &str =
    "-itsoffset 8 -i plain.mp4 -stream_loop 2 -i plain.mp4 -map 0:v -map 1:a -c copy late.mkv";

#[test]
#[ignore = "slow"]
fn lossless_parts_equal_one_run_in_every_frame_sample_subtitle_and_chapter() {
    let folder = Folder::new();
    folder.film("open.mkv", "-x264-params open-gop=1");
    folder.film("variable.mkv", VARIABLE);
    folder.film("plain.mp4", "");
    folder.ffmpeg("-ss 0.9 -i plain.mp4 -map 0:v -map 0:a -c copy edited.mp4");
    folder.ffmpeg(LATE);
    folder.film("refreshed.mkv", "-x264-params intra-refresh=1");
    folder.ffmpeg("-i open.mkv -map 0 -map 0:a -c copy -c:a:0 libopus -c:a:1 flac opus.mkv");
    for (job, count, extension) in [
        ("-i late.mkv --codec-option qp=0", 2, "mkv"),
        ("-i opus.mkv --codec ffv1", 2, "mkv"),
        ("-i opus.mkv --codec-option qp=0 --start 1.3", 2, "mp4"),
        ("-i plain.mp4 --codec-option qp=0 --duration 0.24", 2, "mkv"),
        ("-i open.mkv --codec ffv1", 3, "mkv"),
        ("-i refreshed.mkv --codec ffv1", 3, "mkv"),
        // Its third part has no frame.
        ("-i variable.mkv --codec ffv1", 5, "mkv"),
        ("-i edited.mp4 --codec-option qp=0", 3, "mp4"),
        ("-i plain.mp4 --codec-option qp=0 --start 0.71 --duration 2.5", 2, "mov"),
        ("-i plain.mp4 --codec-option lossless=1 --duration 1", 2, "webm"),
        (
            "-i plain.mp4 --codec ffv1 -e deinterlace:rate=field -e fps:24 -e overlay:open.mkv,size=30%",
            3,
            "mkv",
        ),
    ] {
        folder.whole_and_joined(&format!("{job} {TIMELY}"), count, extension);
        println!("{job}");
        match extension {
            // Sound that is re-encoded for a span is cut at a packet, and not at the sample.
            "webm" => assert!(folder.decode("joined.webm") == folder.decode("whole.webm")),
            _ => folder.assert_same(&format!("joined.{extension}"), &format!("whole.{extension}")),
        }
    }
}

#[test]
fn a_file_that_states_no_length_is_shared_out_evenly() {
    let folder = Folder::new();
    folder.film("in.mp4", "");
    folder.write("in.mkv", folder.ffmpeg("-i in.mp4 -c copy -sn -f matroska -"));
    folder.whole_and_joined("-i in.mkv --codec ffv1", 2, "mkv");
    folder.assert_same("joined.mkv", "whole.mkv");
    assert_eq!(folder.probe("part2.mkv", "v", "packet=size").len(), 60);
}

#[test]
#[ignore = "slow"]
fn a_transport_stream_whose_timestamps_jump_loses_no_frame_in_parts_or_when_resumed() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 3");
    for (name, offset) in [("a", 0), ("b", 100)] {
        let codecs = "-c:v mpeg2video -bf 2 -c:a ac3 -sn";
        folder.ffmpeg(&format!("-i in.mkv {codecs} -output_ts_offset {offset} {name}.ts"));
    }
    // A program stream leaves some frames without a timestamp.
    folder.ffmpeg("-i a.ts -c copy a.mpg");
    folder.shell("cat a.ts a.ts >back.ts; cat a.ts b.ts >ahead.ts").expect(0);
    folder.shell("cat a.mpg a.mpg >back.mpg").expect(0);
    for (inputs, extension) in [
        ("back.ts --codec ffv1", "mkv"),
        ("back.mpg --codec ffv1", "mkv"),
        ("ahead.ts --codec-option qp=0", "mp4"),
        ("ahead.ts -e overlay:back.ts,size=50% --codec ffv1", "mkv"),
    ] {
        let job = format!("-i {inputs} -e text:{{frame}},size=20");
        let [whole, joined, resumed] =
            ["whole", "joined", "resumed"].map(|name| format!("{name}.{extension}"));
        folder.whole_and_joined(&job, 3, extension);
        folder.assert_same(&joined, &whole);
        let frames = folder.probe(&format!("part3.{extension}"), "v", "packet=size").len();
        assert!((58..=62).contains(&frames), "{job}: {frames}");

        let job = format!("run -y {job} -o {resumed} --resume");
        let kib = folder.read(&whole).len() / 1024 / 2;
        folder.shell(&format!("ulimit -f {kib}; $trilane {job}")).expect(1);
        folder.trilane(&job).expect(0).says("goes on from");
        folder.assert_same(&resumed, &whole);
    }
}

#[test]
fn parts_fill_one_sequence_of_pictures_with_the_numbers_of_the_whole() {
    let folder = Folder::new();
    folder.film("variable.mkv", VARIABLE);
    folder.film("plain.mp4", "");
    for (case, job) in ["-i variable.mkv", "-i plain.mp4 --start 0.71 --duration 2.5 -e fps:24"]
        .into_iter()
        .enumerate()
    {
        let job =
            |to| format!("{job} -o {to}{case}/all%03d.bmp -o {to}{case}/few%d.bmp --then fps:7 -q");
        folder.trilane(&format!("run {}", job("whole"))).expect(0);
        for number in [2, 4, 1, 3] {
            folder.trilane(&format!("run {} --part {number}/4", job("parts"))).expect(0);
        }
        folder.trilane(&format!("run {} --part 4/4", job("parts"))).expect(1).says(".bmp exists");
        folder.shell(&format!("diff -r whole{case} parts{case} >&2")).expect(0);
    }
}

#[test]
fn denoise_gets_a_pre_roll_and_a_feedback_shader_a_warning() {
    let folder = Folder::new();
    folder.film("in.mkv", "-vf scale=96:64,format=yuv420p,noise=alls=12:allf=t -crf 8 -t 8");
    folder.whole_and_joined("-i in.mkv -e denoise:12 --codec ffv1", 3, "mkv");
    let [joined, whole] = ["joined.mkv", "whole.mkv"].map(|name| folder.decode(name));
    let frames = joined.chunks(96 * 96).zip(whole.chunks(96 * 96));
    let worst = frames.map(|(a, b)| psnr(a, b)).fold(f64::INFINITY, f64::min);
    assert!(joined.len() == whole.len() && worst >= 55.0, "{worst}");

    let header = r#"/*{"INPUTS": [{"NAME": "inputImage", "TYPE": "image"}], "PASSES": [{"TARGET": "last", "PERSISTENT": true}]}*/"#;
    folder.write("trail.fs", format!("{header} void main() {{ gl_FragColor = max(IMG_THIS_PIXEL(last), IMG_THIS_PIXEL(inputImage)); }}"));
    folder
        .trilane("run -i in.mkv -e trail.fs --part 2/2 -o null")
        .expect(0)
        .says("which no pre-roll can restore");
}

#[test]
#[ignore = "slow"]
fn h264_and_hevc_play_through_the_seams_with_every_frame_once() {
    let folder = Folder::new();
    folder.film("open.mkv", "-x264-params open-gop=1");
    folder.film("variable.mp4", VARIABLE);
    folder.film("plain.mp4", "");
    folder.ffmpeg(LATE);
    for (input, codec, extension) in [
        ("late.mkv", "h264", "mkv"),
        ("open.mkv", "h264", "mp4"),
        ("variable.mp4", "h264", "mkv"),
        ("variable.mp4", "hevc", "mp4"),
        ("open.mkv", "hevc", "mkv"),
    ] {
        folder.whole_and_joined(
            &format!("-i {input} --codec {codec} --codec-option g=12"),
            4,
            extension,
        );
        folder.trilane(&format!("join -y part1.{extension} part2.{extension} part3.{extension} part4.{extension} -o other.{}", if extension == "mp4" { "mkv" } else { "mp4" })).expect(0);
        let whole = format!("whole.{extension}");
        let times = |name: &str| {
            let times = folder.probe(name, "v", "frame=pts_time");
            Vec::from_iter(
                times.iter().filter_map(|time| time.split(',').next()?.parse::<f64>().ok()),
            )
        };
        for name in [
            format!("joined.{extension}"),
            format!("other.{}", if extension == "mp4" { "mkv" } else { "mp4" }),
        ] {
            let (found, wanted) = (times(&name), times(&whole));
            assert_eq!(found.len(), wanted.len(), "{input} {codec} {name}");
            let steps = found.iter().zip(&wanted).map(|(a, b)| (a - found[0]) - (b - wanted[0]));
            assert!(steps.map(f64::abs).all(|error| error < 0.002), "{input} {codec} {name}");
            let frames = |name| {
                folder.ffmpeg(&format!("-xerror -i {name} -an -fps_mode passthrough -f rawvideo -"))
            };
            let played = folder.shell(&format!("mpv --no-config --really-quiet --no-audio --no-sub --o=- --of=rawvideo --ovc=rawvideo {name}"));
            let pictures = frames(&name);
            assert!(
                played.expect(0).out == pictures && psnr(&pictures, &frames(&whole)) > 33.0,
                "{input} {codec} {name}"
            );
        }
    }
}

#[test]
fn join_refuses_by_name_a_part_that_is_missing_doubled_unfinished_or_from_another_job() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 1");
    for (name, words) in
        [("a", "1/3"), ("b", "2/3"), ("c", "3/3"), ("half", "2/2"), ("dark", "2/3 -e vignette")]
    {
        folder.run(&format!("-i in.mkv --codec ffv1 -o {name}.mkv --part {words}"));
    }
    let whole = folder.read("b.mkv");
    folder.write("copy.mkv", &whole);
    folder.write("cut.mkv", &whole[..whole.len() - 1]);
    folder.write("holed.mkv", [&whole[..whole.len() / 2], &whole[whole.len() * 3 / 4..]].concat());
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    folder.write("flipped.mkv", flipped);
    for (parts, cause) in [
        ("flipped.mkv", "flipped.mkv is damaged"),
        ("", "part 2/3 is missing"),
        ("b.mkv copy.mkv", "b.mkv and copy.mkv are both part 2/3"),
        ("cut.mkv", "cut.mkv is no part"),
        ("holed.mkv", "holed.mkv is damaged"),
        ("none.mkv", "none.mkv is missing, or unfinished"),
        (
            "dark.mkv",
            "dark.mkv is from another job than a.mkv: they differ in the amount of vignette",
        ),
        ("half.mkv", "half.mkv is from another job than a.mkv: they differ in the number of parts"),
    ] {
        folder.trilane(&format!("join c.mkv {parts} a.mkv -o out.mkv")).fails(cause);
        assert!(!folder.path("out.mkv").exists());
    }
    folder
        .trilane("run -i in.mkv --codec ffv1 -o flipped.mkv --part 2/3 --resume")
        .expect(0)
        .says("flipped.mkv is damaged; it will be made again");
    folder.trilane("join a.mkv flipped.mkv c.mkv -o out.mkv").expect(0);
    (1..=2).for_each(|part| {
        drop(folder.run(&format!("-i in.mkv --start 9 -o {part}.mkv --part {part}/2")))
    });
    folder.trilane("join 1.mkv 2.mkv -o none.mkv").fails("the parts have no frames");
    folder.trilane("join a.mkv b.mkv c.mkv -o in.mkv").fails("in.mkv exists");
    assert_ne!(folder.trilane("join -y a.mkv b.mkv c.mkv -o b.mkv").status, Some(0));
    for (words, cause) in [
        ("-i in.mkv --part 3/2 -o x.mkv", "there is no part 3/2"),
        ("-i in.mkv --part 1/2 -o x.ts", "cannot be a part"),
        ("-i in.mkv --part 1/2 -o x.mkv --frames 5", "takes --duration"),
        ("-i in.mkv --part 1/2 -o x.mkv --realtime", "needs inputs that are files"),
        ("-i pattern:bars --part 1/2 -o x.mkv", "does not say how long it is"),
        ("-i in.mkv --resume -o x.y4m", "--resume needs outputs that end in"),
    ] {
        folder.trilane(&format!("run {words}")).refuses(cause);
    }
}

#[test]
fn no_number_in_a_parts_record_makes_join_panic() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 0.3");
    folder.run("-i in.mkv --part 1/1 -o part.mkv");
    let part = folder.read("part.mkv");
    let start = part.windows(10).rposition(|window| window == br#"{"format":"#).unwrap();
    let record: Value = serde_json::from_slice(&part[start..part.len() - 12]).unwrap();
    let places =
        "/rate/0 /rate/1 /video/frames /video/start /video/end /video/reordered /sound_starts/0";
    for place in places.split(' ') {
        for number in [i64::MIN, -1 << 57, 0, 255, u32::MAX.into(), 1 << 57, i64::MAX] {
            let mut record = record.clone();
            *record.pointer_mut(place).unwrap() = number.into();
            let json = serde_json::to_vec(&record).unwrap();
            let length = (json.len() as u32).to_le_bytes();
            folder.write("odd.mkv", [&part[..start], &json, &length, b"trilane\n"].concat());
            let outcome = folder.trilane("join -y odd.mkv -o out.mp4");
            let is_clean = matches!(outcome.status, Some(0 | 1)) && !outcome.err.contains("panic");
            assert!(is_clean, "{place} {number}: {}", outcome.err);
        }
    }
}
