//! `--end`, `--cut`, `--speed` and `--loop`.

use super::{LOSSLESS, RATE, amplitude, assert_near, between, largest_step};
use crate::rig::Folder;

/// Each sample tells its time.
const RAMP: &str = "t/4";

/// The sample of the input that the output has at `index`.
fn origin(sound: &[f32], index: usize) -> usize {
    (f64::from(sound[index]) * 4.0 * RATE as f64).round() as usize
}

#[test]
fn cuts_and_an_end_are_exact_to_the_frame_and_the_sample() {
    let folder = Folder::new();
    for name in ["a.mov", "a.mkv"] {
        folder.numbered(name, ("30000/1001", 90, 20), RAMP);
        let cuts = "--start 0.1 --cut 0:02-0:02.5 --cut 0.5-1 --cut 0.9-1.2 --end 2.8";
        folder.run(&format!("-i {name} {cuts} -o out.mkv {LOSSLESS}"));
        // The frames that start from 0.1 s to 0.5 s, from 1.2 s to 2 s, and from 2.5 s to 2.8 s.
        let frames: Vec<_> = (3..15).chain(36..60).chain(75..84).collect();
        assert_eq!(
            folder.lumas("out.mkv"),
            Vec::from_iter(frames.iter().map(|frame| 20 + *frame as u8))
        );
        let (sound, first_sample) =
            (folder.heard("out.mkv"), |frame: usize| (frame as f64 * 1601.6).round() as usize);
        assert_eq!(sound.len(), first_sample(frames.len()));
        for (place, frame) in [(0, 3), (12, 36), (36, 75)] {
            assert_eq!(
                origin(&sound, first_sample(place) + 999),
                first_sample(frame) + 999,
                "{name}"
            );
        }
        assert!(largest_step(&sound) < 0.006);
    }
    // An end alone touches no sound.
    folder.run(&format!("-i a.mov --start 1 --end 2 --duration 5 -o out.mov {LOSSLESS}"));
    assert_eq!(folder.lumas("out.mov"), Vec::from_iter(50..80));
    assert_eq!(folder.probe("out.mov", "a", "stream=codec_name"), ["pcm_s24le"]);
    folder.run("-i a.mov --cut 7-8 -o null").says("nothing is cut from 7 s on");
}

#[test]
fn a_speed_keeps_the_pitch_and_the_length_is_exact() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 24, 20), "0.5*sin(2*PI*if(lt(t,1.2),400,1000)*t)");
    for (speed, frames) in [(1.5, 16), (0.4, 60), (6.0, 4)] {
        folder.run(&format!("-i a.mkv --speed {speed} -o out.mkv {LOSSLESS}"));
        let (lumas, sound, length) =
            (folder.lumas("out.mkv"), folder.heard("out.mkv"), 2.4 / speed);
        assert_eq!((lumas.len(), sound.len()), (frames, frames * RATE / 10));
        for (frame, luma) in lumas.into_iter().enumerate() {
            assert_near(f64::from(luma - 20), frame as f64 * speed, 0.81);
        }
        // The tone changes in the middle.
        assert_near(
            amplitude(between(&sound, length / 2.0 - 0.17, length / 2.0 - 0.07), 400.0),
            0.5,
            0.03,
        );
        assert_near(
            amplitude(between(&sound, length / 2.0 + 0.05, length / 2.0 + 0.15), 1000.0),
            0.5,
            0.03,
        );
    }
}

#[test]
fn subtitles_and_chapters_follow_a_cut_and_a_speed() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 80, 20), "");
    let cue = |start, end, text| format!("1\n00:00:0{start},000 --> 00:00:0{end},000\n{text}\n\n");
    folder.write(
        "a.srt",
        [cue(0, 1, "before"), cue(1, 3, "into"), cue(3, 4, "within"), cue(6, 8, "after")].concat(),
    );
    let chapter = |start, end, title| {
        format!("[CHAPTER]\nTIMEBASE=1/1\nSTART={start}\nEND={end}\ntitle={title}\n")
    };
    folder.write(
        "a.txt",
        format!(";FFMETADATA1\n{}", [chapter(0, 6, "One"), chapter(6, 8, "Two")].concat()),
    );
    folder.ffmpeg("-i a.mkv -i a.srt -i a.txt -map 0 -map 1 -map_chapters 2 -c copy all.mkv");
    for name in ["out.mkv", "out.mp4"] {
        folder.run(&format!("-i all.mkv --cut 2-4 --speed 2 -o {name}"));
        assert_eq!(folder.cues(name), ["0 5 before", "5 10 into", "20 30 after"]);
        assert_eq!(folder.chapter_list(name), ["0 20 One", "20 30 Two"]);
    }
    // A first clip with no chapter must not move those of the next.
    folder.run("-i a.mkv -i all.mkv -o out.mp4");
    assert_eq!(folder.chapter_list("out.mp4"), ["0 80 Clip 1", "80 140 One", "140 160 Two"]);
}

#[test]
fn a_cut_goes_by_the_times_of_the_clips_in_a_row_also_through_a_transition() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 10, 20), RAMP);
    folder.numbered("b.mkv", ("10", 10, 120), RAMP);
    folder.run("-i a.mkv -i b.mkv --cut 0.2-1.7 -o out.y4m");
    assert_eq!(folder.lumas("out.y4m"), [20, 21, 127, 128, 129]);
    // The fade takes frames 6 to 9, of which the cut leaves the first two.
    folder.run("-i a.mkv -i b.mkv --transition fade:0.4 --start 0.5 --cut 0.8-1.4 -o out.y4m");
    assert_eq!(folder.lumas("out.y4m"), [25, 26, 74, 128, 129]);
}

#[test]
fn a_loop_comes_round_through_the_first_clips_transition() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 6, 20), RAMP);
    folder.run(&format!(
        "-i a.mkv --loop --transition fade:0.2 --duration 1.4 -o out.mkv {LOSSLESS}"
    ));
    assert_eq!(folder.lumas("out.mkv"), [20, 21, 22, 23, 24, 23, 22, 23, 24, 23, 22, 23, 24, 23]);
    let sound = folder.heard("out.mkv");
    assert_eq!((sound.len(), origin(&sound, RATE + RATE / 10)), (14 * RATE / 10, 3 * RATE / 10));
}
