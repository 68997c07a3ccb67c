//! GIF out, as FFmpeg reads it.

use crate::{
    rig::{COCKATOO, Folder, noise, psnr},
    sides::numbered,
};

fn pixels(folder: &Folder, name: &str, format: &str) -> Vec<u8> {
    folder.ffmpeg(&format!("-i {name} -fps_mode passthrough -pix_fmt {format} -f rawvideo -"))
}

#[test]
fn it_is_as_true_and_as_small_as_ffmpegs_with_a_palette() {
    let folder = Folder::new();
    folder
        .ffmpeg(&format!("-i {COCKATOO} -an -frames 20 -s 160x90 -pix_fmt rgb24 -c:v png in.mov"));
    folder.run("-i in.mov -o ours.gif");
    folder.ffmpeg("-i in.mov -vf split[a][b];[a]palettegen[p];[b][p]paletteuse theirs.gif");
    let judge = |name| {
        (psnr(&pixels(&folder, name, "rgb24"), &folder.decode("in.mov")), folder.read(name).len())
    };
    let (ours, theirs) = (judge("ours.gif"), judge("theirs.gif"));
    assert!(ours.0 > theirs.0 - 0.2 && ours.1 < theirs.1 * 11 / 10, "{ours:?} and {theirs:?}");
    assert!(folder.read("ours.gif").ends_with(b";"));
}

#[test]
fn few_colours_and_holes_that_come_and_go_are_exact() {
    let folder = Folder::new();
    let pixel = |(place, value): (usize, u8)| match place / 64 {
        2 | 3 | 6 if value % 2 == 0 => [0; 4],
        _ => [value % 9, value % 7, 200, 255],
    };
    let video: Vec<_> = noise(1, 64 * 8).into_iter().enumerate().flat_map(pixel).collect();
    folder.write("in.rgba", &video);
    folder.run("-i in.rgba --input-size 8x8 -o out.gif");
    let mut read = pixels(&folder, "out.gif", "rgba");
    read.chunks_mut(4).filter(|pixel| pixel[3] == 0).for_each(|pixel| pixel.fill(0));
    assert!(read == video);
}

#[test]
fn time_is_kept_and_what_is_too_fast_is_named() {
    let folder = Folder::new();
    for (rate, count, frames, seconds) in
        [("30:1", 60, 60, 2.0), ("100:1", 200, 100, 2.0), ("1:1000", 1, 3, 1000.0)]
    {
        folder.write("in.y4m", numbered(rate, 0..count));
        let outcome = folder.run("-i in.y4m -o out.gif");
        let lengths = folder.probe("out.gif", "v", "packet=duration_time");
        let sum: f64 = lengths.iter().map(|length| length.parse::<f64>().unwrap()).sum();
        assert!(lengths.len() == frames && (sum - seconds).abs() < 0.005, "{rate}: {lengths:?}");
        if count == 200 {
            outcome.says("fps:50");
        }
    }
}

#[test]
fn a_long_clip_goes_out_in_batches_and_a_still_part_costs_nothing() {
    let folder = Folder::new();
    let scene = "color=red:s=1024x1024:r=10:d=4,drawbox=w=16:h=16:c=blue:t=fill:enable=gte(n\\,20)";
    folder.ffmpeg(&format!("-f lavfi -i {scene} -pix_fmt rgb24 -c:v png in.mov"));
    folder.run("-i in.mov -o out.gif");
    assert!(pixels(&folder, "out.gif", "rgb24") == folder.decode("in.mov"));
    assert!(folder.read("out.gif").len() < 5000);
}

#[test]
fn an_animation_is_played_as_often_as_its_input_says() {
    let folder = Folder::new();
    let repeats = |name| {
        let file = folder.read(name);
        let place = file.windows(11).position(|name| name == b"NETSCAPE2.0")?;
        Some(u16::from_le_bytes([file[place + 13], file[place + 14]]))
    };
    // GIF counts the repeats, and the others count the plays.
    for (name, options, wanted) in [
        ("in.gif", "-loop -1", None),
        ("in.gif", "-loop 0", Some(0)),
        ("in.gif", "-loop 2", Some(2)),
        ("in.apng", "-plays 1", None),
        ("in.apng", "-plays 3", Some(2)),
        ("in.webp", "-loop 3", Some(2)),
        ("in.mp4", "", Some(0)),
    ] {
        folder.ffmpeg(&format!("-f lavfi -i testsrc=s=32x32:r=10:d=0.3 {options} {name}"));
        let said = folder.run(&format!("-i {name} -o out.gif -o out.mkv")).err;
        assert_eq!(repeats("out.gif"), wanted, "{name} {options}");
        assert_eq!(
            said.contains(
                "out.mkv has no loop count, so it plays once where the input plays 3 times"
            ),
            wanted == Some(2),
            "{said}"
        );
    }
}

#[test]
fn lost_alpha_is_named_only_if_a_pixel_may_be_transparent() {
    let folder = Folder::new();
    let palette = "split[a][b];[a]palettegen[p];[b][p]paletteuse";
    let holes = |from| format!("format=rgba,geq=r=X*8:a=255*(lt(N\\,{from})+gt(X\\,N))");
    for (name, filters, effects, is_named) in [
        ("in.gif", "null".into(), "", false),
        ("in.gif", "null".into(), "-e chromakey", true),
        ("in.gif", format!("{},{palette}", holes(0)), "", true),
        ("in.gif", format!("{},{palette}", holes(2)), "", true),
        ("-frames:v 1 in.png", "format=rgba".into(), "", false),
        ("-frames:v 1 in.png", holes(0), "", true),
    ] {
        folder.ffmpeg(&format!("-f lavfi -i testsrc=s=32x32:r=10:d=0.4 -vf {filters} {name}"));
        let name = name.rsplit(' ').next().unwrap();
        let said = folder.run(&format!("-i {name} {effects} -o out.mp4")).err;
        assert_eq!(said.contains("keeps no alpha"), is_named, "{name} {filters} {effects}: {said}");
    }
}
