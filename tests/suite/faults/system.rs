//! Signals at any moment, a full disk, a closed pipe, and an input that never comes.

use std::{os::unix::fs::symlink, thread, time::Duration};

use crate::rig::{COCKATOO, Dice, Folder, Outcome, TRILANE, signal, wait_until};

#[test]
#[ignore = "slow"]
fn a_signal_at_any_moment_leaves_no_file_or_whole_ones() {
    let outputs = ["a.mp4", "a.y4m", "t.json", "s.json"];
    let mut recordings = 0;
    for seed in 0..36 {
        let (folder, mut dice) = (Folder::new(), Dice::new(seed));
        let mode = ["shared", "worker", "single"][seed as usize % 3];
        let pace = dice.pick(&["", "--realtime"]);
        let job = format!(
            "run -i {COCKATOO} {pace} --threading {mode} -e crop:64x36 -o a.mp4 -o a.y4m --trace t.json --stats s.json"
        );
        let child = folder.command(TRILANE, &job).spawn().unwrap();
        if seed % 2 == 0 {
            folder.wait_for("a.y4m", 1);
        }
        thread::sleep(Duration::from_millis(dice.below(300) as u64));
        signal(&child, dice.pick(&["INT", "TERM", "HUP"]));
        let Outcome { status, err, .. } = Outcome::after(child);
        if !outputs.iter().any(|name| folder.path(name).exists()) {
            assert!(matches!(status, None | Some(0 | 130)), "seed {seed}: {err}");
            continue;
        }
        recordings += 1;
        assert!(matches!(status, Some(0 | 130)), "seed {seed}: {err}");
        let (stats, frames) = (folder.json("s.json"), folder.decode("a.mp4").len() / (64 * 54));
        assert_eq!(stats["frames_out"], frames, "seed {seed}");
        assert!(!folder.decode("a.y4m").is_empty() && folder.json("t.json").is_array());
    }
    assert!(recordings >= 18);
}

#[test]
fn a_second_ctrl_c_ends_a_run_that_is_stuck_on_its_output() {
    let folder = Folder::new();
    let mut child = folder.command(TRILANE, "run -i pattern:bars -o a.y4m -o -").spawn().unwrap();
    folder.wait_for("a.y4m", 1280 * 1080);
    signal(&child, "INT");
    thread::sleep(Duration::from_millis(300));
    assert!(child.try_wait().unwrap().is_none());
    signal(&child, "INT");
    wait_until("the end", || child.try_wait().unwrap().is_some());
    Outcome::after(child).expect(130);
}

#[test]
fn one_signal_ends_a_run_whose_input_blocks_for_ever() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "-i {COCKATOO} -an -s 64x36 -preset ultrafast -cluster_time_limit 200 whole.mkv"
    ));
    for (pipe, writer, status) in [
        ("a.y4m", ":", 143),
        ("b.y4m", "exec 3<>b.y4m; printf YUV4 >&3", 143),
        ("c.mkv", "exec 3<>c.mkv; head -c 99 whole.mkv >&3", 143),
        (
            "d.mkv",
            "exec 3<>d.mkv; head -c -999 whole.mkv >&3; until [ -s out.y4m ]; do sleep 0.1; done",
            130,
        ),
    ] {
        let run = format!("$trilane run -i {pipe} -o out.y4m");
        folder
            .shell(&format!("mkfifo {pipe}; {run} & {writer}; sleep 0.5; kill $!; wait $!"))
            .expect(status);
        assert_eq!(folder.path("out.y4m").exists(), status == 130, "{pipe}");
    }
    assert!(!folder.decode("out.y4m").is_empty());
}

#[test]
fn a_full_disk_fails_each_kind_of_file_by_name_and_spares_the_others() {
    for (flag, name) in
        [("-o", "a.y4m"), ("-o", "a.mp4"), ("-o", "a.mkv"), ("-o", "a.png"), ("--stats", "a.json")]
    {
        let folder = Folder::new();
        symlink("/dev/full", folder.path(name)).unwrap();
        let job =
            format!("run -i pattern:bars --input-size 64x36 --frames 90 -o b.yuv {flag} {name}");
        folder.trilane(&job).expect(1).says(&format!("cannot write {name}: No space left"));
        assert_eq!(folder.read("b.yuv").len(), 90 * 64 * 54, "{name}");
    }
}

#[test]
fn a_closed_named_pipe_ends_each_kind_of_output_quietly() {
    for name in ["a.y4m", "a.yuv", "a.mkv", "a.mp4"] {
        let run = format!("$trilane run -q -i pattern:bars --input-size 64x36 -o {name}");
        let outcome =
            Folder::new().shell(&format!("mkfifo {name}; head -c 2000 {name} & {run}")).expect(0);
        assert_eq!((outcome.out.len(), outcome.err.as_str()), (2000, ""), "{name}");
    }
}
