//! Bare frames and containers through standard input and output.

use crate::rig::{Folder, noise};

#[test]
fn bare_frames_go_in_and_out_whatever_they_hold() {
    let folder = Folder::new();
    let bytes = 3 * 64 * 36 * 3;
    // 0x47 starts each packet of a transport stream, and 0xff each frame of an MP3.
    for frames in [noise(1, bytes), vec![0; bytes], vec![0x47; bytes], vec![0xff; bytes]] {
        folder.write("in", &frames);
        let job = "cat in | $trilane run -i - --input-size 64x36 --input-format rgb24 -o - --container raw";
        assert!(folder.shell(job).expect(0).out == frames, "{:?}", &frames[..4]);
    }
}

#[test]
fn a_container_is_only_for_an_output_whose_name_has_none() {
    let folder = Folder::new();
    let job = "run -i pattern:bars --input-size 32x18 --frames 1 --container raw";
    assert_eq!(
        folder.trilane(&format!("{job} -o - -o out.y4m")).expect(0).out,
        folder.decode("out.y4m")
    );
    folder.trilane(&format!("{job} -o other.y4m")).expect(2).says("--container is only for");
    folder.trilane(&format!("{job} -o frames")).expect(0);
    assert_eq!(folder.read("frames"), folder.decode("out.y4m"));
}

#[cfg(feature = "ffmpeg")]
#[test]
fn each_container_goes_through_a_pipe_with_its_sound_and_comes_back_in() {
    let folder = Folder::new();
    folder
        .ffmpeg("-f lavfi -i testsrc2=64x48:10:1 -f lavfi -i sine=d=1 -c:v ffv1 -c:a flac in.mkv");
    let frames = folder.decode("in.mkv");
    for (container, format, codec) in [
        ("mkv", "matroska", "h264"),
        ("webm", "webm", "vp9"),
        ("mp4", "mp4", "h264"),
        ("mov", "mov", "h264"),
        ("ts", "mpegts", "h264"),
        ("nut", "nut", "rawvideo"),
    ] {
        let out = format!("$trilane run -i in.mkv -o - --container {container}");
        // A size does not make bare frames of a container.
        let back = "$trilane run -y -i - --input-size 64x48 -o back.y4m";
        folder
            .shell(&format!("{out} | tee piped | {back}; echo old >file; {out} >>file"))
            .expect(0);
        assert!(
            folder.probe("piped", "v", "format=format_name")[0].contains(format),
            "{container}"
        );
        assert_eq!(folder.probe("piped", "v", "stream=codec_name")[0], codec);
        let sound = folder.ffmpeg("-i piped -vn -ar 8000 -ac 1 -f u8 -").len();
        assert!((7900..8500).contains(&sound), "{container}: {sound}");
        let back = folder.decode("back.y4m");
        assert!(
            back.len() == frames.len() && crate::rig::psnr(&back, &frames) > 30.0,
            "{container}"
        );
        assert!(container != "nut" || back == frames);
        let (piped, file) = (folder.read("piped"), folder.read("file"));
        assert!(file.starts_with(b"old\n") && file.len() == piped.len() + 4, "{container}");
    }
    let lossless = "$trilane run -i in.mkv -o - --container nut --codec ffv1 | ffmpeg -v error -i - -an -f rawvideo -";
    assert!(folder.shell(lossless).expect(0).out == frames);
    let endless =
        "$trilane run -i pattern:bars --input-size 64x48 -o - --container ts | head -c 9000";
    assert_eq!(folder.shell(endless).expect(0).out.len(), 9000);
    assert!(
        folder
            .trilane("plan -i in.mkv -o - --container mp4 --codec h264")
            .expect(0)
            .text()
            .contains("standard output")
    );
}
