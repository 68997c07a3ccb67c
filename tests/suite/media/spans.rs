//! `--start`, `--duration` and `--frames`.

use super::UNEVEN;
use crate::rig::Folder;

const SPANS: [&str; 4] = [
    "--duration 0.7",
    "--start 0.7 --duration 0.733",
    "--start 1.433 --duration 0.567",
    "--start 2",
];

#[test]
#[ignore = "slow"]
fn joined_spans_equal_one_run() {
    let folder = Folder::new();
    for (input, options) in [
        ("in.mp4", &*format!("-g 12 -c:a aac {UNEVEN}")),
        ("in.mkv", "-r 30000/1001 -x264-params keyint=10:open-gop=1 -c:a libopus"),
        ("in.ts", "-c:v mpeg2video -bf 2 -r 25"),
        ("in.mpg", "-c:v mpeg2video -bf 2 -r 25"),
        ("in.mov", "-c:a pcm_s16le"),
        ("in.h264", ""),
        ("in.y4m", ""),
    ] {
        folder.clip(input, options);
        let run = |span: &str| {
            folder.run(&format!("-i {input} {span} -e color:hue=9 -o a.mkv --codec ffv1 -o a.yuv"));
            let has_sound = !folder.probe("a.mkv", "a", "stream=index").is_empty();
            let sound = if has_sound {
                folder.ffmpeg("-i a.mkv -map 0:a -c copy -f data -")
            } else {
                Vec::new()
            };
            [folder.decode("a.mkv"), folder.read("a.yuv"), sound]
        };
        let (whole, parts) = (run(""), SPANS.map(run));
        assert_eq!(whole[2].is_empty(), ["in.h264", "in.y4m"].contains(&input));
        for (index, what) in
            ["frames", "frames at a constant rate", "sound"].into_iter().enumerate()
        {
            let joined: Vec<_> = parts.iter().flat_map(|part| &part[index]).copied().collect();
            assert!(
                joined == whole[index],
                "{input}: {what}: {} bytes, not {}",
                joined.len(),
                whole[index].len()
            );
        }
    }
}

#[test]
fn a_span_has_just_its_frames_and_its_sound() {
    let folder = Folder::new();
    folder.clip("in.mov", "-c:a pcm_s16le -ar 8000 -ac 1");
    let (frames, sound) = (folder.decode("in.mov"), folder.ffmpeg("-i in.mov -f s16le -"));
    for end in ["--duration 0.5", "--frames 10"] {
        folder.run(&format!("-i in.mov --start 0:01.25 {end} -o a.mov --codec-option qp=0"));
        assert!(folder.decode("a.mov") == frames[25 * 160 * 135..35 * 160 * 135], "{end}");
        assert!(folder.ffmpeg("-i a.mov -f s16le -") == sound[20_000..28_000], "{end}");
        assert_eq!(folder.times("a.mov")[..2], [0, 50]);
    }
    folder.trilane("run -i in.mov --start 99 -o b.mov").fails("no frames in that span");
    assert!(!folder.path("b.mov").exists());
}

/// Small frames share a packet of a program stream, so that some have no timestamp of their own.
#[test]
fn a_late_span_reads_little_of_a_program_stream_or_a_transport_stream() {
    let folder = Folder::new();
    let sources = "-v fatal -f lavfi -i testsrc2=s=160x90:r=25 -f lavfi -i sine=r=96000 -t 120";
    for (name, bulk) in [("in.vob", "-ac 2 -c:a pcm_s16be"), ("in.ts", "-an -muxrate 4M")] {
        folder.ffmpeg(&format!("{sources} -c:v mpeg2video -bf 2 {bulk} {name}"));
        let job = format!("-i {name} --start 115 --frames 2 -o out.yuv");
        let (read, size) = (folder.bytes_read_by(&job), folder.read(name).len());
        assert!(read < size / 2, "{name}: {read} of {size}");
    }
}

/// Neither a whole run nor a pipe seeks, so those say what is right.
#[test]
#[ignore = "slow"]
fn a_span_and_a_fade_go_by_the_closed_up_times_where_timestamps_jump() {
    let folder = Folder::new();
    for extension in ["ts", "mpg"] {
        for (name, filter, offset) in [("a", "null", 0), ("b", "vflip", 0), ("c", "hflip", 100)] {
            let coding = format!("-c:v mpeg2video -bf 2 -r 25 -an -output_ts_offset {offset}");
            folder.clip(&format!("{name}.{extension}"), &format!("-vf {filter} {coding}"));
        }
        for second in ["b", "c"] {
            let input = format!("in.{extension}");
            folder.shell(&format!("cat a.{extension} {second}.{extension} >{input}")).expect(0);
            let frames = |job: &str| {
                folder.shell(&format!("$trilane run -y -o out.yuv {job}")).expect(0);
                folder.read("out.yuv")
            };
            let (whole, frame) = (frames(&format!("-i {input}")), 160 * 135);
            for (start, first) in [(1, 25), (4, 100)] {
                let span = frames(&format!("-i {input} --start {start} --frames 5"));
                assert!(span == whole[first * frame..][..5 * frame], "{input} {second} {start}");
            }
            let end = (whole.len() / frame) as f64 / 25.0;
            let [found, given] = [String::new(), format!(",end={end}")]
                .map(|end| frames(&format!("-i {input} -e fade:out=1{end}")));
            assert!(found == given, "{input} {second}");
            let side = "-i pattern:bars --input-size 160x90 --start 5 --frames 2 -e overlay";
            let piped = frames(&format!("{side}:- < <(cat {input})"));
            assert!(frames(&format!("{side}:{input}")) == piped, "{input} {second}");
        }
    }
}

#[test]
fn raw_files_pipes_and_the_pattern_are_cut_alike() {
    let folder = Folder::new();
    let pattern = "-i pattern:bars --input-size 64x36 --input-rate 25";
    folder.run(&format!("{pattern} --frames 20 -o in.yuv -o in.y4m"));
    for input in [pattern, "-i in.yuv --input-size 64x36", "-i - < <(cat in.y4m)"] {
        folder
            .shell(&format!("$trilane run -y --start 0.19 --duration 0.2 -o out.yuv {input}"))
            .expect(0);
        assert!(folder.read("out.yuv") == folder.read("in.yuv")[5 * 3456..10 * 3456], "{input}");
    }
}

#[test]
fn a_span_inside_a_frame_that_is_held_has_that_frame_and_its_sound() {
    let folder = Folder::new();
    // The third frame shows from 0.2 to 8.3 s, and the last from 8.4 s to the end.
    folder.ffmpeg("-f lavfi -i color=s=64x48:r=10:d=0.5,geq=50+20*N:128:128,setpts=PTS+gte(N\\,3)*8/TB -f lavfi -i sine=d=12 -fps_mode passthrough -qp 0 -bf 0 short.mp4");
    folder.ffmpeg(
        "-i short.mp4 -c copy -bsf:v setts=duration=if(eq(N\\,4)\\,3.6/TB\\,DURATION) in.mp4",
    );
    for (span, luma, seconds) in [
        ("--start 3 --duration 2", 90, 2.0),
        ("--start 9 --duration 1", 130, 1.0),
        ("--start 10", 130, 2.0),
    ] {
        folder.run(&format!("-i in.mp4 {span} -o out.y4m --no-audio"));
        let frames = folder.decode("out.y4m");
        let lumas: Vec<_> = frames.chunks(64 * 48 * 3 / 2).map(|frame| frame[0]).collect();
        assert_eq!(lumas, vec![luma; seconds as usize * 10], "{span}");
        folder.run(&format!("-i in.mp4 {span} -o out.mp4"));
        for track in ["v", "a"] {
            let length: f64 = folder.probe("out.mp4", track, "stream=duration")[0].parse().unwrap();
            assert!((length - seconds).abs() < 0.05, "{span}: {track} lasts {length}");
        }
    }
}

#[test]
fn an_input_rate_of_any_slowness_is_obeyed() {
    let folder = Folder::new();
    for input in ["in.mkv", "in.ts"] {
        folder.clip(input, "-an -frames:v 4");
        folder.run(&format!("-i {input} --input-rate 1/60 -o out.mp4"));
        assert_eq!(folder.times("out.mp4"), [0, 60_000, 120_000, 180_000]);
    }
}
