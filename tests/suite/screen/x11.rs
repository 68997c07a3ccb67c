//! On Xvfb, with FFmpeg's `x11grab` as the reference.

use super::{Recording, cut, is_pillarboxed};
use crate::rig::{Daemon, Folder, Outcome, wait_until};

/// A desktop with a pattern on it, and no pointer in its top left quarter.
fn desktop() -> (Folder, Daemon) {
    let mut folder = Folder::new();
    let server = folder.start_x();
    folder.shell("xsetroot -mod 13 7 -fg '#e08010' -bg '#204080' -cursor_name left_ptr; xdotool mousemove 500 400").expect(0);
    (folder, server)
}

/// Opens a window of one `color` at `geometry`, with a border.
fn window(folder: &Folder, title: &str, color: &str, geometry: &str) -> Daemon {
    let options = format!("-title {title} -bg {color} -fg {color} -bw 3 -geometry {geometry}");
    let program = Daemon(folder.command("xlogo", &options).spawn().unwrap());
    folder.shell(&format!("xdotool search --sync --onlyvisible --name {title}")).expect(0);
    program
}

#[test]
fn the_desktop_a_region_and_a_monitor_are_what_ffmpeg_sees() {
    let (mut folder, _server) = desktop();
    let whole = folder.screenshot("640x480");
    assert!(whole.chunks(3).any(|pixel| pixel == [0xe0, 0x80, 0x10]));
    assert!(folder.grab("screen:pointer=false") == whole);
    assert!(folder.grab("screen:101x51+7+9") == cut(&whole, [101, 51, 7, 9]));
    let side =
        "pattern:black --input-size 100x50 --input-format rgb24 -e overlay:screen:100x50+7+9";
    assert!(folder.grab(side) == cut(&whole, [100, 50, 7, 9]));

    // The arrow's tip is where the pointer is, and nothing changes far from it.
    let near = [40, 40, 480, 380];
    let (with_pointer, alone) = (folder.grab("screen"), folder.grab("screen:40x40+480+380"));
    assert!(cut(&with_pointer, [3, 3, 500, 400]) != cut(&whole, [3, 3, 500, 400]));
    assert!(cut(&with_pointer, near) == alone);
    assert!(cut(&with_pointer, [640, 395, 0, 0]) == cut(&whole, [640, 395, 0, 0]));

    folder.shell("xrandr --setmonitor left 300/1x200/1+0+0 screen --setmonitor '*right' 200/1x100/1+310+20 none").expect(0);
    folder
        .run("-i screen --frames 1 -o grab.rgb")
        .says("recording the monitor right; `screen:left` is another");
    assert!(folder.read("grab.rgb") == cut(&whole, [200, 100, 310, 20]));
    assert!(folder.grab("screen:LEFT") == cut(&whole, [300, 200, 0, 0]));
    assert!(folder.grab("screen:1,region=20x10+5+5") == cut(&whole, [20, 10, 315, 25]));
    for (input, cause) in [
        ("screen:HDMI-9", "the screen has right, left"),
        ("screen:100x100+600+0", "only 40x100 of it is there"),
        ("screen:100x100+700+0", "lies outside the screen"),
        ("screen:window=Mail", "there is no window `Mail`"),
    ] {
        folder.trilane(&format!("run -i {input} -o null")).fails(cause);
    }

    // A display with a host gets no shared memory.
    let display = folder.environment.iter_mut().find(|(name, _)| *name == "DISPLAY").unwrap();
    display.1.insert_str(0, "unix/");
    assert!(folder.grab("screen:101x51+7+9") == cut(&whole, [101, 51, 7, 9]));
}

#[test]
fn a_window_is_whole_under_another_is_held_while_hidden_and_ends_when_closed() {
    let (folder, _server) = desktop();
    let notes = window(&folder, "notes", "#10c020", "120x80+20+20");
    let _cover = window(&folder, "notebook", "#ff0000", "200x200+60+40");
    folder.trilane("run -i screen:window=note -o null").fails("several windows match");
    let recording = Recording::start(&folder, "screen:window=notes", [120, 80]);
    let green = [0x10, 0xc0, 0x20];
    recording.shows("the window", |frame| frame.chunks(3).all(|pixel| pixel == green));

    folder.shell("xdotool search --name notes windowsize --sync 60 80").expect(0);
    let row = [vec![0; 90], green.repeat(60), vec![0; 90]].concat();
    recording.shows("the bars", |frame| frame == row.repeat(80));

    folder.shell("xdotool search --name notes windowunmap --sync").expect(0);
    let frames = || folder.read("live.rgb").len() / recording.frame_bytes;
    let before = frames();
    wait_until("held frames", || frames() > before + 4);
    recording.shows("the last picture", |frame| frame == row.repeat(80));
    drop(notes);
    Outcome::after(recording.child).expect(0).says("the window is hidden").says("has been closed");
}

#[test]
fn a_recording_outlasts_a_change_of_resolution() {
    let (folder, _server) = desktop();
    let recording = Recording::start(&folder, "screen:pointer=false", [640, 480]);
    let narrow = "xrandr --newmode narrow 0 320 0 0 0 480 0 0 0 && xrandr --addmode screen narrow";
    folder.shell(&format!("{narrow} && xrandr -s 320x480")).expect(0);
    recording.shows("the narrow screen", is_pillarboxed);
    folder.shell("xrandr -s 640x480").expect(0);
    let whole = folder.screenshot("640x480");
    recording.shows("the whole screen", |frame| frame == whole);
    recording.stop().says("is fitted into 640x480");
}
