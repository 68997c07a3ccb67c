//! URLs, which are never shown whole.
//!
//! A secret can be anywhere in one: a password before the host, a stream key or a camera's password
//! in the path, a passphrase or a token in the query. So only the scheme, the host and the port are
//! shown, and `rtmp://me:pw@live.example:1935/app/key` prints as `rtmp://live.example:1935/***`.

use std::{fmt, net::Ipv4Addr};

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

/// `text` up to where the first URL's address starts, and what follows. That is after a `://`, or after
/// one of our schemes and a slip of those: the URL is mistyped, but its password is not.
fn split_at_address(text: &str) -> Option<(&str, &str)> {
    const MARKS: [char; 4] = [':', ';', '/', '\\'];
    text.match_indices(MARKS).find_map(|(at, _)| {
        let (before, rest) = text.split_at(at);
        let after = rest.trim_start_matches(MARKS);
        let (marks, word) = (&rest[..rest.len() - after.len()], after.split(' ').next()?);
        let start = before.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let length = match marks {
            _ if marks.starts_with("://") => 3,
            _ if known(&before[start.len()..]).is_none() => return None,
            _ if marks.starts_with(":/") => marks.len(),
            // These are an extension and a folder.
            _ if start.ends_with('.') || marks == "/" => return None,
            _ if marks.len() > 1 || word.contains(['@', '/', '?']) => marks.len(),
            _ => return None,
        };
        Some(text.split_at(at + length))
    })
}

/// What may be shown of a `word` that is a URL with no scheme, if it has a login or a query. An effect
/// such as `overlay:logo@2x.png` or `blur:0@1:30` is none, and neither is a path from `/` or `.`.
fn shown_without_scheme(word: &str) -> Option<String> {
    let is_server = |text: &str| {
        let (address, after) = address(text)?;
        let (host, port) = address.rsplit_once(':').unwrap_or((address, ""));
        let is_name = host.starts_with(|c: char| c.is_alphabetic() || c == '[');
        (host.parse::<Ipv4Addr>().is_ok() || is_name && (after, port) != ("", "")).then_some(())
    };
    let login = word
        .match_indices('@')
        .map(|(at, _)| word.split_at(at))
        .rfind(|(login, server)| login.contains(':') && is_server(&server[1..]).is_some());
    let query = word.split_once('?').filter(|(server, query)| {
        server.contains(':') && query.contains('=') && is_server(server).is_some()
    });
    (!word.starts_with(['/', '.']) && login.or(query).is_some()).then(|| shown(word))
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
    /// quote of its line, and any other to the next space. So are those whose scheme is mistyped or
    /// missing, as far as they can be told from a file's name.
    pub fn redact(text: &str) -> String {
        let word = |piece: &str| {
            let word = piece.trim_end().trim_end_matches([':', ';', ',', '.', ')']);
            let word = word.trim_matches(['\'', '"', '`']);
            match shown_without_scheme(word).filter(|_| split_at_address(word).is_none()) {
                Some(shown) => piece.replacen(word, &shown, 1),
                None => piece.into(),
            }
        };
        Self::redact_after_schemes(text).split_inclusive(char::is_whitespace).map(word).collect()
    }

    fn redact_after_schemes(text: &str) -> String {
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

    pub(crate) fn has_tls(&self) -> bool {
        ["https", "rtmps", "rtsps"].contains(&self.scheme)
    }

    /// The user name and the password, as they are written.
    pub(crate) fn login(&self) -> Option<&str> {
        Some(self.rest.split(['/', '?', '#']).next()?.rsplit_once('@')?.0)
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
            ("no rtsp//me:pw@cam/x: sorry", "no rtsp//cam/***: sorry"),
            ("rtmp;//a/key rtsp:\\\\me:pw@cam rtmp:a/key", "rtmp;//a/*** rtsp:\\\\cam rtmp:a/***"),
            ("no 'me:pw@cam/x', me:p/w@10.0.0.1: ok", "no 'cam/***', ***: ok"),
            ("me:pw@cam:554 cam:9000?passphrase=pw", "cam:554 cam:9000/***"),
            ("udp://a:5; srt://***\nend ://", "udp://a:5; srt://***\nend ://"),
        ] {
            assert_eq!([Url::redact(text), Url::redact(wanted)], [wanted; 2]);
        }
    }

    #[test]
    fn files_and_effects_are_not_taken_for_urls() {
        let text = "overlay:logo@2x.png blur:0@1:30~8@2.5 a.srt:12/13 http/a.mp4 udp: no /mnt/smb:me@corp/a.mp4";
        assert_eq!(Url::redact(text), text);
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
