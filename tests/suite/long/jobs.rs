//! `--jobs`, which shares a job among parts on this machine, and `--decoders`, which shares a file among decoders.

use super::TIMELY;
use crate::rig::{COCKATOO, Folder, Outcome, TRILANE, signal};

#[test]
fn jobs_give_the_frames_the_sound_and_all_else_of_one_run() {
    let folder = Folder::new();
    folder.film("in.mkv", "");
    let job = format!("-i in.mkv {TIMELY} -e deinterlace:top-first --codec-option qp=0");
    folder.run(&format!("{job} -o whole.mkv -o whole.mp4 --then scale:50% -o whole/%03d.png"));
    let said = folder.run(&format!("{job} -o out.mkv -o out.mp4 --then scale:50% -o out/%03d.png --jobs 3 --stats stats.json")).err;
    folder.assert_same("out.mkv", "whole.mkv");
    folder.assert_same("out.mp4", "whole.mp4");
    assert!(folder.decode("out/%03d.png") == folder.decode("whole/%03d.png"));
    let stats = folder.json("stats.json");
    assert_eq!([&stats["jobs"], &stats["frames_out"]], [3, 120]);
    assert!(said.matches(" frames in ").count() == 1 && !said.contains(".parts"), "{said}");
    assert!(!folder.path("out.mkv.parts").exists());

    folder.trilane("run -i in.mkv -o out.mkv --jobs 2").fails("out.mkv exists");
    folder.write("job.toml", "input = 'in.mkv'\njobs = 2\noutput = 'out.webm'\nduration = 2");
    assert_eq!(
        folder
            .run("-c job.toml -v")
            .says("runs as 2 parts")
            .err
            .matches("re-encoded with libopus")
            .count(),
        1
    );
    folder.run("-i in.mkv -o null --jobs auto");
    folder.trilane("run -i in.mkv -o null --jobs 0").refuses("expected auto or a number");
}

#[test]
fn a_job_that_cannot_be_shared_out_runs_whole_and_says_why() {
    let folder = Folder::new();
    folder.film("in.mkv", "-t 2");
    let pass = r#"/*{"PASSES":[{"TARGET":"old","PERSISTENT":true}],"INPUTS":[{"NAME":"inputImage","TYPE":"image"}]}*/"#;
    folder.write("trail.fs", format!("{pass}\nvoid main() {{ gl_FragColor = max(IMG_THIS_PIXEL(old), IMG_THIS_PIXEL(inputImage)); }}"));
    for (job, reason) in [
        ("$trilane run -i in.mkv -e trail.fs -o out.mkv", "a shader keeps a state"),
        ("$trilane run -i in.mkv -o out.y4m", "only .mp4"),
        ("cat in.mkv | $trilane run -i - -o out.mkv", "an input is no file"),
        ("$trilane run -i in.mkv -o out.mkv --trace trace.json", "a trace is of one run"),
    ] {
        let outcome = folder.shell(&format!("{job} -y --jobs 2")).expect(0);
        outcome.says(&format!("the job runs whole, since {reason}")).says("60 frames in");
    }
}

#[test]
#[ignore = "slow"]
fn a_failure_or_a_signal_ends_all_parts_and_resume_goes_on_with_them() {
    let folder = Folder::new();
    folder.film("in.mkv", "");
    folder.write("out.mkv", "precious");
    let full = "ulimit -f 40; $trilane run -y -i in.mkv --codec ffv1 -o out.mkv --jobs 2";
    folder.shell(full).expect(1).says("out.mkv.parts/");
    assert!(folder.read("out.mkv") == b"precious" && !folder.path("out.mkv.parts").exists());

    let job = "-i in.mkv -e scale:400% -e nlmeans --codec ffv1";
    let run = folder
        .command(TRILANE, &format!("run {job} -o long.mkv --resume --jobs 3"))
        .spawn()
        .unwrap();
    folder.wait_for("long.mkv.parts/2-of-3.mkv.resume", 500_000);
    signal(&run, "INT");
    Outcome::after(run).expect(130);
    assert!(!folder.path("long.mkv").exists());
    // It keeps to the parts that it has, whatever it is told.
    let again = format!("run {job} -o long.mkv --resume --jobs 2");
    folder.trilane(&again).expect(0).says("2-of-3.mkv goes on from");
    folder.run(&format!("{job} -o whole.mkv"));
    folder.assert_same("long.mkv", "whole.mkv");
    assert!(!folder.path("long.mkv.parts").exists());
    folder.trilane(&again).expect(0).says("long.mkv is done already");
}

#[test]
fn several_decoders_give_the_frames_of_one_in_open_groups_and_damaged_files() {
    let folder = Folder::new();
    let x264 = |settings| {
        format!(
            "-c:v libx264 -preset veryfast -x264-params keyint=25:scenecut=0:b-adapt=0:{settings}"
        )
    };
    for (name, options) in [
        ("closed.mp4", x264("open-gop=0")),
        ("open.ts", x264("open-gop=1")),
        ("refreshed.mkv", x264("intra-refresh=1")),
        (
            "open.mkv",
            "-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=26:open-gop=1"
                .into(),
        ),
        ("mpeg2.ts", "-c:v mpeg2video -g 15 -bf 2 -q:v 3".into()),
        ("vp9.webm", "-g 25 -cpu-used 8".into()),
        ("bare.avi", "-bf 2 -g 25".into()),
    ] {
        folder
            .ffmpeg(&format!("-i {COCKATOO} -an -t 8 -s 96x64 -pix_fmt yuv420p {options} {name}"));
        let compare = |launcher: &str, flags: &str| {
            let runs = ["", "--decoders 3"].map(|decoders| {
                let job = format!("-i {name} {flags} {decoders} -o out.raw --stats stats.json");
                folder.shell(&format!("{launcher} $trilane run -y {job}")).expect(0);
                (folder.read("out.raw"), folder.json("stats.json")["packets_damaged"] != 0)
            });
            assert!(runs[0] == runs[1], "{name} {flags}");
            runs[0].1
        };
        assert!(!compare("", "") && !compare("", "--start 2.1 --duration 4"));
        if name.ends_with(".ts") {
            // A packet is lost from within every other key frame, and one from a frame after that.
            let keys = folder.probe(name, "v", "packet=pos,flags");
            let keys = keys
                .iter()
                .filter(|packet| packet.contains('K'))
                .map(|packet| packet.split(',').next().unwrap().parse::<usize>().unwrap());
            let (mut bytes, places) = (
                folder.read(name),
                keys.skip(1)
                    .step_by(2)
                    .flat_map(|key| [key + 2 * 188, key + 40 * 188])
                    .collect::<Vec<_>>(),
            );
            places.into_iter().for_each(|place| {
                bytes.iter_mut().skip(place).take(188).for_each(|byte| *byte = 0)
            });
            folder.write(name, bytes);
            // FFmpeg's frame threads conceal damage differently from run to run. On one core it starts none.
            let one_core =
                "taskset -c $(awk '/Cpus_allowed_list/ {print $2 + 0}' /proc/self/status)";
            assert!(compare(one_core, ""), "{name} is not damaged");
        }
    }
    folder
        .shell("cat open.ts | $trilane run -i - --decoders 2 -o null")
        .expect(0)
        .says("gets one decoder");
}

#[test]
#[ignore = "slow"]
fn memory_is_flat_at_ten_times_the_length() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "-i {COCKATOO} -t 10 -s 320x180 -pix_fmt yuv420p -preset ultrafast -g 25 short.mkv"
    ));
    folder.ffmpeg("-stream_loop 9 -i short.mkv -c copy long.mkv");
    let kilobytes = |name: &str| -> f64 {
        let job = format!(
            "run -q -y -i {name} --jobs 2 --decoders 2 --codec-option preset=ultrafast -o out.mkv"
        );
        folder.shell(&format!("/usr/bin/time -f %M -o peak $trilane {job}")).expect(0);
        String::from_utf8(folder.read("peak")).unwrap().trim().parse().unwrap()
    };
    let (short, long) = (kilobytes("short.mkv"), kilobytes("long.mkv"));
    assert!(long < 1.15 * short, "{short} kB and {long} kB");
}
