//! `-e subtitles`, against FFmpeg's own filters.

use crate::rig::{COCKATOO, Folder, psnr};

const SRT: &str = "1\n00:00:00,100 --> 00:00:00,300\nFirst <i>line</i>, café\nand a second\n\n\
    2\n00:00:00,250 --> 00:00:00,400\n<font color=\"#ffff00\">Overlapping</font>\n";
const VTT: &str = "WEBVTT\n\n00:00.100 --> 00:00.300\nFrom the <b>web</b>\n";
const ASS: &str = "[Script Info]\nScriptType: v4.00+\nPlayResX: 320\nPlayResY: 180\nYCbCr Matrix: TV.601\n\n[V4+ Styles]\n\
    Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, Outline, Shadow, Alignment\n\
    Style: Sign,Zejavu Serif,30,&H2000C0FF,&H00800000,2,1,5\n\n[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n\
    Dialogue: 0,0:00:00.10,0:00:00.40,Sign,,0,0,0,,{\\move(60,40,300,150)\\frz20\\blur1\\fad(100,0)}Moving sign\n";
const FRAME_BYTES: usize = 640 * 360 * 3 / 2;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "-i {COCKATOO} -an -frames 10 -s 640x360 -pix_fmt yuv420p -c:v ffv1 in.mkv"
    ));
    [("a.srt", SRT), ("a.vtt", VTT), ("a.ass", ASS)]
        .into_iter()
        .for_each(|(name, text)| folder.write(name, text));
    folder
}

impl Folder {
    /// Each frame of `job` is that of FFmpeg's `filters` on `input`, and far nearer to it than to one with no subtitles.
    #[track_caller]
    fn draws_as(&self, job: &str, input: &str, filters: &str) {
        self.run(&format!("{job} -o out.yuv"));
        let expected = self.ffmpeg(&format!(
            "-i {input} -lavfi {filters} -frames 10 -pix_fmt yuv420p -f rawvideo -"
        ));
        let (ours, plain, mut drawn) = (self.read("out.yuv"), self.decode("in.mkv"), 0);
        assert_eq!(ours.len(), expected.len());
        for ((ours, expected), plain) in ours
            .chunks(FRAME_BYTES)
            .zip(expected.chunks(FRAME_BYTES))
            .zip(plain.chunks(FRAME_BYTES))
        {
            let (likeness, change) = (psnr(ours, expected), psnr(plain, expected));
            assert!(
                likeness >= (change + 12.0).clamp(42.0, 60.0),
                "{job}: {likeness} dB, and {change} with none"
            );
            drawn += usize::from(change.is_finite());
        }
        assert!((4..8).contains(&drawn), "{job}: {drawn}");
    }
}

#[test]
fn text_is_drawn_as_ffmpeg_draws_it_from_a_file_or_from_the_input_with_its_fonts() {
    let folder = folder();
    for name in ["a.srt", "a.vtt", "a.ass"] {
        folder.draws_as(
            &format!("-i in.mkv -e subtitles:{name}"),
            "in.mkv",
            &format!("subtitles={name}"),
        );
    }
    let unattached = folder.read("out.yuv");
    // A font that no machine has: the name of an installed one, changed in all its encodings.
    let mut font = std::fs::read("/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf").unwrap();
    for (old, new) in [(&b"DejaVu"[..], &b"Zejavu"[..]), (b"D\0e\0j\0a\0V\0u", b"Z\0e\0j\0a\0v\0u")]
    {
        let places: Vec<_> = (0..font.len()).filter(|at| font[*at..].starts_with(old)).collect();
        places.into_iter().for_each(|at| font[at..at + new.len()].copy_from_slice(new));
    }
    folder.write("z.ttf", font);
    let tracks = "-map 0 -map 1 -map 2 -metadata:s:s:1 language=ger -attach z.ttf -metadata:s:t mimetype=font/ttf";
    folder.ffmpeg(&format!("-i in.mkv -i a.srt -i a.ass {tracks} -c copy all.mkv"));
    folder.draws_as("-i all.mkv -e subtitles", "all.mkv", "subtitles=all.mkv");
    folder.draws_as("-i all.mkv -e subtitles:track=ger", "all.mkv", "subtitles=all.mkv:si=1");
    assert!(folder.read("out.yuv") != unattached);
    let piped = folder
        .shell("cat all.mkv | $trilane run -q -y -i - -e subtitles:track=2 -o piped.yuv")
        .expect(0);
    assert!(
        folder.read("piped.yuv") == folder.read("out.yuv") && piped.err.is_empty(),
        "{}",
        piped.err
    );

    for (effect, status, words) in [
        ("subtitles:track=3", 2, "1 is subtitles (subrip), and 2 is subtitles (ass, `ger`)"),
        ("subtitles:in.mkv", 2, "in.mkv has no subtitles"),
        ("subtitles:none.srt", 1, "cannot read none.srt"),
        ("subtitles:z.ttf", 1, "z.ttf has no subtitles"),
        ("subtitles:a.srt,encoding=klingon", 2, "unknown encoding"),
    ] {
        folder.trilane(&format!("run -i all.mkv -e {effect} -o null")).expect(status).says(words);
    }
}

#[test]
fn they_are_set_at_the_size_where_the_effect_stands_and_in_any_encoding() {
    let folder = folder();
    folder.ffmpeg("-f lavfi -i color=gray:s=640x360:r=20:d=0.5 -c:v ffv1 in.mkv");
    folder.ffmpeg("-i in.mkv -s 160x90 -c:v ffv1 small.mkv");
    folder.draws_as("-i small.mkv -e scale:4x -e subtitles:a.srt", "in.mkv", "subtitles=a.srt");
    let wide = SRT.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("wide.srt", [vec![0xff, 0xfe], wide].concat());
    folder.write("old.srt", encoding_rs::WINDOWS_1252.encode(SRT).0);
    folder.draws_as("-i in.mkv -e subtitles:wide.srt", "in.mkv", "subtitles=a.srt");
    folder.draws_as("-i in.mkv -e subtitles:old.srt", "in.mkv", "subtitles=a.srt");
    folder
        .run("-i in.mkv -e subtitles:old.srt -o null")
        .says("are not UTF-8, and are read as Windows-1252");
    folder.write("russian.srt", SRT.replace("café", "кафе"));
    folder.write("old.srt", encoding_rs::WINDOWS_1251.encode(&SRT.replace("café", "кафе")).0);
    folder.draws_as(
        "-i in.mkv -e subtitles:old.srt,encoding=cp1251",
        "in.mkv",
        "subtitles=russian.srt",
    );
}

#[test]
fn they_follow_a_start_a_cut_a_delay_and_clips() {
    let folder = folder();
    folder.ffmpeg("-f lavfi -i color=s=128x72:r=20:d=0.5 -i a.srt -c:v ffv1 -c:s copy black.mkv");
    let shown = |job: &str| -> String {
        folder.run(&format!("{job} -o out.yuv --format gray"));
        folder
            .read("out.yuv")
            .chunks(128 * 72)
            .map(|frame| if frame.iter().any(|luma| *luma > 99) { '#' } else { '.' })
            .collect()
    };
    for effect in ["subtitles", "subtitles:a.srt"] {
        assert_eq!(shown(&format!("-i black.mkv -e {effect} --start 0.2")), "####..");
        assert_eq!(shown(&format!("-i black.mkv -e {effect} --cut 0.05-0.3")), ".##..");
    }
    assert_eq!(shown("-i black.mkv -e subtitles:delay=-0.05"), ".######...");
    assert_eq!(shown("-i black.mkv -i black.mkv -e subtitles"), "..######....######..");
}

/// A Blu-ray's subtitles for 640x360: a white bar with a translucent half from 0.1 s, until 0.35 s.
fn bitmaps() -> Vec<u8> {
    let segment = |ticks: u32, kind: u8, body: &[u8]| {
        [
            b"PG",
            &ticks.to_be_bytes()[..],
            &[0; 4],
            &[kind],
            &(body.len() as u16).to_be_bytes(),
            body,
        ]
        .concat()
    };
    let numbers = |numbers: &[u16]| {
        numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<_>>()
    };
    let composition = |objects: u8| {
        [numbers(&[640, 360]), vec![0x10, 0, 1 - objects, 0x80 * objects, 0, 0, objects]].concat()
    };
    let rows = [0, 0xc0, 100, 1, 0, 0xc0, 100, 2, 0, 0].repeat(40);
    let object =
        [vec![0, 0, 0, 0xc0, 0], numbers(&[rows.len() as u16 + 4, 200, 40]), rows].concat();
    [
        segment(9000, 0x16, &[composition(1), numbers(&[0, 0, 220, 300])].concat()),
        segment(9000, 0x14, &[0, 0, 1, 235, 128, 128, 255, 2, 16, 128, 128, 128]),
        segment(9000, 0x15, &object),
        segment(9000, 0x80, &[]),
        segment(31_000, 0x16, &composition(0)),
        segment(31_000, 0x80, &[]),
    ]
    .concat()
}

#[test]
fn pictures_of_a_blu_ray_a_dvd_and_television_are_laid_on_and_scaled() {
    let folder = folder();
    folder.write("a.sup", bitmaps());

    folder.run("-i in.mkv -e subtitles:a.sup -o whole.y4m");
    let (plain, drawn) =
        (folder.luma_at("in.mkv", [400, 320]), folder.luma_at("whole.y4m", [400, 320]));
    assert!(drawn[3].abs_diff(plain[3] / 2 + 8) <= 1 && drawn[7] == plain[7]);
    for (codec, size, pixel) in
        [("copy", "2x", [500, 640]), ("dvdsub", "1x", [250, 320]), ("dvbsub", "1x", [250, 320])]
    {
        folder.ffmpeg(&format!(
            "-copyts -i in.mkv -fix_sub_duration -i a.sup -c:v copy -c:s {codec} all.mkv"
        ));
        folder.run(&format!("-i all.mkv -e scale:{size} -e subtitles -o out.y4m"));
        let is_white = folder.luma_at("out.y4m", pixel).into_iter().map(|luma| luma >= 233);
        assert_eq!(
            Vec::from_iter(is_white),
            Vec::from_iter((0..10).map(|frame| (2..7).contains(&frame))),
            "{codec}"
        );
    }
}

#[test]
fn a_system_with_no_font_gets_a_warning() {
    let folder = folder();
    folder.write("fonts.conf", "<fontconfig><dir>/nowhere</dir></fontconfig>");
    let job = "$trilane run -i in.mkv -e subtitles:a.srt -o null";
    folder
        .shell(&format!("FONTCONFIG_FILE=$PWD/fonts.conf {job}"))
        .expect(0)
        .says("no font is installed");
    assert!(!folder.shell(job).expect(0).err.contains("font"));
}
