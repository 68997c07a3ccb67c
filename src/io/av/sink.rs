//! A compressed file as a sink. A thread of its own encodes, and adds the sound.

use std::{
    collections::BTreeMap,
    thread::{self, JoinHandle},
};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use ffmpeg_next::{self as av, Codec, Packet, ffi, format::context::Input, frame};

use super::{
    Container, Media, Microphone,
    encode::{VideoEncoder, rational},
    library::{checked, is_drained, prepare},
    mux::{Muxer, Track},
    sound::Sound,
    time::{NANOSECOND, Window, rescale},
};
use crate::{
    error::{Error, Result, bail, error},
    io::{Origin, OutputOptions, Pace, PendingFile, Sink},
    notice::Notices,
    video::{Frame, Moment, VideoInfo},
};

/// Pictures that take turns between the playout lane and the encoder.
const PICTURES: usize = 3;

pub(crate) struct EncodedSink {
    file: PendingFile,
    container: &'static Container,
    codec: Codec,
    options: OutputOptions,
    pace: Pace,
    /// The input, and those of its sound tracks that are wanted.
    origin: Option<(Media, Vec<usize>)>,
    microphone: Option<Microphone>,
    /// From the negotiation until the first frame.
    ready: Option<Recorder>,
    running: Option<Running>,
}

struct Running {
    filled: Sender<(frame::Video, Moment)>,
    free: Receiver<frame::Video>,
    thread: JoinHandle<Result<()>>,
}

/// What the encoding thread works with.
struct Recorder {
    file: PendingFile,
    container: &'static Container,
    is_recording: bool,
    video: VideoEncoder,
    sounds: Vec<Sound>,
    /// The input, for its tags.
    tagged: Option<Input>,
    notices: Notices,
    /// The length of each frame that is in the encoder, by its time.
    lengths: BTreeMap<i64, i64>,
}

impl EncodedSink {
    pub fn new(
        file: PendingFile,
        container: &'static Container,
        options: &OutputOptions,
    ) -> Result<Self> {
        prepare();
        let (codec, options) = (container.encoder(options.codec.as_deref())?, options.clone());
        Ok(Self {
            file,
            container,
            codec,
            options,
            pace: Pace::OnDemand,
            origin: None,
            microphone: None,
            ready: None,
            running: None,
        })
    }

    fn start(recorder: Recorder) -> Result<Running> {
        let ((filled, to_encode), (to_fill, free)) = (bounded(PICTURES), unbounded());
        (0..PICTURES).for_each(|_| drop(to_fill.send(recorder.video.blank())));
        let thread = thread::Builder::new()
            .name("encode".into())
            .spawn(move || recorder.run(&to_encode, &to_fill));
        Ok(Running {
            filled,
            free,
            thread: thread
                .map_err(|cause| error!(Internal, cause => "cannot start the encoder: {cause}"))?,
        })
    }
}

impl Sink for EncodedSink {
    fn introduce(&mut self, origin: &Origin) {
        self.pace = origin.pace();
        self.origin = origin.file().cloned();
        self.microphone = origin.microphone().filter(|_| !self.options.no_audio);
        origin.claim_sound();
        if let (Some((_, tracks)), true) = (&mut self.origin, self.options.no_audio) {
            tracks.clear();
        }
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        let (name, notices) = (self.file.path().display().to_string(), &self.options.notices);
        let video =
            VideoEncoder::open(self.codec, offered, &self.options, self.pace == Pace::Live)?;
        if !Muxer::holds(self.container, video_track(&video)) {
            bail!(
                Usage,
                "{name} cannot hold {}; end its name in .mkv, or choose another `OutputOptions::codec`",
                self.codec.id().name()
            );
        }
        let (info, mut sounds, mut tagged) = (video.info, Vec::new(), None);
        self.options.warn_of_lost_alpha(&name, offered, &info);
        if let Some((media, tracks)) = self.origin.as_ref().filter(|(media, _)| !media.is_pipe) {
            for &index in tracks {
                sounds.extend(Sound::of_file(media, index, self.container, &name, notices)?);
            }
            tagged = Some(media.open()?);
        }
        if let Some(microphone) = self.microphone.take() {
            sounds.push(Sound::of_device(microphone.listen(), self.container)?);
        }
        self.ready = Some(Recorder {
            file: self.file.clone(),
            container: self.container,
            is_recording: self.pace != Pace::OnDemand,
            video,
            sounds,
            tagged,
            notices: notices.clone(),
            lengths: BTreeMap::new(),
        });
        Ok(info)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        if let Some(recorder) = self.ready.take() {
            self.running = Some(Self::start(recorder)?);
        }
        if let Some(running) = &self.running
            && let Ok(mut picture) = running.free.recv()
        {
            // SAFETY: the frame is alive. It gets new memory only if the encoder still has the old.
            let writable = checked(unsafe { ffi::av_frame_make_writable(picture.as_mut_ptr()) });
            writable.map_err(|cause| error!(Output, cause => "no memory for a frame: {cause}"))?;
            for plane in 0..frame.planes() {
                let stride = picture.stride(plane);
                let rows = picture.data_mut(plane).chunks_mut(stride).zip(frame.rows(plane));
                rows.for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
            }
            if running.filled.send((picture, frame.moment())).is_ok() {
                return Ok(());
            }
        }
        self.finish().and(Err(error!(Closed, "the encoder has ended")))
    }

    fn finish(&mut self) -> Result<()> {
        let Some(Running { filled, thread, .. }) = self.running.take() else { return Ok(()) };
        drop(filled);
        thread.join().unwrap_or_else(|_| Err(error!(Internal, "the encoder panicked")))
    }
}

impl Drop for EncodedSink {
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

fn video_track(video: &VideoEncoder) -> Track<'static> {
    Track {
        parameters: (&video.encoder).into(),
        time_base: video.time_base,
        rate: Some(rational(video.info.rate)),
        like: None,
    }
}

fn nanoseconds(time: std::time::Duration) -> i64 {
    time.as_nanos().min(1 << 60) as i64
}

impl Recorder {
    fn failure(&self, cause: av::Error) -> Error {
        match cause {
            av::Error::Other { errno: libc::EPIPE } => error!(Closed, "the pipe's reader has gone"),
            _ => error!(Output, cause => "cannot write {}: {cause}", self.file.path().display()),
        }
    }

    fn run(
        mut self,
        filled: &Receiver<(frame::Video, Moment)>,
        free: &Sender<frame::Video>,
    ) -> Result<()> {
        let mut frames = filled.iter().peekable();
        let Some(&(_, Moment { zero, epoch, .. })) = frames.peek() else { return Ok(()) };
        let zero = nanoseconds(zero);
        self.sounds.iter_mut().try_for_each(|sound| sound.seek(zero))?;
        let tracks = [video_track(&self.video)]
            .into_iter()
            .chain(self.sounds.iter().map(Sound::track))
            .collect();
        let tags = self.tagged.as_ref().map(|input| input.metadata());
        let muxer =
            Muxer::new(self.file.create()?, self.container, self.is_recording, tracks, tags);
        let mut muxer = muxer.map_err(|cause| self.failure(cause))?;
        self.tagged = None;

        // Whatever fails, the file is closed, so that it plays as far as it got.
        let result = self.record(
            frames,
            free,
            Window { zero, reach: zero, is_final: false, epoch },
            &mut muxer,
        );
        result.and(muxer.finish().map_err(|cause| self.failure(cause)))
    }

    fn record(
        &mut self,
        frames: impl Iterator<Item = (frame::Video, Moment)>,
        free: &Sender<frame::Video>,
        window: Window,
        muxer: &mut Muxer,
    ) -> Result<()> {
        let (zero, have_ends) = (window.zero, self.sounds.iter().all(Sound::has_an_end));
        let time_base = self.video.time_base;
        let least_step = rescale(1, muxer.tick(0), time_base).max(1);
        let (mut earliest, mut reach) = (0, zero);
        for (mut picture, Moment { time, length, is_last, .. }) in frames {
            let (time, length) =
                (nanoseconds(time), nanoseconds(length.unwrap_or(self.video.info.rate.time_of(1))));
            let pts = rescale(time, NANOSECOND, time_base).max(earliest);
            earliest = pts + least_step;
            // The sound after the input's last frame goes along too.
            reach = if is_last && have_ends { 1 << 60 } else { zero + time + length };
            self.lengths.insert(pts, rescale(length, NANOSECOND, time_base));
            picture.set_pts(Some(pts));
            self.encode(Some(&picture), window, muxer)?;
            let _ = free.send(picture);
        }
        self.encode(None, window, muxer)?;
        self.add_sound(Window { reach, is_final: true, ..window }, muxer)?;
        let damaged: u64 = self.sounds.iter().map(Sound::damaged).sum();
        if damaged > 0 {
            self.notices.warn(format_args!(
                "{damaged} damaged sound packets are left out of {}",
                self.file.path().display()
            ));
        }
        Ok(())
    }

    /// With no picture, the encoder gives up those that it still holds.
    fn encode(
        &mut self,
        picture: Option<&frame::Video>,
        window: Window,
        muxer: &mut Muxer,
    ) -> Result<()> {
        let failure = |cause| error!(Output, cause => "the video encoder failed: {cause}");
        match picture {
            Some(picture) => self.video.encoder.send_frame(picture),
            None => self.video.encoder.send_eof(),
        }
        .map_err(failure)?;
        loop {
            let mut packet = Packet::empty();
            match self.video.encoder.receive_packet(&mut packet) {
                Err(cause) if is_drained(&cause) => return Ok(()),
                result => result.map_err(failure)?,
            }
            packet
                .set_duration(packet.pts().and_then(|pts| self.lengths.remove(&pts)).unwrap_or(0));
            let reach =
                window.zero + rescale(packet.dts().unwrap_or(0), self.video.time_base, NANOSECOND);
            self.add_sound(Window { reach, ..window }, muxer)?;
            muxer.write(0, packet).map_err(|cause| self.failure(cause))?;
        }
    }

    /// The tracks take turns, a packet each, so that none runs far ahead of another.
    fn add_sound(&mut self, window: Window, muxer: &mut Muxer) -> Result<()> {
        let mut goes_on = true;
        while std::mem::take(&mut goes_on) {
            for track in 1..=self.sounds.len() {
                if let Some(packet) = self.sounds[track - 1].next(window, muxer.tick(track))? {
                    muxer.write(track, packet).map_err(|cause| self.failure(cause))?;
                    goes_on = true;
                }
            }
        }
        Ok(())
    }
}
