//! A job's inputs, and opening those that effects name by their paths.

use std::sync::Arc;

use super::{Engine, InputInfo, JobInput, RunSettings, SideInput};
use crate::{
    effect::{AtEnd, Chain, Effect, SideName},
    error::{Result, bail, excerpt},
    io::{Description, Input},
    message::message,
    notice::Notices,
    options::{InputOptions, NetworkOptions},
    video::Pace,
};
use std::time::Duration;

const MAX_SIDES: usize = 16;

/// In the order of their numbers. The first is the job's clock, and has no name.
pub(crate) struct InputList {
    pub all: Vec<JobInput>,
    side_names: Vec<SideName>,
}

impl InputList {
    pub(super) fn new(first: JobInput) -> Self {
        Self { all: vec![first], side_names: Vec::new() }
    }

    pub(super) fn add(&mut self, name: SideName, input: JobInput) {
        self.side_names.push(name);
        self.all.push(input);
    }

    pub(super) fn first(&self) -> &Arc<Description> {
        &self.all[0].description
    }

    /// If the first input is one picture and the run has an `end`, makes it last until then.
    pub(super) fn hold_still(&mut self, end: Option<Duration>) {
        if let (Some(end), Some(hold)) = (end, &self.first().contents.hold) {
            let _ = hold.send(end);
            let first = Arc::make_mut(&mut self.all[0].description);
            (first.duration, first.frame_count) =
                (Some(end), Some(first.video.rate.frames_before(end)));
            // A GIF's one packet says nothing of these frames.
            first.contents.media = None;
        }
    }

    pub(super) fn sides(&self) -> impl Iterator<Item = (&SideName, &JobInput)> {
        self.side_names.iter().zip(&self.all[1..])
    }

    /// Opens the videos that `chains` name by their paths or URLs, unless they are open, and checks all.
    pub(super) fn open(
        &mut self,
        chains: &[Chain],
        network: &NetworkOptions,
        notices: &Notices,
    ) -> Result<()> {
        let mut names = self.side_names.clone();
        let mut doubled =
            names.iter().enumerate().filter(|(index, name)| names[..*index].contains(name));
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
        for name in names.split_off(self.side_names.len()) {
            let (input, end) = match &name {
                SideName::Path(path, end) => (Input::parse(path.as_os_str())?, *end),
                SideName::Url(url, end) => (Input::Url(url.clone()), *end),
                SideName::Named(_) => continue,
            };
            self.add(name, SideInput::open(&input, &options)?.end(end).input);
        }
        self.sides().try_for_each(|(name, side)| check(name, side))
    }

    /// Says what the side inputs are, and warns of what will not be as the user may think.
    pub(super) fn announce(&self, chains: &[Chain], settings: &RunSettings) {
        let RunSettings { is_steerable, notices, sound, .. } = settings;
        for (name, JobInput { description: side, .. }) in self.sides() {
            notices.detail(format_args!("input {name}: {}", side.video));
            if !is_steerable && videos(chains).all(|used| used != name) {
                notices
                    .warn(format_args!("no effect reads {name}; `overlay:{name}` would show it"));
            }

            if side.contents.has_sound() && !sound.mixes.iter().any(|mix| mix.is_of(name)) {
                notices.warn(message!("the sound of {name} is left out; {MIX} {name} mixes it in"));
            }
            if side.pace == Pace::Live && self.first().pace == Pace::OnDemand {
                notices.warn(message!(
                    "{name} is live, but the first input is read as fast as can be; {REALTIME} plays it at its own speed"
                ));
            }
        }
    }

    /// A strategy that is asked for is one for frames in the host's memory.
    pub(super) fn infos(&self, engine: &Engine) -> Vec<InputInfo> {
        let names =
            ["the input".into()].into_iter().chain(self.side_names.iter().map(ToString::to_string));
        let info = |(name, JobInput { description, end, .. }): (String, &JobInput)| InputInfo {
            name,
            video: description.video,
            pace: description.pace,
            end: *end,
            stays_on_device: (description.contents.is_in_cuda && engine.upload.is_none()).into(),
        };
        names.zip(&self.all).map(info).collect()
    }
}

fn check(name: &SideName, side: &JobInput) -> Result<()> {
    let Description { video, pace, .. } = *side.description;
    if side.description.contents.is_blank && side.description.contents.has_sound() {
        bail!(Input, "{name} has no video; {HINT}{MIX} mixes its sound in");
    }
    video.size.checked().map_err(|cause| cause.about(name.to_string()))?;
    if side.end == AtEnd::Loop && (pace != Pace::OnDemand || side.reopen.is_none()) {
        bail!(Usage, "{name} cannot loop, since it can be read only once");
    }
    if pace == Pace::Live && !side.start.max(side.delay).is_zero() {
        bail!(Usage, "{name} is live, so it can have no start and no delay");
    }
    Ok(())
}

fn videos(chains: &[Chain]) -> impl Iterator<Item = &SideName> {
    chains.iter().flat_map(|chain| &chain.effects).flat_map(Effect::videos)
}
