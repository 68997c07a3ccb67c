//! MediaMTX on the loopback address, and FFmpeg as its clients.

use std::{
    fs::File,
    io::Write,
    net::{TcpListener, TcpStream, UdpSocket},
    process::{Child, Stdio},
    sync::atomic::{AtomicU16, Ordering},
    thread,
};

use crate::rig::{Folder, Outcome, TRILANE, project, signal, wait_until};

pub const PASSWORD: &str = "sesame4711";
/// That of the user `odd`, who may use the paths that start so.
pub const ODD_PASSWORD: &str = "a!b+c&d=e#f@g";

/// It is below the ports that the kernel gives out, so it stays free.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let next =
        || 20_000 + (std::process::id() % 20) as u16 * 500 + NEXT.fetch_add(1, Ordering::Relaxed);
    let is_free = |port: &u16| {
        TcpListener::bind(("127.0.0.1", *port)).is_ok()
            && UdpSocket::bind(("127.0.0.1", *port)).is_ok()
    };
    std::iter::repeat_with(next).find(is_free).unwrap()
}

/// A process that is killed when this is dropped, even a frozen one.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// Anyone may use the paths that start with `open`. The path `locked` takes `me` with [`PASSWORD`].
pub struct Server {
    pub folder: Folder,
    /// Those of RTSP, RTSPS, RTMP, RTMPS, HLS and SRT.
    ports: [u16; 6],
    has_secure_hls: bool,
    process: Option<Process>,
}

impl Folder {
    /// The system's FFmpeg, which has every protocol.
    pub fn far_end(&self, arguments: &str) -> Process {
        let mut command =
            self.command("/usr/bin/ffmpeg", &format!("-nostdin -v fatal -y {arguments}"));
        Process(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    /// Starts `trilane run`, with its messages in the file `log`.
    pub fn start(&self, arguments: &str, log: &str) -> Process {
        let mut command = self.command(TRILANE, &format!("run {arguments}"));
        Process(command.stderr(File::create(self.path(log)).unwrap()).spawn().unwrap())
    }

    pub fn text_of(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// Whether the FFmpeg that trilane is built with has SRT. If not, trilane must say so.
    pub fn has_srt(&self) -> bool {
        let has_srt = String::from_utf8(self.ffmpeg("-protocols")).unwrap().contains(" srt\n");
        if !has_srt {
            self.trilane("run -i srt://127.0.0.1:1 -o null")
                .fails("this FFmpeg was built without srt");
            // Unlike `eprintln!`, this shows when the test passes.
            let test = thread::current().name().unwrap_or("a test").to_owned();
            let line = format!("SKIPPED: the SRT cases of {test}\n");
            std::io::stderr().write_all(line.as_bytes()).unwrap();
        }
        has_srt
    }
}

impl Process {
    /// Presses Ctrl-C, and gives the status.
    pub fn interrupt(mut self) -> Option<i32> {
        signal(&self.0, "INT");
        self.end()
    }

    pub fn end(&mut self) -> Option<i32> {
        wait_until("a process to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Server {
    /// One whose RTSP goes over UDP alone.
    pub fn over_udp() -> Self {
        let mut server = Self::new(false);
        server.kill();
        // RTP takes an even port, and RTCP the next.
        let ports = std::iter::repeat_with(free_port);
        let rtp = ports.filter(|port| port % 2 == 0).find(|port| free_port() == port + 1).unwrap();
        let udp =
            format!("[udp], rtpAddress: '127.0.0.1:{rtp}', rtcpAddress: '127.0.0.1:{}'", rtp + 1);
        let settings = server.folder.text_of("server.yml").replace("[tcp]", &udp);
        server.folder.write(
            "server.yml",
            settings.replace("rtspEncryption: optional", "rtspEncryption: 'no'"),
        );
        server.start();
        server
    }

    /// Its folder has `clip.mp4`, and the certificate `cert.pem` for `localhost`.
    pub fn new(has_secure_hls: bool) -> Self {
        let folder = Folder::new();
        folder.counting_clip("clip.mp4", 60, "");
        folder.shell("openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 2 -subj /CN=localhost -addext subjectAltName=DNS:localhost").expect(0);
        let ports = [(); 6].map(|()| free_port());
        let [rtsp, rtsps, rtmp, rtmps, hls, srt] = ports.map(|port| format!("127.0.0.1:{port}"));
        folder.write(
            "server.yml",
            format!(
                "{{rtspAddress: '{rtsp}', rtspTransports: [tcp], rtspsAddress: '{rtsps}', rtspEncryption: optional,
                rtspServerKey: key.pem, rtspServerCert: cert.pem, rtmpAddress: '{rtmp}', rtmpsAddress: '{rtmps}',
                rtmpEncryption: optional, rtmpServerKey: key.pem, rtmpServerCert: cert.pem, srtAddress: '{srt}',
                hlsAddress: '{hls}', hlsVariant: mpegts, hlsAlwaysRemux: {has_secure_hls}, hlsEncryption: {has_secure_hls},
                hlsServerKey: key.pem, hlsServerCert: cert.pem, webrtc: false, paths: {{'~^open': , '~^odd': , locked: }},
                authInternalUsers: [
                  {{user: any, permissions: [{{action: publish, path: '~^open'}}, {{action: read, path: '~^open'}}]}},
                  {{user: odd, pass: '{ODD_PASSWORD}', permissions: [{{action: publish, path: '~^odd'}}]}},
                  {{user: me, pass: {PASSWORD}, permissions: [{{action: publish}}, {{action: read}}]}}]}}"
            ),
        );
        let mut server = Self { folder, ports, has_secure_hls, process: None };
        server.start();
        server
    }

    pub fn start(&mut self) {
        let program = project("target/mediamtx/bin/mediamtx");
        let mut command = self.folder.command(program.to_str().unwrap(), "server.yml");
        command.stdout(File::create(self.folder.path("server.log")).unwrap());
        self.process =
            Some(Process(command.spawn().expect("`scripts/setup test` installs MediaMTX")));
        self.wait_for("[SRT] listener opened");
        assert!(TcpStream::connect(("127.0.0.1", self.ports[0])).is_ok());
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn signal(&self, name: &str) {
        signal(&self.process.as_ref().unwrap().0, name);
    }

    pub fn wait_for(&self, words: &str) {
        wait_until(words, || self.folder.text_of("server.log").contains(words));
    }

    pub fn wait_for_stream(&self, path: &str) {
        self.wait_for(&format!("is publishing to path '{path}'"));
    }

    /// SRT's URL has to say whether it is to `read` or to `publish`.
    pub fn url(&self, scheme: &str, action: &str, path: &str) -> String {
        let [rtsp, rtsps, rtmp, rtmps, hls, srt] = self.ports;
        match scheme {
            "rtsp" => format!("rtsp://127.0.0.1:{rtsp}/{path}"),
            "rtsps" => format!("rtsps://localhost:{rtsps}/{path}"),
            "rtmp" => format!("rtmp://127.0.0.1:{rtmp}/{path}"),
            "rtmps" => format!("rtmps://localhost:{rtmps}/{path}"),
            "srt" => format!("srt://127.0.0.1:{srt}?streamid={action}:{path}"),
            _ if self.has_secure_hls => format!("https://localhost:{hls}/{path}/index.m3u8"),
            _ => format!("http://127.0.0.1:{hls}/{path}/index.m3u8"),
        }
    }

    /// Plays the file `name` to `path`, as a camera would.
    pub fn camera(&self, name: &str, path: &str) -> Process {
        let camera = self.folder.far_end(&format!(
            "-re -i {name} -c copy -max_interleave_delta 1 -flush_packets 1 -f flv {}",
            self.url("rtmp", "", path)
        ));
        self.wait_for_stream(path.split('?').next().unwrap());
        camera
    }

    /// Copies `seconds` of `path` into the file `name`.
    pub fn watch(&self, path: &str, seconds: u32, name: &str) {
        let url = self.url("rtmp", "", path);
        let arguments = format!(
            "-nostdin -v warning -analyzeduration 3000000 -i {url} -t {seconds} -c copy {name}"
        );
        let outcome = Outcome::of(&mut self.folder.command("/usr/bin/ffmpeg", &arguments));
        let logs = ["log", "server.log"].map(|name| self.folder.text_of(name)).concat();
        assert_eq!(outcome.status, Some(0), "{}{logs}", outcome.err);
    }
}
