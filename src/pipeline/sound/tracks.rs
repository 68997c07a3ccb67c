//! Which tracks of sound a job changes, and how. All others are copied.
//!
//! The volume, the loudness and fades are for every track. What is mixed in goes under the main one:
//! the input's default track, or else a device's.

use std::{sync::Arc, time::Duration};

use super::gain_of;
use crate::{
    audio::{Layer, Level, Mixdown, ProvidedTrack, SECOND, SoundProvider, nanoseconds},
    effect::Keyframes,
    error::{Result, bail},
    io::Description,
    message::message,
    pipeline::{InputList, RunSettings},
    video::Pace,
};

const LOUDNESSES: std::ops::RangeInclusive<f64> = -70.0..=-5.0;
/// EBU R 128 allows a programme to miss its loudness by this many loudness units.
const TOLERANCE: f64 = 0.5;
/// A job's first frame may count as at its start and lie a little before it.
const LEAD: i64 = SECOND / 500;

/// One track of the outputs.
struct Track {
    replaces: Option<usize>,
    mixdown: Mixdown,
    /// Whether it differs from the input's, even with no fade.
    is_changed: bool,
}

pub(crate) struct Tracks {
    source: Arc<Description>,
    /// The main one comes first. There is none if no output's sound is changed.
    tracks: Vec<Track>,
}

/// All that `source` has. The main one comes first.
fn of_source(source: &Description, has_device: bool) -> Result<Vec<ProvidedTrack>> {
    let contents = &source.contents;
    let of_file = contents.media.iter().flat_map(|media| media.provide_sounds(None));
    let mut pushed = contents.encoded_sounds();
    pushed.rotate_left(usize::from(has_device));
    of_file.chain(pushed.into_iter().map(Ok)).collect()
}

impl Tracks {
    /// `has_device` says that the first feed of `source` is a microphone, and `end` is where the video ends.
    pub fn new(
        source: Arc<Description>,
        (has_device, has_fades): (bool, bool),
        end: Option<Duration>,
        inputs: &InputList,
        settings: &RunSettings,
    ) -> Result<Self> {
        let RunSettings { sound, extent, notices, .. } = settings;
        if sound.loudness.is_some_and(|loudness| !LOUDNESSES.contains(&loudness)) {
            bail!(
                Usage,
                "{LOUDNESS} is in LUFS from -70 to -5, such as -16 for the web or -23 for broadcast"
            );
        }
        if !sound.is_set()
            && !has_fades
            && !source.contents.sounds.iter().any(|sound| sound.provider.may_clip())
        {
            return Ok(Self { source, tracks: Vec::new() });
        }
        let own = of_source(&source, has_device)?;
        let mut layers: Vec<_> =
            sound.mixes.iter().map(|mix| mix.layer(inputs, settings)).collect::<Result<_>>()?;
        if own.is_empty() && (layers.is_empty() || sound.volume.gain().is_some()) {
            let what =
                if layers.is_empty() { "the job's changes to it do" } else { "its volume does" };
            notices.warn(format_args!("the input has no sound, so {what} nothing"));
        }
        let mains = own
            .into_iter()
            .map(Some)
            .chain((!layers.is_empty() && !source.contents.has_sound()).then_some(None));
        let track = |main: Option<ProvidedTrack>| {
            let (layers, volume) = (std::mem::take(&mut layers), sound.volume.gain());
            let is_limited = !layers.is_empty()
                || sound.volume.amplifies()
                || sound.loudness.is_some()
                || main.as_ref().is_some_and(|main| main.provider.may_clip());
            Track {
                replaces: main.as_ref().and_then(|main| main.replaces),
                is_changed: is_limited || volume.is_some(),
                mixdown: Mixdown {
                    main: main.map(|main| Layer { sound: main.provider, volume, ducking: None }),
                    layers,
                    level: sound.loudness.map_or(Level::Unchanged, Level::Following),
                    fades: Vec::new(),
                    is_limited,
                    start: (nanoseconds(extent.start) - LEAD).max(0),
                    end: end.map(nanoseconds),
                },
            }
        };
        Ok(Self { tracks: mains.map(track).collect(), source })
    }

    /// The source as shaders hear it: with what is mixed in, but at the level of its files.
    pub fn heard(&self) -> Description {
        let mut source = (*self.source).clone();
        let Some(Track { mixdown, .. }) =
            self.tracks.first().filter(|main| !main.mixdown.layers.is_empty())
        else {
            return source;
        };
        if mixdown.pace() == Pace::OnDemand || mixdown.main.is_none() {
            let provider =
                Arc::new(Mixdown { level: Level::Unchanged, is_limited: false, ..mixdown.clone() });
            source.contents.sounds = vec![ProvidedTrack { provider, replaces: None }];
        }
        source
    }

    /// Finds the one gain for each track that is all there, if the job has a loudness.
    pub fn measure(&mut self, settings: &RunSettings, is_stopped: &dyn Fn() -> bool) -> Result<()> {
        let (Some(target), notices) = (settings.sound.loudness, &settings.notices) else {
            return Ok(());
        };
        let round = self.source.contents.clips.as_ref().map(|clips| nanoseconds(clips.round()));
        for Track { mixdown, .. } in &mut self.tracks {
            let end = mixdown.end.or(round.map(|round| mixdown.start + round));
            let Some(end) = end.filter(|_| mixdown.pace() == Pace::OnDemand) else { continue };
            let reached = mixdown.normalise(target, end, is_stopped)?;
            match reached {
                _ if is_stopped() => {}
                None => notices.warn(message!("the sound is silent or very short, so {LOUDNESS} leaves it as it is")),
                Some(reached) if (reached - target).abs() > TOLERANCE => notices.warn(format_args!(
                    "the sound has such high peaks that it reaches {reached:.1} LUFS, and not {target}"
                )),
                Some(reached) => notices.detail(format_args!("the sound is brought to {reached:.1} LUFS")),
            }
        }
        Ok(())
    }

    /// The source as an output sees it whose effects have these `fades`.
    pub fn offered(&self, fades: &[Keyframes]) -> Arc<Description> {
        if !self.tracks.iter().any(|track| track.is_changed || !fades.is_empty()) {
            return self.source.clone();
        }
        let provide = |Track { replaces, mixdown, is_changed }: &Track| {
            let faded = Mixdown { fades: fades.iter().map(gain_of).collect(), ..mixdown.clone() };
            let is_copied = self.source.contents.media.is_some() && replaces.is_some();
            let provider = match *is_changed || !fades.is_empty() {
                true => Arc::new(faded),
                false => mixdown.main.as_ref().filter(|_| !is_copied)?.sound.clone(),
            };
            Some(ProvidedTrack { provider, replaces: *replaces })
        };
        let mut source = (*self.source).clone();
        (source.contents.feeds, source.contents.sounds) =
            (Vec::new(), self.tracks.iter().filter_map(provide).collect());
        source.into()
    }
}
