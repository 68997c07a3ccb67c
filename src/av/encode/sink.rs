//! A compressed file or a stream as a sink. It hands the frames to a thread of its own, the [`Recorder`].

use std::{
    collections::BTreeMap,
    ops::RangeInclusive,
    path::Path,
    sync::{Arc, atomic::Ordering},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use ffmpeg_next::{Codec, frame};

use super::{
    recorder::Recorder,
    video::{VideoEncoder, fill},
};
use crate::{
    av::{
        demux::Media,
        ffi::{prepare, spawn},
        live_sound::LiveSound,
        mux::{Container, Muxer},
        outlet::Target,
        passthrough::{Cargo, Destination},
        resume as splice,
        resume::Staged,
    },
    error::{Result, bail, error},
    files::{OutputFiles, Share, extension},
    io::{Origin, Sink},
    options::{OutputOptions, RangeTag, untagged},
    url::Url,
    video::{Frame, Moment, PATIENCE, Pace, Size, VideoInfo},
};

/// Pictures that take turns between the playout lane and the encoder.
const PICTURES: usize = 3;
/// FFmpeg keeps the size of the encoder's buffer in 31 bits.
const BIT_RATES: RangeInclusive<u64> = 10_000..=2_000_000_000;

pub(crate) struct EncodedSink {
    name: String,
    target: Target,
    files: OutputFiles,
    container: &'static Container,
    codec: Codec,
    options: OutputOptions,
    pace: Pace,
    input_size: Option<Size>,
    media: Option<Media>,
    live_sounds: Vec<Arc<LiveSound>>,
    share: Arc<Share>,
    /// When a stream's time 0 was due.
    epoch: Option<Instant>,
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
    /// `path` ends in the extension of a container.
    pub fn of_path(path: &Path, options: &OutputOptions) -> Result<Self> {
        let container = Container::of(&extension(path)).expect("each extension has its row");
        let target = Target::of_path(path, container, options)?;
        Self::new(path.display().to_string(), target, container, options)
    }

    pub fn of_url(url: &Url, options: &OutputOptions) -> Result<Self> {
        let Some(container) = Container::over(url.protocol()) else {
            bail!(
                Usage,
                "cannot send to {url}; write a .m3u8 into a folder that a web server hands out"
            );
        };
        Self::new(url.to_string(), Target::of_url(url, options)?, container, options)
    }

    fn new(
        name: String,
        target: Target,
        container: &'static Container,
        options: &OutputOptions,
    ) -> Result<Self> {
        prepare();
        if options.bit_rate.is_some_and(|rate| !BIT_RATES.contains(&rate)) {
            bail!(Usage, "`OutputOptions::bit_rate` must be from 10k to 2000M bits a second");
        }
        let (codec, options) = (container.encoder(options.codec.as_deref())?, options.clone());
        Ok(Self {
            name,
            target,
            files: OutputFiles::current(),
            container,
            codec,
            options,
            pace: Pace::OnDemand,
            input_size: None,
            media: None,
            live_sounds: Vec::new(),
            share: Arc::default(),
            epoch: None,
            ready: None,
            running: None,
        })
    }

    fn start(recorder: Recorder) -> Result<Running> {
        let ((filled, to_encode), (to_fill, free)) = (bounded(PICTURES), unbounded());
        (0..PICTURES).for_each(|_| drop(to_fill.send(recorder.video.blank())));
        Ok(Running {
            filled,
            free,
            thread: spawn("encode", move || recorder.run(&to_encode, &to_fill))?,
        })
    }

    /// A stream goes out at its own speed, even if its source is not live.
    fn wait_until(&mut self, time: Duration) {
        let due = *self.epoch.get_or_insert_with(Instant::now) + time;
        while Instant::now() < due && !self.files.is_stopping() {
            thread::sleep(PATIENCE.min(due - Instant::now()));
        }
    }
}

impl Sink for EncodedSink {
    fn introduce(&mut self, origin: &Origin) {
        (self.pace, self.input_size) = (origin.pace(), origin.size);
        self.media = origin.file().map(|(media, _)| media.clone());
        self.live_sounds =
            origin.live_sounds().filter(|_| !self.options.no_audio).cloned().collect();
        self.target.introduce(origin);
        self.share = origin.share.clone();
        self.share.is_resumable.fetch_or(self.options.resume, Ordering::Relaxed);
        origin.claim_sound();
        self.options.warn_of_picture_metadata(&self.name, origin);
    }

    fn has_constant_rate(&self) -> bool {
        !self.container.has_timestamps()
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        let is_staged = self.options.resume || self.share.part.is_some();
        if is_staged && self.codec.name() == "libx265" {
            splice::hide_machine(&mut self.options.codec_options);
        }
        let (name, options) = (self.name.clone(), &self.options);
        let (container, is_live) =
            (self.container, self.pace == Pace::Live || self.container.is_stream);
        let settle =
            |info| untagged::settle(&name, info, self.input_size, RangeTag::Absent, options);
        let video = VideoEncoder::open(self.codec, container, offered, options, is_live, settle)?;
        let coded = video.coded();
        if !Muxer::holds(container, coded.track.clone()) {
            let other = if container.is_stream { "" } else { "end its name in .mkv, or " };
            bail!(
                Usage,
                "{name} cannot hold {}; {other}choose another `OutputOptions::codec`",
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
        let is_streamed = is_recording || self.target.is_pipe();
        let to = Destination { name: &name, container, video: &coded, options, is_streamed };
        let live = self.live_sounds.iter().map(LiveSound::listen).collect();
        let media = self.media.as_ref();
        let (staged, cargo) = match &self.target {
            _ if !is_staged => (None, Cargo::new(media, live, to)?),
            Target::File(file) if container.describes_tracks() && !self.target.is_pipe() => {
                let staged = Staged::new(file.path(), self.share.clone(), self.codec, media, to)?;
                if staged.is_none() {
                    // Its frames are dropped, if the job's other outputs need any.
                    return Cargo::for_video(media, to).map(|_| info);
                }
                (staged, Cargo::for_video(media, to)?)
            }
            _ => bail!(
                Usage,
                "{name} cannot be a part or be resumed; one file that ends in .mp4, .mkv, .mov or .webm can"
            ),
        };
        let notices = options.notices.clone();
        self.ready = Some(Recorder {
            name,
            target: self.target.clone(),
            files: self.files.clone(),
            container,
            is_recording,
            video,
            cargo,
            notices,
            lengths: BTreeMap::new(),
            written: None,
            staged,
        });
        Ok(info)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        if self.container.is_stream && self.pace != Pace::Live {
            self.wait_until(frame.moment().time);
        }
        if let Some(recorder) = self.ready.take() {
            self.running = Some(Self::start(recorder)?);
        }
        if self.running.is_none() && self.options.resume {
            return Ok(());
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
        // A part may have no frame, and is written all the same.
        let is_complete = self.share.is_complete.load(Ordering::Relaxed);
        if let Some(recorder) = self.ready.take_if(|own| own.staged.is_some() && is_complete) {
            self.running = Some(Self::start(recorder)?);
        }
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
