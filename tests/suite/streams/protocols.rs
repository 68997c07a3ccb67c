//! Each protocol, in and out, by picture and by sync.

use std::time::Instant;

use trilane::{Input, InputOptions, Output, OutputOptions, Pipeline};

use super::{
    server::{Server, free_port},
    together,
    web::Web,
};
use crate::rig::{Folder, wait_until};

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn each_protocol_comes_in_with_its_sound_in_sync() {
    let server = Server::new(true);
    let (folder, udp) = (&server.folder, format!("udp://127.0.0.1:{}", free_port()));
    folder.counting_clip("late.mp4", 60, "-bf 2 -c:a mp2");
    let _camera = server.camera("clip.mp4", "open");
    let _sender = folder.far_end(&format!("-re -i late.mp4 -c copy -f mpegts {udp}?pkt_size=1316"));
    let schemes = ["rtsp", "rtmp", "rtmps", "https", "udp"]
        .into_iter()
        .chain(folder.has_srt().then_some("srt"));
    together(schemes, |scheme| {
        if scheme == "https" {
            // A reader that joins a new playlist has no segment in hand, and would stall.
            std::thread::sleep(std::time::Duration::from_secs(5));
        }
        let url = if scheme == "udp" { udp.clone() } else { server.url(scheme, "read", "open") };
        folder
            .trilane(&format!("run -i {url} --tls-ca cert.pem -o {scheme}.mkv --duration 4"))
            .expect(0);
        let name = format!("{scheme}.mkv");
        assert_eq!(folder.probe(&name, "v", "stream=r_frame_rate"), ["25/1"]);
        folder.seen(&name).plays_for(4.0).is_in_sync_from(scheme);
    });
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn each_protocol_goes_out_as_h264_and_aac_with_a_key_frame_every_two_seconds() {
    let server = Server::new(false);
    let (folder, port) = (&server.folder, free_port());
    folder.counting_clip("flac.mkv", 60, "-c:a flac");
    let schemes =
        ["rtsp", "rtmp", "rtmps", "udp"].into_iter().chain(folder.has_srt().then_some("srt"));
    together(schemes, |scheme| {
        let (path, name) = (format!("open-{scheme}"), format!("{scheme}.mkv"));
        let url = match scheme {
            "udp" => format!("udp://127.0.0.1:{port}"),
            _ => server.url(scheme, "publish", &path),
        };
        let run = folder.start(&format!("-i flac.mkv --tls-ca cert.pem -o {url}"), scheme);
        if scheme == "udp" {
            folder
                .far_end(&format!(
                    "-analyzeduration 3000000 -i {url}?localaddr=127.0.0.1 -t 7 -c copy {name}"
                ))
                .end();
        } else {
            server.wait_for_stream(&path);
            server.watch(&path, 7, &name);
        }
        assert_eq!(run.interrupt(), Some(0), "{}", folder.text_of(scheme));
        folder.seen(&name).plays_for(4.0).is_in_sync();
        assert_eq!(
            ["v", "a"].map(|kind| folder.probe(&name, kind, "stream=codec_name")),
            [["h264"], ["aac"]]
        );
        let packets = folder.probe(&name, "v", "packet=pts_time,flags");
        let keys: Vec<f64> =
            packets.iter().filter_map(|packet| packet.split_once(",K")?.0.parse().ok()).collect();
        assert!(
            keys.len() > 1 && keys.windows(2).all(|pair| (pair[1] - pair[0] - 2.0).abs() < 0.3),
            "{keys:?}"
        );
    });
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn rtsp_over_tls_goes_out_and_comes_in_and_never_takes_a_certificate_unchecked() {
    let server = Server::new(false);
    let (folder, url) = (&server.folder, server.url("rtsps", "", "open"));
    let refusal = folder.trilane(&format!("run -i clip.mp4 -o {url} --duration 1")).expect(1).err;
    let can_check = !refusal.contains("this FFmpeg cannot check the certificate");
    assert_eq!(refusal.contains("certificate is not trusted"), can_check, "{refusal}");
    let trust = if can_check { "--tls-ca cert.pem" } else { "--tls-no-verify" };
    let _sender = folder.start(&format!("-i clip.mp4 -o {url} {trust}"), "log");
    server.wait_for_stream("open");
    folder.trilane(&format!("run -i {url} -o null --duration 1")).expect(1).says("certificate");
    folder.trilane(&format!("run -i {url} {trust} -o out.mkv --duration 3")).expect(0);
    folder.seen("out.mkv").plays_for(3.0).is_in_sync_from("rtsp");
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn rtsp_goes_over_udp_when_asked_and_a_camera_that_has_only_that_is_read() {
    let server = Server::over_udp();
    let (folder, url) = (&server.folder, server.url("rtsp", "", "open"));
    let job = format!("-i clip.mp4 -o {url}");
    folder.trilane(&format!("run {job}")).expect(1).says("try --rtsp-transport");
    let _sender = folder.start(&format!("{job} --rtsp-transport udp"), "log");
    server.wait_for_stream("open");
    together(["tcp", "udp"], |transport| {
        let job =
            format!("run -i {url} --rtsp-transport {transport} -o {transport}.mkv --duration 3");
        folder.trilane(&job).expect(0);
        folder.seen(&format!("{transport}.mkv")).plays_for(3.0).is_in_sync_from("rtsp");
    });
}

#[test]
#[ignore = "needs SRT: make test-all"]
fn an_srt_listener_takes_only_a_caller_with_its_passphrase() {
    let folder = Folder::new();
    assert!(folder.has_srt(), "this FFmpeg has no SRT; `make test-all` skips this test then");
    folder.counting_clip("clip.mp4", 30, "");
    together([("-i", "-o"), ("-o", "-i")], |(listens, calls)| {
        let url = format!("srt://127.0.0.1:{}?passphrase=", free_port());
        let name = format!("out{listens}.mkv");
        let job = |flag: &str, rest: &str| match flag {
            "-i" => format!("-i {url}{rest} -o {name} --duration 3"),
            _ => format!("-i clip.mp4 -o {url}{rest}"),
        };
        let mut listener =
            folder.start(&job(listens, "sesame-sesame&mode=listener"), &format!("log{listens}"));
        wait_until("a refusal", || {
            let outcome =
                folder.trilane(&format!("run {}", job(calls, "sesame-is-wrong"))).expect(1);
            assert!(!outcome.err.contains("sesame"), "{}", outcome.err);
            outcome.err.contains("refuses it")
        });
        let mut caller =
            folder.start(&job(calls, "sesame-sesame"), &format!("log{listens}{calls}"));
        assert_eq!(if listens == "-i" { listener.end() } else { caller.end() }, Some(0));
        folder.seen(&name).plays_for(3.0).is_in_sync();
    });
}

#[test]
#[ignore = "slow"]
fn an_mjpeg_camera_is_read_across_its_connections_and_can_be_a_second_video() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 3, "");
    folder.ffmpeg("-i clip.mp4 -q:v 2 -f mjpeg frames");
    let url = format!("{}/camera/frames?user=me&name=x.json", Web::new(&folder).url);
    let inset = format!("pattern:bars --input-size 160x96 --realtime -e overlay:{url}");
    together([("first", url), ("second", inset)], |(name, input)| {
        folder
            .trilane(&format!("run -i {input} -o {name}.mkv --duration 4 --stats {name}.json"))
            .expect(0);
        folder.seen(&format!("{name}.mkv")).plays_for(2.5);
        assert!(
            folder.json(&format!("{name}.json"))["streams"][0]["reconnections"].as_u64() >= Some(1)
        );
    });
}

#[test]
#[ignore = "slow"]
fn a_file_goes_to_a_playlist_at_its_own_speed_and_a_bit_rate_is_a_cap() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 5, "");
    // Nothing here asks for real time.
    let source = Input::Path(folder.path("clip.mp4")).open(&InputOptions::default()).unwrap();
    let sink = Output::Path(folder.path("web/a b.m3u8")).open(&OutputOptions::default()).unwrap();
    let start = Instant::now();
    Pipeline::new(source).sink(sink).run().unwrap();
    assert!(start.elapsed().as_secs_f64() > 4.9);
    let text = folder.text_of("web/a b.m3u8");
    let lengths: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("#EXTINF:")).collect();
    assert_eq!(lengths, ["2.000,", "2.000,", "1.000,"]);
    assert!(text.ends_with(".ts\n#EXT-X-ENDLIST\n") && text.contains("\na%20b-"), "{text}");
    folder.shell("cat web/*.ts >all.ts").expect(0);
    let seen = folder.seen("all.ts");
    assert_eq!(seen.counts, Vec::from_iter((0..125).map(|frame| frame % 25)));
    seen.is_in_sync();

    // Noise would take any rate.
    folder.ffmpeg("-f lavfi -i color=s=160x96:r=25:d=4,noise=alls=100:allf=t -c:v ffv1 noise.mkv");
    folder.run("-i noise.mkv -o capped.ts --bitrate 200k");
    let sizes = folder.probe("capped.ts", "v", "packet=size");
    let bits: u64 =
        sizes.iter().filter_map(|size| size.split(',').next()?.parse::<u64>().ok()).sum::<u64>()
            * 8;
    assert!((500_000..1_050_000).contains(&bits), "{bits}");
}

#[test]
#[ignore = "slow"]
fn a_live_playlist_is_read_until_it_is_finished() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 8, "");
    let (web, _writer) = (Web::new(&folder), folder.start("-i clip.mp4 -o live.m3u8", "log"));
    wait_until("two segments", || folder.text_of("live.m3u8").matches("#EXTINF").count() > 1);
    folder.trilane(&format!("run -i {}/good/live.m3u8 -o out.mkv", web.url)).expect(0);
    let seen = folder.seen("out.mkv").plays_for(6.0);
    assert_eq!(seen.counts.last(), Some(&24));
    seen.is_in_sync();
}

#[test]
#[ignore = "slow"]
fn a_stream_with_no_key_frames_can_be_joined_and_sound_that_stops_goes_on_as_silence() {
    let (folder, url) = (Folder::new(), format!("udp://127.0.0.1:{}", free_port()));
    folder.counting_clip("clip.mp4", 1, "");
    folder.counting_clip("long.ts", 20, "-x264-params intra-refresh=1 -refs 1");
    folder.ffmpeg("-i long.ts -t 7 -i long.ts -map 0:v -map 1:a -c copy short.ts");
    let _sender = folder.far_end(&format!("-re -i short.ts -c copy -f mpegts {url}?pkt_size=1316"));
    std::thread::sleep(std::time::Duration::from_secs(1));
    folder.trilane(&format!("run -i {url} -o out.mp4 --duration 6")).expect(0);
    folder.seen("out.mp4").plays_for(6.0);
    let length: f64 = folder.probe("out.mp4", "a", "stream=duration")[0].parse().unwrap();
    assert!(length > 5.7, "{length}");
}
