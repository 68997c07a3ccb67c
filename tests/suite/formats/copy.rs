//! With no effect, every frame comes out bit for bit and in order.

use trilane::PixelFormat;

use crate::rig::{Driver, Folder, LLVMPIPE, SOFTPIPE, ZINK, noise};

fn footage_is_exact_at_every_ring_depth(driver: Driver) {
    let folder = Folder::on(driver);
    folder.footage("in.y4m", "161x91", "yuv420p", 40);
    let planar = folder.decode("in.y4m");
    let repacked = folder.ffmpeg("-i in.y4m -pix_fmt nv12 -f rawvideo -");
    for ring in 1..=8 {
        // The second output takes a draw, so that the render lane's fences matter too.
        let outputs = "-o out.yuv -o out.nv12 --stats stats.json";
        // Mesa runs a context's calls on a thread of its own only if it is no debug context.
        let debug = if ring % 2 == 0 { "--gl-debug" } else { "" };
        folder.run(&format!("-i in.y4m {outputs} --ring {ring} {debug}"));
        assert!(folder.read("out.yuv") == planar, "ring {ring}");
        assert!(folder.read("out.nv12") == repacked, "ring {ring}");
        let stats = folder.json("stats.json");
        assert!(stats["renderer"].as_str().unwrap().contains(driver.renderer), "{stats}");
        for (key, value) in [("frames_out", 40), ("ring", ring), ("gl_errors", 0)] {
            assert_eq!(stats[key], value, "{key}");
        }
    }
}

#[test]
fn footage_is_exact_on_llvmpipe() {
    footage_is_exact_at_every_ring_depth(LLVMPIPE);
}

#[test]
fn footage_is_exact_on_softpipe() {
    footage_is_exact_at_every_ring_depth(SOFTPIPE);
}

#[test]
fn footage_is_exact_on_zink() {
    footage_is_exact_at_every_ring_depth(ZINK);
}

#[test]
#[ignore = "slow"]
fn any_bytes_are_exact_in_every_format_and_size() {
    let folder = Folder::new();
    for &format in PixelFormat::ALL {
        for size in ["1x1", "19x19"] {
            let frames = noise(1, 3 * format.frame_bytes(size.parse().unwrap()));
            folder.write("in.raw", &frames);
            folder
                .run(&format!("-i in.raw --input-size {size} --input-format {format} -o out.raw"));
            assert!(folder.read("out.raw") == frames, "{size} {format}");
        }
    }
}

#[test]
fn pipes_carry_y4m_both_ways() {
    let folder = Folder::new();
    folder.footage("in.y4m", "320x180", "yuv422p", 12);
    folder.shell("cat in.y4m | $trilane run -i - -o - | cat >out.y4m").expect(0);
    assert!(folder.decode("out.y4m") == folder.decode("in.y4m"));
}

#[test]
fn no_two_frames_of_the_pattern_are_alike() {
    let folder = Folder::new();
    folder.run("-i pattern:bars --input-size 66x28 --input-format gray --frames 300 -o out.raw");
    let frames = folder.read("out.raw");
    assert_eq!(frames.chunks(66 * 28).collect::<std::collections::HashSet<_>>().len(), 300);
}
