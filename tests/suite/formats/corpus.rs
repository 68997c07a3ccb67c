//! Real files from public test suites, in the folder that `TRILANE_CORPUS` names.

use std::path::{Path, PathBuf};

use crate::{grading::error_against_ocio, rig::Folder};

pub fn files(kind: &str) -> Vec<PathBuf> {
    let corpus = std::env::var_os("TRILANE_CORPUS").expect("TRILANE_CORPUS names a folder");
    let entries = Path::new(&corpus).join(kind).canonicalize().unwrap().read_dir().unwrap();
    let files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}

#[test]
#[ignore = "needs TRILANE_CORPUS"]
fn luts_give_the_values_of_opencolorio() {
    let mut compared = 0;
    for file in files("cube") {
        let error = error_against_ocio(&[&file]);
        println!("{}: {error:?}", file.display());
        assert!(error.is_none_or(|error| error <= 1.5), "{}: {error:?}", file.display());
        compared += usize::from(error.is_some());
    }
    assert!(compared > 0);
}

#[test]
#[ignore = "needs TRILANE_CORPUS"]
fn y4m_files_decode_as_in_ffmpeg() {
    let folder = Folder::new();
    for file in files("y4m") {
        std::fs::copy(&file, folder.path("in.y4m")).unwrap();
        folder.run("-i in.y4m -o out.raw");
        assert!(folder.read("out.raw") == folder.decode("in.y4m"), "{}", file.display());
    }
}

#[test]
#[ignore = "needs TRILANE_CORPUS"]
#[cfg(feature = "ffmpeg")]
fn webcam_jpegs_decode_as_in_ffmpeg_alone_and_as_a_stream() {
    let folder = Folder::new();
    for file in files("mjpeg") {
        let jpeg = std::fs::read(&file).unwrap();
        folder.write("in.jpg", &jpeg);
        folder.write("in.mjpeg", jpeg.repeat(3));
        for (input, frames) in [("in.jpg", 1), ("in.mjpeg", 3)] {
            folder.run(&format!("-i {input} -o out.raw"));
            assert!(
                folder.read("out.raw") == folder.decode("in.jpg").repeat(frames),
                "{} as {input}",
                file.display()
            );
        }
    }
}
