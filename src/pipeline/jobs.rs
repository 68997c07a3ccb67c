//! One job as several parts at once on this machine, which are then joined.
//!
//! The whole job is prepared first, with its real outputs. That checks it, and shows whether it can be shared
//! out. The parts of `film.mkv` are then written to `film.mkv.parts/1-of-4.mkv` and so on.

use std::{
    fmt, fs,
    num::NonZero,
    path::{Path, PathBuf},
    str::FromStr,
    thread,
};

use super::{NamedThread, Pipeline, Prepared, Purpose, Stats, gpus, shutdown::OverOnDrop};
use crate::{
    error::{Error, Result, error, excerpt},
    files::Overwrite,
    io::{Output, Sharing, join},
    notice::Notices,
    options::{OutputOptions, Part, Progress},
    video::Pace,
};

const MAX_JOBS: u32 = 64;
/// Encoders and decoders have threads of their own, which keep about this many cores busy.
const CORES_A_JOB: usize = 4;
const MOST_A_GPU: usize = 8;
/// A shorter part is not worth its start.
const LEAST_FRAMES: u64 = 16;

/// Into how many parts [`Pipeline::run_as_jobs`] shares a job out, written as a number or `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jobs {
    /// One for every four cores, with one to eight for each GPU.
    Auto,
    /// This many, up to 64.
    Count(NonZero<u32>),
}

impl FromStr for Jobs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse::<NonZero<u32>>() {
            Ok(count) if count.get() <= MAX_JOBS => Ok(Self::Count(count)),
            _ if text == "auto" => Ok(Self::Auto),
            _ => Err(error!(
                Usage,
                "expected auto or a number from 1 to {MAX_JOBS}, not {}",
                excerpt(text)
            )),
        }
    }
}

impl fmt::Display for Jobs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Count(count) => count.fmt(f),
        }
    }
}

/// What one of the pipelines of [`Pipeline::run_as_jobs`] differs in.
#[derive(Clone, Debug)]
pub struct Share {
    part: Part,
    gpu: usize,
    /// The outputs that are joined.
    joined: Vec<PathBuf>,
}

fn folder_of_parts(output: &Path) -> PathBuf {
    let mut name = output.as_os_str().to_owned();
    name.push(".parts");
    name.into()
}

fn file_of_part(output: &Path, part: Part) -> PathBuf {
    let name = format!("{}-of-{}", part.number(), part.count());
    folder_of_parts(output).join(name).with_extension(output.extension().unwrap_or_default())
}

impl Share {
    /// The GPU that it draws on.
    pub fn gpu(&self) -> usize {
        self.gpu
    }

    /// What it opens in place of the whole job's `output`. The `options` are changed to suit that.
    pub fn output(&self, output: &Output, options: &mut OutputOptions) -> Output {
        options.shares_sequence = true;
        match output {
            Output::Path(path) if self.joined.contains(path) => {
                options.overwrite = Overwrite::Replace;
                Output::Path(file_of_part(path, self.part))
            }
            other => other.clone(),
        }
    }
}

/// An output that is joined from parts.
struct Joined {
    path: PathBuf,
    options: OutputOptions,
    /// Whether an earlier run has joined it.
    is_done: bool,
}

impl Joined {
    /// The number of parts that an earlier run has begun, if this one goes on with those.
    fn earlier_count(&self) -> Option<u32> {
        let mut entries = fs::read_dir(folder_of_parts(&self.path))
            .ok()
            .filter(|_| self.options.resume)?
            .flatten();
        entries.find_map(|entry| {
            entry.file_name().to_str()?.split_once("-of-")?.1.split('.').next()?.parse().ok()
        })
    }

    fn files(&self, shares: &[Share]) -> Vec<PathBuf> {
        shares.iter().map(|share| file_of_part(&self.path, share.part)).collect()
    }

    fn clean_up(&self, shares: &[Share]) {
        self.files(shares).iter().for_each(|file| drop(fs::remove_file(file)));
        let _ = fs::remove_dir(folder_of_parts(&self.path));
    }
}

impl Prepared {
    /// Why the job must stay whole, if it must.
    fn obstacle(&self) -> Option<&'static str> {
        let (settings, mut inputs) =
            (&self.settings, self.inputs.all.iter().map(|input| &input.description));
        let mut needs = self.sinks.iter().map(|sink| &sink.needs);
        let obstacles = [
            (
                inputs
                    .any(|input| input.pace != Pace::OnDemand || !input.contents.feeds.is_empty()),
                "an input is no file",
            ),
            (settings.part.is_some(), "it is a part already"),
            (settings.extent.frames.is_some(), "it ends at a number of frames, and not at a time"),
            (self.handle.frames_expected().is_none(), "its length is not known"),
            (settings.has_preview || settings.is_steerable, "it is watched or steered"),
            (settings.trace.is_some(), "a trace is of one run"),
            (
                self.graph.never_forgets(),
                "a shader keeps a state from frame to frame, which no pre-roll can restore",
            ),
            (
                needs.clone().any(|needs| matches!(needs.sharing, Sharing::Impossible)),
                "only .mp4, .mkv, .mov, .webm and sequences of pictures can be made in parts",
            ),
            (
                needs.any(|needs| matches!(needs.progress[..], [Progress::Until(_)])),
                "it has been begun as a whole",
            ),
        ];
        obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1)
    }

    fn joined(&self) -> Vec<Joined> {
        let joined = self.sinks.iter().filter_map(|sink| match &sink.needs.sharing {
            Sharing::Joined(path, options) => Some(Joined {
                path: path.clone(),
                options: (**options).clone(),
                is_done: sink.needs.progress == [Progress::Done],
            }),
            _ => None,
        });
        joined.collect()
    }

    /// There is one if the job stays whole.
    fn shares(&self, jobs: Jobs, joined: &[Joined]) -> Result<Vec<Share>> {
        let given = self.settings.engine.gpu;
        let cards = || {
            gpus()
                .into_iter()
                .flatten()
                .filter(|gpu| !gpu.draws_on_cpu)
                .map(|gpu| gpu.number)
                .collect()
        };
        let gpus: Vec<_> = Some(given).filter(|gpu| *gpu != 0).map_or_else(cards, |gpu| vec![gpu]);
        let (cores, cards) =
            (thread::available_parallelism().map_or(1, NonZero::get), gpus.len().max(1));
        let wanted = match jobs {
            Jobs::Count(count) => count.get(),
            Jobs::Auto => (cores / CORES_A_JOB).clamp(cards, MOST_A_GPU * cards) as u32,
        };
        let most = (self.handle.frames_expected().unwrap_or(0) / LEAST_FRAMES)
            .clamp(1, MAX_JOBS.into()) as u32;
        let earlier = joined
            .iter()
            .find_map(Joined::earlier_count)
            .filter(|count| (1..=MAX_JOBS).contains(count));
        let count = earlier.unwrap_or(wanted.min(most));
        let share = |number: u32| {
            let gpu = gpus.get((number as usize - 1) % cards).copied().unwrap_or(given);
            Ok(Share {
                part: Part::new(number, count)?,
                gpu,
                joined: joined.iter().map(|output| output.path.clone()).collect(),
            })
        };
        (1..=count).map(share).collect()
    }
}

impl Pipeline {
    /// Like [`run`](Self::run), but in several [parts](Self::part) at once, on this machine's cores and GPUs.
    /// They are joined at the end, and the [handle](Self::handle) counts and stops them all.
    ///
    /// `make` builds this pipeline once more for each part, with the outputs that [`Share::output`] gives. A job
    /// that cannot be shared out runs whole, with a warning that says why.
    pub fn run_as_jobs<E: From<Error>>(
        self,
        jobs: Jobs,
        make: impl Fn(&Share) -> Result<Pipeline, E>,
    ) -> Result<Stats, E> {
        let _over = OverOnDrop(self.handle.progress.clone());
        let mut whole = self.prepare(Purpose::Run)?;
        let (joined, notices, handle) =
            (whole.joined(), whole.settings.notices.clone(), whole.handle.clone());
        if let Some(obstacle) = whole.obstacle() {
            if jobs != Jobs::Count(NonZero::<u32>::MIN) {
                notices.warn(format_args!("the job runs whole, since {obstacle}"));
            }
            return Ok(whole.run()?);
        }
        let shares = whole.shares(jobs, &joined)?;
        if shares.len() == 1 || !joined.is_empty() && joined.iter().all(|output| output.is_done) {
            return Ok(whole.run()?);
        }
        let stats_file = whole.settings.stats_file.take();
        drop(whole);

        notices.detail(format_args!("the job runs as {} parts", shares.len()));
        let work = || {
            for output in &joined {
                let folder = folder_of_parts(&output.path);
                fs::create_dir_all(&folder).map_err(
                    |cause| error!(Output, cause => "cannot make {}: {cause}", folder.display()),
                )?;
            }
            let part = |share: &Share| {
                let mut pipeline = make(share)?.part(share.part);
                pipeline.settings.engine.gpu = share.gpu;
                Ok::<_, E>(pipeline)
            };
            let parts = shares.iter().map(part).collect::<Result<Vec<_>, _>>()?;
            handle.share_out(parts.iter().map(Pipeline::handle).collect());
            run_all(parts)?;
            if !handle.is_stopped() {
                joined.iter().try_for_each(|output| finish(output, &shares, &notices))?;
            }
            Ok::<_, E>(())
        };
        let result = work();
        // What is finished is worth keeping only for a run that will go on with it.
        let is_whole = result.is_ok() && !handle.is_stopped();
        joined
            .iter()
            .filter(|output| is_whole || !output.options.resume)
            .for_each(|output| output.clean_up(&shares));
        handle.state.tally().close();
        result?;
        let stats = handle.stats();
        let json = || {
            serde_json::to_string_pretty(&stats).expect("it has only numbers and strings") + "\n"
        };
        stats_file.map_or(Ok(()), |file| file.write(json().as_bytes()))?;
        Ok(stats)
    }
}

/// The first failure stops the others.
fn run_all(parts: Vec<Pipeline>) -> Result<()> {
    let handles: Vec<_> = parts.iter().map(Pipeline::handle).collect();
    let stop = |_: &Error| handles.iter().for_each(|handle| handle.stop());
    thread::scope(|scope| {
        let start = |part: Pipeline| {
            NamedThread::spawn(scope, "part", move || part.run().map(drop).inspect_err(stop))
                .inspect_err(stop)
        };
        let threads: Vec<_> = parts.into_iter().map(start).collect();
        threads.into_iter().map(|thread| thread?.join()).fold(Ok(()), Result::and)
    })
}

fn finish(output: &Joined, shares: &[Share], notices: &Notices) -> Result<()> {
    if !output.is_done {
        let frames = join(&output.files(shares), &output.path, &output.options)?;
        notices.detail(format_args!("{frames} frames are joined into {}", output.path.display()));
    }
    Ok(())
}
