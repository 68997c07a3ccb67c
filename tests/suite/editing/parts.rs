//! A programme with all of it at once, in parts and resumed.

use super::LOSSLESS;
use crate::rig::{COCKATOO, Folder};

const JOB: &str = r#"
mix = ["music.wav:volume=-9dB,loop=true,duck=true"]
loudness = -18
effects = ["subtitles", "listen.frag", "fade:out=0.5,sound=true"]
transition = "wipe:0.6"

[[clips]]
input = "title.png"
duration = 1

[[clips]]
input = "loaded.mkv"
start = 0.3
speed = 1.25
effects = ["denoise", "text:{frame}"]

[[clips]]
input = "bird.mp4"
cut = "0.5-0.9"
transition = "fade:0.3"
"#;

const LISTEN: &str = "//! @iChannel0 video\n//! @iChannel1 sound\nvoid mainImage(out vec4 o, vec2 p) {\n\
    o = texture(iChannel0, p / iResolution.xy) * (0.5 + texture(iChannel1, vec2(p.x / 999.0, 0.75)).r); }";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.loaded("mkv");
    folder.ffmpeg(&format!("-i {COCKATOO} -t 2 -s 96x64 -pix_fmt yuv420p bird.mp4"));
    folder.ffmpeg("-f lavfi -i testsrc=s=160x90 -frames 1 title.png");
    folder.sound_file("music.wav", 0.77, "0.5*sin(2*PI*(300+200*t)*t)");
    folder.write("job.toml", JOB);
    folder.write("listen.frag", LISTEN);
    folder
}

#[test]
#[ignore = "slow"]
fn parts_of_a_programme_equal_one_run() {
    let folder = folder();
    let job = format!("-c job.toml {LOSSLESS}");
    let content = |name: &str| {
        let video = folder.ffmpeg(&format!("-i {name} -map 0:v:0 -f framemd5 -"));
        let hashes = String::from_utf8(video).unwrap();
        let hashes: Vec<_> = hashes
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.rsplit(' ').next().unwrap().to_owned())
            .collect();
        (
            hashes,
            folder.cues(name),
            folder.chapter_list(name),
            [0, 1].map(|track| folder.track(name, track)),
        )
    };
    folder.run(&format!("{job} -o whole.mkv"));
    let whole = content("whole.mkv");
    assert!(whole.0.len() == 39 && whole.1.len() > 1 && whole.2.len() > 1);
    (1..=5).for_each(|part| drop(folder.run(&format!("{job} --part {part}/5 -o {part}.mkv"))));
    folder.trilane("join 1.mkv 2.mkv 3.mkv 4.mkv 5.mkv -o joined.mkv").expect(0);
    folder.run(&format!("{job} --jobs 2 --resume -o shared.mkv"));
    for name in ["joined.mkv", "shared.mkv"] {
        let found = content(name);
        assert_eq!((&found.0, &found.1, &found.2), (&whole.0, &whole.1, &whole.2), "{name}");
        for (found, whole) in found.3.iter().zip(&whole.3) {
            let first_change = found.iter().zip(whole).position(|(a, b)| a != b);
            assert_eq!((found.len(), first_change), (whole.len(), None), "{name}");
        }
    }
}

#[test]
fn a_resumed_programme_is_the_same_job_only_with_the_same_clips_and_sound() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 5, 20), "t");
    folder.numbered("b.mkv", ("10", 5, 50), "t");
    folder.sound_file("music.wav", 0.5, "t");
    let job = "-i a.mkv -i b.mkv --mix music.wav --resume -o out.mkv";
    folder.run(job);
    folder.run(job).says("out.mkv is done already");
    let differs = |job: &str, what: &str| folder.trilane(&format!("run {job}")).fails(what);
    differs(&format!("{job} --speed 2"), "the clips' times");
    differs(&format!("{job} --volume 0.5"), "the volume");
    differs(&job.replace("music.wav", "music.wav:delay=1"), "the sound that is mixed in");
    folder.numbered("b.mkv", ("10", 5, 51), "t");
    differs(job, "the clips");
}
