//! Reads one stream of a file.
//!
//! The video and each sound track have a demuxer of their own. Nothing is then queued for another
//! stream's sake, so memory stays flat however the file is interleaved.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    os::{fd::AsFd, unix::fs::FileExt},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use ffmpeg_next::{
    self as av, Packet, Rational, Stream, ffi,
    format::context::{Input, StreamIo},
    media::Type,
};
use rustix::event::PollFlags;

use super::{
    clock::Clock,
    library::prepare,
    time::{NANOSECOND, SECOND, rescale},
};
use crate::{
    error::{Result, bail, error},
    io::{bytes::becomes_ready, file_name::extension},
};

const MICROSECOND: Rational = Rational(1, ffi::AV_TIME_BASE);
/// How far before its goal a seek lands, at each try.
const MARGINS: [i64; 4] = [0, 2 * SECOND, 20 * SECOND, 200 * SECOND];
/// After this many unreadable packets in a row, the rest of the file is given up.
const MAX_FAULTS: u32 = 1000;

/// An open file that any number of demuxers can read, or a pipe for one.
#[derive(Clone, Debug)]
pub(crate) struct Media {
    pub(super) name: String,
    pub(super) file: Arc<File>,
    /// Helps FFmpeg to tell the format.
    pub(super) extension: String,
    pub(super) is_pipe: bool,
    /// Makes reads fail, so that a thread that waits on a pipe can be joined.
    pub(super) is_cancelled: Arc<AtomicBool>,
}

struct Cursor {
    media: Media,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let Media { file, is_pipe, is_cancelled, .. } = &self.media;
        while !is_cancelled.load(Ordering::Relaxed) {
            if !is_pipe {
                return file
                    .read_at(bytes, self.position)
                    .inspect(|count| self.position += *count as u64);
            }
            if becomes_ready(file.as_fd(), PollFlags::IN)? {
                return (&**file).read(bytes);
            }
        }
        Err(io::Error::from_raw_os_error(libc::ECANCELED))
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.media.file.metadata()?.len().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl Media {
    pub fn new(path: &Path, file: File) -> Self {
        Self {
            name: path.display().to_string(),
            is_pipe: !file.metadata().is_ok_and(|found| found.is_file()),
            file: Arc::new(file),
            extension: extension(path).chars().filter(char::is_ascii_alphanumeric).collect(),
            is_cancelled: Arc::default(),
        }
    }

    pub(super) fn open(&self) -> Result<Input> {
        prepare();
        let (name, cursor) = (&self.name, Cursor { media: self.clone(), position: 0 });
        // A playlist would open other files, or the network.
        let options = av::Dictionary::from_iter([("protocol_whitelist", "none")]);
        let io = if self.is_pipe {
            StreamIo::from_read(cursor)
        } else {
            StreamIo::from_read_seek(cursor)
        };
        let hint = format!("input.{}", self.extension);
        match io.and_then(|io| av::format::input_from_stream(io, Some(&hint), Some(options))) {
            // FFmpeg would draw any text file as a terminal does.
            Ok(input) if input.format().name() != "tty" => Ok(input),
            Err(cause @ av::Error::Other { errno: libc::EIO | libc::ENOMEM }) => {
                bail!(Input, cause => "cannot read {name}: {cause}")
            }
            _ => bail!(
                Input,
                "{name} is damaged, or is no video file that FFmpeg knows; bare frames need a name that ends in .yuv or .raw"
            ),
        }
    }
}

pub(super) struct Demuxer {
    pub media: Media,
    input: Input,
    index: usize,
    pub time_base: Rational,
    /// The file's time at which its earliest stream starts.
    origin: i64,
    /// The packet that a seek has looked at.
    ahead: Option<Packet>,
    /// Packets that could not be read, and that the caller has yet to count.
    pub damaged: u64,
}

impl Demuxer {
    /// Takes the stream `index` of `input`, which `media` has opened.
    pub fn new(media: Media, mut input: Input, index: usize) -> Result<Self> {
        let stream =
            input.stream(index).ok_or_else(|| error!(Input, "{} has changed", media.name))?;
        let time_base = stream.time_base();
        // The file's own start is rounded to microseconds, so the stream that has it is asked.
        // SAFETY: the context is alive.
        let start = Some(unsafe { (*input.as_ptr()).start_time })
            .filter(|start| *start != ffi::AV_NOPTS_VALUE);
        let start = rescale(start.unwrap_or(0), MICROSECOND, NANOSECOND);
        let starts = input
            .streams()
            .map(|stream| rescale(stream.start_time(), stream.time_base(), NANOSECOND));
        let origin = starts.into_iter().find(|own| (own - start).abs() <= 1000).unwrap_or(start);
        for mut stream in input.streams_mut().filter(|stream| stream.index() != index) {
            // SAFETY: the stream is alive.
            unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
        }
        Ok(Self { media, input, index, time_base, origin, ahead: None, damaged: 0 })
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    pub fn stream(&self) -> Stream<'_> {
        self.input.stream(self.index).expect("streams are never removed")
    }

    pub fn nanoseconds(&self, ticks: i64) -> i64 {
        rescale(ticks, self.time_base, NANOSECOND)
    }

    /// The whole file's length, unless that is unknown or only guessed from the bit rate.
    pub fn length(&self) -> Option<i64> {
        // SAFETY: the context is alive.
        let method = unsafe { (*self.input.as_ptr()).duration_estimation_method };
        let is_known = method != ffi::AVDurationEstimationMethod::AVFMT_DURATION_FROM_BITRATE
            && self.input.duration() > 0;
        is_known.then(|| rescale(self.input.duration(), MICROSECOND, NANOSECOND))
    }

    /// As transport streams are, which can be joined byte to byte.
    fn may_be_spliced(&self) -> bool {
        // SAFETY: the context and its format are alive.
        unsafe { (*(*self.input.as_ptr()).iformat).flags & ffi::AVFMT_TS_DISCONT != 0 }
    }

    /// For times from the start of the file, or from a seek.
    pub fn clock(&self) -> Clock {
        let longest_gap = if self.may_be_spliced() {
            10 * SECOND
        } else {
            self.length().unwrap_or(3600 * SECOND) + SECOND
        };
        Clock::new(self.origin, longest_gap)
    }

    /// The stream's next whole packet. `None` is its end.
    pub fn packet(&mut self) -> Result<Option<Packet>> {
        let mut faults = 0;
        while self.ahead.is_none() && faults < MAX_FAULTS {
            let mut packet = Packet::empty();
            match packet.read(&mut self.input) {
                Ok(()) if packet.stream() != self.index || packet.size() == 0 => {}
                // A whole packet at a splice is flagged too, so there the decoder judges.
                Ok(()) if packet.is_corrupt() && !self.may_be_spliced() => self.damaged += 1,
                Ok(()) => self.ahead = Some(packet),
                Err(av::Error::Eof) => break,
                Err(cause) if self.has_read_error() => {
                    bail!(Input, cause => "cannot read {}: {cause}", self.media.name);
                }
                Err(_) => {
                    self.damaged += u64::from(faults == 0);
                    faults += 1;
                }
            }
        }
        Ok(self.ahead.take())
    }

    /// Whether the file itself has failed, as opposed to what is in it.
    fn has_read_error(&self) -> bool {
        // SAFETY: the context and its reader are alive.
        !matches!(unsafe { (*(*self.input.as_ptr()).pb).error }, 0 | ffi::AVERROR_EOF)
    }

    /// Goes to a key packet at or before `time`. Some formats seek only roughly, so the place is
    /// checked, and in the end the file is read from its start.
    pub fn seek(&mut self, time: i64) -> Result<()> {
        let goal = self.origin + time;
        // A sound track may have no index of its own.
        let is_video = self.stream().parameters().medium() == Type::Video;
        let (index, unit) =
            if is_video { (self.index as i32, self.time_base) } else { (-1, MICROSECOND) };
        for margin in MARGINS.into_iter().filter(|margin| *margin < time) {
            self.ahead = None;
            let target = rescale(goal - margin, NANOSECOND, unit);
            // SAFETY: the context is alive.
            if unsafe {
                ffi::av_seek_frame(
                    self.input.as_mut_ptr(),
                    index,
                    target,
                    ffi::AVSEEK_FLAG_BACKWARD,
                )
            } < 0
            {
                continue;
            }
            while let Some(packet) = self.packet()? {
                if packet.pts().is_none_or(|pts| self.nanoseconds(pts) > goal) {
                    break;
                }
                if packet.is_key() {
                    (self.ahead, self.damaged) = (Some(packet), 0);
                    return Ok(());
                }
            }
        }
        *self = Self::new(self.media.clone(), self.media.open()?, self.index)?;
        Ok(())
    }
}
