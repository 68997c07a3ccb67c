//! A recording in files of one length. Each starts on a key frame, at time 0, and plays by itself.
//!
//! Every packet goes into the file in which it starts, so the files in a row have each one once.
//! Sound is written a little after its picture. So a file stays open until its sound has come.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Local};
use ffmpeg_next::{Packet, Rational, media::Type};

use super::{Beat, FileOutlet, Opening, TimeBases, names::Names};
use crate::{
    audio::duration,
    av::{Haste, Outlet, Window},
    error::Result,
    files::{OutputFiles, Overwrite, PendingFile},
};

/// Says what each segment's file is.
#[derive(Clone)]
pub(crate) struct Series {
    names: Names,
    /// The first segment's file, had it started when the job was set up.
    model: PendingFile,
    overwrite: Overwrite,
    number: u64,
    /// The last name that the pattern gave, and how often it has.
    last: (PathBuf, u64),
}

pub(super) struct Segments {
    series: Series,
    opening: Opening,
    began: DateTime<Local>,
    time_bases: TimeBases,
    /// For the frames that go into the encoder, and for those that come out.
    beats: [Beat; 2],
    /// Each with its start.
    current: (FileOutlet, i64),
    previous: Option<(FileOutlet, i64)>,
    /// How far each track has got. A track that has pauses counts as ahead.
    reached: Vec<i64>,
    too_late: u64,
}

impl Series {
    pub fn new(pattern: &Path, overwrite: Overwrite, files: &OutputFiles) -> Result<Self> {
        let names = Names::parse(pattern)?;
        let model = PendingFile::with_folders(names.path(1, Local::now(), 1), Overwrite::Replace)?
            .among(files);
        Ok(Self { names, model, overwrite, number: 0, last: Default::default() })
    }

    /// A name that is taken never ends a recording. A number counts on, and a time gets one added.
    fn next(&mut self, time: DateTime<Local>) -> Result<PendingFile> {
        loop {
            self.number += 1;
            let plain = self.names.path(self.number, time, 1);
            let copy = if plain == self.last.0 { self.last.1 + 1 } else { 1 };
            self.last = (plain, copy);
            let path = self.names.path(self.number, time, copy);
            // When the clocks go back, a time comes round again in one run.
            let may_replace = self.overwrite == Overwrite::Replace && self.names.is_numbered();
            if may_replace || path.symlink_metadata().is_err() {
                return self.model.beside(path, self.overwrite);
            }
        }
    }
}

impl Segments {
    pub fn open(mut series: Series, length: i64, opening: Opening) -> Result<Self> {
        let (began, beat) = (Local::now(), Beat::new(length));
        let header = opening.headers.of(part(opening.window, 0, beat.next()));
        let current = (FileOutlet::open(series.next(began)?, &opening, &header)?, 0);
        let is_steady = |medium| matches!(medium, Type::Audio | Type::Video);
        let reached = header
            .tracks
            .iter()
            .map(|track| if is_steady(track.parameters.medium()) { 0 } else { i64::MAX });
        Ok(Self {
            series,
            opening,
            began,
            time_bases: TimeBases::of(&header),
            beats: [beat; 2],
            current,
            previous: None,
            reached: reached.collect(),
            too_late: 0,
        })
    }

    fn close_previous(&mut self, haste: &dyn Fn() -> Haste) -> Result<()> {
        self.previous.take().map_or(Ok(()), |(mut file, _)| file.finish(haste))
    }

    fn cut(&mut self, start: i64) -> Result<()> {
        self.close_previous(&|| Haste::None)?;
        // A camera's clock drifts from ours over the weeks, and a file is read faster than it plays.
        let time =
            if self.opening.is_recording { Local::now() } else { self.began + duration(start) };
        let header =
            self.opening.headers.of(part(self.opening.window, start, self.beats[1].next()));
        let file = FileOutlet::open(self.series.next(time)?, &self.opening, &header)?;
        self.previous = Some(std::mem::replace(&mut self.current, (file, start)));
        Ok(())
    }
}

fn part(whole: Window, start: i64, end: i64) -> Window {
    Window {
        zero: whole.zero + start,
        limit: whole.limit.min(whole.zero + end).max(whole.zero + start),
        ..whole
    }
}

impl Outlet for Segments {
    fn tick(&self, track: usize) -> Rational {
        self.current.0.tick(track)
    }

    fn wants_key(&mut self, time: i64) -> bool {
        self.beats[0].strikes(time)
    }

    fn write(&mut self, track: usize, mut packet: Packet) -> Result<()> {
        let [time, decoded] = self.time_bases.times(track, &packet);
        if track == 0 && packet.is_key() && self.beats[1].strikes(time) {
            self.cut(time)?;
        }
        let (file, start) = match &mut self.previous {
            _ if track == 0 || time >= self.current.1 || self.current.1 == 0 => &mut self.current,
            Some(previous) if time >= previous.1 || previous.1 == 0 => previous,
            _ => {
                self.too_late += 1;
                return Ok(());
            }
        };
        self.time_bases.rebase(track, &mut packet, *start);
        file.write(track, packet)?;
        self.reached[track] = self.reached[track].max(decoded);
        match self.reached.iter().all(|reached| *reached >= self.current.1) {
            true => self.close_previous(&|| Haste::None),
            false => Ok(()),
        }
    }

    fn finish(&mut self, haste: &dyn Fn() -> Haste) -> Result<()> {
        if self.too_late > 0 {
            self.opening.notices.warn(format_args!(
                "{} packets of sound or subtitles came after their segment was closed, and are left out",
                self.too_late
            ));
        }
        self.close_previous(haste).and(self.current.0.finish(haste))
    }
}
