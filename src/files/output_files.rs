//! What the files of one output share with the run that writes them.
//!
//! A sink only creates its files and writes them. Whether they replace the old ones depends on how
//! the whole run ends, which the sink cannot know. So the run [adopts](OutputFiles::adopt) them, and
//! [settles](OutputFiles::settle) them at its end. Files that no run has adopted are written in place.

use std::{
    fmt,
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use super::replacement::Replacement;
use crate::{
    error::{Result, error},
    lock::lock,
    urgency::Urgency,
    video::Pace,
};

type Close = Box<dyn FnOnce() -> bool + Send>;

/// The files that a sink writes: see [`Sink::files`](crate::io::Sink::files). Clones are the same files.
#[derive(Clone, Default)]
pub struct OutputFiles(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// As the user gave it.
    name: Option<PathBuf>,
    run: OnceLock<(Pace, Arc<Urgency>)>,
    /// Each with the name that it was asked for by.
    replacements: Mutex<Vec<(PathBuf, Replacement)>>,
    close: Mutex<Option<Close>>,
    is_complete: AtomicBool,
}

impl OutputFiles {
    pub(crate) fn named(name: &Path) -> Self {
        Self(Arc::new(Shared { name: Some(name.into()), ..Shared::default() }))
    }

    pub(crate) fn name(&self) -> Option<&Path> {
        self.0.name.as_deref()
    }

    /// Makes them part of a run whose source has `pace`.
    pub(crate) fn adopt(&self, pace: Pace, urgency: Arc<Urgency>) {
        let _ = self.0.run.set((pace, urgency));
    }

    /// Whether the run has been asked to stop.
    pub(crate) fn is_stopping(&self) -> bool {
        self.0.run.get().is_some_and(|(_, urgency)| urgency.is_stopping.load(Ordering::Relaxed))
    }

    /// Whether a stop is nearly out of time: the sink should leave what is queued, and close the file.
    pub(crate) fn is_hurried(&self) -> bool {
        self.0.run.get().is_some_and(|(_, urgency)| urgency.is_hurried.load(Ordering::Relaxed))
    }

    /// A file to write instead of the one at `path`, unless that is to be written in place. A
    /// recording is, since it cannot be made again and must survive a kill.
    pub(crate) fn beside(&self, path: &Path) -> io::Result<Option<File>> {
        let Some((Pace::OnDemand, _)) = self.0.run.get() else { return Ok(None) };
        Ok(Replacement::start(path)?.map(|(replacement, file)| {
            lock(&self.0.replacements).push((path.into(), replacement));
            file
        }))
    }

    /// Leaves a way to close the file, for a stop whose time is up before the sink has finished. It
    /// runs on another thread. It says whether the file is complete.
    pub(crate) fn on_abandon(&self, close: Close) {
        *lock(&self.0.close) = Some(close);
    }

    /// Takes the sink's way to close its file from another thread, if it has one.
    pub(crate) fn take_close(&self) -> Option<Close> {
        lock(&self.0.close).take()
    }

    /// Says that they have been written and closed with no failure.
    pub(crate) fn mark_complete(&self) {
        self.0.is_complete.store(true, Ordering::Release);
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.0.is_complete.load(Ordering::Acquire)
    }

    /// Replaces the old files, if the new ones are complete and the job has not failed. Otherwise it
    /// discards the new ones, and gives a warning for the user. A second call waits for the first.
    pub(crate) fn settle(&self, has_job_failed: bool) -> Result<Option<String>> {
        let mut waiting = lock(&self.0.replacements);
        let replacements = std::mem::take(&mut *waiting);
        let kept = match &replacements[..] {
            [] => return Ok(None),
            [(path, _)] => format!("the old {} is kept", path.display()),
            [(first, _), .., (last, _)] => {
                format!("the old {} to {} are kept", first.display(), last.display())
            }
        };
        if has_job_failed || !self.is_complete() {
            return Ok(Some(kept));
        }
        // All come first, so that a sequence is not left half old and half new.
        for (path, replacement) in &replacements {
            let name = path.display();
            replacement
                .sync()
                .map_err(|cause| error!(Output, cause => "cannot write {name}: {cause}; {kept}"))?;
        }
        for (path, replacement) in replacements {
            let name = path.display();
            replacement
                .commit()
                .map_err(|cause| error!(Output, cause => "cannot replace {name}: {cause}"))?;
        }
        Ok(None)
    }
}

impl fmt::Debug for OutputFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OutputFiles")
    }
}
