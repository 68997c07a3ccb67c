//! A URL as FFmpeg must get it, for its secrets to reach the server as they were meant.
//!
//! Ours are percent-encoded, and a `+` is a plus. FFmpeg agrees in the logins of RTSP and HTTP. It
//! takes RTMP's as it stands. In SRT's options it makes a space of a `+`, and 5.1 decodes nothing.

use std::ffi::CString;

use percent_encoding::percent_decode_str;

use super::Failure;
use crate::url::{Protocol, Url};

/// FFmpeg would cut these short without a word: RTMP's name and password each, and RTSP's login.
const MOST_RTMP_BYTES: usize = 49;
const MOST_RTSP_BYTES: usize = 127;
/// What libsrt takes.
const PASSPHRASE_BYTES: std::ops::RangeInclusive<usize> = 10..=79;

pub(super) struct Address {
    pub text: CString,
    /// What has been taken out of the URL.
    pub options: Vec<(&'static str, String)>,
}

impl Address {
    pub fn of(url: &Url) -> Result<Self, Failure> {
        let (mut text, mut options) = (url.with_secrets(), Vec::new());
        match (url.protocol(), url.login()) {
            (Protocol::Rtmp, Some(login)) => {
                text = text.replacen(&format!("//{login}@"), &format!("//{}@", plain(login)?), 1)
            }
            (Protocol::Rtsp, Some(login)) if login.len() > MOST_RTSP_BYTES => {
                return Err(Failure::Secret(
                    "FFmpeg takes at most 127 bytes for an RTSP login, with three for each that is escaped",
                ));
            }
            (Protocol::Srt, _) => text = take_options(&text, &mut options)?,
            _ => {}
        }
        Ok(Self { text: CString::new(text).map_err(|_| Failure::Malformed)?, options })
    }
}

fn decoded(text: &str) -> Result<String, Failure> {
    let text = percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains('\0'));
    text.map(String::from)
        .ok_or(Failure::Secret("a secret in it has a % that spells no text; write that as %25"))
}

/// An RTMP login with nothing escaped.
fn plain(login: &str) -> Result<String, Failure> {
    let login = decoded(login)?;
    let (name, password) = login.split_once(':').unwrap_or((&login, ""));
    if login.contains(['/', '?', '#']) || name.len().max(password.len()) > MOST_RTMP_BYTES {
        return Err(Failure::Secret(
            "FFmpeg takes no / ? or # in an RTMP user name or password, and at most 49 bytes for each",
        ));
    }
    Ok(login)
}

/// An SRT URL without its options that are text, which go into `options`.
fn take_options(url: &str, options: &mut Vec<(&'static str, String)>) -> Result<String, Failure> {
    let Some((server, query)) = url.split_once('?') else { return Ok(url.into()) };
    let mut others = Vec::new();
    for option in query.split('&') {
        match option.split_once('=') {
            Some(("streamid", id)) => options.push(("streamid", decoded(id)?)),
            Some(("passphrase", "")) => {}
            Some(("passphrase", phrase)) => match decoded(phrase)? {
                phrase if PASSPHRASE_BYTES.contains(&phrase.len()) => {
                    options.push(("passphrase", phrase))
                }
                _ => return Err(Failure::Secret("an SRT passphrase has 10 to 79 bytes")),
            },
            _ => others.push(option),
        }
    }
    Ok(if others.is_empty() { server.into() } else { format!("{server}?{}", others.join("&")) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_that_ffmpeg_would_change_is_refused() {
        let long = "x".repeat(50);
        for (text, cause) in [
            ("rtmp://me:a%2Fb@host/app".into(), "no / ? or #"),
            (format!("rtmps://me:{long}@host/app"), "at most 49"),
            (format!("rtsp://me:{long}{long}{long}@host"), "at most 127"),
            ("srt://host:1?passphrase=short".into(), "10 to 79"),
            ("srt://host:1?streamid=%ff".into(), "%25"),
            ("srt://host:1?streamid=%00".into(), "%25"),
        ] {
            let failure = Address::of(&Url::new(&text).unwrap()).err().unwrap();
            assert!(failure.to_string().contains(cause), "{text}: {failure}");
        }
    }
}
