//! Jobs that end in NVENC. The stand-in is lossless, so a file decodes to the very frames it was given.

use crate::rig::{Folder, distance};

const NVENC: &str = "--codec h264_nvenc";

fn with_footage(frames: usize) -> Folder {
    let folder = Folder::new().with_nvidia();
    folder.footage("in.y4m", "96x64", "yuv420p", frames);
    folder
}

fn assert_is_the_input(folder: &Folder, name: &str) {
    assert_eq!(distance(&folder.decode(name), &folder.decode("in.y4m")), 0, "{name}");
}

#[test]
fn b_frames_are_decoded_before_they_are_shown_in_each_container() {
    let folder = with_footage(11);
    folder.run(&format!("-i in.y4m {NVENC} -o out.mp4 -o out.mkv -o out.ts"));
    for name in ["out.mp4", "out.mkv", "out.ts"] {
        assert_is_the_input(&folder, name);
        let times = folder.probe(name, "v", "packet=pts_time");
        let mut shown: Vec<f64> = times.iter().map(|time| time.parse().unwrap()).collect();
        assert!(!shown.is_sorted(), "{name} has no B-frames");
        shown.sort_by(f64::total_cmp);
        // The footage has 20 frames a second.
        assert!(shown.windows(2).all(|two| (two[1] - two[0] - 0.05).abs() < 1e-4), "{shown:?}");
    }
}

#[test]
fn interlaced_video_is_encoded_as_frames_with_a_warning() {
    let folder = with_footage(3);
    folder.ffmpeg("-i in.y4m -vf setfield=tff fields.y4m");
    let job = format!("-i fields.y4m {NVENC} -o out.mkv");
    folder.run(&job).says("is encoded as frames").says("`deinterlace`");
    assert_is_the_input(&folder, "out.mkv");
    assert!(!folder.run(&format!("-e deinterlace {job}")).err.contains("warning"));
}

#[test]
fn hdr_gets_8_bits_with_a_warning_unless_more_were_asked_for() {
    let folder = with_footage(2);
    let tags = "setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc";
    folder.ffmpeg(&format!("-i in.y4m -vf format=yuv420p10,{tags} -c:v ffv1 hdr.mkv"));
    let job = format!("-i hdr.mkv {NVENC} -o out.mp4");
    let refused = folder.trilane(&format!("run {job} --format yuv420p10")).expect(1);
    refused.says("--codec hevc_nvenc").says("`tonemap`");
    assert!(!folder.path("out.mp4").exists());
    folder.run(&job).says("gets 8").says("--codec hevc_nvenc").says("`tonemap`");
    assert_eq!(
        folder.probe("out.mp4", "v", "stream=pix_fmt,color_transfer"),
        ["yuv420p,smpte2084"]
    );
    assert_is_the_input(&folder, "out.mp4");
    assert!(!folder.run(&format!("-e tonemap {job}")).err.contains("warning"));
}

#[test]
fn a_bit_rate_caps_a_quality_and_a_constant_quantiser_gets_a_warning() {
    let folder = with_footage(2);
    let run = |option: &str| {
        let said = folder.run(&format!("-i in.y4m {NVENC} --bitrate 3M {option} -o out.mkv")).err;
        let made = folder.driver_log().into_iter().find(|line| line.starts_with("encoder"));
        (made.unwrap().splitn(4, ' ').last().unwrap().to_owned(), said)
    };
    for (option, expected) in
        [("", "vbr 3000000 3000000"), ("--codec-option cq=25", "vbr 0 3000000")]
    {
        let (rates, said) = run(option);
        assert!(rates == expected && !said.contains("warning"), "{rates}: {said}");
    }
    let (rates, said) = run("--codec-option qp=25");
    assert!(rates.starts_with("constqp"), "{rates}");
    assert!(said.contains("--bitrate is no cap") && said.contains("`cq`"), "{said}");
}
