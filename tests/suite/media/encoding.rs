//! What comes out.

use super::UNEVEN;
use crate::rig::{Folder, distance, psnr};

const TAGS: &str =
    "stream=sample_aspect_ratio,color_range,color_space,color_transfer,color_primaries";

#[test]
#[ignore = "slow"]
fn each_container_gets_its_default_codec_and_every_frame_at_its_time() {
    let folder = Folder::new();
    let tags =
        "-colorspace bt470bg -color_primaries bt470bg -color_trc bt709 -color_range tv -aspect 2";
    folder.clip(
        "in.mp4",
        &format!("-an -pix_fmt yuv444p -crf 8 {UNEVEN} {tags} -metadata title=Polly"),
    );
    folder.run("-i in.mp4 -o a.mp4 -o a.mov -o a.mkv -o a.webm");
    let expected = folder.ffmpeg("-i in.mp4 -fps_mode passthrough -pix_fmt yuv420p -f rawvideo -");
    for (name, codec) in
        [("a.mp4", "h264"), ("a.mov", "h264"), ("a.mkv", "h264"), ("a.webm", "vp9")]
    {
        assert_eq!(
            folder.probe(name, "v", "stream=codec_name,pix_fmt"),
            [format!("{codec},yuv420p")]
        );
        assert_eq!(folder.times(name), folder.times("in.mp4"), "{name}");
        assert_eq!(folder.probe(name, "v", TAGS), folder.probe("in.mp4", "v", TAGS), "{name}");
        assert_eq!(folder.probe(name, "v", "format_tags=title"), ["Polly"]);
        assert!(psnr(&folder.decode(name), &expected) > 40.0, "{name}");
    }
}

#[test]
fn a_broadcast_rate_stays_exact() {
    let folder = Folder::new();
    folder.run("-i pattern:bars --input-size 64x36 --input-rate 30000/1001 --frames 30 -o a.mp4");
    assert_eq!(
        folder.probe("a.mp4", "v", "stream=r_frame_rate,duration,nb_frames"),
        ["30000/1001,1.001000,30"]
    );
}

#[test]
#[ignore = "slow"]
fn other_codecs_keep_ten_bits_and_hdr_tags() {
    let folder = Folder::new();
    let tags = "-frames 5 -an -vf setsar=1,setparams=colorspace=bt2020nc:color_primaries=bt2020:range=tv:color_trc";
    for (curve, name, codec, expected) in [
        ("smpte2084", "a.mp4", "hevc", "hevc,yuv420p10le"),
        ("arib-std-b67", "a.mp4", "h264", "h264,yuv420p10le"),
        ("bt709", "a.mp4", "h264", "h264,yuv420p"),
        ("smpte2084", "a.webm", "av1", "av1,yuv420p10le"),
        ("arib-std-b67", "a.mov", "prores", "prores,yuv422p10le"),
        ("smpte2084", "a.mkv", "ffv1", "ffv1,yuv422p10le"),
    ] {
        folder.clip("in.mkv", &format!("-c:v ffv1 -pix_fmt yuv422p10le {tags}={curve}"));
        let outcome = folder.run(&format!("-q -i in.mkv -o {name} --codec {codec}"));
        assert_eq!(outcome.err, "");
        assert_eq!(folder.probe(name, "v", "stream=codec_name,pix_fmt"), [expected]);
        // ProRes has no tag for its range, and only some versions of FFmpeg state one for it.
        let tags = if codec == "prores" { TAGS.replace("color_range,", "") } else { TAGS.into() };
        assert_eq!(folder.probe(name, "v", &tags), folder.probe("in.mkv", "v", &tags), "{codec}");
        assert_eq!(folder.times(name), [0, 50, 100, 150, 200]);
    }
    assert!(folder.decode("a.mkv") == folder.decode("in.mkv"));
}

#[test]
fn interlacing_is_kept() {
    let folder = Folder::new();
    for (order, expected) in [("tff", "1,1"), ("bff", "1,0")] {
        folder.clip(
            "in.ts",
            &format!(
                "-an -frames 4 -s 160x96 -r 25 -vf setfield={order} -c:v mpeg2video -flags +ildct"
            ),
        );
        folder.run("-i in.ts -o a.mp4 -o a.mkv -o a.y4m");
        for name in ["a.mp4", "a.mkv", "a.y4m"] {
            assert!(
                folder.probe(name, "v", "frame=interlaced_frame,top_field_first")[0]
                    .starts_with(expected),
                "{name} {order}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn bars_keep_their_colours_through_any_matrix_and_range() {
    let folder = Folder::new();
    let bars = "-i pattern:bars --input-size 64x36 --frames 1 --input-format yuv444p";
    folder.run(&format!("{bars} -o bars.rgb"));
    for matrix in ["bt601", "bt709", "bt2020"] {
        for range in ["limited", "full"] {
            folder.run(&format!(
                "{bars} --matrix {matrix} --range {range} --format yuv444p10 --codec ffv1 -o a.mkv"
            ));
            folder.run("-i a.mkv -o ours.rgb");
            let theirs = folder.ffmpeg("-i a.mkv -vf scale=flags=accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -");
            for found in [folder.read("ours.rgb"), theirs] {
                assert!(distance(&found, &folder.read("bars.rgb")) <= 1, "{matrix} {range}");
            }
        }
    }
}

#[test]
fn codec_options_reach_the_encoder() {
    let folder = Folder::new();
    folder.footage("in.y4m", "160x90", "yuv420p", 9);
    folder.run("-i in.y4m -o a.mp4 --codec-option qp=0 --codec-option g=4");
    assert!(folder.decode("a.mp4") == folder.decode("in.y4m"));
    folder.run("-i in.y4m -o b.mp4");
    assert!(String::from_utf8_lossy(&folder.read("b.mp4")).contains("open_gop=0"));
    assert_eq!(
        folder
            .probe("a.mp4", "v", "packet=flags")
            .iter()
            .filter(|flags| flags.starts_with('K'))
            .count(),
        3
    );
}

#[test]
fn what_cannot_be_encoded_gets_the_fix_before_any_file_is_touched() {
    let folder = Folder::new();
    for (job, status, words) in [
        ("--codec nonesuch", 1, "no video encoder `nonesuch`; give --codec one of h264"),
        ("--codec-option presett=fast", 2, "did you mean `preset`"),
        ("--codec-option crf=low", 2, "`low` is no value for libx264's option crf"),
        ("--codec-option preset=brisk", 1, "check each --codec-option"),
        ("--codec prores", 2, "a.mp4 cannot hold prores; end its name in .mkv"),
        ("--format rgba", 2, "libx264 cannot encode rgba; give --format one of yuv420p"),
        ("-o a.xyz", 2, "end it in .mp4"),
    ] {
        folder.write("a.mp4", "precious");
        folder
            .trilane(&format!("run -y -i pattern:bars --frames 1 -o first.raw -o a.mp4 {job}"))
            .expect(status)
            .says(words);
        assert!(folder.read("a.mp4") == b"precious" && !folder.path("first.raw").exists(), "{job}");
    }
    for fix in ["--format yuv444p -o a.mp4", "-o a.webm", "--codec ffv1 -o a.mkv"] {
        folder.run(&format!("-i pattern:bars --frames 1 --input-size 19x19 {fix}"));
    }
}

#[test]
fn mpeg_2_keeps_its_rate_and_no_encoder_prints() {
    let folder = Folder::new();
    let job = "-q -i pattern:bars --input-size 64x64 --frames 3 -o a.mkv --codec";
    for codec in ["libsvtav1", "hevc --codec-option x265-params=ref=2", "mpeg2video"] {
        assert_eq!(folder.run(&format!("{job} {codec}")).err, "", "{codec}");
    }
    assert_eq!(folder.times("a.mkv"), [0, 33, 67]);
}

#[test]
fn colour_tags_with_reserved_numbers_become_unspecified() {
    let folder = Folder::new();
    folder.clip("in.mp4", "-bsf:v h264_metadata=colour_primaries=3:transfer_characteristics=99");
    folder.run("-i in.mp4 -o a.mp4");
    assert_eq!(
        folder.probe("a.mp4", "v", "stream=color_primaries,color_transfer"),
        ["unknown,unknown"]
    );
}
