//! Writes packets into a container.

use std::{
    ffi::CStr,
    fs::File,
    io::{self, Seek},
};

use ffmpeg_next::{
    self as av, Packet, Rational, Stream,
    codec::{Id, Parameters},
    ffi,
    format::context::{Output, StreamIo},
};

use super::{Container, library::checked};

/// Tags that describe the old file, or the old coding of a track, and so do not go along.
const STALE_TAGS: [&CStr; 10] = [
    c"major_brand",
    c"minor_version",
    c"compatible_brands",
    c"encoder",
    c"duration",
    c"vendor_id",
    c"BPS",
    c"NUMBER_OF_BYTES",
    c"NUMBER_OF_FRAMES",
    c"timecode",
];
/// How long a stream that has ended early keeps the others' packets waiting, in microseconds.
const MAX_INTERLEAVING: i64 = 500_000;

/// What a container must be told of a stream.
pub(super) struct Track<'a> {
    pub parameters: Parameters,
    /// Of the packets that will come.
    pub time_base: Rational,
    pub rate: Option<Rational>,
    /// Whose language, title and disposition it takes over.
    pub like: Option<Stream<'a>>,
}

pub(super) struct Muxer {
    output: Output,
    /// For each track, the time base of its packets and the file's own.
    time_bases: Vec<[Rational; 2]>,
    /// A recording's file, and its length when it last ended on a whole fragment.
    recording: Option<(File, u64)>,
}

/// # Safety
/// `to` belongs to a live context or stream.
unsafe fn copy_tags(from: &av::DictionaryRef<'_>, to: &mut *mut ffi::AVDictionary) {
    // SAFETY: the caller's promise. Without memory for a tag, the file just lacks it.
    unsafe {
        ffi::av_dict_copy(to, from.as_ptr(), 0);
        for key in STALE_TAGS {
            ffi::av_dict_set(to, key.as_ptr(), std::ptr::null(), 0);
        }
    }
}

impl Muxer {
    /// Whether `container` takes `track`, by writing a header to memory.
    pub fn holds(container: &Container, track: Track<'_>) -> bool {
        let io = StreamIo::from_write_seek(io::Cursor::new(Vec::new()));
        io.and_then(|io| Self::on(io, container, &[], vec![track], None)).is_ok()
    }

    /// Writes the header. A recording is written so that it survives a kill or a full disk.
    pub fn new(
        mut file: File,
        container: &Container,
        is_recording: bool,
        tracks: Vec<Track<'_>>,
        tags: Option<av::DictionaryRef<'_>>,
    ) -> Result<Self, av::Error> {
        let can_seek = file.stream_position().is_ok();
        let options = if is_recording || !can_seek { container.recording } else { &[] };
        let recording =
            file.try_clone().ok().filter(|_| is_recording && can_seek).map(|file| (file, 0));
        let io =
            if can_seek { StreamIo::from_write_seek(file) } else { StreamIo::from_write(file) }?;
        let mut muxer = Self { recording, ..Self::on(io, container, options, tracks, tags)? };
        muxer.settle(Ok(())).map(|()| muxer)
    }

    fn on(
        io: StreamIo,
        container: &Container,
        options: &[(&str, &str)],
        tracks: Vec<Track<'_>>,
        tags: Option<av::DictionaryRef<'_>>,
    ) -> Result<Self, av::Error> {
        let mut output = av::format::output_to_stream(io, None, Some(container.muxer))?;
        let mut time_bases = Vec::new();
        // SAFETY: the context and each new stream are alive, and nothing else refers to them.
        unsafe {
            let context = output.as_mut_ptr();
            (*context).max_interleave_delta = MAX_INTERLEAVING;
            (*context).flush_packets = i32::from(!options.is_empty());
            tags.iter().for_each(|tags| copy_tags(tags, &mut (*context).metadata));
            for Track { parameters, time_base, rate, like } in tracks {
                let stream = ffi::avformat_new_stream(context, std::ptr::null()).as_mut();
                let stream = stream.ok_or(av::Error::Other { errno: libc::ENOMEM })?;
                checked(ffi::avcodec_parameters_copy(stream.codecpar, parameters.as_ptr()))?;
                // Apple's players open HEVC only under this tag. Others are the container's to choose.
                let is_apples =
                    parameters.id() == Id::HEVC && matches!(container.muxer, "mp4" | "mov");
                (*stream.codecpar).codec_tag =
                    if is_apples { u32::from_le_bytes(*b"hvc1") } else { 0 };
                stream.time_base = time_base.into();
                stream.sample_aspect_ratio = (*stream.codecpar).sample_aspect_ratio;
                stream.avg_frame_rate = rate.unwrap_or(Rational(0, 1)).into();
                if let Some(like) = like {
                    stream.disposition = like.disposition().bits();
                    copy_tags(&like.metadata(), &mut stream.metadata);
                }
                time_bases.push(time_base);
            }
        }
        output.write_header_with(options.iter().collect())?;
        // Fragmented MP4 switches this off, for a header that is written at once. Ours waits for the
        // first packets, and ADTS sound from a transport stream needs the filter.
        // SAFETY: the context is alive.
        unsafe { (*output.as_mut_ptr()).flags |= ffi::AVFMT_FLAG_AUTO_BSF };
        let time_bases = time_bases
            .into_iter()
            .zip(output.streams())
            .map(|(own, stream)| [own, stream.time_base()])
            .collect();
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
