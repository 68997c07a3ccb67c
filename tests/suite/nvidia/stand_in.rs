//! The stand-in itself, judged by the `ffmpeg` program alone.

use crate::rig::{Folder, distance};

const NOISE: &str = "-f lavfi -i testsrc2=s=100x70:d=0.4,noise=alls=60:allf=t";

#[test]
fn ffmpeg_gets_from_its_decoder_what_it_was_taught() {
    let folder = Folder::new().with_nvidia();
    for (name, codec, format) in [
        ("h264.mp4", "libx264", "nv12"),
        ("hevc.mkv", "libx265 -pix_fmt yuv420p10le", "p010le"),
        ("vp9.webm", "libvpx-vp9 -lag-in-frames 0 -cpu-used 8 -crf 10", "nv12"),
        ("av1.mkv", "libaom-av1 -lag-in-frames 0 -usage realtime -cpu-used 8 -crf 10", "nv12"),
        ("mjpeg.avi", "mjpeg -pix_fmt yuvj420p", "nv12"),
    ] {
        folder.ffmpeg(&format!("{NOISE} -c:v {codec} {name}"));
        folder.teach_decoder(name);
        // The default decoder for AV1 has no hardware path.
        let decoder = if name == "av1.mkv" { "-c:v av1" } else { "" };
        let range = if name == "mjpeg.avi" { "pc" } else { "tv" };
        let raw = format!("scale=in_range={range}:out_range={range},format={format} -f rawvideo -");
        let hardware = folder.ffmpeg(&format!(
            "-hwaccel cuda -hwaccel_output_format cuda {decoder} -i {name} -vf hwdownload,format={format},{raw}"
        ));
        assert_eq!(
            distance(&hardware, &folder.ffmpeg(&format!("-i {name} -vf {raw}"))),
            0,
            "{name}"
        );
        assert_eq!(folder.driver_log()[0], "decoder 0");
    }
}

#[test]
fn its_encoder_is_lossless_and_reorders_frames() {
    let folder = Folder::new().with_nvidia();
    let source = folder.ffmpeg(&format!("{NOISE} -f rawvideo -"));
    for format in ["nv12", "yuv420p"] {
        for (upload, memory) in [("", "host"), (",hwupload", "cuda")] {
            let device = "-init_hw_device cuda=gpu -filter_hw_device gpu";
            let codec = "-c:v h264_nvenc -bf 2 -g 8";
            folder.ffmpeg(&format!("{device} {NOISE} -vf format={format}{upload} {codec} out.mp4"));
            assert_eq!(distance(&folder.decode("out.mp4"), &source), 0, "{format} {memory}");
            let made = format!("encoder 0 {memory} ");
            assert!(folder.driver_log().iter().any(|line| line.starts_with(&made)));
        }
    }
    let times = folder.probe("out.mp4", "v", "packet=pts_time");
    assert_eq!(times[..4], ["0.000000", "0.120000", "0.040000", "0.080000"]);
}
