//! On Sway with no display, with `grim` as the reference.

use std::{fs, os::unix::fs::PermissionsExt};

use super::{Recording, cut, is_pillarboxed};
use crate::rig::{COCKATOO, Daemon, Folder, wait_until};

fn sway() -> (Folder, Daemon) {
    let mut folder = Folder::new();
    fs::set_permissions(folder.path(""), fs::Permissions::from_mode(0o777)).unwrap();
    folder.ffmpeg(&format!("-i {COCKATOO} -frames 1 -s 640x480 -vf lutrgb=g=val/2+9 wall.png"));
    let home = folder.path("").display().to_string();
    folder.write(
        "config",
        format!("xwayland disable\noutput * mode 640x480 bg {home}wall.png stretch\n"),
    );
    folder.environment.extend([
        ("XDG_RUNTIME_DIR", home.clone()),
        ("SWAYSOCK", format!("{home}control")),
        ("WLR_BACKENDS", "headless".into()),
        ("WLR_RENDERER", "pixman".into()),
    ]);
    // Sway refuses to run as root.
    let start = "[ $(id -u) != 0 ] || set -- setpriv --reuid 65534 --regid 65534 --clear-groups; exec \"$@\" sway -c config >log 2>&1";
    let compositor = Daemon(
        folder.command("sh", "-c").arg(start).env_remove("WAYLAND_DISPLAY").spawn().unwrap(),
    );
    folder.wait_for("wayland-1", 0);
    folder.environment.push(("WAYLAND_DISPLAY", "wayland-1".into()));
    (folder, compositor)
}

/// The screen in `rgb24`, once it shows the wallpaper all over.
fn reference(folder: &Folder, size: &str) -> Vec<u8> {
    let (mut pixels, header) = (Vec::new(), format!("P6\n{}\n255\n", size.replace('x', " ")));
    wait_until("the wallpaper", || {
        let picture = folder.shell("grim -t ppm -").out;
        let (old, new) = (std::mem::take(&mut pixels), picture.strip_prefix(header.as_bytes()));
        pixels = new.unwrap_or_default().into();
        let is_grey = |pixel: &[u8]| pixel[0] == pixel[1] && pixel[1] == pixel[2];
        old == pixels && pixels.chunks(3).filter(|pixel| !is_grey(pixel)).count() > 640 * 470
    });
    pixels
}

#[test]
fn a_monitor_is_what_grim_sees_however_it_is_turned_and_a_new_mode_is_fitted() {
    let (folder, _compositor) = sway();
    let whole = reference(&folder, "640x480");
    assert!(folder.grab("screen:pointer=false") == whole);
    assert!(
        folder.grab("screen:HEADLESS-1,region=101x51+7+9,pointer=false")
            == cut(&whole, [101, 51, 7, 9])
    );
    folder.trilane("run -i screen:DP-1 -o null").fails("the screen has HEADLESS-1");

    for turn in
        ["90", "180", "270", "flipped", "flipped-90", "flipped-180", "flipped-270", "normal"]
    {
        folder.shell(&format!("swaymsg output HEADLESS-1 transform {turn}")).expect(0);
        let size = if turn.ends_with("90") || turn.ends_with("70") { "480x640" } else { "640x480" };
        let expected = reference(&folder, size);
        assert!(folder.grab("screen:pointer=false") == expected, "{turn}");
    }

    let recording = Recording::start(&folder, "screen", [640, 480]);
    folder.shell("swaymsg output HEADLESS-1 mode 320x480").expect(0);
    recording.shows("the narrow screen", is_pillarboxed);
    recording.stop().says("is fitted into 640x480");
}

#[test]
fn a_compositor_that_cannot_be_recorded_is_named_as_the_cause() {
    let mut folder = Folder::new();
    let _compositor = folder.start_weston();
    folder.trilane("run -i screen -o null").fails("has no wlr-screencopy");
}
