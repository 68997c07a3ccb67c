//! `.cube` files against OpenColorIO and FFmpeg.

use std::fmt::Write;

use crate::{
    grading::error_against_ocio,
    rig::{Folder, distance, noise, project},
};

/// Rows of noise, on which trilinear and tetrahedral interpolation differ widely.
fn rows(count: usize) -> String {
    let mut text = String::new();
    for row in noise(5, 3 * count).chunks(3) {
        let [r, g, b] = [0, 1, 2].map(|channel| f32::from(row[channel]) / 255.0);
        writeln!(text, "{r:.5} {g:.5} {b:.5}").unwrap();
    }
    text
}

#[test]
fn every_kind_of_table_gives_the_values_of_opencolorio() {
    let folder = Folder::new();
    for (header, count) in [
        ("LUT_3D_SIZE 2", 8),
        ("LUT_3D_SIZE 5\nDOMAIN_MIN 0.1 0 -0.5\nDOMAIN_MAX 0.9 1 2", 125),
        ("LUT_3D_SIZE 4\nLUT_3D_INPUT_RANGE -0.25 1.5", 64),
        ("LUT_1D_SIZE 7\nDOMAIN_MIN 0 0.2 0\nDOMAIN_MAX 1 1 0.5", 7),
        ("LUT_1D_SIZE 6\nLUT_1D_INPUT_RANGE 0 2\nLUT_3D_SIZE 3\nLUT_3D_INPUT_RANGE 0 0.9", 33),
    ] {
        folder.write("look.cube", format!("{header}\n{}", rows(count)));
        let error = error_against_ocio(&[&folder.path("look.cube")]).unwrap();
        assert!(error <= 0.6, "{header}: {error}");
    }
}

#[test]
fn two_luts_in_a_row_agree_with_ffmpeg_on_footage() {
    let folder = Folder::new();
    folder.footage("in.raw", "160x90", "rgb24", 2);
    folder.write("a.cube", format!("LUT_3D_SIZE 3\n{}", rows(27)));
    std::fs::copy(project("configs/warm.cube"), folder.path("b.cube")).unwrap();
    folder.run("-i in.raw --input-size 160x90 --input-format rgb24 -e a.cube -e b.cube -o out.raw");
    // In 16 bits, so that FFmpeg does not round between the two either.
    let frames = folder.read("in.raw");
    let wide = frames.iter().flat_map(|&byte| [byte; 2]);
    folder.write("wide.raw", wide.collect::<Vec<_>>());
    let input = "-f rawvideo -s 160x90 -pix_fmt rgb48le -i wide.raw";
    let wide = folder.ffmpeg(&format!("{input} -vf lut3d=a.cube,lut3d=b.cube -f rawvideo -"));
    let narrow = |pair: &[u8; 2]| (f32::from(u16::from_le_bytes(*pair)) / 257.0).round() as u8;
    let theirs: Vec<u8> = wide.as_chunks().0.iter().map(narrow).collect();
    assert!(distance(&folder.read("out.raw"), &theirs) <= 1);
}

#[test]
fn video_range_keywords_map_black_to_64_and_white_to_940() {
    let folder = Folder::new();
    folder.write("in.raw", [0, 100, 255]);
    // 64/1023 and 940/1023 of 255 are 15.95 and 234.3.
    for (keywords, expected) in [
        ("LUT_IN_VIDEO_RANGE", [16, 102, 234]),
        ("LUT_OUT_VIDEO_RANGE", [0, 98, 255]),
        ("LUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE", [0, 100, 255]),
    ] {
        folder.write("look.cube", format!("LUT_1D_SIZE 2\n{keywords}\n0 0 0\n1 1 1\n"));
        folder.run("-i in.raw --input-size 3x1 --input-format gray -e look.cube -o out.raw");
        assert_eq!(folder.read("out.raw"), expected, "{keywords}");
    }
}

#[test]
fn a_long_chain_keeps_colour_and_values_past_white() {
    let folder = Folder::new();
    // Each table takes a sixty-fourth from red. The exposures go far past white, and back.
    folder.write("a.cube", "LUT_1D_SIZE 2\n-0.015625 0 0\n0.984375 1 1\n");
    let tables = "-e a.cube ".repeat(8);
    let [up, down] = ["3", "-3"].map(|stops| format!("-e exposure:{stops} ").repeat(4));
    folder.write("in.raw", [200; 16 * 4]);
    for end in ["", "-e blur"] {
        folder.run(&format!(
            "-i in.raw --input-size 16x4 --input-format gray --input-range full {tables}{up}{down}{end} -o out.rgb"
        ));
        assert!(distance(&folder.read("out.rgb"), &[168, 200, 200].repeat(16 * 4)) <= 1, "{end}");
    }
}
