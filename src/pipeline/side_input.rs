//! Videos beside the first input, as a caller describes them.

use std::{
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use crate::{
    effect::{AtEnd, Effect},
    error::{Result, bail, error},
    io::{Description, Input, Source},
    notice::Notices,
    options::{Claims, InputOptions},
};

/// For how long an input may keep its description back, as a pipe does that nobody writes to.
const OPEN_TIMEOUT: Duration = Duration::from_secs(10);

type Open = Box<dyn FnMut() -> Result<Box<dyn Source>> + Send>;

/// A video beside a pipeline's first input, with effects of its own. Effects read it by the name
/// that [`Pipeline::side_input`](crate::Pipeline::side_input) gives it.
///
/// The first input is the clock. A file shows the frame that belongs to each time, and a live source
/// its newest. Its sound is used only if it is [mixed in](crate::Pipeline::mix). If it fails during the run, it ends there with a warning.
///
/// ```no_run
/// use trilane::{Effect, Input, InputOptions, Output, OutputOptions, Pipeline, SideInput};
///
/// # fn main() -> trilane::Result<()> {
/// let options = InputOptions::default();
/// let face = SideInput::open(&Input::Path("face.mp4".into()), &options)?;
/// Pipeline::new(Input::Path("slides.mp4".into()).open(&options)?)
///     .side_input("face", face.effect(Effect::load("chromakey")?))
///     .effect(Effect::load("overlay:@face,size=25%")?)
///     .sink(Output::Path("talk.mp4".into()).open(&OutputOptions::default())?)
///     .run()?;
/// # Ok(())
/// # }
/// ```
pub struct SideInput {
    pub(super) input: JobInput,
    pub(super) effects: Vec<Effect>,
}

/// One of a job's inputs. The first has no start and no delay, and ends the job.
pub(crate) struct JobInput {
    pub source: Box<dyn Source>,
    pub description: Arc<Description>,
    pub(super) reopen: Option<Open>,
    /// What it was opened from, if that is known.
    pub(super) opened_from: Option<Input>,
    pub(super) end: AtEnd,
    pub(super) start: Duration,
    pub(super) delay: Duration,
}

impl JobInput {
    pub(super) fn new(source: Box<dyn Source>) -> Self {
        let (description, (end, start, delay)) =
            (Description::of(&*source).into(), Default::default());
        Self { source, description, reopen: None, opened_from: None, end, start, delay }
    }

    /// Goes back to its start, with a new source.
    pub(super) fn reopen(&mut self) -> Result<()> {
        let Some(open) = &mut self.reopen else { bail!(Input, "it cannot be opened again") };
        self.source = open()?;
        let (old, new) = (self.description.video, Description::of(&*self.source));
        if (new.video.size, new.video.format) != (old.size, old.format) {
            bail!(Input, "it has changed to {} {}", new.video.size, new.video.format);
        }
        new.contents.claim(Claims::default());
        new.contents.feeds.iter().for_each(|feed| feed.end_backlog());
        self.description = new.into();
        Ok(())
    }
}

impl SideInput {
    /// Reads `source`, once. So it cannot loop.
    pub fn new(source: Box<dyn Source>) -> Self {
        Self { input: JobInput::new(source), effects: Vec::new() }
    }

    /// Reads what `open` gives. That is called now, and again whenever the video is needed from its
    /// start, as for each round of a loop. It must always give the same size and format.
    pub fn reopening(
        mut open: impl FnMut() -> Result<Box<dyn Source>> + Send + 'static,
    ) -> Result<Self> {
        let mut side = Self::new(open()?);
        side.input.reopen = Some(Box::new(open));
        Ok(side)
    }

    /// Opens a URL, a file, a camera or a pipe. A URL has its own time-outs, and any other fails if it
    /// has given no picture within ten seconds.
    pub fn open(input: &Input, options: &InputOptions) -> Result<Self> {
        let (named, mut options) = (input.clone(), options.clone());
        let mut side = Self::reopening(move || {
            let source = open_in_time(&named, &options);
            // What there is to say about a file is said once.
            options.notices = Notices::new(|_, _| {});
            source
        })?;
        side.input.opened_from = Some(input.clone());
        Ok(side)
    }

    /// Adds an effect after those added so far.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    /// Sets what shows once it has ended.
    pub fn end(mut self, end: AtEnd) -> Self {
        self.input.end = end;
        self
    }

    /// Skips this much of it, in each round of a loop.
    pub fn start(mut self, time: Duration) -> Self {
        self.input.start = time;
        self
    }

    /// Lets it begin this long after the first input does. Until then it is transparent.
    pub fn delay(mut self, time: Duration) -> Self {
        self.input.delay = time;
        self
    }
}

/// A thread that is still blocked at the end of the time is left behind, and closes what it gets.
fn open_in_time(input: &Input, options: &InputOptions) -> Result<Box<dyn Source>> {
    if matches!(input, Input::Url(_)) {
        return input.open(options);
    }
    let ((sender, opened), (named, options)) = (mpsc::channel(), (input.clone(), options.clone()));
    thread::Builder::new()
        .name("open".into())
        .spawn(move || drop(sender.send(named.open(&options))))
        .map_err(|cause| error!(Internal, cause => "cannot start a thread: {cause}"))?;
    opened.recv_timeout(OPEN_TIMEOUT).map_err(|_| {
        error!(Input, "{} has given no picture in {} s", input.name(), OPEN_TIMEOUT.as_secs())
    })?
}
