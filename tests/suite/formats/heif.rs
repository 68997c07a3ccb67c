//! AVIF and HEIF, as libavif and libheif write them, and what a JPEG has beside its picture.

use crate::rig::{COCKATOO, Dice, Folder, psnr};

impl Folder {
    /// Real footage as `in.png`, with alpha that rises to the right, and as `opaque.png`.
    fn cut_out(&self) {
        self.ffmpeg(&format!("-i {COCKATOO} -frames:v 1 -s 256x128 opaque.png"));
        self.ffmpeg(
            "-i opaque.png -vf format=rgba,geq=r=r(X\\,Y):g=g(X\\,Y):b=b(X\\,Y):a=64+X*3/4 in.png",
        );
    }

    fn rgba(&self, name: &str, filters: &str) -> Vec<u8> {
        self.ffmpeg(&format!("-i {name} -vf {filters} -pix_fmt rgba -f rawvideo -"))
    }
}

#[test]
fn alpha_grids_turns_and_crops_are_applied() {
    let folder = Folder::new();
    folder.cut_out();
    let avif = "avifenc -s 10 --min 0 --max 4 --minalpha 0 --maxalpha 0";
    for (writer, source, filters, size) in [
        (format!("{avif} -y 420 -r limited"), "opaque.png", "null", "256,128"),
        (format!("{avif} --lossless --max 0"), "in.png", "null", "256,128"),
        (format!("{avif} --premultiply -d 10"), "in.png", "null", "256,128"),
        (format!("{avif} --grid 4x2 --cicp 1/13/1 -r limited"), "in.png", "null", "256,128"),
        (format!("{avif} --irot 1"), "in.png", "transpose=cclock", "128,256"),
        (
            format!("{avif} --irot 3 --imir 0 --grid 2x1"),
            "opaque.png",
            "transpose=clock,vflip",
            "128,256",
        ),
        (
            format!("{avif} --irot 2 --imir 1 --crop 10,20,100,60"),
            "in.png",
            "crop=100:60:10:20,vflip",
            "100,60",
        ),
        ("heif-enc -q 100 -p chroma=444 -t 32".into(), "in.png", "null", "256,128"),
    ] {
        let name = if writer.starts_with("avif") { "in.avif" } else { "in.heic" };
        folder.shell(&format!("{writer} {source} -o {name}")).expect(0);
        let said = folder.run(&format!("-i {name} -o out.png")).err;
        assert!(!said.contains("warning"), "{writer}: {said}");
        assert_eq!(folder.probe("out.png", "v", "stream=width,height"), [size], "{writer}");
        let quality = psnr(&folder.rgba("out.png", "null"), &folder.rgba(source, filters));
        assert!(quality > 39.0, "{writer}: {quality} dB");
    }
}

#[test]
fn hdr_keeps_its_tags_an_animation_its_frames_and_further_pictures_are_named() {
    let folder = Folder::new();
    folder.cut_out();
    for grid in ["", "--grid 2x2"] {
        folder
            .shell(&format!("avifenc -s 10 -d 10 --cicp 9/16/9 {grid} opaque.png -o hdr.avif"))
            .expect(0);
        folder.run("-i hdr.avif -o out.mkv");
        assert_eq!(
            folder.probe("out.mkv", "v", "stream=color_transfer,color_primaries"),
            ["smpte2084,bt2020"]
        );
    }
    folder.shell("heif-enc opaque.png opaque.png -o two.heic").expect(0);
    folder.run("-i two.heic -o out.png").says("has further pictures beside its main picture");
    folder.shell("avifenc -s 10 opaque.png opaque.png opaque.png -o moving.avif").expect(0);
    folder.run("-i moving.avif -o out.mkv");
    assert_eq!(folder.probe("out.mkv", "v", "packet=size").len(), 3);
}

#[test]
fn a_damaged_one_gets_an_error_or_a_picture() {
    let (folder, mut dice) = (Folder::new(), Dice::new(1));
    folder.cut_out();
    folder
        .shell("avifenc -s 10 --grid 2x1 --irot 1 --crop 2,2,100,60 in.png -o good.avif")
        .expect(0);
    let (good, path) = (folder.read("good.avif"), folder.path("in.avif"));
    let header = good.windows(4).position(|kind| kind == b"mdat").unwrap() + 20;
    let mut opens = || {
        let mut bytes = good.clone();
        bytes[dice.below(header)] = dice.pick(&[0, 1, 2, 0x7f, 0x80, 0xff]);
        folder.write("in.avif", bytes);
        trilane::Input::Path(path.clone()).open(&Default::default()).is_ok()
    };
    let opened = (0..200).filter(|_| opens()).count();
    assert!((20..180).contains(&opened), "{opened}");
    folder.write("in.avif", &good[..good.len() - 10]);
    folder.trilane("run -i in.avif -o out.png").fails("in.avif is no picture that can be read");
}

#[test]
fn a_jpegs_second_picture_is_named_unless_it_is_a_preview() {
    let folder = Folder::new();
    folder.footage("plain.jpg", "64x48", "yuvj420p", 1);
    let plain = folder.read("plain.jpg");
    let segment = |marker: u8, content: &[u8]| {
        [&[0xff, marker], &(content.len() as u16 + 2).to_be_bytes(), content].concat()
    };
    for (kind, xmp, warning) in [
        (0x02_0002_u32, "", Some("has a second picture beside")),
        (
            0,
            "xmlns:hdrgm=\"http://ns.adobe.com/hdr-gain-map/1.0/\"",
            Some("has an HDR gain map beside"),
        ),
        (0x01_0001, "GCamera:MotionPhoto=\"1\"", Some("has the video of a motion photo beside")),
        (0x01_0001, "", None),
    ] {
        // A directory with one tag, which points to two entries of 16 bytes.
        let entries = [0x03_0000, 0, 0, 0, kind, 0, 0, 0].map(u32::to_le_bytes);
        let index = [
            &b"MPF\0II*\0\x08\0\0\0\x01\0\x02\xb0\x07\0\x20\0\0\0\x1a\0\0\0\0\0\0\0"[..],
            entries.as_flattened(),
        ]
        .concat();
        let text = segment(0xe1, format!("http://ns.adobe.com/xap/1.0/\0{xmp}").as_bytes());
        folder.write(
            "in.jpg",
            [&plain[..2], &text, &segment(0xe2, &index), &plain[2..], &plain].concat(),
        );
        let said = folder.run("-i in.jpg -o out.png --no-metadata").err;
        assert!(
            warning.map_or(!said.contains("warning"), |warning| said.contains(warning)),
            "{said}"
        );
    }
}
