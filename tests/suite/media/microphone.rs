//! `--audio-input`, on a real PulseAudio server.

use super::milliseconds;
use crate::{
    editing::amplitude,
    rig::{Daemon, Folder, Outcome, TRILANE, signal},
};

const LIVE: &str = "-i pattern:bars --input-size 64x36 --realtime";
const FRAME_BYTES: u64 = 64 * 54;

#[test]
#[ignore = "slow"]
fn a_tone_is_recorded_when_it_sounds_and_the_video_outlives_the_server() {
    let mut folder = Folder::new();
    let server = folder.start_pulse(&["room"]);
    folder.ffmpeg("-f lavfi -i sine=d=0.2,volume=7 tone.wav");
    is_mixed_into_a_files_sound(&folder);

    let job = format!("run {LIVE} --audio-input pulse:room.monitor -o clock.yuv -o a.mkv -o a.mp4");
    let child = folder.command(TRILANE, &job).spawn().unwrap();
    let now =
        || (folder.path("clock.yuv").metadata().unwrap().len() / FRAME_BYTES * 1000 / 30) as i64;
    folder.wait_for("clock.yuv", 90 * FRAME_BYTES);
    let before = now();
    folder.shell("paplay --latency-msec=20 tone.wav").expect(0);
    let after = now();
    folder.wait_for("clock.yuv", (after as u64 * 30 / 1000 + 30) * FRAME_BYTES);
    drop(server);
    let silent = now();
    folder.wait_for("clock.yuv", (silent as u64 * 30 / 1000 + 20) * FRAME_BYTES);
    signal(&child, "INT");
    Outcome::after(child).expect(0).says("pulse:room.monitor has failed");

    for name in ["a.mkv", "a.mp4"] {
        // The tone lies between the two looks at the clock, give or take a few frames.
        let heard = folder.click(name);
        assert!(
            (before - 100..=after).contains(&heard),
            "{name}: {heard} ms, not {before} to {after}"
        );
        let video_ends = *folder.times(name).last().unwrap();
        // Once the server has gone, the track goes on as silence.
        let sound_ends = *milliseconds(&folder.probe(name, "a", "packet=pts_time")).last().unwrap();
        assert!((sound_ends - video_ends).abs() < 400 && video_ends > silent + 500, "{name}");
    }
}

fn is_mixed_into_a_files_sound(folder: &Folder) {
    folder.ffmpeg("-f lavfi -i sine=1000:d=60,volume=3 -ac 2 room.wav");
    folder
        .ffmpeg("-f lavfi -i testsrc=s=64x36:d=4 -f lavfi -i sine=400:d=4,volume=3 -ac 2 talk.mkv");
    let _room = Daemon(folder.command("paplay", "--latency-msec=20 room.wav").spawn().unwrap());
    let job = "-i talk.mkv --mix pulse:room.monitor -o mixed.mkv";
    folder.trilane(&format!("run {job}")).refuses("needs a live input");
    folder.run(&format!("{job} --realtime"));
    assert_eq!(folder.probe("mixed.mkv", "a", "stream=channels"), ["2"]);
    let sound = folder.heard("mixed.mkv");
    for hertz in [400.0, 1000.0] {
        // The server takes up to two seconds to start, and may lose a few samples. So each tenth of a second is judged alone.
        let tenths = sound.chunks_exact(4800).filter(|tenth| amplitude(tenth, hertz) > 0.2);
        assert!(tenths.count() >= 12, "{hertz} Hz");
    }
}

#[test]
fn alsa_is_read_too_and_what_cannot_work_is_refused() {
    let mut folder = Folder::new();
    folder.environment.push(("PULSE_SERVER", format!("unix:{}", folder.path("none").display())));
    // The system's settings name plug-ins that only the system's ALSA has.
    folder.write("alsa.conf", "pcm.null { type null }");
    folder.environment.push(("ALSA_CONFIG_PATH", folder.path("alsa.conf").display().to_string()));
    folder.run(&format!("{LIVE} --frames 15 --audio-input alsa:null -o a.webm"));
    assert_eq!(folder.probe("a.webm", "a", "stream=codec_name"), ["opus"]);
    for (job, status, words) in [
        (
            &*format!("{LIVE} --audio-input pulse:default -o b.mkv"),
            1,
            "cannot open the sound input pulse:default",
        ),
        (&format!("{LIVE} --audio-input default -o b.mkv"), 2, "give alsa:NAME or pulse:NAME"),
        (
            &format!("{LIVE} --audio-input alsa:null -o b.y4m"),
            2,
            "needs an output that ends in .mp4",
        ),
        ("-i pattern:bars --audio-input alsa:null -o b.mkv", 2, "needs a live input"),
    ] {
        folder.trilane(&format!("run {job}")).expect(status).says(words);
    }
}
