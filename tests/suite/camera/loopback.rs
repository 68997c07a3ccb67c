//! The virtual camera: trilane feeding it, and trilane reading what others feed it.

use std::process::Child;

use crate::rig::{Folder, Outcome, TRILANE, signal, wait_until};

fn wait_for_feeder(folder: &Folder) {
    wait_until("a feeder", || folder.shell("v4l2-ctl -d9 -V").status == Some(0));
}

fn stop(child: Child) -> Outcome {
    signal(&child, "INT");
    Outcome::after(child)
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn ffmpeg_reads_the_virtual_camera_with_its_rate_and_tags_and_may_come_again() {
    let folder = Folder::new();
    let pattern = "-i pattern:bars --input-size 66x36 --input-rate 10 --input-matrix bt709";
    let child = folder
        .command(TRILANE, &format!("run {pattern} -o /dev/video9 -o all.yuv"))
        .spawn()
        .unwrap();
    wait_for_feeder(&folder);
    let described = folder.shell("v4l2-ctl -d9 -V -P").expect(0).text();
    for part in ["66/36", "YU12", "Rec. 709", "Limited Range", "10.000"] {
        assert!(described.contains(part), "{described}");
    }
    let seen = [(); 2].map(|()| {
        folder.ffmpeg("-f v4l2 -i /dev/video9 -frames 3 -fps_mode passthrough -f rawvideo -")
    });
    folder.trilane(&format!("run {pattern} -o /dev/video9")).fails("another program feeds it");
    stop(child).expect(0);
    let all = folder.read("all.yuv");
    assert!(seen[0] != seen[1] && seen.concat().len() == 6 * 66 * 54);
    assert!(
        seen.concat().chunks(66 * 54).all(|frame| all.chunks(66 * 54).any(|sent| sent == frame))
    );
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn a_file_is_played_at_its_own_speed() {
    let folder = Folder::new();
    folder.write("in.yuv", vec![99; 21 * 64 * 54]);
    // The device must be free again after the first run.
    folder.run("-i in.yuv --input-size 64x36 --frames 1 -o /dev/video9");
    folder.run("-i in.yuv --input-size 64x36 --input-rate 5 -o /dev/video9 --stats s.json");
    assert!(folder.json("s.json")["seconds"].as_f64().unwrap() >= 4.0);
    folder.trilane("run -i pattern:bars -o /dev/video0").fails("it is a real camera");
}

/// Feeds the device with `frames`, over and over, as a camera of that format would. The two
/// ioctls are `VIDIOC_S_FMT` and `VIDIOC_STREAMON`.
const FEEDER: &str = r#"
import fcntl, itertools, os, struct, sys, time
fourcc, *names = sys.argv[1:]
device = os.open("/dev/video9", os.O_RDWR)
pix = struct.pack("I4xII4sIII", 2, 160, 120, fourcc.encode(), 1, 0, 1 << 17)
fcntl.ioctl(device, 0xC0D05605, pix.ljust(208, b"\0"))
fcntl.ioctl(device, 0x40045612, struct.pack("I", 2))
for frame in itertools.cycle([open(name, "rb").read() for name in names]):
    os.write(device, frame)
    time.sleep(0.1)
"#;

/// The frames that trilane gets of a camera that sends `files`, and its statistics.
fn through_camera(folder: &Folder, fourcc: &str, files: &str) -> (Vec<u8>, serde_json::Value) {
    folder.write("feed.py", FEEDER);
    let feeder = folder.command("python3", &format!("feed.py {fourcc} {files}")).spawn().unwrap();
    wait_for_feeder(folder);
    let outcome = folder.trilane("run -y -v -i /dev/video9 --duration 3 -o out.raw --stats s.json");
    stop(feeder);
    outcome.expect(0).says("no pass");
    (folder.read("out.raw"), folder.json("s.json"))
}

#[test]
#[ignore = "needs scripts/with-camera"]
#[cfg(feature = "ffmpeg")]
fn mjpeg_without_tables_and_with_stray_bytes_is_decoded_to_its_planes() {
    let folder = Folder::new();
    for chroma in ["yuvj422p", "yuvj420p"] {
        folder.ffmpeg(&format!(
            "-f lavfi -i testsrc2=s=160x120 -frames 1 -pix_fmt {chroma} -huffman default whole.jpg"
        ));
        let mut jpeg = folder.read("whole.jpg");
        let tables = jpeg.windows(2).position(|marker| marker == [0xff, 0xc4]).unwrap();
        jpeg.drain(
            tables
                ..tables
                    + 2
                    + usize::from(u16::from_be_bytes([jpeg[tables + 2], jpeg[tables + 3]])),
        );
        folder.write("good", [&[0, 0xff][..], &jpeg, &[0; 9]].concat());
        folder.write("cut", &jpeg[..jpeg.len() / 2]);
        let (frames, stats) = through_camera(&folder, "MJPG", "good good good cut");
        let expected = folder.decode("whole.jpg");
        assert!(frames.chunks(expected.len()).all(|frame| frame == expected), "{chroma}");
        assert!(stats["frames_dropped"].as_u64().unwrap() > 0, "{stats}");
    }
}

#[test]
#[ignore = "needs scripts/with-camera"]
#[cfg(feature = "ffmpeg")]
fn an_h264_camera_is_decoded() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=160x120 -frames 4 -pix_fmt yuv420p -c:v libx264 -bf 0 -f image2 %d.h264");
    folder.shell("cat 1.h264 2.h264 3.h264 4.h264 >all.h264").expect(0);
    let (frames, expected) = (
        through_camera(&folder, "H264", "1.h264 2.h264 3.h264 4.h264").0,
        folder.decode("all.h264"),
    );
    let distinct = |video: &[u8]| {
        video.chunks(160 * 180).map(<[u8]>::to_vec).collect::<std::collections::BTreeSet<_>>()
    };
    assert!(distinct(&frames).len() > 1 && distinct(&frames).is_subset(&distinct(&expected)));
}
