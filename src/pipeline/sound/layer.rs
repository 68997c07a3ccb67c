//! Opening the sound that a [`Mix`] names.

use std::sync::Arc;

use super::mix::{Mix, Origin};
use crate::{
    audio::{Ducking, ForeignFeed, Layer, Placement, SoundProvider, nanoseconds},
    effect::AtEnd,
    error::{Result, bail, excerpt},
    io::AudioInput,
    pipeline::{InputList, RunSettings},
    video::Pace,
};

impl Mix {
    /// Opens it, for a job with these `inputs`.
    pub(super) fn layer(&self, inputs: &InputList, settings: &RunSettings) -> Result<Layer> {
        let mut placement = Placement {
            delay: nanoseconds(self.delay),
            start: nanoseconds(self.start),
            loops: self.loops,
            period: None,
        };
        let side = inputs.sides().find(|(name, _)| self.is_of(name)).map(|(_, side)| side);
        let (name, sound): (_, Arc<dyn SoundProvider>) = match (&self.origin, side) {
            (Origin::Device(name), _) => {
                (name.clone(), AudioInput::open(name, &settings.notices)?.feed)
            }
            (_, Some(side))
                if side.description.pace == Pace::Live
                    && !side.description.contents.feeds.is_empty() =>
            {
                (
                    "a live video".into(),
                    Arc::new(ForeignFeed(side.description.contents.feeds[0].clone())),
                )
            }
            (Origin::File(input), _) => (input.name(), input.sound(&settings.network)?),
            (Origin::Side(name), None) => {
                bail!(
                    Usage,
                    "unknown source {}; a {SIDE_INPUT} gives a video a name",
                    excerpt(&format!("@{name}"))
                )
            }
            (Origin::Side(name), Some(side)) => {
                let Some(input) = &side.opened_from else {
                    bail!(
                        Usage,
                        "@{name} is neither a file nor a stream with sound, so {MIX} cannot take its sound"
                    );
                };
                // It keeps in step with the side input's frames.
                let [first, own] = [inputs.first(), &side.description]
                    .map(|input| nanoseconds(input.video.first_frame));
                placement.delay += first + nanoseconds(side.delay);
                placement.start += own + nanoseconds(side.start);
                placement.loops |= side.end == AtEnd::Loop;
                placement.period = side
                    .description
                    .duration
                    .map(|end| nanoseconds(end) - own - nanoseconds(side.start));
                (input.name(), input.sound(&settings.network)?)
            }
        };
        let sound = match sound.pace() {
            Pace::OnDemand => placement.of(sound),
            _ if inputs.first().pace != Pace::Live => {
                bail!(Usage, "mixing in {name} needs a live input: a camera, or {REALTIME}")
            }
            _ if placement != Placement::default() => {
                bail!(Usage, "{name} is live, so it can have no delay, no start and no loop")
            }
            _ => sound,
        };
        let ducking = self.ducks_to.map(|gain| Ducking { gain, threshold: self.threshold });
        Ok(Layer { sound, volume: self.volume.gain(), ducking })
    }
}
