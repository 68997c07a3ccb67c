//! The window, on a real X server and a real Wayland compositor.

use std::process::Child;

use crate::rig::{Daemon, Folder, LLVMPIPE, Outcome, TRILANE, distance, psnr, wait_until};

/// A folder whose programs have an X server of their own.
fn with_x() -> (Folder, Daemon) {
    let mut folder = Folder::on(LLVMPIPE);
    let server = folder.start_x();
    (folder, server)
}

/// Shows a frame of footage again and again, and waits for the window's first figures.
fn show(folder: &Folder, job: &str) -> Child {
    folder.footage("one.yuv", "320x180", "yuv444p", 1);
    folder.write("in.yuv", folder.read("one.yuv").repeat(400));
    let input =
        "-i in.yuv --input-size 320x180 --input-format yuv444p --input-rate 2 -e color:hue=40";
    folder.run(&format!("{input} --frames 1 -o graded.y4m"));
    folder.run("-i graded.y4m -o expected.rgb");
    let child = folder.command(TRILANE, &format!("run {input} --preview {job}")).spawn().unwrap();
    wait_until("the title", || on_window(folder, "getwindowname").text().contains("fps, "));
    child
}

fn on_window(folder: &Folder, action: &str) -> Outcome {
    Outcome::of(&mut folder.command("xdotool", &format!("search --name ^trilane {action}")))
}

fn press(folder: &Folder, key: &str) {
    on_window(folder, "windowfocus --sync").expect(0);
    folder.shell(&format!("xdotool key {key}")).expect(0);
}

#[test]
fn the_window_shows_the_frame_keeps_its_shape_saves_it_and_closes_on_q() {
    let (folder, _server) = with_x();
    let child = show(&folder, "");
    let expected = folder.read("expected.rgb");
    wait_until("the picture", || distance(&folder.screenshot("320x180"), &expected) <= 1);

    on_window(&folder, "windowsize 320 300").expect(0);
    let bar = vec![0; 60 * 320 * 3];
    wait_until("the bars", || {
        distance(&folder.screenshot("320x300"), &[&bar[..], &expected, &bar].concat()) <= 1
    });

    folder.write("trilane-1.png", "precious");
    press(&folder, "s");
    folder.wait_for("trilane-2.png", 1);
    press(&folder, "q");
    Outcome::after(child).expect(0).says("saved trilane-2.png");
    assert!(
        distance(&folder.ffmpeg("-i trilane-2.png -pix_fmt rgb24 -f rawvideo -"), &expected) <= 1
    );
    assert_eq!(folder.read("trilane-1.png"), b"precious");
}

#[test]
#[ignore = "slow"]
fn beside_a_recording_in_any_form_the_window_shows_that_and_escape_ends_it_whole() {
    for (index, form) in [
        "--format yuv420p",
        "--format p010 --threading single",
        "--format yuyv422 --kernels plain --threading worker",
    ]
    .iter()
    .enumerate()
    {
        let (folder, _server) = with_x();
        let child =
            show(&folder, &format!("--realtime -o out.raw --stats s.json --gl-debug {form}"));
        wait_until("the picture", || {
            psnr(&folder.screenshot("320x180"), &folder.read("expected.rgb")) > 36.0
        });
        press(&folder, "Escape");
        Outcome::after(child).expect(0);
        let stats = folder.json("s.json");
        assert_eq!(
            stats["frames_out"],
            folder.read("out.raw").len() / (320 * [270, 540, 360][index])
        );
        assert_eq!(stats["gl_errors"], 0);
    }
}

#[test]
fn the_window_opens_on_wayland() {
    let mut folder = Folder::on(LLVMPIPE);
    let _compositor = folder.start_weston();
    folder.environment.push(("WAYLAND_DEBUG", "client".into()));
    let protocol =
        folder.run("-i pattern:bars --input-size 320x180 --frames 45 --preview").says("fps, ").err;
    assert!(
        protocol.matches(".attach(wl_buffer").count() >= 2
            && !protocol.contains("preview has failed")
    );
}

#[test]
fn with_no_display_it_says_so() {
    let mut folder = Folder::new();
    folder.environment.extend([("DISPLAY", String::new()), ("WAYLAND_DISPLAY", String::new())]);
    crate::cli::assert_fails_harmlessly(
        &folder,
        "-i pattern:bars --preview",
        "there is no display",
    );
}
