//! What a stop with a deadline offers to a sink that is slow to finish.

use std::{fs, io::Write, path::Path, thread, time::Duration};

use crossbeam::channel::{Receiver, Sender, bounded};

use super::Stopped;
use crate::{
    error::Result,
    files::{OutputFiles, Overwrite, PendingFile},
    io::{Input, Sink},
    options::InputOptions,
    pipeline::Pipeline,
    video::{Frame, Size},
};

/// Like an encoder that is deep in one frame: it sees the hurry, and still cannot finish.
struct Slow {
    file: PendingFile,
    has_close: bool,
    started: Sender<()>,
    released: Receiver<()>,
}

impl Sink for Slow {
    fn write(&mut self, _: &Frame<'_>) -> Result<()> {
        let (mut file, pending) = (self.file.create()?, self.file.clone());
        assert!(!pending.files().is_stopping() && !pending.files().is_hurried());
        file.write_all(b"frames").unwrap();
        if self.has_close {
            self.file.files().on_abandon(Box::new(move || {
                assert!(pending.files().is_stopping() && pending.files().is_hurried());
                file.write_all(b", index").is_ok()
            }));
        }
        self.started.send(()).unwrap();
        let _ = self.released.recv();
        Ok(())
    }

    fn files(&self) -> Option<OutputFiles> {
        Some(self.file.files().clone())
    }
}

/// What `path` holds once the stop has given its sink up.
fn abandon(path: &Path, has_close: bool) -> String {
    fs::write(path, "old").unwrap();
    let ((started, start), (release, released)) = (bounded(1), bounded(0));
    let file = PendingFile::new(path, Overwrite::Replace).unwrap();
    let options = InputOptions { size: Some(Size::new(16, 16)), ..InputOptions::default() };
    let pipeline = Pipeline::new(Input::Bars.open(&options).unwrap());
    let pipeline = pipeline.sink(Box::new(Slow { file, has_close, started, released }));
    let (handle, running) = (pipeline.handle(), thread::spawn(move || pipeline.run()));
    start.recv().unwrap();
    assert!(matches!(handle.stop_within(Duration::from_secs(4)), Stopped::Abandoned(Ok(()))));
    let content = fs::read_to_string(path).unwrap();
    drop(release);
    running.join().unwrap().unwrap();
    content
}

#[test]
fn an_abandoned_file_replaces_the_old_one_only_if_it_could_be_closed() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(abandon(&folder.path().join("a"), true), "frames, index");
    assert_eq!(abandon(&folder.path().join("b"), false), "old");
}
