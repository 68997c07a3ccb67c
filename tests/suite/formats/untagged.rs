//! Outputs without colour tags, as a reader that goes by their size takes them.

use crate::rig::{Folder, distance};

const GREEN: [u8; 3] = [0, 191, 0];

/// Writes `in.y4m`, a green frame.
fn green(folder: &Folder, [width, height]: [usize; 2], matrix: &str) {
    folder.write("green.rgb", GREEN.repeat(width * height));
    folder.ffmpeg(&format!(
        "-f rawvideo -pix_fmt rgb24 -s {width}x{height} -i green.rgb -vf scale=out_color_matrix={matrix} -pix_fmt yuv420p in.y4m"
    ));
}

fn is_green(folder: &Folder, input: &str, matrix: &str) -> bool {
    let filter = format!("scale=in_color_matrix={matrix}:flags=accurate_rnd+full_chroma_int");
    let rgb = folder.ffmpeg(&format!("{input} -vf {filter} -pix_fmt rgb24 -f rawvideo -"));
    distance(&rgb[..3], &GREEN) <= 2
}

#[test]
#[ignore = "slow"]
fn scaling_across_the_line_gives_the_matrix_that_readers_assume() {
    let folder = Folder::new();
    green(&folder, [720, 480], "bt601");
    let outcome = folder.run("-i in.y4m -e scale:1440x1080 -o up.y4m -o up.yuv");
    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
    assert!(is_green(&folder, "-i up.y4m", "bt709"));
    assert!(is_green(&folder, "-s 1440x1080 -i up.yuv", "bt709"));

    folder.run("-i up.y4m -o same.y4m -o down.y4m --then scale:640x360");
    assert!(is_green(&folder, "-i down.y4m", "bt601"));
    assert!(folder.read("same.y4m") == folder.read("up.y4m"));

    let outcome = folder.run("-i in.y4m -e scale:1440x1080 --matrix bt601 -o chosen.y4m");
    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
    assert!(is_green(&folder, "-i chosen.y4m", "bt601"));
}

#[test]
fn a_copy_stays_exact_and_warns_of_what_will_be_misread() {
    let folder = Folder::new();
    green(&folder, [64, 48], "bt709");
    for (arguments, name, warning) in [
        ("--input-matrix bt709", "o.y4m", Some("readers will assume bt601; add --matrix bt601")),
        ("--input-matrix bt709 --matrix bt709", "o.y4m", None),
        ("--input-range full", "o.yuv", Some("readers will assume limited; add --range limited")),
        ("--input-range full --range full", "o.yuv", None),
        ("--input-range full", "o.y4m", None),
        ("--input-range full --input-matrix bt709", "null", None),
    ] {
        let said = folder.run(&format!("-i in.y4m {arguments} -o {name}")).err;
        assert_eq!(said.contains("warning"), warning.is_some(), "{arguments}: {said}");
        assert!(said.contains(warning.unwrap_or_default()), "{said}");
        assert!(name == "null" || folder.read(name).ends_with(&folder.decode("in.y4m")));
    }
}

#[test]
#[cfg(feature = "ffmpeg")]
fn hdr_and_a_wide_gamut_are_named_where_their_tags_end() {
    let folder = Folder::new();
    for (tags, words) in [
        ("color_primaries=bt2020:color_trc=smpte2084", "cannot say that it is HDR"),
        ("color_primaries=smpte432", "cannot say that it has a wide gamut"),
    ] {
        folder.ffmpeg(&format!(
            "-f lavfi -i color=s=32x32 -frames 1 -vf setparams={tags} -c:v ffv1 in.mkv"
        ));
        for name in ["o.y4m", "o.rgb", "o.jpg"] {
            folder.run(&format!("-i in.mkv -o {name}")).says(words);
        }
    }
}
