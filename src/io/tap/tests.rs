//! The tap on files that the `ffmpeg` program makes.

use std::{
    fs,
    io::{self, Write},
    os::fd::AsRawFd,
    path::{Path, PathBuf},
    process::Command,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;

use super::SoundTap;
use crate::{
    audio::{SoundImage, SoundRow, SoundWindow},
    io::{Description, Input},
    notice::{Notices, Severity},
    options::InputOptions,
    video::{FrameMut, Layout, Reading, Stamp},
};

/// Four seconds at ten frames a second.
const VIDEO: &str = "-f lavfi -i testsrc=s=32x32:r=10:d=4";
/// In second n, counted from 1, a sine of amplitude 0.5 in bin 100 n.
const TONES: &str = "0.5*sin(2*PI*t*ceil(t)*100*44100/2048)";

fn tones(options: &str) -> String {
    format!("-f lavfi -i aevalsrc={TONES}:{options}")
}

fn make(folder: &TempDir, name: &str, arguments: &str) -> PathBuf {
    let (path, mut ffmpeg) = (folder.path().join(name), Command::new("ffmpeg"));
    ffmpeg.args(["-v", "error", "-nostdin"]).args(arguments.split_whitespace());
    assert!(ffmpeg.args(["-c:v", "mpeg4", "-g", "5"]).arg(&path).status().unwrap().success());
    path
}

struct Run {
    frames: Vec<(Duration, SoundWindow)>,
    warnings: Vec<String>,
}

impl Run {
    fn of_file(path: &Path, start: Duration) -> Self {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let list = warnings.clone();
        let notices = Notices::new(move |severity, text| {
            list.lock().unwrap().extend((severity == Severity::Warning).then(|| text.to_owned()))
        });
        let mut source = Input::Path(path.into()).open(&InputOptions::default()).unwrap();
        let mut tap = SoundTap::open(&Description::of(&*source), &notices).unwrap();
        source.seek(start).unwrap();
        let (layout, mut memory) = (Layout::tight(&source.info()), vec![0; 32 * 32 * 3]);
        let mut frames = Vec::new();
        loop {
            match source.read(&mut FrameMut::new(&mut memory, &layout)).unwrap() {
                Reading::Frame(Stamp { time, .. }) => {
                    frames.push((time, tap.hear(time, Instant::now()).unwrap()))
                }
                Reading::Pending => {}
                Reading::End => return Self { frames, warnings: warnings.lock().unwrap().clone() },
            }
        }
    }

    fn of_pipe(path: &Path, start: Duration) -> Self {
        let ((reader, mut writer), bytes) = (io::pipe().unwrap(), fs::read(path).unwrap());
        let path = PathBuf::from(format!("/dev/fd/{}", reader.as_raw_fd()));
        thread::spawn(move || writer.write_all(&bytes));
        Self::of_file(&path, start)
    }

    /// At the first frame from `seconds` on.
    fn row(&self, seconds: f64, row: SoundRow, width: u32) -> Vec<f32> {
        let frame = self.frames.iter().find(|(time, _)| time.as_secs_f64() >= seconds);
        frame.unwrap().1.texels(&SoundImage { width, rows: vec![row] })
    }

    /// The strongest bin and its amplitude in tenths, unless there is silence.
    fn peak(&self, seconds: f64) -> Option<(usize, u32)> {
        let bins = self.row(seconds, SoundRow::Magnitudes, 1024).into_iter().enumerate();
        let (bin, amplitude) = bins.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (amplitude > 0.0).then_some((bin, (amplitude * 10.0).round() as u32))
    }

    fn texels(&self) -> Vec<f32> {
        let image = SoundImage { width: 512, rows: vec![SoundRow::Decibels, SoundRow::Wave] };
        self.frames.iter().flat_map(|(_, heard)| heard.texels(&image)).collect()
    }
}

#[test]
fn each_second_has_its_tone_in_a_file_after_a_seek_and_through_a_pipe() {
    let folder = TempDir::new().unwrap();
    for (name, sound, codec) in [
        ("aac.mp4", "d=4:s=48000:c=stereo", "aac"),
        ("mp2.ts", "d=4:s=32000", "mp2"),
        ("flac.mkv", "d=4:s=96000:c=stereo", "flac"),
        ("pcm.avi", "d=4:s=22050", "pcm_u8"),
    ] {
        let path = make(&folder, name, &format!("{VIDEO} {} -c:a {codec}", tones(sound)));
        let [whole, piped] = [Run::of_file, Run::of_pipe].map(|run| run(&path, Duration::ZERO));
        let expected = [100, 200, 300, 400].map(|bin| Some((bin, 5)));
        assert_eq!([0.9, 1.1, 2.9, 3.1].map(|time| whole.peak(time)), expected, "{name}");
        assert!(whole.texels() == piped.texels(), "{name}");
        for run in [Run::of_file, Run::of_pipe] {
            let late = run(&path, Duration::from_millis(2850));
            assert_eq!([2.9, 3.1].map(|time| late.peak(time)), expected[2..], "{name}");
            assert!(late.warnings.is_empty() && whole.warnings.is_empty(), "{name}");
        }
    }
}

#[test]
fn the_wave_ends_at_the_frames_time_to_the_sample_and_a_span_hears_what_the_whole_does() {
    let folder = TempDir::new().unwrap();
    for rate in [44_100, 48_000] {
        let sound = format!("-f lavfi -i aevalsrc=sin(2000*t)|0:d=4:s={rate} -c:a pcm_s24le");
        let path = make(&folder, &format!("{rate}.mov"), &format!("{VIDEO} {sound}"));
        let runs = [0, 3].map(|start| Run::of_file(&path, Duration::from_secs(start)));
        for run in &runs {
            for (back, found) in (1..).zip(run.row(3.0, SoundRow::Wave, 2048).iter().rev()) {
                let expected = 0.5 + (2000.0 * (3.0 - f64::from(back) / 44_100.0)).sin() / 4.0;
                assert!((f64::from(*found) - expected).abs() < 1e-4, "{rate}: {back}");
            }
        }
        let [whole, span] = runs.map(|run| run.row(3.0, SoundRow::Decibels, 512));
        assert!(whole.iter().zip(span).all(|(a, b)| (a - b).abs() < 1.5 / 255.0));
    }
}

#[test]
fn there_is_silence_before_the_sound_in_a_gap_and_after_it() {
    let folder = TempDir::new().unwrap();
    let keep = "-af aselect=between(t\\,0.7\\,1.3)+between(t\\,2.2\\,2.8) -c:a pcm_s16le";
    let path = make(&folder, "a.mkv", &format!("{VIDEO} {} {keep}", tones("d=4")));
    for run in [Run::of_file, Run::of_pipe] {
        let run = run(&path, Duration::ZERO);
        let expected = [None, Some((100, 5)), Some((200, 5)), None, Some((300, 5)), None];
        assert_eq!([0.6, 0.9, 1.2, 2.1, 2.5, 3.0].map(|time| run.peak(time)), expected);
        assert_eq!(run.warnings, [""; 0]);
    }
}

#[test]
fn the_default_track_is_heard_and_a_centre_speaker_counts_in_full() {
    let folder = TempDir::new().unwrap();
    let sounds = format!("-f lavfi -i sine=d=4 -f lavfi -i aevalsrc=0|0|{TONES}|1|0|0:d=4:c=5.1");
    let tracks = "-map 0 -map 1 -map 2 -c:a flac -disposition:a:0 0 -disposition:a:1 default";
    let path = make(&folder, "a.mkv", &format!("{VIDEO} {sounds} {tracks}"));
    assert_eq!(Run::of_file(&path, Duration::ZERO).peak(1.5), Some((200, 5)));
}

#[test]
fn sound_that_lies_after_all_the_video_is_found_in_a_file_and_missed_with_a_warning_in_a_pipe() {
    let folder = TempDir::new().unwrap();
    // One fragment, which has 400 pictures and then their sound.
    let inputs = format!("-f lavfi -i testsrc=s=32x32:r=100:d=4 {}", tones("d=4"));
    let path =
        make(&folder, "a.mp4", &format!("{inputs} -movflags empty_moov -frag_duration 9000000"));
    let [file, piped] = [Run::of_file, Run::of_pipe].map(|run| run(&path, Duration::ZERO));
    assert_eq!([file.peak(0.5), file.peak(3.5)], [Some((100, 5)), Some((400, 5))]);
    assert_eq!([piped.peak(0.5), piped.peak(3.5)], [None, Some((400, 5))]);
    assert_eq!(file.warnings, [""; 0]);
    assert!(matches!(&piped.warnings[..], [only] if only.contains("too long after its pictures")));
}

#[test]
fn damaged_or_missing_sound_gets_one_warning_and_every_frame_comes() {
    let folder = TempDir::new().unwrap();
    let damage = "-c:a flac -frame_size 4608 -bsf:a noise=amount=between(n\\,10\\,20)";
    let path = make(&folder, "a.mkv", &format!("{VIDEO} {} {damage}", tones("d=4")));
    let run = Run::of_file(&path, Duration::ZERO);
    assert_eq!([0.5, 1.5, 3.5].map(|time| run.peak(time)), [Some((100, 5)), None, Some((400, 5))]);
    assert!(matches!(&run.warnings[..], [only] if only.contains("the sound is damaged")));
    assert_eq!(run.frames.len(), 40);

    let run = Run::of_file(&make(&folder, "b.mkv", VIDEO), Duration::ZERO);
    assert_eq!(run.warnings, ["the input has no sound, so shaders that listen get silence"]);
    assert_eq!((run.frames.len(), run.peak(1.0)), (40, None));
}
