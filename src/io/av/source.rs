//! A compressed file as a source. A thread of its own decodes a few frames ahead.

use std::{
    sync::atomic::Ordering,
    thread::{self, JoinHandle},
    time::Duration,
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded};
use ffmpeg_next::{
    self as av, Rational, Stream, ffi,
    format::{context::Input, stream::Disposition},
    frame,
    media::Type,
    packet::side_data,
};

use super::{
    Media,
    conform::{Conformer, copy},
    decode::{Picture, VideoDecoder},
    demux::Demuxer,
    library::tag,
    time::SECOND,
};
use crate::{
    error::{Result, bail, error},
    io::{InputOptions, Origin, Pace, Reading, Source, Stamp, pace::PATIENCE},
    notice::Notices,
    video::{FrameMut, Orientation, Ratio, VideoInfo},
};

const FRAMES_AHEAD: usize = 2;
const MAX_RATE: f64 = 1000.0;

type Decoded = (frame::Video, Stamp);

pub(crate) struct DecodedSource {
    info: VideoInfo,
    orientation: Orientation,
    media: Media,
    sound_tracks: Vec<usize>,
    frame_count: Option<u64>,
    /// Until the first read.
    idle: Option<Feeder>,
    running: Option<(Receiver<Decoded>, JoinHandle<Result<()>>)>,
}

/// What the decoding thread works with.
struct Feeder {
    decoder: VideoDecoder,
    conformer: Conformer,
    /// The picture that was decoded to learn the stream's form.
    first: Option<Picture>,
    /// Earlier pictures are not wanted.
    start: i64,
    /// When the video should end, by the file's header.
    promised_end: Option<i64>,
    notices: Notices,
}

fn ratio(fraction: Rational) -> Option<Ratio> {
    Ratio::new(fraction.0.try_into().ok()?, fraction.1.try_into().ok()?)
}

fn duration(nanoseconds: i64) -> Duration {
    Duration::from_nanos(nanoseconds.max(0) as u64)
}

impl DecodedSource {
    pub fn open(media: Media, options: &InputOptions) -> Result<Self> {
        let (name, notices, input) = (&media.name, &options.notices, media.open()?);
        let is_video = |stream: &Stream<'_>| {
            stream.parameters().medium() == Type::Video
                && !stream.disposition().contains(Disposition::ATTACHED_PIC)
        };
        let best = input
            .streams()
            .best(Type::Video)
            .filter(is_video)
            .or_else(|| input.streams().find(is_video));
        let Some(index) = best.map(|stream| stream.index()) else {
            bail!(
                Input,
                "{name} has no video; give the `Input` a video file, a picture or a camera"
            );
        };
        let mut decoder = VideoDecoder::new(Demuxer::new(media.clone(), input, index)?)?;
        let Some(first) = decoder.frame()? else {
            bail!(
                Input,
                "no frame of {name} can be decoded: it is damaged, empty, or larger than 8192x8192"
            );
        };

        let (input, stream) = (decoder.demuxer.input(), decoder.demuxer.stream());
        let orientation = orientation(&stream, &first);
        let conformer = Conformer::new(&first, orientation, name, notices)?;
        // SAFETY: all three are alive, and neither call changes them.
        let (guessed_rate, aspect) = unsafe {
            let (input, stream, first) =
                (input.as_ptr().cast_mut(), stream.as_ptr().cast_mut(), first.as_ptr().cast_mut());
            (
                ffi::av_guess_frame_rate(input, stream, first),
                ffi::av_guess_sample_aspect_ratio(input, stream, first),
            )
        };
        let rates = [guessed_rate.into(), stream.avg_frame_rate()].into_iter();
        let mut info = conformer.info;
        info.rate =
            rates.filter(|rate| f64::from(*rate) <= MAX_RATE).find_map(ratio).unwrap_or(info.rate);
        info.pixel_aspect = ratio(aspect.into()).map(|aspect| orientation.pixel_aspect(aspect));
        let mut info = options.confirm(name, info)?;

        let is_retimed = options.rate.is_some();
        let sound_tracks = survey(input, index, &media, is_retimed, notices);
        let length = stated_length(&stream, &decoder.demuxer).filter(|_| !is_retimed);
        let estimate =
            length.or(decoder.demuxer.length()).map(|length| info.rate.frames_in(duration(length)));
        let frame_count =
            u64::try_from(stream.frames()).ok().filter(|count| *count > 0).or(estimate);

        (decoder.interval, decoder.is_retimed) =
            (info.rate.time_of(1).as_nanos() as i64, is_retimed);
        let first = decoder.place(first);
        info.tick = ratio(decoder.demuxer.time_base).filter(|_| !is_retimed);
        info.first_frame = duration(first.time);
        let feeder = Feeder {
            decoder,
            conformer,
            first: Some(first),
            start: 0,
            promised_end: length,
            notices: notices.clone(),
        };
        Ok(Self {
            info,
            orientation,
            media,
            sound_tracks,
            frame_count,
            idle: Some(feeder),
            running: None,
        })
    }
}

/// From the display matrix, of which only turns and flips by right angles are taken.
fn orientation(stream: &Stream<'_>, first: &frame::Video) -> Orientation {
    let of_stream = stream.side_data().find(|data| data.kind() == side_data::Type::DisplayMatrix);
    let of_frame = first.side_data(frame::side_data::Type::DisplayMatrix);
    let matrix = of_stream
        .as_ref()
        .map(av::packet::SideData::data)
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

/// How long the video stream says that it is. Matroska says so in a tag.
fn stated_length(stream: &Stream<'_>, demuxer: &Demuxer) -> Option<i64> {
    let tagged = || {
        let text = tag(&stream.metadata(), c"DURATION")?;
        let seconds = text
            .split(':')
            .try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?))?;
        Some((seconds * 1e9) as i64)
    };
    let whole = demuxer.length()?;
    (stream.duration() > 0)
        .then(|| demuxer.nanoseconds(stream.duration()))
        .or_else(tagged)
        .map(|own| own.min(whole))
}

/// The sound tracks that can be carried along. Everything else gets a warning.
fn survey(
    input: &Input,
    video: usize,
    media: &Media,
    is_retimed: bool,
    notices: &Notices,
) -> Vec<usize> {
    let (mut tracks, mut left) = (Vec::new(), Vec::new());
    for stream in input.streams() {
        let codec = stream.parameters().id().name();
        let what = match stream.parameters().medium() {
            _ if stream.index() == video => {
                let is_hdr = |data: av::packet::SideData<'_>| {
                    data.kind() == side_data::Type::MasteringDisplayMetadata
                };
                left.extend(
                    stream.side_data().any(is_hdr).then(|| "HDR mastering metadata".to_owned()),
                );
                continue;
            }
            Type::Audio if media.is_pipe => "sound, which cannot be taken from a pipe".into(),
            Type::Audio if is_retimed => {
                "sound, which `InputOptions::rate` would put out of step".into()
            }
            Type::Audio => {
                tracks.push(stream.index());
                continue;
            }
            Type::Video => format!("another picture stream ({codec})"),
            Type::Subtitle => format!("subtitles ({codec})"),
            Type::Attachment => "attachments".into(),
            _ => "a data track".into(),
        };
        left.extend(Some(what).filter(|what| !left.contains(what)));
    }
    left.extend((input.nb_chapters() > 0).then(|| "chapters".into()));
    if !left.is_empty() {
        notices.warn(format_args!("left out of {}: {}", media.name, left.join("; ")));
    }
    tracks
}

impl Feeder {
    fn next(&mut self) -> Result<Option<Picture>> {
        match self.first.take() {
            Some(first) => Ok(Some(first)),
            None => Ok(self.decoder.frame()?.map(|frame| self.decoder.place(frame))),
        }
    }

    /// A file's frame goes out once the next is known, which tells how long it lasts. A pipe's next
    /// frame may be long in coming, so there none waits for it.
    fn run(mut self, frames: &Sender<Decoded>) -> Result<()> {
        let looks_ahead = !self.decoder.demuxer.media.is_pipe;
        let (mut coming, mut end) = (self.next()?, 0);
        while let Some(Picture { frame, time, length }) = coming.take() {
            if looks_ahead {
                coming = self.next()?;
            }
            let length = coming.as_ref().map_or(length, |next| next.time - time);
            end = time + length;
            if self.start == 0 || time >= self.start {
                let mut stamp = Stamp::at(duration(time));
                stamp.length = looks_ahead.then(|| duration(length));
                stamp.is_last = looks_ahead && coming.is_none();
                stamp.damaged = std::mem::take(&mut self.decoder.demuxer.damaged);
                if frames.send((self.conformer.conform(frame)?, stamp)).is_err() {
                    return Ok(());
                }
            }
            if !looks_ahead {
                coming = self.next()?;
            }
        }
        if let Some(promised) = self.promised_end.filter(|promised| end + SECOND / 2 < *promised) {
            let ([end, promised], name) =
                ([end, promised].map(|time| time as f64 / 1e9), &self.decoder.demuxer.media.name);
            self.notices.warn(format_args!(
                "{name} is cut off: its video ends after {end:.2} of {promised:.2} s"
            ));
        }
        Ok(())
    }
}

impl Source for DecodedSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        if let Some(feeder) = self.idle.take() {
            let (frames, decoded) = bounded(FRAMES_AHEAD);
            let thread =
                thread::Builder::new().name("decode".into()).spawn(move || feeder.run(&frames));
            self.running = Some((
                decoded,
                thread.map_err(
                    |cause| error!(Internal, cause => "cannot start the decoder: {cause}"),
                )?,
            ));
        }
        let Some((decoded, _)) = &self.running else { return Ok(Reading::End) };
        match decoded.recv_timeout(PATIENCE) {
            Ok((picture, stamp)) => {
                copy(&picture, self.info.format, self.orientation, frame);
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

    fn seek(&mut self, time: Duration) -> Result<()> {
        let Some(feeder) = &mut self.idle else { return Ok(()) };
        feeder.start = i64::try_from(time.as_nanos()).unwrap_or(i64::MAX).min(1 << 60);
        // Frames with no timestamps have their times only by being counted.
        let is_stamped = feeder.first.as_ref().is_some_and(|first| first.frame.pts().is_some());
        if is_stamped
            && !feeder.decoder.is_retimed
            && !self.media.is_pipe
            && time > self.info.first_frame
        {
            feeder.first = None;
            feeder.decoder.seek(feeder.start)?;
        }
        Ok(())
    }

    fn pace(&self) -> Pace {
        if self.media.is_pipe { Pace::Piped } else { Pace::OnDemand }
    }

    fn frame_count(&self) -> Option<u64> {
        self.frame_count
    }

    fn origin(&self) -> Origin {
        // With a flag of its own, since the sinks read on after this source has gone.
        let media = Media { is_cancelled: Default::default(), ..self.media.clone() };
        Origin::of_file(media, self.sound_tracks.clone())
    }
}

impl Drop for DecodedSource {
    fn drop(&mut self) {
        self.media.is_cancelled.store(true, Ordering::Relaxed);
        if let Some((decoded, thread)) = self.running.take() {
            drop(decoded);
            let _ = thread.join();
        }
    }
}
