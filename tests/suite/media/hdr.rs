//! HDR10's metadata, and that which cannot go along.

use crate::rig::{Folder, Outcome, distance};

const DISPLAY: &str =
    "master-display=G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(40000000,50)";

fn hdr10(folder: &Folder, name: &str, parameters: &str) {
    folder.ffmpeg(&format!(
        "-f lavfi -i testsrc2=s=128x72:r=10:d=0.3 -pix_fmt yuv420p10le \
         -vf setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc -c:v libx265 -x265-params log-level=none:{parameters} {name}"
    ));
}

/// The most light of the mastering display, MaxCLL and MaxFALL, as each `stream` or `frame` has them.
fn levels(folder: &Folder, name: &str, owner: &str) -> Vec<f64> {
    let arguments = format!("-v error -read_intervals %+#1 -show_{owner}s {name}");
    let text = Outcome::of(&mut folder.command("ffprobe", &arguments)).expect(0).text();
    let value = |key: &str| {
        let text = text.lines().find_map(|line| line.strip_prefix(key))?;
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
    };
    ["max_luminance=", "max_content=", "max_average="].into_iter().filter_map(value).collect()
}

#[test]
fn the_mastering_display_and_light_levels_go_along_from_the_bitstream_and_the_container() {
    let (folder, all) = (Folder::new(), [4000.0, 725.0, 162.0]);
    hdr10(&folder, "in.mkv", &format!("{DISPLAY}:max-cll=725,162"));
    assert!(levels(&folder, "in.mkv", "stream").is_empty());
    folder.run("-i in.mkv -e sharpen -o out.webm");
    assert_eq!(levels(&folder, "out.webm", "stream"), all);

    folder
        .run("-i out.webm --codec hevc --codec-option x265-params=aq-mode=1 -o out.mp4 -o out.ts");
    assert_eq!(levels(&folder, "out.mp4", "stream"), all);
    assert_eq!(levels(&folder, "out.ts", "frame"), all);
    folder.run("-i in.mkv -o out.avi").says("HDR mastering metadata");
    folder.run("-i in.mkv -o out.y4m").says("HDR mastering metadata");
}

#[test]
#[ignore = "slow"]
fn tonemap_takes_its_peak_from_them_and_drops_them() {
    let folder = Folder::new();
    let mapped = |effect: &str| {
        folder.run(&format!("-i in.mkv -e {effect} -o out.yuv -o out.mp4"));
        assert!(levels(&folder, "out.mp4", "stream").is_empty());
        folder.read("out.yuv")
    };
    for (parameters, peak) in [(format!("{DISPLAY}:max-cll=725,162"), 725), (DISPLAY.into(), 4000)]
    {
        hdr10(&folder, "in.mkv", &parameters);
        assert!(mapped("tonemap") == mapped(&format!("tonemap:peak={peak}")));
        assert!(distance(&mapped("tonemap"), &mapped("tonemap:peak=1000")) > 0);
    }
}

#[test]
fn dolby_vision_is_named_and_profile_5_says_that_its_colours_are_wrong() {
    let folder = Folder::new();
    hdr10(&folder, "plain.mp4", "");
    for profile in [5, 8] {
        // The box of the pixel aspect and the one after it make room for Dolby's.
        let mut bytes = folder.read("plain.mp4");
        let place = bytes.windows(4).rposition(|window| window == b"pasp").unwrap() - 4;
        assert_eq!(&bytes[place + 20..][..4], b"btrt");
        let record = [&[0, 0, 0, 36][..], b"dvcC", &[1, 0, profile << 1, 0x0d], &[0; 24]].concat();
        bytes[place..][..36].copy_from_slice(&record);
        folder.write("in.mp4", bytes);
        let outcome = folder.run("-i in.mp4 -o out.mkv").says("Dolby Vision metadata");
        assert_eq!(outcome.err.contains("colours will be wrong"), profile == 5);
    }
}

#[test]
fn hdr10_plus_is_named() {
    let folder = Folder::new();
    hdr10(&folder, "plain.hevc", "");
    let mut bytes = folder.read("plain.hevc");
    let slice = bytes.windows(4).position(|window| matches!(window, [0, 0, 1, 38 | 40])).unwrap();
    // SMPTE ST 2094-40 with one window. Set bits here and there keep zeros from forming a start code.
    let mut payload = b"\xb5\0\x3c\0\x01\x04\x01\x40\x01\x01\x01".to_vec();
    payload.extend([0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x01, 0x00, 0x01, 0x01]);
    let message = [&[0, 0, 1, 78, 1, 4, payload.len() as u8][..], &payload, &[0x80]].concat();
    bytes.splice(slice..slice, message);
    folder.write("in.hevc", bytes);
    folder.run("-i in.hevc -o out.mkv").says("HDR10+");
}
