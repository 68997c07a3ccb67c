//! Long renders: parts, joining, resuming, and the recipes that share them out.

mod jobs;
mod parts;
mod recipes;
mod resuming;
mod seams;

use crate::rig::{COCKATOO, Folder};

/// Effects whose result depends on the time, the frame's number and the span's end.
const TIMELY: &str = "-e color:saturation=0@0~2@3 -e text:{frame},size=20 -e fade:out=1";

impl Folder {
    /// Real footage with a tone, subtitles, chapters and tags, of four seconds unless `options` say otherwise.
    fn film(&self, name: &str, options: &str) {
        self.write("words.srt", "1\n00:00:00,500 --> 00:00:02,600\nacross a seam\n\n2\n00:00:03,000 --> 00:00:03,500\nlate\n");
        let chapter = |start, end| {
            format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle=at{start}\n")
        };
        self.write(
            "tags.txt",
            format!(";FFMETADATA1\ntitle=Film\n{}{}", chapter(0, 1700), chapter(1700, 4000)),
        );
        let subtitles = if name.ends_with("mkv") { "srt" } else { "mov_text" };
        self.ffmpeg(&format!(
            "-y -i {COCKATOO} -f lavfi -i sine=440:r=48000 -i words.srt -i tags.txt -map 0:v -map 1 -map 2 -map_metadata 3 \
             -vf scale=96:64,format=yuv420p,fps=30000/1001 -t 4 -c:v libx264 -preset veryfast -g 20 -c:a aac -c:s {subtitles} -timecode 01:00:00:00 {options} {name}"
        ));
    }

    /// Each frame and each lot of samples with its time, the subtitles, and all that a file says of itself.
    fn contents(&self, name: &str) -> String {
        let sums = self.ffmpeg(&format!("-copyts -i {name} -map 0:v -map 0:a? -fps_mode passthrough -enc_time_base:v 1/1000 -f framecrc -"));
        let mut lines: Vec<_> =
            String::from_utf8(sums).unwrap().lines().map(String::from).collect();
        lines.sort_by_key(|line| line.chars().next());
        let entries = "stream=codec_name,start_time,width,color_space,r_frame_rate:stream_tags=language,timecode:chapter=start_time,end_time:chapter_tags:format_tags=title,timecode";
        // MP4 fills its gaps with empty cues, of two bytes, and has one of no length now and then.
        let cues = self.probe(name, "s", "packet=pts_time,duration_time,size");
        lines.extend(cues.into_iter().filter(|cue| !cue.ends_with("N/A,2")));
        lines.push(
            self.shell(&format!("ffprobe -v error -of csv -show_entries {entries} {name}"))
                .expect(0)
                .text(),
        );
        lines.join("\n")
    }

    #[track_caller]
    fn assert_same(&self, made: &str, wanted: &str) {
        let [found, expected] = [made, wanted].map(|name| self.contents(name));
        let difference = found.lines().zip(expected.lines()).find(|(a, b)| a != b);
        assert!(found == expected, "{made} and {wanted}: {difference:?}");
    }

    /// Runs `job` in one go to `whole.EXTENSION`, and in `count` parts to `joined.EXTENSION`.
    fn whole_and_joined(&self, job: &str, count: u32, extension: &str) {
        self.trilane(&format!("run -y {job} -o whole.{extension}")).expect(0);
        let parts: Vec<_> =
            (1..=count).rev().map(|number| format!("part{number}.{extension}")).collect();
        for (number, name) in (1..=count).rev().zip(&parts) {
            self.trilane(&format!("run -y {job} --part {number}/{count} -o {name}")).expect(0);
        }
        self.trilane(&format!("join -y {} -o joined.{extension}", parts.join(" "))).expect(0);
    }
}
