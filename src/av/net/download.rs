//! A file over HTTP, which can be read at any place and outlasts a broken connection.
//!
//! A server that takes ranges is asked for each place. One that does not sends the file from its
//! start, and what has come is kept in a temporary file.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    ptr::{self, NonNull},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use ffmpeg_next::{self as av, ffi, format::context::Input};

use super::{Backoff, Failure, Link, Linked};
use crate::{
    av::{NO_MEMORY, checked, string},
    lock::lock,
};

const CHUNK_BYTES: usize = 64 << 10;
/// Enough to tell a playlist or a camera from a file.
const HEAD_BYTES: usize = 16;

struct Bytes(NonNull<ffi::AVIOContext>);

// SAFETY: a reader has no tie to a thread, and this is its only owner.
unsafe impl Send for Bytes {}

impl Drop for Bytes {
    fn drop(&mut self) {
        // SAFETY: this is its only owner.
        unsafe { ffi::avio_close(self.0.as_ptr()) };
    }
}

/// One request, and the place that its answer has reached.
pub(crate) struct Connection {
    bytes: Linked<Bytes>,
    position: u64,
    /// Whether it has given any byte that was wanted.
    has_brought: bool,
}

impl Connection {
    /// Asks for the file from `position` on. Seeking there would not do: over a short way FFmpeg
    /// reads on instead, and so never gets further than one answer reaches.
    fn open(link: &Arc<Link>, position: u64) -> Result<Self, Failure> {
        // SAFETY: the result has its link. The reader's buffer is empty, so it ends where it starts.
        let bytes = link.connect(link.timeout(), |url, options| unsafe {
            let mut bytes = ptr::null_mut();
            checked(ffi::av_dict_set_int(options, c"offset".as_ptr(), position as i64, 0))?;
            link.open_bytes(&mut bytes, url, options)?;
            let mut bytes = NonNull::new(bytes).ok_or(NO_MEMORY)?;
            bytes.as_mut().pos = position as i64;
            Ok(Bytes(bytes))
        })?;
        Ok(Self { bytes: Linked::new(bytes, link), position, has_brought: false })
    }

    fn length(&self) -> Option<u64> {
        // SAFETY: the reader is alive. HTTP answers from the header that it has.
        let length = unsafe { ffi::avio_size(self.bytes.0.as_ptr()) };
        u64::try_from(length).ok().filter(|length| *length < i64::MAX as u64)
    }

    fn takes_ranges(&self) -> bool {
        // SAFETY: the reader is alive.
        unsafe { self.bytes.0.as_ref() }.seekable != 0
    }

    fn content_type(&self) -> String {
        // SAFETY: the reader is alive, and the text is ours to free.
        unsafe {
            let (object, mut text) = (self.bytes.0.as_ptr().cast(), ptr::null_mut());
            ffi::av_opt_get(object, c"mime_type".as_ptr(), ffi::AV_OPT_SEARCH_CHILDREN, &mut text);
            let found = string(text.cast());
            ffi::av_free(text.cast());
            found.to_lowercase()
        }
    }

    /// It gives 0 at the end. Without ranges it may give `None`, having only come nearer to `place`.
    fn read(&mut self, link: &Link, to: &mut [u8], place: u64) -> Result<Option<usize>, Failure> {
        let (bytes, takes_ranges) = (self.bytes.0.as_ptr(), self.takes_ranges());
        // SAFETY: the reader is alive, and writes no more than `to` holds.
        link.within(link.timeout(), || unsafe {
            if self.position != place && takes_ranges {
                checked(ffi::avio_seek(bytes, place as i64, libc::SEEK_SET).min(0) as i32)?;
                self.position = place;
            }
            let before = place.saturating_sub(self.position).min(to.len() as u64) as usize;
            let room = if before > 0 { before } else { to.len() }.min(CHUNK_BYTES);
            let count = match checked(ffi::avio_read_partial(bytes, to.as_mut_ptr(), room as i32)) {
                Err(av::Error::Eof) => 0,
                result => result? as usize,
            };
            self.position += count as u64;
            self.has_brought |= before == 0 && count > 0;
            Ok((before == 0 || count == 0).then_some(count))
        })
    }
}

pub(crate) struct Download {
    pub link: Arc<Link>,
    /// Without one, the file can be read only once and in order, like a pipe.
    pub length: Option<u64>,
    pub content_type: String,
    pub head: Vec<u8>,
    takes_ranges: bool,
    /// The connection of all readers that have none of their own.
    first: Mutex<Option<Connection>>,
    /// What has come, and how much that is, if the server takes no ranges.
    kept: Mutex<Option<(File, u64)>>,
}

impl Download {
    pub fn open(link: &Arc<Link>) -> Result<Self, Failure> {
        let (mut connection, mut head) = (Connection::open(link, 0)?, vec![0; HEAD_BYTES]);
        let mut filled = 0;
        while filled < HEAD_BYTES
            && let Some(count @ 1..) = connection.read(link, &mut head[filled..], filled as u64)?
        {
            filled += count;
        }
        head.truncate(filled);
        Ok(Self {
            link: link.clone(),
            length: connection.length(),
            content_type: connection.content_type(),
            head,
            takes_ranges: connection.takes_ranges(),
            first: Mutex::new(Some(connection)),
            kept: Mutex::default(),
        })
    }

    /// Reads the answer as a stream. A small camera may take only one request at a time.
    pub fn into_input(self) -> Result<Linked<Input>, Failure> {
        let bytes = lock(&self.first).take().ok_or(Failure::Closed)?.bytes.into_inner();
        // SAFETY: the reader is this link's, and still has the head in its buffer.
        let input = unsafe {
            ffi::avio_seek(bytes.0.as_ptr(), 0, libc::SEEK_SET);
            self.link.open_input_on(bytes.0.as_ptr())?
        };
        std::mem::forget(bytes);
        Ok(input)
    }

    /// `connection` is for this reader alone, so that two at different places do not make each
    /// other ask anew.
    pub fn read_at(
        &self,
        connection: &mut Option<Connection>,
        to: &mut [u8],
        place: u64,
    ) -> io::Result<usize> {
        if place < self.head.len() as u64 {
            return io::Read::read(&mut &self.head[place as usize..], to);
        }
        if self.length.is_some_and(|length| place >= length) {
            return Ok(0);
        }
        if self.length.is_none() {
            return self.fetch(&mut lock(&self.first), to, place);
        }
        if self.takes_ranges {
            *connection = connection.take().or_else(|| lock(&self.first).take());
            return self.fetch(connection, to, place);
        }
        let (file, end) = match &mut *lock(&self.kept) {
            Some(kept) => self.keep(kept, place),
            none => self.keep(none.insert((tempfile::tempfile()?, self.head.len() as u64)), place),
        }?;
        let count = to.len().min((end - place) as usize);
        file.read_at(&mut to[..count], place)
    }

    /// Downloads until the byte at `place` has come.
    fn keep(&self, (file, end): &mut (File, u64), place: u64) -> io::Result<(File, u64)> {
        let mut chunk = vec![0; CHUNK_BYTES];
        while *end <= place {
            let count = self.fetch(&mut lock(&self.first), &mut chunk, *end)?;
            file.write_all_at(&chunk[..count], *end).map_err(|cause| {
                io::Error::other(format!("its server takes no ranges, so it must be kept in a temporary file: {cause}; TMPDIR says where"))
            })?;
            *end += count as u64;
        }
        Ok((file.try_clone()?, *end))
    }

    /// A broken connection is made again, until the time-out has passed with no new byte.
    fn fetch(
        &self,
        connection: &mut Option<Connection>,
        to: &mut [u8],
        place: u64,
    ) -> io::Result<usize> {
        let (link, start, mut backoff) = (&self.link, Instant::now(), Backoff::default());
        link.meter.waiting(|| {
            loop {
                let failure = match self.attempt(connection, to, place) {
                    Ok(count) => {
                        link.meter.count(|stats| stats.bytes += count as u64);
                        return Ok(count);
                    }
                    // FFmpeg takes every end of an answer with no length for a break.
                    Err(Failure::Closed) if self.length.is_none() => return Ok(0),
                    Err(failure) => failure,
                };
                // Some servers and proxies end every answer early. Only a failed attempt earns a pause.
                let has_served = connection.take().is_some_and(|old| old.has_brought);
                let pause = if has_served { Duration::ZERO } else { backoff.after(&failure) };
                // A connection that has fallen silent has used up one time-out by itself.
                let limit =
                    link.timeout() * if matches!(failure, Failure::Silent(_)) { 2 } else { 1 };
                let may_go_on =
                    self.length.is_some() && failure.may_pass() && start.elapsed() < limit;
                if !may_go_on || !link.pause(pause) {
                    return Err(io::Error::other(format!(
                        "the download broke off at byte {place}: {failure}"
                    )));
                }
                link.meter.count(|stats| stats.reconnections += 1);
            }
        })
    }

    fn attempt(
        &self,
        connection: &mut Option<Connection>,
        to: &mut [u8],
        place: u64,
    ) -> Result<usize, Failure> {
        let connection = match connection {
            Some(connection) => connection,
            None if self.length.is_none() => return Err(Failure::Closed),
            none => none
                .insert(Connection::open(&self.link, if self.takes_ranges { place } else { 0 })?),
        };
        if self.length.is_some() && connection.length() != self.length {
            return Err(Failure::Changed);
        }
        loop {
            match connection.read(&self.link, to, place)? {
                Some(0) if self.length.is_some() => return Err(Failure::Closed),
                Some(count) => return Ok(count),
                None => {}
            }
        }
    }
}
