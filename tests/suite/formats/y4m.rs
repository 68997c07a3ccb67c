//! Y4M as its writers spell it, and as FFmpeg reads ours.

use crate::rig::{Folder, Outcome, noise};

const FRAME_BYTES: usize = 19 * 19 + 2 * 10 * 10;

fn clip(tags: &str, marker: &str, frames: &[u8]) -> Vec<u8> {
    let frames = frames.chunks(FRAME_BYTES).map(|frame| [marker.as_bytes(), frame].concat());
    std::iter::once(format!("YUV4MPEG2 {tags}\n").into_bytes()).chain(frames).flatten().collect()
}

#[test]
fn ordinary_spellings_are_read() {
    let (folder, frames) = (Folder::new(), noise(6, 3 * FRAME_BYTES));
    let long = format!("W19 H19 X{}", "comment".repeat(1000));
    for (tags, marker) in [
        ("W19 H19 F30:1", "FRAME\n"),
        ("W19 H19 F30:1 Ip A1:1 C420", "FRAME Ip Xtime=4\n"),
        ("C420mpeg2 H19 W19 XYSCSS=420MPEG2 XCOLORRANGE=FULL", "FRAME\n"),
        (&long, "FRAME\n"),
    ] {
        folder.write("in.y4m", clip(tags, marker, &frames));
        folder.run("-i in.y4m -o out.yuv");
        assert!(folder.read("out.yuv") == frames, "{tags}");
    }
}

#[test]
fn ffprobe_finds_the_tags_that_went_in() {
    let folder = Folder::new();
    let tags = "W19 H19 F30000:1001 It A10:11 C420mpeg2 XCOLORRANGE=FULL";
    folder.write("in.y4m", clip(tags, "FRAME\n", &noise(7, FRAME_BYTES)));
    folder.run("-i in.y4m -e color:hue=5 -o out.y4m");
    let probe = |name: &str| {
        let arguments = format!("-v error -show_streams {name}");
        Outcome::of(&mut folder.command("ffprobe", &arguments)).expect(0).text()
    };
    assert!(probe("in.y4m").contains("color_range=pc"));
    assert_eq!(probe("out.y4m"), probe("in.y4m"));
}

#[test]
fn a_cut_off_input_keeps_its_whole_frames_and_says_so() {
    let (folder, frames) = (Folder::new(), noise(8, 3 * FRAME_BYTES));
    let whole = clip("W19 H19", "FRAME\n", &frames);
    folder.write("in.yuv", &frames[..frames.len() - 1]);
    for (input, missing) in [("in.y4m", 1), ("in.y4m", FRAME_BYTES + 3), ("in.yuv", 0)] {
        folder.write("in.y4m", &whole[..whole.len() - missing]);
        folder
            .run(&format!("-i {input} --input-size 19x19 -o out.yuv"))
            .says("cut off after frame 2");
        assert!(folder.read("out.yuv") == frames[..2 * FRAME_BYTES]);
    }
}

#[test]
fn damage_after_some_frames_keeps_them_and_fails() {
    let (folder, frames) = (Folder::new(), noise(9, 2 * FRAME_BYTES));
    folder.write("in.y4m", [clip("W19 H19", "FRAME\n", &frames), b"junk\n".to_vec()].concat());
    folder.trilane("run -i in.y4m -o out.yuv").expect(1).says("no FRAME line follows frame 2");
    assert!(folder.read("out.yuv") == frames);
}
