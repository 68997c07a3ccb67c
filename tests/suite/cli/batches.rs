//! A folder or a pattern as the input.

use std::fs;

use crate::rig::{Folder, Outcome, TRILANE, signal, wait_until};

fn episodes() -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("in")).unwrap();
    for (name, frames) in [("a.y4m", 2), ("b.1.y4m", 3), ("c.Y4M", 4)] {
        folder.footage("clip.y4m", "32x18", "yuv420p", frames);
        fs::rename(folder.path("clip.y4m"), folder.path(format!("in/{name}"))).unwrap();
    }
    folder
}

const JOB: &str = "run -i in -e flip -o out/{name}.y4m";

#[test]
fn a_folder_goes_on_past_a_bad_file_sums_up_and_skips_what_is_done() {
    let folder = episodes();
    folder.write("in/b.0.y4m", "no video");
    folder.write("in/notes.txt", "");
    folder.write("in/._a.y4m", "");
    let outcome = folder.trilane(JOB).expect(1).says("no videos: in/notes.txt");
    outcome
        .says("error: in/b.0.y4m: ")
        .says("4 files: 3 made, 0 done before, 1 failed: in/b.0.y4m");
    for (input, output) in [("a.y4m", "a"), ("b.1.y4m", "b.1"), ("c.Y4M", "c")] {
        let flipped = folder.ffmpeg(&format!("-i in/{input} -vf hflip -f rawvideo -"));
        assert!(folder.decode(&format!("out/{output}.y4m")) == flipped, "{input}");
    }
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 3);

    fs::copy(folder.path("in/a.y4m"), folder.path("in/b.0.y4m")).unwrap();
    folder.write("out/c.y4m", "kept");
    folder.trilane(JOB).expect(0).says("4 files: 1 made, 3 done before, 0 failed");
    assert_eq!(folder.read("out/c.y4m"), b"kept");
    folder.trilane(&format!("{JOB} -y")).expect(0).says("4 made");
    assert_eq!(folder.decode("out/c.y4m").len(), 4 * 32 * 27);
}

#[test]
fn a_file_that_a_signal_has_cut_short_is_made_again() {
    for (name, is_caught) in [("KILL", false), ("INT", true)] {
        let folder = episodes();
        // Played at this rate, the first file takes a long time.
        let child = folder
            .command(TRILANE, &format!("{JOB} --stats {{name}}.json --realtime --input-rate 0.05"))
            .spawn()
            .unwrap();
        wait_until("the first frame", || folder.path("out/a.y4m").exists());
        signal(&child, name);
        let outcome = Outcome::after(child);
        if is_caught {
            outcome.expect(130).says("3 left by the stop");
        }
        assert!(!folder.path("out/b.1.y4m").exists());
        folder.trilane(&format!("{JOB} --stats {{name}}.json")).expect(0).says("3 made");
        assert_eq!(folder.decode("out/a.y4m").len(), 2 * 32 * 27);
        assert!(!folder.path("out/a.y4m.unfinished").exists());
    }
}

#[test]
fn a_pattern_leaves_out_its_own_results_and_each_file_gets_its_statistics() {
    let folder = episodes();
    let job = "run -i in/*.y4m -o in/{name}-new.y4m --stats {name}.json";
    folder.trilane(job).expect(0).says("2 files: 2 made");
    assert_eq!(folder.json("b.1.json")["frames_out"], 3);
    folder.trilane(job).expect(0).says("2 files: 0 made, 2 done before");
}

#[test]
fn a_batch_that_would_lose_a_file_is_refused() {
    let folder = episodes();
    let before = folder.read("in/a.y4m");
    folder.trilane("run -i in -o out.y4m").expect(1).says("put {name} in the name of each output");
    folder.trilane("run -i in/*.mp4 -o {name}.y4m").expect(1).says("has no video");
    folder.trilane("run -i in/a.y4m in/b.1.y4m -o {name}.y4m").refuses("quote the pattern");
    for flag in ["", "-y"] {
        folder
            .trilane(&format!("run {flag} -i in/a* -o in/{{name}}.y4m"))
            .expect(1)
            .says("is an input of this job");
    }
    folder
        .trilane("run -i in/*.y4m -o out.y4m")
        .expect(1)
        .says("put {name} in the name of each output");
    let mistyped = folder.trilane("run -i me:hunter*2@camera/live -o out.y4m").expect(1);
    assert!(!mistyped.err.contains("hunter"), "{}", mistyped.err);
    folder.write("in/a.mkv", "");
    folder.trilane(JOB).refuses("in/a.mkv and in/a.y4m would both be written to out/a.y4m");
    assert!(folder.read("in/a.y4m") == before && !folder.path("out").exists());
}
