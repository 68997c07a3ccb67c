//! Where a container's bytes come from: a file, which can be read anywhere, a pipe, or a server.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    os::{fd::AsFd, unix::fs::FileExt},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use ffmpeg_next::{
    self as av, ffi,
    format::context::{Input, StreamIo},
};
use rustix::event::PollFlags;

use super::remapper::{Predecessors, Remapper};
use crate::{
    av::{
        Link, Linked, checked,
        net::{Connection, Download, self_contained_formats},
        prepare,
    },
    error::{Result, bail, error},
    files::becomes_ready,
    lock::lock,
};

/// An MP4 with more than this before its first sample is not one in fragments.
const MAX_HEAD_BYTES: u64 = 16 << 20;
/// How an HLS playlist starts.
pub(crate) const PLAYLIST: &[u8] = b"#EXTM3U";
/// Enough for the description of a file's tracks.
pub(super) const START_BYTES: usize = 64 << 10;

#[derive(Clone)]
enum Medium {
    File(Arc<File>),
    Download(Arc<Download>),
    /// A finished HLS playlist. FFmpeg fetches its parts itself.
    Playlist(Arc<Link>),
}

#[derive(Clone)]
pub(crate) struct Transport {
    pub name: String,
    pub is_pipe: bool,
    medium: Medium,
    /// What has already been taken from a pipe, to look at it.
    head: Arc<[u8]>,
    /// The start of what has been read from a pipe.
    seen: Arc<Mutex<Vec<u8>>>,
    /// Helps FFmpeg to tell the format.
    extension: String,
    is_closing: Arc<AtomicBool>,
    /// Why a download has failed. FFmpeg hands on only a number.
    fault: Arc<Mutex<Option<String>>>,
}

struct Cursor {
    transport: Transport,
    position: u64,
    connection: Option<Connection>,
}

impl Cursor {
    fn read_medium(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match &self.transport.medium {
            Medium::File(file) if self.transport.is_pipe => {
                while !becomes_ready(file.as_fd(), PollFlags::IN)? {
                    if self.transport.is_closing() {
                        return Err(io::Error::from_raw_os_error(libc::ECANCELED));
                    }
                }
                (&**file).read(bytes)
            }
            Medium::File(file) => file.read_at(bytes, self.position),
            Medium::Download(download) => download
                .read_at(&mut self.connection, bytes, self.position)
                .inspect_err(|cause| *lock(&self.transport.fault) = Some(cause.to_string())),
            Medium::Playlist(_) => Ok(0),
        }
    }

    fn read_pipe(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let head = &self.transport.head;
        if self.position < head.len() as u64 {
            return (&head[self.position as usize..]).read(bytes);
        }
        let (count, mut seen) = (self.read_medium(bytes)?, lock(&self.transport.seen));
        if seen.len() < START_BYTES {
            seen.extend(&bytes[..count]);
        }
        Ok(count)
    }
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = match self.transport.is_pipe {
            true => self.read_pipe(bytes)?,
            false => self.read_medium(bytes)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.transport.length()?.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Reads the start of `pipe` into `head`, and says whether it is an MP4 or MOV in one piece. Such
/// a file can only be read by jumping about in it.
fn is_plain_mp4(pipe: &mut impl Read, head: &mut Vec<u8>) -> io::Result<bool> {
    loop {
        let start = head.len();
        pipe.take(8).read_to_end(head)?;
        let &[a, b, c, d, ref kind @ ..] = &head[start..] else { return Ok(false) };
        let (size, is_index) = (u64::from(u32::from_be_bytes([a, b, c, d])), kind == b"moov");
        match kind {
            b"ftyp" | b"free" | b"skip" | b"wide" | b"moov" => {}
            b"mdat" => return Ok(true),
            _ => return Ok(start > 0),
        }
        if size < 8 || start as u64 + size > MAX_HEAD_BYTES {
            return Ok(true);
        }
        pipe.take(size - 8).read_to_end(head)?;
        if is_index {
            return Ok(!head[start..].windows(4).any(|kind| kind == b"mvex"));
        }
    }
}

impl Transport {
    /// On a pipe this waits for the first bytes, and for all of an MP4 that is not in fragments,
    /// which it keeps in a temporary file.
    pub fn new(name: String, extension: &str, file: File) -> Result<Self> {
        let is_pipe = !file.metadata().is_ok_and(|found| found.is_file());
        Self::on(name, extension, Medium::File(Arc::new(file)), is_pipe)
    }

    /// One of no known length is read as a pipe is.
    pub fn of_download(download: Download) -> Result<Self> {
        let (name, is_pipe) = (download.link.url.to_string(), download.length.is_none());
        Self::on(name, "", Medium::Download(Arc::new(download)), is_pipe)
    }

    pub fn of_playlist(link: Arc<Link>) -> Result<Self> {
        Self::on(link.url.to_string(), "", Medium::Playlist(link), false)
    }

    fn on(name: String, extension: &str, medium: Medium, is_pipe: bool) -> Result<Self> {
        let mut transport = Self {
            name,
            is_pipe,
            medium,
            head: Arc::default(),
            seen: Arc::default(),
            extension: extension.chars().filter(char::is_ascii_alphanumeric).collect(),
            is_closing: Arc::default(),
            fault: Arc::default(),
        };
        if !transport.is_pipe {
            return Ok(transport);
        }
        let (name, mut head) = (transport.name.clone(), Vec::new());
        let is_plain = is_plain_mp4(&mut transport.cursor(), &mut head)
            .map_err(|cause| error!(Input, cause => "cannot read {name}: {cause}"))?;
        transport.head = head.into();
        if is_plain {
            let kept = tempfile::tempfile()
                .and_then(|mut file| io::copy(&mut transport.cursor(), &mut file).map(|_| file));
            transport.check()?;
            let kept = kept.map_err(|cause| {
                error!(Input, cause => "{name} is an MP4, which must be kept in a temporary file to be read: {cause}; TMPDIR says where")
            })?;
            (transport.medium, transport.is_pipe) = (Medium::File(Arc::new(kept)), false);
        }
        Ok(transport)
    }

    fn cursor(&self) -> Cursor {
        Cursor { transport: self.clone(), position: 0, connection: None }
    }

    /// Its bytes, apart from any demuxer. A playlist has none.
    pub fn reader(&self) -> impl Read + Seek {
        self.cursor()
    }

    pub(super) fn length(&self) -> io::Result<u64> {
        match &self.medium {
            Medium::File(file) => Ok(file.metadata()?.len()),
            Medium::Download(download) => Ok(download.length.unwrap_or(0)),
            Medium::Playlist(_) => Ok(0),
        }
    }

    pub fn link(&self) -> Option<&Arc<Link>> {
        match &self.medium {
            Medium::File(_) => None,
            Medium::Download(download) => Some(&download.link),
            Medium::Playlist(link) => Some(link),
        }
    }

    /// Fails if the network has, and so some bytes are missing.
    pub(super) fn check(&self) -> Result<()> {
        let lost = || {
            self.link()?.take_lost_part().map(|cause| format!("a part of it is missing: {cause}"))
        };
        match lock(&self.fault).clone().or_else(lost) {
            Some(cause) if !self.is_closing() => bail!(Input, "cannot read {}: {cause}", self.name),
            _ => Ok(()),
        }
    }

    /// From now on, a pipe or a server that has nothing to give fails the read in place of holding it up.
    pub fn close(&self) {
        self.is_closing.store(true, Ordering::Relaxed);
        self.link().into_iter().for_each(|link| link.close());
    }

    pub fn is_closing(&self) -> bool {
        self.is_closing.load(Ordering::Relaxed) || self.link().is_some_and(|link| link.is_closed())
    }

    /// Up to `count` bytes from `place` on. Of a pipe, only the first [`START_BYTES`] are at hand,
    /// and only once they have been read.
    pub fn bytes_at(&self, place: u64, count: usize) -> Vec<u8> {
        if self.is_pipe {
            let seen = lock(&self.seen);
            return seen[place.min(seen.len() as u64) as usize..]
                .iter()
                .take(count)
                .copied()
                .collect();
        }
        let (cursor, mut bytes) = (Cursor { position: place, ..self.cursor() }, Vec::new());
        // A file that cannot be read fails in the demuxer, with its cause.
        let _ = cursor.take(count as u64).read_to_end(&mut bytes);
        bytes
    }

    /// Reads the container's header. A pipe can be opened once.
    pub(super) fn open(&self, predecessors: &Predecessors) -> Result<Linked<Input>> {
        prepare();
        let name = &self.name;
        if let Medium::Playlist(link) = &self.medium {
            let mut input = link.open_input().map_err(|cause| link.error(cause))?;
            // SAFETY: the context is alive.
            let survey = || unsafe {
                checked(ffi::avformat_find_stream_info(input.as_mut_ptr(), std::ptr::null_mut()))
            };
            link.within(link.step_timeout(), survey).map_err(|cause| link.error(cause))?;
            return self.check().map(|()| input);
        }
        // A playlist would open other files, or the network.
        let formats = self_contained_formats();
        let options = av::Dictionary::from_iter([
            ("protocol_whitelist", "none"),
            ("format_whitelist", &formats),
        ]);
        let reader = Remapper::new(self.cursor(), predecessors.clone());
        let io = match self.is_pipe {
            true => StreamIo::from_read(reader),
            false => StreamIo::from_read_seek(reader),
        };
        let hint = format!("input.{}", self.extension);
        let opened =
            io.and_then(|io| av::format::input_from_stream(io, Some(&hint), Some(options)));
        self.check()?;
        match opened {
            // FFmpeg would draw any text file as a terminal does.
            Ok(input) if input.format().name() != "tty" => Ok(Linked::local(input)),
            Err(cause @ av::Error::Other { errno: libc::EIO | libc::ENOMEM }) => {
                bail!(Input, cause => "cannot read {name}: {cause}")
            }
            _ if self.link().is_some() => {
                bail!(Input, "{name} is damaged, or is no video; it may be a web page, or DASH")
            }
            _ if self.bytes_at(0, PLAYLIST.len()) == PLAYLIST => bail!(
                Input,
                "{name} is a playlist, and a local file may not lead to other files or to the network; {HINT}give {INPUT} its URL"
            ),
            _ => bail!(
                Input,
                "{name} is damaged, or is no video file that FFmpeg knows; bare frames need {INPUT_SIZE}, and a name that ends in .yuv or .raw or has no extension"
            ),
        }
    }
}
