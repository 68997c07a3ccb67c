//! A list that is played out live.

use std::fs;

use super::{LOSSLESS, amplitude, between};
use crate::rig::{Folder, Outcome, TRILANE, signal};

const FRAME_BYTES: u64 = 64 * 54;

#[test]
fn a_live_loop_drops_no_frame_at_a_cut_and_skips_a_clip_that_is_missing_or_goes_missing() {
    let folder = Folder::new();
    for (name, base, hertz) in [("a.mkv", 20, 400), ("b.mkv", 100, 700), ("c.mkv", 200, 1000)] {
        folder.numbered(name, ("5", 3, base), &format!("0.5*sin(2*PI*{hertz}*t)"));
    }
    let clips = "-i a.mkv -i none.mp4 -i b.mkv -i c.mkv --loop --realtime";
    let child = folder
        .command(TRILANE, &format!("run {clips} -o out.mkv {LOSSLESS} -o clock.yuv"))
        .spawn()
        .unwrap();
    folder.wait_for("clock.yuv", FRAME_BYTES);
    folder.wait_for("clock.yuv", 6 * FRAME_BYTES);
    fs::remove_file(folder.path("b.mkv")).unwrap();
    folder.wait_for("clock.yuv", 24 * FRAME_BYTES);
    signal(&child, "INT");
    Outcome::after(child)
        .expect(0)
        .says("none.mp4 is skipped: ")
        .says("b.mkv is skipped: ")
        .says(" 0 dropped");

    let (lumas, sound) = (folder.lumas("out.mkv"), folder.heard("out.mkv"));
    assert_eq!(lumas[..9], [20, 21, 22, 100, 101, 102, 200, 201, 202]);
    assert_eq!(
        lumas[18..24].iter().filter(|luma| (100..200).contains(*luma)).count(),
        0,
        "{lumas:?}"
    );
    // Whatever shows is heard, or is silent if its file went between the two.
    for (frame, luma) in
        lumas[..24].iter().enumerate().filter(|(_, luma)| !(100..200).contains(*luma))
    {
        let around = between(&sound, frame as f64 / 5.0 + 0.05, frame as f64 / 5.0 + 0.15);
        assert!(
            amplitude(around, if *luma < 100 { 400.0 } else { 1000.0 }) > 0.45,
            "frame {frame} of {lumas:?}"
        );
    }
    folder
        .trilane("run -i x.mp4 -i y.mp4 --realtime -o null")
        .expect(1)
        .says("none of the clips can be read");
}
