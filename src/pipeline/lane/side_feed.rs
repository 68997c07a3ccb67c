//! The render lane's end of a side input: which of its frames shows at each time.
//!
//! The frame that shows is kept outside the ring, in textures that change places with those of each
//! slot that is taken. So it can stay for as long as it must, and no slot is tied up meanwhile.
//!
//! A file is waited for, so that every run gives the same frames. One that is stuck is given up
//! until it has caught up again. A live input is not waited for: its newest frame shows.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use super::{Pump, rings::take_received};
use crate::{
    effect::AtEnd,
    error::Result,
    gl::Gl,
    pipeline::{GpuFrame, InputInfo, Job},
    trace::Wait,
    transfer::RingEnd,
    video::{Moment, Pace},
};

/// For how long a frame of a file, and of a pipe, is waited for.
const FILE_TIMEOUT: Duration = Duration::from_secs(30);
const PIPE_TIMEOUT: Duration = Duration::from_secs(5);
/// For how long a job that has time waits for a camera's first frame. And for how long a live job's
/// side input may be behind before the user is told.
const GRACE: Duration = Duration::from_secs(2);
/// For how long a frame is still waited for in a run that has been stopped.
const STOP_TIMEOUT: Duration = Duration::from_millis(250);
/// How often a wait looks whether the run has been stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct SideFeed<'a> {
    job: &'a Job,
    info: &'a InputInfo,
    ring: RingEnd<GpuFrame>,
    pump: Option<Pump<'a>>,
    pub shown: GpuFrame,
    has_frame: bool,
    has_ended: bool,
    /// Since when it has been given up on.
    behind: Option<Instant>,
    has_warned: bool,
    /// Tells the reader to end.
    is_done: Arc<AtomicBool>,
}

impl<'a> SideFeed<'a> {
    pub fn new(
        job: &'a Job,
        input: usize,
        (ring, shown): (RingEnd<GpuFrame>, GpuFrame),
        pump: Option<Pump<'a>>,
        is_done: Arc<AtomicBool>,
    ) -> Self {
        let (info, [has_frame, has_ended, has_warned]) = (&job.inputs[input], [false; 3]);
        Self {
            job,
            info,
            ring,
            pump,
            shown,
            has_frame,
            has_ended,
            behind: None,
            has_warned,
            is_done,
        }
    }

    /// Makes [`shown`](Self::shown) the frame for the first input's `time`, and says whether there
    /// is one.
    pub fn advance(&mut self, gl: &Gl, time: Duration) -> Result<bool> {
        // Times are rounded: to a nanosecond here, and to a millisecond in Matroska, which would
        // make an input of the same rate stutter.
        let is_in_step = self.info.video.rate == self.job.video().rate;
        let time = time.saturating_add(Duration::from_micros(if is_in_step { 1000 } else { 1 }));
        let is_live = self.info.pace == Pace::Live;
        match is_live {
            true => self.take_newest(gl)?,
            false => self.take_until(gl, time)?,
        }
        let is_over = is_live || !self.lasts_beyond(time, Some(self.info.video.rate.time_of(1)));
        Ok(self.has_frame && !(self.has_ended && self.info.end == AtEnd::Vanish && is_over))
    }

    /// Whether the frame that shows does so at `time`. `usual` stands for a length that is unknown.
    fn lasts_beyond(&self, time: Duration, usual: Option<Duration>) -> bool {
        let Moment { time: start, length, .. } = self.shown.meta.moment;
        self.has_frame && length.or(usual).is_some_and(|length| start.saturating_add(length) > time)
    }

    fn take_newest(&mut self, gl: &Gl) -> Result<()> {
        let has_time = !self.job.policy.drops_frames() && self.behind.is_none();
        let timeout = if has_time && !self.has_frame { GRACE } else { Duration::ZERO };
        if self.wait(timeout)? {
            for _ in 0..=self.ring.queued()[0] {
                // The capture lane may have taken one back.
                if self.ring.wait(Duration::ZERO) == Some(true) {
                    self.take(gl)?;
                }
            }
        } else if !self.has_frame && !self.has_ended {
            self.fall_behind(timeout);
        }
        Ok(())
    }

    fn take_until(&mut self, gl: &Gl, time: Duration) -> Result<()> {
        while !self.has_ended && !self.lasts_beyond(time, None) {
            let timeout = match (self.behind, self.info.pace) {
                (Some(_), _) => Duration::ZERO,
                _ if self.job.policy.drops_frames() => self.job.video().rate.time_of(1),
                (_, Pace::OnDemand) => FILE_TIMEOUT,
                _ => PIPE_TIMEOUT,
            };
            if !self.wait(timeout)? {
                if !self.has_ended {
                    self.fall_behind(timeout);
                }
                return Ok(());
            }
            if self.ring.peek().is_some_and(|next| next.meta.moment.time > time) {
                break;
            }
            self.take(gl)?;
        }
        self.behind = None;
        // So that the reader has room to work while this frame is drawn.
        self.pump(Duration::ZERO)
    }

    /// Notes that a frame did not come, though it was waited for as long as `waited`.
    fn fall_behind(&mut self, waited: Duration) {
        let now = self.job.clock.now();
        let time = now - *self.behind.get_or_insert(now) + waited;
        if time >= GRACE
            && !self.job.state.is_stopped()
            && !std::mem::replace(&mut self.has_warned, true)
        {
            let meanwhile = if self.has_frame { "with its last frame" } else { "without it" };
            self.job.notices.warn(format_args!(
                "{} is stuck or too slow; the job goes on {meanwhile} until it catches up",
                self.info.name
            ));
        }
    }

    fn pump(&mut self, timeout: Duration) -> Result<()> {
        if self.pump.as_mut().map(|pump| pump.run(timeout)).transpose()? == Some(false) {
            // That closes the ring.
            self.pump = None;
        }
        Ok(())
    }

    /// Whether a frame arrives within `timeout`.
    fn wait(&mut self, timeout: Duration) -> Result<bool> {
        let (clock, since) = (&self.job.clock, self.job.clock.now());
        let _waiting = (Wait::SideFrame.begin(None, None), self.job.watchdog.excuse());
        loop {
            let most = if self.job.state.is_stopped() { STOP_TIMEOUT } else { timeout };
            let left = timeout.min(most).saturating_sub(clock.now() - since);
            let mut interval = if self.ring.has_slot() {
                Duration::ZERO
            } else {
                clock.real(left.min(POLL_INTERVAL))
            };
            if self.pump.is_some() {
                self.pump(std::mem::take(&mut interval))?;
            }
            let arrival = self.ring.wait(interval);
            self.has_ended = arrival.is_none();
            if arrival != Some(false) || left.is_zero() {
                return Ok(arrival == Some(true));
            }
        }
    }

    fn take(&mut self, gl: &Gl) -> Result<()> {
        let Some(mut slot) = take_received(&mut self.ring, gl, Wait::SideUploadFence, None) else {
            return Ok(());
        };
        std::mem::swap(&mut *slot, &mut self.shown);
        self.has_frame = true;
        slot.pass_on()
    }
}

impl Drop for SideFeed<'_> {
    fn drop(&mut self) {
        self.is_done.store(true, Relaxed);
    }
}
