//! All that a container's header says, copied out so that any thread can read it.

use ffmpeg_next::{
    Rational, Stream,
    codec::{self, Id, Parameters},
    ffi,
    format::{context::Input, stream::Disposition},
    media::Type,
    packet::side_data,
};

use super::{
    Timestamps, Transport,
    headers::{Mp4Box, matroska_cropping},
    timestamps::LONGEST_SPLICED_GAP,
    transport::START_BYTES,
};
use crate::{
    audio::SECOND,
    av::{Chapter, MICROSECOND, Margins, NANOSECOND, SideData, Tags, rescale, string},
    video::Size,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Video,
    Sound,
    Subtitles,
    Data,
    Cover,
    Font,
    Attachment,
    /// How MP4 stores its timecode and its chapters, which are known by other means; a playlist's
    /// lesser copy of another track; or what goes on with another track in a transport stream.
    Bookkeeping,
}

#[derive(Clone)]
pub(crate) struct Track {
    pub index: usize,
    pub role: Role,
    pub parameters: Parameters,
    pub time_base: Rational,
    pub disposition: Disposition,
    pub tags: Tags,
    pub side_data: Vec<SideData>,
    /// The whole of a cover.
    pub picture: Vec<u8>,
    /// When it starts, from the start of the file.
    pub start: i64,
    /// How long it says that it is.
    pub length: Option<i64>,
    /// FFmpeg's guess at the frame rate, and the average.
    pub rates: [Rational; 2],
    /// The container's own, which counts for more than a picture's.
    pub pixel_aspect: Rational,
    /// What the container says to cut off each picture.
    pub cropping: Option<Margins>,
    /// Whether its sound is a sphere of sound, and not a channel for each speaker.
    pub is_ambisonic: bool,
    /// Whether it states the light of the room that its HDR video was graded for.
    pub has_ambient_light: bool,
    /// Zero if unknown.
    pub frames: i64,
}

// SAFETY: its parameters are its own, and are only read.
unsafe impl Sync for Track {}

pub(crate) struct Catalog {
    pub tracks: Vec<Track>,
    /// The track that is the video.
    pub video: Option<usize>,
    pub tags: Tags,
    pub chapters: Vec<Chapter>,
    /// The file's time at which its earliest track starts.
    pub origin: i64,
    /// The whole file's length, unless that is unknown or only guessed from the bit rate.
    pub length: Option<i64>,
    /// As transport streams are, which can be joined byte to byte.
    pub may_be_spliced: bool,
}

/// FFmpeg's name for that side data, of a track or of a picture.
pub(crate) const AMBIENT_LIGHT: &str = "Ambient viewing environment";

fn role(stream: &Stream<'_>, tags: &Tags, has_chapters: bool) -> Role {
    let (parameters, flags) = (stream.parameters(), stream.disposition());
    // SAFETY: the parameters are alive.
    let code = unsafe { (*parameters.as_ptr()).codec_tag }.to_le_bytes();
    let is_picture = flags.contains(Disposition::ATTACHED_PIC);
    let is_font = || {
        let [kind, name] = ["mimetype", "filename"]
            .map(|key| tags.get(key).unwrap_or_default().to_ascii_lowercase());
        matches!(parameters.id(), Id::TTF | Id::OTF)
            || kind.contains("font")
            || [".ttf", ".otf", ".ttc"].iter().any(|end| name.ends_with(end))
    };
    match parameters.medium() {
        Type::Video if is_picture => Role::Cover,
        Type::Video => Role::Video,
        Type::Audio => Role::Sound,
        Type::Subtitle => Role::Subtitles,
        Type::Attachment if is_font() => Role::Font,
        Type::Attachment => Role::Attachment,
        _ if &code == b"tmcd" => Role::Bookkeeping,
        _ if has_chapters && matches!(&code, b"text" | b"tx3g") => Role::Bookkeeping,
        _ => Role::Data,
    }
}

/// Matroska says how long a track is in a tag.
fn tagged_length(tags: &Tags) -> Option<i64> {
    let text = tags.get("duration").or_else(|| tags.get("duration-eng"))?;
    let seconds =
        text.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?))?;
    Some((seconds * 1e9) as i64)
}

impl Track {
    /// Its parameters, for packets of the codec `id`. One that it only changes to describes itself.
    pub fn parameters_for(&self, id: Id) -> Parameters {
        if id == self.parameters.id() {
            return self.parameters.clone();
        }
        let mut bare = Parameters::new();
        // SAFETY: the parameters are alive.
        let raw = unsafe { &mut *bare.as_mut_ptr() };
        (raw.codec_type, raw.codec_id) = (self.parameters.medium().into(), id.into());
        bare
    }

    /// For a decoder of such packets, not yet open.
    pub fn decoding_context(&self, id: Id) -> Result<codec::Context, ffmpeg_next::Error> {
        let mut context = codec::Context::from_parameters(self.parameters_for(id))?;
        // SAFETY: the context is alive.
        unsafe { (*context.as_mut_ptr()).pkt_timebase = self.time_base.into() };
        Ok(context)
    }

    fn new(input: &Input, stream: &Stream<'_>, origin: i64, whole: Option<i64>) -> Self {
        let nanoseconds = |ticks| rescale(ticks, stream.time_base(), NANOSECOND);
        // SAFETY: both are alive and are not changed; a packet has `size` bytes or none.
        let (raw, tags, picture, rate) = unsafe {
            let raw = &*stream.as_ptr();
            let cover = &raw.attached_pic;
            let picture = (!cover.data.is_null())
                .then(|| std::slice::from_raw_parts(cover.data, cover.size as usize).to_vec());
            let (input, stream) = (input.as_ptr().cast_mut(), stream.as_ptr().cast_mut());
            let rate = ffi::av_guess_frame_rate(input, stream, std::ptr::null_mut());
            (raw, Tags::read(raw.metadata), picture.unwrap_or_default(), rate)
        };
        let stated = (stream.duration() > 0).then(|| nanoseconds(stream.duration()));
        let start = Some(stream.start_time()).filter(|start| *start != ffi::AV_NOPTS_VALUE);
        Self {
            index: stream.index(),
            role: role(stream, &tags, input.nb_chapters() > 0),
            parameters: stream.parameters().clone(),
            time_base: stream.time_base(),
            disposition: stream.disposition(),
            side_data: stream.side_data().map(|data| (data.kind(), data.data().to_vec())).collect(),
            picture,
            start: start.map_or(0, |start| nanoseconds(start) - origin),
            length: stated
                .or_else(|| tagged_length(&tags))
                .zip(whole)
                .map(|(stated, all)| stated.min(all)),
            rates: [rate.into(), stream.avg_frame_rate()],
            pixel_aspect: raw.sample_aspect_ratio.into(),
            cropping: None,
            is_ambisonic: false,
            has_ambient_light: false,
            frames: stream.frames(),
            tags,
        }
    }

    /// Adds what FFmpeg tells only if it is new enough, or not at all, from the header.
    fn complete(&mut self, transport: &Transport, mp4: Option<Mp4Box<'_>>) {
        let name = self.tags.get("name").or_else(|| mp4?.title());
        if let (Some(name), None) = (name, self.tags.get("title")) {
            self.tags.retain(|key| key != "name");
            self.tags.set("title", &name);
        }
        // SAFETY: the parameters are alive.
        let raw = unsafe { &*self.parameters.as_ptr() };
        if self.role == Role::Sound {
            self.is_ambisonic = raw.ch_layout.order
                == ffi::AVChannelOrder::AV_CHANNEL_ORDER_AMBISONIC
                || mp4.is_some_and(Mp4Box::is_ambisonic);
        }
        if self.role == Role::Bookkeeping
            && self.tags.get("timecode").is_none()
            && let Some(code) = mp4.and_then(Mp4Box::timecode)
        {
            self.tags.set("timecode", &code);
        }
        if self.role != Role::Video {
            return;
        }
        self.has_ambient_light = self.named_side_data(AMBIENT_LIGHT).is_some()
            || mp4.is_some_and(Mp4Box::has_ambient_light);
        let size = Size::new(raw.width as u32, raw.height as u32);
        let stated = self
            .named_side_data("Frame Cropping")
            .and_then(|side| side.1.as_chunks().0.first_chunk());
        self.cropping = match (stated, mp4) {
            (Some(numbers), _) => Some(numbers.map(|number| u32::from_le_bytes(number) as usize)),
            (_, Some(mp4)) => mp4.cropping(size),
            _ => matroska_cropping(&transport.bytes_at(0, START_BYTES)),
        };
        self.cropping.take_if(|margins| *margins == [0; 4]);
    }

    /// For kinds that older versions of FFmpeg do not have.
    pub fn named_side_data(&self, name: &str) -> Option<&SideData> {
        // SAFETY: a kind's name is null or a static string.
        let name_of =
            |kind: side_data::Type| unsafe { string(ffi::av_packet_side_data_name(kind.into())) };
        self.side_data.iter().find(|side| name_of(side.0) == name)
    }

    pub fn nanoseconds(&self, ticks: i64) -> i64 {
        rescale(ticks, self.time_base, NANOSECOND)
    }

    pub fn side_data(&self, kind: side_data::Type) -> Option<&[u8]> {
        self.side_data.iter().find(|side| side.0 == kind).map(|side| &side.1[..])
    }
}

/// The tracks of the variant with the highest bit rate, if `input` is an HLS playlist.
pub(crate) fn best_variant(input: &Input) -> Option<Vec<usize>> {
    // SAFETY: the context and its programmes are alive, and each list is as long as its count says.
    unsafe {
        let raw = input.as_ptr().as_ref().filter(|_| input.format().name() == "hls")?;
        let variants =
            (0..raw.nb_programs as usize).map(|index| &**raw.programs.add(index)).map(|program| {
                let rate = Tags::read(program.metadata).get("variant_bitrate");
                let tracks = (0..program.nb_stream_indexes as usize)
                    .map(|at| *program.stream_index.add(at) as usize);
                (rate.and_then(|rate| rate.parse::<u64>().ok()), tracks.collect::<Vec<_>>())
            });
        let is_video = |index: &usize| {
            input.stream(*index).is_some_and(|stream| stream.parameters().medium() == Type::Video)
        };
        Some(variants.filter(|(_, tracks)| tracks.iter().any(is_video)).max()?.1)
    }
}

/// The file's tags. A transport stream has its title in its programme.
fn file_tags(context: &ffi::AVFormatContext) -> Tags {
    // SAFETY: the context is alive, and has as many programmes as it says.
    let (mut tags, service) = unsafe {
        let service = (context.nb_programs > 0).then(|| Tags::read((**context.programs).metadata));
        (Tags::read(context.metadata), service)
    };
    // FFmpeg's name for a programme that was given none.
    let name = service.and_then(|tags| tags.get("service_name")).filter(|name| name != "Service01");
    if let (Some(name), None) = (name, tags.get("title")) {
        tags.set("title", &name);
    }
    tags
}

impl Catalog {
    pub(super) fn new(input: &Input, transport: &Transport) -> Self {
        // SAFETY: the context and its format are alive.
        let (raw, flags) = unsafe { (&*input.as_ptr(), (*(*input.as_ptr()).iformat).flags) };
        // The file's own start is rounded to microseconds, so the track that has it is asked.
        let start = Some(raw.start_time).filter(|start| *start != ffi::AV_NOPTS_VALUE);
        let start = rescale(start.unwrap_or(0), MICROSECOND, NANOSECOND);
        let mut starts = input
            .streams()
            .map(|stream| rescale(stream.start_time(), stream.time_base(), NANOSECOND));
        let origin = starts.find(|time| (time - start).abs() <= 1000).unwrap_or(start);
        let is_guessed = raw.duration_estimation_method
            == ffi::AVDurationEstimationMethod::AVFMT_DURATION_FROM_BITRATE;
        let length = (!is_guessed && input.duration() > 0)
            .then(|| rescale(input.duration(), MICROSECOND, NANOSECOND));

        let mut tracks: Vec<_> =
            input.streams().map(|stream| Track::new(input, &stream, origin, length)).collect();
        let is_mp4 = input.format().name().starts_with("mov");
        let mut boxes = if is_mp4 { Mp4Box::tracks(transport) } else { Vec::new() }.into_iter();
        for track in tracks.iter_mut().filter(|track| track.role != Role::Cover) {
            track.complete(transport, boxes.next());
        }
        if let Some(variant) = best_variant(input) {
            let others = tracks.iter_mut().filter(|track| !variant.contains(&track.index));
            others.for_each(|track| track.role = Role::Bookkeeping);
        }
        let best = input.streams().best(Type::Video).map(|stream| stream.index());
        let video = best
            .into_iter()
            .chain(0..tracks.len())
            .find(|index| tracks[*index].role == Role::Video);
        let chapters = input.chapters().map(|chapter| {
            let [start, end] = [chapter.start(), chapter.end()]
                .map(|ticks| rescale(ticks, chapter.time_base(), NANOSECOND) - origin);
            // SAFETY: the chapter is alive.
            Chapter { start, end, tags: unsafe { Tags::read((*chapter.as_ptr()).metadata) } }
        });
        Self {
            tracks,
            video,
            tags: file_tags(raw),
            chapters: chapters.collect(),
            origin,
            length,
            may_be_spliced: flags & ffi::AVFMT_TS_DISCONT != 0,
        }
    }

    /// Says that the track at `index` is only the sequel of that at `first`, whose length is then unknown.
    pub(super) fn join(&mut self, index: usize, first: usize) {
        self.tracks[index].role = Role::Bookkeeping;
        (self.tracks[first].length, self.tracks[first].frames) = (None, 0);
        self.video = self.video.map(|video| if video == index { first } else { video });
    }

    /// For a track's times from the start of the file, or from a seek.
    pub fn timestamps(&self) -> Timestamps {
        let longest_gap = match self.may_be_spliced {
            true => LONGEST_SPLICED_GAP,
            false => self.length.unwrap_or(3600 * SECOND) + SECOND,
        };
        Timestamps::new(self.origin, longest_gap)
    }

    /// The timecode of the first frame, wherever the container keeps it.
    pub fn timecode(&self) -> Option<String> {
        let tracks = self.video.map(|video| &self.tracks[video]).into_iter().chain(&self.tracks);
        tracks.map(|track| &track.tags).chain([&self.tags]).find_map(|tags| tags.get("timecode"))
    }
}
