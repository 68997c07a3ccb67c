//! What the user says about connections, and what a run counts of each.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, OnceLock, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use crate::{
    files::Urgency,
    lock::lock,
    meter::{Direction, StreamStats},
    names::named_enum,
    url::Url,
};

named_enum! {
    /// What carries the video and the sound of `rtsp://`. `rtsps://` is always over TCP.
    #[derive(Default)]
    pub enum RtspTransport as "RTSP transport" {
        /// It loses nothing. A camera that has only UDP is read over that.
        #[default]
        Tcp = "tcp",
        /// It never waits for a lost packet.
        Udp = "udp",
    }
}

/// How to connect to a [`Url`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NetworkOptions {
    /// How long the other end may be silent. It is ten seconds by default.
    pub timeout: Duration,
    /// Certificates in PEM, to trust in place of the system's.
    pub ca_file: Option<PathBuf>,
    /// Takes any TLS certificate, so that anyone on the way can read and change the stream.
    pub no_verify: bool,
    /// For `rtsp://`.
    pub rtsp_transport: RtspTransport,
}

impl Default for NetworkOptions {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(10),
            ca_file: None,
            no_verify: false,
            rtsp_transport: RtspTransport::Tcp,
        }
    }
}

/// The figures of one URL. Its own threads count them, and the run reads them.
#[derive(Debug)]
pub(crate) struct Meter {
    /// With the start of the wait that is going on.
    counted: Mutex<(StreamStats, Option<Instant>)>,
    run: OnceLock<Arc<Urgency>>,
}

#[cfg_attr(not(feature = "ffmpeg"), allow(dead_code))]
impl Meter {
    pub fn new(url: &Url, direction: Direction) -> Arc<Self> {
        let stats = StreamStats { name: url.to_string(), direction, ..StreamStats::default() };
        Arc::new(Self { counted: Mutex::new((stats, None)), run: OnceLock::new() })
    }

    /// Makes it part of a run. Waits before that are not counted.
    pub fn adopt(&self, urgency: Arc<Urgency>) {
        let _ = self.run.set(urgency);
        self.count(|stats| stats.seconds_waiting = 0.0);
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.run.get().is_some_and(|urgency| urgency.is_stopping.load(Relaxed))
    }

    pub(crate) fn count(&self, change: impl FnOnce(&mut StreamStats)) {
        change(&mut lock(&self.counted).0);
    }

    /// Says whether video waits for the network from now on.
    pub(crate) fn set_waiting(&self, is_waiting: bool) {
        let (stats, since) = &mut *lock(&self.counted);
        stats.seconds_waiting += since.map_or(0.0, |since| since.elapsed().as_secs_f64());
        *since = is_waiting.then(Instant::now);
    }

    /// Counts the time of `work` as such a wait.
    pub(crate) fn waiting<T>(&self, work: impl FnOnce() -> T) -> T {
        self.set_waiting(true);
        let result = work();
        self.set_waiting(false);
        result
    }

    pub fn stats(&self) -> StreamStats {
        let (mut stats, since) = lock(&self.counted).clone();
        stats.seconds_waiting += since.map_or(0.0, |since| since.elapsed().as_secs_f64());
        stats
    }
}
