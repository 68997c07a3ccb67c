//! Disks that fail late or refuse a call, as network file systems do. strace makes the calls fail.

use std::fs;

use crate::rig::{Folder, Outcome};

const OLD: &[u8] = b"precious";
const BARS: &str = "run -i pattern:bars --input-size 64x36";
const FULL: &str = "No space left on device";

/// Runs trilane with `faults` in strace's words, such as `fsync:error=EIO`. If a `file` is named, only
/// the calls on that fail.
fn faulty(folder: &Folder, faults: &[&str], file: Option<&str>, job: &str) -> Outcome {
    let calls: Vec<_> = faults.iter().filter_map(|fault| fault.split(':').next()).collect();
    let only = file.map(|name| format!("-P \"$(pwd -P)/{name}\"")).unwrap_or_default();
    let (calls, faults) = (calls.join(","), faults.join(" --inject="));
    let strace =
        format!("strace -f --seccomp-bpf -o calls {only} --trace={calls} --inject={faults}");
    folder.shell(&format!("{strace} $trilane {job}"))
}

fn hidden_files(folder: &Folder) -> Vec<String> {
    let names = folder.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| name.starts_with('.')).collect()
}

#[cfg(feature = "ffmpeg")]
fn clip() -> Folder {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=64x36:d=2 in.mkv");
    folder
}

#[test]
fn a_full_disk_that_shows_at_close_fails_each_kind_of_file_by_name() {
    let mut cases = vec![
        ("-o a.y4m", "a.y4m", "a.y4m"),
        ("-o a.yuv", "a.yuv", "a.yuv"),
        ("-o a.gif", "a.gif", "a.gif"),
        ("-o %d.png", "2.png", "2.png"),
        ("-o - >a.y4m", "a.y4m", "to standard output"),
        ("-o null --stats a.json", "a.json", "a.json"),
    ];
    if cfg!(feature = "ffmpeg") {
        cases.extend([
            ("-o a.mp4", "a.mp4", "a.mp4"),
            ("-o %02d.mkv --segment 1", "01.mkv", "01.mkv"),
            ("-o %02d.mkv --segment 1", "02.mkv", "02.mkv"),
        ]);
    }
    for (flags, file, name) in cases {
        let job = format!("{BARS} --frames 40 {flags}");
        let outcome = faulty(&Folder::new(), &["close:error=ENOSPC"], Some(file), &job);
        outcome.expect(1).says(&format!("cannot write {name}: {FULL}"));
    }
    // A trace never costs the run.
    let job = format!("{BARS} --frames 2 -o null --trace a.json");
    let outcome = faulty(&Folder::new(), &["close:error=EDQUOT"], Some("a.json"), &job);
    outcome.expect(0).says("warning: cannot write a.json: Disk quota exceeded");
}

#[test]
#[cfg(feature = "ffmpeg")]
fn a_playlist_names_no_segment_that_has_failed_and_is_itself_replaced_only_when_whole() {
    // A new run counts on from an old playlist, so its names are known.
    let old = "#EXT-X-MEDIA-SEQUENCE:4000000000\na-4000000000.ts\n";
    for (fault, file) in [
        ("close:error=ENOSPC", "a-4000000007.ts"),
        ("close:error=ENOSPC", "a-4000000007.m3u8.new"),
        ("fsync:error=ENOSPC", "a-4000000007.m3u8.new"),
    ] {
        let folder = Folder::new();
        folder.write("a.m3u8", old);
        let outcome =
            faulty(&folder, &[fault], Some(file), &format!("{BARS} --frames 3 -y -o a.m3u8"));
        outcome.expect(1).says(&format!("cannot write a.m3u8: {FULL}"));
        assert_eq!(folder.read("a.m3u8"), old.as_bytes());
        assert!(!folder.path("a-4000000007.m3u8.new").exists());
    }
}

#[test]
fn old_files_stay_unless_all_the_new_ones_are_on_the_disk() {
    let (folder, names) = (Folder::new(), ["1.png", "2.png", "3.png"]);
    let job = format!("{BARS} --frames 3 -y -o %d.png");
    names.iter().for_each(|name| folder.write(name, OLD));
    let outcome = faulty(&folder, &["fsync:error=ENOSPC:when=3"], None, &job).expect(1);
    outcome.says(&format!("cannot write 3.png: {FULL}")).says("the old 1.png to 3.png are kept");
    assert!(names.iter().all(|name| folder.read(name) == OLD) && hidden_files(&folder).is_empty());
    // This one has no way to sync.
    faulty(&folder, &["fsync:error=EINVAL"], None, &job).expect(0);
    assert!(names.iter().all(|name| folder.read(name) != OLD));
    // A new file does not wait for the disk.
    faulty(&folder, &["fsync,fdatasync:error=EIO"], None, &format!("{BARS} --frames 3 -o a.y4m"))
        .expect(0);
}

#[test]
fn a_copy_into_an_old_file_never_loses_both() {
    let folder = Folder::new();
    let job = format!("{BARS} --frames 3 -y -o a.yuv");
    folder.trilane(&job).expect(0);
    let new = folder.read("a.yuv");
    fs::hard_link(folder.path("a.yuv"), folder.path("twin")).unwrap();
    let attempt = |fault| {
        folder.write("a.yuv", OLD);
        faulty(&folder, &["fallocate:error=EOPNOTSUPP", fault], Some("a.yuv"), &job).expect(1)
    };
    for fault in ["write,copy_file_range,sendfile:error=ENOSPC", "fsync:error=ENOSPC"] {
        attempt(fault).says(&format!("cannot replace a.yuv: {FULL}"));
        assert!(folder.read("a.yuv") == OLD && hidden_files(&folder).is_empty(), "{fault}");
    }
    let outcome = attempt("fsync:error=EIO:when=2");
    let [kept] = &hidden_files(&folder)[..] else { panic!("{}", outcome.err) };
    outcome.says("it is damaged, and the new file is").says(kept);
    assert!(folder.read(kept) == new);
    for old in [OLD.into(), OLD.repeat(9999)] {
        folder.write("a.yuv", old);
        faulty(&folder, &["fallocate:error=EOPNOTSUPP"], None, &job).expect(0);
        assert!(folder.read("twin") == new && hidden_files(&folder).len() == 1);
    }
}

#[test]
#[cfg(feature = "ffmpeg")]
fn parts_and_joins_outlast_a_refused_chmod_and_fail_by_name_on_a_full_disk() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    let folder = clip();
    let part = |number| format!("run -i in.mkv --part {number}/2 -y -o {number}.mkv");
    for (job, name) in
        [(part(1), "1.mkv"), (part(2), "2.mkv"), ("join 1.mkv 2.mkv -y -o a.mkv".into(), "a.mkv")]
    {
        folder.write(name, OLD);
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(0o600)).unwrap();
        let [large, full] = ["File too large", FULL].map(|cause| format!("{name}: {cause}"));
        folder.shell(&format!("ulimit -f 1; $trilane {job}")).expect(1).says(&large);
        faulty(&folder, &["fsync:error=ENOSPC"], None, &job).expect(1).says(&full);
        assert_eq!(folder.read(name), OLD);
        // A part's frames are in a file with no name, which needs no lock.
        faulty(&folder, &["fchmod:error=EPERM", "flock:error=ENOLCK"], None, &job).expect(0);
        assert_eq!(folder.path(name).metadata().unwrap().mode() & 0o777, 0o600);
    }
    assert_eq!(folder.probe("a.mkv", "v", "packet=size").len(), 50);
}

#[test]
#[cfg(feature = "ffmpeg")]
#[ignore = "slow"]
fn a_journal_is_not_written_without_its_lock_nor_trusted_after_a_failed_close() {
    let (folder, journal) = (clip(), Some("a.mkv.resume"));
    let run = |fault| faulty(&folder, &[fault], journal, "run -i in.mkv --resume -o a.mkv");
    // The first makes the journal, and the second finds it.
    for _ in 0..2 {
        run("flock:error=ENOLCK").expect(1).says("cannot lock a.mkv.resume").says("--resume");
    }
    run("flock:error=EACCES").expect(1).says("another run is writing a.mkv.resume");
    assert!(folder.read("a.mkv.resume").is_empty());
    // A close that strace fails leaves the lock held, so this run must not find a journal.
    fs::remove_file(folder.path("a.mkv.resume")).unwrap();
    run("close:error=ENOSPC").expect(1).says(&format!("cannot write a.mkv.resume: {FULL}"));
    assert!(!folder.path("a.mkv").exists());
    run("flock:error=ENOSYS").expect(0).says("has no locks");
    assert_eq!(folder.probe("a.mkv", "v", "packet=size").len(), 50);
}
