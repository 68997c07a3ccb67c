//! Pictures that FFmpeg decodes, and sequences whose pictures differ.

use crate::rig::{Folder, distance, noise};

#[test]
fn any_kind_that_ffmpeg_decodes_is_read_from_any_first_number() {
    let folder = Folder::new();
    for (kind, stored, read, first) in [
        ("dpx", "gbrp10le", "gbrp10le", 86400),
        ("dpx", "rgb48be", "rgb48le", 1001),
        ("tga", "bgra", "bgra", 0),
        ("jp2", "rgb24", "rgb24", 7),
        ("ppm", "rgb48be", "rgb48le", 1),
        ("pgm", "gray", "gray", 1),
        ("sgi", "rgba", if cfg!(ffmpeg_6_1) { "gbrap" } else { "rgba" }, 9999),
        ("pcx", "rgb24", "rgb24", 1),
    ] {
        let (name, start) = (format!("{stored}%04d.{kind}"), format!("-start_number {first}"));
        folder.ffmpeg(&format!(
            "-f lavfi -i testsrc2=s=36x20 -frames 3 -pix_fmt {stored} {start} {name}"
        ));
        let said = folder.run(&format!("-i {name} -o out.raw")).err;
        assert!(!said.contains("warning"), "{said}");
        let theirs = folder.ffmpeg(&format!("{start} -i {name} -pix_fmt {read} -f rawvideo -"));
        assert!(folder.read("out.raw") == theirs, "{name}");
    }
    folder.shell("mv gray0003.pgm gray0006.pgm").expect(0);
    folder.run("-i gray%04d.pgm -o null").says("gray0003.pgm is missing, with 2 more");
    folder.write("cut.dpx", &folder.read("gbrp10le86400.dpx")[..2000]);
    folder.write("empty.exr", "");
    for name in ["cut.dpx", "empty.exr"] {
        folder.trilane(&format!("run -i {name} -o null")).fails("is no picture that can be read");
    }
}

/// Writes `in.exr`, of one colour.
fn exr(folder: &Folder, [red, green, blue, alpha]: [f32; 4]) {
    let planes = [green, blue, red, alpha].map(|value| value.to_le_bytes().repeat(16));
    folder.write("in.raw", planes.concat());
    // A newer FFmpeg would multiply by alpha once more.
    let mode = if cfg!(ffmpeg_8_1) { "-vf setparams=alpha_mode=premultiplied" } else { "" };
    folder.ffmpeg(&format!("-f rawvideo -pix_fmt gbrapf32le -s 4x4 -i in.raw {mode} in.exr"));
}

#[test]
fn exr_is_linear_light_with_alpha_multiplied_in() {
    let folder = Folder::new();
    // In sRGB, 0.216 of the light is 128, and 0.0513 is 64.
    let light = [0.216 * 0.4, 0.0513 * 0.4, 0.4, 0.4];
    exr(&folder, light);
    let said = folder.run("-i in.exr -o out.rgba -o out.exr").err;
    assert!(!said.contains("warning"), "{said}");
    assert!(distance(&folder.read("out.rgba"), &[128, 64, 255, 102].repeat(16)) <= 1);
    let planes = folder.ffmpeg("-i out.exr -pix_fmt gbrapf32le -f rawvideo -");
    for (plane, expected) in [2, 0, 1, 3].into_iter().zip(light) {
        let found = f32::from_le_bytes(planes.as_chunks().0[16 * plane]);
        assert!((found - expected).abs() < 1e-4, "{found} for {expected}");
    }

    exr(&folder, [4.0, f32::NAN, -1.0, 1.0]);
    folder.run("-i in.exr -o out.rgba").says("values above 1");
    assert_eq!(folder.read("out.rgba")[..4], [255, 0, 0, 255]);
}

#[test]
fn the_primaries_of_an_exr_count() {
    let folder = Folder::new();
    exr(&folder, [1.0, 0.216, 0.0, 1.0]);
    // Those of sRGB, with red and blue swapped.
    let points = [0.15, 0.06, 0.3, 0.6, 0.64, 0.33, 0.3127, 0.329].map(f32::to_le_bytes).concat();
    let attribute = [&b"chromaticities\0chromaticities\0\x20\0\0\0"[..], &points].concat();
    let mut file = folder.read("in.exr");
    // Four rows of 8 + 64 bytes end the file, and before them lie their offsets.
    let offsets = file.len() - 4 * 72 - 4 * 8;
    for offset in file[offsets..][..32].as_chunks_mut().0 {
        *offset = (u64::from_le_bytes(*offset) + attribute.len() as u64).to_le_bytes();
    }
    file.splice(8..8, attribute);
    folder.write("in.exr", file);
    folder.run("-i in.exr -o out.rgba");
    assert!(distance(&folder.read("out.rgba")[..4], &[0, 128, 255, 255]) <= 2);
}

#[test]
fn sixteen_bits_come_back_from_exr() {
    let (folder, frames) = (Folder::new(), noise(3, 2 * 19 * 35 * 6));
    folder.write("in.rgb48", &frames);
    folder.run("-i in.rgb48 --input-size 19x35 -o out/%04d.exr");
    folder.run("-i out/%04d.exr -o out.raw");
    assert!(folder.read("out.raw") == frames);
}

#[test]
fn a_picture_of_another_shape_gets_bars() {
    let folder = Folder::new();
    for (kind, format) in [("png", "rgb24"), ("jpg", "yuvj420p"), ("dpx", "gbrp10le")] {
        for (number, size) in [(1, "64x32"), (2, "48x48"), (3, "64x32")] {
            let source = format!("color=0xc08040:s={size},format=rgb24");
            folder.ffmpeg(&format!(
                "-f lavfi -i {source} -frames 1 -pix_fmt {format} {number}.{kind}"
            ));
        }
        folder.run(&format!("-i %d.{kind} -o out.rgb")).says("is not 64x32");
        let out = folder.read("out.rgb");
        let (color, black) = ([0xc0, 0x80, 0x40], [0; 3]);
        for (frame, x, expected) in
            [(1, 12, black), (1, 19, color), (1, 44, color), (1, 51, black), (2, 0, color)]
        {
            let pixel = &out[3 * (64 * 32 * frame + x)..][..3];
            assert!(distance(pixel, &expected) <= 3, "{kind} {frame} {x}: {pixel:?}");
        }
    }
}

#[test]
fn a_picture_with_more_than_the_first_is_named() {
    let folder = Folder::new();
    folder.footage("1.png", "16x16", "gray", 1);
    folder.footage("2.png", "16x16", "rgb24", 1);
    folder.run("-i %d.png -o null").says("2.png is rgb24, and is reduced");
}

#[test]
fn a_tiff_may_have_pages_or_a_palette() {
    let folder = Folder::new();
    let mut file = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    for page in [[10], [20]] {
        encoder.write_image::<tiff::encoder::colortype::Gray8>(1, 1, &page).unwrap();
    }
    folder.write("pages.tif", file.into_inner());
    folder.run("-i pages.tif -o out.raw").says("only the first is read");
    assert_eq!(folder.read("out.raw"), [10]);

    folder.footage("palette.tif", "16x16", "pal8", 1);
    folder.run("-i palette.tif -o out.rgb");
    assert!(folder.read("out.rgb") == folder.ffmpeg("-i palette.tif -pix_fmt rgb24 -f rawvideo -"));
}
