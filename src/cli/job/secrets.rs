//! Keeps passwords and keys out of sight: `${NAME}` in a job file's URLs comes from the environment.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use trilane::Url;

/// What is escaped in a login. One variable may hold the name, the colon and the password.
const IN_LOGIN: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');

/// The keys of a query whose values are escaped. Any other may hold a token that is escaped already.
const SECRET_KEYS: [&str; 8] =
    ["passphrase", "streamid", "pass", "password", "pwd", "user", "username", "usr"];
/// What is escaped in those: only what would end a value or change it, here or at the server, since
/// some cameras decode nothing.
const IN_QUERY: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'&')
    .add(b'+')
    .add(b',')
    .add(b'/')
    .add(b'?')
    .add(b'[');

/// A word of the command line with no secret in it. A URL there may have spaces.
pub fn shown(word: &str) -> String {
    match word.split_once("://") {
        Some((before, url)) => format!(
            "{before}{}",
            Url::redact(&format!("://{}", url.replace(char::is_whitespace, "%20")))
        ),
        None => word.into(),
    }
}

/// Fills in a URL, or a `text` that is one variable and nothing else. A file's name stays as it is.
pub fn fill_in(text: &str, variable: impl Fn(&str) -> Option<String>) -> Result<String, String> {
    let is_one = text.starts_with("${") && text.find('}') == Some(text.len() - 1);
    if Url::new(text).is_none() && !is_one {
        return Ok(text.into());
    }
    replace(text, variable)
}

/// Fills in the URLs among an effect's arguments. What `text` draws stays as it is.
pub fn fill_in_effect(
    spec: &str,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<String, String> {
    let is_text = spec.get(..5).is_some_and(|name| name.eq_ignore_ascii_case("text:"));
    let mut values = spec.match_indices([':', '=', '"']).map(|(at, _)| at + 1);
    match values.find(|at| Url::new(&spec[*at..]).is_some()) {
        Some(at) if !is_text => Ok(spec[..at].to_owned() + &replace(&spec[at..], variable)?),
        _ => Ok(spec.into()),
    }
}

/// Whether the last URL in `text` ends within the value of one of the [`SECRET_KEYS`].
fn ends_in_secret(text: &str) -> bool {
    let url = text.rsplit("://").next().unwrap_or_default();
    let option =
        url.split_once('?').and_then(|(_, query)| query.rsplit('&').next()?.split_once('='));
    option.is_some_and(|(key, _)| SECRET_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key)))
}

fn replace(text: &str, variable: impl Fn(&str) -> Option<String>) -> Result<String, String> {
    let (mut done, mut rest, mut is_before_path) = (String::new(), text, true);
    while let Some((before, after)) = rest.split_once("${") {
        let (name, after) = after.split_once('}').ok_or("has a ${ with no }")?;
        let value = variable(name).filter(|value| !value.is_empty());
        let value =
            value.ok_or(format!("needs the environment variable {name}, which is not set"))?;
        is_before_path = match before.rsplit_once("://") {
            Some((_, address)) => !address.contains(['/', '?']),
            None => is_before_path && !before.contains(['/', '?']),
        };
        let is_login =
            is_before_path && after.split(['/', '?']).next().is_some_and(|host| host.contains('@'));
        done += before;
        match is_login.then_some(IN_LOGIN).or(ends_in_secret(&done).then_some(IN_QUERY)) {
            Some(escaped) => done.extend(utf8_percent_encode(&value, escaped)),
            None => done += &value,
        }
        rest = after;
    }
    Ok(done + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_urls_are_filled_in_and_only_a_login_or_a_secret_option_is_escaped() {
        let fill = |text| fill_in(text, |name| (name == "A").then(|| "p@/${A}".into()));
        assert_eq!(
            fill("rtsp://me:${A}@cam/${A}@").unwrap(),
            "rtsp://me:p%40%2F%24%7BA%7D@cam/p@/${A}@"
        );
        assert_eq!(
            fill("srt://a:1?streamid=read:${A}&token=${A}&${A}").unwrap(),
            "srt://a:1?streamid=read:p@%2F${A}&token=p@/${A}&p@/${A}"
        );
        assert_eq!(fill("${A}").unwrap(), "p@/${A}");
        assert_eq!(fill("${A}.mp4").unwrap(), "${A}.mp4");
        assert!(fill("srt://a:1?passphrase=${B}").unwrap_err().contains("variable B"));
        assert!(fill("srt://a:1?passphrase=${A").is_err());
    }

    #[test]
    fn an_effect_has_its_urls_filled_in_but_not_its_name_or_its_text() {
        let fill = |spec| fill_in_effect(spec, |_| Some("p@".into())).unwrap();
        assert_eq!(
            fill("${A}.fs:a=rtmp://cam/${A},b=\"rtsp://me:${A}@cam\""),
            "${A}.fs:a=rtmp://cam/p@,b=\"rtsp://me:p%40@cam\""
        );
        for spec in ["overlay:${A}.png", "Text:http://a/${A}", "text:text=http://a/${A}"] {
            assert_eq!(fill(spec), spec);
        }
    }
}
