//! Scale, crop, pad, flip and rotate.

use trilane::{Effect, Pipeline, PixelFormat, Siting, Size};

use crate::rig::{
    Folder,
    memory::{Feed, Keep, stream},
    picture::{frame, samples, values},
    psnr,
};

/// FFmpeg keeps the matrix at any size.
fn beside_ffmpeg(folder: &Folder, effect: &str, filter: &str) -> [Vec<u8>; 2] {
    folder.run(&format!("-i in.y4m -e {effect} --matrix bt601 -o out.yuv"));
    [folder.read("out.yuv"), folder.ffmpeg(&format!("-i in.y4m -vf {filter} -f rawvideo -"))]
}

#[test]
#[ignore = "slow"]
fn flips_turns_crops_and_pads_equal_ffmpegs() {
    for (size, format) in [("158x90", "yuv420p"), ("157x89", "yuv444p")] {
        let folder = Folder::new();
        folder.footage("in.y4m", size, format, 2);
        for (effect, filter) in [
            ("flip", "hflip"),
            ("flip:vertical", "vflip"),
            ("rotate", "transpose=clock"),
            ("rotate:180", "hflip,vflip"),
            ("rotate:270", "transpose=cclock"),
            ("crop:100x50,x=22,y=6", "crop=100:50:22:6"),
            ("pad:200x120,x=6,y=20", "pad=200:120:6:20"),
        ] {
            let [ours, theirs] = beside_ffmpeg(&folder, effect, filter);
            assert!(ours == theirs, "{effect} on {size} {format}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn scaling_agrees_with_ffmpegs() {
    let folder = Folder::new();
    folder.footage("in.y4m", "640x360", "yuv420p", 1);
    for (size, filter) in [
        ("426x240", "lanczos"),
        ("960x540", "lanczos"),
        ("70x50", "lanczos"),
        ("426x240", "bicubic"),
        ("426x240", "bilinear"),
    ] {
        let theirs = format!("scale=s={size}:flags={filter}+accurate_rnd");
        let [ours, theirs] =
            beside_ffmpeg(&folder, &format!("scale:{size},filter={filter}"), &theirs);
        assert!(psnr(&ours, &theirs) >= 45.0, "{size} {filter}: {}", psnr(&ours, &theirs));
    }
    let [ours, theirs] =
        beside_ffmpeg(&folder, "scale:1280x-1,filter=nearest", "scale=1280:720:flags=neighbor");
    assert!(ours[..1280 * 720] == theirs[..1280 * 720]);
}

#[test]
fn shrinking_leaves_no_alias_of_fine_stripes() {
    let folder = Folder::new();
    folder.write("in.gray", (0..300 * 8).map(|at| [0, 240, 120][at % 3]).collect::<Vec<u8>>());
    folder.run("-i in.gray --input-size 300x8 -e scale:70x2 -o out.gray");
    assert!(folder.read("out.gray")[3..67].iter().all(|value| value.abs_diff(120) <= 1));
}

/// Luma and Cb hold the same slope, each sampled where it lies. So wherever chroma is aligned, it
/// equals luma at its own place.
#[test]
fn chroma_stays_aligned_with_luma() {
    for (siting, [left, down]) in [(Siting::Left, [0.0, 0.5]), (Siting::Center, [0.5, 0.5])] {
        let mut info = stream(45, 37, PixelFormat::Yuv420p16);
        info.color.siting = siting;
        let slope = |(component, x, y): (usize, u32, u32)| {
            let [left, down] = if component == 0 { [0.0; 2] } else { [left, down] };
            (9000.0 + 600.0 * (f64::from(x) + left) + 400.0 * (f64::from(y) + down)) as u32
        };
        for chain in [
            "scale:67x29",
            "crop:31x27,x=3,y=5",
            "pad:47x39,x=1,y=1",
            "flip",
            "flip:vertical",
            "rotate",
            "rotate:180",
            "rotate:270 scale:51x61 crop:41x41,x=5,y=1",
        ] {
            let mut input = Some(frame(&info, samples(&info).into_iter().map(slope)));
            let pipeline = Pipeline::new(Feed::boxed(info, move |_| Ok(input.take())));
            let effects = chain.split(' ').map(|spec| Effect::load(spec).unwrap());
            let sink = Keep::default();
            let taken = sink.taken.clone();
            effects.fold(pipeline, Pipeline::effect).sink(Box::new(sink)).run().unwrap();

            let taken = taken.lock().unwrap();
            let output = taken.stream.unwrap();
            let (found, Size { width, height }) = (values(&output, &taken.frames[0]), output.size);
            let luma = |x: u32, y: u32| f64::from(found[(y * width + x) as usize]);
            for ((component, x, y), value) in samples(&output).into_iter().zip(&found) {
                if component == 1 && (9..width - 9).contains(&x) && (9..height - 9).contains(&y) {
                    let level = luma(x, y);
                    let wanted =
                        level + left * (luma(x + 1, y) - level) + down * (luma(x, y + 1) - level);
                    // A tenth of a pixel.
                    assert!(
                        (f64::from(*value) - wanted).abs() < 50.0,
                        "{chain} {siting}: {x}, {y}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_size_may_follow_the_picture() {
    let folder = Folder::new();
    for (effect, header) in [
        ("scale:-1x45", " W80 H45 "),
        ("scale:50x-2", " W50 H28 "),
        ("crop", " W90 H90 "),
        ("pad:4:3", " W160 H120 "),
    ] {
        let job = format!("-i pattern:bars --input-size 160x90 --frames 1 -e {effect} -o -");
        assert!(String::from_utf8_lossy(&folder.run(&job).out[..40]).contains(header), "{effect}");
    }
    let outcome = folder.trilane("run -i pattern:bars -e crop:1280x720,x=1 -o null");
    outcome.expect(2).says("does not fit into 1280x720");
}
