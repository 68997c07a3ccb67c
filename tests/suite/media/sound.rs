//! Sound goes along, untouched and in step.

use super::milliseconds;
use crate::rig::{COCKATOO, Folder};

/// Silence, with a click at each whole second from the first on.
const CLICKS: &str = "-f lavfi -i aevalsrc=gte(t\\,1)*lt(mod(t\\,1)\\,0.002)*0.9:d=3:s=44100";

impl Folder {
    pub(super) fn packets(&self, name: &str, track: &str) -> Vec<String> {
        let hashes = self.probe(name, track, "packet=data_hash").into_iter();
        hashes.filter_map(|line| Some(line.split_once("MD5:")?.1.to_owned())).collect()
    }

    /// When the first click is heard, in milliseconds after the first frame is shown.
    pub(super) fn click(&self, name: &str) -> i64 {
        let samples = self.ffmpeg(&format!("-i {name} -map 0:a:0 -ac 1 -ar 8000 -f u8 -"));
        let first = milliseconds(&self.probe(name, "a:0", "frame=pts_time"))[0];
        first + samples.iter().position(|sample| sample.abs_diff(128) > 40).unwrap() as i64 / 8
            - self.times(name)[0]
    }
}

#[test]
#[ignore = "slow"]
fn all_tracks_are_copied_untouched_with_their_tags() {
    let folder = Folder::new();
    let tracks = "-map 0:v -map 0:a -map 1:a -c:a:0 copy -c:a:1 aac -metadata:s:a:1 language=fra";
    folder.ffmpeg(&format!("-i {COCKATOO} {CLICKS} -t 3 -s 160x90 {tracks} in.mp4"));
    assert_eq!(folder.run("-q -i in.mp4 -o a.mp4 -o a.mov -o a.mkv").err, "");
    let lag = |name, track| {
        milliseconds(&folder.probe(name, track, "packet=pts_time"))[9] - folder.times(name)[0]
    };
    for name in ["a.mp4", "a.mov", "a.mkv"] {
        for track in ["a:0", "a:1"] {
            assert!(folder.packets(name, track).len() > 50);
            assert_eq!(
                folder.packets(name, track),
                folder.packets("in.mp4", track),
                "{name} {track}"
            );
            assert!((lag(name, track) - lag("in.mp4", track)).abs() <= 1, "{name} {track}");
        }
        assert_eq!(folder.probe(name, "a:1", "stream_tags=language"), ["fra"]);
    }
}

#[test]
#[ignore = "slow"]
fn sound_stays_in_step_copied_or_re_encoded_whole_or_cut() {
    let folder = Folder::new();
    for (input, codec) in
        [("in.mov", "pcm_s16le"), ("in.mp4", "aac"), ("in.ts", "aac"), ("in.mkv", "libopus")]
    {
        // The video starts 0.3 s after the sound.
        folder.ffmpeg(&format!("-itsoffset 0.3 -i {COCKATOO} {CLICKS} -map 0:v -map 1:a -t 3 -s 160x90 -fps_mode passthrough -c:a {codec} {input}"));
        let click = folder.click(input);
        assert!((650..750).contains(&click), "{input}: {click}");
        folder.run(&format!("-i {input} -o a.mp4 -o a.mkv -o a.webm"));
        folder.run(&format!("-i {input} --start 1.5 -o b.mp4 -o b.mkv -o b.webm"));
        for container in ["mp4", "mkv", "webm"] {
            let [whole, cut] = ["a", "b"].map(|name| format!("{name}.{container}"));
            assert!(
                (folder.click(&whole) - click).abs() <= 8,
                "{input} to {whole}: {}",
                folder.click(&whole)
            );
            let skipped = 50 * (folder.times(&whole).len() - folder.times(&cut).len()) as i64;
            assert!(
                (folder.click(&cut) + skipped - click - 1000).abs() <= 8,
                "{input} to {cut}: {}",
                folder.click(&cut)
            );
        }
    }
}

#[test]
fn what_is_changed_or_left_out_is_named() {
    let folder = Folder::new();
    folder.write("words.srt", "1\n00:00:00,000 --> 00:00:01,000\nHello\n");
    folder.ffmpeg(&format!(
        "-i {COCKATOO} -i words.srt -t 1 -s 160x90 -ac 6 -c:a ac3 -ar 48000 in.mkv"
    ));
    folder
        .run("-i in.mkv -o a.webm")
        .says("left out of a.webm: the placing and effects of subtitles")
        .says("cannot hold ac3 sound, so that is re-encoded");
    assert_eq!(folder.probe("a.webm", "a", "stream=codec_name,channels"), ["opus,6"]);
    folder.run("-i in.mkv -o a.y4m").says("sound is left out");
    assert!(!folder.run("-i in.mkv -o a.mp4 -o a.y4m --no-audio").err.contains("sound"));
    assert!(folder.probe("a.mp4", "a", "stream=index").is_empty());
}

#[test]
fn sound_that_outlasts_the_video_or_lies_all_before_it_is_kept() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("-t 1 -i {COCKATOO} {CLICKS} -map 0:v -map 1:a -s 160x90 -c:a aac -chunk_duration 99000000 in.mp4"));
    folder.run("-i in.mp4 -o a.mp4");
    assert_eq!(folder.packets("a.mp4", "a"), folder.packets("in.mp4", "a"));
}

#[test]
fn a_transport_streams_sound_goes_into_a_recording_and_into_a_pipe() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("-i {COCKATOO} -t 1 -s 160x90 -c:a aac in.ts"));
    folder.run("-i in.ts --realtime -o a.mp4");
    for name in ["b.mp4", "b.mkv"] {
        folder
            .shell(&format!(
                "mkfifo p{name}; cat p{name} >{name} & $trilane run -i in.ts -o p{name} && wait"
            ))
            .expect(0);
    }
    for name in ["a.mp4", "b.mp4", "b.mkv"] {
        let samples = folder.ffmpeg(&format!("-xerror -i {name} -vn -ac 1 -ar 8000 -f u8 -"));
        assert!(samples.len() > 7000, "{name}: {}", samples.len());
    }
}

#[test]
fn a_transport_streams_aac_leaves_a_files_header_whole() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("-i {COCKATOO} {CLICKS} -map 0:v -map 1 -t 2 -s 64x36 -c:a aac in.ts"));
    folder.ffmpeg("-i in.ts -c copy copy.mp4");
    folder.run("-i in.ts -o out.mkv -o out.mp4");
    for name in ["out.mkv", "out.mp4"] {
        let read = folder.shell(&format!("ffmpeg -v error -i {name} -map 0 -f null -"));
        assert_eq!(read.expect(0).err, "");
        assert_eq!(folder.packets(name, "a"), folder.packets("copy.mp4", "a"), "{name}");
    }
}

#[test]
fn any_number_of_channels_is_re_encoded_to_its_last_sample() {
    let folder = Folder::new();
    // FFmpeg makes 2.1 and 4.0, whose speakers Opus has in 5.1 and 6.1.
    for (channels, held) in [(1, 1), (3, 6), (4, 7), (5, 5), (8, 8)] {
        folder.ffmpeg(&format!(
            "-i {COCKATOO} -t 1 -s 32x18 -ac {channels} -ar 8000 -c:a pcm_s16le in.mov"
        ));
        folder.run("-i in.mov -o a.webm");
        assert_eq!(folder.probe("a.webm", "a", "stream=channels"), [held.to_string()]);
    }
    // This decoder keeps its last frame until it is told that no packet follows.
    folder.ffmpeg(&format!("-i {COCKATOO} -t 1 -s 32x18 -ar 44100 -c:a wmav2 in.mkv"));
    folder.run("-i in.mkv -o a.webm");
    let [before, after] = ["in.mkv", "a.webm"]
        .map(|name| folder.ffmpeg(&format!("-i {name} -vn -ac 1 -ar 8000 -f u8 -")).len());
    assert!(after + 80 > before, "{before} and {after}");
}

#[test]
fn packets_shorter_than_matroskas_tick_keep_their_times() {
    let folder = Folder::new();
    folder.clip("in.mkv", "-ar 48000 -ac 2 -c:a truehd -strict -2");
    folder.run("-i in.mkv -o out.mkv");
    let [before, after] = ["in.mkv", "out.mkv"]
        .map(|name| super::milliseconds(&folder.probe(name, "a", "packet=pts_time")));
    assert!(before.len() > 3000 && before.len() == after.len());
    assert!(before.iter().zip(after).all(|(before, after)| before.abs_diff(after) <= 1));
}

#[test]
fn blu_rays_pcm_keeps_every_sample_in_matroska() {
    let folder = Folder::new();
    folder.clip("in.m2ts", "-ar 48000 -ac 2 -c:a pcm_bluray -mpegts_m2ts_mode 1");
    folder.run("-i in.m2ts -o out.mkv").says("re-encoded with flac");
    let [before, after] =
        ["in.m2ts", "out.mkv"].map(|name| folder.ffmpeg(&format!("-i {name} -f s16le -")));
    assert!(!before.is_empty() && after.ends_with(&before), "{} {}", before.len(), after.len());
}

#[test]
fn more_channels_in_mid_stream_get_a_warning_if_they_are_mixed_down() {
    let folder = Folder::new();
    [2, 6].into_iter().for_each(|count| {
        folder.clip(&format!("{count}.ts"), &format!("-ar 48000 -ac {count} -c:a ac3"))
    });
    folder.write("in.ts", [folder.read("2.ts"), folder.read("6.ts")].concat());
    folder.run("-i in.ts -o out.avi -o out.webm").says("in out.webm they are mixed down");
}
