//! A file that exists is replaced only by a good one.

use std::{
    fs,
    io::{Read, Seek, Write},
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
    process::Child,
};

use trilane::{
    Error, ErrorKind, Frame, Output, OutputOptions, Overwrite, PendingFile, Pipeline, PixelFormat,
    Result, Sink,
};

use crate::rig::{Feed, Folder, Outcome, TRILANE, signal, stream};

const OLD: &[u8] = b"precious";
const BARS: &str = "-i pattern:bars --input-size 64x36";
const FRAME_BYTES: usize = 64 * 54;

/// A folder with an old file of every kind, their names, and the flags that write them all.
fn old_files() -> (Folder, Vec<&'static str>, String) {
    let mut outputs = vec!["a.y4m", "a.yuv", "a.png", "%d.png"];
    outputs.extend(["a.mp4", "a.mkv"].iter().filter(|_| cfg!(feature = "ffmpeg")));
    let flags = format!("-y -o {} --trace t.json --stats s.json", outputs.join(" -o "));
    outputs.retain(|name| !name.contains('%'));
    outputs.extend(["1.png", "2.png", "t.json", "s.json"]);
    let folder = Folder::new();
    outputs.iter().for_each(|name| folder.write(name, OLD));
    (folder, outputs, flags)
}

fn hidden_files(folder: &Folder) -> usize {
    let names = folder.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.as_encoded_bytes().starts_with(b".")).count()
}

/// Starts a job without end, and waits until each of its outputs has frames.
fn start(folder: &Folder, flags: &str) -> Child {
    let job = format!("run {BARS} {flags} -o new.yuv");
    let child = folder.command(TRILANE, &job).spawn().unwrap();
    folder.wait_for("new.yuv", 20 * FRAME_BYTES as u64);
    child
}

#[test]
fn a_kill_leaves_every_old_file_and_no_litter() {
    let (folder, names, flags) = old_files();
    let child = start(&folder, &flags);
    signal(&child, "KILL");
    Outcome::after(child);
    names.iter().for_each(|name| assert!(folder.read(name) == OLD, "{name}"));
    assert_eq!(hidden_files(&folder), 0);
}

#[test]
fn ctrl_c_is_a_clean_end() {
    let (folder, names, flags) = old_files();
    let child = start(&folder, &flags);
    signal(&child, "INT");
    Outcome::after(child).expect(0);
    for name in names {
        match name.ends_with(".json") {
            true => drop(folder.json(name)),
            false if name == "a.yuv" => assert!(folder.read(name) == folder.read("new.yuv")),
            false => assert!(!folder.decode(name).is_empty(), "{name}"),
        }
    }
    assert_eq!(hidden_files(&folder), 0);
}

#[test]
fn a_failed_input_keeps_every_old_file_and_says_so() {
    let (folder, names, flags) = old_files();
    folder.run(&format!("{BARS} --frames 5 -o in.y4m"));
    folder.write("in.y4m", [folder.read("in.y4m"), b"no frame\n".repeat(999)].concat());
    let outcome = folder.trilane(&format!("run -i in.y4m {flags}")).expect(1);
    outcome.says("the old a.y4m is kept").says("the old 1.png to 2.png are kept");
    names.iter().for_each(|name| assert!(folder.read(name) == OLD, "{name}"));
}

#[test]
fn a_failed_output_keeps_its_own_old_file_only() {
    let folder = Folder::new();
    ["big.yuv", "small.yuv"].iter().for_each(|name| folder.write(name, OLD));
    let job = format!("$trilane run -y {BARS} --frames 9 -o big.yuv -o small.yuv --then crop:2x2");
    folder.shell(&format!("ulimit -f 20; {job}")).expect(1).says("the old big.yuv is kept");
    assert_eq!((&*folder.read("big.yuv"), folder.read("small.yuv").len()), (OLD, 9 * 6));
}

#[test]
fn a_recording_grows_under_its_name() {
    let folder = Folder::new();
    folder.write("a.yuv", OLD);
    let child = start(&folder, "--realtime -y -o a.yuv");
    signal(&child, "KILL");
    Outcome::after(child);
    assert!(folder.read("a.yuv").len() >= FRAME_BYTES);
}

#[test]
fn links_modes_owners_long_names_and_descriptors_stay() {
    let folder = Folder::new();
    let long = format!("{}.yuv", "n".repeat(251));
    fs::create_dir(folder.path("far")).unwrap();
    for name in ["far/real", "hard.yuv", "held", &long] {
        folder.write(name, OLD.repeat(999));
    }
    fs::set_permissions(folder.path("far/real"), fs::Permissions::from_mode(0o640)).unwrap();
    // Only root can give a file away.
    let _ = chown(folder.path("far/real"), Some(12), Some(34));
    fs::hard_link(folder.path("hard.yuv"), folder.path("twin")).unwrap();
    let links = [("real", "far/hop"), ("far/hop", "soft.yuv"), ("far/new", "dangling.yuv")];
    for (target, name) in links.into_iter().chain([("/dev/fd/3", "fd.yuv")]) {
        symlink(target, folder.path(name)).unwrap();
    }
    let rights = || folder.path("far/real").metadata().map(|it| (it.mode(), it.uid(), it.gid()));
    let before = rights().unwrap();
    let outputs = format!("-o soft.yuv -o dangling.yuv -o hard.yuv -o fd.yuv -o {long}");
    let job = format!("exec 3<>held; $trilane run -y {BARS} --frames 1 {outputs} && wc -c <&3");
    assert_eq!(folder.shell(&job).expect(0).text().trim(), FRAME_BYTES.to_string());
    for name in ["far/real", "far/new", "hard.yuv", "twin", &long] {
        assert_eq!(folder.read(name).len(), FRAME_BYTES, "{name}");
    }
    assert!(links.iter().all(|link| folder.path(link.1).is_symlink()));
    assert_eq!((rights().unwrap(), hidden_files(&folder)), (before, 0));
}

#[test]
fn a_file_in_a_read_only_folder_is_kept_or_replaced_alike() {
    let folder = Folder::new();
    fs::create_dir(folder.path("shut")).unwrap();
    folder.write("shut/a.yuv", OLD);
    let set_mode =
        |mode| fs::set_permissions(folder.path("shut"), fs::Permissions::from_mode(mode));
    set_mode(0o555).unwrap();
    let is_root = folder.path("shut").metadata().unwrap().uid() == 0;
    let plainly = if is_root { "setpriv --bounding-set -dac_override" } else { "" };
    let job = format!("{plainly} $trilane run -y {BARS} --frames 9 -o shut/a.yuv");
    folder.shell(&format!("ulimit -f 20; {job}")).expect(1).says("is kept");
    assert_eq!(folder.read("shut/a.yuv"), OLD);
    folder.shell(&job).expect(0);
    assert_eq!(folder.read("shut/a.yuv").len(), 9 * FRAME_BYTES);
    set_mode(0o755).unwrap();
}

#[test]
fn a_sequence_may_have_more_pictures_than_there_are_descriptors() {
    let folder = Folder::new();
    let names: Vec<_> = (1..=300).map(|number| format!("{number}.png")).collect();
    names.iter().for_each(|name| folder.write(name, OLD));
    folder.run(&format!("{BARS} --frames 300 -o in.y4m"));
    folder.write("bad.y4m", [folder.read("in.y4m"), b"no frame\n".repeat(999)].concat());
    for (input, status) in [("bad.y4m", 1), ("in.y4m", 0)] {
        folder.shell(&format!("ulimit -n 64; $trilane run -y -i {input} -o %d.png")).expect(status);
        assert!(names.iter().all(|name| (folder.read(name) == OLD) == (status == 1)));
        assert_eq!(hidden_files(&folder), 0);
    }
}

/// Drives a sink as a program would that knows of `write` and `finish` alone.
struct ByHand(Box<dyn Sink>);

impl Sink for ByHand {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.0.write(frame)
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }
}

#[test]
fn a_program_that_drives_a_sink_or_a_file_itself_writes_in_place() {
    let folder = Folder::new();
    ["a.yuv", "b.yuv", "c"].iter().for_each(|name| folder.write(name, OLD));
    let mut options = OutputOptions::default();
    options.overwrite = Overwrite::Replace;
    let open = |name| Output::Path(folder.path(name)).open(&options).unwrap();
    let source = Feed::boxed(stream(2, 2, PixelFormat::Gray), |number| match number {
        0 => Ok(Some(vec![7; 4])),
        _ => Err(Error::new(ErrorKind::Input, "worn out")),
    });
    let pipeline = Pipeline::new(source).sink(Box::new(ByHand(open("a.yuv"))));
    pipeline.sink(open("b.yuv")).run().unwrap_err();
    assert_eq!((&*folder.read("a.yuv"), &*folder.read("b.yuv")), (&[7; 4][..], OLD));

    let pending = PendingFile::new(folder.path("c"), Overwrite::Replace).unwrap();
    let (mut file, mut read_back) = (pending.create().unwrap(), String::new());
    file.write_all(b"new").and_then(|()| file.rewind()).unwrap();
    file.read_to_string(&mut read_back).unwrap();
    assert_eq!((&*folder.read("c"), &*read_back), (&b"new"[..], "new"));
}
