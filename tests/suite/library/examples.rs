//! The programs in `examples/`. The camera's tests run `record` on a camera too.

use crate::rig::Folder;

#[test]
fn record_takes_five_seconds() {
    let folder = Folder::new();
    folder.footage("in.y4m", "32x18", "yuv420p", 120);
    assert_eq!(folder.example("record", "in.y4m out.y4m"), "100 frames, 0 dropped\n");
    assert_eq!(folder.decode("out.y4m").len(), 100 * 32 * 27);
}

#[test]
fn memory_gets_each_frame_back_a_fifth_brighter() {
    let line = |number| format!("[{0}, {0}, {0}, 255]\n", number * 10 + 51);
    assert_eq!(Folder::new().example("memory", ""), (0..5).map(line).collect::<String>());
}

#[test]
fn renderer_blends_an_upright_triangle_over_the_picture() {
    let folder = Folder::new();
    image::RgbImage::from_pixel(101, 101, [0, 0, 200].into()).save(folder.path("in.png")).unwrap();
    folder.example("renderer", "in.png out.png");
    let drawn = image::open(folder.path("out.png")).unwrap().into_rgb8();
    assert_eq!(drawn.get_pixel(50, 85).0, [0, 0, 200]);
    // The middle has a third of each corner, and the red corner points up.
    assert!(crate::rig::distance(&drawn.get_pixel(50, 50).0, &[64, 64, 114]) <= 1);
    assert!(drawn.get_pixel(50, 15).0[0] > 160);
}

#[test]
fn bricks_fill_a_ball_of_each_radius() {
    let text = Folder::new().example("bricks", "");
    assert_eq!(text.lines().count(), 6);
    for (step, line) in (1..).zip(text.lines()) {
        let count: f64 = line.split(' ').next().unwrap().parse().unwrap();
        let ball = 4.0 / 3.0 * std::f64::consts::PI * f64::from(5 * step).powi(3);
        assert!((count / ball - 1.0).abs() < 0.1 / f64::from(step), "{line}");
    }
}

#[test]
fn the_librarys_page_has_just_code_that_runs() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let program = words(include_str!("../../../examples/manual.rs"));
    let blocks: Vec<_> = include_str!("../../../docs/library.md").split("```rust").collect();
    assert!(blocks.len() > 5);
    for block in &blocks[1..] {
        let code = block.split("```").next().unwrap();
        assert!(program.contains(&words(code)), "examples/manual.rs lacks:{code}");
    }

    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=64x36:r=2:d=20 -pix_fmt yuv420p clip.mp4");
    folder.write("look.cube", include_str!("../../../configs/warm.cube"));
    let text = folder.example("manual", "");
    assert!(text.starts_with("40 frames\n[51, 51, 51, 255]\n"), "{text}");
    assert!(text.ends_with(" frames so far\n"), "{text}");
    assert_eq!(folder.probe("small.mp4", "v", "stream=width"), ["640"]);
    assert_eq!(folder.probe("short.mkv", "v", "stream=codec_name"), ["hevc"]);
    assert_eq!(folder.probe("short.mkv", "v", "packet=size").len(), 20);
}
