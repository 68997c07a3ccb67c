//! A run's effects, and changing them from another thread.

use std::sync::Mutex;

use crossbeam::channel::{Receiver, Sender, bounded};

use super::workshop::Order;
use crate::{
    effect::Effect,
    error::{Result, bail, error, excerpt},
    lock::lock,
    names::unknown_name,
};

#[derive(Default)]
pub(super) struct Chain {
    effects: Mutex<Vec<Effect>>,
    /// Held for the whole of a change, so that there is one at a time.
    phase: Mutex<Phase>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Building,
    Fixed,
    Steered(Sender<Order>),
}

impl Chain {
    pub fn effects(&self) -> Vec<Effect> {
        lock(&self.effects).clone()
    }

    pub fn push(&self, effect: Effect) {
        let _phase = lock(&self.phase);
        lock(&self.effects).push(effect);
    }

    /// The effects that the run starts with and, if it may be steered, where changes arrive.
    pub fn start(&self, is_steerable: bool) -> (Vec<Effect>, Option<Receiver<Order>>) {
        let (mut phase, (sender, orders)) = (lock(&self.phase), bounded(0));
        *phase = if is_steerable { Phase::Steered(sender) } else { Phase::Fixed };
        let effects = self.effects();
        lock(&self.effects).iter_mut().for_each(Effect::end_events);
        (effects, is_steerable.then_some(orders))
    }

    pub fn edit(&self, change: impl FnOnce(&mut Vec<Effect>) -> Result<()>) -> Result<()> {
        let phase = lock(&self.phase);
        let mut effects = self.effects();
        change(&mut effects)?;
        match &*phase {
            Phase::Building => {}
            Phase::Fixed => bail!(Usage, "the effects are fixed; make the pipeline steerable"),
            Phase::Steered(orders) => {
                let (answer, answered) = bounded(1);
                let taken =
                    orders.send((effects.clone(), answer)).ok().and_then(|()| answered.recv().ok());
                taken.ok_or_else(|| error!(Closed, "the run has ended"))??;
                effects.iter_mut().for_each(Effect::end_events);
            }
        }
        *lock(&self.effects) = effects;
        Ok(())
    }
}

/// An effect goes by its name with no extension or, if another has that too, by its place from 1.
pub(super) fn addresses(effects: &[Effect]) -> Vec<String> {
    let address = |(place, effect): (usize, &Effect)| {
        let is_alone = effects.iter().filter(|other| stem(other) == stem(effect)).count() == 1;
        let is_name = is_alone && stem(effect).parse::<usize>().is_err();
        if is_name { stem(effect).to_owned() } else { place.to_string() }
    };
    (1..).zip(effects).map(address).collect()
}

fn stem(effect: &Effect) -> &str {
    effect.name().rsplit_once('.').map_or(effect.name(), |(stem, _)| stem)
}

/// `key` is `EFFECT.PARAMETER`.
pub(super) fn set(effects: &mut [Effect], key: &str, value: &str) -> Result<()> {
    let Some((name, parameter)) = key.rsplit_once('.') else {
        bail!(Usage, "expected EFFECT.PARAMETER, not {}", excerpt(key));
    };
    let places = 1..=effects.len();
    let is_named =
        |place: &usize| [effects[place - 1].name(), stem(&effects[place - 1])].contains(&name);
    let place = name.parse().ok().filter(|place| places.contains(place));
    match place.map_or_else(|| places.filter(is_named).collect(), |place| vec![place])[..] {
        [place] => effects[place - 1].set(parameter, value),
        [first, second, ..] => {
            bail!(
                Usage,
                "{} is there more than once; say {first}.{parameter} or {second}.{parameter}",
                excerpt(name)
            )
        }
        [] if effects.is_empty() => bail!(Usage, "the run has no effects"),
        [] => Err(unknown_name("effect", name, &effects.iter().map(stem).collect::<Vec<_>>())),
    }
}
