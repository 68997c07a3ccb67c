//! A compressed file or a stream as a sink. It hands the frames to a thread of its own, the [`Recorder`].

use std::{
    collections::BTreeMap,
    ops::RangeInclusive,
    path::Path,
    thread,
    thread::JoinHandle,
    time::{Duration, Instant},
};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use ffmpeg_next::{Codec, frame};

use super::{VideoEncoder, recorder::Recorder, video::fill};
use crate::{
    audio::{ProvidedTrack, nanoseconds},
    av::{
        Container, Destination, Muxer, Passthrough, Staged, Staging, Target, hardware::Pool,
        passthrough::Companions, prepare, resume::hide_machine, spawn,
    },
    cuda,
    error::{Result, bail, error},
    files::{OutputFiles, extension},
    options::{OutputOptions, Progress, RangeTag, untagged},
    url::Url,
    video::{Frame, Moment, POLL_INTERVAL, Pace, Size, VideoInfo},
};
use ffmpeg_next::codec::Id;

/// Pictures that take turns between the playout lane and the encoder.
const PICTURES: usize = 3;
/// FFmpeg keeps the size of the encoder's buffer in 31 bits.
const BIT_RATES: RangeInclusive<u64> = 10_000..=2_000_000_000;

pub(crate) struct EncodedSink {
    pub name: String,
    pub target: Target,
    files: OutputFiles,
    container: &'static Container,
    codec: Codec,
    pub options: OutputOptions,
    pace: Pace,
    /// When a stream's time 0 was due.
    epoch: Option<Instant>,
    /// From the negotiation until the first frame.
    ready: Option<Recorder>,
    running: Option<Running>,
}

/// Where the frames come from, and what goes with them.
pub(crate) struct Upstream<'a> {
    pub size: Size,
    /// Whether a pixel may be transparent.
    pub has_alpha: bool,
    pub companions: Companions<'a>,
    /// The most that the output can last.
    pub length: Option<Duration>,
    /// If the output is a part, or can be resumed.
    pub staging: Option<Staging>,
}

struct Running {
    filled: Sender<(frame::Video, Moment)>,
    free: Receiver<frame::Video>,
    thread: JoinHandle<Result<()>>,
    /// If there is one, each picture is a new one from it, and those that are free only count the turns.
    pool: Option<Pool>,
}

impl EncodedSink {
    /// The options name a container, or `path` ends in the extension of one. With no path, it is standard output.
    pub fn of_path(
        path: Option<&Path>,
        options: &OutputOptions,
        files: &OutputFiles,
    ) -> Result<Self> {
        let name = options.container.map(|asked| asked.name().into()).or(path.map(extension));
        let container = name.and_then(|name| Container::of(&name)).expect("each name has its row");
        let Some(path) = path else {
            return Self::new(
                "standard output".into(),
                Target::Standard,
                container,
                options,
                files,
            );
        };
        let target = Target::of_path(path, container, options, files)?;
        Self::new(path.display().to_string(), target, container, options, files)
    }

    pub fn of_url(url: &Url, options: &OutputOptions, files: &OutputFiles) -> Result<Self> {
        let Some(container) = Container::over(url.protocol()) else {
            bail!(
                Usage,
                "cannot send to {url}; {HINT}write a .m3u8 into a folder that a web server hands out"
            );
        };
        Self::new(url.to_string(), Target::of_url(url, options)?, container, options, files)
    }

    fn new(
        name: String,
        target: Target,
        container: &'static Container,
        options: &OutputOptions,
        files: &OutputFiles,
    ) -> Result<Self> {
        prepare();
        if options.bit_rate.is_some_and(|rate| !BIT_RATES.contains(&rate)) {
            bail!(Usage, "{BIT_RATE} must be from 10k to 2000M bits a second");
        }
        let (codec, options) = (container.encoder(options.codec.as_deref())?, options.clone());
        Ok(Self {
            name,
            target,
            files: files.clone(),
            container,
            codec,
            options,
            pace: Pace::OnDemand,

            epoch: None,
            ready: None,
            running: None,
        })
    }

    fn start(recorder: Recorder) -> Result<Running> {
        let ((filled, to_encode), (to_fill, free)) = (bounded(PICTURES), unbounded());
        let pool = recorder.video.pool();
        let blank = || if pool.is_some() { frame::Video::empty() } else { recorder.video.blank() };
        (0..PICTURES).for_each(|_| drop(to_fill.send(blank())));
        Ok(Running {
            pool,
            filled,
            free,
            thread: spawn("encode", move || recorder.run(&to_encode, &to_fill))?,
        })
    }

    /// A stream goes out at its own speed, even if its source is not live.
    fn wait_until(&mut self, time: Duration) {
        let due = *self.epoch.get_or_insert_with(Instant::now) + time;
        while Instant::now() < due && !self.files.is_stopping() {
            thread::sleep(POLL_INTERVAL.min(due - Instant::now()));
        }
    }

    /// Whether it goes to a streaming service in a form that has no HDR there.
    pub fn needs_sdr(&self) -> bool {
        self.container.is_for_services()
            && self.codec.id() == Id::H264
            && self.options.format.is_none_or(|format| format.depth() <= 8)
    }

    /// Once it is open: the CUDA context that its encoder takes frames in, if it does.
    pub fn cuda_context(&self) -> Option<cuda::Context> {
        self.ready.as_ref()?.video.pool()?.cuda_context()
    }

    /// Its file, if that can be joined from parts.
    pub fn joinable_file(&self) -> Option<&Path> {
        let Target::File(file) = &self.target else { return None };
        (self.container.describes_tracks() && !self.target.is_pipe()).then(|| file.path())
    }

    pub fn has_constant_rate(&self) -> bool {
        !self.container.has_timestamps()
    }

    /// Opens the encoders. It gives the form that it wants, and how far a staged output has got.
    pub fn open(
        &mut self,
        offered: &VideoInfo,
        from: Upstream<'_>,
    ) -> Result<(VideoInfo, Option<Progress>)> {
        self.pace = from.companions.pace;
        if from.staging.is_some() && self.codec.name() == "libx265" {
            hide_machine(&mut self.options.codec_options);
        }
        let (name, options) = (self.name.clone(), &self.options);
        let (container, is_live) =
            (self.container, self.pace == Pace::Live || self.container.is_stream);
        let settle = |info| untagged::settle(&name, info, from.size, RangeTag::Absent, options);
        let video = VideoEncoder::open(self.codec, container, offered, options, is_live, settle)?;
        let coded = video.coded();
        if !Muxer::holds(container, coded.track.clone()) {
            let other = if container.is_stream { "" } else { "end its name in .mkv, or " };
            bail!(
                Usage,
                "{name} cannot hold {}; {HINT}{other}choose another {CODEC}",
                self.codec.id().name()
            );
        }
        let info = video.info;
        options.warn_of_lost_alpha(&name, from.has_alpha, &info);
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
        let (length, input) = (from.length.map(nanoseconds), from.companions);
        let to = Destination {
            name: &name,
            container,
            video: &coded,
            options,
            is_streamed,
            length,
            sound_starts: &[],
        };
        let is_stored =
            |sound: &ProvidedTrack| options.no_audio || sound.provider.pace() == Pace::OnDemand;
        let (staged, progress, passthrough) = match (from.staging, &self.target) {
            (None, _) => (None, None, Passthrough::new(input, to)?),
            (Some(_), _) if !input.sounds.iter().all(is_stored) => bail!(
                Usage,
                "{name} cannot be a part or be resumed with sound that is not a file's"
            ),
            (Some(staging), Target::File(file))
                if container.describes_tracks() && !self.target.is_pipe() =>
            {
                let (staged, progress) = Staged::new(file.path(), staging, self.codec, input, to)?;
                if staged.is_none() {
                    // Its frames are dropped, if the job's other outputs need any.
                    return Ok((info, Some(progress)));
                }
                (staged, Some(progress), Passthrough::for_video(input.media, to)?)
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
            passthrough,
            notices,
            lengths: BTreeMap::new(),
            written: None,
            staged,
        });
        Ok((info, progress))
    }

    pub fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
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
            match &running.pool {
                Some(pool) => picture = pool.fill(frame)?,
                None => fill(&mut picture, frame)
                    .map_err(|cause| error!(Output, cause => "no memory for a frame: {cause}"))?,
            }
            if running.filled.send((picture, frame.moment())).is_ok() {
                return Ok(());
            }
        }
        self.finish().and(Err(error!(Closed, "the encoder has ended")))
    }

    pub fn finish(&mut self) -> Result<()> {
        // A part may have no frame, and is written all the same.
        let is_complete =
            |recorder: &mut Recorder| recorder.staged.as_ref().is_some_and(Staged::is_complete);
        if let Some(recorder) = self.ready.take_if(is_complete) {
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
