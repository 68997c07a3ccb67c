//! An inset's width, shape, border and shadow.

use crate::rig::{Folder, distance};

const FRAME: &str = "-i grey.rgb --input-size 200x120";
const GREY: f64 = 200.0;

/// With a grey frame, and a picture of 160x80 that is black between its two red ends.
fn with_inset() -> Folder {
    let folder = Folder::new();
    folder.write("grey.rgb", vec![GREY as u8; 200 * 120 * 3]);
    folder.ffmpeg(
        "-f lavfi -i color=black:s=100x80,format=rgb24,pad=160:80:30:0:red -frames 1 inset.png",
    );
    folder
}

/// The green of each pixel.
fn lay(folder: &Folder, overlay: &str) -> Vec<u8> {
    folder.run(&format!("{FRAME} -e overlay:{overlay} -o out.rgb"));
    folder.read("out.rgb").chunks(3).map(|pixel| pixel[1]).collect()
}

/// The share of each pixel that `is_inside`, from 256 points in it.
fn coverage(is_inside: impl Fn(f64, f64) -> bool) -> Vec<f64> {
    let place = |pixel: usize, step: usize| pixel as f64 + (step as f64 + 0.5) / 16.0;
    let share = |index: usize| {
        let points = (0..256)
            .filter(|at| is_inside(place(index % 200, at % 16), place(index / 200, at / 16)));
        points.count() as f64 / 256.0
    };
    (0..200 * 120).map(share).collect()
}

/// Whether a point is in the rectangle of 100x50 at 20, 30, less a `margin`, whose corners have this `radius`.
fn rounded(radius: f64, margin: f64) -> impl Fn(f64, f64) -> bool {
    move |x, y| {
        let nearest =
            [x.clamp(20.0 + radius, 120.0 - radius), y.clamp(30.0 + radius, 80.0 - radius)];
        (x - nearest[0]).hypot(y - nearest[1]) <= radius - margin
    }
}

#[test]
fn corners_circles_and_borders_cover_their_share_of_each_pixel() {
    let folder = with_inset();
    let circle = |radius: f64| move |x: f64, y: f64| (x - 50.0).hypot(y - 60.0) <= radius;
    for (options, outer, inner) in [
        ("width=50%", coverage(rounded(0.0, 0.0)), coverage(rounded(0.0, 0.0))),
        ("width=100,radius=14", coverage(rounded(14.0, 0.0)), coverage(rounded(14.0, 0.0))),
        (
            "width=50%,radius=14@0~0@1,border=3.5",
            coverage(rounded(14.0, 0.0)),
            coverage(rounded(14.0, 3.5)),
        ),
        ("width=30%,shape=circle,border=4", coverage(circle(30.0)), coverage(circle(26.0))),
    ] {
        let value = |(outer, inner): (&f64, f64)| {
            (GREY * (1.0 - outer) + 255.0 * (outer - inner)).round() as u8
        };
        let expected: Vec<_> = outer.iter().zip(inner).map(value).collect();
        // A distance stands for the area, which is up to a twentieth off along a diagonal.
        assert!(
            distance(&lay(&folder, &format!("inset.png,x=20,y=30,{options}")), &expected) <= 15,
            "{options}"
        );
    }
    assert!(
        folder.read("out.rgb").chunks(3).all(|pixel| pixel[0] == pixel[1]),
        "the circle has no red end"
    );
    for (options, cause) in
        [("width=wide", "such as 25%"), ("width=0", "such as 25%"), ("width=9,size=2x", "not both")]
    {
        folder
            .trilane(&format!("run {FRAME} -e overlay:inset.png,{options} -o null"))
            .refuses(cause);
    }
}

#[test]
fn a_shadow_fades_out_around_an_inset_and_goes_with_its_video() {
    let folder = with_inset();
    let shaded = lay(&folder, "white,size=100x50,x=20,y=30,shadow=10");
    let column: Vec<_> = shaded.iter().skip(70).step_by(200).copied().collect();
    let (above, below) = (&column[..30], &column[80..]);
    assert!(column[30..80].iter().all(|value| *value == 255) && below.is_sorted());
    assert!(below[0] < 140 && (below[0]..200).contains(&above[29]), "{column:?}");
    assert!(below.windows(2).all(|pair| pair[1] - pair[0] <= 14), "{column:?}");
    assert_eq!([above[20], below[14]], [GREY as u8; 2]);

    let job = "effects = ['overlay:@late,border=3,shadow=9']\n[sources.late]\ninput = 'inset.png'\ndelay = 5\n";
    folder.write("job.toml", job);
    folder.run(&format!("-c job.toml {FRAME} -o out.rgb"));
    assert!(folder.read("out.rgb") == folder.read("grey.rgb"));
}
