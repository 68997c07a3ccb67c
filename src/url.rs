//! URLs, which are never shown whole.
//!
//! A secret can be anywhere in one: a password before the host, a stream key or a camera's password
//! in the path, a passphrase or a token in the query. So only the scheme, the host and the port are
//! shown, and `rtmp://me:pw@live.example:1935/app/key` prints as `rtmp://live.example:1935/***`.

use std::fmt;

const HIDDEN: &str = "***";

/// A scheme, without the `s` that says TLS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Http,
    Rtmp,
    Rtsp,
    Srt,
    Udp,
}

const SCHEMES: [(&str, Protocol); 8] = [
    ("http", Protocol::Http),
    ("https", Protocol::Http),
    ("rtmp", Protocol::Rtmp),
    ("rtmps", Protocol::Rtmp),
    ("rtsp", Protocol::Rtsp),
    ("rtsps", Protocol::Rtsp),
    ("srt", Protocol::Srt),
    ("udp", Protocol::Udp),
];

/// The address of a stream or of a remote file. `Display` and `Debug` leave out all that may be secret.
#[derive(Clone, PartialEq, Eq)]
pub struct Url {
    scheme: &'static str,
    protocol: Protocol,
    /// What follows the `://`.
    rest: String,
}

/// The host and the port in `rest`, and what follows them. It is `None` if they cannot be told from a
/// password, as when that has a `/` in it.
fn address(rest: &str) -> Option<(&str, &str)> {
    let (authority, after) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let address = authority.rsplit('@').next()?;
    let port = address.rsplit(']').next()?.split_once(':').map(|(_, port)| port);
    let is_sure = port.is_none_or(|port| port.parse::<u16>().is_ok())
        && !(authority.contains(':') && after.contains('@'));
    is_sure.then_some((address, after))
}

fn shown(rest: &str) -> String {
    match address(rest) {
        Some((address, "" | "/")) => address.into(),
        Some((address, _)) => format!("{address}/{HIDDEN}"),
        None => HIDDEN.into(),
    }
}

/// `text` up to the first `://`, and what follows. After one of our schemes, a single slash counts too:
/// the URL is mistyped, but its password is not.
fn split_at_address(text: &str) -> Option<(&str, &str)> {
    text.match_indices(":/").find_map(|(at, _)| {
        let scheme = text[..at].rsplit(|c: char| !c.is_ascii_alphabetic()).next()?;
        match text[at..].starts_with("://") {
            true => Some(text.split_at(at + 3)),
            false => known(scheme).map(|_| text.split_at(at + 2)),
        }
    })
}

fn known(scheme: &str) -> Option<(&'static str, Protocol)> {
    SCHEMES.into_iter().find(|known| known.0.eq_ignore_ascii_case(scheme))
}

impl Url {
    /// It is `None` unless `text` starts with `rtsp://`, `rtmp://`, `http://`, one of those with an
    /// `s` for TLS, `srt://` or `udp://`.
    pub fn new(text: &str) -> Option<Self> {
        let (given, rest) = text.split_once("://")?;
        let (scheme, protocol) = known(given)?;
        Some(Self { scheme, protocol, rest: rest.into() })
    }

    /// `text` with each URL in it cut down to what may be shown. One in quotes runs to the last such
    /// quote of its line, and any other to the next space.
    pub fn redact(text: &str) -> String {
        let (mut done, mut rest) = (String::new(), text);
        while let Some((before, after)) = split_at_address(rest) {
            let line = after.lines().next().unwrap_or_default();
            let word = before.rsplit(char::is_whitespace).next().unwrap_or_default();
            let quote = word.chars().next().filter(|first| "'\"`".contains(*first));
            let end = quote.and_then(|quote| line.rfind(quote));
            let end = end.or(line.find(char::is_whitespace)).unwrap_or(line.len());
            // One that is already cut down keeps the punctuation after it.
            let url = after[..end].trim_end_matches([':', ';', ',', '.', ')']);
            done += &format!("{before}{}", shown(url));
            rest = &after[url.len()..];
        }
        done + rest
    }
}

impl Url {
    pub(crate) fn protocol(&self) -> Protocol {
        self.protocol
    }

    pub(crate) fn scheme(&self) -> &'static str {
        self.scheme
    }

    pub(crate) fn with_secrets(&self) -> String {
        format!("{}://{}", self.scheme, self.rest)
    }

    /// Without the port, and the brackets of IPv6.
    pub(crate) fn host(&self) -> Option<&str> {
        let (address, _) = address(&self.rest)?;
        let bracketed = address.strip_prefix('[').and_then(|inner| inner.split(']').next());
        bracketed.or(address.split(':').next())
    }

    /// Whether the other end connects to us.
    pub(crate) fn listens(&self) -> bool {
        self.protocol == Protocol::Srt
            && self.rest.split(['?', '&']).any(|option| option == "mode=listener")
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme, shown(&self.rest))
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{
        collection::vec,
        prelude::*,
        sample::select,
        test_runner::{Config, RngSeed},
    };

    use super::*;

    #[test]
    fn only_the_scheme_the_host_and_the_port_are_shown() {
        for (text, wanted) in [
            ("RTSP://me:pw@cam:554/user=me_password=pw", "rtsp://cam:554/***"),
            ("rtmps://live.example/app/key", "rtmps://live.example/***"),
            ("srt://[::1]:9000?passphrase=pw", "srt://[::1]:9000/***"),
            ("http://me:p@w@cam/", "http://cam"),
            ("udp://239.0.0.1:5000", "udp://239.0.0.1:5000"),
            ("rtsp://me:p/w@cam/live", "rtsp://***"),
            ("rtsp://me:12#w@cam/live", "rtsp://***"),
            ("rtsp://me:p@w/w@cam/live", "rtsp://***"),
            ("rtsp://me:pw", "rtsp://***"),
        ] {
            let url = Url::new(text).unwrap();
            assert_eq!([url.to_string(), format!("{url:?}")], [wanted; 2]);
        }
        assert!(Url::new("./rtsp://cam").or(Url::new("clip.mp4")).is_none());
    }

    #[test]
    fn urls_are_found_in_any_text_and_a_second_pass_changes_nothing() {
        for (text, wanted) in [
            (
                "no ftp://me:pw@a/b, nor rtsp://c:1/key: ok",
                "no ftp://a/***, nor rtsp://c:1/***: ok",
            ),
            ("bad 'overlay:rtsp://me:p w@cam/x' here", "bad 'overlay:rtsp://cam/***' here"),
            ("no RTSP:/me:pw@cam/x, lut:/a/b", "no RTSP:/cam/***, lut:/a/b"),
            ("udp://a:5; srt://***\nend ://", "udp://a:5; srt://***\nend ://"),
        ] {
            assert_eq!([Url::redact(text), Url::redact(wanted)], [wanted; 2]);
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() })]

        #[test]
        fn no_password_path_or_query_is_shown_whatever_else_it_holds(
            marks in vec(select(&["/", "?", "#", "@", ":", "[", "]", "1", "é", "://", "%"][..]), 0..5),
            form in select(&["rtsp://me:{}@cam/a", "rtmp://cam/{}", "srt://cam:1?key={}"][..]),
        ) {
            let text = form.replace("{}", &format!("SECRET{}", marks.join("SECRET")));
            let shown = [Url::new(&text).unwrap().to_string(), Url::redact(&text)].concat();
            prop_assert!(!shown.contains("SECRET"), "{text} gives {shown}");
        }
    }
}
