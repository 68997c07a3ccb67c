//! Made-up measurements for a driver that is disguised as a graphics card, so that what the binary
//! chooses for it is the same at every run.

use std::{env, fs, path::PathBuf, time::SystemTime};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Driver, Folder};

/// An H200's. The first figure of `in_place` is estimated, and the others were measured.
pub fn h200() -> Value {
    serde_json::from_str(include_str!("../../spy/h200.json")).unwrap()
}

/// A card that draws as fast as it computes. With no figures for three contexts, every job keeps
/// those, and hands on each frame by itself.
pub fn usual() -> Value {
    json!({
        "upload_gb_per_s": 12, "readback_gb_per_s": 12, "draw_ms": 1, "dispatch_ms": 1, "kernel_ms": 4,
        "one_context": {"small_ms": 0.5, "large_ms": 2, "loaded_ms": 6},
    })
}

impl Folder {
    /// With a cache of its own, which has these `figures` for the driver, or else is empty.
    pub fn on_card(driver: Driver, figures: Option<Value>) -> Self {
        let (mut folder, cache) = (Self::with_environment_of(driver), TempDir::new().unwrap());
        folder.environment.push(("XDG_CACHE_HOME", cache.path().display().to_string()));
        // Mesa's cache of shaders would move there too, and be empty for each test.
        if env::var_os("MESA_SHADER_CACHE_DIR").is_none() {
            folder.environment.push(("MESA_SHADER_CACHE_DIR", env!("CARGO_TARGET_TMPDIR").into()));
        }
        folder.cache = Some(cache);
        if let Some(mut figures) = figures {
            let gpu = folder.gpu();
            let [renderer, version] = ["renderer", "version"].map(|key| gpu[key].as_str().unwrap());
            figures["measured"] = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs().into();
            fs::create_dir(folder.cache_file().parent().unwrap()).unwrap();
            let entries = json!({format!("{renderer}, OpenGL {version}"): figures});
            fs::write(folder.cache_file(), entries.to_string()).unwrap();
        }
        folder
    }

    pub fn cache_file(&self) -> PathBuf {
        self.cache.as_ref().unwrap().path().join("trilane/gpus.json")
    }

    /// What `trilane devices` says of the default GPU.
    pub fn gpu(&self) -> Value {
        let listed = self.trilane("devices --json").expect(0).out;
        serde_json::from_slice::<Value>(&listed).unwrap()["gpus"][0].take()
    }
}
