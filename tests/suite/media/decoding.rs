//! What goes in.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use super::UNEVEN;
use crate::{
    cli::assert_fails_harmlessly,
    rig::{COCKATOO, Folder, Outcome, TRILANE, psnr},
};

#[test]
#[ignore = "slow"]
fn real_clips_and_every_kind_of_codec_decode_bit_for_bit() {
    let folder = Folder::new();
    let short = COCKATOO.replace("cockatoo", "realshort");
    folder.ffmpeg(&format!("-i {COCKATOO} -t 1 -c copy real.mp4"));
    for (name, options) in [
        ("a.ts", "-c:v mpeg2video -bf 2 -vf fps=25"),
        ("a.mkv", "-c:v libx265 -pix_fmt yuv420p10le -x265-params log-level=none"),
        ("a.webm", "-cpu-used 8 -s 161x91"),
        ("a.mov", "-c:v prores_ks -pix_fmt yuva444p10le"),
        ("a.avi", "-c:v mjpeg -pix_fmt yuvj422p -an"),
        ("a.nut", "-c:v ffv1 -pix_fmt gbrp12le"),
        ("a.h264", ""),
        ("a.mjpeg", "-pix_fmt yuvj420p"),
        ("real.mp4", "-"),
        (&short, "-"),
    ] {
        if options != "-" {
            folder.clip(name, options);
        }
        let range = if options.contains("yuvj") { "--range full" } else { "" };
        let outcome = folder.run(&format!("-i {name} -o out.raw --no-audio {range}"));
        assert!(folder.read("out.raw") == folder.decode(name), "{name}: {}", outcome.err);
        assert!(!outcome.err.contains("warning"), "{name}: {}", outcome.err);
    }
}

#[test]
fn a_rare_format_goes_through_swscale_and_says_so() {
    let folder = Folder::new();
    for (name, options, format) in [
        ("a.mkv", "-c:v ffv1 -pix_fmt yuv411p", "yuv411p"),
        ("a.avi", "-c:v rawvideo -pix_fmt rgb555le -an", "rgb555le"),
    ] {
        folder.clip(name, options);
        folder
            .run(&format!("-v -i {name} -o out.rgb"))
            .says(&format!("{format} goes through swscale"));
        assert!(
            psnr(
                &folder.read("out.rgb"),
                &folder.ffmpeg(&format!("-i {name} -pix_fmt rgb24 -f rawvideo -"))
            ) > 35.0
        );
    }
}

#[test]
fn a_turned_clip_comes_out_upright_as_in_ffmpeg() {
    let folder = Folder::new();
    folder.clip("flat.mp4", "-an -vf setsar=4/3 -frames 3");
    let flat = folder.read("flat.mp4");
    let matrix = flat.windows(4).rposition(|name| name == b"tkhd").unwrap() + 44;
    for [a, b, c, d] in [[0, 1, -1, 0], [-1, 0, 0, -1], [0, -1, 1, 0], [-1, 0, 0, 1], [0, 1, 1, 0]]
    {
        let numbers = [a, b, 0, c, d].map(|number: i32| (number << 16).to_be_bytes());
        folder.write(
            "in.mp4",
            [&flat[..matrix], numbers.as_flattened(), &flat[matrix + 20..]].concat(),
        );
        folder.run("-i in.mp4 -o out.y4m -o out.mp4");
        assert!(folder.decode("out.y4m") == folder.decode("in.mp4"), "{a} {b} {c} {d}");
        let expected = if a == 0 { "90,160,3:4" } else { "160,90,4:3" };
        let found = folder.probe(
            "out.mp4",
            "v",
            "stream=width,height,sample_aspect_ratio:stream_side_data=rotation",
        );
        assert!(
            found == [expected] || a == 0 && found[0].starts_with("90,160") && found.len() == 1,
            "{found:?}"
        );
    }
}

#[test]
fn a_change_in_mid_stream_is_scaled_to_the_first() {
    let folder = Folder::new();
    folder.clip("a.ts", "-an -frames 10 -c:v libx264");
    folder.clip("b.ts", "-an -frames 10 -c:v libx264 -s 320x180 -pix_fmt yuv444p");
    folder.write("in.ts", [folder.read("a.ts"), folder.read("b.ts")].concat());
    folder.run("-i in.ts -o out.yuv").says("changes to 320x180 yuv444p");
    let (out, first) = (folder.read("out.yuv"), folder.decode("a.ts"));
    assert!(out.starts_with(&first) && psnr(&out[first.len()..], &first) > 30.0);
}

#[test]
fn a_constant_rate_output_keeps_time_and_counts_it() {
    let folder = Folder::new();
    folder.clip("in.mkv", &format!("-an {UNEVEN}"));
    folder.run("-i in.mkv -o out.yuv -o out/%02d.png --stats stats.json").says("repeated");
    assert!(folder.read("out.yuv") == folder.ffmpeg("-i in.mkv -vf fps=20 -f rawvideo -"));
    let (stats, count) = (folder.json("stats.json"), folder.times("in.mkv").len());
    assert!(
        stats["frames_in"] == count
            && stats["frames_repeated"] == stats["frames_out"].as_u64().unwrap() - count as u64
    );
    assert_eq!(folder.path("out").read_dir().unwrap().count(), count);
    folder.run("-i in.mkv -o out.yuv --frames 7");
    assert_eq!(folder.read("out.yuv").len(), 7 * 160 * 135);

    // Five frames come in a burst, in the time of one.
    folder.clip("in.mkv", "-an -vf settb=1/1000,setpts=if(lt(N\\,50)\\,N*50\\,if(lt(N\\,55)\\,2500+(N-50)*10\\,(N-4)*50)) -fps_mode passthrough -enc_time_base 1/1000");
    folder.run("-i in.mkv -o out.yuv --stats stats.json");
    let stats = folder.json("stats.json");
    assert!(stats["frames_dropped"] == 4 && stats["frames_repeated"] == 0, "{stats}");
}

#[test]
fn a_damaged_packet_is_skipped_and_counted_and_a_cut_is_told() {
    let folder = Folder::new();
    folder.clip("whole.mov", "-an -c:v mjpeg -pix_fmt yuvj420p -movflags faststart");
    let mut clip = folder.read("whole.mov");
    let packets = folder.probe("whole.mov", "v", "packet=pos");
    let [from, to] = [20, 21].map(|index| packets[index].parse().unwrap());
    clip[from..to].fill(0);
    folder.write("in.mov", &clip);
    folder.run("-i in.mov -o out.yuv --stats stats.json").says("damaged near").says("1 damaged");
    let stats = folder.json("stats.json");
    assert!(
        stats["frames_in"] == 59 && stats["frames_out"] == 60 && stats["packets_damaged"] == 1,
        "{stats}"
    );

    folder.write("in.mov", &clip[..from - 10]);
    folder.run("-i in.mov -o out.yuv").says("in.mov is cut off");
    assert!(folder.decode("whole.mov")[..19 * 160 * 135] == folder.read("out.yuv"));
}

#[test]
fn a_file_that_is_no_video_is_refused_and_a_playlist_is_not_followed() {
    let folder = Folder::new();
    folder.clip("whole.mp4", "");
    folder.write("cut.mp4", &folder.read("whole.mp4")[..3000]);
    folder.write("notes.txt", "Dear reader\n".repeat(500));
    folder.write("list.mp4", "ffconcat version 1.0\nfile whole.mp4\n");

    for name in ["cut.mp4", "notes.txt", "list.mp4"] {
        assert_fails_harmlessly(&folder, &format!("-i {name}"), "is damaged, or is no video file");
    }
}

#[test]
fn a_name_is_just_a_name() {
    let folder = Folder::new();
    for name in [
        &b"a b.mp4"[..],
        b"pipe:1.mkv",
        b"http:x.webm",
        b"%04d 50%.mov",
        b"caf\xe9.mp4",
        b"100%done.png",
    ] {
        let run = |arguments| {
            Outcome::of(folder.command(TRILANE, arguments).arg(OsStr::from_bytes(name))).expect(0)
        };
        run("run -i pattern:bars --input-size 64x36 --frames 1 -o");
        assert!(folder.path(OsStr::from_bytes(name)).exists());
        run("run -o null -i").says("1 frame in");
    }
}

#[test]
fn a_named_pipe_carries_a_container() {
    let folder = Folder::new();
    folder.clip("in.mkv", "");
    let script = "mkfifo a.mkv b.mkv; cat in.mkv >a.mkv & cat b.mkv >out.mkv & $trilane run -i a.mkv -o b.mkv --codec ffv1; wait";
    folder.shell(script).expect(0);
    assert!(folder.decode("out.mkv") == folder.decode("in.mkv"));
}

#[test]
fn a_change_of_range_in_mid_stream_is_converted() {
    let folder = Folder::new();
    for range in ["tv", "pc"] {
        let white = format!(
            "-f lavfi -i color=white:s=64x64:d=0.2 -vf scale=out_range={range},format=yuv420p10le"
        );
        // x264 states a limited range only along with another tag.
        folder
            .ffmpeg(&format!("{white} -color_range {range} -colorspace bt709 -qp 0 {range}.h264"));
    }
    folder.write("in.h264", [folder.read("tv.h264"), folder.read("pc.h264")].concat());
    folder.run("-i in.h264 --format gray -o out.raw").says("in mid-stream");
    assert!(crate::rig::distance(&folder.read("out.raw"), &[235; 10 * 64 * 64]) <= 1);
}
