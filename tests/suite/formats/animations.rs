//! Animated PNG and WebP, against the frames that they were made of.

use png::{BlendOp, DisposeOp};

use crate::rig::{Folder, distance, noise};

/// An animation of RGBA in 4x4. Each frame has a delay in ms, and covers a square of `side` at the
/// top left with one colour.
fn apng(frames: &[(u16, u32, [u8; 4], BlendOp, DisposeOp)], has_still: bool) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 4, 4);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_animated(frames.len() as u32, 0).unwrap();
    encoder.set_sep_def_img(has_still).unwrap();
    let mut writer = encoder.write_header().unwrap();
    if has_still {
        writer.write_image_data(&[77; 64]).unwrap();
    }
    for &(delay, side, color, blend, dispose) in frames {
        writer.set_frame_delay(delay, 1000).unwrap();
        writer.set_frame_dimension(side, side).unwrap();
        writer.set_blend_op(blend).unwrap();
        writer.set_dispose_op(dispose).unwrap();
        writer.write_image_data(&color.repeat((side * side) as usize)).unwrap();
    }
    writer.finish().unwrap();
    file
}

fn with_delays(delays: [u16; 3]) -> Vec<u8> {
    let frame = |i: usize| (delays[i], 4, [i as u8, 0, 0, 255], BlendOp::Source, DisposeOp::None);
    apng(&[0, 1, 2].map(frame), false)
}

#[test]
fn every_frame_comes_with_its_alpha_and_depth() {
    let folder = Folder::new();
    for (name, format, bytes, codec) in [
        ("a.png", "rgb24", 3, "-f apng"),
        ("a.apng", "rgba", 4, ""),
        ("a.png", "rgba64le", 8, "-f apng"),
        ("a.png", "gray", 1, "-f apng"),
        ("a.png", "gray16le", 2, "-f apng"),
        ("a.webp", "rgba", 4, "-c:v libwebp_anim -lossless 1"),
    ] {
        // With no zeros, since an encoder may change what is wholly transparent.
        let frames: Vec<_> =
            noise(bytes, 5 * 19 * 7 * bytes as usize).iter().map(|x| x | 1).collect();
        folder.write("in.raw", &frames);
        folder.ffmpeg(&format!(
            "-f rawvideo -pix_fmt {format} -s 19x7 -r 10 -i in.raw {codec} {name}"
        ));
        folder.run(&format!("-i {name} -o out.raw"));
        assert_eq!(distance(&folder.read("out.raw"), &frames), 0, "{name} {format}");
    }
}

#[test]
fn frames_are_blended_and_disposed_of_as_they_say() {
    use BlendOp::*;
    use DisposeOp::*;
    let (folder, red, blue) = (Folder::new(), [255, 0, 0, 255], [0, 0, 255, 51]);
    let frames = [
        (100, 4, red, Source, None),
        (100, 2, blue, Over, Previous),
        (100, 1, [0; 4], Over, Background),
        (100, 2, blue, Over, None),
    ];
    for has_still in [false, true] {
        folder.write("in.png", apng(&frames, has_still));
        folder.run("-i in.png -o out.rgba");
        let out = folder.read("out.rgba");
        let corners: Vec<_> = out.chunks(64).map(|frame| &frame[..4]).collect();
        assert_eq!(corners, [red, [204, 0, 51, 255], red, blue]);
        assert!(out.chunks(64).all(|frame| frame[60..] == red));
    }
}

#[test]
fn each_frame_lasts_for_its_own_delay() {
    let folder = Folder::new();
    folder.write("in.png", with_delays([100, 250, 150]));
    let reds = |arguments: &str| {
        folder.run(&format!("-i in.png {arguments} -o out.rgba"));
        folder.read("out.rgba").into_iter().step_by(64).collect::<Vec<_>>()
    };
    assert_eq!(reds(""), [0, 0, 1, 1, 1, 1, 1, 2, 2, 2]);
    assert_eq!(reds("--start 0.35"), [2, 2, 2]);
    assert_eq!(reds("--input-rate 30"), [0, 1, 2]);
}

#[test]
fn fades_and_parts_go_by_the_delays() {
    let folder = Folder::new();
    folder.write("in.png", with_delays([100, 250, 150]));
    folder.write(
        "number.frag",
        "void mainImage(out vec4 c, vec2 p) { c = vec4(float(iFrame) / 255.0, 1, 0, 1); }",
    );
    let pixels = |arguments: &str| {
        folder.run(&format!("-i in.png -e number.frag {arguments} -o out.rgba"));
        folder.read("out.rgba").chunks(64).map(|frame| [frame[0], frame[1]]).collect::<Vec<_>>()
    };
    let faded = pixels("-e fade:out=0.3");
    assert_eq!(faded[2], [1, 255]);
    assert!(faded[9][1] < 200, "{faded:?}");
    let parts = [1, 2].map(|number| pixels(&format!("--part {number}/2")));
    assert_eq!(parts.concat(), pixels(""));
    assert_eq!(parts[1].last(), Some(&[2, 255]));
}

#[test]
#[cfg(feature = "ffmpeg")]
fn a_video_gets_the_times_and_the_length() {
    let folder = Folder::new();
    folder.write("uneven.png", with_delays([100, 250, 150]));
    folder.ffmpeg("-f lavfi -i testsrc=s=32x32:r=10 -frames 5 -f apng even.png");
    folder.ffmpeg("-i even.png -c:v libwebp_anim even.webp");
    let even = [0.0, 0.1, 0.2, 0.3, 0.4];
    for (name, times) in
        [("even.png", &even[..]), ("even.webp", &even), ("uneven.png", &[0.0, 0.1, 0.35])]
    {
        folder.run(&format!("-i {name} -o out.mp4"));
        let numbers = |entries| -> Vec<f64> {
            folder.probe("out.mp4", "v", entries).iter().map(|x| x.parse().unwrap()).collect()
        };
        assert_eq!(numbers("frame=pts_time"), times, "{name}");
        assert_eq!(numbers("format=duration"), [0.5], "{name}");
    }
}

#[test]
fn frames_that_are_left_out_are_named() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc=s=32x32:r=10 -frames 9 -f apng 1.png");
    folder.ffmpeg("-i 1.png -c:v libwebp_anim -lossless 1 1.webp");
    for kind in ["png", "webp"] {
        let whole = folder.read(&format!("1.{kind}"));
        folder.write(&format!("cut.{kind}"), &whole[..whole.len() * 3 / 4]);
        folder.run(&format!("-i cut.{kind} -o null")).says("is damaged after frame");
        folder.write(&format!("2.{kind}"), whole);
        folder.run(&format!("-i %d.{kind} -o null")).says("only its first frame is read");
        // In a picture's place it plays.
        folder.run(&format!("-i 1.png -e flip -e overlay:2.{kind} -o out.rgb"));
        assert!(folder.read("out.rgb") == folder.decode("1.png"), "{kind}");
    }
    folder.trilane("run -i 1.png -o out.apng").expect(2).says("only read");
}
