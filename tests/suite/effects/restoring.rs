//! Taking noise and bands out.

use crate::rig::{Folder, psnr};

#[test]
fn nlmeans_comes_within_a_decibel_of_ffmpegs() {
    let folder = Folder::new();
    folder.footage("clean.y4m", "320x180", "yuv420p", 2);
    folder.ffmpeg("-i clean.y4m -vf noise=alls=12:allf=t noisy.y4m");
    folder.run("-i noisy.y4m -e nlmeans -o out.yuv");
    let theirs = folder.ffmpeg("-i noisy.y4m -vf nlmeans=s=6 -f rawvideo -");
    let clean = folder.decode("clean.y4m");
    let [noisy, ours, theirs] = [folder.decode("noisy.y4m"), folder.read("out.yuv"), theirs]
        .map(|frames| psnr(&frames, &clean));
    assert!(ours > theirs - 1.0 && theirs > noisy + 5.0, "{noisy}, {ours} and {theirs} dB");
}

#[test]
fn deband_smooths_steps_and_leaves_edges_and_texture() {
    let (folder, width) = (Folder::new(), 256);
    let ramp = |x: usize| 60.0 + x as f64 / 16.0;
    let sample = |x: usize, y: usize| match y {
        ..96 => (ramp(x) / 2.0).round() as u8 * 2,
        _ => 150 + (x / 3 + y / 2) as u8 % 2 * 20,
    };
    let input: Vec<_> =
        (0..width * 128).map(|place| sample(place % width, place / width)).collect();
    folder.write("in.raw", &input);
    folder.run("-i in.raw --input-size 256x128 --input-format gray -e deband -o out.raw");
    let output = folder.read("out.raw");
    let error = |picture: &[u8]| {
        let mean = |x| (0..64).map(|y| f64::from(picture[y * width + x])).sum::<f64>() / 64.0;
        (32..224).map(|x| (mean(x) - ramp(x)).abs()).sum::<f64>()
    };
    assert!(error(&output) < error(&input) / 2.0, "{} and {}", error(&output), error(&input));
    let changed =
        (96 * width..input.len()).filter(|place| output[*place].abs_diff(input[*place]) > 2);
    assert_eq!(changed.count(), 0);
}
