//! HLS: a playlist of the last few segments, for a web server to hand out (RFC 8216).
//!
//! The segments are pieces of one transport stream, so its counters and clocks run on through them.
//! The playlist names a segment only when that is whole, and is replaced in one step.

use std::{
    collections::VecDeque,
    ffi::OsString,
    fmt::Write as _,
    fs::{self, File},
    io::{self, Write},
    os::unix::ffi::OsStrExt,
    path::PathBuf,
    sync::{Arc, Mutex},
    time::SystemTime,
};

use ffmpeg_next::{Packet, Rational, format::context::StreamIo};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::{Beat, Opening, TimeBases, file::failure};
use crate::{
    audio::SECOND,
    av::{Haste, KEY_FRAME_SECONDS, Muxer, Outlet},
    error::Result,
    files::{PendingFile, close, sync},
    lock::lock,
};

/// The segments that the playlist names.
const WINDOW: usize = 6;
/// A player may still ask for one for as long again as the playlist lasts, and its own length.
const KEPT: u64 = 2 * WINDOW as u64 + 1;
const SEQUENCE: &str = "#EXT-X-MEDIA-SEQUENCE:";

/// The segment that is being written.
#[derive(Clone)]
struct Current(Arc<Mutex<File>>);

impl Write for Current {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The playlist, and the files beside it.
struct Playlist {
    file: PendingFile,
    /// The number of this run's first segment, and of the one that is being written.
    first: u64,
    number: u64,
    lengths: VecDeque<i64>,
    longest: i64,
}

pub(super) struct Hls {
    playlist: Playlist,
    muxer: Muxer,
    current: Current,
    time_bases: TimeBases,
    /// For the frames that go into the encoder, and for those that come out.
    beats: [Beat; 2],
    /// Of the video in the current segment.
    span: Option<[i64; 2]>,
}

impl Playlist {
    fn beside(&self, ending: &str) -> PathBuf {
        let path = self.file.path();
        let name = [path.file_stem().unwrap_or_default(), ending.as_ref()];
        path.with_file_name(name.into_iter().collect::<OsString>())
    }

    fn segment(&self, number: u64) -> PathBuf {
        self.beside(&format!("-{number}.ts"))
    }

    /// Its name in a playlist, where it is a URL.
    fn address(&self, number: u64) -> String {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
        let path = self.segment(number);
        percent_encode(path.file_name().unwrap_or_default().as_bytes(), ESCAPED).to_string()
    }

    /// Numbers count on from the clock, so that no cache has seen them. The segments of an earlier
    /// run go with its playlist.
    fn new(file: PendingFile) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
        let old = fs::read_to_string(file.path()).unwrap_or_default();
        let mut new = Self { file, first: now, number: now, lengths: VecDeque::new(), longest: 0 };
        let first = old.lines().find_map(|line| line.strip_prefix(SEQUENCE)?.parse::<u32>().ok());
        if let Some(first) =
            first.map(u64::from).filter(|number| old.contains(&new.address(*number)))
        {
            let end = first + WINDOW as u64 + 1;
            (end.saturating_sub(KEPT + 1)..end)
                .for_each(|old| drop(fs::remove_file(new.segment(old))));
            (new.first, new.number) = (now.max(end), now.max(end));
        }
        new
    }

    fn create_segment(&self) -> Result<File> {
        self.file.beside(self.segment(self.number), Default::default())?.create()
    }

    /// Adds the current segment.
    fn add(&mut self, length: i64, is_last: bool) -> io::Result<()> {
        self.lengths.push_back(length);
        self.lengths.drain(..self.lengths.len().saturating_sub(WINDOW));
        (self.longest, self.number) = (self.longest.max(length), self.number + 1);
        let target = ((self.longest + SECOND / 2) / SECOND).max(KEY_FRAME_SECONDS.into());
        let first = self.number - self.lengths.len() as u64;
        let mut text = format!(
            "#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-TARGETDURATION:{target}\n{SEQUENCE}{first}\n#EXT-X-INDEPENDENT-SEGMENTS\n"
        );
        for (number, length) in (first..).zip(&self.lengths) {
            let _ =
                writeln!(text, "#EXTINF:{:.3},\n{}", *length as f64 / 1e9, self.address(number));
        }
        text += if is_last { "#EXT-X-ENDLIST\n" } else { "" };
        let draft = self.beside(&format!("-{}.m3u8.new", self.first));
        let replace = || {
            let mut file = File::create(&draft)?;
            file.write_all(text.as_bytes())?;
            // Any other is replaced in seconds, and a live encoder cannot wait for a busy disk.
            if is_last {
                sync(&file)?;
            }
            close(file).and_then(|()| fs::rename(&draft, self.file.path()))
        };
        replace().inspect_err(|_| drop(fs::remove_file(&draft)))?;
        if let Some(old) = self.number.checked_sub(KEPT + 1).filter(|old| *old >= self.first) {
            let _ = fs::remove_file(self.segment(old));
        }
        Ok(())
    }
}

impl Hls {
    pub fn open(file: PendingFile, opening: &Opening) -> Result<Self> {
        let (playlist, header) = (Playlist::new(file), opening.headers.of(opening.window));
        let current = Current(Arc::new(Mutex::new(playlist.create_segment()?)));
        let muxer = StreamIo::from_write(current.clone())
            .and_then(|io| Muxer::on(io, None, opening.container, &[], &header))
            .map_err(|cause| failure(playlist.file.path(), cause))?;
        let beats = [Beat::new(i64::from(KEY_FRAME_SECONDS) * SECOND); 2];
        Ok(Self { playlist, muxer, current, time_bases: TimeBases::of(&header), beats, span: None })
    }

    fn publish(&mut self, length: i64, is_last: bool) -> Result<()> {
        let closed = lock(&self.current.0).try_clone().and_then(close);
        closed
            .and_then(|()| self.playlist.add(length, is_last))
            .map_err(|cause| self.playlist.file.failure(cause))
    }
}

impl Outlet for Hls {
    fn tick(&self, track: usize) -> Rational {
        self.muxer.tick(track)
    }

    fn wants_key(&mut self, time: i64) -> bool {
        self.beats[0].strikes(time)
    }

    fn write(&mut self, track: usize, packet: Packet) -> Result<()> {
        if track == 0 {
            let [time, _] = self.time_bases.times(0, &packet);
            if packet.is_key()
                && self.beats[1].strikes(time)
                && let Some([start, _]) = self.span.take()
            {
                self.muxer.flush().map_err(|cause| failure(self.playlist.file.path(), cause))?;
                self.publish(time - start, false)?;
                *lock(&self.current.0) = self.playlist.create_segment()?;
                self.muxer.repeat_tables();
            }
            let end = time + self.time_bases.length(0, &packet);
            let [_, reached] = self.span.get_or_insert([time, end]);
            *reached = end.max(*reached);
        }
        self.muxer.write(track, packet).map_err(|cause| failure(self.playlist.file.path(), cause))
    }

    fn finish(&mut self, _: &dyn Fn() -> Haste) -> Result<()> {
        self.muxer.finish().map_err(|cause| failure(self.playlist.file.path(), cause))?;
        self.span.map_or(Ok(()), |[start, end]| self.publish(end - start, true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::Overwrite;

    #[test]
    fn the_window_rolls_and_a_later_run_removes_only_the_earlier_one() {
        let folder = tempfile::tempdir().unwrap();
        let (path, other) = (folder.path().join("live.m3u8"), folder.path().join("live-7.ts"));
        fs::write(&other, "").unwrap();
        let open = || Playlist::new(PendingFile::new(&path, Overwrite::Replace).unwrap());
        let (mut playlist, files) =
            (open(), || fs::read_dir(folder.path()).unwrap().count() as u64);
        for _ in 0..40 {
            playlist.create_segment().unwrap();
            playlist.add(2 * SECOND, false).unwrap();
        }
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains(&format!("{SEQUENCE}{}\n", playlist.first + 34)), "{text}");
        assert_eq!((text.matches("#EXTINF:2.000,").count(), files()), (WINDOW, KEPT + 2));
        assert!(open().first >= playlist.number);
        assert_eq!((files(), other.exists()), (2, true));
    }
}
