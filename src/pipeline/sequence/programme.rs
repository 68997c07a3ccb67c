//! All that is known of a sequence once it is open. Its frames and its sound both go by this.

use std::{fmt, panic::RefUnwindSafe, sync::Arc, time::Duration};

use super::survey::{Kind, Surveyed};
use crate::{
    av::Splice,
    edit_list::{ClipInfo, Edit, EditList, PlacedEdit},
    effect::{Effect, conforming},
    error::Result,
    files::Fingerprint,
    io::Clips,
    notice::Notices,
    options::Claims,
    pipeline::{Engine, Threading, prepare::identify_effect},
    video::VideoInfo,
};

pub(super) struct Programme {
    pub clips: Vec<Surveyed>,
    /// For each clip that is drawn: the effects that give it the sequence's form.
    pub conversions: Vec<Option<Vec<Effect>>>,
    pub info: VideoInfo,
    pub list: Arc<EditList>,
    pub splice: Arc<Splice>,
    /// For nested jobs.
    pub engine: Engine,
    pub notices: Notices,
}

// Nothing in it changes.
impl RefUnwindSafe for Programme {}

impl fmt::Debug for Programme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clips.iter().map(|clip| &clip.clip.input)).finish()
    }
}

/// Whether the bytes of a frame like `a` mean the same in one like `b`.
pub(super) fn has_same_samples(a: &VideoInfo, b: &VideoInfo) -> bool {
    let samples = |VideoInfo { size, format, color, .. }: VideoInfo| {
        let is_subsampled = format.subsampling() != [1, 1];
        (size, format, color.decoding(format), is_subsampled.then_some(color.siting))
    };
    samples(*a) == samples(*b)
}

impl Programme {
    pub fn new(
        clips: Vec<Surveyed>,
        info: VideoInfo,
        (list, splice): (Arc<EditList>, Arc<Splice>),
        given: Engine,
        notices: Notices,
    ) -> Result<Self> {
        let conversion = |clip: &Surveyed| {
            let is_plain = clip.clip.effects.is_empty() && !clip.has_profile;
            // It is opened in the sequence's size.
            let shown = match clip.kind {
                Kind::Formless if clip.is_blank => return Ok(None),
                Kind::Formless if is_plain => {
                    VideoInfo::new(info.size, clip.shown.format, info.rate)
                }
                Kind::Formless if clip.shown.size == clip.video.size => {
                    VideoInfo { size: info.size, ..clip.shown }
                }
                _ => clip.shown,
            };
            let effects = conforming(&shown, clip.is_opaque, &info, clip.clip.fit)?;
            Ok(Some(effects).filter(|effects| {
                !is_plain || !effects.is_empty() || !has_same_samples(&shown, &info)
            }))
        };
        let conversions = clips.iter().map(conversion).collect::<Result<_>>()?;
        // One context and two slots are enough, since the job's own lanes work beside it.
        let Engine { gpu, kernels, passes, gl_debug, .. } = given;
        let engine = Engine {
            gpu,
            kernels,
            passes,
            gl_debug,
            ring: 2,
            threading: Some(Threading::Worker),
            ..Engine::default()
        };
        Ok(Self { clips, conversions, info, list, splice, engine, notices })
    }

    pub fn clip(&self, placed: &PlacedEdit) -> &Surveyed {
        &self.clips[placed.edit.clip]
    }

    /// The name of the transition into an edit, if it has one.
    pub fn transition(&self, placed: &PlacedEdit) -> Option<&str> {
        self.clip(placed).clip.transition.effect().filter(|_| placed.overlap > 0).map(Effect::name)
    }
}

impl Clips for Programme {
    fn describe(&self) -> Vec<ClipInfo> {
        let describe = |placed: PlacedEdit| {
            let (clip, conversion) =
                (&self.clip(&placed).clip, &self.conversions[placed.edit.clip]);
            let [start, end, from] = [placed.span().start, placed.span().end, placed.edit.from]
                .map(|time| time as f64 / 1e9);
            let effects = clip.effects.iter().chain(conversion.iter().flatten());
            ClipInfo {
                name: clip.input.name(),
                start,
                end,
                from,
                speed: placed.edit.speed,
                transition: self.transition(&placed).map(String::from),
                is_drawn: conversion.is_some(),
                effects: effects.map(|effect| effect.name().into()).collect(),
            }
        };
        self.list.round().map(describe).collect()
    }

    fn identify(&self, job: &mut Fingerprint) -> Result<()> {
        for PlacedEdit { edit: Edit { clip, from, speed, frames, transition }, .. } in
            self.list.round()
        {
            job.add(
                "the clips' times",
                format_args!("{clip} {from} {speed} {frames} {transition} {}", self.list.loops),
            );
        }
        for Surveyed { clip, video, .. } in &self.clips {
            job.add_files("the clips", &clip.input.files())?;
            job.add(
                "the clips",
                format_args!("{} {} {} {}", video.size, video.rate, clip.volume, clip.fit),
            );
            clip.effects
                .iter()
                .chain(clip.transition.effect())
                .try_for_each(|effect| identify_effect(effect, job))?;
        }
        Ok(())
    }

    fn round(&self) -> Duration {
        self.info.rate.time_of(self.list.frames())
    }

    fn claim(&self, claims: Claims) {
        self.splice.warn_of_unclaimed(claims, &self.notices);
    }
}
