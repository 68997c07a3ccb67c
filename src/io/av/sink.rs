//! A compressed file as a sink. It hands the frames to a thread of its own, the [`Recorder`].

use std::{
    collections::BTreeMap,
    thread::{self, JoinHandle},
};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use ffmpeg_next::{Codec, frame};

use super::{
    carry::{Cargo, Destination},
    container::Container,
    encode::{VideoEncoder, fill},
    library::prepare,
    media::Media,
    microphone::Microphone,
    mux::Muxer,
    recorder::Recorder,
};
use crate::{
    error::{Result, bail, error},
    io::{
        Origin, OutputOptions, Pace, PendingFile, Sink,
        untagged::{self, RangeTag},
    },
    video::{Frame, Moment, Size, VideoInfo},
};

/// Pictures that take turns between the playout lane and the encoder.
const PICTURES: usize = 3;

pub(crate) struct EncodedSink {
    file: PendingFile,
    container: &'static Container,
    codec: Codec,
    options: OutputOptions,
    pace: Pace,
    input_size: Option<Size>,
    media: Option<Media>,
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
            input_size: None,
            media: None,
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
        (self.pace, self.input_size) = (origin.pace(), origin.size);
        self.media = origin.file().map(|(media, _)| media.clone());
        self.microphone = origin.microphone().filter(|_| !self.options.no_audio);
        origin.claim_sound();
        self.options.warn_of_picture_metadata(&self.file.path().display().to_string(), origin);
    }

    fn has_constant_rate(&self) -> bool {
        !self.container.has_timestamps()
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        let (name, options) = (self.file.path().display().to_string(), &self.options);
        let (container, is_live) = (self.container, self.pace == Pace::Live);
        let settle =
            |info| untagged::settle(&name, info, self.input_size, RangeTag::Absent, options);
        let video = VideoEncoder::open(self.codec, container, offered, options, is_live, settle)?;
        if !Muxer::holds(container, video.track()) {
            bail!(
                Usage,
                "{name} cannot hold {}; end its name in .mkv, or choose another `OutputOptions::codec`",
                self.codec.id().name()
            );
        }
        let info = video.info;
        options.warn_of_lost_alpha(&name, offered, &info);
        if video.size() != info.size {
            options.notices.warn(format_args!(
                "{name} is {}, with the last column or row repeated: {} cannot encode the odd size {} in {}",
                video.size(),
                self.codec.name(),
                info.size,
                info.format
            ));
        }
        let is_recording = self.pace != Pace::OnDemand;
        let is_streamed =
            is_recording || self.file.path().metadata().is_ok_and(|found| !found.is_file());
        let to = Destination { name: &name, container, video: &video, options, is_streamed };
        let mut cargo = Cargo::new(self.media.as_ref(), to)?;
        if let Some(microphone) = self.microphone.take() {
            cargo.add_device(microphone.listen(), container)?;
        }
        let (file, notices) = (self.file.clone(), options.notices.clone());
        self.ready = Some(Recorder {
            file,
            container,
            is_recording,
            video,
            cargo,
            notices,
            lengths: BTreeMap::new(),
            written: None,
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
            fill(&mut picture, frame)
                .map_err(|cause| error!(Output, cause => "no memory for a frame: {cause}"))?;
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
