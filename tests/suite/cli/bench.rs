//! `trilane bench` and `trilane tune`. Nothing here depends on how fast anything is.

use std::{fs, os::unix::fs::PermissionsExt};

use serde_json::Value;
use trilane::{Readback, Upload};

use crate::rig::{Folder, LLVMPIPE, OLD};

/// Each table's title, and its rows' names.
fn tables(folder: &Folder, suite: &str) -> Vec<(String, Vec<String>)> {
    let outcome = folder.trilane(&format!("bench {suite} --quick --json")).expect(0);
    let report: Value = serde_json::from_slice(&outcome.out).unwrap();
    let name = |row: &Value| {
        let [low, median, high] = ["low", "median", "high"].map(|key| row[key].as_f64().unwrap());
        assert!(0.0 < low && low <= median && median <= high && row["samples"] == 5, "{row}");
        row["name"].as_str().unwrap().to_owned()
    };
    let table = |table: &Value| {
        let rows = table["rows"].as_array().unwrap().iter().map(name).collect();
        (table["title"].as_str().unwrap().to_owned(), rows)
    };
    report["tables"].as_array().unwrap().iter().map(table).collect()
}

fn rows<'a>(tables: &'a [(String, Vec<String>)], title: &str) -> &'a [String] {
    &tables.iter().find(|table| table.0.contains(title)).unwrap_or_else(|| panic!("{title}")).1
}

/// The strategies that move data.
fn uploads() -> impl Iterator<Item = &'static str> {
    Upload::ALL.iter().filter(|way| **way != Upload::InPlace).map(|way| way.name())
}

#[test]
#[ignore = "slow"]
fn transfer_has_every_strategy_and_the_copies() {
    let tables = tables(&Folder::on(LLVMPIPE), "transfer");
    for title in ["upload, 256x256", "3D texture"] {
        assert!(rows(&tables, title).iter().eq(uploads()));
    }
    let copied = Readback::ALL.iter().filter(|way| **way != Readback::InPlace);
    assert!(rows(&tables, "readback").iter().eq(copied.map(|way| way.name())));
    assert_eq!(rows(&tables, "the bus"), ["to the GPU", "from the GPU"]);
    assert_eq!(rows(&tables, "copies"), ["buffer to buffer", "buffer to texture"]);
    assert!(!rows(&tables, "bgra8").is_empty() && !rows(&tables, "static hint").is_empty());
}

#[test]
#[ignore = "slow"]
fn stream_has_every_policy_in_every_mode() {
    let tables = tables(&Folder::on(LLVMPIPE), "stream");
    for mode in ["single", "worker", "shared"] {
        assert_eq!(rows(&tables, mode).len(), uploads().count());
    }
}

#[test]
#[ignore = "slow"]
fn pipeline_has_each_set_of_stages_under_each_load() {
    let tables = tables(&Folder::on(LLVMPIPE), "pipeline");
    for stages in ["upload and render", "render and readback", "upload, render and readback"] {
        assert_eq!(tables.iter().filter(|table| table.0.starts_with(stages)).count(), 4);
        assert_eq!(rows(&tables, stages), ["synchronous", "CPU-asynchronous", "three lanes"]);
    }
}

#[test]
fn uniforms_is_drawn_with_bars_and_uses_the_ring_that_the_driver_has() {
    for (driver, ring) in [(LLVMPIPE, "persistent"), (OLD, "unsynchronized")] {
        let text = Folder::on(driver).trilane("bench uniforms --quick").expect(0).text();
        for part in ["glUniform", "glBufferSubData", &format!("{ring} ring, fence per draw"), "██"]
        {
            assert!(text.contains(part), "{text}");
        }
    }
}

#[test]
fn a_driver_that_loses_data_fails_each_suite() {
    for (suite, call) in [
        ("transfer", "glTexSubImage2D"),
        ("stream", "glBufferSubData"),
        ("uniforms", "glBufferSubData"),
        ("pipeline", "glTexSubImage2D"),
    ] {
        let folder = Folder::on(LLVMPIPE).spying(&[("SPY_SKIP", call)]);
        folder.trilane(&format!("bench {suite} --quick --json")).fails("arrived wrong");
    }
}

#[test]
#[ignore = "slow"]
fn tune_leaves_a_slow_mode_and_changes_only_its_own_keys() {
    // Only shared contexts make this call.
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_SLOW", "glWaitSync")]);
    let before = "\u{feff}# My job\r\ninput = 'pattern:bars'  # for now\r\ninput-size = '64x36'\r\n\
        ring   = 7 # deep\r\nframes = 2\r\noutput = 'out.y4m'\r\ntrace = 'trace.json'";
    folder.write("job.toml", before);
    fs::set_permissions(folder.path("job.toml"), fs::Permissions::from_mode(0o640)).unwrap();
    folder.write("out.y4m", "precious");

    let flags = folder.trilane("tune --write job.toml").expect(0).says("times the default").text();
    let value = |flag| flags.split_whitespace().skip_while(|word| *word != flag).nth(1).unwrap();
    assert_ne!(value("--threading".to_owned()), "shared");
    let added = ["threading", "upload", "readback", "kernels", "passes"]
        .map(|key| format!("{key} = \"{}\"\r\n", value(format!("--{key}"))));
    let after =
        before.replace("= 7", &format!("= {}", value("--ring".into()))) + "\r\n" + &added.concat();
    assert_eq!(String::from_utf8(folder.read("job.toml")).unwrap(), after);
    assert_eq!(folder.path("job.toml").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 2);
    assert_eq!(folder.read("out.y4m"), b"precious");
    folder.run("-c job.toml");
}

#[test]
#[ignore = "slow"]
fn tune_puts_its_keys_before_a_job_files_tables() {
    let folder = Folder::new();
    let [keys, tables] = [
        "input = 'pattern:bars'\ninput-size = '16x16'\n",
        "\n# Small.\n[[sinks]]\noutput = 'null'\n",
    ];
    folder.write("job.toml", [keys, tables].concat());
    folder.trilane("tune --write job.toml").expect(0);
    let after = String::from_utf8(folder.read("job.toml")).unwrap();
    assert!(
        after.starts_with(&format!("{keys}threading = ")) && after.ends_with(tables),
        "{after}"
    );
    folder.run("-c job.toml --frames 1");
}

#[test]
fn tune_refuses_to_write_into_what_is_no_job_file() {
    let folder = Folder::new();
    folder.write("notes.txt", "Dear reader");
    folder.trilane("tune -i pattern:bars --write notes.txt").expect(2).says("notes.txt:1");
    assert_eq!(folder.read("notes.txt"), b"Dear reader");
}

#[test]
#[ignore = "slow"]
fn tune_tries_compute_shaders_too() {
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_SLOW", "glDrawArrays")]);
    let flags = folder.trilane("tune -i pattern:bars --input-size 16x16 -e color").expect(0).text();
    assert!(flags.contains("--passes compute"), "{flags}");
}
