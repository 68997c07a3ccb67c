//! The screencast of `configs/`, with a clip for its camera. `scripts/camera-jobs.py` times its sound.

use std::fs;

use crate::{
    editing::amplitude,
    rig::{Daemon, Folder, Outcome, TRILANE, distance, project, signal, wait_until},
};

#[test]
#[ignore = "slow"]
fn a_screencast_has_the_camera_and_both_sounds_and_survives_a_kill() {
    let mut folder = Folder::new();
    let _servers = (folder.start_x(), folder.start_pulse(&["speakers", "room"]));
    folder.shell("xsetroot -solid '#204080' && pactl set-default-source room.monitor").expect(0);
    folder.ffmpeg("-f lavfi -i color=0xe08010:s=640x360:d=1 camera.mkv");
    let play = |(sink, hertz): (&str, u32)| {
        folder.ffmpeg(&format!("-f lavfi -i sine={hertz}:d=60,volume=3 -ac 2 {sink}.wav"));
        Daemon(
            folder
                .command("paplay", &format!("--latency-msec=50 -d {sink} {sink}.wav"))
                .spawn()
                .unwrap(),
        )
    };
    let _players = [("speakers", 400), ("room", 1000)].map(play);
    let job = fs::read_to_string(project("configs/screencast.toml")).unwrap();
    folder.write("job.toml", job.replace("/dev/video0", "camera.mkv"));

    let child = folder.command(TRILANE, "run -c job.toml").spawn().unwrap();
    let frames = || {
        folder.shell("ffprobe -v quiet -select_streams v -show_entries packet=pts -of csv screencast.mkv").text().lines().count()
    };
    wait_until("the recording", || frames() > 30);
    folder.trilane("ctl screencast.sock set overlay.anchor=top-left overlay.width=50%").expect(0);
    let moved = frames() + 90;
    wait_until("the moved inset", || frames() > moved);
    signal(&child, "KILL");
    assert_eq!(Outcome::after(child).status, None);

    assert_eq!(folder.probe("screencast.mkv", "v", "stream=pix_fmt"), ["yuv420p"]);
    let color = |frame: usize, [x, y]: [u32; 2]| {
        let pixel = format!("select=eq(n\\,{frame}),format=rgb24,crop=1:1:{x}:{y}");
        folder.ffmpeg(&format!("-i screencast.mkv -vf {pixel} -frames 1 -f rawvideo -"))
    };
    let [desktop, camera] = [[0x20, 0x40, 0x80], [0xe0, 0x80, 0x10]];
    for (frame, place, expected) in [
        (25, [550, 390], camera),
        (25, [180, 180], desktop),
        (moved, [550, 390], desktop),
        (moved, [180, 180], camera),
        (moved, [40, 40], desktop),
    ] {
        assert!(distance(&color(frame, place), &expected) < 8, "frame {frame} at {place:?}");
    }
    let sound = folder.heard("screencast.mkv");
    for hertz in [400.0, 1000.0] {
        let tenths = sound.chunks_exact(4800).filter(|tenth| amplitude(tenth, hertz) > 0.2);
        assert!(tenths.count() >= 12, "{hertz} Hz");
    }
}
