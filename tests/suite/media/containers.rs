//! Every container into every other: each thing is carried, or named in a warning.

use std::collections::BTreeMap;

use serde_json::Value;

use super::loaded::{list, tag};
use crate::rig::Folder;

const CONTAINERS: [&str; 6] = ["mkv", "mp4", "mov", "webm", "ts", "avi"];
const FLAGS: [&str; 4] = ["forced", "comment", "hearing_impaired", "original"];
/// Tags that a writer gives every file.
const WRITERS_TAGS: [&str; 7] = [
    "encoder",
    "software",
    "major_brand",
    "minor_version",
    "compatible_brands",
    "location-eng",
    "timecode",
];

/// All that ffprobe sees in a file, each with the words of which a warning must have one.
fn inventory(folder: &Folder, name: &str) -> BTreeMap<String, Vec<String>> {
    let (survey, mut found) = (folder.survey(name), BTreeMap::new());
    let mut add = |thing: String, words: &[&str]| {
        found.insert(thing, words.iter().map(|word| word.to_string()).collect())
    };
    for (key, value) in survey["format"]["tags"].as_object().into_iter().flatten() {
        let key = key.to_lowercase();
        if !WRITERS_TAGS.contains(&&*key) {
            add(format!("{key}={value}"), &[&format!("`{key}`")]);
        }
    }
    for title in list(&survey, "programs").filter_map(|program| tag(program, "service_name")) {
        add(format!("title={title:?}"), &["`title`"]);
    }
    for code in list(&survey, "streams")
        .chain([&survey["format"]])
        .filter_map(|owner| tag(owner, "timecode"))
    {
        add(format!("timecode {}", code.replace(":0", ":")), &["the timecode"]);
    }
    for chapter in list(&survey, "chapters") {
        let start: f64 = chapter["start_time"].as_str().unwrap().parse().unwrap();
        add(format!("chapter {:?} at {start:.1}", tag(chapter, "title")), &["chapters"]);
    }
    let of_kind =
        |kind| list(&survey, "streams").filter(move |stream| stream["codec_type"] == kind);
    for stream in of_kind("attachment") {
        let file = tag(stream, "filename").unwrap();
        add(format!("{file} of {} bytes", stream["extradata_size"]), &[file]);
    }
    for cover in of_kind("video").filter(|stream| stream["disposition"]["attached_pic"] == 1) {
        add(format!("cover of width {}", cover["width"]), &["cover art"]);
    }
    for (kind, whole) in [("audio", "sound ("), ("subtitle", ": subtitles (")] {
        let whole = [whole, &whole.replace(':', ";")];
        for (place, stream) in of_kind(kind).enumerate() {
            add(format!("{kind} {place}"), &whole);
            for (label, word) in labels(stream) {
                let thing = format!("track {}'s {word}", stream["index"]);
                add(
                    format!("{kind} {place} {label}"),
                    &[whole[0], whole[1], &thing, &format!(", {word}")],
                );
            }
        }
    }
    if of_kind("subtitle").count() > 0 {
        for text in
            folder.cues(name).iter().flat_map(|cue| cue.splitn(3, ' ').last().unwrap().split('/'))
        {
            add(format!("cue {text}"), &[": subtitles (", "; subtitles ("]);
        }
    }
    found
}

/// A track's title, language and flags, each with the word for it.
fn labels(stream: &Value) -> Vec<(String, String)> {
    // ffprobe 5.1 shows no title in MP4, where we also write it as the handler's name.
    let handler = tag(stream, "handler_name").filter(|name| !name.ends_with("Handler"));
    let title =
        tag(stream, "title").or(tag(stream, "name")).or(handler).map(|title| (title, "`title`"));
    let language =
        tag(stream, "language").filter(|code| *code != "und").map(|code| (code, "language"));
    let texts = title.into_iter().chain(language).map(|(text, word)| (text.into(), word.into()));
    let flags = FLAGS.into_iter().filter(|flag| stream["disposition"][flag] == 1);
    texts.chain(flags.map(|flag| (flag.into(), format!("flag {flag}")))).collect()
}

#[test]
#[ignore = "slow"]
fn each_thing_is_passed_through_or_named_in_one_warning() {
    let (folder, mut lost) = (Folder::new(), Vec::new());
    for from in CONTAINERS {
        let input = folder.loaded(from);
        let things = inventory(&folder, &input);
        assert!(things.len() >= if from == "mkv" { 25 } else { 5 }, "{things:?}");
        let outputs = CONTAINERS.map(|to| format!("-o out.{to}")).join(" ");
        let warnings = folder.run(&format!("-i {input} {outputs}")).err;
        for to in CONTAINERS {
            let output = format!("out.{to}");
            let lines: Vec<_> = warnings
                .lines()
                .filter(|line| line.contains(&format!("left out of {output}")))
                .collect();
            assert!(lines.len() <= usize::from(from != to), "{from} to {to}: {warnings}");
            let carried = inventory(&folder, &output);
            let is_named = |words: &[String]| {
                lines.iter().any(|line| words.iter().any(|word| line.contains(word)))
            };
            let missing = things
                .iter()
                .filter(|(thing, words)| !carried.contains_key(*thing) && !is_named(words));
            lost.extend(missing.map(|(thing, _)| format!("{from} to {to}: {thing}")));
            assert_eq!(
                folder.times(&format!("-select_streams V {output}")).len(),
                30,
                "{from} to {to}"
            );
            let seconds = folder.ffmpeg(&format!("-i {output} -map 0:a:1 -ar 1000 -f u8 -")).len();
            assert!((2950..3080).contains(&seconds), "{from} to {to}: {seconds} ms of sound");
        }
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

#[test]
fn transport_streams_and_avi_have_the_frames_and_the_sound_in_step() {
    let folder = Folder::new();
    let flash = "color=black:s=64x48:r=10:d=3,drawbox=c=white:t=fill:enable=eq(n\\,20)";
    let beep = "aevalsrc=between(t\\,1.5\\,1.6)*sin(2000*t):s=48000:d=2.5";
    folder.ffmpeg(&format!(
        "-f lavfi -i {flash} -itsoffset 0.5 -f lavfi -i {beep} -vf select=not(between(n\\,3\\,9)) \
         -fps_mode passthrough -c:a mp2 in.mkv"
    ));
    folder.run("-i in.mkv -o out.ts -o out.avi").says("mp2 sound that starts late");
    for name in ["out.ts", "out.avi"] {
        let pictures =
            folder.ffmpeg(&format!("-i {name} -vf fps=10 -s 1x1 -pix_fmt gray -f rawvideo -"));
        let sound = folder.ffmpeg(&format!("-i {name} -ar 1000 -f u8 -"));
        let [video, audio] = ["v", "a"]
            .map(|kind| super::milliseconds(&folder.probe(name, kind, "stream=start_time"))[0]);
        let flash = pictures.iter().position(|level| *level > 128).unwrap() as i64 * 100;
        let beep =
            sound.iter().position(|level| level.abs_diff(128) > 40).unwrap() as i64 + audio - video;
        assert!(flash == 2000 && beep.abs_diff(flash) < 30, "{name}: {flash}, {beep}");
    }
}

#[test]
fn an_mp4_from_a_file_has_its_index_first() {
    let folder = Folder::new();
    folder.clip("in.mkv", "");
    folder.write("old.mp4", "old");
    folder.run("-i in.mkv -o new.mp4 -o old.mp4 -o out.mov");
    for name in ["new.mp4", "old.mp4", "out.mov"] {
        let bytes = folder.read(name);
        let place = |kind: &[u8]| bytes.windows(4).position(|window| window == kind).unwrap();
        assert!(place(b"moov") < place(b"mdat"), "{name}");
        assert!(folder.decode(name) == folder.decode("new.mp4") && folder.times(name).len() == 60);
    }
}
