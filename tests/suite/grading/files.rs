//! Colour files other than `.cube`, against OpenColorIO and FFmpeg.

use super::{COLORS, error_against_ocio, write_colors};
use crate::rig::{Folder, distance, noise};

/// `count` numbers from 0 to `white`, at random, `across` to a row.
fn table(count: usize, across: usize, white: u32) -> String {
    let number = |byte: &u8| match white {
        1 => format!("{:.4}", f32::from(*byte) / 255.0),
        _ => (u32::from(*byte) * white / 255).to_string(),
    };
    noise(5, count)
        .chunks(across)
        .map(|row| row.iter().map(number).collect::<Vec<_>>().join(" ") + "\n")
        .collect()
}

fn correction(id: &str, slope: f32) -> String {
    format!(
        "<ColorCorrection id='{id}'><SOPNode><Slope>{slope} 1.1 0.8</Slope><Offset>-0.1 0.02 0.1</Offset>\
         <Power>0.9 1 1.3</Power></SOPNode><SatNode><Saturation>1.2</Saturation></SatNode></ColorCorrection>"
    )
}

/// A CLF of these `operators`, in which `F` stands for floats in and out.
fn clf(operators: &str) -> String {
    let operators = operators.replace(" F", " inBitDepth='32f' outBitDepth='32f'");
    format!(
        "<?xml version='1.0'?>\n<ProcessList id='a' compCLFversion='3'>\n{operators}</ProcessList>"
    )
}

/// Each is a file's name and its text.
#[track_caller]
fn assert_like_ocio(files: &[(&str, String)]) {
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| folder.write(name, text));
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.path(name)).collect();
    let error = error_against_ocio(&paths.iter().map(|path| &**path).collect::<Vec<_>>());
    assert!(error.is_some_and(|error| error <= 0.7), "{error:?}: {:.400}", files[0].1);
}

#[test]
fn tables_and_corrections_give_the_values_of_opencolorio() {
    let places =
        (0..27).rev().map(|index| format!("{} {} {}", index / 9, index / 3 % 3, index % 3));
    let entries = table(81, 3, 1);
    let spi3d: String =
        places.zip(entries.lines()).map(|(place, color)| format!("{place} {color}\r\n")).collect();
    for file in [
        (
            "a.3dl",
            format!(
                "3DMESH\nMesh 2 12\n0 256 512 768 1023\n{}\nLUT8\ngamma 1.0\n",
                table(375, 3, 4095)
            ),
        ),
        ("a.3dl", format!("# a shaper\n0 400 700 1023\n{}", table(192, 3, 65_535))),
        (
            "a.spi1d",
            format!(
                "Version 1\nFrom -0.25 1.5\nLength 9\nComponents 3\n{{\n{}}}\n",
                table(27, 3, 1)
            ),
        ),
        ("a.spi3d", format!("SPILUT 1.0\n3 3\n3 3 3\n{spi3d}")),
        (
            "a.cdl",
            format!(
                "<ColorDecisionList><ColorDecision>{}</ColorDecision></ColorDecisionList>",
                correction("a", 1.3)
            ),
        ),
    ] {
        assert_like_ocio(&[file]);
    }
    // The first goes below 0 and far over 1, and the second comes back from there.
    let back =
        clf("<Matrix F><Array dim='3 4'>0.1 0 0 0.2  0 0.5 0.1 0.1  0 0 1 0</Array></Matrix>");
    assert_like_ocio(&[("a.cc", correction("a", 7.0)), ("b.clf", back)]);
}

#[test]
fn every_operator_of_clf_gives_the_values_of_opencolorio() {
    let widen =
        "<Matrix F><Array dim='3 4'>1.4 0 0 -0.2  0 1.4 0 -0.2  0 0 1.4 -0.2</Array></Matrix>";
    let narrow = "<Range F style='noClamp'><minInValue>-0.5</minInValue><maxInValue>1.5</maxInValue><minOutValue>0</minOutValue><maxOutValue>1</maxOutValue></Range>";
    let power = |style: &str, terms: &str| {
        format!("<Exponent F style='{style}'><ExponentParams {terms}/></Exponent>")
    };
    let log = |style: &str, terms: &str| {
        format!(
            "<Log F style='{style}'><LogParams base='10' logSideSlope='0.4' logSideOffset='0.7' linSideSlope='2' linSideOffset='0.5' {terms}/></Log>"
        )
    };
    let cdl = |style: &str| {
        correction("a", 1.3)
            .replace("ColorCorrection", "ASC_CDL")
            .replace(" id=", &format!(" F style='{style}' id="))
    };
    // Each 16-bit float gives the one that is a quarter of it.
    let quarters: String = (0..=u16::MAX)
        .map(|bits| {
            format!(
                "{}\n",
                if bits & 0x7c00 > 0x800 {
                    (bits & 0x7fff).min(0x7bff) - 0x800 + (bits & 0x8000)
                } else {
                    0
                }
            )
        })
        .collect();
    let (plain, footed) = ("exponent='1.6'", "exponent='2.4' offset='0.055'");
    for operators in [
        [power("basicFwd", plain), power("basicRev", "channel='G' exponent='1.2'")].concat(),
        [power("basicMirrorFwd", plain), power("basicPassThruRev", "exponent='1.2'")].concat(),
        [power("monCurveFwd", footed), power("monCurveMirrorRev", "exponent='2' offset='0.1'")]
            .concat(),
        [
            log("linToLog", ""),
            "<Log F style='antiLog2'/><Log F style='log10'/>".into(),
            log("logToLin", ""),
        ]
        .concat(),
        [
            log("cameraLinToLog", "linSideBreak='0.1'"),
            log("cameraLogToLin", "linSideBreak='0.3' linearSlope='0.5'"),
        ]
        .concat(),
        [cdl("FwdNoClamp"), cdl("Fwd")].concat(),
        [cdl("RevNoClamp"), cdl("Rev")].concat(),
        format!(
            "<LUT1D F halfDomain='true' rawHalfs='true'><Array dim='65536 1'>{quarters}</Array></LUT1D>"
        ),
        format!(
            "<LUT1D inBitDepth='32f' outBitDepth='12i'><Array dim='4 3'>{}</Array></LUT1D>\
             <Matrix inBitDepth='12i' outBitDepth='8i'><Array dim='3 4'>0.05 0.01 0 9  0 0.06 0 0  0 0 0.05 20</Array></Matrix>\
             <LUT3D inBitDepth='8i' outBitDepth='10i'><Array dim='3 3 3 3'>{}</Array></LUT3D>\
             <Range inBitDepth='10i' outBitDepth='16f'><minInValue>102.3</minInValue><minOutValue>0.1</minOutValue></Range>\
             <LUT3D inBitDepth='16f' outBitDepth='32f' interpolation='tetrahedral'><Array dim='2 2 2 3'>{}</Array></LUT3D>",
            table(12, 3, 4095),
            table(81, 3, 1023),
            table(24, 6, 1)
        ),
    ] {
        assert_like_ocio(&[("a.clf", clf(&format!("{widen}{operators}{narrow}")))]);
    }
}

#[test]
fn a_hald_image_and_curves_agree_with_ffmpeg() {
    let folder = Folder::new();
    write_colors(&folder);
    let theirs = |inputs: &str| {
        folder.ffmpeg(&format!(
            "-f rawvideo -s 256x64 -pix_fmt rgb24 -i in.rgb {inputs} -pix_fmt rgb24 -f rawvideo -"
        ))
    };
    let ours = |effect: &str| {
        folder.run(&format!("{COLORS} -e {effect} -o out.rgb"));
        folder.read("out.rgb")
    };
    folder.ffmpeg("-f lavfi -i haldclutsrc=4,format=rgb24,curves=vintage,colorchannelmixer=.7:.3 -frames 1 hald.png");
    let expected =
        theirs("-i hald.png -lavfi [0]format=rgb24[a];[1]format=rgb24[b];[a][b]haldclut");
    assert!(distance(&ours("hald.png"), &expected) <= 1);
    // The same lattice of 16 points, as squares for each level of blue.
    folder.ffmpeg("-i hald.png -pix_fmt rgb24 -f rawvideo hald.raw");
    for (tiles, name) in [("4x4", "grid.png"), ("16x1", "strip.tif")] {
        folder.ffmpeg(&format!(
            "-f rawvideo -s 16x16 -pix_fmt rgb24 -i hald.raw -vf tile={tiles} -compression_algo raw -frames 1 {name}"
        ));
        assert!(ours(name) == ours("hald.png"), "{name}");
    }

    let words: [u16; 28] = [
        4, 4, 3, 10, 0, 150, 120, 255, 255, 2, 255, 0, 0, 255, 2, 0, 0, 255, 255, 4, 30, 20, 70,
        90, 200, 170, 230, 240,
    ];
    folder.write("a.acv", words.map(u16::to_be_bytes).concat());
    // FFmpeg rounds down after a channel's curve, and again after the one for all.
    assert!(distance(&ours("curves:a.acv"), &theirs("-vf curves=psfile=a.acv")) <= 2);
    assert!(
        ours("a.acv")
            == ours(
                "curves:0/0.0392157;0.470588/0.588235;1/1,red=0/1;1/0,blue=0.0784314/0.117647;0.352941/0.27451;0.666667/0.784314;0.941176/0.901961"
            )
    );
}

#[test]
fn strength_makes_a_share_of_the_change_and_files_fuse() {
    let folder = Folder::new();
    folder.write("in.raw", [200; 3]);
    folder.write(
        "black.cube",
        "LUT_1D_SIZE 2\nLUT_3D_SIZE 2\n0 0 0\n1 1 1\n".to_owned() + &"0 0 0\n".repeat(8),
    );
    folder.write("black.clf", clf("<Matrix F><Array dim='3 3'>0 0 0 0 0 0 0 0 0</Array></Matrix>"));
    let job = "-i in.raw --input-size 1x1 --input-format gray --input-rate 1";
    for effect in ["black.cube:strength=", "black.clf:", "curves:0/0;1/0,strength="] {
        folder.run(&format!("{job} -e {effect}0@0~0.6@2 -o out.raw"));
        assert_eq!(folder.read("out.raw"), [200, 140, 80], "{effect}");
    }
    let two = format!(
        "<ColorCorrectionCollection>{}{}</ColorCorrectionCollection>",
        correction("dark", 0.5),
        correction("light", 1.2)
    );
    folder.write("a.ccc", two);
    let plan = folder.trilane("plan -i pattern:bars -e a.ccc:id=2 -e black.cube:0.5 -e black.clf:0.1 -e curves -o null --json");
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&plan.expect(0).out).unwrap()["passes"]
            .as_array()
            .unwrap()
            .len(),
        1
    );

    let red = |options: &str| {
        (folder.run(&format!("{job} -e a.ccc{options} -o out.rgb")).err, folder.read("out.rgb")[0])
    };
    let [first, dark, light, second] = ["", ":id=dark", ":id=light", ":id=2"].map(red);
    assert!(first.0.contains("has 2 corrections") && !dark.0.contains("warning"));
    assert!(first.1 == dark.1 && light.1 == second.1 && dark.1 < light.1);
    folder.trilane(&format!("run {job} -e a.ccc:id=3 -o null")).refuses("but `dark`, `light`");
}

#[test]
fn a_file_is_read_however_it_was_saved_and_a_bad_one_gets_its_line() {
    let folder = Folder::new();
    write_colors(&folder);
    let result = |name: &str, bytes: Vec<u8>| {
        folder.write(name, bytes);
        folder.run(&format!("{COLORS} -e {name} -o out.rgb"));
        folder.read("out.rgb")
    };
    let cc = format!(
        "<?xml version='1.0' encoding='UTF-8'?>\n{}\n",
        correction("caf\u{e9}", 1.3).replace("><", ">\n<")
    );
    let spi1d = format!("Version 1\nFrom 0 1\nLength 4\nComponents 1\n{{\n{}}}\n", table(4, 1, 1));
    for (name, text) in
        [("a.CC", cc), ("a.spi1d", spi1d), ("a.3dl", format!("0 512 1023\n{}", table(81, 3, 1023)))]
    {
        let expected = result(name, text.clone().into());
        for spelling in [
            format!("\u{feff}\n\n{}\x1a", text.replace('\n', "\r\n").replace(' ', " \t")).into(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.replace('\n', "\r").chars().map(|c| c as u8).collect(),
        ] {
            assert!(result(name, spelling) == expected, "{name}");
        }
    }

    for (name, text, cause) in [
        ("a.3dl", "0 300 600 1023\n0 0 0\n1 2\n".into(), "a.3dl:3: expected 3 numbers"),
        ("a.3dl", table(24, 3, 1), "a.3dl:8: its largest number is"),
        (
            "a.spi1d",
            "Version 1\nLength 9999999\n".into(),
            "a.spi1d:2: the size must be 2 to 1048576",
        ),
        (
            "a.spi3d",
            "SPILUT 1.0\n3 3\n2 2 2\n0 0 0 1 1 1\n0 0 0 1 1 1".into(),
            "a.spi3d:5: line 4 has given",
        ),
        (
            "a.cc",
            format!("\n{}", correction("a", 1.5).replace("1.5", "1,5")),
            "a.cc:2: Slope: `1,5` has a comma",
        ),
        ("a.cc", "<a>\n".repeat(100_000), "a.cc:65: elements may nest 64 deep"),
        (
            "a.cc",
            "<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>".into(),
            "a.cc:1: it is not well-formed XML",
        ),
        (
            "a.clf",
            clf("<Matrix F><Array dim='3 3'>1 0 0\n0 x 0\n0 0 1</Array></Matrix>"),
            "a.clf:4: `x` is not a number",
        ),
        (
            "a.clf",
            clf("\n<FixedFunction F/>"),
            "a.clf:4: the operator `FixedFunction` is not supported",
        ),
        ("a.clf", clf("<LUT1D F hueAdjust='dw3'/>"), "a.clf:3: hueAdjust is not supported"),
        ("a.clf", clf(&"<Log F style='log2'/>".repeat(65)), "a list may have 64 operators"),
        ("a.acv", "\0\x04\0\x01\0\x09".into(), "a.acv: it ends in the middle of a curve"),
    ] {
        folder.write(name, text);
        folder.trilane(&format!("run {COLORS} -e {name} -o null")).fails(cause);
    }
    folder.ffmpeg("-f lavfi -i color=s=100x100 -frames 1 logo.png");
    folder
        .trilane(&format!("run {COLORS} -e logo.png -o null"))
        .fails("overlay:FILE lays a picture");
}
