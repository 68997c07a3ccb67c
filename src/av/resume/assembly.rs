//! Writes a whole file from video that is already coded, and the tracks that go with it.

use std::{
    fs::File,
    io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use ffmpeg_next::Packet;

use super::{Record, record::Stretch, reordering::Gauge};
use crate::{
    audio::NEVER,
    av::{
        Container, Haste, NANOSECOND, Opening, Outlet, Passthrough, Window, outlet::FileOutlet,
        rescale,
    },
    error::{Error, Result, bail, error},
    files::{Draft, Overwrite, folder_of, free_name, sync},
    notice::Notices,
};

/// `path` with one more extension.
pub(super) fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{ending}"));
    name.into()
}

/// The file gets its name when it is whole and on the disk.
pub(super) struct Assembly {
    path: PathBuf,
    draft: Draft,
    file: File,
    container: &'static Container,
    outlet: FileOutlet,
    passthrough: Passthrough,
    window: Window,
    time_base: ffmpeg_next::Rational,
    gauge: Gauge,
    /// The last packet's time of decoding.
    decoded: Option<i64>,
    pub video: Stretch,
}

fn failure(path: &Path, cause: io::Error) -> Error {
    error!(Output, cause => "cannot write {}: {cause}", path.display())
}

impl Assembly {
    /// `zero` is the time in the passthrough's input at which the output starts.
    pub fn new(
        path: &Path,
        container: &'static Container,
        mut passthrough: Passthrough,
        zero: i64,
        notices: &Notices,
    ) -> Result<Self> {
        // A link stays one.
        let path = path.canonicalize().unwrap_or(path.into());
        let mode = path.metadata().map_or(0o666, |old| old.mode() & 0o777);
        let (draft, file) =
            Draft::new(folder_of(&path), mode).map_err(|cause| failure(&path, cause))?;
        let muxers = file.try_clone().map_err(|cause| failure(&path, cause))?;
        let window = Window::starting(zero, passthrough.limit(zero), None);
        let (headers, notices) = (passthrough.take_headers(), notices.clone());
        let header = headers.of(window);
        let opening = Opening { container, is_recording: false, headers, window, notices };
        let video = &header.tracks[0];
        Ok(Self {
            outlet: FileOutlet::on(muxers, &path, &opening, &header)?,
            path,
            draft,
            file,
            container,
            passthrough,
            window,
            time_base: video.time_base,
            gauge: Gauge::default(),
            decoded: None,
            video: Stretch::default(),
        })
    }

    /// Takes the video's next packet. Each run of an encoder makes up its first times of decoding, so
    /// here they are made to follow each other.
    pub fn add(&mut self, mut packet: Packet) -> Result<()> {
        let (pts, length) = (packet.pts().unwrap_or(0), packet.duration().max(1));
        let step = rescale(1, self.outlet.tick(0), self.time_base).max(1);
        let dts =
            packet.dts().unwrap_or(pts).max(self.decoded.map_or(i64::MIN, |last| last + step));
        self.gauge.add(pts);
        self.video.reordered = self.gauge.depth;
        self.decoded = Some(dts.min(pts));
        packet.set_dts(self.decoded);
        let [dts, start, end] =
            [dts, pts, pts + length].map(|time| rescale(time, self.time_base, NANOSECOND));
        self.passthrough
            .write_due(Window { reach: self.window.zero + dts, ..self.window }, &mut self.outlet)?;
        if self.video.frames == 0 {
            self.video.start = start;
        }
        (self.video.frames, self.video.end) = (self.video.frames + 1, self.video.end.max(end));
        self.outlet.write(0, packet)
    }

    /// The other tracks go on to `end` in the output, or to their own ends.
    pub fn finish(
        mut self,
        end: Option<i64>,
        record: Option<Record>,
        overwrite: Overwrite,
    ) -> Result<()> {
        let reach = end.map_or(NEVER, |end| self.window.zero + end);
        let video_end = Some(self.window.zero + self.video.end);
        self.passthrough.write_due(
            Window { reach, video_end, is_final: true, ..self.window },
            &mut self.outlet,
        )?;
        self.passthrough.warn_of_faults();
        self.outlet.finish(&|| Haste::None)?;
        let record =
            record.map(|record| Record { sound_starts: self.passthrough.sound_starts(), ..record });
        let seal = || {
            record.clone().map_or(Ok(()), |record| record.append(&self.file, self.container))?;
            if let Ok(old) = self.path.metadata() {
                // This only adds what the umask has taken, and a share may refuse it.
                let _ = self.file.set_permissions(old.permissions());
            }
            sync(&self.file)
        };
        seal().map_err(|cause| failure(&self.path, cause))?;

        // The name has looked free for the whole render. What the same job has put there may go.
        let is_ours = || {
            let found = Record::read(&self.path).ok().flatten();
            found.zip(record).is_some_and(|(old, new)| new.changes_from(&old).is_none())
        };
        let is_taken = overwrite == Overwrite::Refuse && self.path.exists() && !is_ours();
        let target = if is_taken { free_name(&self.path) } else { self.path.clone() };
        self.draft.rename(&target).map_err(|cause| failure(&target, cause))?;
        sync_folder(&target);
        if is_taken {
            let [path, target] = [&self.path, &target].map(|path| path.display());
            bail!(Output, "another {path} has appeared meanwhile, so the result is in {target}");
        }
        Ok(())
    }
}

/// Makes the name of `path` outlast a power cut, where the file system can.
pub(super) fn sync_folder(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}
