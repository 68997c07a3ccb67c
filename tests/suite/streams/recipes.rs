//! The recipes of docs/streams.md, with this machine in the place of each host.

use std::{fs::File, thread, time::Duration};

use super::server::{PASSWORD, Process, Server, free_port};
use crate::rig::{TRILANE, project, wait_until};

/// Saves the files of the section under `heading`, and starts each of its commands.
fn follow(server: &Server, heading: &str, stand_ins: &[(&str, &str)]) -> Vec<Process> {
    let (folder, page) =
        (&server.folder, std::fs::read_to_string(project("docs/streams.md")).unwrap());
    let section =
        page.split_once(&format!("## {heading}\n")).unwrap().1.split("\n## ").next().unwrap();
    let section = stand_ins.iter().fold(section.to_owned(), |text, (theirs, ours)| {
        assert!(text.contains(theirs), "{theirs}");
        text.replace(theirs, ours)
    });
    let mut processes = Vec::new();
    for (language, text) in
        section.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
    {
        if language == "toml" {
            folder.write(text.split_whitespace().nth(1).unwrap(), text);
            continue;
        }
        for line in text.lines() {
            // The shell gives way to a single command, so signals reach that.
            let line = line.replace("trilane run", &format!("{TRILANE} run"));
            let mut command = folder.command("bash", "-c");
            command
                .arg(line)
                .stderr(File::create(folder.path(format!("{}.log", processes.len()))).unwrap());
            processes.push(Process(command.spawn().unwrap()));
        }
    }
    processes
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_network_camera_goes_to_files() {
    let server = Server::new(false);
    let (folder, _camera) = (&server.folder, server.camera("clip.mp4", "open"));
    let camera = server.url("rtsp", "", "open").replace("rtsp://", "");
    let stand_ins = [
        ("camera.local/stream1", &*camera),
        ("10:00", "2"),
        ("admin", "me"),
        ("=secret", &format!("={PASSWORD}")),
    ];
    let run = follow(&server, "A network camera to files", &stand_ins).remove(0);
    let files = || folder.shell("find . -name 'cam-*.mkv' | sort").expect(0).text();
    wait_until("four files", || {
        thread::sleep(Duration::from_millis(200));
        files().lines().count() > 3
    });
    assert_eq!(run.interrupt(), Some(0));
    for name in files().lines().take(3) {
        let seen = folder.seen(name).plays_for(2.0);
        assert!((1.5..2.3).contains(&seen.length()), "{seen:?}");
        seen.is_in_sync_from("rtsp");
    }
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_camera_goes_to_a_streaming_service() {
    let server = Server::new(false);
    let service = server.url("rtmps", "", "open");
    let stand_ins = [
        ("rtmps://ingest.example.com/live", &*service),
        (
            "input = \"/dev/video0\"\ninput-size = \"1280x720\"",
            "input = \"clip.mp4\"\ntls-ca = \"cert.pem\"",
        ),
        ("audio-input = \"pulse:default\"\n", ""),
    ];
    let run = follow(&server, "A camera to a streaming service", &stand_ins).remove(0);
    server.wait_for_stream("open/abcd-1234");
    server.watch("open/abcd-1234", 5, "watched.mkv");
    assert_eq!(run.interrupt(), Some(0));
    ["watched.mkv", "show.mkv"]
        .into_iter()
        .for_each(|name| server.folder.seen(name).plays_for(2.5).is_in_sync());
}

#[test]
#[ignore = "needs a browser: make test-viewers"]
fn viewers_play_hls() {
    let (server, port) = (Server::new(false), free_port().to_string());
    let stand_ins = [("/dev/video0 --audio-input pulse:default", "clip.mp4"), ("8000", &*port)];
    let (folder, _running) = (&server.folder, follow(&server, "HLS for a browser", &stand_ins));
    wait_until("three segments", || {
        folder.text_of("site/live.m3u8").matches("#EXTINF").count() > 2
    });
    let (python, script) = (project("target/venv/bin/python"), project("scripts/play-hls.py"));
    let played = folder.shell(&format!(
        "{} {} http://127.0.0.1:{port}/",
        python.display(),
        script.display()
    ));
    let played: serde_json::Value = serde_json::from_slice(&played.expect(0).out).unwrap();
    assert!(played["width"] == 160 && played["sound_bytes"].as_u64() > Some(0), "{played}");
    assert!(played["greys"].as_array().unwrap().len() > 12, "{played}");
}
