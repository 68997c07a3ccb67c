//! The end of a run's files: the outputs, the trace and the statistics.
//!
//! The run's own thread closes them once the lanes have ended. If those are stuck, the thread that
//! [forces a stop](super::deadline) does. So either may take any step here, and each happens once.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::{
    error::{Result, error},
    files::{OutputFiles, PendingFile},
    lock::lock,
    notice::Notices,
    pipeline::{Job, RunState, output::Finisher},
    trace::Recorder,
};

pub(crate) struct Closing {
    pub state: Arc<RunState>,
    notices: Notices,
    pub sinks: Vec<Finisher>,
    recorder: Mutex<Option<Recorder>>,
    stats_file: Mutex<Option<PendingFile>>,
    /// Of the trace and the statistics.
    records: Vec<OutputFiles>,
    /// What the user has yet to be told.
    pub warnings: Mutex<Vec<String>>,
    has_told_of_frames: AtomicBool,
}

impl Closing {
    pub fn new(
        job: &Job,
        sinks: Vec<Finisher>,
        recorder: Option<Recorder>,
        stats_file: Option<PendingFile>,
        records: Vec<OutputFiles>,
    ) -> Self {
        Self {
            state: job.state.clone(),
            notices: job.notices.clone(),
            sinks,
            recorder: recorder.into(),
            stats_file: stats_file.into(),
            records,
            warnings: Mutex::default(),
            has_told_of_frames: false.into(),
        }
    }

    /// Everything that is left to do once the sinks are finished.
    pub fn close(&self) -> Result<()> {
        self.settle_outputs();
        self.save_stats();
        self.end_trace();
        self.settle_records();
        self.warn();
        self.result()
    }

    /// Each output replaces its old files, unless it has failed or the lanes have.
    pub fn settle_outputs(&self) {
        self.settle(self.sinks.iter().map(|sink| &sink.files));
    }

    pub fn settle_records(&self) {
        self.settle(self.records.iter());
    }

    fn settle<'a>(&self, all: impl Iterator<Item = &'a OutputFiles>) {
        for files in all {
            match files.settle(self.state.lane_failure().is_some()) {
                Ok(warning) => lock(&self.warnings).extend(warning),
                Err(cause) => self.state.fail_output(cause),
            }
        }
    }

    /// A run that has made no frame leaves no statistics.
    pub fn save_stats(&self) {
        let mut waiting = lock(&self.stats_file);
        let stats = {
            let mut tally = self.state.tally();
            tally.close();
            tally.snapshot()
        };
        let Some(file) = waiting.take().filter(|_| stats.frames_out > 0) else { return };
        let save = || {
            let json = serde_json::to_string_pretty(&stats)
                .map_err(|cause| error!(Internal, cause => "cannot write statistics: {cause}"))?;
            file.write((json + "\n").as_bytes())
        };
        match save() {
            Ok(()) => file.files().mark_complete(),
            Err(cause) => self.state.fail_output(cause),
        }
    }

    pub fn end_trace(&self) {
        *lock(&self.recorder) = None;
    }

    /// Tells the user what has been left out, and which old files are still there.
    pub fn warn(&self) {
        if self.state.has_left_frames_out() && !self.has_told_of_frames.swap(true, Relaxed) {
            self.notices.warn("the stop has no time for the frames in flight; they are left out");
        }
        let warnings = std::mem::take(&mut *lock(&self.warnings));
        warnings.iter().for_each(|warning| self.notices.warn(warning));
    }

    pub fn result(&self) -> Result<()> {
        self.state.output_failure().or(self.state.lane_failure()).map_or(Ok(()), Err)
    }
}
