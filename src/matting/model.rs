//! The default model: where it is stored, and fetching it on request.

use std::{
    env,
    ffi::OsStr,
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::{
    error::{Result, bail, error},
    url::Url,
};

/// MediaPipe's selfie segmentation for frames that are wider than high. Its licence is Apache 2.0.
const NAME: &str = "selfie_segmentation_landscape.tflite";
const PUBLISHED_AT: &str = "https://storage.googleapis.com/mediapipe-assets/selfie_segmentation_landscape.tflite?generation=1683332561312022";
const SHA256: &str = "a77d03f4659b9f6b6c1f5106947bf40e99d7655094b6527f214ea7d451106edd";
const BYTES: u64 = 250_145;

/// Programs that write a URL's content to their standard output, and give up in time.
const DOWNLOADERS: [&[&str]; 2] = [
    &["curl", "--fail", "--silent", "--show-error", "--location", "--max-time", "120", "--"],
    &["wget", "--no-verbose", "--timeout=40", "--tries=2", "--output-document=-", "--"],
];

fn path() -> Result<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let data = folder("XDG_DATA_HOME").or_else(|| Some(folder("HOME")?.join(".local/share")));
    let data = data.ok_or_else(|| {
        error!(Effect, "there is no folder for models; {HINT}set HOME, or add model=FILE")
    })?;
    Ok(data.join("trilane/models").join(NAME))
}

/// It reads one byte more than the model has at most, which is enough to tell it from another file.
fn read_start(from: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.take(BYTES + 1).read_to_end(&mut bytes).map(|_| bytes)
}

fn is_genuine(bytes: &[u8]) -> bool {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect::<String>() == SHA256
}

pub(super) fn installed_model() -> Result<PathBuf> {
    let path = path()?;
    match path.is_file().then(|| File::open(&path).and_then(read_start)) {
        Some(Ok(bytes)) if is_genuine(&bytes) => Ok(path),
        Some(Ok(_)) => {
            bail!(Effect, "{} is damaged; {HINT}{INSTALL_MODEL} fetches it again", path.display())
        }
        Some(Err(cause)) => bail!(Effect, cause => "cannot read {}: {cause}", path.display()),
        None => bail!(
            Effect,
            "it needs a model, and none is installed; {HINT}{INSTALL_MODEL} fetches one of 250 kB, or add model=FILE"
        ),
    }
}

/// Installs the model that `background` uses by default, and gives its path. Nothing else fetches it.
///
/// It comes `from` a file or an HTTP URL, or else from its publisher, by `curl` or `wget`. It is stored
/// in `$XDG_DATA_HOME/trilane/models` only if it has the known SHA-256. With no `from`, one that is
/// there already is kept.
pub fn install_model(from: Option<&OsStr>) -> Result<PathBuf> {
    if let (None, Ok(path)) = (from, installed_model()) {
        return Ok(path);
    }
    let (from, path) = (from.unwrap_or(PUBLISHED_AT.as_ref()), path()?);
    let url = from.to_str().filter(|url| url.starts_with("https://") || url.starts_with("http://"));
    let name = Url::redact(&from.to_string_lossy());
    let bytes = url.map_or_else(|| File::open(from).and_then(read_start), download);
    let bytes = bytes.map_err(|cause| error!(Input, cause => "cannot get {name}: {cause}"))?;
    if !is_genuine(&bytes) {
        bail!(
            Input,
            "{name} is not {NAME}, whose SHA-256 is {SHA256}; {HINT}use another model as background:model=FILE"
        );
    }
    store(&path, &bytes)
        .map_err(|cause| error!(Output, cause => "cannot write {}: {cause}", path.display()))?;
    Ok(path)
}

fn download(url: &str) -> io::Result<Vec<u8>> {
    let start = |words: &&[&str]| {
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).arg(url).stdin(Stdio::null());
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().ok()
    };
    let child = DOWNLOADERS.iter().find_map(start);
    let mut child = child.ok_or_else(|| io::Error::other("neither curl nor wget is installed"))?;
    // Closing the pipe ends a download that is too long.
    let bytes = read_start(child.stdout.take().expect("it is piped"))?;
    let ended = child.wait_with_output()?;
    if ended.status.success() || bytes.len() as u64 > BYTES {
        return Ok(bytes);
    }
    let log = String::from_utf8_lossy(&ended.stderr);
    Err(io::Error::other(Url::redact(log.lines().last().unwrap_or("the download failed"))))
}

/// Another process finds the whole file or none.
fn store(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().expect("the file is in a folder");
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
