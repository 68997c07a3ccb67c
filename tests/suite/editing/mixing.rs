//! Volume, mixes, fades and loudness, and inputs that are only sound.

use super::{LOSSLESS, RATE, amplitude, assert_near, between, largest_step, peak};
use crate::rig::{Folder, Outcome};

const VOICE: &str = "0.4*sin(2*PI*400*t)";
const MUSIC: &str = "0.4*sin(2*PI*1000*t)";

impl Folder {
    /// The integrated loudness and the true peak, by FFmpeg's `ebur128`.
    pub(super) fn loudness(&self, name: &str) -> [f64; 2] {
        let arguments = format!("-nostats -i {name} -vn -af ebur128=peak=true -f null -");
        let log = Outcome::of(&mut self.command("ffmpeg", &arguments)).expect(0).err;
        let summary = log.rsplit("Summary:").next().unwrap();
        ["I:", "Peak:"].map(|key| {
            summary.split(key).nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
        })
    }
}

#[test]
fn a_volume_and_a_fade_change_the_sound_from_a_file_or_a_pipe_and_nothing_else_does() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 20, 20), VOICE);
    let (input, outputs) = (folder.heard("a.mkv"), format!("-o out.mkv {LOSSLESS}"));
    type Gain = fn(f32) -> f32;
    let jobs: [(&str, Gain); 3] = [
        ("--volume -20dB", |_| 0.1),
        ("--volume 0@0.5~1@1.5", |time| (time - 0.5).clamp(0.0, 1.0)),
        ("--end 2 -e fade:in=0.5,out=1,sound=true", |time| (2.0 * time).min(1.0).min(2.0 - time)),
    ];
    for (job, gain) in jobs {
        for start in ["$trilane run -i a.mkv", "cat a.mkv | $trilane run -i -"] {
            folder.shell(&format!("{start} -y {job} {outputs}")).expect(0);
            let sound = folder.heard("out.mkv");
            let gaps = (0..input.len())
                .map(|index| sound[index] - input[index] * gain(index as f32 / RATE as f32));
            assert!(
                sound.len() == input.len() && peak(&Vec::from_iter(gaps)) < 1e-3,
                "{start} {job}"
            );
        }
    }
    folder.run(&format!(
        "-i a.mkv --volume 0dB -e fade:in=1 -o copied.mkv {outputs} --then fade:in=1,sound=true"
    ));
    assert_eq!(
        ["copied.mkv", "out.mkv"].map(|name| folder.probe(name, "a", "stream=codec_name")),
        [["pcm_s24le"], ["flac"]]
    );
}

#[test]
fn music_comes_late_loops_ducks_under_the_voice_and_ends_with_the_video() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 60, 20), &format!("{VOICE}*between(t,2,3)"));
    folder.sound_file("music.wav", 0.7503, &format!("{MUSIC}+0.1"));
    folder.run(&format!(
        "-i a.mkv --mix music.wav:volume=0.5,delay=0.5,loop=true,duck=true -o out.mkv {LOSSLESS}"
    ));
    let sound = folder.heard("out.mkv");
    assert_eq!((sound.len(), peak(between(&sound, 0.0, 0.5))), (6 * RATE, 0.0));
    let music = |from| amplitude(between(&sound, from, from + 0.1), 1000.0);
    for (from, expected) in [(0.6, 0.2), (1.5, 0.2), (2.5, 0.05), (3.2, 0.05), (5.85, 0.2)] {
        assert_near(music(from), expected, 0.003);
    }
    assert_near(amplitude(between(&sound, 2.5, 2.6), 400.0), 0.4, 0.003);
    assert!(largest_step(between(&sound, 0.6, 2.0)) < 0.028);
}

#[test]
fn a_mix_goes_under_the_default_track_and_the_other_is_still_copied() {
    let folder = Folder::new();
    let name = folder.loaded("mkv");
    folder.sound_file("music.mp3", 9.0, MUSIC);
    folder.run(&format!("-i {name} --mix music.mp3 -o out.mkv -o out.y4m"));
    assert_eq!(folder.probe("out.mkv", "a", "stream_tags=language"), ["jpn", "eng"]);
    assert_eq!(
        folder.probe("out.mkv", "a:1", "packet=data_hash"),
        folder.probe(&name, "a:1", "packet=data_hash")
    );
    let sound = folder.heard("out.mkv");
    assert!(amplitude(between(&sound, 1.0, 2.0), 1000.0) > 0.35 && sound.len() < 31 * RATE / 10);
    for (job, status, words) in [
        ("--mix none.mp3", 1, "none.mp3"),
        ("--mix cover.jpg", 1, "cover.jpg has no sound"),
        ("--mix @face", 2, "unknown source `@face`"),
        ("--mix out.mkv", 2, "is an input of this job"),
        ("--loudness 16", 2, "from -70 to -5"),
        ("-e overlay:music.mp3", 1, "music.mp3 has no video; --mix mixes its sound in"),
    ] {
        folder.trilane(&format!("run -i {name} {job} -y -o out.mkv")).expect(status).says(words);
    }
}

#[test]
fn a_side_inputs_sound_keeps_in_step_with_its_frames() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 20, 20), "0");
    folder.numbered("face.mkv", ("10", 10, 100), "t/2");
    folder.write("job.toml", "input = 'a.mkv'\neffects = ['overlay:@face']\n[sources.face]\ninput = 'face.mkv'\nstart = 0.4\ndelay = 0.5\nend = 'loop'");
    folder
        .run("-c job.toml -o out.mkv")
        .says("the sound of @face is left out; --mix @face mixes it in");
    assert_eq!(folder.run(&format!("-c job.toml --mix @face -q -o out.mkv {LOSSLESS}")).err, "");
    let (lumas, sound) = (folder.lumas("out.mkv"), folder.heard("out.mkv"));
    for (frame, luma) in lumas[..20].iter().enumerate().skip(5) {
        let middle = between(&sound, frame as f64 / 10.0 + 0.04, frame as f64 / 10.0 + 0.06);
        let level = middle.iter().sum::<f32>() / middle.len() as f32;
        assert_near(f64::from(level) * 20.0, f64::from(*luma - 100) + 0.5, 0.2);
    }
}

#[test]
fn nothing_clips_and_the_loudness_is_what_ffmpeg_measures() {
    let folder = Folder::new();
    // Soft, with sharp peaks that the gain would take far over full scale.
    let speech = "(0.03*sin(2*PI*300*t)+0.01*sin(2*PI*3100*t))*gt(sin(7*t),-0.5)+0.25*sin(2*PI*11000*t)*lt(mod(t,1),0.001)";
    folder.numbered("a.mkv", ("5", 30, 20), &format!("{speech}|0.5*{speech}"));
    folder.sound_file("loud.wav", 6.0, "0.9*sin(2*PI*12000*t+PI/4)");
    for (job, name, target) in [
        ("", "out.mkv", -16.0),
        ("--mix loud.wav:volume=-30dB --start 1", "out.mp4", -14.0),
        ("--speed 1.2", "out.webm", -23.0),
    ] {
        folder.run(&format!("-i a.mkv {job} --loudness {target} -o {name}"));
        let [loudness, true_peak] = folder.loudness(name);
        assert!(
            (loudness - target).abs() <= 0.5 && true_peak <= -1.0,
            "{name}: {loudness} LUFS, {true_peak} dBTP"
        );
    }
    folder.run("-i a.mkv --volume 20dB --mix loud.wav --mix loud.wav -o out.mkv");
    assert_near(folder.loudness("out.mkv")[1], -1.4, 0.4);

    // A pipe cannot be read first, so its gain settles.
    folder.shell("cat a.mkv | $trilane run -y -i - --loudness -23 -o out.mkv").expect(0);
    folder.ffmpeg("-ss 3 -i out.mkv -c:a flac late.flac");
    assert_near(folder.loudness("late.flac")[0], -23.0, 0.5);
    folder.run("-i a.mkv --volume 0 --loudness -16 -o out.mkv").says("the sound is silent");
}

const METER: &str = "//! @iChannel0 sound\nvoid mainImage(out vec4 o, vec2 p) { o = vec4(texelFetch(iChannel0, ivec2(46, 0), 0).r); }";

#[test]
fn a_file_of_sound_drives_a_shader_and_is_the_outputs_sound() {
    let folder = Folder::new();
    folder.write("meter.frag", METER);
    folder.write("plain.frag", "void mainImage(out vec4 o, vec2 p) { o = vec4(p.x / 64.0); }");
    let job = "--input-size 64x36 --input-rate 10 -e meter.frag -q";
    for name in ["music.mp3", "music.aac", "music.flac"] {
        folder.sound_file(name, 2.0, &format!("{MUSIC}*gt(t,1)"));
        for start in [format!("$trilane run -i {name}"), format!("cat {name} | $trilane run -i -")]
        {
            assert_eq!(folder.shell(&format!("{start} {job} -y -o out.mkv")).expect(0).err, "");
            let lumas = folder.lumas("out.mkv");
            assert!(
                (20..=21).contains(&lumas.len()) && lumas[8] < 20 && lumas[15] > 200,
                "{start}: {lumas:?}"
            );
            let [before, after] = [name, "out.mkv"]
                .map(|name| folder.probe(name, "a", "stream=codec_name:packet=flags").len());
            assert_eq!(
                (before, folder.probe("out.mkv", "a", "stream=codec_name")),
                (after, vec![name[6..].to_owned()])
            );
        }
    }
    let whole = folder.lumas("out.mkv");
    folder.run(&format!("-i music.flac {job} --start 1 -o out.mkv"));
    assert!(folder.lumas("out.mkv").len() == 10 && peak(&folder.heard("out.mkv")[..480]) > 0.3);
    folder.run(&format!("-i pattern:black --duration 2 --mix music.flac {job} -o out.mkv"));
    assert_eq!(folder.lumas("out.mkv"), whole);

    assert_eq!(
        folder.run("-i pattern:black --frames 1 --input-format nv12 -q -o black.yuv").err,
        ""
    );
    assert!(folder.read("black.yuv") == [vec![16; 1280 * 720], vec![128; 1280 * 360]].concat());
    assert_eq!(
        folder.run("-i pattern:bars --input-size 64x36 --frames 1 -e plain.frag -q -o null").err,
        ""
    );
}
