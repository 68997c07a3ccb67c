//! Clips that differ in every way, in a row.

use super::{LOSSLESS, RATE, amplitude, assert_near, between, largest_step, peak};
use crate::rig::{COCKATOO, Folder, distance, psnr};

const LOW: &str = "0.4*sin(2*PI*220*t+1)";

#[test]
fn each_clip_comes_at_the_first_ones_rate_with_its_sound_or_with_silence() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 10, 20), LOW);
    folder.numbered("b.mov", ("20", 20, 50), "");
    folder.numbered("c.avi", ("5", 5, 100), "");
    let tone = "-f lavfi -i sine=880:r=22050:d=1,volume=4 -ac 2 -c:a pcm_s16le";
    folder.ffmpeg(&format!("-i c.avi {tone} -c:v copy c.mkv"));
    let said = folder.run(&format!("-i a.mkv -i b.mov -i c.mkv -o out.mkv {LOSSLESS} -q")).err;
    assert_eq!(said, "");
    let expected = (20..30).chain((50..70).step_by(2)).chain((200..210).map(|twice| twice / 2));
    assert_eq!(folder.lumas("out.mkv"), Vec::from_iter(expected));
    assert_eq!(
        folder.probe("out.mkv", "a", "stream=codec_name,sample_rate,channels"),
        ["flac,48000,2"]
    );
    let sound = folder.heard("out.mkv");
    assert_eq!((sound.len(), peak(between(&sound, 1.0, 2.0))), (3 * RATE, 0.0));
    assert_near(amplitude(between(&sound, 0.2, 0.7), 220.0), 0.4 * 0.5_f64.sqrt(), 0.01);
    assert_near(amplitude(between(&sound, 2.2, 2.7), 880.0), 0.5 * 0.5_f64.sqrt(), 0.01);
    assert!(largest_step(between(&sound, 0.0, 2.0)) < 0.012);
}

#[test]
fn another_shape_gets_bars_or_fills_and_options_set_the_form() {
    let folder = Folder::new();
    folder.numbered("wide.mkv", ("10", 2, 100), "");
    // Its top and bottom fifths are bright.
    folder.ffmpeg("-f lavfi -i color=s=50x50:r=10:d=0.1,geq='if(between(Y,10,39),150,220)':128:128 -c:v ffv1 square.mkv");
    folder.ffmpeg("-i square.mkv -vf setsar=16/9 -c:v ffv1 anamorphic.mkv");
    for (clip, fit, [side, top]) in [
        ("square", "contain", [16, 220]),
        ("square", "cover", [150, 150]),
        ("square", "stretch", [150, 220]),
        ("anamorphic", "contain", [150, 220]),
    ] {
        folder.run(&format!("-i wide.mkv -i {clip}.mkv --fit {fit} -o out.y4m"));
        let found = [[4, 18], [32, 3]].map(|pixel| folder.luma_at("out.y4m", pixel)[2]);
        assert!(distance(&found, &[side, top]) <= 2, "{clip} {fit}: {found:?}");
    }
    folder.run("-i wide.mkv -i square.mkv --input-size 36x36 --input-rate 20 --input-format yuv444p -o out.y4m");
    assert_eq!(
        folder.probe("out.y4m", "v", "stream=width,height,pix_fmt,r_frame_rate"),
        ["36,36,yuv444p,20/1"]
    );
    assert_eq!(folder.luma_at("out.y4m", [18, 1]), [16, 16, 16, 16, 220, 220]);
}

#[test]
fn a_picture_lasts_five_seconds_and_leaves_the_rate_and_the_colours_to_the_first_video() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i color=white@0.5:s=128x72,format=rgba -frames 1 title.png");
    folder.numbered("a.mkv", ("2", 2, 100), "");
    folder.run("-i title.png -i a.mkv -o out.y4m");
    assert_eq!(
        folder.probe("out.y4m", "v", "stream=width,pix_fmt,r_frame_rate"),
        ["128,yuv420p,2/1"]
    );
    // Half of white over black.
    assert!(distance(&folder.lumas("out.y4m"), &[[125; 10].as_slice(), &[100, 101]].concat()) <= 1);
}

#[test]
fn a_clip_of_other_colours_is_converted_as_zimg_converts_it() {
    let folder = Folder::new();
    let sdr = "m=709:t=709:p=709:r=tv";
    let tagged = |name: &str, to: &str, format: &str| {
        let from = "min=709:tin=709:pin=709:rin=tv:npl=203:agamma=0";
        let filters = format!("scale=64:36,format=yuv444p,zscale={from}:{to},format={format}");
        folder.ffmpeg(&format!("-i {COCKATOO} -an -frames 1 -vf {filters} -c:v ffv1 {name}.mkv"));
    };
    tagged("sdr", sdr, "yuv444p");
    tagged("full", "m=170m:t=709:p=709:r=pc", "yuv444p");
    tagged("wide", "m=2020_ncl:t=709:p=2020:r=tv", "yuv444p10le");
    tagged("pq", "m=2020_ncl:t=smpte2084:p=2020:r=tv", "yuv444p10le");
    let both = |first: &str, second: &str| {
        folder.run(&format!("-i {first}.mkv -i {second}.mkv -o out.yuv --format yuv444p"));
        let frames = folder.read("out.yuv");
        let (one, other) = frames.split_at(frames.len() / 2);
        (one.to_vec(), other.to_vec())
    };
    for (first, second) in [("sdr", "full"), ("sdr", "wide"), ("wide", "sdr"), ("pq", "sdr")] {
        let (one, other) = both(first, second);
        assert!(psnr(&one, &other) > 45.0, "{first} {second}: {}", psnr(&one, &other));
    }
    folder.run("-i pq.mkv -e tonemap -o mapped.yuv --format yuv444p");
    assert!(distance(&both("sdr", "pq").1, &folder.read("mapped.yuv")) <= 1);
}

#[test]
fn a_clip_has_its_own_span_speed_volume_and_effects_and_the_plan_and_the_trace_show_it() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 30, 20), LOW);
    let clips = "[[clips]]\ninput = 'a.mkv'\nstart = 1\nend = 2\nspeed = 2\nvolume = '50%'\n\
        [[clips]]\ninput = 'a.mkv'\nstart = 2\nduration = 0.8\ncut = '2.2-2.4'\neffects = ['scale:2x', 'fade:out=0.2,color=gray,sound=true']";
    folder.write("job.toml", clips);
    folder.run(&format!("-c job.toml -o out.mkv {LOSSLESS} --trace trace.json"));
    assert_eq!(folder.lumas("out.mkv"), [30, 32, 34, 36, 38, 40, 41, 44, 45, 46, 86]);
    let sound = folder.heard("out.mkv");
    assert_near(amplitude(between(&sound, 0.1, 0.4), 220.0), 0.2, 0.02);
    assert_near(peak(between(&sound, 0.75, 0.85)).into(), 0.4, 0.001);
    assert_near(peak(between(&sound, 1.0, 1.1)).into(), 0.2, 0.01);

    let plan = folder.trilane("plan -c job.toml").expect(0).text();
    assert!(plan.starts_with("0.000 to 0.500 s: a.mkv from 1.000 s at speed 2\n0.500 to 0.700 s: a.mkv from 2.000 s; drawn first: scale, fade, scale\n"), "{plan}");
    let trace = folder.json("trace.json");
    let marks = trace.as_array().unwrap().iter().filter(|event| event["name"] == "clip");
    assert_eq!(marks.map(|mark| &mark["args"]["input"]).collect::<Vec<_>>(), ["a.mkv"; 3]);
    folder.trilane("report trace.json").expect(0);
}

#[test]
fn each_clips_tracks_subtitles_and_chapters_go_along_at_their_new_times() {
    let folder = Folder::new();
    let [mkv, mp4] = ["mkv", "mp4"].map(|extension| folder.loaded(extension));
    let later = |lines: Vec<String>| {
        let moved = lines.iter().map(|line| {
            let mut fields = line.splitn(3, ' ');
            let mut time = || fields.next().unwrap().parse::<u32>().unwrap() + 30;
            format!("{} {} {}", time(), time(), fields.next().unwrap())
        });
        moved.collect::<Vec<_>>()
    };
    folder.run(&format!("-i {mkv} -i {mp4} -o out.mkv")).says("the timecode");

    assert_eq!(folder.lumas("out.mkv").len(), 60);
    assert_eq!(folder.cues("out.mkv"), [folder.cues(&mkv), later(folder.cues(&mp4))].concat());
    assert_eq!(
        folder.chapter_list("out.mkv"),
        [folder.chapter_list(&mkv), later(folder.chapter_list(&mp4))].concat()
    );
    assert_eq!(folder.probe("out.mkv", "a", "stream_tags=language"), ["jpn", "eng"]);
    assert_eq!(folder.probe("out.mkv", "t", "stream_tags=filename"), ["font.ttf", "notes.txt"]);
    folder
        .run(&format!("-i {mkv} -i {mp4} -o out.y4m"))
        .says("not taken from the clips: subtitles (ass, `ger`)");
}

#[test]
fn sound_that_outlasts_its_video_gets_a_held_frame_and_a_long_frame_is_found_after_a_cut() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 30, 20), LOW);
    folder.ffmpeg("-i a.mkv -vf select=not(between(n\\,2\\,19))*lt(n\\,25) -fps_mode passthrough -c:v ffv1 -c:a copy slides.mkv");
    let expected = [[21; 5].as_slice(), &[40, 41, 42, 43], &[44; 6]].concat();
    for effects in ["[]", "['flip']"] {
        folder.write(
            "job.toml",
            format!(
                "input-rate = 10\n[[clips]]\ninput = 'slides.mkv'\nstart = 1.5\neffects = {effects}"
            ),
        );
        folder.run(&format!("-c job.toml -o out.mkv {LOSSLESS}"));
        assert_eq!(
            (folder.lumas("out.mkv"), folder.heard("out.mkv").len()),
            (expected.clone(), 72_000),
            "{effects}"
        );
    }
}

#[test]
fn a_run_that_ends_before_a_transition_warns_of_nothing() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 30, 20), LOW);
    let outcome =
        folder.run("-i a.mkv -i a.mkv --transition fade --frames 3 --no-audio -o out.y4m");
    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
    assert_eq!(folder.lumas("out.y4m").len(), 3);
}

#[test]
fn a_bad_clip_is_an_error_before_any_output_is_touched() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 10, 20), LOW);
    folder.write("noise.mp4", crate::rig::noise(1, 9000));
    folder.write("bad.glsl", "vec4 transition(vec2 uv) {\n  return nothing;\n}");
    folder.write("out.mkv", "old");
    folder.shell("mkfifo pipe").expect(0);
    for (job, status, words) in [
        ("-i a.mkv -i none.mp4", 1, "none.mp4"),
        ("-i a.mkv -i noise.mp4", 1, "noise.mp4"),
        ("-i a.mkv -i pipe", 2, "pipe is no file"),
        ("-i rtsp://127.0.0.1:1/a --speed 2", 2, "is no file"),
        ("-i a.mkv -i a.mkv --transition bad.glsl:0.2", 1, "bad.glsl:2"),
        ("-i a.mkv -i a.mkv --transition fad", 2, "did you mean `fade`?"),
        ("-i a.mkv --cut 0-9", 2, "leave no frame"),
        ("-i a.mkv --cut 2-1", 2, "a later end"),
        ("-i a.mkv --start 2 --end 1", 2, "not after the start"),
        ("-i a.mkv --speed 0", 2, "from 0.01 to 100"),
        ("-i a.mkv -i out.mkv", 2, "is an input of this job"),
    ] {
        folder.trilane(&format!("run {job} -y -o out.mkv -o new.y4m")).expect(status).says(words);
        assert!(folder.read("out.mkv") == b"old" && !folder.path("new.y4m").exists(), "{job}");
    }
    for (clips, words) in [
        ("[[clips]]\nstart = 1", "job.toml:1: this clip has no `input`"),
        (
            "[[clips]]\ninput = 'a.mkv'\nsped = 2",
            "job.toml:3: unknown key `sped`; did you mean `speed`?",
        ),
        ("input = 'a.mkv'\n[[clips]]\ninput = 'a.mkv'", "not both"),
        ("[[clips]]\ninput = 'a.mkv'\neffects = ['crop:99x99']", "a.mkv: crop: "),
    ] {
        folder.write("job.toml", clips);
        folder.trilane("run -c job.toml -o null").refuses(words);
    }
}

#[test]
#[ignore = "slow"]
fn two_hundred_clips_keep_in_step_with_no_click_in_the_memory_of_three() {
    let folder = Folder::new();
    let kinds = [
        ("30", 48_000, "mp4"),
        ("24000/1001", 44_100, "mkv"),
        ("25", 32_000, "mov"),
        ("60000/1001", 48_000, "ts"),
    ];
    for (index, (rate, hertz, extension)) in kinds.iter().enumerate() {
        // The flash and the beep start at 0.2 s, over a hum that a hard cut would make click.
        let video = format!(
            "color=s=640x360:r={rate}:d=0.47,drawbox=t=fill:c=white:enable='between(t,0.199,0.29)'"
        );
        let sound = format!(
            "aevalsrc='0.2*cos(2*PI*100*t)+0.6*sin(2*PI*500*(t-0.2))*between(t,0.2,0.3)':s={hertz}:d=0.47"
        );
        let codec = if *extension == "ts" { "s302m -strict -2 -ac 2" } else { "alac" };
        folder.ffmpeg(&format!("-f lavfi -i {video} -f lavfi -i {sound} -preset ultrafast -c:a {codec} {index}.{extension}"));
    }
    let peak_memory = |count: usize| {
        let clips: String =
            (0..count).map(|index| format!(" -i {}.{}", index % 4, kinds[index % 4].2)).collect();
        let job = format!("$trilane run -y -q{clips} -e scale:64x36 -o out.mkv {LOSSLESS}");
        folder
            .shell(&format!("/usr/bin/time -f %M {job}"))
            .expect(0)
            .err
            .trim()
            .parse::<f64>()
            .unwrap()
    };
    let [few, many] = [3, 200].map(peak_memory);
    assert!(many < 1.2 * few, "{many} kB, and {few} for three");

    let (lumas, sound) = (folder.lumas("out.mkv"), folder.heard("out.mkv"));
    let flashes: Vec<_> =
        (1..lumas.len()).filter(|at| lumas[*at] > 128 && lumas[at - 1] < 128).collect();
    let loud = (0..sound.len()).filter(|at| sound[*at].abs() > 0.35);
    let mut beeps: Vec<_> = loud.collect();
    beeps.dedup_by(|next, first| *next - *first < RATE / 5);
    assert_eq!((flashes.len(), beeps.len()), (200, 200));
    for (flash, beep) in flashes.into_iter().zip(&beeps) {
        assert_near(*beep as f64 * 30.0 / RATE as f64, flash as f64, 1.0);
    }
    for two in beeps.windows(2) {
        assert!(
            largest_step(&sound[two[0] + RATE / 8..two[1] - RATE / 50]) < 0.006,
            "after sample {}",
            two[0]
        );
    }
}
