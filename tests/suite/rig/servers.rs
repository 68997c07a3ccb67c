//! Real servers for pictures and sound, each for the programs of one folder.

use std::io::{BufRead, BufReader};

use super::{Daemon, Folder};

impl Folder {
    /// Starts an X server with a screen of 640x480.
    pub fn start_x(&mut self) -> Daemon {
        let options = "-displayfd 1 -screen 0 640x480x24 -nolisten tcp -noreset";
        let mut server = Daemon(self.command("Xvfb", options).spawn().unwrap());
        let number =
            BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        self.environment
            .extend([("DISPLAY", format!(":{number}")), ("WAYLAND_DISPLAY", String::new())]);
        server
    }

    /// The X screen's top left corner in `rgb24`, with no pointer.
    pub fn screenshot(&self, size: &str) -> Vec<u8> {
        // The system's FFmpeg, since conda-forge's cannot grab a screen.
        let grab = format!("-f x11grab -draw_mouse 0 -video_size {size} -i $DISPLAY -frames 1");
        self.shell(&format!("command -p ffmpeg -v error {grab} -pix_fmt rgb24 -f rawvideo -"))
            .expect(0)
            .out
    }

    /// Starts Weston, with no display.
    pub fn start_weston(&mut self) -> Daemon {
        let runtime = self.path("").display().to_string();
        self.environment
            .extend([("XDG_RUNTIME_DIR", runtime), ("WAYLAND_DISPLAY", "weston".into())]);
        let options =
            "--backend=headless-backend.so --socket=weston --shell=kiosk-shell.so --no-config";
        let compositor = Daemon(self.command("weston", options).spawn().unwrap());
        self.wait_for("weston", 0);
        compositor
    }

    /// Starts PulseAudio. The first of its `sinks` is the default, and each is heard at `NAME.monitor`.
    pub fn start_pulse(&mut self, sinks: &[&str]) -> Daemon {
        let home = self.path("").display().to_string();
        let socket = format!("unix:{home}socket");
        self.environment.extend([
            ("HOME", home.clone()),
            ("XDG_RUNTIME_DIR", home.clone()),
            ("PULSE_SERVER", socket),
        ]);
        let mut script: Vec<_> = sinks
            .iter()
            .map(|name| format!("load-module module-null-sink sink_name={name} norewinds=1\n"))
            .collect();
        script.push(format!("set-default-sink {}\n", sinks[0]));
        script.push(format!(
            "load-module module-native-protocol-unix auth-anonymous=1 socket={home}socket\n"
        ));
        self.write("server.pa", script.concat());
        let options = "-n -F server.pa --exit-idle-time=-1 --use-pid-file=no";
        let server = Daemon(self.command("pulseaudio", options).spawn().unwrap());
        self.wait_for("socket", 0);
        server
    }
}
