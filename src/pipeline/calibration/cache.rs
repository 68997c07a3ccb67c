//! Remembers each card's calibration: in the process, and in `$XDG_CACHE_HOME/trilane/gpus.json`.
//!
//! The file is only a cache. If it is missing, damaged or cannot be written, the card is measured.

use std::{
    collections::BTreeMap,
    env,
    fs::{self, File},
    io::{self, BufReader, Read, Write},
    path::{Path, PathBuf},
    sync::Mutex,
    time::{Instant, SystemTime},
};

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::{Calibration, probe::measure};
use crate::{
    gl::{Capabilities, Gpu},
    lock::lock,
    notice::Notices,
    pipeline::on_fresh_thread,
};

/// In seconds. So figures that were taken while the card was busy do not last for ever.
const LIFETIME: u64 = 30 * 24 * 3600;
const MOST_FILE_BYTES: u64 = 1 << 20;

/// By [`key`]. It has `None` for a card whose measuring has failed. The lock also keeps two jobs from
/// measuring at once.
static KNOWN: Mutex<BTreeMap<String, Option<Calibration>>> = Mutex::new(BTreeMap::new());

#[derive(Serialize, Deserialize)]
struct Entry {
    /// In seconds since 1970.
    measured: u64,
    #[serde(flatten)]
    calibration: Calibration,
}

/// That of a card with memory of its own. Other GPUs have no bus to hide, and are known by their driver.
pub(crate) fn calibration(gpu: &Gpu, notices: &Notices) -> Option<Calibration> {
    let key = key(gpu.capabilities())?;
    let find = || {
        let stored = path().and_then(|path| read(&path).remove(&key));
        stored.map(|entry| entry.calibration).or_else(|| measure_and_store(gpu, &key, notices))
    };
    lock(&KNOWN).entry(key.clone()).or_insert_with(find).clone()
}

/// Measures the card whether it is known or not.
pub(crate) fn calibrate_anew(gpu: &Gpu, notices: &Notices) {
    if let Some(key) = key(gpu.capabilities()) {
        let mut known = lock(&KNOWN);
        known.insert(key.clone(), measure_and_store(gpu, &key, notices));
    }
}

/// A new driver may behave otherwise, so its version counts.
fn key(driver: &Capabilities) -> Option<String> {
    driver.is_card().then(|| format!("{}, OpenGL {}", driver.renderer, driver.version))
}

fn measure_and_store(gpu: &Gpu, key: &str, notices: &Notices) -> Option<Calibration> {
    let since = Instant::now();
    let calibration = on_fresh_thread("calibration", || measure(gpu))
        .inspect_err(|cause| notices.detail(format_args!("the GPU could not be measured: {cause}")))
        .ok()?;
    let stored =
        path().ok_or_else(|| io::Error::other("there is no home folder")).and_then(|path| {
            let mut entries = read(&path);
            entries.insert(key.into(), Entry { measured: now(), calibration: calibration.clone() });
            write(&path, &entries).map(|()| path)
        });
    let fate = match stored {
        Ok(path) => format!("it is remembered in {}", path.display()),
        Err(cause) => format!("it cannot be remembered: {cause}"),
    };
    notices
        .detail(format_args!("measured the GPU in {:.2} s; {fate}", since.elapsed().as_secs_f64()));
    Some(calibration)
}

fn path() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?;
    Some(caches.join("trilane/gpus.json"))
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs())
}

/// The entries that still hold.
fn read(path: &Path) -> BTreeMap<String, Entry> {
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    let parse =
        |file: File| serde_json::from_reader(BufReader::new(file.take(MOST_FILE_BYTES))).ok();
    let mut entries: BTreeMap<String, Entry> = file.and_then(parse).unwrap_or_default();
    entries.retain(|_, entry| {
        now().abs_diff(entry.measured) < LIFETIME && entry.calibration.is_sound()
    });
    entries
}

/// Another process finds the old file or the new one, and never half of it.
fn write(path: &Path, entries: &BTreeMap<String, Entry>) -> io::Result<()> {
    let folder = path.parent().expect("the file is in a folder");
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(&serde_json::to_vec_pretty(entries)?)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
