//! What the readers of LUTs in text have in common.

use super::step::MAX_MAGNITUDE;
use crate::error::excerpt;

/// On failure, the line and the cause.
pub(super) type Parsed<T> = Result<T, (usize, String)>;

/// Each line that has more than a comment, with its number.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Tools from DOS end a file with Ctrl-Z.
    let is_blank = |c: char| c.is_whitespace() || c == '\x1a';
    let bare = text
        .lines()
        .map(move |line| line.split('#').next().unwrap_or_default().trim_matches(is_blank));
    (1..).zip(bare).filter(|(_, line)| !line.is_empty())
}

pub(super) fn size(text: &str, max: usize) -> Result<usize, String> {
    let size = text.trim().parse().ok().filter(|size| (2..=max).contains(size));
    size.ok_or_else(|| format!("the size must be 2 to {max}, not {}", excerpt(text.trim())))
}

pub(super) fn number(word: &str) -> Result<f32, String> {
    match word.parse::<f32>() {
        Ok(number) if number.abs() <= MAX_MAGNITUDE => Ok(number),
        Ok(_) => Err(format!("{} is not a number from -1e30 to 1e30", excerpt(word))),
        Err(_) if word.contains(',') => Err(format!(
            "{} has a comma; decimals take a point, and spaces part numbers",
            excerpt(word)
        )),
        Err(_) => Err(format!("{} is not a number", excerpt(word))),
    }
}

pub(super) fn numbers<const N: usize>(text: &str) -> Result<[f32; N], String> {
    let miscounted = || {
        format!(
            "expected {N} number{}, not {}",
            if N == 1 { "" } else { "s" },
            excerpt(text.trim())
        )
    };
    let (mut words, mut values) = (text.split_whitespace(), [0.0_f32; N]);
    for value in &mut values {
        *value = number(words.next().ok_or_else(miscounted)?)?;
    }
    words.next().map_or(Ok(values), |_| Err(miscounted()))
}

/// Fails unless a table has as many rows as its size calls for.
pub(super) fn check_rows(found: usize, expected: usize) -> Result<(), String> {
    match found == expected {
        true => Ok(()),
        false => Err(format!("the table has {found} rows, but its size calls for {expected}")),
    }
}
