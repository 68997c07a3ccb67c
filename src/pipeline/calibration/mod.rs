//! What a graphics card is fast at, measured once and remembered.
//!
//! Two things differ so much between cards that no name tells them. A data-centre card may draw on 4
//! of its 132 multiprocessors, and compute on all. And a hand-over between contexts may cost more
//! than the overlap gains. So the first job on a card times a few made-up frames.
//!
//! | Module | Job |
//! |---|---|
//! | [`model`] | the figures, and what they predict for a job |
//! | [`probe`] | measuring them |
//! | [`cache`] | remembering them |
//! | [`stopwatch`] | timing GPU work, also a job's own before its first frame |

mod cache;
mod model;
mod probe;
mod stopwatch;

pub(crate) use cache::{calibrate_anew, calibration};
pub(crate) use model::{Calibration, Load};
pub(crate) use stopwatch::{time, time_transfers};
