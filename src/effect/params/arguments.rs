//! The `KEY=VALUE,...` after an effect's name.

use super::Header;
use crate::{
    error::{Result, bail, excerpt},
    url::Url,
};

const QUOTE_URL: &str =
    "expected KEY=VALUE after the URL; put one that has a comma in double quotes";

/// A `KEY=VALUE` of the user's. The key may be left out for the first parameter.
pub(crate) type Argument = (Option<String>, String);

/// A comma or an equals sign between brackets or double quotes belongs to the value.
pub(crate) fn split(list: &str) -> Result<Vec<Argument>> {
    let outside = |wanted: char| {
        let mut closer = None;
        move |c: char| {
            let was_outside = closer.is_none();
            closer = match (closer, c) {
                (None, '[') => Some(']'),
                (None, '"') => Some('"'),
                _ => closer.filter(|closer| *closer != c),
            };
            was_outside && c == wanted
        }
    };
    let value = |text: &str| text.trim().trim_matches('"').to_owned();
    let items: Vec<_> =
        list.split(outside(',')).map(str::trim).filter(|item| !item.is_empty()).collect();
    // What follows the comma may be the rest of a password, so no message may quote it.
    if items.len() > 1
        && items.iter().any(|item| Url::redact(item).ends_with("://***") && !item.contains('@'))
    {
        bail!(Usage, "{QUOTE_URL}");
    }
    let argument = |(position, item): (usize, &str)| match item.split_once(outside('=')) {
        // A URL's query has equals signs of its own, and so has `screen:pointer=false`.
        Some((key, text)) if !key.contains("://") && !key.starts_with("screen:") => {
            Ok((Some(key.trim().to_owned()), value(text)))
        }
        _ if position == 0 => Ok((None, value(item))),
        _ if list.contains("://") => bail!(Usage, "{QUOTE_URL}"),
        _ => bail!(Usage, "expected KEY=VALUE, not {}; decimals take a point", excerpt(item)),
    };
    items.into_iter().enumerate().map(argument).collect()
}

/// For an effect whose first parameter is free text. That needs no quotes: it has all up to the
/// first comma that a `KEY=` follows.
pub(crate) fn split_after_text(list: &str, header: &Header) -> Result<Vec<Argument>> {
    let has_known_key = |rest: &str| {
        rest.split_once('=').is_some_and(|(key, _)| header.index_of(key.trim()).is_ok())
    };
    // A slip in a key is to be an error, and not to go on air.
    let has_key = |rest: &str| {
        let key = rest.split(|c: char| !c.is_ascii_alphabetic() && !"-_".contains(c)).next();
        key.is_some_and(|key| key.len() > 1 && rest[key.len()..].starts_with('='))
    };
    let quoted = list.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    let keyed = list.match_indices(',').map(|(at, _)| list.split_at(at));
    let mut keyed = keyed.filter(|(_, rest)| has_key(&rest[1..]) || has_known_key(&rest[1..]));
    let (text, rest) = match quoted {
        Some(parts @ (_, rest))
            if rest.is_empty() || rest.starts_with(',') && rest.contains('=') =>
        {
            parts
        }
        _ if has_known_key(list) => return split(list),
        _ => keyed.next().unwrap_or((list, "")),
    };
    Ok([vec![(None, text.into())], split(rest)?].concat())
}
