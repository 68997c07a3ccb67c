//! What takes one clip of a sequence over into the next.
//!
//! A transition is an effect on the clip that goes. It has a picture parameter for the clip that
//! comes, and a number `progress`. ISF's transitions and those of gl-transitions are just that.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{Effect, EffectSpec, ParameterKind, params::keyframes::seconds};
use crate::error::{Result, bail, error, excerpt};

const DURATION: &str = "duration";
const USUAL_DURATION: Duration = Duration::from_secs(1);
const PROGRESS: &str = "progress";
/// What the clip that comes is called, by us and by ISF.
const TARGETS: [&str; 2] = ["to", "endImage"];

/// A transition as the user named it. No file is read yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TransitionSpec {
    /// A cut has none.
    effect: Option<EffectSpec>,
    duration: Duration,
}

/// A loaded transition, for [`Clip::transition`](crate::sequence::Clip::transition). The default is a cut.
#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// With the name of its parameter for the clip that comes.
    effect: Option<(Effect, &'static str)>,
    pub(crate) duration: Duration,
}

impl TransitionSpec {
    /// Reads `fade`, `dip:white`, `wipe:direction=up`, `slide`, `cut`, or a shader's file as in
    /// `cube.glsl:persp=0.4`. Each takes `duration` in seconds, which is 1 by default.
    pub fn parse(spec: &OsStr) -> Result<Self> {
        if spec.eq_ignore_ascii_case("cut") {
            return Ok(Self { effect: None, duration: Duration::ZERO });
        }
        let (effect, given) = EffectSpec::parse_transition(spec, DURATION)?;
        let parse = |text: String| {
            let duration =
                seconds(&text).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
            duration.ok_or_else(|| {
                error!(
                    Usage,
                    "a transition's duration is in seconds, such as 0.5, not {}",
                    excerpt(&text)
                )
            })
        };
        Ok(Self { effect: Some(effect), duration: given.map_or(Ok(USUAL_DURATION), parse)? })
    }

    /// Takes relative paths to start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        self.effect.iter_mut().for_each(|effect| effect.rebase(folder));
    }

    /// Reads its files, if it has any.
    pub fn load(&self) -> Result<Transition> {
        let Some(spec) = &self.effect else { return Ok(Transition::default()) };
        Transition::new(spec.load()?, self.duration)
    }
}

impl Transition {
    /// Loads one as the command line spells it: see [`TransitionSpec::parse`].
    pub fn load(spec: &str) -> Result<Self> {
        TransitionSpec::parse(spec.as_ref())?.load()
    }

    /// One that `effect` draws. That needs a picture parameter `to` or `endImage`, and a number `progress`.
    pub fn new(effect: Effect, duration: Duration) -> Result<Self> {
        let has = |name: &str, is_picture| {
            let mut parameters = effect.settings().map(|(parameter, _)| parameter);
            parameters.any(|known| {
                known.is_named(name) && (known.kind == ParameterKind::Picture) == is_picture
            })
        };
        let (Some(target), true) =
            (TARGETS.into_iter().find(|name| has(name, true)), has(PROGRESS, false))
        else {
            bail!(
                Usage,
                "{} is no transition: it defines no function `transition`, and has no parameters `progress` and `endImage` or `to`",
                effect.name()
            );
        };
        if let Some(given) =
            [target, PROGRESS].into_iter().find(|name| effect.settings.is_given(name))
        {
            bail!(Usage, "{}: a sequence sets {given} itself; {HINT}leave it out", effect.name());
        }
        Ok(Self { effect: Some((effect, target)), duration })
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        self.effect().map(Effect::files).unwrap_or_default()
    }

    pub(crate) fn effect(&self) -> Option<&Effect> {
        self.effect.as_ref().map(|(effect, _)| effect)
    }

    /// Its effect, for a job that lasts `length` and has the clip that comes as the side input `name`.
    pub(crate) fn drawing(&self, name: &str, length: Duration) -> Result<Option<Effect>> {
        let Some((mut effect, target)) = self.effect.clone() else { return Ok(None) };
        effect.set(target, &format!("@{name}"))?;
        effect.set(PROGRESS, &format!("0@0~1@{}", length.as_secs_f64()))?;
        Ok(Some(effect))
    }
}
