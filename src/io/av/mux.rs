//! Writes packets into a container.

use std::{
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

use super::{
    container::Container,
    library::checked,
    metadata::{Chapter, SideData, Tags},
    time::{MILLISECOND, NANOSECOND, rescale},
};

/// How long a track that has ended early keeps the others' packets waiting, in microseconds.
const MAX_INTERLEAVING: i64 = 500_000;
/// How long before its time a transport stream sends a packet, in microseconds. It is FFmpeg's own.
const TRANSPORT_DELAY: i32 = 700_000;
const NO_MEMORY: av::Error = av::Error::Other { errno: libc::ENOMEM };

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
#[derive(Default)]
pub(crate) struct Header {
    pub tracks: Vec<Track>,
    pub tags: Tags,
    /// MP4 has two kinds of tags, and a file has one of them: the usual few, or any by its name.
    pub names_tags: bool,
    pub chapters: Vec<Chapter>,
}

pub(super) struct Muxer {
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
        let own = &mut *stream.codecpar;
        own.codec_tag = match (track.parameters.id(), track.parameters.medium()) {
            // Apple's players open HEVC and timed text only under these codes.
            (Id::HEVC, _) if container.is_quicktime() => u32::from_le_bytes(*b"hvc1"),
            (Id::MOV_TEXT, _) => u32::from_le_bytes(*b"tx3g"),
            // The code is all that says what a data track is.
            (_, Type::Data) if container.is_quicktime() => own.codec_tag,
            (Id::RAWVIDEO, _) if !container.describes_tracks() => own.codec_tag,
            _ => 0,
        };
        stream.time_base = track.time_base.into();
        stream.sample_aspect_ratio = own.sample_aspect_ratio;
        stream.avg_frame_rate = track.rate.unwrap_or(Rational(0, 1)).into();
        stream.disposition = track.flags.bits();
        track.tags.write(&mut stream.metadata);
        for (kind, bytes) in &track.side_data {
            #[cfg(ffmpeg_6_1)]
            let room = {
                let (list, count) = (&mut own.coded_side_data, &mut own.nb_coded_side_data);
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

    fn on(
        io: StreamIo,
        name: Option<&str>,
        container: &Container,
        options: &[(&str, &str)],
        header: &Header,
    ) -> Result<Self, av::Error> {
        let mut output = av::format::output_to_stream(io, name, Some(container.muxer))?;
        // SAFETY: the context is alive, and nothing else refers to it.
        unsafe {
            let context = output.as_mut_ptr();
            (*context).max_interleave_delta = MAX_INTERLEAVING;
            (*context).flush_packets = 1;
            // For MP4's boxes of spherical and stereoscopic video.
            (*context).strict_std_compliance = ffi::FF_COMPLIANCE_UNOFFICIAL;
            if container.muxer == "mpegts" {
                (*context).max_delay = TRANSPORT_DELAY;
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
        let mut options: av::Dictionary<'_> = options.iter().collect();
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
        let time_bases = tracks.map(|(own, stream)| [own.time_base, stream.time_base()]).collect();
        Ok(Self { output, time_bases, recording: None })
    }

    /// The file's own tick for a track. Two packets of it cannot have the same time there.
    pub fn tick(&self, track: usize) -> Rational {
        self.time_bases[track][1]
    }

    pub fn write(&mut self, track: usize, mut packet: Packet) -> Result<(), av::Error> {
        let [own, files] = self.time_bases[track];
        packet.rescale_ts(own, files);
        packet.set_stream(track);
        packet.set_position(-1);
        let written = packet.write_interleaved(&mut self.output);
        self.settle(written)
    }

    /// How many bytes have been written.
    pub fn length(&self) -> u64 {
        // SAFETY: the context and its writer are alive.
        unsafe { (*(*self.output.as_ptr()).pb).pos as u64 }
    }

    /// Leaves an MP4's index at its end, where it takes no time to write.
    pub fn leave_index(&mut self) {
        // SAFETY: the context is alive. Other muxers have no such option, and say so.
        unsafe {
            let (context, search) = (self.output.as_mut_ptr().cast(), ffi::AV_OPT_SEARCH_CHILDREN);
            ffi::av_opt_set(context, c"movflags".as_ptr(), c"-faststart".as_ptr(), search);
        }
    }

    pub fn finish(mut self) -> Result<(), av::Error> {
        let written = self.output.write_trailer();
        self.settle(written)
    }

    /// After a write: looks for the file's own error, and cuts a recording that has one back to
    /// its whole fragments. They go out whole, so between calls the file ends on one.
    fn settle(&mut self, written: Result<(), av::Error>) -> Result<(), av::Error> {
        // SAFETY: the context and its writer are alive.
        let result = checked(unsafe { (*(*self.output.as_ptr()).pb).error }).and(written);
        if let Some((file, whole)) = &mut self.recording {
            match result {
                Ok(()) => *whole = file.metadata().map_or(*whole, |found| found.len()),
                Err(_) => drop(file.set_len(*whole)),
            }
        }
        result
    }
}
