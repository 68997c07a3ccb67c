//! Why a connection failed, in plain words.
//!
//! FFmpeg's result codes tell few causes apart, so its log is searched too. The log is never quoted,
//! since it has whole URLs in it, and a server may echo a stream key.

use std::{fmt, time::Duration};

use ffmpeg_next as av;

use crate::{message::message, url::Protocol};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    Malformed,
    Unsupported(&'static str),
    /// With whose certificate it is.
    Unverifiable(&'static str),
    /// Why one cannot be sent as it is.
    Secret(&'static str),
    Host,
    Unreachable,
    Port,
    PortTaken,
    Silent(Duration),
    Certificate,
    Handshake,
    Password,
    Path,
    /// An RTSP server does not take TCP, or does not take UDP.
    Transport,
    /// The server has said no, and not why.
    Refused,
    /// It has taken a stream, and then ended it.
    HungUp,
    NoFrame,
    Closed,
    Changed,
    /// A playlist names a range of a file, and the server sends all of it.
    NoRanges,
    Format,
    /// We have stopped waiting.
    Cancelled,
    Unanswered,
    Other(String),
}

impl Failure {
    /// `log` is what FFmpeg said meanwhile.
    pub(super) fn new(cause: av::Error, log: &str, protocol: Protocol, waited: Duration) -> Self {
        use av::Error as Code;
        let log = log.to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| log.contains(phrase));
        match cause {
            _ if says(&["failed to resolve hostname", "getaddrinfo("]) => Self::Host,
            _ if says(&["peer certificate", "certificate verify", "certificate's owner"]) => {
                Self::Certificate
            }
            _ if says(&["461 unsupported"]) => Self::Transport,
            Code::Other { errno: libc::EPROTONOSUPPORT } => Self::Transport,
            Code::HttpUnauthorized | Code::HttpForbidden => Self::Password,
            Code::HttpNotFound => Self::Path,
            // Some RTSP servers answer so for a path that they do not know.
            Code::HttpBadRequest if protocol == Protocol::Rtsp => Self::Path,
            Code::HttpBadRequest | Code::HttpOther4xx => Self::Refused,
            _ if says(&["incorrect username", "no credentials set", "authentication failed"]) => {
                Self::Password
            }
            _ if says(&["no stream is available", "not configured", "not found", "no such"]) => {
                Self::Path
            }
            _ if says(&["server error:"]) => Self::Refused,
            _ if says(&["port missing", "invalid port"]) => Self::Malformed,
            Code::Other { errno: libc::ECONNREFUSED } => Self::Port,
            Code::Other { errno: libc::EADDRINUSE } => Self::PortTaken,
            Code::Other { errno: libc::EHOSTUNREACH | libc::ENETUNREACH } => Self::Unreachable,
            Code::Other { errno: libc::ETIMEDOUT } => Self::Silent(waited),
            _ if says(&["tls packet", "tls fatal", "ssl routines", "error:0a"]) => Self::Handshake,
            Code::Eof | Code::Other { errno: libc::EPIPE | libc::ECONNRESET | libc::EIO } => {
                Self::Closed
            }
            _ if says(&["not on whitelist"]) => Self::Format,
            Code::InvalidData => Self::Format,
            _ => Self::Other(cause.to_string()),
        }
    }

    /// Whether it is what a server that is down for now would cause.
    pub fn may_pass(&self) -> bool {
        matches!(
            self,
            Self::Host
                | Self::Unreachable
                | Self::Port
                | Self::Silent(_)
                | Self::Closed
                | Self::Other(_)
        )
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => {
                "its host or port is missing or malformed; in a password, write / ? # as %2F %3F %23"
            }
            Self::Unsupported(scheme) => return write!(f, "this FFmpeg was built without {scheme}"),
            Self::Secret(cause) => cause,
            Self::Unverifiable(server) => {
                return message!("this FFmpeg cannot check the certificate of {server}; {HINT}use a newer one, or do without the check by {NO_VERIFY}").fmt(f)
            }
            Self::Host => "no host has that name",
            Self::Unreachable => "there is no route to that host",
            Self::Port => "nothing listens on that port",
            Self::PortTaken => "another program listens on that port",
            Self::Silent(time) => return write!(f, "it has been silent for {:.1} s", time.as_secs_f64()),
            Self::Certificate => {
                return message!("its TLS certificate is not trusted, or is for another host; {HINT}trust it by {CA_FILE}, or do without the check by {NO_VERIFY}").fmt(f)
            }
            Self::Handshake => "TLS has failed; that port may be one without TLS",
            Self::Password => "the server refuses the user name, password or token",
            Self::Path => "the server has nothing at that path",
            Self::Transport => return message!("the server does not take this transport; {HINT}try {RTSP_TRANSPORT} with the other of tcp and udp").fmt(f),
            Self::Refused => "the server refuses it; check the path, the stream key and the password",
            Self::HungUp => "the server hung up soon after the start, as it may for a wrong path, stream key or password",
            Self::NoFrame => "it had taken no frame when the run ended",
            Self::Closed => "the other end has closed the connection",
            Self::Changed => "the file has changed on the server",
            Self::NoRanges => "the playlist names ranges of a file, and the server takes no ranges",
            Self::Format => "it sends no video that can be read, or a playlist that leads elsewhere",
            Self::Cancelled => "the run has ended",
            Self::Unanswered => "it had not answered when the run ended",
            Self::Other(cause) => cause,
        })
    }
}

impl std::error::Error for Failure {}
