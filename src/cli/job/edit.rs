//! Setting keys in a job file, while every other byte stays as it is.

use std::{
    fs::{self, Permissions},
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use toml::{Value, de::DeTable};
use trilane::{Overwrite, PendingFile};

use super::{file as job_file, text::Text};

pub struct JobEdit {
    /// With links followed, so that they stay links.
    path: PathBuf,
    text: Text,
}

impl JobEdit {
    /// Fails unless `path` is a writable job file, or could be made.
    pub fn open(path: &Path) -> Result<Self> {
        PendingFile::new(path, Overwrite::Replace)?;
        if !path.exists() {
            return Ok(Self { path: std::path::absolute(path)?, text: Text::default() });
        }
        job_file::check(path)?;
        Ok(Self { path: path.canonicalize()?, text: Text::read(path)? })
    }

    /// Replaces the file in one step, so that no failure leaves half of it.
    pub fn save(mut self, settings: &[(&str, Value)]) -> Result<()> {
        for (key, value) in settings {
            set(&mut self.text.content, key, value)?;
        }
        let replace = || {
            let folder = self.path.parent().unwrap_or(Path::new("/"));
            let old = fs::metadata(&self.path).ok().map(|old| old.permissions());
            let mut file = tempfile::Builder::new()
                .permissions(old.clone().unwrap_or(Permissions::from_mode(0o666)))
                .tempfile_in(folder)?;
            // This only adds what the umask has taken, and a share may refuse it.
            let _ = old.map(|old| file.as_file().set_permissions(old));
            file.write_all(&self.text.encode())?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(|cause| cause.error)
        };
        replace().with_context(|| format!("cannot write {}", self.path.display()))
    }
}

/// A new key goes at the end or, since it must not fall into a table, before the first of those.
fn set(text: &mut String, key: &str, value: &Value) -> Result<()> {
    let present = DeTable::parse(text)?.into_inner();
    if let Some(old) = present.get(key) {
        text.replace_range(old.span(), &value.to_string());
        return Ok(());
    }
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let line_of = |offset: usize| text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let lines = present.keys().map(|key| line_of(key.span().start));
    let first_table = lines.filter(|line| text[*line..].trim_start().starts_with('[')).min();
    // Blank lines and comments just above a table belong to it.
    let place = first_table.map(|mut place| {
        while place > 0
            && text[line_of(place - 1)..place].trim().chars().next().is_none_or(|c| c == '#')
        {
            place = line_of(place - 1);
        }
        place
    });
    if place.is_none() && !text.is_empty() && !text.ends_with('\n') {
        text.push_str(line_end);
    }
    text.insert_str(place.unwrap_or(text.len()), &format!("{key} = {value}{line_end}"));
    Ok(())
}
