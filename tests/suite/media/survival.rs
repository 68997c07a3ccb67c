//! A recording outlives a kill, a full disk and the failure of another output.

use crate::rig::{Folder, Outcome, TRILANE, signal};

const LIVE: &str = "-i pattern:bars --input-size 160x90 --realtime";
const FRAME_BYTES: u64 = 160 * 135;

#[test]
fn after_a_kill_all_but_the_last_second_plays() {
    let folder = Folder::new();
    let names = ["a.mp4", "a.mov", "a.mkv", "a.webm", "a.y4m"];
    let child =
        folder.command(TRILANE, &format!("run {LIVE} -o {}", names.join(" -o "))).spawn().unwrap();
    folder.wait_for("a.y4m", 100 * FRAME_BYTES);
    signal(&child, "KILL");
    Outcome::after(child);
    let recorded = *folder.times("a.y4m").last().unwrap();
    for name in names {
        let played = *folder.times(name).last().unwrap();
        assert!(played > recorded - 1500, "{name}: {played} of {recorded} ms");
    }
}

#[test]
fn on_a_full_disk_a_recording_ends_whole() {
    let folder = Folder::new();
    for name in ["a.mp4", "a.mkv"] {
        let job = format!(
            "ulimit -f 30; $trilane run {LIVE} -o {name} --codec-option qp=0 --stats s.json -y"
        );
        folder.shell(&job).expect(1).says(&format!("cannot write {name}"));
        let (played, written) = (
            folder.times(name).len() as u64,
            folder.json("s.json")["frames_out"].as_u64().unwrap(),
        );
        assert!(played > 0 && played + 45 > written, "{name}: {played} of {written}");
        let decoded =
            Outcome::of(&mut folder.command("ffmpeg", &format!("-v error -i {name} -f null -")));
        assert_eq!(decoded.expect(0).err, "", "{name}");
    }
}

#[test]
fn one_output_that_fails_or_closes_does_not_end_the_others() {
    let folder = Folder::new();
    let job = "$trilane run -y -i pattern:bars --input-size 160x90 --frames 90 -o a.mkv";
    folder
        .shell(&format!("ulimit -f 200; {job} -o a.y4m"))
        .expect(1)
        .says("the other outputs go on");
    assert_eq!(folder.times("a.mkv").len(), 90);
    let quiet = folder.shell(&format!("{job} -q -o - | head -c 9")).expect(0);
    assert_eq!((quiet.err.len(), folder.times("a.mkv").len()), (0, 90));
}

#[test]
fn ctrl_c_leaves_a_file_with_every_frame_that_was_read() {
    let folder = Folder::new();
    let job = "run -i pattern:bars --input-size 160x90 -o a.mp4 -o a.y4m --stats s.json";
    let child = folder.command(TRILANE, job).spawn().unwrap();
    folder.wait_for("a.y4m", 20 * FRAME_BYTES);
    signal(&child, "INT");
    Outcome::after(child).expect(0);
    assert_eq!(folder.json("s.json")["frames_in"], folder.times("a.mp4").len());
}
