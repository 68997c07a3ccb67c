//! Videos beside the first input: how a caller describes them, and opening those that effects name
//! by their paths.

use std::{sync::mpsc, thread, time::Duration};

use super::job::SideInfo;
use crate::{
    effect::{AtEnd, Chain, Effect, SideName},
    error::{Result, bail, error, excerpt},
    io::{Input, Source},
    notice::Notices,
    options::{InputOptions, NetworkOptions},
    video::Pace,
};

const MAX_SIDES: usize = 16;
/// For how long an input may keep its description back, as a pipe does that nobody writes to.
const OPENING: Duration = Duration::from_secs(10);

type Open = Box<dyn FnMut() -> Result<Box<dyn Source>> + Send>;

/// A video beside a pipeline's first input, with effects of its own. Effects read it by the name
/// that [`Pipeline::side_input`](crate::Pipeline::side_input) gives it.
///
/// The first input is the clock. A file shows the frame that belongs to each time, and a live source
/// its newest. Its sound is not used. If it fails during the run, it ends there with a warning.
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
    pub(super) source: Box<dyn Source>,
    pub(super) reopen: Option<Open>,
    /// What it was opened from, if that is known.
    pub(super) input: Option<Input>,
    pub(super) effects: Vec<Effect>,
    pub(super) end: AtEnd,
    pub(super) start: Duration,
    pub(super) delay: Duration,
}

impl SideInput {
    /// Reads `source`, once. So it cannot loop.
    pub fn new(source: Box<dyn Source>) -> Self {
        let (effects, end, start, delay) = Default::default();
        Self { source, reopen: None, input: None, effects, end, start, delay }
    }

    /// Reads what `open` gives. That is called now, and again whenever the video is needed from its
    /// start, as for each round of a loop. It must always give the same size and format.
    pub fn reopening(
        mut open: impl FnMut() -> Result<Box<dyn Source>> + Send + 'static,
    ) -> Result<Self> {
        let first = Self::new(open()?);
        Ok(Self { reopen: Some(Box::new(open)), ..first })
    }

    /// Opens a URL, a file, a camera or a pipe. A URL has its own time-outs, and any other fails if it
    /// has given no picture within ten seconds.
    pub fn open(input: &Input, options: &InputOptions) -> Result<Self> {
        let (own, mut options) = (input.clone(), options.clone());
        let side = Self::reopening(move || {
            let source = open_in_time(&own, &options);
            // What there is to say about a file is said once.
            options.notices = Notices::new(|_, _| {});
            source
        })?;
        Ok(Self { input: Some(input.clone()), ..side })
    }

    /// Adds an effect after those added so far.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    /// Sets what shows once it has ended.
    pub fn end(mut self, end: AtEnd) -> Self {
        self.end = end;
        self
    }

    /// Skips this much of it, in each round of a loop.
    pub fn start(mut self, time: Duration) -> Self {
        self.start = time;
        self
    }

    /// Lets it begin this long after the first input does. Until then it is transparent.
    pub fn delay(mut self, time: Duration) -> Self {
        self.delay = time;
        self
    }

    fn check(&self, name: &SideName) -> Result<()> {
        self.source.info().size.checked().map_err(|cause| cause.about(name.to_string()))?;
        let pace = self.source.pace();
        if self.end == AtEnd::Loop && (pace != Pace::OnDemand || self.reopen.is_none()) {
            bail!(Usage, "{name} cannot loop, since it can be read only once");
        }
        if pace == Pace::Live && !self.start.max(self.delay).is_zero() {
            bail!(Usage, "{name} is live, so it can have no start and no delay");
        }
        Ok(())
    }
}

/// A thread that is still blocked at the end of the time is left behind, and closes what it gets.
fn open_in_time(input: &Input, options: &InputOptions) -> Result<Box<dyn Source>> {
    if matches!(input, Input::Url(_)) {
        return input.open(options);
    }
    let ((sender, opened), own) = (mpsc::channel(), (input.clone(), options.clone()));
    thread::Builder::new()
        .name("open".into())
        .spawn(move || drop(sender.send(own.0.open(&own.1))))
        .map_err(|cause| error!(Internal, cause => "cannot start a thread: {cause}"))?;
    opened.recv_timeout(OPENING).map_err(|_| {
        let name = match input {
            Input::Path(path) => path.display().to_string(),
            _ => "standard input".into(),
        };
        error!(Input, "{name} has given no picture in {} s", OPENING.as_secs())
    })?
}

/// The side inputs of a job, in the order of their numbers.
#[derive(Default)]
pub(crate) struct Sides(pub(super) Vec<(SideName, SideInput)>);

impl Sides {
    /// Opens the videos that `chains` name by their paths or URLs, unless they are open, and checks all.
    pub(super) fn open(
        &mut self,
        chains: &[Chain],
        network: &NetworkOptions,
        notices: &Notices,
    ) -> Result<()> {
        let mut names: Vec<_> = self.0.iter().map(|own| own.0.clone()).collect();
        let mut doubled =
            names.iter().enumerate().filter(|(index, own)| names[..*index].contains(own));
        if let Some((_, name)) = doubled.next() {
            bail!(Usage, "two sources are called {}", excerpt(&name.to_string()));
        }
        for name in videos(chains).filter(|name| !matches!(name, SideName::Named(_))) {
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
        if names.len() > MAX_SIDES {
            bail!(Usage, "a job may have {MAX_SIDES} videos beside its first, not {}", names.len());
        }
        let options = InputOptions {
            network: network.clone(),
            notices: notices.clone(),
            ..InputOptions::default()
        };
        for name in names.split_off(self.0.len()) {
            let (input, end) = match &name {
                SideName::Path(path, end) => (Input::parse(path.as_os_str())?, *end),
                SideName::Url(url, end) => (Input::Url(url.clone()), *end),
                SideName::Named(_) => continue,
            };
            self.0.push((name, SideInput::open(&input, &options)?.end(end)));
        }
        self.0.iter().try_for_each(|(name, side)| side.check(name))
    }

    /// Says what they are, and warns of what will not be as the user may think. `pace` is that of
    /// the first input.
    pub(super) fn announce(
        &self,
        chains: &[Chain],
        pace: Pace,
        is_steerable: bool,
        notices: &Notices,
    ) {
        for (name, SideInput { source, .. }) in &self.0 {
            notices.detail(format_args!("input {name}: {}", source.info()));
            if !is_steerable && videos(chains).all(|used| used != name) {
                notices
                    .warn(format_args!("no effect reads {name}; `overlay:{name}` would show it"));
            }
            if source.origin().has_unclaimed_sound() {
                notices.warn(format_args!(
                    "the sound of {name} is left out; only the first input's is kept"
                ));
            }
            if source.pace() == Pace::Live && pace == Pace::OnDemand {
                notices.warn(format_args!(
                    "{name} is live, but the first input is read as fast as can be; `Realtime` plays it at its own speed"
                ));
            }
        }
    }

    pub(super) fn infos(&self) -> Vec<SideInfo> {
        let info = |(name, SideInput { source, end, .. }): &(SideName, SideInput)| SideInfo {
            name: name.clone(),
            stream: source.info(),
            pace: source.pace(),
            end: *end,
        };
        self.0.iter().map(info).collect()
    }

    pub(crate) fn sources(&mut self) -> impl Iterator<Item = &mut Box<dyn Source>> {
        self.0.iter_mut().map(|own| &mut own.1.source)
    }
}

fn videos(chains: &[Chain]) -> impl Iterator<Item = &SideName> {
    chains.iter().flat_map(|chain| &chain.effects).flat_map(Effect::videos)
}
