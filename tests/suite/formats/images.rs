//! Pictures and numbered sequences, against FFmpeg.

use crate::rig::{Folder, noise, psnr};

#[test]
fn lossless_pictures_keep_alpha_and_16_bits_both_ways() {
    let folder = Folder::new();
    for (name, format, bytes) in [
        ("a.png", "gray", 1),
        ("a.png", "gray16le", 2),
        ("a.png", "rgb24", 3),
        ("a.png", "rgba", 4),
        ("a.png", "rgb48le", 6),
        ("a.png", "rgba64le", 8),
        ("a.tiff", "rgb48le", 6),
        ("a.bmp", "rgb24", 3),
        ("a.webp", "rgba", 4),
    ] {
        let samples = noise(bytes, 19 * 7 * bytes as usize);
        folder.write("in.raw", &samples);
        folder.run(&format!("-i in.raw --input-size 19x7 --input-format {format} -o {name}"));
        assert!(
            folder.ffmpeg(&format!("-i {name} -pix_fmt {format} -f rawvideo -")) == samples,
            "{name} {format}"
        );
        folder.run(&format!("-i {name} -o out.raw"));
        assert!(folder.read("out.raw") == samples, "{name} {format}");
    }
}

#[test]
fn a_jpeg_of_footage_looks_like_it() {
    let folder = Folder::new();
    folder.footage("in.y4m", "320x180", "yuv444p", 2);
    folder.run("-i in.y4m -o out.JPG").says("only the first frame");
    let [ours, theirs] = ["out.JPG", "in.y4m"]
        .map(|name| folder.ffmpeg(&format!("-i {name} -frames 1 -pix_fmt rgb24 -f rawvideo -")));
    assert!(psnr(&ours, &theirs) > 38.0);
}

#[test]
fn a_sequence_goes_out_and_comes_back() {
    let (folder, frames) = (Folder::new(), noise(1, 12 * 4 * 3));
    folder.write("in.rgb", &frames);
    let job = "run -i in.rgb --input-size 2x2 -o out/%d.png";
    folder.trilane(job).expect(0);
    assert!(folder.decode("out/%d.png") == frames);
    folder.run("-i out/%d.png --start 0.2 -o out.rgb");
    assert!(folder.read("out.rgb") == frames[5 * 12..]);

    folder.shell("rm out/1.png out/5.png").expect(0);
    folder.trilane(job).fails("out/2.png exists");
    folder
        .trilane("run -y -i out/%d.png -o out/%01d.png")
        .expect(2)
        .says("is an input of this job");
    folder.ffmpeg("-f lavfi -i color=red:s=8x6,format=rgba -frames 1 out/13.png");
    folder.run("-i out/%d.png -o out.rgb").says("5.png is missing").says("13.png is not 2x2");
    assert!(folder.read("out.rgb").ends_with(&[255, 0, 0].repeat(4)));
}

#[test]
fn exif_orientation_is_applied() {
    let folder = Folder::new();
    let turns = [
        "null",
        "hflip",
        "hflip,vflip",
        "vflip",
        "transpose=0",
        "transpose=1",
        "transpose=3",
        "transpose=2",
    ];
    for chroma in ["yuvj420p", "yuvj422p"] {
        folder.footage("plain.jpg", "96x64", chroma, 1);
        let plain = folder.read("plain.jpg");
        for (value, turn) in (1_u8..).zip(turns) {
            let exif = [
                b"\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0",
                &[value, 0, 0, 0, 0, 0, 0][..],
            ]
            .concat();
            folder.write("in.jpg", [&plain[..2], &exif, &plain[2..]].concat());
            folder.run("-i in.jpg -o out.rgb");
            let theirs =
                folder.ffmpeg(&format!("-i plain.jpg -vf format=rgb24,{turn} -f rawvideo -"));
            assert!(psnr(&folder.read("out.rgb"), &theirs) > 38.0, "{chroma} {value}");
        }
    }
}

#[test]
fn a_bad_picture_is_named() {
    let folder = Folder::new();
    folder.footage("whole.png", "64x64", "rgb24", 1);
    folder.write("cut.png", &folder.read("whole.png")[..200]);
    folder.write("text.jpg", "Dear reader");
    folder.write(
        "huge.bmp",
        [&b"BM\0\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0\0\x7f\0\0\0\x7f\0\0\x01\0\x18\0"[..], &[0; 24]]
            .concat(),
    );
    for (name, words) in [
        ("cut.png", "cut.png is no picture"),
        ("text.jpg", "text.jpg is no picture"),
        ("huge.bmp", "out of range"),
        ("%04d.png", "no file matches"),
    ] {
        crate::cli::assert_fails_harmlessly(&folder, &format!("-i {name}"), words);
    }
}

#[test]
fn a_still_lasts_as_long_as_the_span_and_effects_move_on_it() {
    let folder = Folder::new();
    for name in ["in.png", "in.jpg", "in.gif"] {
        folder.ffmpeg(&format!("-f lavfi -i color=white:s=32x32:r=25 -frames:v 1 {name}"));
        folder.run(&format!("-i {name} --input-rate 10 --start 5 --duration 2 -e fade:out=1 --format gray -o out.y4m"));
        let lumas: Vec<_> =
            folder.decode("out.y4m").chunks(32 * 32).map(|frame| frame[0]).collect();
        let is_fading = lumas[11..].windows(2).all(|pair| pair[1] < pair[0]);
        assert!(lumas.len() == 20 && lumas[9] == lumas[0] && is_fading, "{name}: {lumas:?}");
        folder.run(&format!("-i {name} -o one.mkv"));
        assert_eq!(folder.probe("one.mkv", "v", "packet=size").len(), 1);
    }
}
