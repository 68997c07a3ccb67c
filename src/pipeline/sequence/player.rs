//! Goes through the edit list, and makes the sequence's frames in order.

use std::{collections::BTreeSet, sync::Arc};

use crossbeam::channel::{Sender, unbounded};

use super::{
    deck::Deck,
    nested::{self, Closed, Stamped},
    programme::Programme,
    transition::{self, DEPTH, TransitionJob},
};
use crate::{
    edit_list::PlacedEdit,
    effect::Effect,
    error::{ErrorKind, Result, bail, error},
    video::{FieldTags, Stamp},
};

/// A frame of the sequence, with the edit that begins there if one does.
pub(super) type Played = (Stamped, Option<PlacedEdit>);

pub(super) struct Player {
    pub programme: Arc<Programme>,
    /// The next that it makes.
    pub frame: u64,
    /// Where the sequence ends, once its last edit is known.
    pub end: Option<u64>,
    pub frames: Sender<Played>,
    pub closed: Closed,
}

/// The next edit, opened ahead of its time.
struct Coming {
    deck: Deck,
    transition: Option<TransitionJob>,
}

/// Draws a frame with each of the user's shaders, so that one which does not compile fails before any
/// output is touched, and not when its clip is due.
fn try_shaders(programme: &Programme) -> Result<()> {
    let mut tried = BTreeSet::new();
    let mut is_new = |effect: &Effect| {
        effect.is_users_shader() && tried.insert((effect.files(), effect.text().map(String::from)))
    };
    for (number, clip) in programme.clips.iter().enumerate() {
        let mut jobs = Vec::new();
        if clip.clip.effects.iter().filter(|effect| is_new(effect)).count() > 0 {
            let source = clip.clip.input.open(&clip.clip.options)?;
            jobs.push(clip.job(source).engine(programme.engine.clone()).frames(1));
        }
        if clip.clip.transition.effect().is_some_and(&mut is_new) {
            jobs.push(transition::trial(programme, number)?);
        }
        for job in jobs {
            let (frames, _drawn) = unbounded();
            nested::draw(job, programme.info, frames)?;
        }
    }
    Ok(())
}

impl Player {
    pub fn run(mut self) -> Result<()> {
        try_shaders(&self.programme)?;
        let list = self.programme.list.clone();
        let Some(mut placed) = list.at(self.frame) else { return Ok(()) };
        // A transition may have a memory, so it is drawn from its start. The job drops what it does not want.
        self.frame =
            list.after(&placed).map_or(self.frame, |next| self.frame.min(next.first_frame));
        let (mut deck, mut failures) = (Deck::start(&self.programme, placed, self.frame)?, 0);
        while !self.cue(&mut deck, &mut failures)? {
            let Some(next) = list.at(self.frame) else { return Ok(()) };
            placed = next;
            deck = Deck::start(&self.programme, placed, self.frame)?;
        }
        let mut begun = Some(placed);
        loop {
            let Some(Coming { deck: mut next, transition }) =
                self.play_alone(&mut deck, &mut begun)?
            else {
                return Ok(());
            };
            begun = Some(next.placed);
            if let Some(transition) = transition {
                self.play_both([&mut deck, &mut next], transition, &mut begun)?;
            }
            deck = next;
        }
    }

    /// Waits for a deck's first frame. In a live list it says `false` if that edit is skipped.
    fn cue(&self, deck: &mut Deck, failures: &mut usize) -> Result<bool> {
        let Programme { list, notices, .. } = &*self.programme;
        match deck.cue(&self.closed) {
            Err(cause) if list.is_live && cause.kind() != ErrorKind::Closed => {
                *failures += 1;
                if *failures >= list.len() && list.loops || list.len() == 1 {
                    bail!(Input, cause => "none of the clips can be played any more: {cause}");
                }
                notices.warn(format_args!("{} is skipped: {cause}", deck.name()));
                list.skip(&deck.placed);
                Ok(false)
            }
            cued => cued.map(|()| true),
        }
    }

    fn open_after(&mut self, placed: &PlacedEdit) -> Result<Option<Coming>> {
        let Some(next) = self.programme.list.after(placed) else {
            self.end = Some(placed.end_frame());
            return Ok(None);
        };
        let transition = (next.overlap > 0).then(|| TransitionJob::start(&self.programme, &next));
        Ok(Some(Coming {
            deck: Deck::start(&self.programme, next, 0)?,
            transition: transition.transpose()?,
        }))
    }

    /// Plays `deck` until the next edit is due, and gives that.
    fn play_alone(
        &mut self,
        deck: &mut Deck,
        begun: &mut Option<PlacedEdit>,
    ) -> Result<Option<Coming>> {
        let (mut coming, mut failures) = (self.open_after(&deck.placed)?, 0);
        loop {
            let end = coming
                .as_ref()
                .map_or(deck.placed.end_frame(), |next| next.deck.placed.first_frame);
            // A failure shows early, while there is time to open the clip after it.
            if let Some(next) =
                coming.as_mut().filter(|next| self.frame >= end || next.deck.is_ready())
                && !self.cue(&mut next.deck, &mut failures)?
            {
                coming = self.open_after(&deck.placed)?;
                continue;
            }
            if self.frame >= end {
                return Ok(coming);
            }
            let frame = deck.at(self.frame, &self.closed)?;
            self.send(frame, begun)?;
        }
    }

    fn play_both(
        &mut self,
        mut decks: [&mut Deck; 2],
        mut job: TransitionJob,
        begun: &mut Option<PlacedEdit>,
    ) -> Result<()> {
        let (first, end) = (decks[1].placed.first_frame, decks[0].placed.end_frame());
        let (mut pushed, mut damaged) = (first, 0);
        for frame in first..end {
            while pushed < end.min(frame + DEPTH as u64) {
                let [from, to] = decks.each_mut().map(|deck| deck.at(pushed, &self.closed));
                let both = [from?, to?];
                damaged += both[0].stamp.damaged + both[1].stamp.damaged;
                job.push(both);
                pushed += 1;
            }
            if pushed == end {
                job.close();
            }
            let mut drawn = job.pull(&self.closed)?;
            drawn.stamp.damaged = std::mem::take(&mut damaged);
            // After a clip was skipped, the start of the transition may have passed.
            if frame >= self.frame {
                self.send(drawn, begun)?;
            }
        }
        Ok(())
    }

    fn send(
        &mut self,
        Stamped { frame, stamp: own }: Stamped,
        begun: &mut Option<PlacedEdit>,
    ) -> Result<()> {
        let info = self.programme.info;
        let [time, end] = [self.frame, self.frame + 1].map(|frame| info.rate.time_of(frame));
        self.frame += 1;
        let stamp = Stamp {
            length: Some(end - time),
            is_last: self.end == Some(self.frame),
            damaged: own.damaged,
            field_order: own.field_order.filter(|_| info.field_tags != FieldTags::OfStream),
            ..Stamp::at(time)
        };
        self.frames
            .send((Stamped { frame, stamp }, begun.take()))
            .map_err(|_| error!(Closed, "the run has ended"))
    }
}
