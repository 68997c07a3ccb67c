//! `--resume`.

use std::{process::Stdio, thread, time::Duration};

use super::TIMELY;
use crate::rig::{Dice, Folder, Outcome, TRILANE, distance, project, psnr, signal, wait_until};

impl Folder {
    fn length_of(&self, name: &str) -> u64 {
        self.path(name).metadata().map_or(0, |found| found.len())
    }

    /// Runs `job` until `journal` has this many bytes, and `then` longer, and sends it a signal.
    fn cut_off(
        &self,
        job: &str,
        journal: &str,
        bytes: u64,
        then: Duration,
        name: &str,
    ) -> Option<i32> {
        let mut run =
            self.command(TRILANE, &format!("run {job}")).stderr(Stdio::null()).spawn().unwrap();
        wait_until("some work", || {
            self.length_of(journal) >= bytes || run.try_wait().unwrap().is_some()
        });
        thread::sleep(then);
        if run.try_wait().unwrap().is_none() {
            signal(&run, name);
        }
        run.wait().unwrap().code()
    }

    fn names(&self, start: &str) -> String {
        self.shell(&format!("echo {start}*")).expect(0).text().trim().into()
    }
}

#[test]
#[ignore = "slow"]
fn a_hundred_kills_at_random_moments_each_give_the_same_file() {
    let (folder, mut dice) = (Folder::new(), Dice::new(19));
    folder.film("in.mkv", "-t 12");
    let job = "-i in.mkv -e color:saturation=0@0~2@9 --codec ffv1";
    folder.run(&format!("{job} -o whole.mkv"));
    let (job, length) =
        (format!("{job} -o out.mkv --resume"), folder.length_of("whole.mkv") as usize);
    folder.run(&job);
    folder.assert_same("out.mkv", "whole.mkv");
    let packets = || folder.ffmpeg("-i out.mkv -map 0 -c copy -f framecrc -");
    let (wanted, mut kills) = (packets(), 0);
    while kills < 100 {
        std::fs::remove_file(folder.path("out.mkv")).unwrap();
        loop {
            let bytes = folder.length_of("out.mkv.resume") + dice.below(length / 5) as u64;
            let then = Duration::from_millis(dice.below(15) as u64);
            // The last stretch reaches into the writing of the output.
            match folder.cut_off(
                &job,
                "out.mkv.resume",
                bytes.min(length as u64 * 9 / 10),
                then,
                "KILL",
            ) {
                Some(status) => break assert_eq!(status, 0),
                None => kills += 1,
            }
            if folder.length_of("out.mkv.resume") > length as u64 * 9 / 10 {
                break drop(folder.trilane(&format!("run {job}")).expect(0));
            }
        }
        assert!(packets() == wanted && folder.names("out") == "out.mkv", "after {kills} kills");
    }
}

#[test]
fn a_power_cut_a_full_disk_and_ctrl_c_lose_only_the_last_group_of_pictures() {
    let folder = Folder::new();
    folder.film("in.mp4", "-t 12");
    let job = format!("-i in.mp4 {TIMELY} --codec-option qp=0 --codec-option g=15 --start 0.5");
    folder.run(&format!("{job} -o whole.mp4"));
    let (job, length) = (format!("{job} -o out.mp4 --resume"), folder.length_of("whole.mp4"));
    let limited = |kib: u64| folder.shell(&format!("ulimit -f {kib}; $trilane run {job}"));
    limited(length / 4096).expect(1).says("cannot write out.mp4.resume");
    // The disk has kept the file's length, and not all of its bytes.
    let mut journal = folder.read("out.mp4.resume");
    let lost = journal.len() * 3 / 4;
    journal[lost..lost + 4096].fill(0);
    folder.write("out.mp4.resume", journal);
    // The frames fit now, and the output with its sound does not.
    let outcome = limited((length - 30_000) / 1024).expect(1).says("cannot write out.mp4: ");
    let seconds = outcome
        .err
        .split("goes on from ")
        .nth(1)
        .and_then(|rest| rest.split(' ').next()?.parse::<f64>().ok());
    assert!(seconds > Some(1.0), "{}", outcome.err);
    assert_eq!(folder.names("out"), "out.mp4.resume");
    folder.trilane(&format!("run {job} --stats stats.json")).expect(0);
    assert!(folder.json("stats.json")["frames_out"].as_u64() <= Some(17));
    folder.assert_same("out.mp4", "whole.mp4");

    let modified = || folder.path("out.mp4").metadata().unwrap().modified().unwrap();
    let before = modified();
    folder.trilane(&format!("run {job} -y")).expect(0).says("out.mp4 is done already");
    assert!(modified() == before && folder.names("out") == "out.mp4");

    let endless =
        "-i pattern:bars --input-size 64x64 --duration 9999 --codec ffv1 -o bars.mkv --resume";
    assert_eq!(
        folder.cut_off(endless, "bars.mkv.resume", 50_000, Duration::ZERO, "INT"),
        Some(130)
    );
    assert_eq!(folder.names("bars"), "bars.mkv.resume");
}

#[test]
#[ignore = "slow"]
fn a_long_group_of_pictures_is_not_made_again_and_an_earlier_tries_figures_stay() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 8");
    folder.write("stats.json", "old");
    let frames = |name: &str| {
        folder.ffmpeg(&format!("-xerror -i {name} -an -fps_mode passthrough -f rawvideo -"))
    };
    for (number, (codec, least_psnr)) in (1..).zip([
        ("h264 --codec-option qp=0", f64::INFINITY),
        ("h264 --codec-option qp=9 --codec-option sc_threshold=0", 42.0),
        ("hevc --codec-option x265-params=qp=9:scenecut=0", 42.0),
        ("vp9 --codec-option lossless=1", f64::INFINITY),
    ]) {
        let job = format!("run -i in.mkv --no-audio --no-subtitles --codec {codec}");
        folder.trilane(&format!("{job} -y -o whole.mp4")).expect(0);
        let (name, kib) = (format!("{number}.mp4"), folder.length_of("whole.mp4") / 1024);
        let job = format!("{job} -o {name} --resume");
        folder.shell(&format!("ulimit -f {}; $trilane {job}", kib * 2 / 5)).expect(1);
        let job = format!("{job} --stats stats.json");
        let stats = format!("stats.{number}.json");
        folder.trilane(&job).expect(0).says(&format!("this run's is {stats}"));
        let redone = folder.json(&stats)["frames_out"].as_u64();
        assert!(redone < Some(180), "{codec}: {redone:?} of 240");
        let (made, whole) = (frames(&name), frames("whole.mp4"));
        assert!(made.len() == whole.len() && psnr(&made, &whole) >= least_psnr, "{codec}");
        let play = "mpv --no-config --really-quiet --o=- --of=rawvideo --ovc=rawvideo";
        assert!(folder.shell(&format!("{play} {name}")).expect(0).out == made, "{codec}");
        folder.trilane(&job).expect(0).says("is done already");
    }
    assert_eq!(folder.read("stats.json"), b"old");
}

#[test]
fn parts_with_b_frames_and_several_outputs_are_resumed() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 12");
    let job = |number| {
        format!(
            "-i in.mkv --codec hevc --codec-option g=12 -o a{number}.mp4 -o b{number}.mkv --then fps:10 --part {number}/2 --resume"
        )
    };
    for number in [1, 2] {
        folder.shell(&format!("ulimit -f 16; $trilane run {}", job(number))).expect(1);
        folder.trilane(&format!("run {}", job(number))).expect(0).says("goes on from");
    }
    folder.trilane("run -i in.mkv -o a.mkv -o b.mkv --then fps:10 --codec ffv1").expect(0);
    for (parts, whole) in [("a1.mp4 a2.mp4", "a.mkv"), ("b1.mkv b2.mkv", "b.mkv")] {
        folder.trilane(&format!("join -y {parts} -o joined.mp4")).expect(0);
        let frames = |name| {
            folder.ffmpeg(&format!("-xerror -i {name} -an -fps_mode passthrough -f rawvideo -"))
        };
        let (joined, whole) = (frames("joined.mp4"), frames(whole));
        assert!(joined.len() == whole.len() && psnr(&joined, &whole) > 33.0, "{parts}");
    }
}

#[test]
fn what_has_changed_is_named_and_never_mixed_in() {
    let folder = Folder::new();
    folder.film("in.mkv", "");
    folder.write("mine.glsl", "vec4 effect(vec4 c) { return c.bgra; }");
    let job = "-i in.mkv -e mine.glsl -e vignette --codec ffv1 -o out.mkv --resume -y";
    folder.shell(&format!("ulimit -f 128; $trilane run {job}")).expect(1);
    let journal = folder.read("out.mkv.resume");
    let refuses = |job: &str, what: &str| {
        folder
            .trilane(&format!("run {job}"))
            .fails(&format!("out.mkv.resume is from another job, which differs in {what}"));
        assert!(folder.read("out.mkv.resume") == journal);
    };
    refuses(&job.replace("vignette", "vignette:0.9"), "the amount of vignette;");
    refuses(&format!("{job} --codec-option g=3"), "the codec's options");
    refuses(&format!("{job} --start 1"), "the start or the duration;");
    refuses(&format!("{job} --part 1/2"), "the part, which was 1/1;");
    for (file, what) in [("mine.glsl", "the files of mine.glsl;"), ("in.mkv", "the input;")] {
        let old = folder.read(file);
        let mut new = old.clone();
        new[old.len() - 4] ^= b'a' ^ b'r';
        folder.write(file, new);
        refuses(job, what);
        folder.write(file, old);
    }
    folder.trilane(&format!("run {job}")).expect(0).says("goes on from");
    let other = job.replace("vignette", "blur");
    folder
        .trilane(&format!("run {}", other.replace(" -y", "")))
        .fails("out.mkv is from another job");
    folder.trilane(&format!("run {other}")).expect(0).says("it will be replaced");
}

#[test]
fn no_file_is_lost_to_an_empty_span_a_twin_run_or_a_name_that_was_taken_meanwhile() {
    let folder = Folder::new();
    folder.film("in.mkv", "");
    folder.write("old.mkv", "old");
    folder.trilane("run -y -i in.mkv --start 99 --resume -o old.mkv").fails("has no frames");
    assert_eq!(folder.read("old.mkv"), b"old");

    let job = "$trilane run -i in.mkv --codec ffv1 --part 1/1";
    folder.shell(&format!("{job} -o twin.mkv -y & {job} -o twin.mkv -y && wait $!")).expect(0);
    folder.trilane("join twin.mkv -o joined.mkv").expect(0);

    let job = "-i pattern:bars --input-size 64x64 --duration 150 --codec ffv1 -o new.mkv --resume";
    let mut command = folder.command(TRILANE, &format!("run {job}"));
    let run = command.stderr(Stdio::piped()).spawn().unwrap();
    wait_until("the journal", || folder.path("new.mkv.resume").exists());
    signal(&run, "STOP");
    folder.write("new.mkv", "precious");
    signal(&run, "CONT");
    let outcome = run.wait_with_output().unwrap();
    let log = String::from_utf8_lossy(&outcome.stderr);
    assert!(outcome.status.code() == Some(1) && log.contains("new.1.mkv"), "{log}");
    assert_eq!(folder.read("new.mkv"), b"precious");
    assert_eq!(folder.probe("new.1.mkv", "v", "packet=size").len(), 4500);
}

#[test]
#[ignore = "slow"]
fn a_retry_waits_for_a_run_that_is_dying_and_is_refused_beside_one_at_work() {
    let folder = Folder::new();
    folder.write("out.mkv.resume", "");
    let holder = std::fs::File::open(folder.path("out.mkv.resume")).unwrap();
    rustix::fs::flock(&holder, rustix::fs::FlockOperation::LockExclusive).unwrap();
    let job = "run -i pattern:bars --input-size 64x64 --duration 1 -o out.mkv --resume";
    folder.trilane(job).fails("another run is writing out.mkv.resume");
    let retry = folder.command(TRILANE, job).spawn().unwrap();
    thread::sleep(Duration::from_secs(1));
    drop(holder);
    Outcome::after(retry).expect(0);
    assert_eq!(folder.probe("out.mkv", "v", "packet=size").len(), 30);
}

#[test]
fn a_second_videos_pictures_count_and_a_journal_is_dropped_only_with_a_word() {
    let folder = Folder::new();
    folder.film("in.mkv", "");
    folder.ffmpeg("-f lavfi -i testsrc=s=16x16 -frames:v 3 %d.png");
    let job = "run -i in.mkv -e overlay:%d.png --codec ffv1 -o out.mkv --resume";
    folder.trilane(job).expect(0);
    folder.shell(&format!("ulimit -f 128; $trilane {job} -y -e flip")).expect(1);
    folder.trilane(job).expect(0).says("is done already");

    let mut journal = folder.read("out.mkv.resume");
    journal[100] ^= 1;
    folder.write("out.mkv.resume", journal);
    folder.trilane(&format!("{job} -y -e flip")).expect(0).says("is damaged at its start");
    folder.ffmpeg("-y -f lavfi -i color=s=16x16,format=rgb24 -frames:v 1 2.png");
    folder.trilane(&format!("{job} -e flip")).fails("differs in a second video");
}

/// The stored files are frozen. When this fails, mend the product.
#[test]
fn a_journal_and_a_part_of_format_1_are_taken_up_and_a_later_format_is_refused() {
    let folder = Folder::new();
    folder.shell(&format!("cp {:?}/* .", project("tests/suite/long/format-1"))).expect(0);
    let journal = folder.read("out.mov.resume");
    let common = "run -i in.mkv -e color:saturation=0@0~2@1 -e crop:8x8 --codec png";
    let job = &format!("{common} -o out.mov --resume");
    folder.trilane(job).expect(0).says("goes on from");
    folder.trilane(&format!("{common} --part 2/2 -o part2.mov")).expect(0);
    folder.trilane("join part1.mov part2.mov -o joined.mov").expect(0);
    folder.trilane(&format!("{common} -o whole.mov")).expect(0);
    for name in ["out.mov", "joined.mov"] {
        assert!(distance(&folder.decode(name), &folder.decode("whole.mov")) <= 1, "{name}");
    }

    let record = br#"{"format":2}"#;
    let head =
        [&(record.len() as u64).to_le_bytes()[..], &crc32fast::hash(record).to_le_bytes()].concat();
    folder.write("out.mov.resume", [&journal[..15], &head, record].concat());
    folder.trilane(job).fails("was written by a later version");
    folder.write("out.mov.resume", "my notes");
    folder.trilane(job).fails("is in the way");
}

/// These are frozen too. That release wrote the journal and all the parts.
#[test]
fn a_released_journal_is_finished_and_released_parts_are_joined_also_with_a_new_one() {
    let folder = Folder::new();
    folder.shell(&format!("cp {:?}/* .", project("tests/suite/long/of-6a68dd3"))).expect(0);
    let job =
        "-i in.mkv --start 0.2 -e swap.glsl -e overlay:inset.y4m,end=loop -e crop:8x8 --codec png";
    folder.trilane(&format!("run {job} -o out.mov --resume")).expect(0).says("goes on from 1.68 s");
    folder.trilane("join part1.mov part2.mov part3.mov -o joined.mov").expect(0);
    folder.run(&format!("{job} --part 2/3 -o new.mov"));
    folder.trilane("join part1.mov new.mov part3.mov -o mixed.mov").expect(0);
    folder.run(&format!("{job} -o whole.mov"));
    let sound = |name: &str| folder.probe(name, "a", "packet=data_hash");
    for name in ["out.mov", "joined.mov", "mixed.mov"] {
        assert!(distance(&folder.decode(name), &folder.decode("whole.mov")) <= 1, "{name}");
        assert!(sound(name).len() > 25 && sound(name) == sound("whole.mov"), "{name}");
    }
}

#[test]
fn progress_is_a_line_of_json_each_second() {
    let outcome = Folder::new().trilane("run -q -i pattern:bars --input-size 64x64 --realtime --duration 2.5 -o null --progress json");
    let lines: Vec<serde_json::Value> =
        outcome.expect(0).err.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let (last, others) = lines.split_last().unwrap();
    assert!(
        others.len() >= 2
            && others.iter().all(|line| line["last"] == false && line["frames_expected"] == 75),
        "{lines:?}"
    );
    assert!(
        last["last"] == true && last["frames_out"].as_u64() >= others[1]["frames_out"].as_u64()
    );
}
