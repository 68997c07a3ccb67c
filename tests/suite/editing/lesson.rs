//! The files that the guide's lesson is made of, and what must come of them.

use super::{amplitude, assert_near, between};
use crate::rig::Folder;

impl Folder {
    pub fn write_lesson_files(&self) {
        let voice = "-f lavfi -i aevalsrc=0.3*sin(2*PI*300*t)*not(between(t\\,2\\,4)):s=48000:d=6";
        self.ffmpeg(&format!("-f lavfi -i color=s=320x180:r=10:d=6 {voice} talk.mp4"));
        self.write("talk.srt", "1\n00:00:04,000 --> 00:00:05,000\nAfter the cut\n");
        self.ffmpeg("-f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t):s=48000:d=1.7 music.mp3");
    }

    pub fn assert_has_the_lesson(&self) {
        // Two seconds, four and two, less two transitions.
        assert_eq!(self.probe("lesson.mp4", "v", "stream=width,height,nb_frames"), ["640,360,70"]);
        let frames = self.ffmpeg("-i lesson.mp4 -map 0:v:0 -pix_fmt gray -f rawvideo -");
        let has_text = |frame: &&[u8]| frame.iter().any(|luma| *luma > 200);
        let of_talk = frames.chunks(640 * 360).enumerate().take(50).skip(20);
        let with_text: Vec<_> =
            of_talk.filter(|(_, frame)| has_text(frame)).map(|(number, _)| number).collect();
        assert_eq!(with_text, Vec::from_iter(35..45));
        let sound = self.heard("lesson.mp4");
        let [alone, ducked] =
            [0.5, 3.0].map(|from| amplitude(between(&sound, from, from + 0.1), 1000.0));
        assert_near(ducked / alone, 0.25, 0.02);
        assert!((20..50).all(|tenth| amplitude(&sound[tenth * 4800..][..4800], 300.0) > 0.1));
        assert_near(self.loudness("lesson.mp4")[0], -16.0, 0.5);
    }
}
