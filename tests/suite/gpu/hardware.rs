//! What `make test-gpu` adds to the tests that run on any driver.

use super::{
    kernels::{
        COMPUTED, COMPUTED_IN_PLACE, IN_PLACE, UPLOADED, every_format_agrees_with_the_plain_form,
    },
    passes::draws_and_dispatches_agree,
    strategies::all_give_the_same_bytes,
};
use crate::rig::Folder;

fn on_hardware() -> Folder {
    let (folder, gpu) = (Folder::new(), Folder::new().gpu());
    assert_eq!(gpu["draws_on_cpu"], false, "{} is no GPU", gpu["renderer"]);
    folder
}

#[test]
#[ignore = "needs a GPU"]
fn every_strategy_gives_the_same_bytes() {
    all_give_the_same_bytes(on_hardware(), 9, 4);
}

#[test]
#[ignore = "needs a GPU"]
fn every_format_agrees_when_drawn() {
    every_format_agrees_with_the_plain_form(on_hardware(), &[UPLOADED, IN_PLACE]);
}

#[test]
#[ignore = "needs a GPU with compute shaders"]
fn every_format_agrees_when_computed() {
    every_format_agrees_with_the_plain_form(on_hardware(), &[COMPUTED, COMPUTED_IN_PLACE]);
}

#[test]
#[ignore = "needs a GPU with compute shaders"]
fn both_ways_agree() {
    draws_and_dispatches_agree(&on_hardware(), "322x182");
}

/// Only frames this large are still under way when a missing fence or barrier would matter.
#[test]
#[ignore = "needs a GPU"]
fn large_frames_come_out_alike_whatever_is_chosen() {
    let folder = on_hardware();
    folder.footage("in.y4m", "1920x1080", "yuv420p", 50);
    for effects in ["", "-e color:hue=9", "-e blur:5 -e denoise"] {
        let run = |engine| {
            folder.run(&format!("-i in.y4m {effects} -o out.yuv {engine}"));
            folder.read("out.yuv")
        };
        let expected = run("--threading single --upload direct --readback direct");
        for engine in ["", "--threading shared", "--threading worker"] {
            assert!(run(engine) == expected, "{effects} {engine}");
        }
    }
}
