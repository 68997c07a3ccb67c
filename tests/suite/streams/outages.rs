//! A server that is killed or frozen in the middle of a run.

use std::{
    io::{Read, Write},
    net::TcpListener,
    thread,
    time::{Duration, Instant},
};

use super::{
    server::{Server, free_port},
    together,
};
use crate::rig::{Folder, wait_until};

fn sleep(seconds: u64) {
    thread::sleep(Duration::from_secs(seconds));
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_recording_is_whole_and_its_streams_come_back_when_their_server_does() {
    together(["killed", "frozen"], |fate| {
        let mut server = Server::new(false);
        let schemes: Vec<_> =
            ["rtmp", "rtsp"].into_iter().chain(server.folder.has_srt().then_some("srt")).collect();
        let outputs = schemes.iter().map(|scheme| {
            format!("-o {}", server.url(scheme, "publish", &format!("open-{scheme}")))
        });
        let outputs = outputs.collect::<Vec<_>>().join(" ");
        let run = server
            .folder
            .start(&format!("-i clip.mp4 -o kept.mkv {outputs} --stats stats.json"), "log");
        schemes.iter().for_each(|scheme| server.wait_for_stream(&format!("open-{scheme}")));
        let start = Instant::now();
        if fate == "killed" {
            server.kill();
            sleep(3);
            server.start();
        } else {
            server.signal("STOP");
            sleep(7);
            server.signal("CONT");
        }
        // It takes MediaMTX up to two of these seconds to learn an RTMP stream's tracks.
        sleep(5);
        together(&schemes, |scheme| {
            server.watch(&format!("open-{scheme}"), 5, &format!("{scheme}.mkv"));
            server.folder.seen(&format!("{scheme}.mkv")).plays_for(2.5).is_in_sync();
        });
        let (folder, length) = (&server.folder, start.elapsed().as_secs_f64());
        assert_eq!(run.interrupt(), Some(0), "{}", folder.text_of("log"));
        let kept = folder.seen("kept.mkv").plays_for(length);
        assert!(
            kept.length() > length && kept.times.windows(2).all(|pair| pair[1] - pair[0] < 1.0)
        );
        kept.is_in_sync();
        if fate == "killed" {
            let stream = &folder.json("stats.json")["streams"][0];
            assert!(
                stream["reconnections"] == 1 && stream["frames_missed"].as_u64() > Some(50),
                "{stream}"
            );
        }
    });
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_camera_that_is_lost_is_held_and_comes_back_in_sync_whatever_has_changed() {
    together(["killed", "frozen"], |fate| {
        let mut server = Server::new(false);
        server.folder.counting_clip("other.mp4", 30, "-s 320x192 -ar 22050 -ac 2");
        let mut camera = server.camera("clip.mp4", "open");
        let schemes: Vec<_> =
            ["rtsp", "rtmp"].into_iter().chain(server.folder.has_srt().then_some("srt")).collect();
        let start = |scheme: &&str| {
            server.folder.start(
                &format!("-i {} -o {scheme}.mkv", server.url(scheme, "read", "open")),
                scheme,
            )
        };
        let runs: Vec<_> = schemes.iter().map(start).collect();
        schemes.iter().for_each(|scheme| server.folder.wait_for(&format!("{scheme}.mkv"), 1));
        let start = Instant::now();
        sleep(1);
        if fate == "killed" {
            server.kill();
            drop(camera);
            sleep(2);
            server.start();
            camera = server.camera("other.mp4", "open");
        } else {
            server.signal("STOP");
            sleep(4);
            server.signal("CONT");
        }
        let (folder, back) = (&server.folder, Instant::now());
        schemes.iter().for_each(|scheme| {
            wait_until("the stream", || folder.text_of(scheme).matches("is back").count() > 1)
        });
        assert!(back.elapsed() < Duration::from_secs(5));
        sleep(5);
        let length = start.elapsed().as_secs_f64();
        runs.into_iter().for_each(|run| assert_eq!(run.interrupt(), Some(0)));
        drop(camera);
        for scheme in schemes {
            let (seen, log) = (folder.seen(&format!("{scheme}.mkv")), folder.text_of(scheme));
            assert!(
                (length - 2.0..length + 8.0).contains(&seen.length()),
                "{scheme}: {} of {length} s",
                seen.length()
            );
            let held = seen.counts.chunk_by(|a, b| a == b).map(<[_]>::len).max();
            assert!(held > Some(40) && log.contains("its last frame is held"), "{held:?} {log}");
            assert_eq!(log.contains("changes to 320x192"), fate == "killed", "{log}");
            let end = seen.length();
            seen.after(end - 3.0).plays_for(3.0).is_in_sync_from(scheme);
        }
    });
}

#[test]
fn a_server_that_is_down_from_the_start_ends_only_a_run_with_no_other_output() {
    let (folder, url) = (Folder::new(), format!("rtmp://127.0.0.1:{}/app/key", free_port()));
    let job = format!("run -i pattern:bars --input-size 64x64 -o {url}");
    folder.trilane(&job).expect(1).says("nothing listens on that port");
    folder.trilane(&format!("{job} -o kept.mkv --duration 1")).expect(1).says("until it is back");
    assert!(folder.probe("kept.mkv", "v", "packet=size").len() > 15);
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_refused_clip_fails_unless_it_is_too_short_for_the_server_to_judge() {
    let server = Server::new(false);
    // MediaMTX hangs up after two seconds of each connection.
    together([(1, 0, "too soon to tell"), (4, 1, "hung up soon")], |(seconds, status, words)| {
        let job =
            format!("run -i clip.mp4 --duration {seconds} -o {}", server.url("rtmp", "", "locked"));
        server.folder.trilane(&job).expect(status).says(words);
    });
    assert!(!server.folder.text_of("server.log").contains("is publishing"));
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn the_report_tells_a_slow_network_from_a_slow_lane() {
    let server = Server::new(false);
    let (folder, url) = (&server.folder, server.url("rtmp", "", "open-fast"));
    let (narrow, address) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), url[7..].replace("/open-fast", ""));
    let slow = format!("rtmp://{}/open-slow", narrow.local_addr().unwrap());
    // It lets 800 kbit through in a second.
    thread::spawn(move || -> std::io::Result<()> {
        let (client, far) = (narrow.accept()?.0, std::net::TcpStream::connect(address)?);
        let (mut back, mut answers) = (client.try_clone()?, far.try_clone()?);
        thread::spawn(move || std::io::copy(&mut answers, &mut back));
        let mut bytes = [0; 500];
        while let count @ 1.. = (&client).read(&mut bytes)? {
            (&far).write_all(&bytes[..count])?;
            thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    });
    folder.ffmpeg(
        "-f lavfi -i color=s=320x180:r=25:d=6,noise=alls=100:allf=t -c:v mpeg4 -q:v 9 noise.mkv",
    );
    folder.write(
        "heavy.glsl",
        "vec4 effect(vec2 p) { vec4 c = vec4(p, p); for (int i = 0; i < 900 + int(c.r); i++) c = sin(c * 1.1 + 0.3); return c; }",
    );
    let advice = |job: String| {
        folder.trilane(&format!("run -y -i noise.mkv {job} --trace trace.json")).expect(0);
        folder.trilane("report trace.json").expect(0).text()
    };
    let network = advice(format!("-o {slow} --bitrate 4M --codec-option preset=ultrafast"));
    assert!(
        network.contains("The network, not a lane") && network.contains("is slow"),
        "{network}"
    );
    let lane = advice(format!("-o {url} -e heavy.glsl --duration 2"));
    assert!(!lane.contains("The network") && lane.contains("Drawing sets the pace"), "{lane}");
}
