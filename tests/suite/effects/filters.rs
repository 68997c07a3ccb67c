//! Blur, sharpen and pixelate.

use crate::rig::{
    Folder, LLVMPIPE, OLD, SOFTPIPE, ZINK, distance, psnr,
    still::{Still, TEN_BITS},
};

/// A Gaussian out to five deviations, with the edges repeated.
fn gaussian(plane: &[f64], width: usize, sigma: f64) -> Vec<f64> {
    let reach = (5.0 * sigma).ceil() as i64;
    let weights: Vec<_> =
        (-reach..=reach).map(|at| (-0.5 * (at as f64 / sigma).powi(2)).exp()).collect();
    let total: f64 = weights.iter().sum();
    let across_and_turned = |plane: &[f64], width: usize| -> Vec<f64> {
        let sum = |row: &[f64], x: i64| -> f64 {
            let taps = (x - reach..).map(|at| row[at.clamp(0, width as i64 - 1) as usize]);
            taps.zip(&weights).map(|(value, weight)| value * weight / total).sum()
        };
        (0..width as i64).flat_map(|x| plane.chunks(width).map(move |row| sum(row, x))).collect()
    };
    across_and_turned(&across_and_turned(plane, width), plane.len() / width)
}

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.iter().map(|byte| f64::from(*byte)).collect()
}

#[test]
#[ignore = "slow"]
fn a_blur_of_any_width_is_a_gaussian() {
    let folder = Folder::new();
    folder.footage("in.yuv", "318x180", "yuv420p", 1);
    let frame = floats(&folder.read("in.yuv"));
    let (luma, chroma) = frame.split_at(318 * 180);
    for sigma in [0.6, 2.0, 3.0, 3.5, 5.0, 9.0, 40.0] {
        folder.run(&format!("-i in.yuv --input-size 318x180 -e blur:{sigma} -o out.yuv"));
        let chroma = chroma.chunks(159 * 90).flat_map(|plane| gaussian(plane, 159, sigma / 2.0));
        let exact = gaussian(luma, 318, sigma).into_iter().chain(chroma);
        let exact: Vec<_> = exact.map(|value| value.round() as u8).collect();
        let quality = psnr(&folder.read("out.yuv"), &exact);
        assert!(quality >= 50.0, "sigma {sigma}: {quality}");
    }
}

#[test]
fn sharpening_adds_what_a_blur_takes_from_luma() {
    let folder = Folder::new();
    folder.footage("in.yuv", "158x90", "yuv420p", 1);
    folder.run("-i in.yuv --input-size 158x90 -e sharpen:1.5,sigma=1.2 -o out.yuv");
    let mut expected = folder.read("in.yuv");
    let blurred = gaussian(&floats(&expected[..158 * 90]), 158, 1.2);
    for (value, blurred) in expected.iter_mut().zip(blurred) {
        *value = (2.5 * f64::from(*value) - 1.5 * blurred).round() as u8;
    }
    let found = folder.read("out.yuv");
    assert!(distance(&found, &expected) <= 1 && psnr(&found, &expected) > 60.0);
}

#[test]
fn pixelate_gives_each_square_its_mean() {
    let still = Still::new();
    still.check("pixelate:7", TEN_BITS, |x, y| {
        let side = |at: i32, end: i32| at / 7 * 7..(at / 7 * 7 + 7).min(end);
        let square: Vec<_> = side(y, 54)
            .flat_map(|y| side(x, 96).map(move |x| (x, y)))
            .map(|(x, y)| still.at(x, y))
            .collect();
        [0, 1, 2, 3].map(|c| square.iter().map(|pixel| pixel[c]).sum::<f64>() / square.len() as f64)
    });
}

#[test]
fn ten_bits_and_values_past_white_survive_between_passes() {
    let folder = Folder::new();
    let ramp: Vec<_> = (64..940_u16).flat_map(u16::to_le_bytes).collect();
    folder.write("in.raw", ramp.repeat(4));
    let chain = "-e exposure:1 -e sharpen:0 -e denoise:0 -e exposure:-1";
    let job = "-i in.raw --input-size 876x4 --input-format gray10le --input-range limited";
    folder.run(&format!("{job} {chain} -o out.raw --stats stats.json"));
    assert!(folder.json("stats.json")["passes"].as_u64() >= Some(4));
    assert!(folder.read("out.raw") == ramp.repeat(4));
}

#[test]
#[ignore = "slow"]
fn a_long_chain_is_the_same_on_every_driver() {
    let chain = "deinterlace:top-first -e blur -e vignette -e scale:60x40 -e rotate -e sharpen";
    let results = [LLVMPIPE, SOFTPIPE, ZINK, OLD].map(|driver| {
        let folder = Folder::on(driver);
        folder.footage("in.y4m", "99x55", "yuv420p", 2);
        folder.run(&format!("-i in.y4m -e {chain} -o out.yuv --gl-debug --stats s.json"));
        assert_eq!(folder.json("s.json")["gl_errors"], 0, "{driver:?}");
        folder.read("out.yuv")
    });
    assert!(results.iter().all(|result| distance(result, &results[0]) <= 1));
}
