//! The playout lane's other work, which needs no GL context: from a buffer to the sinks.

use std::sync::Arc;

use super::{
    cadence::Cadence,
    job::{Job, Ticket},
    outlet::Outlet,
    taker::{Board, Taker},
};
use crate::{
    error::Result,
    io::{Pace, Sink},
    trace::{Stage, Wait},
    video::Frame,
};

enum Route {
    Here(Taker),
    Apart(Outlet),
}

/// The sinks of a run.
pub(super) struct Outputs {
    board: Arc<Board>,
    routes: Vec<Route>,
}

impl Outputs {
    /// A file waits for its slowest output. A live source does not, so there each of several
    /// outputs goes its own way.
    pub fn new(job: &Job, sinks: Vec<Box<dyn Sink>>) -> Result<Self> {
        let board = Arc::new(Board::new(
            &sinks,
            job.extent.frames,
            job.handle.clone(),
            job.notices.clone(),
        ));
        let (is_live, are_several) = (job.pace == Pace::Live, sinks.len() > 1);
        let route = |(index, sink)| {
            let cadence = is_live.then(|| Cadence::new(job.input.rate));
            let taker = Taker { index, sink, board: board.clone(), cadence, written: 0 };
            match is_live && are_several {
                true => Outlet::spawn(taker, job.plan.layouts[index].without_padding())
                    .map(Route::Apart),
                false => Ok(Route::Here(taker)),
            }
        };
        let routes = sinks.into_iter().enumerate().map(route).collect::<Result<_>>()?;
        Ok(Self { board, routes })
    }

    /// Finishes every sink, and gives the first failure that any has had.
    pub fn finish(mut self) -> Result<()> {
        for route in &mut self.routes {
            match route {
                Route::Here(taker) => taker.finish(),
                Route::Apart(outlet) => outlet.close(),
            }
        }
        for route in &mut self.routes {
            if let Route::Apart(outlet) = route {
                outlet.join();
            }
        }
        self.board.failure.get().cloned().map_or(Ok(()), Err)
    }
}

pub(super) struct Writer<'a> {
    pub job: &'a Job,
    pub outputs: &'a mut Outputs,
}

impl Writer<'_> {
    /// Runs `wait`, which blocks until another thread has a frame, as a step of this lane.
    pub fn wait_for_frame<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = Wait::ReadFrame.begin(None, None);
        wait()
    }

    /// Gives a frame to every sink that is open. `false` means that no more are wanted.
    pub fn write(&mut self, memory: &[u8], ticket: Ticket) -> bool {
        let _work = self.job.observer.work(Stage::Sink, Some(ticket.number), None);
        for (route, layout) in self.outputs.routes.iter_mut().zip(&self.job.plan.layouts) {
            match route {
                Route::Here(taker) => taker.take(memory, layout, ticket),
                Route::Apart(outlet) => {
                    outlet.take(&Frame::new(memory, layout, ticket.moment), ticket)
                }
            }
        }
        self.outputs.board.wants_more()
    }
}
