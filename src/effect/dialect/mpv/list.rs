//! A list of shaders as mpv's `glsl-shaders` has it: `~~/shaders/a.glsl:~~/shaders/b.glsl`.

use std::{
    env::var_os,
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

/// What may come along when a list is copied from `mpv.conf` or from a command line.
const KEYS: [&str; 6] = ["--", "glsl-shaders", "glsl-shader", "-append", "-set", "="];

/// The files of `spec` and the arguments after them, if it is in mpv's spelling. One file with an
/// ordinary path is not.
pub(crate) fn split(spec: &[u8]) -> Option<(Vec<PathBuf>, &[u8])> {
    let bare =
        KEYS.iter().fold(spec, |rest, key| rest.strip_prefix(key.as_bytes()).unwrap_or(rest));
    let has_key = bare.len() < spec.len() && spec[spec.len() - bare.len() - 1] == b'=';
    let (mut names, mut rest) = (Vec::new(), if has_key { bare } else { spec });
    // Windows parts the names with semicolons.
    for item in rest.split(|byte| b":;".contains(byte)) {
        let name = item.trim_ascii();
        let name = name.strip_prefix(b"\"").unwrap_or(name);
        let name = Path::new(OsStr::from_bytes(name.strip_suffix(b"\"").unwrap_or(name)));
        let extension = name.extension().unwrap_or_default();
        if item.contains(&b'=')
            || !["glsl", "hook"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        {
            break;
        }
        names.push(name);
        rest = rest.get(item.len() + 1..).unwrap_or_default();
    }
    let is_mpvs = names.len() > 1 || has_key || expanded(names.first()?) != names[0];
    (is_mpvs && !names.is_empty()).then(|| (names.into_iter().map(expanded).collect(), rest))
}

/// `~~/` and `~~home/` are mpv's own folder, and `~/` is the user's.
fn expanded(path: &Path) -> PathBuf {
    let variable = |name| var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let home = variable("HOME").unwrap_or_default();
    if let Ok(rest) = path.strip_prefix("~") {
        return home.join(rest);
    }
    let Ok(rest) = path.strip_prefix("~~").or_else(|_| path.strip_prefix("~~home")) else {
        return path.into();
    };
    let usual = variable("XDG_CONFIG_HOME").unwrap_or_else(|| home.join(".config")).join("mpv");
    let older = Some(home.join(".mpv")).filter(|older| older.exists() && !usual.exists());
    variable("MPV_HOME").or(older).unwrap_or(usual).join(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_read_as_it_is_pasted() {
        for spec in [
            "a.glsl:b c.hook:x=1.glsl",
            "a.glsl; b c.hook:x=1.glsl",
            r#"--glsl-shaders="a.glsl:b c.hook":x=1.glsl"#,
        ] {
            let expected = (vec!["a.glsl".into(), "b c.hook".into()], &b"x=1.glsl"[..]);
            assert_eq!(split(spec.as_bytes()), Some(expected), "{spec}");
        }
        for spec in ["", "a.glsl", "a.glsl:0.5", "a:b.glsl", "blur", "glsl-shaders=", "-set.glsl"] {
            assert_eq!(split(spec.as_bytes()), None, "{spec}");
        }
    }
}
