//! Very many frames, and very large ones.

use std::{
    fs,
    io::{self, Read},
};

use crate::rig::{Folder, Outcome, TRILANE, psnr};

#[test]
#[ignore = "slow"]
fn memory_is_flat_over_a_hundred_thousand_frames() {
    let folder = Folder::new();
    let job = "run -i pattern:bars --input-size 32x18 -e color:saturation=1.3 -o - --trace t.json --trace-limit 4 --control s";
    let mut child = folder.command(TRILANE, job).spawn().unwrap();
    let (mut video, id) = (child.stdout.take().unwrap(), child.id());
    let [early, late] = [10_000, 90_000].map(|frames| {
        let bytes = frames * (32 * 27 + 6);
        assert_eq!(io::copy(&mut video.by_ref().take(bytes), &mut io::sink()).unwrap(), bytes);
        let status = fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    });
    drop(video);
    Outcome::after(child).expect(0);
    println!("{early} KiB after 10,000 frames, {late} KiB after 100,000");
    // Twelve bytes a frame would show.
    assert!(late < early + 1024, "{early} KiB, then {late} KiB");
}

#[test]
#[ignore = "slow"]
fn frames_of_8k_are_moved_exactly_and_filtered_as_by_ffmpeg() {
    let folder = Folder::new();
    folder.footage("in.y4m", "7680x4320", "yuv420p", 2);
    let both = |ours: &str, theirs: &str| {
        folder.run(&format!("-i in.y4m {ours} -o out.yuv"));
        (folder.read("out.yuv"), folder.ffmpeg(&format!("-i in.y4m -vf {theirs} -f rawvideo -")))
    };
    for (ours, theirs) in [("", "null"), ("-e rotate", "transpose=clock")] {
        let (ours, theirs) = both(ours, theirs);
        assert!(ours == theirs);
    }
    let (ours, theirs) = both("-e scale:3840x2160", "scale=3840:2160:flags=lanczos");
    assert!(psnr(&ours, &theirs) > 45.0);
}
