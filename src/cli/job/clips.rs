//! A job's first input: one `-i` as it is, or a sequence of several, or of the `[[clips]]` of a job file.

use std::{ops::Range, path::Path, time::Duration};

use anyhow::Result;
use clap::{
    Args,
    builder::{OsStringValueParser, TypedValueParser},
};
use trilane::{Clip, EffectSpec, Fit, Input, InputOptions, Sequence, TransitionSpec, Volume};

use crate::cli::args::{EditingArgs, InputArgs, RunArgs, seconds, span, speed};

/// The keys of a table. They are parsed as flags, like all keys.
#[derive(Args, Clone, Debug)]
pub struct ClipArgs {
    #[arg(long, value_parser = OsStringValueParser::new().try_map(|name| Input::parse(&name)))]
    pub input: Option<Input>,

    #[arg(long, value_parser = seconds)]
    start: Option<Duration>,

    #[arg(long, value_parser = seconds)]
    end: Option<Duration>,

    #[arg(long, value_parser = seconds)]
    duration: Option<Duration>,

    #[arg(long, value_parser = span)]
    cut: Vec<Range<Duration>>,

    #[arg(long, value_parser = speed)]
    speed: Option<f64>,

    #[arg(long)]
    volume: Option<Volume>,

    #[arg(long, value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    effect: Vec<EffectSpec>,

    #[arg(long, value_parser = OsStringValueParser::new().try_map(|spec| TransitionSpec::parse(&spec)))]
    transition: Option<TransitionSpec>,

    #[arg(long)]
    fit: Option<Fit>,

    #[command(flatten)]
    options: InputArgs,
}

impl ClipArgs {
    pub fn rebase(&mut self, folder: &Path) {
        if let Some(Input::Path(path)) = &mut self.input {
            *path = folder.join(&path);
        }
        self.effect.iter_mut().for_each(|effect| effect.rebase(folder));
        self.transition.iter_mut().for_each(|transition| transition.rebase(folder));
    }

    /// `clip` has the job's settings, over which its own win.
    fn apply(&self, mut clip: Clip) -> Result<Clip> {
        clip = self.start.into_iter().fold(clip, Clip::start);
        clip = self.end.into_iter().fold(clip, Clip::end);
        clip = self.duration.into_iter().fold(clip, Clip::duration);
        clip = self.cut.iter().cloned().fold(clip, Clip::cut);
        clip = self.speed.into_iter().fold(clip, Clip::speed);
        clip = self.volume.iter().cloned().fold(clip, Clip::volume);
        clip = self.fit.into_iter().fold(clip, Clip::fit);
        clip = self
            .transition
            .as_ref()
            .map(TransitionSpec::load)
            .transpose()?
            .into_iter()
            .fold(clip, Clip::transition);
        self.effect.iter().try_fold(clip, |clip, effect| Ok(clip.effect(effect.load()?)))
    }
}

/// Whether the first input is a sequence.
pub fn is_sequence(args: &RunArgs, tables: &[ClipArgs]) -> bool {
    let EditingArgs { cut, speed, loops, .. } = &args.editing;
    let is_edited = !cut.is_empty() || speed.is_some_and(|speed| speed != 1.0) || *loops;
    args.input.len() > 1 || !tables.is_empty() || is_edited && !args.input.is_empty()
}

/// Those of a sequence, with their effects loaded. `options` are the job's.
pub fn clips(
    args: &RunArgs,
    tables: &[ClipArgs],
    options: &InputOptions,
    gpu: usize,
) -> Result<Vec<Clip>> {
    let transition =
        args.editing.transition.as_ref().map(TransitionSpec::load).transpose()?.unwrap_or_default();
    let clip = |input: &Input, options: &InputOptions| {
        Clip::new(input.clone(), options)
            .transition(transition.clone())
            .fit(args.editing.fit.unwrap_or_default())
    };
    let mut shared = options.clone();
    if args.input.len() != 1 {
        // These are the sequence's form.
        (shared.size, shared.rate, shared.format) = (None, None, None);
    }
    let of_table = |table: &ClipArgs| {
        let mut own = table.options.options(gpu, shared.network.clone(), shared.notices.clone());
        (own.matrix, own.range) = (own.matrix.or(shared.matrix), own.range.or(shared.range));
        own.decoders = own.decoders.or(shared.decoders);
        if table.options.decoder.is_none() {
            (own.decoder, own.cuda_device) = (shared.decoder, shared.cuda_device);
        }
        table.apply(clip(table.input.as_ref().expect("it was checked"), &own))
    };
    args.input
        .iter()
        .map(|input| Ok(clip(input, &shared)))
        .chain(tables.iter().map(of_table))
        .collect()
}

pub fn sequence(args: &RunArgs, clips: Vec<Clip>, options: &InputOptions) -> Sequence {
    let mut sequence = Sequence::new(clips).notices(options.notices.clone());
    if args.input.len() != 1 {
        sequence = options.size.into_iter().fold(sequence, Sequence::size);
        sequence = options.rate.into_iter().fold(sequence, Sequence::rate);
        sequence = options.format.into_iter().fold(sequence, Sequence::format);
    }
    sequence = args.start.into_iter().fold(sequence, Sequence::start);
    sequence = args.end.into_iter().fold(sequence, Sequence::end);
    sequence = args.editing.cut.iter().cloned().fold(sequence, Sequence::cut);
    sequence = args.editing.speed.into_iter().fold(sequence, Sequence::speed);
    if args.editing.loops { sequence.looping() } else { sequence }
}
