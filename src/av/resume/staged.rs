//! An output whose video goes to a journal, and which is written from that at the end.

use std::{
    fs,
    fs::OpenOptions,
    path::{Path, PathBuf},
};

use crossbeam::channel::Receiver;
use ffmpeg_next::{Codec, Rational};

use super::{
    Assembly, Record,
    assembly::{sync_folder, with_ending},
    journal::{Journal, lock},
    record::{FORMAT, MAX_TIME, Stretch},
};
use crate::{
    audio::{SECOND, duration, nanoseconds},
    av::{
        Container, Destination, MILLISECOND, Media, NANOSECOND, Outlet, Passthrough,
        ffi::extradata, passthrough::Companions, rescale,
    },
    error::{Result, bail, error},
    files::{Fingerprint, OutputFiles, Overwrite, folder_of},
    notice::Notices,
    options::{Completion, OutputOptions, Part, Progress},
};

/// The first part has this much sound beyond a span, since the span's last frame may end after it.
const OVERHANG: i64 = 10 * SECOND;

/// What a staged output needs to know of its run.
pub(crate) struct Staging {
    pub part: Option<Part>,
    pub job: Fingerprint,
    /// Whether files may be touched.
    pub will_run: bool,

    pub completion: Receiver<Completion>,
}

pub(crate) struct Staged {
    path: PathBuf,
    container: &'static Container,
    completion: Receiver<Completion>,
    record: Record,
    /// It is opened at the first frame, unless an earlier run has left one.
    journal: Option<Journal>,
    /// If it is to outlast the run.
    journal_path: Option<PathBuf>,
    tick: Rational,
    /// The time of the last frame that earlier runs have made.
    kept: Option<i64>,
    /// The other tracks, from a reading of the input of their own.
    passthrough: Passthrough,
    media: Option<Media>,
    overwrite: Overwrite,
    notices: Notices,
}

/// x265 would write the number of cores among its parameter sets, and those must be the same in each run.
pub(crate) fn hide_machine(options: &mut Vec<(String, String)>) {
    match options.iter_mut().rfind(|(key, _)| key == "x265-params") {
        Some((_, list)) => *list += ":info=0",
        None => options.push(("x265-params".into(), "info=0".into())),
    }
}

fn record(staging: &Staging, codec: Codec, to: Destination<'_>) -> Record {
    let (mut job, video) = (staging.job.clone(), to.video);
    let OutputOptions { codec_options, bit_rate, no_audio, no_subtitles, no_metadata, .. } =
        to.options;
    job.add("the codec", codec.name());
    codec_options
        .iter()
        .for_each(|(key, value)| job.add("the codec's options", format_args!("{key}={value}")));
    bit_rate.iter().for_each(|rate| job.add("the bit rate", rate));
    job.add("the output's size or format", video.info);
    job.add("the container", to.container.muxer);
    job.add("the encoder's headers", crc32fast::hash(extradata(&video.track.parameters)));
    job.add("what is left out", format_args!("{no_audio} {no_subtitles} {no_metadata}"));
    let (part, rate) = (staging.part.unwrap_or(Part::WHOLE), video.info.rate);
    Record {
        format: FORMAT,
        part,
        job,
        rate: [rate.numerator(), rate.denominator()],
        video: Stretch::default(),
        sound_starts: Vec::new(),
        checksum: None,
    }
}

/// Whether an earlier run has finished the output. It fails if another file may not be replaced.
fn is_done(path: &Path, record: &Record, options: &OutputOptions) -> Result<bool> {
    let name = path.display();
    let old = if path.exists() { Record::read(path)? } else { return Ok(false) };
    match (old.as_ref().map(|old| record.changes_from(old)), options.overwrite) {
        (Some(None), _) if old.map_or(Ok(false), |old| old.is_damaged(path))? => {
            options.notices.warn(format_args!("{name} is damaged; it will be made again"));
        }
        (Some(None), _) => return Ok(true),
        (None, Overwrite::Refuse) => {
            bail!(Output, "{name} exists; {HINT}{SET_OVERWRITE} to replace it")
        }
        (Some(Some(changes)), Overwrite::Refuse) => {
            bail!(
                Output,
                "{name} is from another job, which differs in {changes}; {HINT}{SET_OVERWRITE} to replace it"
            )
        }
        (Some(Some(changes)), _) => options.notices.warn(format_args!(
            "{name} is from another job, which differs in {changes}; it will be replaced"
        )),
        (None, _) => {}
    }
    Ok(false)
}

impl Staged {
    /// With it comes how far the output is. It is `None` if that is done.
    pub fn new(
        path: &Path,
        staging: Staging,
        codec: Codec,
        input: Companions<'_>,
        to: Destination<'_>,
    ) -> Result<(Option<Self>, Progress)> {
        let (record, options) = (record(&staging, codec, to), to.options);
        let journal_path =
            (options.resume && staging.will_run).then(|| with_ending(path, "resume"));
        let time_base = to.video.track.time_base;
        let tick = if to.container.is_matroska() { MILLISECOND } else { time_base };
        let open = |path: &PathBuf| {
            let file = OpenOptions::new().read(true).write(true).open(path);
            let file = file.map_err(
                |cause| error!(Output, cause => "cannot open {}: {cause}", path.display()),
            )?;
            lock(&file, path, &options.notices)?;
            Journal::open(file, path, tick)
        };
        let found = journal_path.as_ref().filter(|path| path.exists()).map(open).transpose()?;
        if let Some(at) = &journal_path
            && is_done(path, &record, options)?
        {
            // A kill may have come between the output and this. Another job's work stays.
            let is_ours = |old: Record| record.changes_from(&old).is_none();
            if found.is_some_and(|(_, old)| old.is_none_or(is_ours)) {
                let _ = fs::remove_file(at);
            }
            options.notices.tell(format_args!("{} is done already", to.name));
            return Ok((None, Progress::Done));
        }
        let (journal, kept) = match found {
            Some((mut journal, Some(old))) => {
                let kept = journal.rewind()?;
                match record.changes_from(&old) {
                    Some(changes) if kept.is_some() => bail!(
                        Output,
                        "{} is from another job, which differs in {changes}; {HINT}go back to that, or delete the file to start anew",
                        journal.path.display()
                    ),
                    changes => (changes.is_none().then_some(journal), kept),
                }
            }
            Some((journal, None)) if journal.has_lost_its_record() => {
                let name = journal.path.display();
                options
                    .notices
                    .warn(format_args!("{name} is damaged at its start; the job starts anew"));
                (None, None)
            }
            _ => (None, None),
        };
        let time = kept.map(|kept| duration(rescale(kept, time_base, NANOSECOND)));
        time.iter().for_each(|time| {
            options.notices.tell(format_args!(
                "{} goes on from {:.2} s",
                to.name,
                time.as_secs_f64()
            ))
        });

        let (whole, input) =
            (input.media, if record.part.number() == 1 { input } else { Companions::default() });
        let media = input.media.map(|media| media.reopen(&options.notices)).transpose()?;
        let (mut passthrough, notices) = (
            Passthrough::new(Companions { media: media.as_ref(), ..input }, to)?,
            options.notices.clone(),
        );
        if let Some(whole) = whole.filter(|_| media.is_none()) {
            // The first part has the warnings, but may have no frame, and in MP4 then no track for this.
            passthrough.describe_video(whole, to, &mut Vec::new());
        }
        let (path, container) = (path.into(), to.container);
        let staged = Self {
            path,
            container,
            completion: staging.completion,
            record,
            journal,
            journal_path,
            tick,
            kept,
            passthrough,
            media,
            overwrite: options.overwrite,
            notices,
        };
        Ok((Some(staged), time.map_or(Progress::Nothing, Progress::Until)))
    }

    /// Whether the run has given it every frame.
    pub fn is_complete(&self) -> bool {
        !self.completion.is_empty()
    }

    /// Whether an earlier run has made the frame with this timestamp.
    pub fn has(&self, pts: i64) -> bool {
        Some(pts) <= self.kept
    }

    fn create_journal(&self) -> Result<Journal> {
        let (file, path) = match &self.journal_path {
            Some(path) => (
                OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path),
                &**path,
            ),
            None => (tempfile::tempfile_in(folder_of(&self.path)), &*self.path),
        };
        let file = file
            .map_err(|cause| error!(Output, cause => "cannot write {}: {cause}", path.display()))?;
        if self.journal_path.is_some() {
            lock(&file, path, &self.notices)?;
        }
        let (mut journal, _) = Journal::open(file, path, self.tick)?;
        journal.begin(&self.record)?;
        sync_folder(&self.path);
        Ok(journal)
    }

    pub fn outlet(&mut self) -> Result<Box<dyn Outlet>> {
        let journal = self.journal.take().map_or_else(|| self.create_journal(), Ok)?;
        Ok(Box::new(self.journal.insert(journal).outlet()?))
    }

    /// Writes the output, if the journal has all its frames. The input `runs_out` if it has no later one.
    pub fn finish(mut self, runs_out: bool, files: &OutputFiles) -> Result<()> {
        let tell_of_stop = |notices: &Notices, path: &Path| match &self.journal_path {
            Some(_) => notices.tell(format_args!(
                "{} is unfinished; the same job goes on with it",
                path.display()
            )),
            None => notices.warn(format_args!(
                "{} is not written, since its part is unfinished",
                path.display()
            )),
        };
        let (Ok(zero), false) =
            (self.completion.try_recv().map(|done| nanoseconds(done.zero)), files.is_hurried())
        else {
            tell_of_stop(&self.notices, &self.path);
            return Ok(());
        };
        let limit = self.passthrough.limit(0);
        self.media.iter().for_each(|media| media.dispatcher.start());
        let mut assembly =
            Assembly::new(&self.path, self.container, self.passthrough, zero, &self.notices)?;
        if let Some(journal) = &self.journal {
            let mut next = journal.packets()?;
            while let Some(packet) = next()? {
                assembly.add(packet)?;
                if files.is_hurried() {
                    tell_of_stop(&self.notices, &self.path);
                    return Ok(());
                }
            }
        }
        if assembly.video.frames == 0 && self.record.part.count() == 1 {
            bail!(Input, "the input has no frames for {}", self.path.display());
        }
        self.record.video = Stretch {
            runs_out,
            limit: Some(limit).filter(|limit| limit.unsigned_abs() < MAX_TIME),
            ..assembly.video
        };
        let end = match self.record.part.count() {
            1 => self.record.video.reach(),
            _ => Some(limit + OVERHANG),
        };
        assembly.finish(end, Some(self.record), self.overwrite)?;
        self.journal_path.iter().for_each(|path| drop(fs::remove_file(path)));
        Ok(())
    }
}
