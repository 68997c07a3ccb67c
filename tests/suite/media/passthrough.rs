//! Subtitles, chapters, timecode, captions and data: what they hold, and how spans cut them.

use super::loaded::{list, tag};
use crate::rig::Folder;

fn chapters(folder: &Folder, name: &str) -> Vec<String> {
    let survey = folder.survey(name);
    let tenths =
        |time: &serde_json::Value| (time.as_str().unwrap().parse::<f64>().unwrap() * 10.0).round();
    list(&survey, "chapters")
        .map(|chapter| {
            format!(
                "{} {} {}",
                tenths(&chapter["start_time"]),
                tenths(&chapter["end_time"]),
                tag(chapter, "title").unwrap()
            )
        })
        .collect()
}

#[test]
fn matroska_keeps_everything_untouched() {
    let folder = Folder::new();
    let input = folder.loaded("mkv");
    assert!(!folder.run(&format!("-i {input} -e sharpen -o out.mkv")).err.contains("warning"));
    for (streams, entries) in [
        ("s", "packet=duration_time,data_hash"),
        ("s", "stream=extradata_hash:stream_tags=language,title:stream_disposition=forced"),
        ("t", "stream=extradata_hash:stream_tags=filename,mimetype"),
        ("v:1", "packet=data_hash:stream_tags=filename"),
    ] {
        let [before, after] = [&*input, "out.mkv"].map(|name| folder.probe(name, streams, entries));
        assert!(!before.is_empty() && before == after, "{before:?} {after:?}");
    }
    // FFmpeg 7 and 8 count a codec's delay into a file's start, which moves all tracks alike.
    let [before, after] = [&*input, "out.mkv"].map(|name| {
        let zero = super::milliseconds(&folder.probe(name, "v:0", "stream=start_time"))[0];
        let cues = super::milliseconds(&folder.probe(name, "s", "packet=pts_time"));
        cues.iter().map(|time| time - zero).collect::<Vec<_>>()
    });
    assert!(before.len() == 3 && before == after, "{before:?} {after:?}");
}

#[test]
fn mp4_shows_overlapping_cues_together_and_a_warning_names_the_font() {
    let folder = Folder::new();
    folder.run(&format!("-i {} -o out.mp4", folder.loaded("mkv"))).says("the font `font.ttf`");
    let cues = ["2 6 Grüß dich", "6 10 Grüß dich/(a door)", "10 14 Grüß dich", "16 26 Bye, now"];
    assert_eq!(folder.cues("out.mp4"), cues);
    assert_eq!(
        folder.probe("out.mp4", "s", "stream=codec_name:stream_disposition=forced"),
        ["mov_text,1"]
    );
    assert_eq!(
        folder.probe("out.mp4", "v:1", "stream=width:stream_disposition=attached_pic"),
        ["32,1"]
    );

    folder.run("-i out.mp4 -o back.mkv");
    assert_eq!(folder.cues("back.mkv"), cues);
    assert_eq!(
        folder.probe("back.mkv", "s", "stream=codec_name:stream_tags=title"),
        ["subrip,Signs"]
    );
}

#[test]
fn a_span_cuts_and_shifts_cues_chapters_and_timecode() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("-i {} -map 0:V -map 0:s -c:s copy -g 3 in.mkv", folder.loaded("mkv")));
    for end in ["--duration 1", "--frames 10"] {
        folder.run(&format!("-i in.mkv --start 1.2 {end} -o out.mkv -o out.mp4 -o out.webm"));
        for name in ["out.mkv", "out.mp4", "out.webm"] {
            assert_eq!(folder.cues(name), ["0 2 Grüß dich", "4 10 Bye, now"], "{name}");
            assert_eq!(chapters(&folder, name), ["0 8 Two", "8 10 Three"], "{name}");
            let survey = folder.survey(name);
            let code =
                tag(&survey["format"], "timecode").or(tag(&survey["streams"][0], "timecode"));
            assert!(matches!(code, Some("01:02:04:06" | "01:02:04:6")), "{name}: {code:?}");
        }
    }
}

#[test]
fn timecode_counts_on_from_the_start_of_a_span() {
    let folder = Folder::new();
    for (rate, first, later) in
        [("25", "01:02:03:04", "01:02:04:04"), ("30000/1001", "00:00:59;10", "00:01:00;12")]
    {
        folder
            .ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r={rate}:d=2 -timecode {first} in.mov"));
        for (start, code) in [(0, first), (1, later)] {
            folder.run(&format!("-i in.mov --start {start} -o out.mov"));
            assert_eq!(folder.probe("out.mov", "d", "stream_tags=timecode"), [code]);
        }
    }
}

#[test]
fn subtitles_and_metadata_can_be_left_out_with_no_warning() {
    let folder = Folder::new();
    let input = folder.loaded("mkv");
    let kinds = |name| -> Vec<String> {
        list(&folder.survey(name), "streams")
            .map(|stream| stream["codec_type"].as_str().unwrap()[..3].into())
            .collect()
    };
    folder.run(&format!("-i {input} -o out.mkv --no-subtitles"));
    assert_eq!(kinds("out.mkv"), ["vid", "aud", "aud", "vid", "att"]);
    assert_eq!(chapters(&folder, "out.mkv").len(), 3);

    folder.run(&format!("-i {input} -o out.mkv -o out.mp4 --no-metadata"));
    assert_eq!(kinds("out.mkv"), ["vid", "aud", "aud", "sub", "att"]);
    for name in ["out.mkv", "out.mp4"] {
        let text = folder.survey(name).to_string();
        for word in ["48.1", "2020", "Film", "Talk", "Two", "01:02", "notes.txt"] {
            assert!(!text.contains(word), "{word} in {text}");
        }
        assert!(text.contains("jpn"));
    }

    folder
        .run(&format!("-i {input} -o out.y4m"))
        .says("subtitles (ass, `ger`); the font")
        .says("chapters");
    let quiet =
        folder.run(&format!("-i {input} -o out.y4m --no-audio --no-subtitles --no-metadata"));
    assert!(!quiet.err.contains("warning"), "{}", quiet.err);
}

#[test]
fn a_phones_own_tags_go_along() {
    let folder = Folder::new();
    let key = "com.apple.quicktime.location.ISO6709";
    folder.clip(
        "in.mov",
        &format!("-map_metadata -1 -movflags use_metadata_tags -metadata {key}=+48.1+011.5/"),
    );
    assert!(!folder.run("-i in.mov -o out.mp4").err.contains("warning"));
    assert_eq!(tag(&folder.survey("out.mp4")["format"], key), Some("+48.1+011.5/"));
}

/// The two bytes of each closed caption in an H.264 or MPEG-2 file.
fn captions(bytes: &[u8]) -> Vec<[u8; 2]> {
    let starts = (0..bytes.len()).filter(|place| bytes[*place..].starts_with(b"GA94\x03"));
    let packets =
        |start: usize| bytes[start + 7..].chunks(3).take(usize::from(bytes[start + 5] & 31));
    starts.flat_map(packets).map(|packet| [packet[1], packet[2]]).collect()
}

#[test]
fn closed_captions_stay_with_their_pictures() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=64x48:r=25:d=1 -bf 0 plain.h264");
    let (plain, mut stream, mut all) = (folder.read("plain.h264"), Vec::new(), Vec::new());
    for (place, byte) in plain.iter().enumerate() {
        if matches!(plain[place..], [0, 0, 1, kind, ..] if [1, 5].contains(&(kind & 31))) {
            all.push([b'A' + all.len() as u8, b'.']);
            let message = [
                b"\0\0\x01\x06\x04\x0e\xb5\0\x31GA94\x03\x41\xff\xfc",
                &all[all.len() - 1][..],
                b"\xff\x80",
            ];
            stream.extend(message.concat());
        }
        stream.push(*byte);
    }
    folder.write("in.h264", stream);

    folder.run("-i in.h264 --codec-option bf=0 -o out.mp4 -o out.ts");
    assert_eq!(captions(&folder.read("out.mp4")), all);
    folder.run("-i out.ts --start 0.4 --frames 5 --codec-option bf=0 -o span.mkv");
    assert_eq!(captions(&folder.read("span.mkv")), all[10..15]);
    for effect in ["", "-e fps:10", "-e fps:60"] {
        let job = format!("-i out.mp4 {effect} --codec-option bf=0");
        folder.run(&format!("{job} -o whole.mp4"));
        (1..=3).for_each(|part| drop(folder.run(&format!("{job} --part {part}/3 -o {part}.mp4"))));
        folder.trilane("join -y 1.mp4 2.mp4 3.mp4 -o joined.mp4").expect(0);
        let [joined, whole] = ["joined.mp4", "whole.mp4"].map(|name| captions(&folder.read(name)));
        assert!(whole.len() > 20 && joined == whole, "{effect}: {joined:?}");
    }
    folder.run("-i in.h264 -o out.webm").says("left out of out.webm: closed captions");
    folder.run("-i in.h264 -o out.mp4 --no-subtitles");
    assert!(captions(&folder.read("out.mp4")).is_empty());
}

#[test]
fn a_cameras_telemetry_goes_where_it_can() {
    let folder = Folder::new();
    // A track of timed text becomes one of telemetry by its handler and its code.
    folder.ffmpeg(&format!(
        "-i {} -map 0:V -map 0:s -map_chapters -1 -map_metadata -1 -c copy text.mp4",
        folder.loaded("mp4")
    ));
    let mut bytes = folder.read("text.mp4");
    for (old, new) in [(b"sbtl", b"meta"), (b"tx3g", b"gpmd")] {
        let place = bytes.windows(4).rposition(|window| window == old).unwrap();
        bytes[place..][..4].copy_from_slice(new);
    }
    folder.write("in.mp4", bytes);
    folder.run("-i in.mp4 -o out.mp4 -o out.mkv").says("left out of out.mkv: a data track");
    let [before, after] = ["in.mp4", "out.mp4"]
        .map(|name| folder.probe(name, "d", "packet=pts_time,data_hash:stream=codec_tag_string"));
    assert!(before.len() > 4 && before == after, "{before:?} {after:?}");
}

#[test]
fn what_an_edit_list_cuts_stays_cut() {
    let folder = Folder::new();
    for (codec, input) in [("aac", "cut.mp4"), ("pcm_s16le", "cut.mov")] {
        let sources = "-f lavfi -i testsrc2=s=64x48:r=10:d=2.5 -f lavfi -i aevalsrc=lt(t\\,0.9)*sin(2000*t):s=48000:d=2.5";
        folder.ffmpeg(&format!("{sources} -c:a {codec} whole.mov"));
        folder.ffmpeg(&format!("-ss 1 -i whole.mov -c copy {input}"));
        let outputs = ["out.mkv", "out.mp4", "out.mov", "out.webm", "out.ts", "out.avi"];
        folder.run(&format!("-i {input} -o {}", outputs.join(" -o ")));
        for name in outputs {
            let sound = folder.ffmpeg(&format!("-i {name} -ar 1000 -f u8 -"));
            assert!(sound.len().abs_diff(1500) < 60, "{input} to {name}: {} ms", sound.len());
            assert!(sound.iter().all(|level| level.abs_diff(128) < 8), "{input} to {name}");
            assert_eq!(folder.times(name).len(), 15, "{input} to {name}");
        }
    }
}

#[test]
fn subtitles_in_latin_1_are_converted_with_a_warning() {
    let folder = Folder::new();
    folder.write("words.srt", "1\n00:00:00,000 --> 00:00:01,000\nSchXn\n");
    folder.ffmpeg("-f lavfi -i color=s=32x32:d=1 -i words.srt -c:s srt -write_crc32 0 in.mkv");
    let mut bytes = folder.read("in.mkv");
    let place = bytes.windows(5).position(|window| window == b"SchXn").unwrap();
    bytes[place + 3] = 0xf6;
    folder.write("in.mkv", bytes);
    folder.run("-i in.mkv -o out.mp4").says("read as Latin-1");
    assert_eq!(folder.cues("out.mp4"), ["0 10 Schön"]);
}

/// The MP4 or MOV `file`, whose index is at its end, with one more box in the description of its `track`.
fn with_box(mut file: Vec<u8>, track: usize, new: &[u8]) -> Vec<u8> {
    let size = |file: &[u8], place: usize| {
        u32::from_be_bytes(*file[place..].first_chunk().unwrap()) as usize
    };
    let (mut place, mut parents) = (0, Vec::new());
    for (kind, nth) in
        [("moov", 0), ("trak", track), ("mdia", 0), ("minf", 0), ("stbl", 0), ("stsd", 0)]
    {
        let siblings =
            std::iter::successors(Some(place), |place| Some(place + size(&file, *place)));
        parents
            .extend(siblings.filter(|place| &file[place + 4..][..4] == kind.as_bytes()).nth(nth));
        place = parents[parents.len() - 1] + 8;
    }
    let entry = place + 8;
    let end = entry + size(&file, entry);
    for parent in parents.into_iter().chain([entry]) {
        let grown = (size(&file, parent) + 4 + new.len()) as u32;
        file[parent..][..4].copy_from_slice(&grown.to_be_bytes());
    }
    [&file[..end], &(4 + new.len() as u32).to_be_bytes(), new, &file[end..]].concat()
}

#[test]
fn ambisonics_are_named_unless_the_codec_itself_keeps_them() {
    let folder = Folder::new();
    let order = [
        &b"SA3D\0\0\0\0\0\x01\0\0\0\0\0\x04"[..],
        [0u32, 1, 2, 3].map(u32::to_be_bytes).as_flattened(),
    ]
    .concat();
    for (name, codec) in [("in.mp4", "aac"), ("in.mov", "pcm_s16le")] {
        folder.clip(name, &format!("-t 0.3 -ac 4 -c:a {codec}"));
        assert!(!folder.run(&format!("-i {name} -o out.mov")).err.contains("ambisonic"));
        folder.write(name, with_box(folder.read(name), 1, &order));
        folder.run(&format!("-i {name} -o out.mov")).says(") is ambisonic");
        assert_eq!(folder.probe("out.mov", "a", "stream=channels"), ["4"]);
    }
}

#[test]
fn the_ambient_light_of_hlg_is_kept_or_named_until_it_is_tone_mapped() {
    let folder = Folder::new();
    folder.clip(
        "plain.mov",
        "-an -t 0.2 -bsf:v h264_metadata=colour_primaries=9:transfer_characteristics=18",
    );
    let light = b"amve\x00\x1e\x84\x80\x3d\x13\x40\x42";
    folder.write("in.mov", with_box(folder.read("plain.mov"), 0, light));
    let has_it = |name| folder.read(name).windows(light.len()).any(|bytes| bytes == light);
    let is_named = |job| folder.run(job).err.contains("ambient viewing environment");

    // FFmpeg writes the box from 7.0 on, and ffprobe shows it as long as it does.
    let can_keep = !folder.probe("in.mov", "v", "stream_side_data=ambient_illuminance").is_empty();
    assert_eq!([is_named("-i in.mov -o out.mp4"), has_it("out.mp4")], [!can_keep, can_keep]);
    assert!(is_named("-i in.mov -o out.mkv") && is_named("-i in.mov -o out.y4m"));
    assert!(!is_named("-i in.mov -e tonemap -o sdr.mp4") && !has_it("sdr.mp4"));
}

#[test]
fn a_timecode_that_claims_to_drop_frames_at_a_rate_that_drops_none_is_kept() {
    let folder = Folder::new();
    folder.clip("plain.mov", "-an -r 25 -t 1 -timecode 10:59:59:20");
    let mut file = folder.read("plain.mov");
    let entry = file.windows(4).rposition(|kind| kind == b"stsd").unwrap() + 12;
    assert_eq!(&file[entry + 4..][..4], b"tmcd");
    file[entry + 23] |= 1;
    folder.write("in.mov", file);
    folder.run("-i in.mov --start 0.4 -o out.mov");
    assert_eq!(folder.probe("out.mov", "d", "stream_tags=timecode"), ["11:00:00:05"]);
}
