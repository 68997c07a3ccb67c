//! `-c JOB.toml`.

use std::fs;

use crate::rig::{Folder, project};

#[test]
#[ignore = "slow"]
fn every_example_runs() {
    let folder = Folder::new();
    folder.shell(&format!("cp -r {:?} configs", project("configs"))).expect(0);
    // A pattern stands in for a second camera too. The screencast has a test of its own, with sound.
    let stand_ins = "sed -i 's,/dev/video0,pattern:bars,;s,/dev/video9,call.y4m,' configs/*.toml";
    folder.shell(&format!("{stand_ins} && rm configs/screencast.toml")).expect(0);
    let names =
        fs::read_dir(folder.path("configs")).unwrap().map(|entry| entry.unwrap().file_name());
    let jobs: Vec<_> = names.filter(|name| name.to_string_lossy().ends_with(".toml")).collect();
    assert!(!jobs.is_empty());
    for job in jobs {
        let job = format!("-c configs/{}", job.display());
        folder.run(&format!("{job} -i pattern:bars --input-size 64x36 --frames 3 --stats s.json"));
        assert_eq!(folder.json("s.json")["frames_out"], 3, "{job}");
    }
}

#[test]
fn paths_start_at_the_file_and_flags_win() {
    let folder = Folder::new();
    fs::create_dir(folder.path("job")).unwrap();
    folder.write("job/in.raw", [10, 20, 30]);
    folder.write("job/invert.cube", "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n");
    let job = "input = 'in.raw'\ninput-size = '1x1'\ninput_format = 'gray'\n\
        effects = ['invert.cube']\noutput = 'out.raw'\nframes = 1\n";
    folder.write("job/job.toml", job);
    folder.run("-c job/job.toml");
    assert_eq!(folder.read("job/out.raw"), [245]);
    folder.run("-c job/job.toml --frames 2 -o here.raw");
    assert_eq!(folder.read("here.raw"), [245, 235]);
}

#[test]
fn a_fault_is_named_with_its_line() {
    let folder = Folder::new();
    for (text, words) in [
        ("ring = 2\nfrmes = 3", "job.toml:2: unknown key `frmes`; did you mean `frames`?"),
        ("format = 'nv13'", "job.toml:1: `format`: unknown pixel format"),
        ("\n\ngl-debug = 'yes'", "job.toml:3: `gl-debug` takes true or false"),
        ("input = pattern", "job.toml:1: "),
    ] {
        folder.write("job.toml", text);
        folder.trilane("run -c job.toml").expect(2).says(words);
    }
}
