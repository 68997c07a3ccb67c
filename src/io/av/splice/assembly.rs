//! Writes a whole file from video that is already coded, and the tracks that go with it.

use std::{
    fs::{self, File, OpenOptions},
    io::Write,
    path::{Path, PathBuf},
};

use ffmpeg_next::Packet;

use super::record::{Record, Stretch};
use crate::{
    error::{Result, error},
    io::{
        Overwrite, PendingFile,
        av::{
            carry::Cargo,
            container::Container,
            mux::{Haste, Outlet},
            outlet::{FileOutlet, Opening},
            time::{NANOSECOND, NEVER, Window, rescale},
        },
    },
    notice::Notices,
};

/// `path` with one more extension.
pub(super) fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{ending}"));
    name.into()
}

/// The file has another name until it is whole and on the disk.
pub(super) struct Assembly {
    path: PathBuf,
    draft: PendingFile,
    container: &'static Container,
    outlet: FileOutlet,
    cargo: Cargo,
    window: Window,
    time_base: ffmpeg_next::Rational,
    /// By how many frames decoding is ahead of showing, and the last packet's time of decoding.
    delay: i64,
    decoded: Option<i64>,
    pub video: Stretch,
    _remover: Remover,
}

struct Remover(PathBuf);

impl Drop for Remover {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Assembly {
    /// `zero` is the time in the cargo's input at which the output starts.
    pub fn new(
        path: &Path,
        container: &'static Container,
        mut cargo: Cargo,
        zero: i64,
        notices: &Notices,
    ) -> Result<Self> {
        // A link stays one.
        let path = path.canonicalize().unwrap_or(path.into());
        let remover = Remover(with_ending(&path, "unfinished"));
        let _ = fs::remove_file(&remover.0);
        let draft = PendingFile::new(&remover.0, Overwrite::Refuse)?;
        let window =
            Window { zero, reach: zero, limit: cargo.limit(zero), is_final: false, epoch: None };
        let (headers, notices) = (cargo.take_headers(), notices.clone());
        let header = headers.of(window);
        let opening = Opening { container, is_recording: false, headers, window, notices };
        let video = &header.tracks[0];
        Ok(Self {
            outlet: FileOutlet::open(draft.clone(), &opening, &header)?,
            path,
            draft,
            container,
            cargo,
            window,
            time_base: video.time_base,
            // SAFETY: the parameters are alive.
            delay: unsafe { (*video.parameters.as_ptr()).video_delay }.into(),
            decoded: None,
            video: Stretch::default(),
            _remover: remover,
        })
    }

    /// Takes the video's next packet. Each run of an encoder makes up its first times of decoding, and
    /// Matroska keeps none, so here they are made to follow each other.
    pub fn add(&mut self, mut packet: Packet) -> Result<()> {
        let (pts, length) = (packet.pts().unwrap_or(0), packet.duration().max(1));
        let step = rescale(1, self.outlet.tick(0), self.time_base).max(1);
        let dts = match (packet.dts(), self.decoded) {
            (Some(dts), None) => dts,
            (Some(dts), Some(last)) => dts.max(last + step),
            (None, None) => pts - self.delay * length,
            (None, Some(last)) => (pts - self.delay * length).min(last + length).max(last + step),
        };
        self.decoded = Some(dts.min(pts));
        packet.set_dts(self.decoded);
        let [dts, start, end] =
            [dts, pts, pts + length].map(|time| rescale(time, self.time_base, NANOSECOND));
        self.cargo
            .unload(Window { reach: self.window.zero + dts, ..self.window }, &mut self.outlet)?;
        if self.video.frames == 0 {
            self.video.start = start;
        }
        (self.video.frames, self.video.end) = (self.video.frames + 1, self.video.end.max(end));
        self.outlet.write(0, packet)
    }

    /// The other tracks go on to `end` in the output, or to their own ends.
    pub fn finish(mut self, end: Option<i64>, record: Option<&Record>) -> Result<()> {
        let reach = end.map_or(NEVER, |end| self.window.zero + end);
        self.cargo.unload(Window { reach, is_final: true, ..self.window }, &mut self.outlet)?;
        self.cargo.warn_of_faults();
        self.outlet.finish(&|| Haste::None)?;
        let seal = || {
            let mut file = OpenOptions::new().append(true).open(self.draft.path())?;
            record.iter().try_for_each(|record| file.write_all(&record.padding(self.container)))?;
            if let Ok(old) = self.path.metadata() {
                file.set_permissions(old.permissions())?;
            }
            file.sync_all().and_then(|()| fs::rename(self.draft.path(), &self.path))
        };
        seal().map_err(
            |cause| error!(Output, cause => "cannot write {}: {cause}", self.path.display()),
        )?;
        sync_folder(&self.path);
        Ok(())
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Makes the name of `path` outlast a power cut, where the file system can.
pub(super) fn sync_folder(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}
