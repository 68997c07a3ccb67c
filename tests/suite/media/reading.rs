//! A container is read once, from a file or a pipe, however it is interleaved.

use crate::rig::Folder;

/// Each packet of the sound.
fn sound(folder: &Folder, name: &str) -> Vec<String> {
    folder
        .probe(name, "a", "packet=data_hash")
        .into_iter()
        .filter(|line| line.contains("MD5"))
        .collect()
}

fn samples(folder: &Folder, name: &str, options: &str) -> Vec<u8> {
    folder.ffmpeg(&format!("-i {name} {options} -vn -f s32le -"))
}

#[test]
#[ignore = "slow"]
fn standard_input_and_named_pipes_take_any_container_by_its_content() {
    let folder = Folder::new();
    folder.clip("in.mkv", "-c:a ac3");
    for (name, options) in [
        ("in.ts", ""),
        ("in.nut", ""),
        ("index-last.mp4", ""),
        ("index-first.mov", "-movflags faststart"),
        ("fragments.mp4", "-movflags frag_keyframe+delay_moov"),
    ] {
        folder.ffmpeg(&format!("-i in.mkv -c copy {options} {name}"));
        folder.run(&format!("-i {name} -o file.mkv --codec ffv1"));
        for script in [
            format!("cat {name} | $trilane run -y -i - -o out.mkv --codec ffv1"),
            format!("$trilane run -y -i <(cat {name}) -o out.mkv --codec ffv1"),
        ] {
            folder.shell(&script).expect(0);
            assert!(folder.decode("out.mkv") == folder.decode("file.mkv"), "{script}");
            assert_eq!(sound(&folder, "out.mkv"), sound(&folder, "in.mkv"), "{script}");
        }
    }
}

#[test]
fn a_pipe_brings_all_that_a_file_does() {
    let folder = Folder::new();
    let input = folder.loaded("mkv");
    folder.shell(&format!("$trilane run -i - -o redirected.mp4 <{input}")).expect(0);
    folder
        .shell(&format!("cat {input} | $trilane run -i - -o out.mkv -o out.mp4"))
        .expect(0)
        .says("cover art");
    assert_eq!(folder.cues("out.mkv"), folder.cues(&input));
    // In fragments a cue comes in pieces, and FFmpeg reads no lengths there.
    let changes = |name| {
        let parts =
            |cue: &String| cue.splitn(3, ' ').step_by(2).map(String::from).collect::<Vec<_>>();
        let mut cues: Vec<_> = folder.cues(name).iter().map(parts).collect();
        cues.dedup_by_key(|cue| cue[1].clone());
        cues
    };
    assert_eq!(changes("out.mp4"), changes("redirected.mp4"));
    assert_eq!(folder.probe("out.mkv", "t", "stream_tags=filename"), ["font.ttf", "notes.txt"]);
    for name in ["redirected.mp4", "out.mkv", "out.mp4"] {
        assert_eq!(sound(&folder, name).len(), sound(&folder, &input).len(), "{name}");
    }
}

#[test]
fn a_span_of_a_pipe_has_the_sound_of_its_last_frames() {
    let folder = Folder::new();
    folder.clip("in.avi", "-c:a pcm_s16le -audio_preload 0 -chunk_duration 1000000");
    let job = "--start 0.5 --frames 12 --codec ffv1";
    folder.run(&format!("-i in.avi {job} -o file.mkv"));
    folder.shell(&format!("$trilane run -i <(cat in.avi) {job} -o out.mkv")).expect(0);
    let [file, pipe] = ["file.mkv", "out.mkv"].map(|name| samples(&folder, name, ""));
    assert!(!file.is_empty() && file == pipe, "{} {}", file.len(), pipe.len());
}

#[test]
fn y4m_that_comes_a_byte_at_a_time_is_still_y4m() {
    let folder = Folder::new();
    folder.footage("in.y4m", "32x18", "yuv420p", 2);
    let dribble = "head -c 3 in.y4m; sleep 0.3; tail -c +4 in.y4m";
    folder.shell(&format!("({dribble}) | $trilane run -i - -o out.y4m")).expect(0);
    assert!(folder.decode("out.y4m") == folder.decode("in.y4m"));
}

#[test]
fn a_file_is_read_once_for_all_its_tracks_and_outputs() {
    let folder = Folder::new();
    let sources = "-f lavfi -i color=s=32x32:r=5:d=60 -f lavfi -i anoisesrc=r=48000:d=60";
    folder.ffmpeg(&format!("{sources} -map 0 -map 1 -map 1 -map 1 -ac 2 -c:a pcm_s16le in.mkv"));
    folder.ffmpeg("-i in.mkv -map 0 -t 1 -c copy short.mkv");
    // A shell is charged with what its children have read. Most of a short run's is libraries.
    let bytes_read = |name: &str| folder.bytes_read_by(&format!("-i {name} -o a.mkv -o b.mkv"));
    let (length, read) =
        (folder.read("in.mkv").len(), bytes_read("in.mkv") - bytes_read("short.mkv"));
    assert!((length * 9 / 10..length * 11 / 10).contains(&read), "{read} of {length}");
}

#[test]
#[ignore = "slow"]
fn a_badly_interleaved_file_keeps_every_sample_in_flat_memory() {
    let folder = Folder::new();
    let peak = |script: &str| {
        let outcome = folder
            .shell(&script.replace("RUN", "/usr/bin/time -f %M $trilane run -y -o out.mkv"))
            .expect(0);
        outcome.err.lines().last().unwrap().parse::<usize>().unwrap() >> 10
    };
    // All of one track lies before all of the other: 92 MB of sound, and 600 frames.
    let sources = "-f lavfi -i color=s=32x32:r=20:d=30 -f lavfi -i anoisesrc=r=96000:d=30 -ac 8 -c:a pcm_s32le -bf 0";
    folder.ffmpeg(&format!("{sources} even.mkv"));
    let (even, whole) = (peak("RUN -i even.mkv"), samples(&folder, "even.mkv", ""));
    for order in ["-map 0:a -map 0:v", "-map 0:v -map 0:a"] {
        folder.ffmpeg(&format!(
            "-i even.mkv {order} -c copy -chunk_size 1000000000 -max_interleave_delta 0 in.mkv"
        ));
        let kinds =
            folder.shell("ffprobe -v error -show_entries packet=codec_type -of csv in.mkv").text();
        let kinds: Vec<_> = kinds.lines().collect();
        assert_eq!(kinds.chunk_by(|a, b| a == b).count(), 2);
        for script in ["RUN -i in.mkv", "cat in.mkv | RUN -i -"] {
            let megabytes = peak(script);
            assert!(megabytes < even + 48, "{order}, {script}: {megabytes} MB, not {even}");
            assert!(samples(&folder, "out.mkv", "") == whole, "{order}, {script}");
        }
    }
}
