//! Long recordings, in files of one length.

use crate::rig::Folder;

fn files(folder: &Folder, inner: &str) -> Vec<String> {
    let found = folder.shell(&format!("LC_ALL=C; find {inner} -type f | sort")).expect(0).text();
    found.lines().map(String::from).collect()
}

#[test]
#[ignore = "slow"]
fn segments_start_on_key_frames_and_have_every_frame_and_packet_once() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 7, "");
    for (extension, codec) in [("mkv", "h264"), ("mp4", "hevc"), ("ts", "h264"), ("avi", "mpeg4")] {
        let outputs = format!("-o {extension}/%Y/cam-%H%M.{extension} -o whole.{extension}");
        folder
            .trilane(&format!("run -i clip.mp4 {outputs} --segment 0:02.4 --codec {codec}"))
            .expect(0);
        let parts = files(&folder, extension);
        let seen: Vec<_> = parts.iter().map(|name| folder.seen(name)).collect();
        assert_eq!(
            Vec::from_iter(seen.iter().map(|segment| segment.counts.len())),
            [60, 60, 55],
            "{parts:?}"
        );
        let counts: Vec<_> = seen.iter().flat_map(|segment| segment.counts.clone()).collect();
        assert_eq!(counts, Vec::from_iter((0..175).map(|frame| frame % 25)));
        if extension != "avi" {
            seen.iter().for_each(|segment| segment.is_in_sync());
        }
        let packets = |name: &String| folder.probe(name, "a", "packet=size").len();
        assert_eq!(
            parts.iter().map(packets).sum::<usize>(),
            packets(&format!("whole.{extension}"))
        );
    }
}

#[test]
fn a_taken_name_is_passed_over_and_a_name_is_a_pattern_only_with_segment() {
    let folder = Folder::new();
    let job = "-i pattern:bars --input-size 64x64 --duration 2";
    folder.run(&format!("{job} -o plain-%H%03d.mkv"));
    assert!(folder.path("plain-%H%03d.mkv").exists());
    folder.shell("mkdir cut; echo old >cut/02.mkv").expect(0);
    folder.trilane(&format!("run {job} -o cut/%02d.mkv --segment 1")).expect(0);
    assert_eq!(files(&folder, "cut"), ["cut/01.mkv", "cut/02.mkv", "cut/03.mkv"]);
    assert_eq!(folder.read("cut/02.mkv"), b"old\n");
    for (output, cause) in [
        ("a.mkv --segment 1", "needs the time or a number in its name"),
        ("a-%Q.mkv --segment 1", "no field of strftime"),
        ("a-%H.mkv --segment 0", "a second or more"),
        ("a-%H.y4m --segment 1", "--segment needs an output that ends in"),
        ("a.y4m --bitrate 1M", "--bitrate need an output"),
        ("a.mkv --bitrate 4", "--bitrate must be from"),
    ] {
        folder.trilane(&format!("run {job} -o {output}")).refuses(cause);
    }
}
