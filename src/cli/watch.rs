//! `--watch`: loads effects again when their files are saved.
//!
//! It looks at the files by name, ten times a second. Unlike inotify, that needs no special case
//! for a save by renaming, a link, a folder that is replaced or a network file system.

use std::{collections::BTreeMap, os::unix::fs::MetadataExt, path::PathBuf, time::Duration};

use anyhow::{Result, bail};
use crossbeam::channel::{Receiver, RecvTimeoutError};
use trilane::{Effect, EffectSpec, Handle, Output};

use super::{
    job::{Chains, Job, Sink, Source},
    terminal::{Console, Verbosity, explain},
};

const INTERVAL: Duration = Duration::from_millis(100);

/// What changes when a file is saved. A missing file has none.
type Stamps = BTreeMap<PathBuf, Option<(u64, u64, i64, i64)>>;

/// Gives the job as its flags and its file have it now.
pub type ReadJob<'a> = &'a (dyn Fn() -> Result<Job> + Sync);

/// The output of each branch, its name, and the name of the one that it follows.
type Branches = Vec<(Output, Option<String>, Option<String>)>;

pub struct Watcher<'a> {
    read_job: ReadJob<'a>,
    branches: Branches,
    sources: Vec<String>,
    /// The effects that run, with the values that they were loaded with.
    loaded: Chains<(EffectSpec, Effect)>,
    stamps: Stamps,
}

fn branches(job: &Job) -> Branches {
    let branch = |Sink { output, branch, .. }: &Sink| {
        branch.clone().map(|branch| (output.clone(), branch.name, branch.after))
    };
    job.sinks.iter().filter_map(branch).collect()
}

fn sources(job: &Job) -> Vec<String> {
    let clips = job.clips.iter().map(|clip| format!("{clip:?}"));
    job.sources.iter().map(Source::fixed_part).chain(clips).collect()
}

fn stamp(path: PathBuf) -> (PathBuf, Option<(u64, u64, i64, i64)>) {
    let found = path.metadata().ok().filter(|found| found.is_file() || found.is_dir());
    (path, found.map(|found| (found.ino(), found.len(), found.ctime(), found.ctime_nsec())))
}

impl<'a> Watcher<'a> {
    pub fn new(read_job: ReadJob<'a>, job: &Job, effects: Chains<Effect>) -> Self {
        let files = effects.iter().flatten().flat_map(Effect::files).chain(job.args.config.clone());
        let stamps = files.map(stamp).collect();
        let chains = job.effects().into_iter().zip(effects);
        let loaded =
            chains.map(|(specs, effects)| specs.into_iter().zip(effects).collect()).collect();
        Self { read_job, branches: branches(job), sources: sources(job), loaded, stamps }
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
                        &format!("error: {}; the last good effects go on", explain(&cause)),
                    ),
                }
            }
        }
    }

    fn reload(&mut self, handle: &Handle) -> Result<()> {
        let job = (self.read_job)()?;
        if branches(&job) != self.branches {
            bail!("the job's sinks have changed, which takes a new run");
        }
        if sources(&job) != self.sources {
            bail!("the job's sources or clips have changed, which takes a new run");
        }
        let load = |specs: Vec<_>| specs.into_iter().map(|spec| self.load(spec)).collect();
        let loaded: Chains<_> = job.effects().into_iter().map(load).collect::<Result<_>>()?;
        handle.edit_chains(|running| {
            for ((running, old), new) in running.iter_mut().zip(&self.loaded).zip(&loaded) {
                *running = replacement(running, old, new);
            }
            Ok(())
        })?;
        self.loaded = loaded;
        Ok(())
    }

    fn load(&mut self, spec: EffectSpec) -> Result<(EffectSpec, Effect)> {
        // Before it is loaded, so that mending it is seen too.
        self.add(spec.path());
        let effect = spec.load()?;
        self.add(effect.files());
        Ok((spec, effect))
    }

    fn add(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        for (path, found) in files.into_iter().map(stamp) {
            self.stamps.entry(path).or_insert(found);
        }
    }
}

/// The effects of `new`, with the values that steering has given to those of `old` in `running`.
fn replacement(
    running: &[Effect],
    old: &[(EffectSpec, Effect)],
    new: &[(EffectSpec, Effect)],
) -> Vec<Effect> {
    let mut earlier: Vec<_> = old.iter().zip(running).collect();
    let replace = |(spec, effect): &(EffectSpec, Effect)| {
        let mut effect = effect.clone();
        if let Some(index) = earlier.iter().position(|((other, _), _)| other == spec) {
            let ((_, as_loaded), as_steered) = earlier.remove(index);
            keep_steered_values(as_loaded, as_steered, &mut effect);
        }
        effect
    };
    new.iter().map(replace).collect()
}

fn keep_steered_values(as_loaded: &Effect, as_steered: &Effect, effect: &mut Effect) {
    for ((parameter, value), (_, first)) in as_steered.settings().zip(as_loaded.settings()) {
        if value != first {
            // The edit may have removed the parameter, or narrowed its range.
            let _ = effect.set(&parameter.name, &value.to_string());
        }
    }
}
