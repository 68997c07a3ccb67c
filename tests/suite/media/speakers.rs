//! Each channel of re-encoded sound comes out of its own speaker.

use crate::rig::Folder;

const LAYOUTS: [(&str, &str); 10] = [
    ("2.1", "FL FR LFE"),
    ("3.0", "FL FR FC"),
    ("quad", "FL FR BL BR"),
    ("4.0", "FL FR FC BC"),
    ("4.1", "FL FR FC LFE BC"),
    ("5.0(side)", "FL FR FC SL SR"),
    ("5.1", "FL FR FC LFE BL BR"),
    ("6.0", "FL FR FC BC SL SR"),
    ("6.1", "FL FR FC LFE BC SL SR"),
    ("7.1", "FL FR FC LFE BL BR SL SR"),
];

/// Writes a file in which the channels hum one after another, for 0.2 s each.
fn take_turns(folder: &Folder, layout: &str, channels: usize) {
    let hum = |channel| format!("eq(floor(t*5)\\,{channel})*sin(500*t)/2");
    let hums: Vec<_> = (0..channels).map(hum).collect();
    let sound = format!("aevalsrc={}:c={layout}:s=48000:d=2", hums.join("|"));
    folder.ffmpeg(&format!(
        "-f lavfi -i color=s=32x32:r=5:d=2 -f lavfi -i {sound} -c:a pcm_s24le in.mov"
    ));
}

/// For each turn, the speakers that sound in it.
fn heard(folder: &Folder, name: &str, turns: usize) -> Vec<String> {
    let layout = folder.probe(name, "a", "stream=channel_layout").remove(0);
    let table = String::from_utf8(folder.ffmpeg("-layouts")).unwrap();
    let row = table.lines().find_map(|row| row.strip_prefix(&format!("{layout} ")));
    let speakers: Vec<_> =
        row.unwrap_or_else(|| panic!("{name}: {layout}")).trim().split('+').collect();
    let sound = folder.ffmpeg(&format!("-i {name} -ar 1000 -f u8 -"));
    let turn = |turn: usize| {
        let middle = &sound[(turn * 200 + 80) * speakers.len()..][..80 * speakers.len()];
        let sounds = |at: &usize| {
            middle[*at..].iter().step_by(speakers.len()).any(|level| level.abs_diff(128) > 20)
        };
        (0..speakers.len()).filter(sounds).map(|at| speakers[at]).collect::<Vec<_>>().join("+")
    };
    (0..turns).map(turn).collect()
}

#[test]
#[ignore = "slow"]
fn every_layout_keeps_its_speakers_or_a_warning_names_them() {
    let folder = Folder::new();
    for (layout, speakers) in LAYOUTS {
        let count = speakers.split(' ').count();
        take_turns(&folder, layout, count);
        let warnings = folder.run("-i in.mov -o out.webm -o out.ts -o out.mp4 -o out.mkv").err;
        for name in ["out.webm", "out.ts", "out.mp4", "out.mkv"] {
            // With no layout in the file, FFmpeg takes the usual one for so many channels.
            folder.ffmpeg(&format!("-i {name} -vn -c:a flac heard.flac"));
            let (mut found, mut expected) =
                (heard(&folder, "heard.flac", count).join(" "), speakers.to_owned());
            if name == "out.ts" && speakers.contains("BC") && layout != "4.0" {
                assert!(warnings.contains("no place for the channels BC"), "{warnings}");
                assert!(found.contains("BL+BR"), "{layout}: {found}");
                continue;
            }
            if layout != "7.1" {
                // One pair of surround speakers has either name.
                [found, expected] =
                    [found, expected].map(|names| names.replace("SL", "BL").replace("SR", "BR"));
            }
            assert_eq!(found, expected, "{layout} to {name}");
        }
    }
}

#[test]
fn a_pair_that_is_tagged_as_a_downmix_stays_stereo() {
    let folder = Folder::new();
    let sound = "-f lavfi -i aevalsrc=0.5*sin(2000*t)|0:c=downmix:d=1 -c:a pcm_s16le";
    folder.ffmpeg(&format!("-f lavfi -i testsrc=s=32x32:d=1 {sound} -c:v png in.mov"));
    assert!(!folder.run("-i in.mov -o out.webm").err.contains("no place for"));
    let bytes = folder.ffmpeg("-i out.webm -f s16le -");
    let samples = || bytes.as_chunks().0.iter().map(|two| i16::from_le_bytes(*two).unsigned_abs());
    let [left, right] = [0, 1].map(|channel| samples().skip(channel).step_by(2).max().unwrap());
    assert!((15_000..19_000).contains(&left) && right < 300, "{left} and {right}");
}
