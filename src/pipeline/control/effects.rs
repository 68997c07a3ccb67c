//! A job's effects, which other threads may read and change.

use std::sync::Mutex;

use crossbeam::channel::{Receiver, Sender, bounded};

use super::compiler::RecompileRequest;
use crate::{
    effect::{Chain, Effect},
    error::{Result, bail, error},
    lock::lock,
};

pub(crate) struct SharedEffects {
    /// The job's own chain, and then each branch.
    chains: Mutex<Vec<Chain>>,
    /// Held for the whole of a change, so that there is one at a time.
    phase: Mutex<Phase>,
}

impl Default for SharedEffects {
    fn default() -> Self {
        Self { chains: vec![Chain::default()].into(), phase: Mutex::default() }
    }
}

#[derive(Default)]
enum Phase {
    #[default]
    Building,
    Fixed,
    Steered(Sender<RecompileRequest>),
}

impl SharedEffects {
    pub fn chains(&self) -> Vec<Chain> {
        lock(&self.chains).clone()
    }

    /// Changes the chains of a job that has not started.
    pub fn build<T>(&self, change: impl FnOnce(&mut Vec<Chain>) -> T) -> T {
        let _phase = lock(&self.phase);
        change(&mut lock(&self.chains))
    }

    /// The chains that the run starts with and, if it may be steered, where changes arrive.
    pub fn start(&self, is_steerable: bool) -> (Vec<Chain>, Option<Receiver<RecompileRequest>>) {
        let (mut phase, (sender, requests)) = (lock(&self.phase), bounded(0));
        *phase = if is_steerable { Phase::Steered(sender) } else { Phase::Fixed };
        let chains = self.chains();
        end_events(&mut lock(&self.chains));
        (chains, is_steerable.then_some(requests))
    }

    pub fn edit(&self, change: impl FnOnce(&mut [Vec<Effect>]) -> Result<()>) -> Result<()> {
        let phase = lock(&self.phase);
        let mut chains = self.chains();
        let mut effects: Vec<_> =
            chains.iter_mut().map(|chain| std::mem::take(&mut chain.effects)).collect();
        change(&mut effects)?;
        chains.iter_mut().zip(effects).for_each(|(chain, effects)| chain.effects = effects);
        match &*phase {
            Phase::Building => {}
            Phase::Fixed => {
                bail!(Usage, "the effects are fixed; {HINT}make the pipeline steerable")
            }
            Phase::Steered(requests) => {
                let (reply, replied) = bounded(1);
                let sent = requests.send(RecompileRequest { chains: chains.clone(), reply });
                let result = sent.ok().and_then(|()| replied.recv().ok());
                result.ok_or_else(|| error!(Closed, "the run has ended"))??;
                end_events(&mut chains);
            }
        }
        *lock(&self.chains) = chains;
        Ok(())
    }
}

/// An event that has gone into a plan must not be in the next one too.
fn end_events(chains: &mut [Chain]) {
    chains.iter_mut().flat_map(|chain| &mut chain.effects).for_each(Effect::end_events);
}
