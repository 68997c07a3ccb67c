//! A job's effects, which other threads may read and change.

use std::sync::Mutex;

use crossbeam::channel::{Receiver, Sender, bounded};

use super::compiler::RecompileRequest;
use crate::{
    effect::Effect,
    error::{Result, bail, error},
    lock::lock,
};

#[derive(Default)]
pub(crate) struct SharedEffects {
    effects: Mutex<Vec<Effect>>,
    /// Held for the whole of a change, so that there is one at a time.
    phase: Mutex<Phase>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Building,
    Fixed,
    Steered(Sender<RecompileRequest>),
}

impl SharedEffects {
    pub fn effects(&self) -> Vec<Effect> {
        lock(&self.effects).clone()
    }

    pub fn push(&self, effect: Effect) {
        let _phase = lock(&self.phase);
        lock(&self.effects).push(effect);
    }

    /// The effects that the run starts with and, if it may be steered, where changes arrive.
    pub fn start(&self, is_steerable: bool) -> (Vec<Effect>, Option<Receiver<RecompileRequest>>) {
        let (mut phase, (sender, requests)) = (lock(&self.phase), bounded(0));
        *phase = if is_steerable { Phase::Steered(sender) } else { Phase::Fixed };
        let effects = self.effects();
        lock(&self.effects).iter_mut().for_each(Effect::end_events);
        (effects, is_steerable.then_some(requests))
    }

    pub fn edit(&self, change: impl FnOnce(&mut Vec<Effect>) -> Result<()>) -> Result<()> {
        let phase = lock(&self.phase);
        let mut effects = self.effects();
        change(&mut effects)?;
        match &*phase {
            Phase::Building => {}
            Phase::Fixed => bail!(Usage, "the effects are fixed; make the pipeline steerable"),
            Phase::Steered(requests) => {
                let (reply, answered) = bounded(1);
                let taken = requests
                    .send(RecompileRequest { effects: effects.clone(), reply })
                    .ok()
                    .and_then(|()| answered.recv().ok());
                taken.ok_or_else(|| error!(Closed, "the run has ended"))??;
                effects.iter_mut().for_each(Effect::end_events);
            }
        }
        *lock(&self.effects) = effects;
        Ok(())
    }
}
