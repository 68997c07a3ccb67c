//! Which drivers are taken, and what is said of the others.

use serde_json::{Value, json};

use crate::rig::{Folder, LLVMPIPE};

const COPY: &str = "run -i pattern:bars --input-size 16x16 --frames 2 -o null";

/// llvmpipe as a driver that stops at `version`, and that lacks these extensions.
fn stopping_at(version: &str, glsl: &str, lacking: &[&str]) -> Folder {
    let mut folder = Folder::on(LLVMPIPE);
    let lacking: Vec<_> = lacking.iter().map(|name| format!("-{name}")).collect();
    folder.environment.extend([
        ("MESA_GL_VERSION_OVERRIDE", version.into()),
        ("MESA_GLSL_VERSION_OVERRIDE", glsl.into()),
        ("MESA_EXTENSION_OVERRIDE", lacking.join(" ")),
    ]);
    folder
}

#[test]
fn a_driver_that_stops_at_opengl_3_1_is_taken_with_shared_contexts() {
    let folder = stopping_at("3.1", "140", &[]);
    let listed: Value =
        serde_json::from_slice(&folder.trilane("devices --json").expect(0).out).unwrap();
    assert!(listed["gpus"][0]["version"].as_str().unwrap().starts_with("3.1 "), "{listed}");
    assert_eq!(listed["unusable_gpus"], json!([]));
    folder.trilane(&format!("{COPY} -v")).expect(0).says("OpenGL 3.1 ").says("threading shared");
}

#[test]
fn what_such_a_driver_lacks_is_named() {
    let lacking = ["GL_ARB_sync", "GL_ARB_shader_bit_encoding"];
    let folder = stopping_at("3.1", "140", &lacking);
    for command in [COPY, "devices"] {
        folder.trilane(command).fails("but lacks GL_ARB_sync and GL_ARB_shader_bit_encoding;");
    }
}

#[test]
fn an_older_driver_is_refused_by_name() {
    let outcome = stopping_at("2.1", "120", &[]).trilane(COPY);
    outcome.says("llvmpipe").says("has OpenGL 2.1 ").fails("and 3.1 is needed");
}

#[test]
fn a_run_probes_its_device_once_and_draws_with_that_context() {
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_LOG", "calls.log")]);
    folder.trilane(&format!("{COPY} --threading single")).expect(0);
    let log = String::from_utf8(folder.read("calls.log")).unwrap();
    let made =
        log.lines().filter(|line| line.contains(" eglCreateContext ") && !line.ends_with(" 0"));
    let threads: Vec<_> = made.filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(threads, ["probe"]);
}
