//! Draws one transition. Its job is compiled and waiting before the first frame is due.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::{
    nested::{self, Closed, Producer, Stamped},
    programme::Programme,
};
use crate::{
    edit_list::PlacedEdit,
    error::{Result, error},
    io::{Blank, Source},
    pipeline::{Pipeline, SideInput},
    video::{FieldTags, FrameMut, POLL_INTERVAL, Pace, Reading, Stamp, VideoInfo},
};

/// The side input that has the clip that comes.
const NEXT: &str = "next clip";
/// How many frames may be on their way through, so that its lanes overlap.
pub(super) const DEPTH: usize = 3;

pub(super) struct TransitionJob {
    /// For the clip that goes and the one that comes. They close before the job is waited for.
    inputs: Option<[Sender<Stamped>; 2]>,
    drawn: Producer<Stamped>,
    info: VideoInfo,
    pushed: u64,
    /// A run may end before the transition is due. What its job then says of that is no news.
    is_abandoned: Arc<AtomicBool>,
}

struct Pushed(VideoInfo, Receiver<Stamped>);

impl Source for Pushed {
    fn info(&self) -> VideoInfo {
        self.0
    }

    fn read(&mut self, to: &mut FrameMut<'_>) -> Result<Reading> {
        Ok(match self.1.recv_timeout(POLL_INTERVAL) {
            Ok(Stamped { frame, stamp }) => {
                to.fill(frame.samples());
                Reading::Frame(stamp)
            }
            Err(RecvTimeoutError::Timeout) => Reading::Pending,
            Err(RecvTimeoutError::Disconnected) => Reading::End,
        })
    }

    fn pace(&self) -> Pace {
        Pace::Piped
    }
}

/// The job that takes `frames` frames to go from the first of `sources` to the second, which is the
/// clip with this `number`.
fn job(
    programme: &Programme,
    number: usize,
    frames: u64,
    [from, to]: [Box<dyn Source>; 2],
) -> Result<Pipeline> {
    let clip = &programme.clips[number].clip;
    let job =
        Pipeline::new(from).side_input(NEXT, SideInput::new(to)).engine(programme.engine.clone());
    let job = job.network(clip.options.network.clone()).notices(programme.notices.clone());
    Ok(clip
        .transition
        .drawing(NEXT, programme.info.rate.time_of(frames))?
        .into_iter()
        .fold(job, Pipeline::effect))
}

/// A job that draws one frame of the transition into the clip with this `number`.
pub(super) fn trial(programme: &Programme, number: usize) -> Result<Pipeline> {
    let blank = || Box::new(Blank::new(programme.info)) as _;
    Ok(job(programme, number, 1, [blank(), blank()])?.frames(1))
}

impl TransitionJob {
    /// For the transition into `placed`.
    pub fn start(programme: &Arc<Programme>, placed: &PlacedEdit) -> Result<Self> {
        let info = VideoInfo { field_tags: FieldTags::OfStream, ..programme.info };
        let [(from, going), (to, coming)] = [unbounded(), unbounded()];
        let sources = [going, coming].map(|frames| Box::new(Pushed(info, frames)) as _);
        let is_abandoned = Arc::<AtomicBool>::default();
        let job = job(programme, placed.edit.clip, placed.overlap, sources)?
            .notices(programme.notices.until(is_abandoned.clone()));
        let drawn =
            Producer::start("transition", DEPTH, move |frames| nested::draw(job, info, frames))?;
        Ok(Self { inputs: Some([from, to]), drawn, info, pushed: 0, is_abandoned })
    }

    /// Gives it the next frame of both clips. A failure shows at the next [`pull`](Self::pull).
    pub fn push(&mut self, frames: [Stamped; 2]) {
        let [time, end] = [self.pushed, self.pushed + 1].map(|frame| self.info.rate.time_of(frame));
        let stamp = Stamp { length: Some(end - time), ..Stamp::at(time) };
        // The side input's goes first, so that it is never waited for.
        for (input, Stamped { frame, .. }) in
            self.inputs.iter().flatten().zip(frames).collect::<Vec<_>>().into_iter().rev()
        {
            let _ = input.send(Stamped { frame, stamp });
        }
        self.pushed += 1;
    }

    /// Says that no more frames follow.
    pub fn close(&mut self) {
        self.inputs = None;
    }

    pub fn pull(&mut self, closed: &Closed) -> Result<Stamped> {
        self.drawn.next(closed)?.ok_or_else(|| error!(Internal, "a transition has ended early"))
    }
}

impl Drop for TransitionJob {
    fn drop(&mut self) {
        self.is_abandoned.store(true, Ordering::Release);
    }
}
