//! `scope` and `compare`.

use std::collections::BTreeSet;

use crate::rig::{Folder, Outcome, distance, project};

/// White, and then 75% of yellow, cyan, green, magenta, red and blue: their Y'CbCr in SMPTE RP 219.
const BARS: [[u8; 3]; 7] = [
    [235, 128, 128],
    [168, 44, 136],
    [145, 147, 44],
    [133, 63, 52],
    [63, 193, 204],
    [51, 109, 212],
    [28, 212, 120],
];

/// The scope of those bars, each 16 wide: for each pixel that is lit, its column and its row from the bottom.
fn lit(folder: &Folder, scope: &str, [width, height]: [usize; 2]) -> BTreeSet<[usize; 2]> {
    let planes =
        (0..3).flat_map(|plane| (0..112 * 40).map(move |index| BARS[index % 112 / 16][plane]));
    folder.write("bars.yuv", planes.collect::<Vec<_>>());
    let input = "-i bars.yuv --input-size 112x40 --input-format yuv444p --input-matrix bt709";
    let outcome = folder.run(&format!(
        "{input} -e scope:{scope},alone=true,size={width}x{height} --gl-debug -o out.rgb"
    ));
    assert!(!outcome.err.contains("GL error"), "{}", outcome.err);
    let picture = folder.read("out.rgb");
    let lit = picture.chunks(3).enumerate().filter(|(_, pixel)| *pixel != [0; 3]);
    lit.map(|(index, _)| [index % width, height - 1 - index / width]).collect()
}

#[test]
fn colour_bars_lie_on_their_targets() {
    let folder = Folder::new();
    // At 256 rows, a pixel is a level.
    let lumas = (0..224).map(|x| [x, BARS[x / 32][0].into()]).collect();
    assert_eq!(lit(&folder, "waveform,graticule=false", [224, 256]), lumas);
    let scale = lit(&folder, "waveform", [224, 256]);
    assert!((20..224).all(|x| scale.contains(&[x, 16]) && scale.contains(&[x, 235])));

    let parade = lit(&folder, "parade,graticule=false", [420, 256]);
    for (channel, bits) in ["1100110", "1111000", "1010101"].iter().enumerate() {
        for (bar, bit) in bits.chars().enumerate() {
            let level = [235, if bit == '1' { 180 } else { 16 }][usize::from(bar > 0)];
            let found: Vec<_> =
                parade.iter().filter(|[x, _]| *x == 140 * channel + 20 * bar + 10).collect();
            assert!(
                matches!(found[..], [[_, y]] if y.abs_diff(level) <= 1),
                "{channel} {bar}: {found:?}"
            );
        }
    }

    // At 512, a level is two pixels: the one before its place and the one after.
    let dots = lit(&folder, "vectorscope,graticule=false", [512, 512]);
    let places = BARS.map(|[_, cb, cr]| [2 * usize::from(cb), 2 * usize::from(cr)]);
    assert_eq!(
        dots,
        places
            .iter()
            .flat_map(|&[x, y]| [[x - 1, y - 1], [x - 1, y], [x, y - 1], [x, y]])
            .collect()
    );
    let scale = lit(&folder, "vectorscope", [512, 512]);
    for &[x, y] in &places[1..] {
        for [dx, dy] in [[1, 0], [-1, 0], [0, 1], [0, -1]] {
            let side = (10..=13).any(|far| {
                scale.contains(&[x.wrapping_add_signed(far * dx), y.wrapping_add_signed(far * dy)])
            });
            assert!(side, "no box around {x}, {y}");
        }
    }
}

#[test]
fn a_histograms_counts_are_numpys_in_every_frame() {
    let folder = Folder::new();
    folder.footage("in.raw", "75x43", "rgb24", 2);
    let script = "import numpy; frames = numpy.fromfile('in.raw', 'u1').reshape(2, -1, 3); \
        print(*(n for frame in frames for channel in frame.T for n in numpy.histogram(channel, 256, (0, 256))[0]))";
    let python = project("target/venv/bin/python");
    let expected =
        Outcome::of(folder.command(python.to_str().unwrap(), "-c").arg(script)).expect(0).text();
    let expected: Vec<usize> =
        expected.split_whitespace().map(|count| count.parse().unwrap()).collect();
    assert!(expected.iter().max() < Some(&500));
    for passes in ["draw", "compute"] {
        // Each of the four is 500 high, so a bar has a pixel for each that it counts.
        let scope = "scope:histogram,alone=true,graticule=false,size=256x2000,peak=500";
        folder.run(&format!("-i in.raw --input-size 75x43 --input-format rgb24 --passes {passes} -o null -o out.rgb --then {scope}"));
        let pictures = folder.read("out.rgb");
        let plots = pictures.chunks(3 * 256 * 500).enumerate().filter(|(index, _)| index % 4 < 3);
        let heights = plots.flat_map(|(_, plot)| {
            (0..256).map(move |x| {
                plot.chunks(3).skip(x).step_by(256).filter(|pixel| *pixel != [0; 3]).count()
            })
        });
        assert_eq!(heights.collect::<Vec<_>>(), expected, "{passes}");
    }
}

#[test]
fn an_inset_leaves_the_rest_of_the_frame_and_compare_has_the_input_on_one_side() {
    let folder = Folder::new();
    folder.footage("in.raw", "160x90", "rgb24", 3);
    let job = "-i in.raw --input-size 160x90 --input-format rgb24 --input-rate 1";
    let result = |effects: &str| {
        folder.run(&format!("{job} {effects} -o out.raw"));
        folder.read("out.raw")
    };
    let (input, graded) = (folder.read("in.raw"), result("-e color:hue=90"));
    let pieced =
        |is_input: &dyn Fn(usize, usize, usize) -> bool, other: &dyn Fn(usize) -> u8| -> Vec<u8> {
            let sample = |index: usize| {
                if is_input(index / 3 % 160, index / 480 % 90, index / 43_200) {
                    input[index]
                } else {
                    other(index)
                }
            };
            (0..input.len()).map(sample).collect()
        };
    let moving = pieced(&|x, _, frame| x < 40 + 40 * frame, &|index| graded[index]);
    assert!(distance(&result("-e color:hue=90 -e compare:0.25@0~0.75@2,line=0"), &moving) <= 1);
    let lined = pieced(&|_, y, _| y > 45, &|index| {
        if index / 480 % 90 >= 44 { 255 } else { graded[index] }
    });
    assert!(distance(&result("-e color:hue=90 -e compare:side=bottom"), &lined) <= 1);

    let scope = result("-e scope:parade,alone=true,size=64x36");
    let inset = pieced(&|x, y, _| x >= 64 || y >= 36, &|index| {
        scope[index / 43_200 * 6912 + index / 480 % 90 * 192 + index % 480]
    });
    assert!(distance(&result("-e scope:parade,anchor=top-left"), &inset) <= 1);
}
