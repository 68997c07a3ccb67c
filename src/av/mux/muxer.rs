//! Writes packets into a container.

use std::{
    ffi::CStr,
    fs::File,
    io::{self, Seek},
    os::fd::AsRawFd,
};

use ffmpeg_next::{
    self as av, Packet, Rational,
    codec::{Id, Parameters},
    ffi,
    format::{
        context::{Output, StreamIo},
        stream::Disposition,
    },
    media::Type,
};

use super::Container;
use crate::{
    av::{Chapter, MILLISECOND, NANOSECOND, NO_MEMORY, SideData, Tags, checked, rescale},
    error,
};

/// How long a track that has ended early keeps the others' packets waiting, in microseconds.
const MAX_INTERLEAVING: i64 = 500_000;
/// How long before its time a transport stream sends a packet, in microseconds. It is FFmpeg's own.
const TRANSPORT_DELAY: i32 = 700_000;
/// Likewise in a live one. It covers the time by which sound is written after its picture.
const STREAM_DELAY: i32 = 200_000;

/// What a container must be told of a track.
#[derive(Clone)]
pub(crate) struct Track {
    pub parameters: Parameters,
    /// Of the packets that will come.
    pub time_base: Rational,
    pub rate: Option<Rational>,
    pub flags: Disposition,
    pub tags: Tags,
    pub side_data: Vec<SideData>,
}

impl Track {
    pub fn new(parameters: Parameters, time_base: Rational) -> Self {
        let (flags, tags) = (Disposition::empty(), Tags::default());
        Self { parameters, time_base, rate: None, flags, tags, side_data: Vec::new() }
    }
}

/// All that a container is told before its first packet.
#[derive(Clone, Default)]
pub(crate) struct Header {
    pub tracks: Vec<Track>,
    pub tags: Tags,
    /// MP4 has two kinds of tags, and a file has one of them: the usual few, or any by its name.
    pub names_tags: bool,
    pub chapters: Vec<Chapter>,
}

/// Where an output's packets go. Track 0 is the video. Times count from the output's start.
pub(crate) trait Outlet: Send {
    /// The least step between two packets of a track.
    fn tick(&self, track: usize) -> Rational;

    /// Whether the frame at `time`, which the encoder gets next, must be a key frame.
    fn wants_key(&mut self, _time: i64) -> bool {
        false
    }

    fn write(&mut self, track: usize, packet: Packet) -> error::Result<()>;

    /// `haste` may rise while it is at work.
    fn finish(&mut self, haste: &dyn Fn() -> Haste) -> error::Result<()>;
}

/// How soon an outlet must have finished.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Haste {
    None,
    /// The run has been asked to stop.
    Stopping,
    /// That stop is running out of time.
    Hurried,
}

pub(crate) struct Muxer {
    output: Output,
    /// For each track, the time base of its packets and the file's own.
    time_bases: Vec<[Rational; 2]>,
    /// A recording's file, and its length when it last ended on a whole fragment.
    recording: Option<(File, u64)>,
}

/// # Safety
/// `context` is a live output that has no header yet.
unsafe fn add_track(
    context: *mut ffi::AVFormatContext,
    container: &Container,
    track: &Track,
) -> Result<(), av::Error> {
    // SAFETY: the caller's promise; side data gets as much memory as is copied into it.
    unsafe {
        let stream =
            ffi::avformat_new_stream(context, std::ptr::null()).as_mut().ok_or(NO_MEMORY)?;
        checked(ffi::avcodec_parameters_copy(stream.codecpar, track.parameters.as_ptr()))?;
        let parameters = &mut *stream.codecpar;
        parameters.codec_tag = match (track.parameters.id(), track.parameters.medium()) {
            // Apple's players open HEVC and timed text only under these codes.
            (Id::HEVC, _) if container.is_quicktime() => u32::from_le_bytes(*b"hvc1"),
            (Id::MOV_TEXT, _) => u32::from_le_bytes(*b"tx3g"),
            // The code is all that says what a data track is.
            (_, Type::Data) if container.is_quicktime() => parameters.codec_tag,
            (Id::RAWVIDEO, _) if !container.describes_tracks() => parameters.codec_tag,
            _ => 0,
        };
        stream.time_base = match parameters.sample_rate {
            // From FFmpeg 9 on, the edit list is as fine as these are. Then sound starts at its very sample.
            rate if rate > 0 && container.is_quicktime() => Rational(1, rate).into(),
            _ => track.time_base.into(),
        };
        stream.sample_aspect_ratio = parameters.sample_aspect_ratio;
        stream.avg_frame_rate = track.rate.unwrap_or(Rational(0, 1)).into();
        stream.disposition = track.flags.bits();
        track.tags.write(&mut stream.metadata);
        for (kind, bytes) in &track.side_data {
            #[cfg(ffmpeg_6_1)]
            let room = {
                let (list, count) =
                    (&mut parameters.coded_side_data, &mut parameters.nb_coded_side_data);
                let data =
                    ffi::av_packet_side_data_new(list, count, (*kind).into(), bytes.len(), 0);
                data.as_ref().ok_or(NO_MEMORY)?.data
            };
            #[cfg(not(ffmpeg_6_1))]
            let room = ffi::av_stream_new_side_data(stream, (*kind).into(), bytes.len());
            if room.is_null() {
                return Err(NO_MEMORY);
            }
            room.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    }
    Ok(())
}

impl Muxer {
    /// Whether `container` takes video or sound like `track`, by writing a header to memory.
    pub fn holds(container: &Container, track: Track) -> bool {
        let is_listed = container.codecs.is_none_or(|all| all.contains(&track.parameters.id()));
        if container.muxer == "rtsp" {
            // Its header goes to a server.
            return is_listed;
        }
        let header = Header { tracks: vec![track], ..Header::default() };
        let io = StreamIo::from_write_seek(io::Cursor::new(Vec::new()));
        is_listed && io.and_then(|io| Self::on(io, None, container, &[], &header)).is_ok()
    }

    /// Writes the header. A recording is written so that it survives a kill or a full disk. Any
    /// other MP4 or MOV gets its index moved to the front at the end, so that it plays while it
    /// downloads.
    pub fn new(
        mut file: File,
        container: &Container,
        is_recording: bool,
        header: &Header,
    ) -> Result<Self, av::Error> {
        let can_seek = file.stream_position().is_ok();
        let is_streamed = is_recording || !can_seek;
        // To move the index, FFmpeg reads the file through a name. This one needs no escaping, and
        // holds for a file that has no other yet.
        let again = format!("/proc/self/fd/{}", file.as_raw_fd());
        let moves_index = container.is_quicktime()
            && !is_streamed
            && file.metadata().is_ok_and(|found| found.is_file())
            && File::open(&again).is_ok();
        let options = match (is_streamed, moves_index) {
            (true, _) => container.recording,
            (_, true) => &[("movflags", "faststart")],
            _ => &[],
        };
        let recording =
            file.try_clone().ok().filter(|_| is_recording && can_seek).map(|file| (file, 0));
        let io =
            if can_seek { StreamIo::from_write_seek(file) } else { StreamIo::from_write(file) }?;
        let mut muxer =
            Self { recording, ..Self::on(io, Some(&again), container, options, header)? };
        // SAFETY: the context is alive.
        unsafe { (*muxer.output.as_mut_ptr()).flush_packets = is_streamed.into() };
        muxer.settle(Ok(())).map(|()| muxer)
    }

    /// Writes the header to `io`, with the muxer's `options`.
    pub fn on(
        io: StreamIo,
        name: Option<&str>,
        container: &Container,
        options: &[(&str, &str)],
        header: &Header,
    ) -> Result<Self, av::Error> {
        let output = av::format::output_to_stream(io, name, Some(container.muxer))?;
        Self::begin(output, container, options.iter().collect(), header)
    }

    /// Likewise for an `output` that is open.
    pub fn begin(
        mut output: Output,
        container: &Container,
        mut options: av::Dictionary<'_>,
        header: &Header,
    ) -> Result<Self, av::Error> {
        // SAFETY: the context is alive, and nothing else refers to it.
        unsafe {
            let context = output.as_mut_ptr();
            (*context).max_interleave_delta = MAX_INTERLEAVING;
            (*context).flush_packets = 1;
            // For MP4's boxes of spherical and stereoscopic video.
            (*context).strict_std_compliance = ffi::FF_COMPLIANCE_UNOFFICIAL;
            if container.muxer == "mpegts" {
                (*context).max_delay =
                    if container.is_stream { STREAM_DELAY } else { TRANSPORT_DELAY };
            }
            header.tags.write(&mut (*context).metadata);
            header.tracks.iter().try_for_each(|track| add_track(context, container, track))?;
        }
        for (id, Chapter { start, end, tags }) in (1..).zip(&header.chapters) {
            let [start, end] = [*start, *end].map(|time| rescale(time, NANOSECOND, MILLISECOND));
            let mut chapter = output.add_chapter(id, MILLISECOND, start, end, "")?;
            // SAFETY: the chapter is alive.
            unsafe {
                let dictionary = &mut (*chapter.as_mut_ptr()).metadata;
                ffi::av_dict_free(dictionary);
                tags.write(dictionary);
            }
        }
        if header.names_tags {
            let flags = format!("{}+use_metadata_tags", options.get("movflags").unwrap_or(""));
            options.set("movflags", &flags);
        }
        output.write_header_with(options)?;
        // Fragmented MP4 switches this off, for a header that is written at once. Ours waits for the
        // first packets, and ADTS sound from a transport stream needs the filter.
        // SAFETY: the context is alive.
        unsafe { (*output.as_mut_ptr()).flags |= ffi::AVFMT_FLAG_AUTO_BSF };
        let tracks = header.tracks.iter().zip(output.streams());
        let time_bases =
            tracks.map(|(track, stream)| [track.time_base, stream.time_base()]).collect();
        Ok(Self { output, time_bases, recording: None })
    }

    /// The file's own tick for a track. Two packets of it cannot have the same time there.
    pub fn tick(&self, track: usize) -> Rational {
        self.time_bases[track][1]
    }

    fn label(&self, track: usize, packet: &mut Packet) {
        let [ours, files] = self.time_bases[track];
        packet.rescale_ts(ours, files);
        packet.set_stream(track);
        packet.set_position(-1);
    }

    /// The packet may wait for the other tracks to get as far.
    pub fn write(&mut self, track: usize, mut packet: Packet) -> Result<(), av::Error> {
        self.label(track, &mut packet);
        let written = packet.write_interleaved(&mut self.output);
        self.settle(written)
    }

    /// The packet goes out at once. A muxer gets all its packets in one of the two ways.
    pub fn send(&mut self, track: usize, mut packet: Packet) -> Result<(), av::Error> {
        self.label(track, &mut packet);
        let written = packet.write(&mut self.output).map(drop);
        self.settle(written)
    }

    /// Writes all that waits.
    pub fn flush(&mut self) -> Result<(), av::Error> {
        // SAFETY: the context is alive, and both functions take no packet to mean this.
        let written = unsafe {
            let (context, none) = (self.output.as_mut_ptr(), std::ptr::null_mut());
            checked(ffi::av_interleaved_write_frame(context, none))
                .and_then(|_| checked(ffi::av_write_frame(context, none)))
        };
        self.settle(written.map(drop))
    }

    /// How many bytes have been written.
    pub fn length(&self) -> u64 {
        self.writer().map_or(0, |writer| writer.pos as u64)
    }

    /// RTSP has none.
    fn writer(&self) -> Option<&ffi::AVIOContext> {
        // SAFETY: the context and its writer are alive.
        unsafe { (*self.output.as_ptr()).pb.as_ref() }
    }

    /// Leaves an MP4's index at its end, where it takes no time to write.
    pub fn leave_index(&mut self) {
        self.set(c"movflags", c"-faststart");
    }

    /// Has a transport stream say again what tracks it has, before its next packet.
    pub fn repeat_tables(&mut self) {
        self.set(c"mpegts_flags", c"+resend_headers");
    }

    fn set(&mut self, option: &CStr, value: &CStr) {
        // SAFETY: the context is alive. A muxer that has no such option says so.
        unsafe {
            let (context, search) = (self.output.as_mut_ptr().cast(), ffi::AV_OPT_SEARCH_CHILDREN);
            ffi::av_opt_set(context, option.as_ptr(), value.as_ptr(), search);
        }
    }

    pub fn finish(&mut self) -> Result<(), av::Error> {
        let written = self.output.write_trailer();
        self.settle(written)
    }

    /// After a write: looks for the file's own error, and cuts a recording that has one back to
    /// its whole fragments. They go out whole, so between calls the file ends on one.
    fn settle(&mut self, written: Result<(), av::Error>) -> Result<(), av::Error> {
        let result = checked(self.writer().map_or(0, |writer| writer.error)).and(written);
        if let Some((file, whole)) = &mut self.recording {
            match result {
                Ok(()) => *whole = file.metadata().map_or(*whole, |found| found.len()),
                Err(_) => drop(file.set_len(*whole)),
            }
        }
        result
    }
}
