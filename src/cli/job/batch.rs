//! A folder or a pattern as the input: one job for each file in it.
//!
//! An output that exists is done, unless an empty file `OUTPUT.unfinished` stands beside it. That
//! marker is made before a new output is begun and removed once it is whole, so it outlasts a kill.

use std::{
    collections::{HashMap, HashSet},
    ffi::{OsStr, OsString},
    fs, io,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use trilane::{Input, Output};

use super::Job;
use crate::cli::terminal::usage;

/// In the name of an output, it stands for that of the input without its folder and its extension.
const FIELD: &[u8] = b"{name}";
/// What is taken from a folder. A pattern takes all that it matches.
const EXTENSIONS: &str = "3gp asf avi avif bmp dv exr flv gif h264 h265 heic heif hevc ivf jpeg jpg m2ts m2v m4v mkv \
                          mov mp4 mpeg mpg mts mxf nut ogv png tif tiff ts vob webm webp wmv y4m";

pub struct Batch {
    /// In the order of their names.
    pub inputs: Vec<PathBuf>,
    /// What else the folder has.
    pub others: Vec<PathBuf>,
}

fn has_field(path: &Path) -> bool {
    path.as_os_str().as_bytes().windows(FIELD.len()).any(|part| part == FIELD)
}

fn fill_in(path: &Path, name: &OsStr) -> PathBuf {
    let (mut rest, mut filled) = (path.as_os_str().as_bytes(), Vec::new());
    while let Some(&first) = rest.first() {
        let field = rest.strip_prefix(FIELD);
        filled.extend(if field.is_some() { name.as_bytes() } else { std::slice::from_ref(&first) });
        rest = field.unwrap_or(&rest[1..]);
    }
    OsString::from_vec(filled).into()
}

fn is_pattern(path: &Path) -> bool {
    path.symlink_metadata().is_err() && path.to_string_lossy().contains(['*', '?', '['])
}

/// The names of all that `job` writes.
fn written(job: &mut Job) -> impl Iterator<Item = &mut PathBuf> {
    let outputs = job.sinks.iter_mut().filter_map(|sink| match &mut sink.output {
        Output::Path(path) => Some(path),
        _ => None,
    });
    outputs.chain(&mut job.args.insight.trace).chain(&mut job.args.insight.stats)
}

/// The files in the folder at `path`, or those that it matches. Hidden ones are left out, as a shell does.
fn list(path: &Path) -> Result<Batch> {
    let mut found: Vec<PathBuf> = if path.is_dir() {
        let entries = fs::read_dir(path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>());
        entries.with_context(|| format!("cannot read {}", path.display()))?
    } else {
        let matches = glob::glob(&path.to_string_lossy()).map_err(|cause| {
            usage(format!("{} is no file and no pattern: {}", path.display(), cause.msg))
        })?;
        matches.collect::<Result<_, _>>()?
    };
    let is_hidden = |path: &Path| path.file_name().unwrap_or_default().as_bytes().starts_with(b".");
    found.retain(|file| !is_hidden(file) || !path.is_dir() && is_hidden(path));
    found.sort();
    let is_video = |file: &Path| {
        let extension = file.extension().unwrap_or_default();
        EXTENSIONS.split_whitespace().any(|known| extension.eq_ignore_ascii_case(known))
    };
    // A link that leads nowhere is taken, so that it fails by name.
    let is_file = |file: &Path| file.metadata().map_or(true, |found| found.is_file());
    let (inputs, others) =
        found.into_iter().partition(|file| is_file(file) && (!path.is_dir() || is_video(file)));
    Ok(Batch { inputs, others })
}

impl Batch {
    /// `None` if `job` is no batch.
    pub fn of(job: &Job) -> Result<Option<Self>> {
        let [Input::Path(path)] = &job.args.input[..] else { return Ok(None) };
        let names: Vec<_> = written(&mut job.clone()).map(|name| name.clone()).collect();
        // Anything else that is no file gets the usual error, which takes care of a mistyped URL's secrets.
        let is_meant = || {
            names.iter().any(|name| has_field(name))
                || list(path).is_ok_and(|found| !found.inputs.is_empty())
        };
        if !(path.is_dir() || is_pattern(path) && is_meant()) {
            return Ok(None);
        }
        let is_shared = |output: &Output| matches!(output, Output::Standard | Output::Url(_));
        if !names.iter().all(|name| has_field(name))
            || job.sinks.iter().any(|sink| is_shared(&sink.output))
        {
            let kind = if path.is_dir() { "it is a folder" } else { "it is a pattern" };
            bail!(
                "cannot open {} as one video: {kind}; for a batch, put {{name}} in the name of each output, as in -o 'out/{{name}}.mp4'",
                path.display()
            );
        }
        if job.args.watch || job.args.preview || job.args.part.is_some() {
            return Err(usage("a batch cannot have --watch, --preview or --part"));
        }
        let mut batch = list(path)?;
        batch.leave_out_results(&names)?;
        if batch.inputs.is_empty() {
            bail!("{} has no video", path.display());
        }
        Ok(Some(batch))
    }

    /// Drops the inputs that an earlier run has made of the others. It fails if two would share an output.
    fn leave_out_results(&mut self, names: &[PathBuf]) -> Result<()> {
        let outputs = |input: &Path| -> Vec<_> {
            names.iter().map(|name| fill_in(name, input.file_stem().unwrap_or_default())).collect()
        };
        let mut results = HashSet::new();
        for input in &self.inputs {
            let made = outputs(input).into_iter().filter_map(|output| output.canonicalize().ok());
            results
                .extend(made.filter(|output| input.canonicalize().ok().as_ref() != Some(output)));
        }
        self.inputs
            .retain(|input| !input.canonicalize().is_ok_and(|input| results.contains(&input)));
        let mut makers = HashMap::new();
        for input in &self.inputs {
            let Some(output) = outputs(input).into_iter().next() else { continue };
            if let Some(other) = makers.insert(output.clone(), input) {
                let [other, input, output] = [other, input, &output].map(|path| path.display());
                return Err(usage(format!(
                    "{other} and {input} would both be written to {output}; give a pattern that takes one of them"
                )));
            }
        }
        Ok(())
    }
}

/// The job for one file of a batch.
pub struct Item {
    pub job: Job,
    markers: Vec<(Output, PathBuf)>,
}

fn exists(output: &Output) -> bool {
    output.files().iter().any(|file| file.exists())
}

impl Item {
    pub fn new(batch: &Job, input: &Path) -> Self {
        let mut job = Job { is_in_batch: true, ..batch.clone() };
        job.args.input = vec![Input::Path(input.into())];
        written(&mut job)
            .for_each(|name| *name = fill_in(name, input.file_stem().unwrap_or_default()));
        let markers = job.sinks.iter().filter_map(|sink| match &sink.output {
            Output::Path(path) => {
                let mut marker = path.clone().into_os_string();
                marker.push(".unfinished");
                Some((sink.output.clone(), marker.into()))
            }
            _ => None,
        });
        Self { markers: markers.collect(), job }
    }

    /// With `--resume` it is the run that knows, and with `-y` all is made again.
    pub fn is_done(&self) -> bool {
        let is_whole = |(output, marker): &(Output, PathBuf)| exists(output) && !marker.exists();
        let is_own_input = |(output, _): &(Output, PathBuf)| {
            let same = |file: &Path| file.canonicalize().ok();
            let read: Vec<_> =
                self.job.args.input.iter().flat_map(Input::files).map(|file| same(&file)).collect();
            output.files().iter().any(|file| read.contains(&same(file)))
        };
        !self.job.shared.overwrite
            && !self.job.args.resume
            && !self.markers.is_empty()
            && self.markers.iter().all(is_whole)
            && !self.markers.iter().any(is_own_input)
    }

    /// Makes the outputs' folders, and marks the outputs that are new. What an earlier run has left
    /// unfinished may be replaced.
    pub fn begin(&mut self) -> Result<()> {
        for (output, marker) in &self.markers {
            let is_unfinished = marker.exists();
            let folder = marker.parent().unwrap_or(Path::new(""));
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
            if self.job.args.resume {
                continue;
            }
            if !exists(output) {
                fs::write(marker, "")
                    .with_context(|| format!("cannot write {}", marker.display()))?;
            }
            let sinks = self.job.sinks.iter_mut().filter(|sink| sink.output == *output);
            sinks.for_each(|sink| sink.settings.overwrite |= is_unfinished);
        }
        Ok(())
    }

    /// Takes the markers away, but for those beside an output that is left unfinished.
    pub fn end(&self, is_whole: bool) {
        for (_, marker) in self.markers.iter().filter(|(output, _)| is_whole || !exists(output)) {
            // One that stays only has its output made again.
            let _ = fs::remove_file(marker);
        }
    }
}
