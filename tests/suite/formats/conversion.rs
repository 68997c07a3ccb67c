//! Conversions against the standards' formulas and against FFmpeg.

use trilane::{Engine, Matrix, PixelFormat, Range, Siting, VideoInfo};

use crate::rig::{
    Folder, PATCHES_WIDTH, ROUNDING, convert, distance, frame, patch_error, patches, psnr, render,
    stored, stream,
};

fn assert_patches_convert(from: VideoInfo, outputs: &[VideoInfo]) {
    let frames = render((from, &patches(&from)), &[], outputs, Engine::default());
    for (to, frame) in outputs.iter().zip(frames) {
        let error = patch_error(to, &frame, |color| stored(&from, color));
        // Dither adds up to half a step, and floats are coarse beside steps of 16 bits.
        let slack = if to.format.depth() < from.format.depth() { 0.5 } else { 0.0 }
            + f64::from(to.format.depth() / 16) * 0.05;
        assert!(error <= ROUNDING + slack, "{from} to {to}: {error}");
    }
}

#[test]
#[ignore = "slow"]
fn every_format_converts_to_and_from_others_by_the_formulas() {
    let all = PixelFormat::ALL;
    for (index, &format) in all.iter().enumerate() {
        let from = stream(PATCHES_WIDTH, 3, format);
        assert_patches_convert(
            from,
            &[5, 18, 31].map(|step| from.in_format(all[(index + step) % all.len()])),
        );
    }
}

#[test]
fn going_down_in_depth_keeps_the_mean_and_leaves_whole_values_alone() {
    let from = stream(32, 8, PixelFormat::Yuv444p10);
    let deep = frame(&from, (0..3 * 256).map(|index| 400 + index % 32 / 8));
    let shallow = convert(from, &deep, &[], from.in_format(PixelFormat::Yuv444p));
    for (patch, mean) in [100.0, 100.25, 100.5, 100.75].into_iter().enumerate() {
        let samples: Vec<_> = shallow.chunks(32).flat_map(|row| &row[8 * patch..][..8]).collect();
        assert!(samples.iter().all(|sample| (100..=101).contains(*sample)));
        assert_eq!(samples.iter().map(|sample| f64::from(**sample)).sum::<f64>() / 192.0, mean);
    }
}

#[test]
fn repacking_is_exact_as_in_ffmpeg() {
    let folder = Folder::new();
    for (from, to) in [
        ("yuv420p10le", "p010le"),
        ("nv21", "yuv420p"),
        ("uyvy422", "yuv422p"),
        ("rgb24", "gbrp"),
        ("gbrap16le", "rgba64le"),
        ("yuv420p", "yuv420p10le"),
    ] {
        folder.footage("in.raw", "66x38", from, 2);
        folder.run(&format!(
            "-i in.raw --input-size 66x38 --input-format {from} --format {to} -o out.raw"
        ));
        let theirs = folder.ffmpeg(&format!(
            "-f rawvideo -s 66x38 -pix_fmt {from} -i in.raw -pix_fmt {to} -f rawvideo -"
        ));
        assert!(folder.read("out.raw") == theirs, "{from} to {to}");
    }
}

#[test]
fn any_matrix_and_range_converts_to_any_other_by_the_formulas() {
    let mut streams = Vec::new();
    for &matrix in Matrix::ALL {
        for &range in Range::ALL {
            let mut info = stream(PATCHES_WIDTH, 2, PixelFormat::Yuv444p);
            (info.color.matrix, info.color.range) = (matrix, range);
            streams.push(info);
        }
    }
    for &from in &streams {
        assert_patches_convert(from, &streams);
    }
}

#[test]
fn chroma_is_interpolated_at_its_siting() {
    // Cb rises by 16 a sample across, and Cr by 16 a sample down.
    let cb = (0..16).map(|index| 64 + index % 4 * 16);
    let cr = (0..16).map(|index| 64 + index / 4 * 16);
    let frame: Vec<u8> = [128; 64].into_iter().chain(cb).chain(cr).collect();
    const BETWEEN: [u8; 8] = [64, 68, 76, 84, 92, 100, 108, 112];
    const ON_FIRST: [u8; 8] = [64, 72, 80, 88, 96, 104, 112, 112];
    for (siting, across, down) in [
        (Siting::Center, BETWEEN, BETWEEN),
        (Siting::Left, ON_FIRST, BETWEEN),
        (Siting::TopLeft, ON_FIRST, ON_FIRST),
    ] {
        let mut from = stream(8, 8, PixelFormat::Yuv420p);
        from.color.siting = siting;
        let full = convert(from, &frame, &[], from.in_format(PixelFormat::Yuv444p));
        assert_eq!(full[64..72], across, "{siting}");
        assert_eq!(full[128..].iter().step_by(8).copied().collect::<Vec<_>>(), down, "{siting}");
    }
}

#[test]
fn footage_converts_as_in_ffmpeg() {
    let folder = Folder::new();
    let exact = "flags=bilinear+accurate_rnd+full_chroma_int+full_chroma_inp";
    for (from, to, least) in [
        ("yuv444p", "rgb24", 55.0),
        ("yuv420p", "rgba", 45.0),
        ("yuyv422", "bgra", 45.0),
        ("rgb24", "yuv444p", 55.0),
        ("bgra", "yuv420p", 50.0),
        ("yuv444p", "nv12", 50.0),
        ("yuv420p", "yuv422p", 50.0),
    ] {
        folder.footage("in.raw", "642x362", from, 2);
        let input = format!("-i in.raw --input-size 642x362 --input-format {from}");
        folder.run(&format!("{input} --format {to} -o out.raw"));
        let input = format!("-f rawvideo -s 642x362 -pix_fmt {from} -i in.raw");
        let theirs = folder.ffmpeg(&format!("{input} -vf scale={exact},format={to} -f rawvideo -"));
        let found = psnr(&folder.read("out.raw"), &theirs);
        assert!(found >= least, "{from} to {to}: {found} dB");
    }
}

#[test]
fn untagged_video_is_bt709_above_standard_definition() {
    let folder = Folder::new();
    for (size, matrix) in [("1024x8", "bt601"), ("1026x8", "bt709"), ("8x578", "bt709")] {
        folder.footage("in.y4m", size, "yuv444p", 1);
        folder.run("-i in.y4m --format rgb24 -o out.raw");
        let filter = format!("scale=in_color_matrix={matrix}:flags=accurate_rnd,format=rgb24");
        let theirs = folder.ffmpeg(&format!("-i in.y4m -vf {filter} -f rawvideo -"));
        assert!(distance(&folder.read("out.raw"), &theirs) <= 1, "{size}");
    }
}
