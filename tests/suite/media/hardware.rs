//! Codecs on devices.
//!
//! FFmpeg 9 has FFV1 and ProRes as Vulkan shaders, which run on Mesa's lavapipe. They take and give
//! frames as a video engine's codecs do. Of the other devices only the absence can be tested.

use super::UNEVEN;
use crate::rig::{Folder, psnr};

/// A folder whose programs find no driver for a video engine, whatever the machine has.
fn without_devices() -> Folder {
    let mut folder = Folder::new();
    let nowhere = folder.path("nowhere").display().to_string();
    folder.environment.push(("CUDA_VISIBLE_DEVICES", "-1".into()));
    for variable in ["LIBVA_DRIVERS_PATH", "VK_ICD_FILENAMES", "VK_DRIVER_FILES"] {
        folder.environment.push((variable, nowhere.clone()));
    }
    folder
}

#[test]
fn an_encoder_without_its_device_names_the_cause_before_any_file_is_touched() {
    let folder = without_devices();
    let present = String::from_utf8(folder.ffmpeg("-encoders")).unwrap();
    for (codec, cause) in [
        ("h264_vaapi", "64x64 nv12 here (vaapi on /dev/dri/renderD"),
        ("hevc_vaapi --format yuv420p10", "64x64 p010le here (vaapi on /dev/dri/renderD"),
        ("hevc_nvenc", "cuda"),
        ("h264_qsv", "64x64 nv12 here ("),
        ("h264_vulkan", "64x64 nv12 here (vulkan: "),
        ("vp8_v4l2m2m", "could not find a valid device"),
    ] {
        let name = codec.split(' ').next().unwrap();
        folder.write("a.mkv", "precious");
        let job = "run -y -i pattern:bars --input-size 64x64 --frames 1 -o first.raw -o a.mkv";
        let outcome = folder.trilane(&format!("{job} --codec {codec}")).expect(1);
        if present.contains(name) {
            let said = outcome.says(&format!("{name} cannot encode")).says("another --codec").err;
            assert!(said.to_lowercase().contains(&cause.to_lowercase()), "{said}");
        } else {
            outcome.fails(&format!("this FFmpeg has no video encoder `{name}`"));
        }
        assert!(folder.read("a.mkv") == b"precious" && !folder.path("first.raw").exists());
    }
}

#[test]
fn a_wrong_request_of_a_hardware_codec_is_told_from_a_missing_device() {
    let folder = without_devices();
    for (job, words) in [
        ("--codec h264_vaapi --format rgba", "give --format one of nv12, p010le"),
        ("--codec h264_vaapi --codec-option rcmode=CQP", "did you mean `rc_mode`"),
        ("--decoder vapi", "did you mean `vaapi`"),
    ] {
        folder.trilane(&format!("run -i pattern:bars -o a.mkv {job}")).expect(2).says(words);
    }
}

#[test]
fn without_its_device_a_decoder_gives_way_to_software_and_says_why() {
    let folder = without_devices();
    folder.clip("in.mkv", "-an -frames 9");
    let expected = folder.decode("in.mkv");
    for (decoder, causes) in [
        ("vaapi", &["(vaapi on /dev/dri/renderD"][..]),
        ("cuda", &["(cuda: "]),
        ("vulkan", &["(vulkan: "]),
        ("auto", &["(cuda: ", "; vaapi on /dev/dri/renderD"]),
    ] {
        let outcome = folder.run(&format!("-i in.mkv -o out.raw --decoder {decoder}"));
        let said = outcome.says("warning: in.mkv is decoded in software").err;
        assert!(causes.iter().all(|cause| said.contains(cause)), "{said}");
        assert!(folder.read("out.raw") == expected, "{decoder}");
    }
    for job in ["", "--decoder software"] {
        assert!(!folder.run(&format!("-i in.mkv -o null {job}")).err.contains("warning"));
    }
    folder.write("job.toml", "input = 'in.mkv'\ndecoder = 'cuda'\noutput = 'null'");
    folder.run("-c job.toml").says("in software (cuda: ");
}

#[test]
fn what_no_device_could_decode_is_named() {
    let folder = Folder::new();
    folder.clip("in.avi", "-an -frames 2 -c:v huffyuv -pix_fmt yuv422p");
    folder.run("-i in.avi -o null --decoder vaapi").says("cannot decode huffyuv with it");
    folder.clip("in.webm", "-an -frames 2 -pix_fmt yuva420p");
    folder.run("-i in.webm -o null --decoder auto").says("no device decodes its alpha");
    folder.run("-i pattern:bars --frames 1 -o null --decoder auto").says("--decoder is only for");
}

/// V4L2's encoders never give them sooner. x264 and x265 can be told not to.
#[test]
fn parameter_sets_that_come_only_with_the_first_frame_reach_the_header() {
    let folder = Folder::new();
    folder.footage("in.y4m", "160x90", "yuv420p", 5);
    for (codec, name) in [("h264", "a.mkv"), ("hevc", "a.mkv"), ("h264", "a.mp4 --realtime")] {
        folder.run(&format!(
            "-i in.y4m --codec {codec} --codec-option flags=-global_header -o {name}"
        ));
        let name = name.split(' ').next().unwrap();
        assert!(folder.probe(name, "v", "stream=extradata_size")[0].parse::<u32>().unwrap() > 20);
        assert!(
            psnr(&folder.decode(name)[..160 * 90], &folder.decode("in.y4m")[..160 * 90]) > 35.0
        );
    }
}

#[test]
#[cfg_attr(not(ffmpeg_9_0), ignore = "needs FFmpeg 9: make test-current")]
fn frames_reach_a_vulkan_encoder_whole_with_their_times_and_tags_with_a_new_ffmpeg() {
    let folder = Folder::new();
    let tags = "-color_range pc -vf setparams=colorspace=bt470bg:range=pc";
    folder.clip("even.mkv", &format!("-an -frames 20 -c:v ffv1 -pix_fmt yuv444p {tags}"));
    folder.ffmpeg(&format!("-i even.mkv {UNEVEN} -color_range pc -c:v ffv1 in.mkv"));
    let outcome = folder.run("-q -i in.mkv -o out.mkv --codec ffv1_vulkan");
    assert_eq!(outcome.err, "");
    assert!(folder.decode("out.mkv") == folder.decode("in.mkv"));
    assert_eq!(folder.times("out.mkv"), folder.times("in.mkv"));
    let found = folder.probe("out.mkv", "v", "stream=pix_fmt,color_range,color_space");
    assert_eq!(found, ["yuv444p,pc,bt470bg"]);
}

#[test]
#[cfg_attr(not(ffmpeg_9_0), ignore = "needs FFmpeg 9: make test-current")]
fn frames_come_from_a_vulkan_decoder_as_from_software_with_a_new_ffmpeg() {
    let folder = Folder::new();
    folder.clip("in.mkv", &format!("-an -frames 20 -c:v ffv1 -level 3 -g 4 {UNEVEN}"));
    for script in [
        "$trilane run -y -i in.mkv",
        "$trilane run -y -i in.mkv --start 0.6",
        "cat in.mkv | $trilane run -y -i -",
    ] {
        folder.shell(&format!("{script} -o software.mkv --codec ffv1")).expect(0);
        let outcome =
            folder.shell(&format!("{script} -o out.mkv --codec ffv1 -v --decoder vulkan"));
        assert!(!outcome.expect(0).says("is decoded by vulkan").err.contains("warning"));
        assert!(folder.decode("out.mkv") == folder.decode("software.mkv"), "{script}");
        assert_eq!(folder.times("out.mkv"), folder.times("software.mkv"), "{script}");
    }
    assert!(folder.decode("out.mkv") == folder.decode("in.mkv"));
}

/// Lavapipe has no H.264. The format and the size are such that a GPU is likely to refuse them too.
#[test]
#[cfg_attr(not(ffmpeg_9_0), ignore = "needs FFmpeg 9: make test-current")]
fn a_device_that_is_there_but_lacks_the_codec_says_so_and_a_pipe_loses_no_frame_with_a_new_ffmpeg()
{
    let folder = Folder::new();
    folder.clip("in.ts", "-an -frames 12 -pix_fmt yuv422p10le");
    let script = "cat in.ts | $trilane run -y -i - -o out.raw --decoder vulkan";
    folder.shell(script).expect(0).says("is decoded in software (vulkan: ");
    assert!(folder.read("out.raw") == folder.decode("in.ts"));
    let job = "run -i pattern:bars --input-size 8x8 -o a.mkv --codec h264_vulkan";
    folder.trilane(job).fails("h264_vulkan cannot encode 8x8 nv12 here (vulkan: ");
}
