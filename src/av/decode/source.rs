//! A compressed file as a source. A thread of its own decodes a few frames ahead.

use std::{sync::Arc, thread::JoinHandle, time::Duration};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use ffmpeg_next::{frame, packet::side_data, picture};

use super::GifFacts;
use super::{
    Conformer, copy, framing,
    video::{TimedFrame, VideoDecoder},
};
use crate::audio::NEVER;
use crate::audio::SECOND;
use crate::audio::duration;
use crate::audio::nanoseconds;
use crate::av::Dispatcher;
use crate::av::Margins;
use crate::av::Media;
use crate::av::Role;
use crate::av::TrackReader;
use crate::av::TrackTap;
use crate::av::Transport;
use crate::av::demux::Track;
use crate::av::demux::warn_of_untaken;
use crate::av::ffi::hdr;
use crate::av::ffi::tags;
use crate::av::media::Instruction;
use crate::av::ratio;
use crate::av::spawn;
use crate::error::Result;
use crate::error::bail;
use crate::error::error;
use crate::message::message;
use crate::meter::Meter;
use crate::notice::Notices;
use crate::options::Claims;
use crate::options::InputOptions;
use crate::video::FrameMut;
use crate::video::Hdr10;
use crate::video::Orientation;
use crate::video::POLL_INTERVAL;
use crate::video::Pace;
use crate::video::Reading;
use crate::video::Stamp;
use crate::video::VideoInfo;
use crate::video::{FieldOrder, FieldTags};
use crate::{
    av::hardware::{self, DeviceChoice},
    options::Decoder,
    video::PixelFormat,
};
use ffmpeg_next::codec::Id;

const FRAMES_AHEAD: usize = 2;
/// x264 takes up to 250 frames to refresh a picture.
const REFRESH_LEAD: i64 = 40 * SECOND;
const MAX_DECODERS: usize = 16;
/// For the frames of each of several decoders. To gain anything, one needs room for most of a group of pictures.
const DEVICE_BYTES: usize = 4 << 30;
const HOST_BYTES: usize = 256 << 20;
const MOST_WAITING: usize = 300;
const MAX_RATE: f64 = 1000.0;

type Decoded = (frame::Video, Stamp);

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

/// What the decoding thread works with.
struct Feeder {
    decoder: VideoDecoder,
    conformer: Conformer,
    media: Media,
    instructions: Receiver<Instruction>,
    tap: Option<Box<TrackTap>>,
    cropping: Option<Margins>,
    /// If there are to be several: how many, and how many frames of each may wait.
    decoders: Option<(usize, usize)>,
    /// The picture that was decoded to learn the stream's form, or to check a seek.
    first: Option<TimedFrame>,
    /// Earlier pictures are not wanted.
    start: i64,
    /// When the video should end, by the file's header.
    promised_end: Option<i64>,
    /// Each is taken by the one warning that a later picture has another.
    first_orientation: Option<Orientation>,
    first_hdr10: Option<Hdr10>,
    notices: Notices,
}

impl DecodedSource {
    pub fn open(transport: Transport, options: &InputOptions) -> Result<Self> {
        let notices = &options.notices;
        let dispatcher = Dispatcher::open(transport, notices)?;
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

/// Only the right and the bottom can be cut off on a device.
fn crop(
    picture: &mut frame::Video,
    margins @ [top, _, left, _]: Margins,
) -> Result<(), ffmpeg_next::Error> {
    if hardware::is_on_device(picture) && top + left > 0 {
        *picture = hardware::download(picture)?;
    }
    framing::crop(picture, margins)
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

/// From the display matrix, of which only turns and flips by right angles are taken.
fn orientation(track: &Track, first: &frame::Video) -> Orientation {
    let of_frame = first.side_data(frame::side_data::Type::DisplayMatrix);
    let matrix = track
        .side_data(side_data::Type::DisplayMatrix)
        .or(of_frame.as_ref().map(|data| data.data()));
    let numbers: Vec<_> = matrix
        .unwrap_or_default()
        .as_chunks()
        .0
        .iter()
        .map(|bytes| i32::from_ne_bytes(*bytes))
        .collect();
    match numbers[..] {
        [a, b, _, _, d, ..] if a.unsigned_abs() >= b.unsigned_abs() => {
            Orientation { transposes: false, mirrors: [a < 0, d < 0] }
        }
        [_, b, _, c, ..] => Orientation { transposes: true, mirrors: [c < 0, b < 0] },
        _ => Orientation::default(),
    }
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

impl Feeder {
    /// The run starts, and has said what it wants.
    fn start(&mut self) {
        let mut claims = Claims::default();
        for instruction in self.instructions.try_iter() {
            match instruction {
                Instruction::Claim(claimed) => claims = claimed,
                Instruction::Tap(tap) => self.tap = Some(tap),
            }
        }
        self.media.dispatcher.start();
        self.media.warn_of_unclaimed(claims, &self.notices);
    }

    fn next(&mut self) -> Result<Option<TimedFrame>> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some(mut frame) = self.decoder.frame()? else { return Ok(None) };
        if let Some(margins) = self.cropping {
            // A later picture that is too small for them stays whole.
            let _ = crop(&mut frame, margins);
        }
        Ok(Some(self.decoder.place(frame)))
    }

    /// Goes to a picture that is no later than the start. In video that is refreshed bit by bit, the
    /// first picture comes some time after a key packet, and is only nearly right. So there the seek
    /// is made again, several refreshes earlier.
    fn seek(&mut self) -> Result<()> {
        for lead in [0, REFRESH_LEAD, NEVER] {
            self.decoder.seek((self.start - lead).max(0))?;
            self.first = None;
            self.first = self.next()?;
            let is_good = |TimedFrame { frame, time, .. }: &TimedFrame| {
                *time <= self.start
                    && (lead > 0 || frame.is_key() || frame.kind() == picture::Type::I)
            };
            if lead >= self.start || self.first.as_ref().is_some_and(is_good) {
                break;
            }
        }
        Ok(())
    }

    /// Warns, once for each, if `frame` says other things of the whole stream than the first did.
    fn warn_of_changes(&mut self, frame: &frame::Video) {
        let Dispatcher { transport, catalog, video, .. } = &*self.media.dispatcher;
        let track = &catalog.tracks[*video];
        // A key frame may have these alone.
        let is_turned = |first: &mut Orientation| {
            frame.side_data(frame::side_data::Type::DisplayMatrix).is_some()
                && orientation(track, frame) != *first
        };
        let is_regraded = |first: &mut Hdr10| {
            ![*first, Hdr10::default()].contains(&hdr::read(Some(track), frame))
        };
        for (has_changed, what) in [
            (self.first_orientation.take_if(is_turned).is_some(), "rotation"),
            (self.first_hdr10.take_if(is_regraded).is_some(), "HDR mastering metadata"),
        ] {
            if has_changed {
                self.notices.warn(format_args!(
                    "{} changes its {what} in mid-stream; all frames get that of the first",
                    transport.name
                ));
            }
        }
    }

    /// Hands on, or warns of, what the picture at `time` has beside its pixels.
    fn unpack(&mut self, frame: &frame::Video, time: i64) -> Result<()> {
        let Media { dispatcher, unheld, .. } = &mut self.media;
        for kind in hdr::dynamic(frame) {
            if !unheld.contains(&kind) {
                unheld.push(kind);
                warn_of_untaken(&[kind.into()], &dispatcher.transport.name, &self.notices);
            }
        }
        let captions = frame.side_data(frame::side_data::Type::A53CC);
        captions.map_or(Ok(()), |captions| dispatcher.add_captions(time, captions.data()))
    }

    /// A file's frame goes out once the next is known, which tells how long it lasts. A pipe's next
    /// frame may be long in coming, so there none waits for it.
    fn run(mut self, frames: &Sender<Decoded>) -> Result<()> {
        if let Some((count, room)) = self.decoders {
            self.decoder.multiply(count, room)?;
        }
        let looks_ahead = !self.media.dispatcher.transport.is_pipe;

        let (mut coming, mut end) = (self.next()?, 0);
        while let Some(TimedFrame { frame, time, length }) = coming.take() {
            if looks_ahead {
                coming = self.next()?;
            }
            let length = coming.as_ref().map_or(length, |next| next.time - time);
            end = time + length;
            let is_within = self.start == 0 || time >= self.start;
            // The frame that still shows at the start may be repeated into the run.
            if is_within || end > self.start {
                let mut stamp = Stamp::at(duration(time));
                stamp.length = looks_ahead.then(|| duration(length));
                stamp.is_last = looks_ahead && coming.is_none();
                stamp.field_order = Some(tags::field_order(&frame));
                stamp.damaged = std::mem::take(&mut self.decoder.reader.damaged);
                if is_within {
                    self.unpack(&frame, time)?;
                }
                self.warn_of_changes(&frame);
                if let Some(tap) = &mut self.tap {
                    tap.post(stamp.time)?;
                }
                if frames.send((self.conformer.conform(frame)?, stamp)).is_err() {
                    return Ok(());
                }
            }
            if !looks_ahead {
                coming = self.next()?;
            }
            if coming.is_none() {
                let _ = self.media.dispatcher.last_frame.set(time);
            }
        }
        self.promised_end.take_if(|_| self.media.dispatcher.transport.is_closing());
        if let Some(promised) = self.promised_end.filter(|promised| end + SECOND / 2 < *promised) {
            let ([end, promised], name) = (
                [end, promised].map(|time| time as f64 / 1e9),
                &self.media.dispatcher.transport.name,
            );
            self.notices.warn(format_args!(
                "{name} is cut off: its video ends after {end:.2} of {promised:.2} s"
            ));
        }
        Ok(())
    }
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
