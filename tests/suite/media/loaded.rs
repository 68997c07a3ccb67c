//! Makes files that have all that a container can hold, and reads back what ffprobe sees in one.

use serde_json::Value;

use crate::rig::{Folder, Outcome};

/// Three cues, of which the first two overlap.
const SIGNS: &str = "[Script Info]\nScriptType: v4.00+\nPlayResX: 160\nPlayResY: 90\n\n\
    [V4+ Styles]\nFormat: Name, Fontname, Fontsize\nStyle: Default,Carried,12\n\n\
    [Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n\
    Dialogue: 0,0:00:00.20,0:00:01.40,Default,,0,0,0,,Grüß dich\n\
    Dialogue: 0,0:00:00.60,0:00:01.00,Default,,0,0,0,,(a door)\n\
    Dialogue: 0,0:00:01.60,0:00:02.60,Default,,0,0,0,,Bye, now\n";
const CHAPTERS: &str = ";FFMETADATA1\n\
    [CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=10\ntitle=One\n\
    [CHAPTER]\nTIMEBASE=1/10\nSTART=10\nEND=20\ntitle=Two\n\
    [CHAPTER]\nTIMEBASE=1/10\nSTART=20\nEND=30\ntitle=Three\n";

impl Folder {
    /// Writes three seconds at 10 fps into `loaded.EXTENSION`, and gives that name.
    pub fn loaded(&self, extension: &str) -> String {
        self.write("signs.ass", SIGNS);
        self.write("chapters.txt", CHAPTERS);
        self.write("font.ttf", "a font's bytes");
        self.write("notes.txt", "notes");
        self.ffmpeg("-f lavfi -i color=red:s=32x32 -frames 1 cover.jpg");
        let signs =
            "-map 2 -metadata:s:s language=ger -metadata:s:s title=Signs -disposition:s forced";
        let attach = "-attach font.ttf -metadata:s:t:0 mimetype=font/ttf -attach notes.txt \
            -metadata:s:t:1 mimetype=text/plain -attach cover.jpg -metadata:s:t:2 mimetype=image/jpeg";
        let extras = match extension {
            "mkv" => format!("-c:a ac3 {signs} {attach} -metadata mood=calm"),
            "webm" => format!("-deadline realtime {signs}"),
            "mp4" => {
                format!("{signs} -c:s mov_text -map 4 -c:v:1 copy -disposition:v:1 attached_pic")
            }
            "mov" => format!("-c:a pcm_s16le {signs} -c:s mov_text"),
            _ => "-c:a mp2".into(),
        };
        self.ffmpeg(&format!(
            "-f lavfi -i testsrc2=s=160x90:r=10:d=3 -f lavfi -i sine=r=48000:d=3 -i signs.ass \
             -i chapters.txt -i cover.jpg -map 0 -map 1 -map 1 -map_chapters 3 {extras} \
             -metadata title=Film -metadata artist=Nobody -metadata location=+48.1000+011.5000/ \
             -metadata creation_time=2020-02-03T04:05:06Z -metadata timecode=01:02:03:04 \
             -metadata:s:a:0 language=jpn -metadata:s:a:1 language=eng -metadata:s:a:1 title=Talk \
             -disposition:a:0 default -disposition:a:1 comment loaded.{extension}"
        ));
        format!("loaded.{extension}")
    }

    pub(super) fn survey(&self, name: &str) -> Value {
        let arguments = format!(
            "-v error -show_streams -show_format -show_chapters -show_programs -of json {name}"
        );
        serde_json::from_slice(&Outcome::of(&mut self.command("ffprobe", &arguments)).expect(0).out)
            .unwrap()
    }

    /// The first subtitles as `start end text`, in tenths of a second.
    pub fn cues(&self, name: &str) -> Vec<String> {
        let text = self.ffmpeg(&format!("-copyts -i {name} -map 0:s:0 -f webvtt -"));
        let tenths = |time: &str| (time[3..].parse::<f64>().unwrap() * 10.0).round();
        let cue = |block: &str| {
            let (times, text) = block.split_once('\n')?;
            let (start, end) = times.split_once(" --> ")?;
            Some(format!("{} {} {}", tenths(start), tenths(end), text.trim().replace('\n', "/")))
        };
        String::from_utf8(text).unwrap().split("\n\n").filter_map(cue).collect()
    }
}

/// A tag of a file, a stream or a chapter, whatever the case of its key.
pub fn tag<'a>(owner: &'a Value, key: &str) -> Option<&'a str> {
    owner["tags"].as_object()?.iter().find(|entry| entry.0.eq_ignore_ascii_case(key))?.1.as_str()
}

pub fn list<'a>(survey: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    survey[key].as_array().unwrap().iter()
}
