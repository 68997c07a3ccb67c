//! Streams that change halfway, as recordings from television do.

use crate::rig::{COCKATOO, Folder};

impl Folder {
    /// A transport stream of `pieces` in a row. Each lasts two seconds, and has its own `options` and a
    /// tone of 500 Hz times its number. Each frame's luma is its number plus 20.
    fn broadcast(&self, name: &str, pieces: &[&str]) {
        let mut whole = Vec::new();
        for (index, options) in pieces.iter().enumerate() {
            let (first, tone, start) = (20 + 50 * index, 500 * (index + 1), 10 + 2 * index);
            whole.extend(self.ffmpeg(&format!(
                "-f lavfi -i color=s=64x48:r=25,geq=N+{first}:128:128 -f lavfi -i sine={tone}:r=48000 -t 2 \
                 -c:v libx264 -preset veryfast -g 10 -qmax 3 -c:a aac -ac 2 {options} -output_ts_offset {start} -f mpegts -"
            )));
        }
        self.write(name, whole);
    }

    /// The sound in mono at 8 kHz, each sample where its timestamp says.
    fn samples(&self, name: &str) -> Vec<i8> {
        let bytes = self
            .ffmpeg(&format!("-i {name} -vn -af aresample=8000:async=1:first_pts=0 -ac 1 -f s8 -"));
        bytes.into_iter().map(|byte| byte as i8).collect()
    }

    /// The pitch in the middle of each two seconds, to the nearest 50 Hz, by the sound's own samples.
    fn tones(&self, name: &str) -> Vec<usize> {
        let sound = self.ffmpeg(&format!("-i {name} -vn -ar 8000 -ac 1 -f s8 -"));
        assert!((sound.len() + 2400) % 16_000 < 4800, "{name} has {} samples", sound.len());
        let pitch = |piece: &[u8]| {
            let rises =
                piece.get(4000..12_000)?.windows(2).filter(|pair| pair[0] > 127 && pair[1] < 128);
            Some((rises.count() + 25) / 50 * 50)
        };
        sound.chunks(16_000).filter_map(pitch).collect()
    }

    /// The numbers that the frames of such a recording show.
    fn numbers(&self, name: &str) -> Vec<i32> {
        let luma = self.ffmpeg(&format!(
            "-i {name} -an -vf extractplanes=y,crop=1:1 -fps_mode passthrough -f rawvideo -"
        ));
        luma.into_iter().map(|luma| i32::from(luma) - 20).collect()
    }

    #[track_caller]
    fn assert_counts(&self, name: &str, wanted: std::ops::Range<i32>) {
        let found = self.numbers(name);
        let is_near =
            found.iter().zip(wanted.clone()).all(|(found, wanted)| (found - wanted).abs() <= 1);
        assert!(found.len() == wanted.len() && is_near, "{name}: {found:?}");
    }
}

#[test]
fn sound_goes_on_in_every_container_when_its_layout_its_rate_or_its_codec_changes() {
    let folder = Folder::new();
    let (format, codec) = ("changes its rate or its channels", "changes its codec");
    for (first, second, cause, unable) in [
        ("", "-ac 6", format, "mp4 mkv"),
        ("-ac 6", "-ac 1 -ar 32000", format, "mp4 mkv"),
        ("-ar 44100", "", format, "mp4 mkv"),
        ("-c:a mp2", "-c:a mp2 -ar 32000", format, ""),
        ("-c:a ac3", "-c:a ac3 -ac 6", format, ""),
        ("-c:a mp2", "-c:a ac3", codec, "mp4 mkv ts"),
        ("", "-c:a mp2 -mpegts_start_pid 0x300", codec, "mp4 mkv ts"),
        ("-c:a ac3 -mpegts_flags system_b", "-ar 44100", codec, "mp4 mkv ts"),
    ] {
        folder.broadcast("in.ts", &[first, second, first]);
        let all = ["mp4", "mkv", "ts", "avi", "webm"];
        let said = folder
            .run(&format!("-i in.ts {}", all.map(|end| format!("-o out.{end}")).join(" ")))
            .err;
        for end in all {
            assert_eq!(
                folder.tones(&format!("out.{end}")),
                [500, 1000, 1500],
                "{first}, {second}, {end}: {said}"
            );
            // To AVI, the join of two pieces is a gap already.
            let is_named =
                said.contains(&format!("out.{end} cannot hold sound that {cause}, so from "));
            assert!(
                is_named == unable.contains(end) || end == "avi",
                "{first}, {second}, {end}: {said}"
            );
        }
    }
    folder.shell("cat in.ts | $trilane run -y -i - -o piped.mp4").expect(0).says(codec);
    assert_eq!(folder.tones("piped.mp4"), [500, 1000, 1500]);
}

#[test]
fn a_new_description_of_the_sound_in_mid_file_is_followed() {
    let folder = Folder::new();
    // FLV repeats its header where the sound changes, and the join of two files does that.
    let piece = |tone, options| {
        folder.ffmpeg(&format!(
            "-f lavfi -i color=s=64x48 -f lavfi -i sine={tone} -t 2 -c:a aac {options} -f flv -"
        ))
    };
    let (first, second) =
        (piece(500, "-ar 44100"), piece(1000, "-ar 22050 -ac 2 -output_ts_offset 2.05"));
    folder.write("in.flv", [&first, &second[13..]].concat());
    folder
        .run("-i in.flv -o out.mkv -o out.webm")
        .says("out.mkv cannot hold sound that changes its rate");
    assert_eq!([folder.tones("out.mkv"), folder.tones("out.webm")], [[500, 1000]; 2]);
}

#[test]
fn a_programme_is_followed_to_other_pids_and_other_codecs() {
    let folder = Folder::new();
    for later in [
        "-mpegts_start_pid 0x200",
        "-streamid 0:0x101 -streamid 1:0x100",
        "-mpegts_start_pid 0x200 -mpegts_pmt_start_pid 0x500 -mpegts_service_id 7",
        "-c:v mpeg2video",
        "-c:v mpeg2video -c:a ac3 -mpegts_start_pid 0x200",
    ] {
        for pieces in [["", later, ""], ["", later, later]] {
            folder.broadcast("in.ts", &pieces);
            let said = folder.run("-i in.ts --codec ffv1 -o out.mkv").err;
            assert!(
                !said.contains("left out of out.mkv:") && !said.contains("is damaged"),
                "{later}: {said}"
            );
            folder.assert_counts("out.mkv", 0..150);
            assert_eq!(folder.tones("out.mkv"), [500, 1000, 1500], "{later}");
        }
        folder.run("-i in.ts --start 3 --codec ffv1 -o span.mkv");
        let span = folder.numbers("span.mkv");
        assert!(
            (74..=78).contains(&span.len()) && span[span.len() - 1] >= 148,
            "{later}: {span:?}"
        );
    }
    folder.shell("cat in.ts | $trilane run -y -i - --codec ffv1 -o piped.mkv").expect(0);
    folder.assert_counts("piped.mkv", 0..150);

    // Blu-ray's packets are longer, and a recording may start anywhere.
    folder.broadcast(
        "in.m2ts",
        &["-mpegts_m2ts_mode 1 -c:a ac3", "-mpegts_m2ts_mode 1 -c:a ac3 -c:v mpeg2video"],
    );
    folder.write("cut.m2ts", [&[0; 77], &folder.read("in.m2ts")[..]].concat());
    folder.run("-i cut.m2ts --codec ffv1 -o out.mkv");
    folder.assert_counts("out.mkv", 0..100);
}

#[test]
fn sound_after_a_gap_stays_with_its_picture() {
    let folder = Folder::new();
    // A transport stream's jumps of over ten seconds are closed up, and AVI has no timestamps.
    for (input, codec, end, outputs) in [
        ("in.ts", "ac3", 14, &["avi", "mkv", "webm"][..]),
        ("in.mkv", "mp2", 3, &["avi"]),
        ("in.mkv", "pcm_u8", 3, &["avi"]),
    ] {
        folder.ffmpeg(&format!(
            "-f lavfi -i color=s=64x48:r=25 -f lavfi -i sine=r=48000,volume=4 -t {} -af aselect=not(between(t\\,1\\,{end})) -c:a {codec} {input}",
            end + 1
        ));
        for output in outputs.iter().map(|output| format!("out.{output}")) {
            let said = folder.run(&format!("-i {input} -o {output}")).err;
            assert_eq!(
                said.contains("cannot hold sound that has a gap"),
                output == "out.avi",
                "{said}"
            );
            let sound = folder.samples(&output);
            let back = 12_000 + sound[12_000..].iter().position(|sample| *sample > 20).unwrap();
            assert!(back.abs_diff(end * 8000) < 500, "{codec} in {output} is back at {back}");
        }
    }
}

/// For each frame of a bar that moves two pixels a field: where it is in two neighbouring rows.
fn bar(folder: &Folder, name: &str) -> Vec<[usize; 2]> {
    let rows = folder.ffmpeg(&format!(
        "-i {name} -vf extractplanes=y,crop=192:2:0:16 -fps_mode passthrough -f rawvideo -"
    ));
    let place = |row: &[u8]| row.iter().position(|luma| *luma > 128).unwrap();
    rows.chunks(384).map(|frame| [place(&frame[..192]), place(&frame[192..])]).collect()
}

#[test]
fn each_frame_is_deinterlaced_by_its_own_field_order() {
    let folder = Folder::new();
    let mut whole = Vec::new();
    for (index, order) in ["", "tff", "bff", ""].into_iter().enumerate() {
        let (fields, flags) = match order {
            "" => ("framestep=2".into(), ""),
            _ => (format!("interlace={order}:0 -vf setfield={order}"), "-flags +ilme+ildct"),
        };
        whole.extend(folder.ffmpeg(&format!(
            "-f lavfi -i color=s=192x32:r=50:d=0.4,geq=16+219*between(X-2*N-{}\\,0\\,15):128:128,{fields} {flags} -q:v 1 -output_ts_offset {} -f mpegts -",
            40 * index,
            10.0 + 0.4 * index as f64,
        )));
    }
    folder.write("in.ts", whole);
    let is_interlaced = |frame: usize| (10..30).contains(&frame);

    // A flip makes the bottom field of the top one.
    for before in ["", "-e flip:vertical"] {
        folder.run(&format!("-i in.ts {before} -e deinterlace:rate=field -o fields.y4m"));
        let fields =
            (0..80).map(|field| [2 * if is_interlaced(field / 2) { field } else { field & !1 }; 2]);
        assert_eq!(bar(&folder, "fields.y4m"), fields.collect::<Vec<_>>(), "{before}");
    }
    folder
        .run("-i in.ts -e deinterlace -o frames.y4m")
        .says("leaves frames that are tagged progressive as they are");
    assert_eq!(bar(&folder, "frames.y4m"), (0..40).map(|frame| [4 * frame; 2]).collect::<Vec<_>>());

    folder.run("-i in.ts -o plain.y4m").says("changes from progressive to top-first at 0.40 s");
    let [plain, frames] = ["plain.y4m", "frames.y4m"].map(|name| folder.decode(name));
    let pairs = plain.chunks(plain.len() / 40).zip(frames.chunks(plain.len() / 40));
    assert!(pairs.enumerate().all(|(frame, (a, b))| (a != b) == is_interlaced(frame)));
}

#[test]
fn a_change_that_cannot_be_kept_is_named_for_what_it_is() {
    let folder = Folder::new();
    for (later, warning) in [
        (
            "-aspect 2",
            "changes to the aspect 2.00:1 in mid-stream; it is fitted into 1.33:1, with bars",
        ),
        ("-s 32x24", "changes to 32x24 yuv420p in mid-stream; it is converted to 64x48 yuv420p"),
        (
            "-bsf:v h264_metadata=matrix_coefficients=1",
            "changes to bt709 in limited range in mid-stream",
        ),
        (
            "-bsf:v h264_metadata=colour_primaries=9:transfer_characteristics=18",
            "changes to other colours (primaries 9, transfer 18)",
        ),
    ] {
        folder.broadcast("in.ts", &["", later]);
        let said = folder.run("-i in.ts -o null --no-audio").says(warning).err;
        assert_eq!(said.matches("warning").count(), 1, "{said}");
    }
    let graded = |peak| format!("-c:v libx265 -x265-params log-level=none:max-cll={peak},100");
    folder.broadcast("in.ts", &[&graded(1000), &graded(4000)]);
    folder.run("-i in.ts -o null").says("changes its HDR mastering metadata in mid-stream");
}

#[test]
fn a_track_is_named_by_its_code_if_its_codec_is_unknown_and_by_the_file_that_it_is_not_taken_from()
{
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "-i {COCKATOO} -t 0.3 -s 64x48 -c:a alac -timecode 01:00:00:00 plain.mov"
    ));
    let mut file = folder.read("plain.mov");
    let place = file.windows(4).position(|code| code == b"alac").unwrap();
    file[place..][..4].copy_from_slice(b"qqqq");
    folder.write("in.mov", file);
    folder.run("-i in.mov -o out.mkv").says("left out of out.mkv: sound (the unknown codec `qqqq`");
    folder.run("-i in.mov -o out.y4m").says("not taken from in.mov: the timecode");
}
