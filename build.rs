//! Embeds every file in `shaders/effects/`, so that a built-in effect is one file and no Rust.
//! It also tells the code which FFmpeg it is built against, and the binary where to find it.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    for version in ["ffmpeg_6_1", "ffmpeg_8_1", "ffmpeg_9_0"] {
        println!("cargo::rustc-check-cfg=cfg({version})");
        let variable = format!("DEP_FFMPEG_{}", version.to_uppercase());
        if env::var(variable).is_ok_and(|value| value == "true") {
            println!("cargo::rustc-cfg={version}");
        }
    }

    // For an FFmpeg outside the system's folders. `RUSTFLAGS` could say the same, but would have
    // every dependency built again.
    println!("cargo::rerun-if-env-changed=TRILANE_RPATH");
    if let Ok(folder) = env::var("TRILANE_RPATH") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }

    const FOLDER: &str = "shaders/effects";
    println!("cargo::rerun-if-changed={FOLDER}");
    let mut names = Vec::new();
    for entry in fs::read_dir(FOLDER)? {
        let file = entry?.file_name();
        names.extend(file.to_string_lossy().strip_suffix(".glsl").map(str::to_owned));
    }
    names.sort();

    let mut table = String::from("&[\n");
    for name in names {
        let path = format!("/{FOLDER}/{name}.glsl");
        writeln!(
            table,
            "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),"
        )?;
    }
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("built_in.rs"), table + "]")?;
    Ok(())
}
