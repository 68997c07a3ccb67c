//! What the user says about connections.

use std::{path::PathBuf, time::Duration};

use crate::names::named_enum;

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

/// How to connect to a [`Url`](crate::Url).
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
