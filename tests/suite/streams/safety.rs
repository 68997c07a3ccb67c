//! Secrets, TLS, what a file may lead to, and waits.

use std::{
    net::TcpListener,
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant},
};

use super::{
    server::{PASSWORD, Server, free_port},
    together,
    web::Web,
};
use crate::rig::{Folder, wait_until};

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn each_mistake_has_its_own_message_and_none_shows_a_secret() {
    let server = Server::new(true);
    let (folder, _camera) = (&server.folder, server.camera("clip.mp4", "open"));
    let url = |scheme, action, path: &str| server.url(scheme, action, path);
    let login = |url: String, password: &str| url.replace("://", &format!("://me:{password}@"));
    let (closed, silent) = (free_port(), TcpListener::bind("127.0.0.1:0").unwrap());
    let silent = silent.local_addr().unwrap();
    let by_number = url("rtmps", "", "open").replace("localhost", "127.0.0.1");
    let inner = url("https", "", "open").replace("index", "main_stream");
    folder.write("outer.m3u8", format!("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{inner}\n"));
    let (password, path, certificate) =
        ("refuses the user name", "nothing at that path", "certificate is not trusted");
    let mut cases = vec![
        // A name with an empty label is refused without asking any name server.
        ("-i rtsp://me:sesame@no..host/sesame".into(), "no host has that name"),
        ("-i rtsp://me:ses/ame@127.0.0.1/x".into(), "%2F"),
        (format!("-i rtsp://127.0.0.1:{closed}/sesame"), "nothing listens on that port"),
        (format!("-i {}", login(url("rtsp", "", "locked"), "sesame")), password),
        (format!("-o {}", login(url("rtsp", "", "locked"), "sesame")), password),
        (format!("-i {} --tls-ca cert.pem", url("https", "", "locked")), password),
        (format!("-i {}", url("rtsp", "", "open-sesame")), path),
        (format!("-i {}?sesame --tls-no-verify", url("https", "", "open2")), path),
        (format!("-i {}", url("rtmp", "", "open-sesame")), "check the path, the stream key"),
        (format!("-o {}", url("rtmp", "", "sesame")), "wrong path, stream key or password"),
        (format!("-i {}", url("https", "", "open")), certificate),
        (format!("-o {}", url("rtmps", "", "open-sesame")), certificate),
        (format!("-i {by_number} --tls-ca cert.pem"), certificate),
        (format!("-i {}/good/outer.m3u8", Web::new(folder).url), certificate),
        (format!("-i udp://127.0.0.1:{closed}?sesame --network-timeout 1"), "has been silent"),
    ];
    for scheme in ["rtsp", "rtmp", "http"] {
        cases.push((
            format!("-i {scheme}://{silent}/sesame --network-timeout 1"),
            "has been silent",
        ));
    }
    cases.push((format!("-o rtmp://{silent}/sesame --network-timeout 1"), "has been silent"));
    if folder.has_srt() {
        cases.push((
            format!("-i {}", url("srt", "read", "open-sesame")),
            "check the path, the stream key",
        ));
    }
    together(cases, |(words, cause)| {
        let rest = if words.starts_with("-i") { "-o null" } else { "-i clip.mp4" };
        let outcome = folder.trilane(&format!("run -v {words} {rest}")).expect(1);
        assert!(
            outcome.err.contains(cause)
                && !outcome.err.contains("ame@")
                && !outcome.err.contains("sesame")
                && !outcome.err.contains(":ses"),
            "{words}: {}",
            outcome.err
        );
    });
    for words in [
        "rtsp://me:sesame@cam/a",
        "-i ftp://me:sesame@cam/a",
        "-e rtsp://me:sesame@cam/a",
        "-c rtsp://cam/sesame",
        "-e overlay:rtsp://me:a,sesame=@cam/a",
        "-e overlay:rtsp://cam/a,sesame",
        "--frames rtsp://cam/sesame",
    ] {
        let outcome = folder.trilane(&format!("run {words}"));
        assert!(outcome.status != Some(0) && !outcome.err.contains("sesame"), "{}", outcome.err);
    }
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_job_takes_secrets_from_the_environment_and_writes_them_nowhere() {
    let mut server = Server::new(false);
    server
        .folder
        .environment
        .extend([("PASSWORD", PASSWORD.into()), ("KEY", "open-sesame".into())]);
    let locked = format!("locked?user=me&pass={PASSWORD}");
    let (folder, _camera) = (&server.folder, server.camera("clip.mp4", &locked));
    let input = server.url("rtsp", "", "locked").replace("://", "://me:${PASSWORD}@");
    let output = server.url("rtmp", "", "${KEY}");
    let inset = format!("overlay:{input}?token=${{KEY}},size=25%");
    folder.write(
        "job.toml",
        format!("input = '{input}'\neffect = '{inset}'\noutputs = ['kept.mkv', '{output}']\n"),
    );
    let run = folder
        .start("-v -c job.toml --control socket --trace trace.json --stats stats.json", "log");
    server.wait_for_stream("open-sesame");
    let replies = ["get", "stats", "set overlay.size=20%"]
        .map(|words| folder.trilane(&format!("ctl socket {words}")).expect(0).text());
    assert!(
        replies[0].contains("rtsp://127.0.0.1:") && replies[1].contains("rtmp://127.0.0.1:"),
        "{replies:?}"
    );
    assert_eq!(run.interrupt(), Some(0));
    let written = ["log", "trace.json", "stats.json", "kept.mkv"]
        .map(|name| String::from_utf8_lossy(&folder.read(name)).into_owned());
    assert!(replies.iter().chain(&written).all(|text| !text.contains("sesame")));
    assert_eq!(folder.json("stats.json")["streams"].as_array().unwrap().len(), 3);
    folder.write("job.toml", "input = 'rtsp://me:${UNSET}@cam'");
    folder.trilane("run -c job.toml").refuses("needs the environment variable UNSET");
}

#[test]
fn a_local_file_never_leads_to_the_network_nor_a_remote_one_to_a_local_file() {
    let folder = Folder::new();
    folder.counting_clip("clip.ts", 1, "");
    let (web, local) = (Web::new(&folder), format!("file:{}", folder.path("clip.ts").display()));
    let lists = |to: &str| {
        let period = format!(
            "<Period><AdaptationSet contentType='video'><Representation id='0' bandwidth='1'><BaseURL>{to}</BaseURL></Representation></AdaptationSet></Period>"
        );
        [
            (
                "a.m3u8",
                format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{to}\n#EXT-X-ENDLIST\n"),
            ),
            ("a.mp4", format!("ffconcat version 1.0\nfile '{to}'\n")),
            (
                "a.mpd",
                format!(
                    "<MPD profiles='urn:mpeg:dash:profile:isoff-on-demand:2011' type='static' mediaPresentationDuration='PT1S'>{period}</MPD>"
                ),
            ),
        ]
    };
    for (name, text) in lists(&format!("{}/good/clip.ts", web.url)) {
        folder.write(name, text);
        folder.trilane(&format!("run -i {name} -o null")).expect(1);
    }
    folder.write("a.fs", format!("/*{{\"IMPORTED\": {{\"a\": {{\"PATH\": \"{}/good/clip.ts\"}}}}}}*/ void main() {{ gl_FragColor = IMG_THIS_PIXEL(a); }}", web.url));
    folder.trilane("run -i clip.ts -e a.fs -o null").expect(1);
    assert_eq!(web.requests.load(Relaxed), 0);
    let remote =
        |name| folder.trilane(&format!("run -i {}/good/{name} -o null --no-audio", web.url));
    remote("a.m3u8").expect(0);
    for (name, text) in lists(&local).into_iter().chain(lists(&format!("crypto+{local}"))) {
        folder.write(name, text);
        remote(name).expect(1);
    }
}

#[test]
fn ctrl_c_ends_each_wait() {
    let folder = Folder::new();
    folder.counting_clip("clip.mkv", 20, "");
    let (web, silent) = (Web::new(&folder), TcpListener::bind("127.0.0.1:0").unwrap());
    let silent = silent.local_addr().unwrap();
    let cases = [
        format!("-i rtsp://{silent}/a"),
        format!("-i clip.mkv -e overlay:rtsp://{silent}/a"),
        format!("-i clip.mkv -o rtmp://{silent}/a"),
        format!("-i {}/stuck/clip.mkv", web.url),
    ];
    together(cases.into_iter().enumerate(), |(number, job)| {
        let (log, output) = (format!("{number}.log"), format!("{number}.mkv"));
        let run = folder.start(&format!("{job} -o {output} --network-timeout 100"), &log);
        if number > 1 {
            wait_until("a frame", || folder.path(&output).exists());
        }
        std::thread::sleep(Duration::from_secs(2));
        let pressed = Instant::now();
        run.interrupt();
        assert!(pressed.elapsed() < Duration::from_secs(6), "{job}");
        if number > 1 {
            assert!(!folder.decode(&output).is_empty() && !folder.text_of(&log).contains("stuck"));
        }
    });
}
