//! A compressed file as a source. A thread of its own decodes a few frames ahead.

use std::{sync::Arc, thread::JoinHandle, time::Duration};

use crossbeam::channel::{Receiver, RecvTimeoutError, bounded, unbounded};
use ffmpeg_next::{codec::Id, frame};

use super::{
    Conformer, GifFacts, copy,
    feeder::{Decoded, Feeder, crop, orientation},
    video::VideoDecoder,
};
use crate::{
    audio::{duration, nanoseconds},
    av::{
        Dispatcher, Media, Role, TrackReader, Transport,
        ffi::hdr,
        hardware::{self, DeviceChoice},
        media::Instruction,
        ratio, spawn,
    },
    error::{Result, bail, error},
    message::message,
    meter::Meter,
    notice::Notices,
    options::{Decoder, InputOptions},
    video::{
        FieldOrder, FieldTags, FrameMut, Hdr10, Orientation, POLL_INTERVAL, Pace, PixelFormat,
        Reading, VideoInfo,
    },
};

const FRAMES_AHEAD: usize = 2;
const MAX_DECODERS: usize = 16;
/// For the frames of each of several decoders. To gain anything, one needs room for most of a group of pictures.
const DEVICE_BYTES: usize = 4 << 30;
const HOST_BYTES: usize = 256 << 20;
const MOST_WAITING: usize = 300;
const MAX_RATE: f64 = 1000.0;

pub(crate) struct DecodedSource {
    pub info: VideoInfo,
    orientation: Orientation,
    pub media: Media,
    pub frame_count: Option<u64>,
    pub duration: Option<Duration>,
    pub gif: Option<GifFacts>,
    pub decoded_by: Decoder,
    /// The format that software would give, if the frames have another.
    pub software_format: Option<PixelFormat>,
    pub is_in_cuda: bool,
    /// Until the first read.
    idle: Option<Feeder>,
    running: Option<(Receiver<Decoded>, JoinHandle<Result<()>>)>,
}

impl DecodedSource {
    /// `dispatcher` has a video.
    pub fn open(dispatcher: Arc<Dispatcher>, options: &InputOptions) -> Result<Self> {
        let notices = &options.notices;
        let Dispatcher { transport, catalog, video, .. } = &*dispatcher;
        let (name, track) = (&transport.name, &catalog.tracks[*video]);
        let mut decoder = VideoDecoder::new(
            TrackReader::new(&dispatcher, *video),
            DeviceChoice::of(options),
            notices,
        )?;
        let Some(mut first) = decoder.frame()? else {
            bail!(
                Input,
                "no frame of {name} can be decoded: it is damaged, empty, or larger than 8192x8192"
            );
        };
        let cropping = track.cropping.filter(|margins| {
            let fits = crop(&mut first, *margins).is_ok();
            if !fits {
                notices.warn(format_args!(
                    "{name} says to crop more than its whole picture; it is not cropped"
                ));
            }
            fits
        });

        let orientation = orientation(track, &first);
        let mut conformer = Conformer::new(&first, orientation, name, notices)?;
        if decoder.is_premultiplied() {
            conformer.undo_premultiplying(&first);
        }
        let mut info = conformer.info;
        let rates = track.rates.into_iter().filter(|rate| f64::from(*rate) <= MAX_RATE);
        info.rate = rates.into_iter().find_map(ratio).unwrap_or(info.rate);
        let aspect = ratio(track.pixel_aspect).or(ratio(first.aspect_ratio()));
        info.pixel_aspect = aspect.map(|aspect| orientation.pixel_aspect(aspect));
        info.hdr10 = hdr::read(Some(track), &first);
        // Television goes from the one to the other and back, and so does a DVD.
        let is_broadcast = catalog.may_be_spliced && has_fields(track.parameters.id())
            || track.parameters.id() == Id::MPEG2VIDEO;
        if is_broadcast || info.field_order != FieldOrder::Progressive {
            info.field_tags = FieldTags::OfFrames { is_swapped: false };
        }
        let gif = (track.parameters.id() == Id::GIF).then(|| GifFacts::read(transport));
        let (format, download) = (info.format, decoder.download.as_ref());
        let software_format = download.and_then(|download| download.software_format());
        let decoded_by = download.map_or(Decoder::Software, |download| download.api);
        let info = options
            .confirm(name, VideoInfo { format: software_format.unwrap_or(format), ..info })?;
        let mut info = VideoInfo { format, ..info };
        let (is_in_cuda, decoders) = (
            hardware::cuda_context(&first).is_some(),
            decoders(options, transport, &first, &info)?,
        );

        let is_retimed = options.rate.is_some();
        let (media, instructions) = survey(&dispatcher, &first, &info, is_retimed, notices);
        let length = track.length.filter(|_| !is_retimed);
        let estimate =
            length.or(catalog.length).map(|length| info.rate.frames_in(duration(length)));
        let frame_count = u64::try_from(track.frames).ok().filter(|count| *count > 0).or(estimate);
        let counted = frame_count.map(|count| info.rate.time_of(count.min(u32::MAX.into())));
        let end =
            length.map(duration).or(counted).map(|length| length.saturating_add(info.first_frame));

        decoder.interval = nanoseconds(info.rate.time_of(1));
        if is_retimed {
            decoder.retime();
        }
        let first = decoder.place(first);
        info.tick = ratio(track.time_base).filter(|_| !is_retimed);
        info.first_frame = duration(first.time);
        let feeder = Feeder {
            decoder,
            conformer,
            media: media.clone(),
            instructions,
            tap: None,
            cropping,
            decoders,
            first: Some(first),
            start: 0,
            promised_end: length,
            first_orientation: Some(orientation),
            first_hdr10: Some(info.hdr10),
            notices: notices.clone(),
        };
        Ok(Self {
            info,
            orientation,
            media,
            frame_count,
            duration: end,
            gif,
            decoded_by,
            software_format,
            is_in_cuda,
            idle: Some(feeder),
            running: None,
        })
    }

    fn transport(&self) -> &Transport {
        &self.media.dispatcher.transport
    }
}

/// How many decoders share the file, and how many frames of each may wait. It warns if those that are
/// asked for cannot.
fn decoders(
    options: &InputOptions,
    transport: &Transport,
    first: &frame::Video,
    info: &VideoInfo,
) -> Result<Option<(usize, usize)>> {
    let count = options.decoders.unwrap_or(1) as usize;
    if !(1..=MAX_DECODERS).contains(&count) {
        bail!(Usage, "there can be 1 to {MAX_DECODERS} decoders, not {count}");
    }
    let bytes = match hardware::cuda_context(first) {
        _ if count == 1 => return Ok(None),
        _ if transport.is_pipe => None,
        Some(context) => Some((context.free_bytes()? / 2 / count).min(DEVICE_BYTES)),
        None => Some(HOST_BYTES).filter(|_| !hardware::is_on_device(first)),
    };
    let Some(bytes) = bytes else {
        options.notices.warn(format_args!(
            "{} gets one decoder: several need a file, and CUDA or software",
            transport.name
        ));
        return Ok(None);
    };
    let room = (bytes / info.format.frame_bytes(info.size)).clamp(1, MOST_WAITING);
    options.notices.detail(format_args!(
        "{} has {count} decoders, each with room for {room} frames",
        transport.name
    ));
    Ok(Some((count, room)))
}

fn has_fields(codec: Id) -> bool {
    matches!(codec, Id::H264 | Id::HEVC | Id::VC1 | Id::MPEG4)
}

/// Tells what the sinks may take, and warns of what none can have right.
fn survey(
    dispatcher: &Arc<Dispatcher>,
    first: &frame::Video,
    info: &VideoInfo,
    is_retimed: bool,
    notices: &Notices,
) -> (Media, Receiver<Instruction>) {
    let (name, tracks) = (&dispatcher.transport.name, &dispatcher.catalog.tracks);
    let profile = hdr::dolby_profile(&tracks[dispatcher.video]);
    if profile == Some(5) {
        notices.warn(format_args!(
            "{name} is Dolby Vision profile 5, which only a Dolby Vision player can show: its colours will be wrong, green and purple"
        ));
    }
    if is_retimed && tracks.iter().any(|track| track.role == Role::Sound) {
        notices.warn(message!(
            "not taken from {name}: sound, which {INPUT_RATE} would put out of step"
        ));
    }
    let (to_source, instructions) = unbounded();
    let media = Media {
        dispatcher: dispatcher.clone(),
        is_retimed,
        has_captions: first.side_data(frame::side_data::Type::A53CC).is_some(),
        has_hdr10: info.hdr10 != Hdr10::default(),
        has_ambient_light: tracks[dispatcher.video].has_ambient_light
            || hdr::has_ambient_light(first),
        unheld: hdr::dynamic(first).chain(profile.map(|_| hdr::DOLBY_VISION)).collect(),
        to_source,
    };
    (media, instructions)
}

impl DecodedSource {
    pub fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        if let Some(mut feeder) = self.idle.take() {
            feeder.start();
            let (frames, decoded) = bounded(FRAMES_AHEAD);
            self.running = Some((decoded, spawn("decode", move || feeder.run(&frames))?));
        }
        let Some((decoded, _)) = &self.running else { return Ok(Reading::End) };
        match decoded.recv_timeout(POLL_INTERVAL) {
            Ok((picture, stamp)) => {
                // It may still have one that was not wanted.
                frame.on_device = None;
                match hardware::is_on_device(&picture) {
                    true => hardware::lend(&picture, frame).map_err(|cause| {
                        error!(Input, cause => "cannot get a frame of {} from its device: {cause}; {HINT}try {SOFTWARE_DECODER}", self.transport().name)
                    })?,
                    false => copy(&picture, self.info.format, self.orientation, frame),
                }
                Ok(Reading::Frame(stamp))
            }
            Err(RecvTimeoutError::Timeout) => Ok(Reading::Pending),
            Err(RecvTimeoutError::Disconnected) => {
                let ended = self.running.take().map_or(Ok(Ok(())), |(_, thread)| thread.join());
                ended
                    .unwrap_or_else(|_| Err(error!(Internal, "the decoder panicked")))
                    .map(|()| Reading::End)
            }
        }
    }

    pub fn seek(&mut self, time: Duration) -> Result<()> {
        let Some(feeder) = &mut self.idle else { return Ok(()) };
        feeder.start = nanoseconds(time);
        // Frames with no timestamps have their times only by being counted.
        let is_stamped = feeder.first.as_ref().is_some_and(|first| first.frame.pts().is_some());
        if is_stamped
            && !feeder.decoder.is_retimed
            && !self.media.dispatcher.transport.is_pipe
            && !self.media.dispatcher.has_jumps()
            && time > self.info.first_frame
        {
            feeder.seek()?;
        }
        Ok(())
    }

    pub fn pace(&self) -> Pace {
        if self.transport().is_pipe { Pace::Piped } else { Pace::OnDemand }
    }

    pub fn meter(&self) -> Option<Arc<Meter>> {
        self.transport().link().map(|link| link.meter.clone())
    }
}

impl Drop for DecodedSource {
    fn drop(&mut self) {
        self.transport().close();
        if let Some((decoded, thread)) = self.running.take() {
            drop(decoded);
            let _ = thread.join();
        }
    }
}
