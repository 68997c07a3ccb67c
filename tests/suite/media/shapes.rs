//! Odd sizes, sizes that change, cropping and alpha.

use crate::rig::{COCKATOO, Folder, distance};

fn grey(folder: &Folder, name: &str, filter: &str) -> Vec<u8> {
    folder.ffmpeg(&format!(
        "-i {name} -vf {filter} -fps_mode passthrough -pix_fmt gray -f rawvideo -"
    ))
}

#[test]
fn an_odd_size_gets_its_last_column_and_row_again() {
    let folder = Folder::new();
    for (format, codec) in [
        ("yuv420p", "h264 --codec-option qp=0"),
        ("yuv420p10le", "hevc --codec-option x265-params=lossless=1"),
    ] {
        folder.ffmpeg(&format!(
            "-i {COCKATOO} -an -frames 2 -s 85x47 -pix_fmt {format} -c:v ffv1 in.mkv"
        ));
        folder.run(&format!("-i in.mkv -o out.mp4 --codec {codec}")).says("out.mp4 is 86x48");
        // FFmpeg dithers 10 bits to 8.
        let luma = |name, crop: &str| grey(&folder, name, &format!("extractplanes=y,crop={crop}"));
        assert!(distance(&luma("out.mp4", "85:47:0:0"), &luma("in.mkv", "85:47:0:0")) <= 1);
        assert!(distance(&luma("out.mp4", "1:48:85:0"), &luma("out.mp4", "1:48:84:0")) <= 2);
        assert!(distance(&luma("out.mp4", "86:1:0:47"), &luma("out.mp4", "86:1:0:46")) <= 2);
    }
    assert!(!folder.run("-i in.mkv -o out.webm").err.contains("warning"));
}

#[test]
fn a_square_stays_square_when_the_picture_changes_shape() {
    let folder = Folder::new();
    for (name, size) in [("wide", "128x72"), ("tall", "72x128"), ("strip", "256x72")] {
        let square = "drawbox=(iw-48)/2:(ih-48)/2:48:48:white:fill";
        folder
            .ffmpeg(&format!("-f lavfi -i color=gray:s={size}:d=0.08,{square} -qp 0 {name}.h264"));
    }
    folder.write(
        "in.h264",
        ["wide", "tall", "strip"].map(|name| folder.read(&format!("{name}.h264"))).concat(),
    );
    folder.run("-i in.h264 -o out.y4m").says("with bars");
    let frames = grey(&folder, "out.y4m", "null");
    for (frame, (side, corner)) in
        frames.chunks(128 * 72).step_by(2).zip([(48, 128), (27, 0), (24, 0)])
    {
        let across = frame[36 * 128..][..128].iter().filter(|level| **level > 192).count();
        let down = frame[64..].iter().step_by(128).filter(|level| **level > 192).count();
        assert!(across.abs_diff(side) <= 1 && down.abs_diff(side) <= 1, "{across}x{down}");
        assert!(frame[0].abs_diff(corner) <= 1);
    }
    assert_eq!(frames.len(), 6 * 128 * 72);
}

#[test]
fn a_containers_cropping_is_applied() {
    let folder = Folder::new();
    // FFmpeg 5.1 writes neither, so each takes the place of something as long that does not matter.
    folder.clip("plain.mkv", "-an -c:v ffv1 -write_crc32 0 -vf setsar=2 -s 160x90");
    let mut bytes = folder.read("plain.mkv");
    let place = bytes
        .windows(3)
        .position(|window| window == b"\x54\xb0\x81" || window == b"\x54\xb0\x82")
        .unwrap();
    let length = bytes[place + 2] as usize - 0x80;
    bytes[place..][..3 + length].copy_from_slice(
        &[&b"\x54\xcc"[..], &[0x80 + length as u8], &[0, 16][2 - length..]].concat(),
    );
    bytes[place + 3 + length..][..4].copy_from_slice(b"\x54\xaa\x81\x0a");
    folder.write("in.mkv", bytes);

    folder.clip("plain.mov", "-an -c:v rawvideo -pix_fmt uyvy422");
    let mut bytes = folder.read("plain.mov");
    let place = bytes.windows(4).rposition(|window| window == b"clap").unwrap() + 4;
    bytes[place..][..32]
        .copy_from_slice([144, 1, 80, 1, 8, 1, -5, 1].map(i32::to_be_bytes).as_flattened());
    folder.write("in.mov", bytes);

    for (kind, format) in [("mkv", "yuv420p"), ("mov", "uyvy422")] {
        folder.run(&format!("-i in.{kind} -o out.raw"));
        let expected = folder.ffmpeg(&format!(
            "-i plain.{kind} -vf crop=144:80:16:0 -pix_fmt {format} -f rawvideo -"
        ));
        assert!(folder.read("out.raw") == expected, "{kind}");
    }
}

#[test]
fn webm_keeps_alpha() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i color=red:s=64x64:r=10:d=0.5,format=yuva420p,geq=p(X\\,Y):a=4*X -c:v libvpx-vp9 in.webm");
    let alpha = |decoder, name| {
        folder.ffmpeg(&format!("-c:v {decoder} -i {name} -vf alphaextract -f rawvideo -"))
    };
    for (codec, decoder) in [("vp9", "libvpx-vp9"), ("vp8", "libvpx")] {
        assert!(
            !folder.run(&format!("-i in.webm --codec {codec} -o out.webm")).err.contains("warning")
        );
        assert!(distance(&alpha(decoder, "out.webm"), &alpha("libvpx-vp9", "in.webm")) < 8);
    }
    folder.run("-i in.webm --codec vp9 -o out.mp4").says("keeps no alpha");
}

/// EXR is premultiplied by definition, and FFmpeg says so of it.
#[test]
#[cfg_attr(not(ffmpeg_8_1), ignore = "needs FFmpeg 8.1: make test-current")]
fn premultiplied_alpha_is_made_straight_and_straight_alpha_is_left_with_a_new_ffmpeg() {
    let folder = Folder::new();
    let pixels = |color: fn(u32, u32) -> u32| -> Vec<u8> {
        let pixel = |alpha| [color(250, alpha), color(100, alpha), color(35, alpha), alpha];
        [51, 102, 153, 255]
            .repeat(32)
            .into_iter()
            .flat_map(pixel)
            .map(|value| value as u8)
            .collect()
    };
    let straight = pixels(|color, _| color);
    // EXR takes planes of floats, and FFmpeg's own conversion to those is not exact.
    let multiplied = pixels(|color, alpha| color * alpha / 255);
    let plane = |channel: usize| multiplied[channel..].iter().step_by(4);
    let floats = [1, 2, 0, 3].into_iter().flat_map(plane).map(|value| f32::from(*value) / 255.0);
    let premultiplied: Vec<_> = floats.flat_map(f32::to_le_bytes).collect();
    for (mode, codec, format, stored) in [
        ("premultiplied", "exr", "gbrapf32le", &premultiplied),
        ("straight", "png", "rgba", &straight),
    ] {
        folder.write("in.raw", stored);
        let input = format!("-f rawvideo -pix_fmt {format} -s 16x8 -i in.raw");
        folder.ffmpeg(&format!("{input} -vf setparams=alpha_mode={mode} -c:v {codec} in.mov"));
        assert_eq!(folder.probe("in.mov", "v", "frame=alpha_mode"), [mode]);
        folder.run("-i in.mov -o out.raw --format rgba");
        assert!(distance(&folder.read("out.raw"), &straight) <= 1, "{mode}");
    }
}
