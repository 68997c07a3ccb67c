//! The settings of a job, as the builder collects them.

use std::{path::PathBuf, time::Duration};

use super::{Engine, Extent, sound::SoundSettings};
use crate::{
    clock::Clock,
    files::PendingFile,
    notice::Notices,
    options::{NetworkOptions, Part},
    trace::TraceOptions,
};

/// All that a caller has set beside the inputs, the effects and the sinks.
#[derive(Default)]
pub(crate) struct RunSettings {
    pub engine: Engine,
    pub notices: Notices,
    pub(super) clock: Clock,
    pub(super) extent: Extent,
    /// It becomes a duration once the start is known.
    pub(super) end: Option<Duration>,
    pub(super) part: Option<Part>,
    /// If no frame before this time is wanted, though the job starts earlier.
    pub(super) entry: Option<Duration>,
    pub(super) sound: SoundSettings,
    pub(super) input_files: Vec<PathBuf>,
    pub(super) network: NetworkOptions,
    pub(super) has_preview: bool,
    pub(super) is_steerable: bool,
    pub(super) trace: Option<TraceOptions>,
    pub(super) stats_file: Option<PendingFile>,
}
