//! The names of a recording's segments, from a pattern such as `cam-%Y%m%d-%H%M%S.mkv`.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Path, PathBuf},
};

use chrono::{DateTime, Local, format::StrftimeItems};

use crate::error::{Result, bail, excerpt};

#[derive(Clone, Debug)]
enum Piece {
    Text(Vec<u8>),
    /// One of `strftime`'s fields.
    Time(String),
    /// `%03d`, with its digits. A plain `%d` is the day.
    Number(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Names(Vec<Piece>);

impl Names {
    pub fn parse(pattern: &Path) -> Result<Self> {
        let (mut rest, mut pieces) = (pattern.as_os_str().as_bytes(), Vec::new());
        while !rest.is_empty() {
            let (piece, length) = match rest {
                [b'%', b'%', ..] => (Piece::Text(b"%".into()), 2),
                [b'%', b'0', digits @ b'1'..=b'9', b'd', ..] => {
                    (Piece::Number((digits - b'0').into()), 4)
                }
                [b'%', ..] => {
                    let length = rest
                        .iter()
                        .position(u8::is_ascii_alphabetic)
                        .map_or(rest.len(), |at| at + 1);
                    let field = String::from_utf8_lossy(&rest[..length]).into_owned();
                    if StrftimeItems::new(&field).parse().is_err() || field.contains('#') {
                        bail!(
                            Usage,
                            "{} in {} is no field of strftime; {HINT}write %% for a percent sign",
                            excerpt(&field),
                            pattern.display()
                        );
                    }
                    (Piece::Time(field), length)
                }
                _ => {
                    let length = rest.iter().position(|byte| *byte == b'%').unwrap_or(rest.len());
                    (Piece::Text(rest[..length].into()), length)
                }
            };
            pieces.push(piece);
            rest = &rest[length..];
        }
        if pieces.iter().all(|piece| matches!(piece, Piece::Text(_))) {
            bail!(
                Usage,
                "with {SEGMENT}, {} needs the time or a number in its name, as in cam-%Y%m%d-%H%M%S.mkv or cam-%03d.mkv",
                pattern.display()
            );
        }
        Ok(Self(pieces))
    }

    pub fn is_numbered(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::Number(_)))
    }

    /// For the segment with this `number`, which starts at `time`. A `copy` above 1 tells it from
    /// one that has the same name.
    pub fn path(&self, number: u64, time: DateTime<Local>, copy: u64) -> PathBuf {
        let bytes = self.0.iter().flat_map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Time(field) => time.format(field).to_string().into(),
            Piece::Number(digits) => format!("{number:0digits$}").into(),
        });
        let path = PathBuf::from(OsString::from_vec(bytes.collect()));
        let (Some(stem), Some(extension), 2..) = (path.file_stem(), path.extension(), copy) else {
            return path;
        };
        // An underscore sorts after the dot, so the files stay in order.
        path.with_file_name(
            [stem, format!("_{copy:03}.").as_ref(), extension].into_iter().collect::<OsString>(),
        )
    }
}

#[cfg(test)]
mod tests {
    use chrono::TimeZone;
    use proptest::{
        collection::vec,
        prelude::*,
        sample::select,
        test_runner::{Config, RngSeed},
    };

    use super::*;

    #[test]
    fn fields_numbers_and_percent_signs_are_told_apart() {
        let time = Local.with_ymd_and_hms(2031, 2, 3, 4, 5, 6).unwrap();
        let name = |pattern: &str, copy| {
            Names::parse(pattern.as_ref()).map(|names| names.path(7, time, copy))
        };
        assert_eq!(
            name("%Y/%-m%d-%H%M%S 9%%.mkv", 1).unwrap(),
            Path::new("2031/203-040506 9%.mkv")
        );
        assert_eq!(name("%d-%03d.mkv", 2).unwrap(), Path::new("03-007_002.mkv"));
        for bad in ["plain.mkv", "100%%.mkv", "%Q.mkv", "50%.mkv", "%#z.mkv", "a%"] {
            assert!(name(bad, 1).is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_pattern_is_refused_or_gives_a_name_for_each_copy(
            bytes in vec(select(&b"%%%%03dYzfs.:-_#+E/\xff"[..]), 0..9),
        ) {
            let pattern = OsString::from_vec([&bytes[..], b" a.mkv"].concat());
            if let Ok(names) = Names::parse(pattern.as_ref()) {
                let time = Local.timestamp_opt(1 << 31, 0).unwrap();
                prop_assert_ne!(names.path(1, time, 1), names.path(1, time, 2));
            }
        }
    }
}
