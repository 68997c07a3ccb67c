//! ICC profiles, PNG's colour chunks and Exif. Expected colours come from the matrix between
//! Display P3 and sRGB (SMPTE EG 432-1), which have the same curve.

use image::{ExtendedColorType, ImageDecoder, ImageEncoder, ImageReader, codecs::png::PngEncoder};
use moxcms::ColorProfile;

use crate::rig::{Folder, distance, noise};

const RED: [u8; 3] = [200, 60, 30];
const TO_SRGB: [[f64; 3]; 3] =
    [[1.22494, -0.22494, 0.0], [-0.04206, 1.04206, 0.0], [-0.01964, -0.07864, 1.09827]];

fn curved(light: f64) -> u8 {
    let sample =
        if light < 0.0031308 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (255.0 * sample).round() as u8
}

fn in_srgb(p3: &[u8]) -> Vec<u8> {
    let linear = |sample: u8| match f64::from(sample) / 255.0 {
        low @ ..0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4),
    };
    let pixel = |p3: &[u8]| TO_SRGB.map(|row| curved((0..3).map(|i| row[i] * linear(p3[i])).sum()));
    p3.chunks(3).flat_map(pixel).collect()
}

fn p3() -> Vec<u8> {
    ColorProfile::new_display_p3().encode().unwrap()
}

/// A PNG of 16x16, grey or RGB by the number of `samples`.
fn png(samples: &[u8], profile: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = PngEncoder::new(&mut file);
    if !profile.is_empty() {
        encoder.set_icc_profile(profile.into()).unwrap();
    }
    let layout = if samples.len() == 256 { ExtendedColorType::L8 } else { ExtendedColorType::Rgb8 };
    encoder.write_image(samples, 16, 16, layout).unwrap();
    file
}

fn with_chunk(mut png: Vec<u8>, name: &[u8], data: &[u8]) -> Vec<u8> {
    let (length, body) = ((data.len() as u32).to_be_bytes(), [name, data].concat());
    png.splice(33..33, [&length[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat());
    png
}

fn decoder(folder: &Folder, name: &str) -> impl ImageDecoder + use<> {
    ImageReader::open(folder.path(name)).unwrap().into_decoder().unwrap()
}

fn rgb(folder: &Folder, name: &str) -> Vec<u8> {
    folder.ffmpeg(&format!("-i {name} -pix_fmt rgb24 -f rawvideo -"))
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn a_picture_keeps_the_profile_while_other_outputs_get_srgb() {
    let (folder, samples, profile) = (Folder::new(), noise(1, 768), p3());
    folder.write("in.png", png(&samples, &profile));
    for options in ["", "--kernels plain", "--control socket"] {
        folder.run(&format!("-i in.png {options} -o out.png -o out.rgb -o out.bmp"));
        assert!(rgb(&folder, "out.png") == samples);
        assert_eq!(decoder(&folder, "out.png").icc_profile().unwrap().unwrap(), profile);
        assert!(distance(&folder.read("out.rgb"), &in_srgb(&samples)) <= 2, "{options}");
        assert!(rgb(&folder, "out.bmp") == folder.read("out.rgb"));
    }
}

#[test]
fn a_profile_goes_into_and_comes_out_of_each_kind() {
    let (folder, profile) = (Folder::new(), p3());
    folder.write("in.png", png(&RED.repeat(256), &profile));
    for name in ["out.jpg", "out.webp", "out.tiff"] {
        folder.run(&format!("-i in.png -o {name}"));
        assert!(contains(&folder.read(name), &profile), "{name}");
        folder.run(&format!("-i {name} -o out.y4m"));
        assert!(distance(&rgb(&folder, "out.y4m")[..3], &in_srgb(&RED)) <= 5, "{name}");
    }
}

#[test]
fn a_profile_of_tables_is_applied() {
    // A `lut16Type` of ICC.1 with two points a side: linear light, with red and blue swapped.
    let primaries = [[0.1431, 0.0606, 0.7141], [0.3851, 0.7169, 0.0971], [0.4361, 0.2225, 0.0139]];
    let corner = |bits: usize| {
        let lit = move |axis: usize| {
            (0..3).map(move |i| (bits >> (2 - i) & 1) as f64 * primaries[i][axis])
        };
        [0, 1, 2].map(|axis| ((lit(axis).sum::<f64>() * 32768.0) as u16).to_be_bytes()).concat()
    };
    let unit = [1, 0, 0, 0, 1, 0, 0, 0, 1].map(|one| [0, one, 0, 0]).concat();
    let (curves, corners) = ([0, 0, 255, 255].repeat(3), Vec::from_iter((0..8).flat_map(corner)));
    let table =
        [&b"mft2\0\0\0\0\x03\x03\x02\0"[..], &unit, &[0, 2, 0, 2], &curves, &corners, &curves]
            .concat();
    let mut profile = [&p3()[..128], b"\0\0\0\x01A2B0\0\0\0\x90\0\0\0\x7c", &table].concat();
    let length = profile.len() as u32;
    profile[..4].copy_from_slice(&length.to_be_bytes());

    let folder = Folder::new();
    folder.write("in.png", png(&RED.repeat(256), &profile));
    folder.run("-i in.png -o out.rgb");
    let expected = [2, 1, 0].map(|i| curved(f64::from(RED[i]) / 255.0));
    assert!(distance(&folder.read("out.rgb")[..3], &expected) <= 2);
}

#[test]
fn an_srgb_profile_changes_nothing() {
    let (folder, samples) = (Folder::new(), noise(2, 768));
    folder.write("in.png", png(&samples, &ColorProfile::new_srgb().encode().unwrap()));
    let said = folder.run("-i in.png -o out.rgb -o out.png").err;
    assert!(!said.contains("warning"), "{said}");
    assert!(folder.read("out.rgb") == samples);
    assert!(decoder(&folder, "out.png").icc_profile().unwrap().is_some());
}

#[test]
fn a_grey_profile_is_kept_or_applied() {
    let (folder, ramp) = (Folder::new(), Vec::from_iter(0..=255));
    folder.write("in.png", png(&ramp, &ColorProfile::new_gray_with_gamma(1.0).encode().unwrap()));
    folder.run("-i in.png -o out.png -o out.gray");
    assert!(folder.decode("out.png") == ramp);
    assert!(decoder(&folder, "out.png").icc_profile().unwrap().is_some());
    let expected: Vec<_> = ramp.iter().map(|light| curved(f64::from(*light) / 255.0)).collect();
    assert!(distance(&folder.read("out.gray"), &expected) <= 1);
}

#[test]
fn pngs_own_colour_chunks_count() {
    let numbers = |all: &[u32]| all.iter().flat_map(|x| x.to_be_bytes()).collect::<Vec<_>>();
    let (folder, plain) = (Folder::new(), png(&RED.repeat(256), &[]));
    let points = numbers(&[31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000]);
    for (name, data, expected) in [
        (b"cICP", vec![12, 13, 0, 1], in_srgb(&RED)),
        (b"cICP", vec![1, 1, 0, 1], RED.into()),
        (b"cHRM", points, in_srgb(&RED)),
        (b"gAMA", numbers(&[100_000]), RED.map(|x| curved(f64::from(x) / 255.0)).into()),
        (b"gAMA", numbers(&[45455]), RED.into()),
    ] {
        folder.write("in.png", with_chunk(plain.clone(), name, &data));
        folder.run("-i in.png -o out.png");
        for input in ["in.png", "out.png"] {
            folder.run(&format!("-i {input} -o out.rgb"));
            assert!(distance(&folder.read("out.rgb")[..3], &expected) <= 1, "{input} {data:?}");
        }
    }
    folder.write("in.png", with_chunk(plain, b"cICP", &[9, 16, 0, 1]));
    folder.run("-i in.png -o out.png -o out.rgb").says("a raw file cannot say that it is HDR");
    assert!(contains(&folder.read("out.png"), b"cICP\x09\x10\0\x01"));
    assert!(rgb(&folder, "out.png") == RED.repeat(256));
}

#[test]
fn a_profile_that_cannot_be_applied_is_named() {
    let (folder, samples, mut cmyk) = (Folder::new(), noise(3, 768), p3());
    cmyk[16..20].copy_from_slice(b"CMYK");
    for (file, words) in [
        (png(&samples, &p3()[..200]), "damaged colour profile"),
        (with_chunk(png(&samples, &[]), b"iCCP", b"name\0\0not zlib"), "damaged colour profile"),
        (png(&samples, &cmyk), "CMYK colour profile"),
        (with_chunk(png(&samples, &[]), b"cICP", &[99, 13, 0, 1]), "unknown colour tags"),
    ] {
        folder.write("in.png", file);
        folder.run("-i in.png -o out.rgb").says(words);
        assert!(folder.read("out.rgb") == samples);
        folder
            .run("-i pattern:bars --input-size 64x64 --frames 1 -e overlay:in.png -o null")
            .says(words);
    }
}

#[test]
fn an_overlay_keeps_its_colours_on_any_picture() {
    let folder = Folder::new();
    folder.write("wide.png", png(&RED.repeat(256), &p3()));
    folder.write("plain.png", png(&RED.repeat(256), &[]));
    for (input, overlay, expected) in
        [("plain", "wide", in_srgb(&RED)), ("wide", "plain", RED.into())]
    {
        folder.run(&format!("-i {input}.png -e overlay:{overlay}.png -o out.rgb"));
        assert!(distance(&folder.read("out.rgb")[408..411], &expected) <= 2, "{overlay}");
    }
}

#[test]
fn each_picture_of_a_sequence_has_its_own_profile() {
    let folder = Folder::new();
    folder.write("1.png", png(&RED.repeat(256), &[]));
    folder.write("2.png", png(&RED.repeat(256), &p3()));
    folder.run("-i %d.png -o %d.jpg").says("2.png has another colour profile");
    folder.run("-i 2.png -o 2.jpg");
    for kind in ["png", "jpg"] {
        folder.run(&format!("-i %d.{kind} -o out.rgb"));
        let out = folder.read("out.rgb");
        assert!(distance(&out[..3], &RED) <= 2 && distance(&out[768..771], &in_srgb(&RED)) <= 4);
    }
}

#[test]
fn exif_goes_along_upright_and_without_its_thumbnail() {
    let exif = |orientation: u8, link: u8, thumbnail: &[u8]| {
        let first = b"MM\0*\0\0\0\x08\0\x02\x01\x0f\0\x02\0\0\0\x04Cam\0\x01\x12\0\x03\0\0\0\x01\0";
        let second =
            b"\0\x02\x02\x01\0\x04\0\0\0\x01\0\0\0\x44\x02\x02\0\x04\0\0\0\x01\0\0\0\x04\0\0\0\0";
        [first, &[orientation, 0, 0, 0, 0, 0, link][..], second, thumbnail].concat()
    };
    let folder = Folder::new();
    let file = with_chunk(png(&noise(4, 768), &[]), b"eXIf", &exif(6, 38, b"face"));
    folder.write("1.png", &file);
    for (from, to) in [("1.png", "out.jpg"), ("out.jpg", "out.webp"), ("out.webp", "out.png")] {
        folder.run(&format!("-i {from} -o {to}"));
        assert_eq!(
            decoder(&folder, to).exif_metadata().unwrap(),
            Some(exif(1, 0, &[0; 4])),
            "{to}"
        );
    }
    folder.run("-i 1.png -o out.tiff").says("does not get the input's Exif");
    let compressed = cfg!(feature = "ffmpeg").then_some("out.mp4");
    for video in ["out.y4m", "out.rgb"].into_iter().chain(compressed) {
        folder.run(&format!("-i 1.png -o {video}")).says("does not get the input's Exif");
        assert!(!folder.run(&format!("-i 1.png -o {video} --no-metadata")).err.contains("Exif"));
    }
    folder.write("2.png", &file);
    folder.run("-i %d.png -o out%d.png").says("does not get the input's Exif");
}
