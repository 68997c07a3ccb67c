//! Drives one sink: gives it each frame as often as it is due, and counts what it has got.

use std::sync::Arc;

use super::SinkGroup;
use crate::{
    error::Result,
    files::OutputFiles,
    io::Sink,
    pipeline::{FrameMeta, Retimer, threads::guarded, timing::LiveCadence},
    trace::Counter,
    video::{Bytes, Frame, Layout, Moment, Stamp},
};

pub(super) struct SinkDriver {
    /// Its place in the group.
    pub index: usize,
    pub sink: Box<dyn Sink>,
    pub group: Arc<SinkGroup>,
    /// If there is one, it counts the repeats in place of each frame's own `repeat_count`.
    pub cadence: Option<LiveCadence>,
    /// For a rate of its own.
    pub retimer: Retimer,
    pub files: OutputFiles,
    pub written: u64,
    /// Whether its rate has dropped all the frames so far.
    pub is_starved: bool,
    pub is_finished: bool,
}

impl SinkDriver {
    pub fn write(&mut self, memory: Bytes<'_>, layout: &Layout, meta: FrameMeta) {
        if self.retimer.is_idle() {
            return self.write_copies(memory, layout, meta);
        }
        // Ticks count from the input's start, as at capture, so that spans fit together.
        let Moment { time, length, is_last, zero, .. } = meta.moment;
        let ticks = self.retimer.ticks(Stamp { length, is_last, ..Stamp::at(zero + time) });
        self.is_starved = self.written == 0 && ticks.iter().all(|tick| tick.0.time < zero);
        for (Stamp { time, length, is_last, .. }, _) in ticks {
            let Some(time) = time.checked_sub(zero) else { continue };
            let moment = Moment { time, length, is_last, is_retimed: true, ..meta.moment };
            self.write_copies(memory, layout, FrameMeta { moment, repeat_count: 1, ..meta });
        }
    }

    fn write_copies(&mut self, memory: Bytes<'_>, layout: &Layout, meta: FrameMeta) {
        let (group, index) = (self.group.clone(), self.index);
        let Some(lead) = group.lead().filter(|_| group.is_open(index)) else { return };
        let repeats = self
            .cadence
            .as_mut()
            .map_or(meta.repeat_count, |cadence| cadence.repeats_until(meta.moment.time));
        let due = if group.has_constant_rate(index) { repeats } else { 1 };
        let limit = group.limit(index, lead);
        let wanted = due.min(limit.saturating_sub(self.written));
        let mut copies = wanted;

        let frame = Frame::of(memory, layout, meta.moment);
        for copy in 0..wanted {
            // A long gap takes many copies, and a stop may not have time for them all.
            if self.is_finished || group.state.is_cut() {
                group.state.leave_frames_out();
                if copy == 0 {
                    return;
                }
                copies = copy;
                break;
            }
            if !self.attempt(|sink| sink.write(&frame)) {
                return;
            }
        }
        self.written += copies;
        if index == lead {
            let latency = meta.captured.elapsed();
            group.state.tally().count_written(self.written, latency);
            Counter::Latency.set(latency.as_micros() as f64 / 1e3);
            if self.written >= limit {
                group.reach_limit();
            }
        }
        if group.timekeeper() == Some(index) {
            // Every copy of a held frame is a repeat, and of a new one all but the first.
            group.state.tally().stats.frames_repeated +=
                copies.saturating_sub(u64::from(!meta.is_held));
            if due == 0 && !meta.is_held {
                group.state.count_dropped(1);
            }
        }
    }

    /// Only the first call does anything.
    pub fn finish(&mut self) {
        if std::mem::replace(&mut self.is_finished, true) {
            return;
        }
        // The sink before it may have failed while this one took the last frame.
        if self.group.lead() == Some(self.index) {
            self.group.state.tally().stats.frames_out = self.written;
        }
        if self.is_starved && !self.group.is_partial {
            self.group.notices.warn(format_args!(
                "output {} is not written: the run is too short for one frame at its rate",
                self.index + 1
            ));
        }
        self.attempt(|sink| sink.finish());
        if !self.group.has_failed(self.index) {
            self.files.mark_complete();
        }
    }

    /// Says whether `work` succeeded, and closes the sink if not.
    fn attempt(&mut self, work: impl FnOnce(&mut dyn Sink) -> Result<()>) -> bool {
        let result = guarded("a sink", || work(&mut *self.sink));
        result.map_err(|cause| self.group.close(self.index, cause)).is_ok()
    }
}
