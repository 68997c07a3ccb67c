//! A file over HTTP is a file.

use std::sync::atomic::Ordering::Relaxed;

use super::{together, web::Web};
use crate::rig::Folder;

const LOSSLESS: &str = "--codec ffv1";

#[test]
fn every_frame_and_sample_comes_however_the_server_behaves() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 4, "");
    folder.run(&format!("-i clip.mp4 -o local.mkv {LOSSLESS}"));
    let content =
        |name: &str| (folder.decode(name), folder.ffmpeg(&format!("-i {name} -f s16le -")));
    let wanted = content("local.mkv");
    together(["good", "plain", "endless", "flaky", "flaky-plain", "short"], |manner| {
        let url = format!("{}/{manner}/clip.mp4", Web::new(&folder).url);
        let outcome = folder.trilane(&format!("run -i {url} -o {manner}.mkv {LOSSLESS}"));
        assert_eq!(outcome.expect(0).err.contains("states no length"), manner == "endless");
        assert!(content(&format!("{manner}.mkv")) == wanted, "{manner}");
    });
}

#[test]
fn a_span_seeks_in_a_file_and_in_the_best_variant_of_a_finished_playlist() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 30, "-g 1 -crf 2 -movflags faststart");
    let web = Web::new(&folder);
    folder.run("-i clip.mp4 --start 25.2 --duration 1 --no-audio -o local.y4m");
    folder.run(&format!(
        "-i {}/good/clip.mp4 --start 25.2 --duration 1 --no-audio -o file.y4m",
        web.url
    ));
    assert!(folder.read("file.y4m") == folder.read("local.y4m"));
    assert!(web.bytes.load(Relaxed) < folder.read("clip.mp4").len() * 2 / 3);

    folder.ffmpeg("-i clip.mp4 -c copy -an -hls_playlist_type vod best.m3u8 -s 80x48 -an -hls_playlist_type vod small.m3u8");
    folder.write("all.m3u8", "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000\nsmall.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=9000\nbest.m3u8\n");
    folder.run(&format!("-i {}/good/all.m3u8 --start 25.2 --duration 1 -o playlist.y4m", web.url));
    assert!(folder.decode("playlist.y4m") == folder.decode("local.y4m"));
    std::fs::remove_file(folder.path("best7.ts")).unwrap();
    folder
        .trilane(&format!("run -i {}/good/best.m3u8 -o null", web.url))
        .expect(1)
        .says("a part of it is missing");
}

#[test]
fn a_playlist_and_its_segments_need_no_extension_and_may_break_off() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 3, "-an -g 5");
    folder.ffmpeg("-i clip.mp4 -c copy -f hls -hls_time 1 -hls_playlist_type vod -hls_segment_filename piece%d list");
    let wanted = folder.decode("clip.mp4");
    assert!(folder.read("piece1").len() > 9000);
    together(["good", "short"], |manner| {
        folder.run(&format!("-i {}/{manner}/list -o {manner}.y4m", Web::new(&folder).url));
        assert!(folder.decode(&format!("{manner}.y4m")) == wanted, "{manner}");
    });
}

#[test]
fn a_playlist_of_ranges_needs_a_server_that_takes_them() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 8, "-an");
    folder.ffmpeg("-i clip.mp4 -c copy -hls_playlist_type vod -hls_flags single_file one.m3u8");
    let web = Web::new(&folder);
    folder.run(&format!("-i {}/good/one.m3u8 -o out.y4m", web.url));
    assert!(folder.decode("out.y4m") == folder.decode("clip.mp4"));
    let job = format!("run -i {}/plain/one.m3u8 -o null", web.url);
    folder.trilane(&job).expect(1).says("the server takes no ranges");
}

#[test]
#[ignore = "slow"]
fn a_download_that_cannot_go_on_fails_clearly_and_keeps_the_old_output() {
    let folder = Folder::new();
    folder.counting_clip("clip.mkv", 20, "");
    let web = Web::new(&folder);
    together(
        [("broken", "has closed the connection"), ("stuck", "has been silent")],
        |(manner, cause)| {
            folder.write(&format!("{manner}.mkv"), "old");
            let job = format!(
                "run -y -i {}/{manner}/clip.mkv -o {manner}.mkv --network-timeout 1",
                web.url
            );
            folder.trilane(&job).expect(1).says("the download broke off at byte").says(cause);
            assert_eq!(folder.read(&format!("{manner}.mkv")), b"old");
        },
    );
    folder.write("page", "<html>Please log in</html>");
    folder.trilane(&format!("run -i {}/good/page -o null", web.url)).fails("may be a web page");
}

#[test]
fn a_resumed_job_sees_that_a_download_has_changed_far_from_its_start() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc=s=160x120:d=3 -c:v rawvideo -pix_fmt yuv420p clip.avi");
    let job = format!("run -i {}/good/clip.avi -o out.mkv --resume", Web::new(&folder).url);
    folder.trilane(&job).expect(0);
    folder.trilane(&job).expect(0).says("is done already");
    let mut bytes = folder.read("clip.avi");
    bytes[2_000_000] ^= 0xff;
    folder.write("clip.avi", bytes);
    folder.trilane(&job).fails("differs in the input");
}

#[test]
fn the_report_blames_a_slow_download() {
    let folder = Folder::new();
    folder.counting_clip("clip.mkv", 12, "-g 5");
    folder.run(&format!(
        "-i {}/slow/clip.mkv -o null --no-audio --trace trace.json",
        Web::new(&folder).url
    ));
    let report = folder.trilane("report trace.json").expect(0).text();
    assert!(
        report.contains("The network, not a lane") && !report.contains("faster disk"),
        "{report}"
    );
}
