//! FFmpeg's options for each protocol. They mean the same in its versions 5.1 to 9.

use std::{ffi::CString, net::IpAddr, ptr, sync::Once};

use ffmpeg_next::{Dictionary, ffi};

use super::{Failure, tls};
use crate::{
    av::string,
    meter::Direction,
    options::{NetworkOptions, RtspTransport},
    url::{Protocol, Url},
};

/// Formats that name other files or hosts. None is let in unless it is named below.
const LEADING_ELSEWHERE: [&str; 9] =
    ["concat", "dash", "hls", "imf", "rtp", "rtsp", "sap", "sdp", "vobsub"];
/// Seven packets of a transport stream, which is what fits an Ethernet frame.
const DATAGRAM_BYTES: &str = "1316";
/// The kernel would otherwise queue megabytes for a slow server, which is seconds of latency.
const SEND_BUFFER_BYTES: &str = "196608";
/// Room for a key frame that comes in one burst. The kernel may grant less.
const RECEIVE_BUFFER_BYTES: &str = "4194304";

/// The names of all demuxers that read only the bytes that they are given, with commas between them.
pub(crate) fn self_contained_formats() -> String {
    let mut place = ptr::null_mut();
    // SAFETY: FFmpeg keeps its place in `place`, and gives static formats with C strings.
    let next = || unsafe {
        ffi::av_demuxer_iterate(&mut place).as_ref().map(|format| string(format.name))
    };
    let names = std::iter::from_fn(next).filter(|name| !LEADING_ELSEWHERE.contains(&&**name));
    names.collect::<Vec<_>>().join(",")
}

/// Fails if this FFmpeg cannot do what `url` and `options` ask.
pub(super) fn check(url: &Url, options: &NetworkOptions) -> Result<(), Failure> {
    let scheme = CString::new(format!("{}:", url.scheme())).unwrap_or_default();
    // SAFETY: these are C strings.
    let is_known = unsafe {
        match url.protocol() {
            Protocol::Rtsp => !ffi::av_find_input_format(c"rtsp".as_ptr()).is_null(),
            _ => !ffi::avio_find_protocol_name(scheme.as_ptr()).is_null(),
        }
    };
    is_known.then_some(()).ok_or(Failure::Unsupported(url.scheme()))?;
    check_tls(url, options)
}

/// Fails if `url` has TLS, and its server would not be verified as `options` ask.
pub(super) fn check_tls(url: &Url, options: &NetworkOptions) -> Result<(), Failure> {
    match url.has_tls() && !options.no_verify {
        true => tls::check(url.protocol(), url.host()),
        false => Ok(()),
    }
}

/// Those options that TLS takes.
pub(super) fn of_tls(options: &NetworkOptions) -> Dictionary<'static> {
    let mut all = Dictionary::new();
    all.set("tls_verify", if options.no_verify { "0" } else { "1" });
    if let Some(file) = &options.ca_file {
        all.set("ca_file", &file.to_string_lossy());
    }
    all
}

/// libsrt has a log of its own, which prints.
fn hush_srt() {
    static ONCE: Once = Once::new();
    // SAFETY: this is the function's type in `srt/srt.h`. Level 0 lets no message through.
    ONCE.call_once(|| unsafe {
        let address = libc::dlsym(libc::RTLD_DEFAULT, c"srt_setloglevel".as_ptr());
        let set: Option<extern "C" fn(libc::c_int)> = std::mem::transmute(address);
        set.into_iter().for_each(|set| set(0));
    });
}

/// `timeout` is not among them: it has another unit in each protocol, and makes RTMP listen.
pub(super) fn of(url: &Url, direction: Direction, options: &NetworkOptions) -> Dictionary<'static> {
    let mut all = of_tls(options);
    all.set("rw_timeout", &options.timeout.as_micros().to_string());
    // None of these lists has `file`.
    let (protocols, specific): (_, &[_]) = match (url.protocol(), direction) {
        (Protocol::Http, _) => (
            "http,https,tcp,tls,httpproxy,crypto,data",
            &[
                // Each part of a playlist then has a connection of its own, whose failure is seen.
                ("http_persistent", "0"),
                ("http_multiple", "0"),
                ("icy", "0"),
                // A segment may have any name. That check keeps playlists from reading files, as
                // the lists of protocols and formats do here.
                ("extension_picky", "0"),
            ],
        ),
        (Protocol::Rtmp, Direction::In) => {
            ("rtmp,rtmps,tcp,tls,httpproxy", &[("rtmp_buffer", "0")])
        }
        (Protocol::Rtmp, Direction::Out) => (
            "rtmp,rtmps,tcp,tls,httpproxy",
            &[("tcp_nodelay", "1"), ("send_buffer_size", SEND_BUFFER_BYTES)],
        ),
        _ if url.scheme() == "rtsp" && options.rtsp_transport == RtspTransport::Udp => {
            ("tcp,tls,rtp,udp", &[("rtsp_transport", "udp"), ("buffer_size", RECEIVE_BUFFER_BYTES)])
        }
        // TCP is tried first, and UDP if the camera has only that.
        (Protocol::Rtsp, Direction::In) => (
            "tcp,tls,rtp,udp",
            &[("rtsp_flags", "prefer_tcp"), ("buffer_size", RECEIVE_BUFFER_BYTES)],
        ),
        (Protocol::Rtsp, Direction::Out) => ("tcp,tls,rtp", &[("rtsp_transport", "tcp")]),
        (Protocol::Srt, _) => ("srt", &[]),
        (Protocol::Udp, Direction::In) => {
            ("udp", &[("buffer_size", RECEIVE_BUFFER_BYTES), ("overrun_nonfatal", "1")])
        }
        (Protocol::Udp, Direction::Out) => ("udp", &[("pkt_size", DATAGRAM_BYTES)]),
    };
    // A server may redirect to TLS.
    let may_use_tls = options.no_verify || tls::check(url.protocol(), None).is_ok();
    let protocols = if may_use_tls { protocols.into() } else { protocols.replace(",tls", "") };
    all.set("protocol_whitelist", &protocols);
    specific.iter().for_each(|(key, value)| all.set(key, value));
    let is_loopback = |host: &&str| host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
    match url.protocol() {
        Protocol::Srt => hush_srt(),
        // FFmpeg would take datagrams from every network, whatever the host is.
        Protocol::Udp => {
            url.host().filter(is_loopback).into_iter().for_each(|host| all.set("localaddr", host))
        }
        _ => {}
    }
    let leading = match url.protocol() {
        Protocol::Http => ",hls",
        Protocol::Rtsp => ",rtsp",
        _ => "",
    };
    all.set("format_whitelist", &(self_contained_formats() + leading));
    all
}
