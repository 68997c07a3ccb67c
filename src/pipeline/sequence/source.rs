//! A sequence as the job's source.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use super::{
    nested::{Closed, Producer},
    player::{Played, Player},
    programme::Programme,
    sound::SequenceSound,
    survey::Kind,
};
use crate::{
    av::ClipSounds,
    error::Result,
    io::{Contents, Origin, Source},
    trace::Observer,
    video::{FrameMut, Reading, VideoInfo},
};

/// These cover the time that it takes to close one clip and start another.
const FRAMES_AHEAD: usize = 4;

pub(super) struct SequenceSource {
    programme: Arc<Programme>,
    contents: Contents,
    /// Of one round.
    frames: u64,
    first: u64,
    /// From the first read on.
    player: Option<Producer<Played>>,
    closed: Closed,
}

impl SequenceSource {
    pub fn new(programme: Arc<Programme>, sounds: Vec<ClipSounds>) -> Result<Self> {
        let clips = &programme.clips;
        let sounds = sounds.into_iter().map(|sounds| SequenceSound::track(&programme, sounds));
        let model = clips.iter().find(|clip| clip.kind == Kind::Video);
        let contents = Contents {
            splice: Some(programme.splice.clone()),
            sounds: sounds.collect::<Result<_>>()?,
            clips: Some(programme.clone()),
            is_opaque: clips
                .iter()
                .all(|clip| clip.is_opaque || !clip.shown.whole_format().has_alpha()),
            is_blank: clips.iter().all(|clip| clip.is_blank),
            software_format: model
                .filter(|model| model.video.format == programme.info.format)
                .and_then(|model| model.software_format),
            ..Contents::default()
        };
        Ok(Self {
            frames: programme.list.frames(),
            programme,
            contents,
            first: 0,
            player: None,
            closed: Closed::default(),
        })
    }
}

impl Source for SequenceSource {
    fn info(&self) -> VideoInfo {
        self.programme.info
    }

    fn read(&mut self, to: &mut FrameMut<'_>) -> Result<Reading> {
        let player = match &mut self.player {
            Some(player) => player,
            None => {
                let (programme, frame, closed) =
                    (self.programme.clone(), self.first, self.closed.clone());
                let play =
                    move |frames| Player { programme, frame, end: None, frames, closed }.run();
                self.player.insert(Producer::start("sequence", FRAMES_AHEAD, play)?)
            }
        };
        let Some(next) = player.poll()? else { return Ok(Reading::Pending) };
        let Some((played, begun)) = next else { return Ok(Reading::End) };
        if let Some(placed) = begun {
            let name = self.programme.clip(&placed).clip.input.name();
            Observer::mark_clip(&name, self.programme.transition(&placed).unwrap_or("cut"));
        }
        to.fill(played.frame.samples());
        Ok(Reading::Frame(played.stamp))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.first = self.programme.info.rate.frames_in(time).min(1 << 48);
        Ok(())
    }

    fn origin(&self) -> Origin {
        Origin::of(self.contents.clone())
    }

    fn frame_count(&self) -> Option<u64> {
        (!self.programme.list.loops).then_some(self.frames)
    }
}

impl Drop for SequenceSource {
    fn drop(&mut self) {
        self.closed.store(true, Relaxed);
    }
}
