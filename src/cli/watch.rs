//! `--watch`: loads effects again when their files are saved.
//!
//! It looks at the files by name, ten times a second. Unlike inotify, that needs no special case
//! for a save by renaming, a link, a folder that is replaced or a network file system.

use std::{collections::BTreeMap, os::unix::fs::MetadataExt, path::PathBuf, time::Duration};

use anyhow::Result;
use crossbeam::channel::{Receiver, RecvTimeoutError};
use trilane::{Effect, EffectSpec, Handle};

use super::console::{Console, Verbosity};

const INTERVAL: Duration = Duration::from_millis(100);

/// What changes when a file is saved. A missing file has none.
type Stamps = BTreeMap<PathBuf, Option<(u64, u64, i64, i64)>>;

/// Gives the job's effects as they are spelled now.
pub type Specs<'a> = &'a (dyn Fn() -> Result<Vec<EffectSpec>> + Sync);

pub struct Watcher<'a> {
    specs: Specs<'a>,
    /// The chain that runs, with the values that it was loaded with.
    loaded: Vec<(EffectSpec, Effect)>,
    stamps: Stamps,
}

fn stamp(path: PathBuf) -> (PathBuf, Option<(u64, u64, i64, i64)>) {
    let found = path.metadata().ok();
    (path, found.map(|found| (found.ino(), found.len(), found.ctime(), found.ctime_nsec())))
}

impl<'a> Watcher<'a> {
    pub fn new(specs: Specs<'a>, job: Option<PathBuf>, loaded: Vec<(EffectSpec, Effect)>) -> Self {
        let files = loaded.iter().flat_map(|(_, effect)| effect.files()).chain(job);
        Self { specs, stamps: files.map(stamp).collect(), loaded }
    }

    /// Watches until `running` closes.
    pub fn run(mut self, handle: &Handle, console: &Console, running: &Receiver<()>) {
        let mut seen = self.stamps.clone();
        while running.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let now: Stamps = self.stamps.keys().cloned().map(stamp).collect();
            // An editor may write in several steps, so a change counts once it has stood still.
            if now == std::mem::replace(&mut seen, now.clone()) && now != self.stamps {
                self.stamps = now;
                match self.reload(handle) {
                    Ok(()) => console.say(Verbosity::Normal, "the effects are reloaded"),
                    Err(cause) => console.say(
                        Verbosity::Quiet,
                        &format!("error: {cause:#}; the last good effects go on"),
                    ),
                }
            }
        }
    }

    fn reload(&mut self, handle: &Handle) -> Result<()> {
        let mut loaded = Vec::new();
        for spec in (self.specs)()? {
            // Before it is loaded, so that mending it is seen too.
            self.add(spec.path());
            let effect = spec.load()?;
            self.add(effect.files());
            loaded.push((spec, effect));
        }
        handle.edit(|running| {
            let mut earlier: Vec<_> = self.loaded.iter().zip(std::mem::take(running)).collect();
            for (spec, effect) in &loaded {
                let mut effect = effect.clone();
                if let Some(index) = earlier.iter().position(|((other, _), _)| other == spec) {
                    let ((_, as_loaded), as_steered) = earlier.remove(index);
                    keep_steered_values(as_loaded, &as_steered, &mut effect);
                }
                running.push(effect);
            }
            Ok(())
        })?;
        self.loaded = loaded;
        Ok(())
    }

    fn add(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        for (path, found) in files.into_iter().map(stamp) {
            self.stamps.entry(path).or_insert(found);
        }
    }
}

fn keep_steered_values(as_loaded: &Effect, as_steered: &Effect, effect: &mut Effect) {
    for ((parameter, value), (_, first)) in as_steered.settings().zip(as_loaded.settings()) {
        if value != first {
            // The edit may have removed the parameter, or narrowed its range.
            let _ = effect.set(&parameter.name, &value.to_string());
        }
    }
}
