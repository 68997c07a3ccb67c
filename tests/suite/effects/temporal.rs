//! Denoise and deinterlace.

use crate::rig::{COCKATOO, Folder, distance, noise, psnr};

const FRAME: usize = 320 * 180;
const RAW: &str = "-i in.gray --input-size 320x180";

#[test]
fn denoise_quiets_what_stands_still_and_leaves_no_ghost_after_a_cut() {
    let folder = Folder::new();
    folder.footage("clean.raw", "320x180", "gray", 1);
    let clean = folder.read("clean.raw");
    let grain = noise(1, 12 * FRAME).into_iter().map(|byte| (byte % 13) as i8 - 6);
    let mut frames: Vec<_> = clean
        .iter()
        .cycle()
        .zip(grain)
        .map(|(value, by)| value.saturating_add_signed(by))
        .collect();
    frames.extend(clean.iter().map(|value| value ^ 0x80));
    folder.write("in.gray", &frames);
    folder.run(&format!("{RAW} -e denoise -o out.gray"));
    let found = folder.read("out.gray");

    let last = 11 * FRAME..12 * FRAME;
    // Keeping 0.8 of the last result leaves a ninth of the noise's power: 9.5 dB.
    let gain = psnr(&found[last.clone()], &clean) - psnr(&frames[last], &clean);
    assert!((8.0..10.0).contains(&gain), "{gain}");
    assert_eq!(distance(&found[..FRAME], &frames[..FRAME]), 0);
    assert_eq!(distance(&found[12 * FRAME..], &frames[12 * FRAME..]), 0);
}

#[test]
fn deinterlacing_comes_as_near_to_the_footage_as_yadif() {
    let folder = Folder::new();
    let source = format!("-i {COCKATOO} -an -frames 8 -vf scale=320:180,format=yuv420p");
    let truth = folder.ffmpeg(&format!("{source},framestep=2 -fps_mode passthrough -f rawvideo -"));
    for order in ["tff", "bff"] {
        folder.ffmpeg(&format!(
            "{source},interlace={order}:lowpass=off -field_order {} in.y4m",
            order[..1].repeat(2)
        ));
        folder.run("-i in.y4m -e deinterlace -o out.y4m");
        assert!(String::from_utf8_lossy(&folder.read("out.y4m")[..50]).contains(" Ip "));
        let yadif = folder.ffmpeg("-i in.y4m -vf yadif -f rawvideo -");
        let [woven, ours, yadif] = [folder.decode("in.y4m"), folder.decode("out.y4m"), yadif]
            .map(|video| psnr(&video, &truth));
        assert!(ours > woven + 10.0 && ours > yadif - 1.0, "{order}: {woven} {ours} {yadif}");
    }
}

#[test]
fn what_stands_still_keeps_both_fields() {
    let folder = Folder::new();
    let frame = noise(4, FRAME);
    folder.write("in.gray", frame.repeat(2));
    folder.run(&format!("{RAW} -e deinterlace:top-first -o out.gray"));
    assert!(folder.read("out.gray")[FRAME..] == frame);
    folder.run(&format!("{RAW} -e deinterlace -o null")).says("tagged progressive");
}
