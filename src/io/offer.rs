//! What a sink is offered before the first frame, and what it answers.

use std::{
    panic::AssertUnwindSafe,
    sync::{Arc, LazyLock},
    time::Duration,
};

use crossbeam::channel::Sender;

use super::Description;
use crate::{
    cuda,
    error::Result,
    files::{Fingerprint, OutputFiles},
    meter::Meter,
    options::{Claims, Completion, Omissions, OutputOptions, Part, Progress},
    video::{Pace, Plays, VideoInfo},
};
use std::path::PathBuf;

/// A job's fingerprint. It reads the input, so it is made only if a sink asks for it.
pub(crate) type LazyFingerprint =
    LazyLock<Result<Fingerprint>, Box<dyn FnOnce() -> Result<Fingerprint> + Send>>;

/// The stream that a [`Sink`](crate::Sink) can have, with the sound and all else that goes along.
#[derive(Clone, Debug)]
pub struct Offer {
    pub(crate) video: VideoInfo,
    pub(crate) source: Arc<Description>,
    pub(crate) run: RunTerms,
}

/// What is the same in the offers to all sinks of a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunTerms {
    /// Whether frames will follow. If not, a sink must not touch its files.
    pub will_run: bool,
    pub has_other_sinks: bool,
    /// The most that the outputs can last.
    pub length: Option<Duration>,
    pub part: Option<Part>,
    pub job: Option<Arc<AssertUnwindSafe<LazyFingerprint>>>,
}

/// A sink's answer to an [`Offer`].
#[derive(Debug)]
pub struct Acceptance {
    pub(crate) video: VideoInfo,
    pub(crate) needs: Needs,
}

/// All that an [`Acceptance`] says beside the form of the video.
#[derive(Debug, Default)]
pub(crate) struct Needs {
    pub has_constant_rate: bool,
    pub claims: Claims,
    /// Whether it stores the input's colour profile. If not, it gets sRGB.
    pub holds_profile: bool,
    /// Whether HDR must be tone-mapped for it.
    pub wants_sdr: bool,
    /// If it can take frames that are in CUDA's memory: in which context.
    pub cuda: Option<cuda::Context>,
    pub sharing: Sharing,
    pub files: Option<OutputFiles>,
    pub meters: Vec<Arc<Meter>>,
    /// Of each output that is a part, or can be resumed.
    pub progress: Vec<Progress>,
    /// Each is told how many of its frames earlier parts have, before the first frame.
    pub frames_before: Vec<Sender<u64>>,
    /// Each is told after the last frame, if none is missing.
    pub completions: Vec<Sender<Completion>>,
}

/// How the parts of a job can make an output between them.
#[derive(Debug, Default)]
pub(crate) enum Sharing {
    #[default]
    Impossible,
    /// Each writes its own frames, as into a sequence of pictures.
    Direct,
    /// Each writes a file, and those are joined into this one.
    Joined(PathBuf, Box<OutputOptions>),
}

impl Offer {
    /// An offer of nothing but pictures, for a sink that is used without a pipeline.
    pub fn new(video: VideoInfo) -> Self {
        let (pace, frame_count, duration, contents, run) = Default::default();
        Self {
            video,
            source: Arc::new(Description { video, pace, frame_count, duration, contents }),
            run,
        }
    }

    /// The frames as the effects leave them.
    pub fn video(&self) -> VideoInfo {
        self.video
    }

    /// Who sets the source's pace.
    pub fn pace(&self) -> Pace {
        self.source.pace
    }

    /// The same with other frames, for a sink that changes them and hands them to another.
    pub fn with_video(&self, video: VideoInfo) -> Self {
        Self { video, ..self.clone() }
    }

    /// Whether a pixel may be transparent.
    pub(crate) fn has_alpha(&self) -> bool {
        self.video.format.has_alpha() && (self.video.is_keyed || !self.source.contents.is_opaque)
    }

    /// For a sink of video, which has no place for what a picture holds beside its pixels.
    pub(crate) fn warn_of_picture_metadata(&self, output: &str, options: &OutputOptions) {
        self.warn_of_still_metadata(output, options);
        if let Some(Plays::Times(times @ 2..)) =
            self.source.contents.plays.filter(|_| !options.no_metadata)
        {
            options.notices.warn(format_args!(
                "{output} has no loop count, so it plays once where the input plays {times} times"
            ));
        }
    }

    /// Likewise for one that keeps the loop count.
    pub(crate) fn warn_of_still_metadata(&self, output: &str, options: &OutputOptions) {
        if let Some(still) = self.source.contents.still.as_ref().filter(|_| !options.no_metadata) {
            still.warn_of_loss(output, 0, &options.notices);
        }
    }
}

impl RunTerms {
    pub fn fingerprint(&self) -> Result<Fingerprint> {
        self.job.as_ref().map_or(Ok(Fingerprint::default()), |job| LazyLock::force(job).clone())
    }
}

impl Acceptance {
    /// Takes the frames in the form `video`. That may have another pixel format (see
    /// [`VideoInfo::in_format`]), matrix, range or size than the offer, and the GPU converts. A size is
    /// reached by Lanczos scaling.
    pub fn new(video: VideoInfo) -> Self {
        Self { video, needs: Needs::default() }
    }

    /// For a sink that holds nothing but pictures: no warning is due for what is not wanted.
    pub(crate) fn of_pictures(video: VideoInfo, options: &OutputOptions) -> Self {
        let claims = Claims { waived: options.omissions(), is_container: false };
        Self { video, needs: Needs { claims, ..Needs::default() } }
    }

    /// The form in which the sink gets its frames.
    pub fn video(&self) -> VideoInfo {
        self.video
    }

    /// The same with another form, for a sink that changes the frames and hands them to another.
    pub fn with_video(self, video: VideoInfo) -> Self {
        Self { video, ..self }
    }

    /// Says that the output has no timestamps. Frames are then repeated or dropped to keep time.
    pub fn with_constant_rate(mut self) -> Self {
        self.needs.has_constant_rate = true;
        self
    }

    /// Says that the sound is not wanted. If no sink keeps it or says so, the user is warned.
    pub fn without_sound(mut self) -> Self {
        self.needs.claims.waived.sound = true;
        self
    }

    /// Says that neither the sound nor the subtitles, tags or chapters are wanted.
    pub fn without_other_tracks(mut self) -> Self {
        self.needs.claims.waived = Omissions { sound: true, subtitles: true, metadata: true };
        self
    }
}

impl Needs {
    /// Adds those of a sink that this one hands its frames to. Its rate and its files are not among
    /// them, since the wrapper answers for those itself.
    pub fn merge(&mut self, other: Self) {
        self.claims = self.claims.and(other.claims);
        self.holds_profile |= other.holds_profile;
        self.wants_sdr |= other.wants_sdr;
        self.cuda = self.cuda.take().or(other.cuda);
        self.meters.extend(other.meters);
        self.progress.extend(other.progress);
        self.frames_before.extend(other.frames_before);
        self.completions.extend(other.completions);
    }
}
