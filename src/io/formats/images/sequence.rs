//! File names with a number in them: `%04d`, or `%d` before anything but a letter.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Path, PathBuf},
};

use super::kind;
use crate::files::extension;

#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    folder: PathBuf,
    before: Vec<u8>,
    digits: usize,
    after: Vec<u8>,
}

impl Sequence {
    /// `None` if `path` is just a name: it has no such mark or several, or a file has that very name.
    pub fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.as_bytes();
        let mut marks = (0..name.len()).filter_map(|at| match &name[at..] {
            [b'%', b'0', digits @ b'1'..=b'9', b'd', after @ ..] => {
                Some((at, usize::from(digits - b'0'), after))
            }
            [b'%', b'd', after @ ..] if !after.first().is_some_and(u8::is_ascii_alphabetic) => {
                Some((at, 1, after))
            }
            _ => None,
        });
        let (at, digits, after) =
            marks.next().filter(|_| marks.next().is_none() && !path.exists())?;
        Some(Self {
            folder: path.parent()?.into(),
            before: name[..at].into(),
            digits,
            after: after.into(),
        })
    }

    pub fn path(&self, number: u64) -> PathBuf {
        let number = format!("{number:0digits$}", digits = self.digits);
        self.folder
            .join(OsString::from_vec([&self.before, number.as_bytes(), &self.after].concat()))
    }

    /// The numbers whose files exist, in order.
    pub fn present(&self) -> Vec<u64> {
        let number = |name: OsString| {
            let digits = name.as_bytes().strip_prefix(&*self.before)?.strip_suffix(&*self.after)?;
            let number = str::from_utf8(digits).ok()?.parse().ok()?;
            (self.path(number).file_name() == Some(&name)).then_some(number)
        };
        let entries = Path::new(".").join(&self.folder).read_dir().into_iter().flatten().flatten();
        let mut numbers: Vec<_> = entries.filter_map(|entry| number(entry.file_name())).collect();
        numbers.sort_unstable();
        numbers
    }

    /// The existing files that `path` stands for, or else `path` itself.
    pub fn files(path: &Path) -> Vec<PathBuf> {
        let sequence = Self::parse(path).filter(|_| kind(&extension(path)).is_some());
        let present = sequence.iter().flat_map(|sequence| {
            sequence.present().into_iter().map(|number| sequence.path(number))
        });
        present.chain([path.into()]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lone_mark_makes_a_sequence() {
        let seventh = |name: &str| Sequence::parse(name.as_ref()).map(|sequence| sequence.path(7));
        assert_eq!(seventh("50%/a%03db.png"), Some("50%/a007b.png".into()));
        assert_eq!(seventh("%d.png"), Some("7.png".into()));
        for name in ["100%done.png", "my%20dog.png", "%d/a.png", "%d-%d.png", "%.png", "%s.png"] {
            assert_eq!(seventh(name), None, "{name}");
        }
    }
}
