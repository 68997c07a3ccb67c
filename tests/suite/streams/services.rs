//! What goes out over RTMP is what YouTube and Twitch ask for.

use super::{server::free_port, together};
use crate::rig::{Folder, psnr, wait_until};

/// Sends a job to FFmpeg as an RTMP server, which keeps it in `got.flv`, and gives what the job has said.
fn send(folder: &Folder, job: &str) -> String {
    let port = free_port();
    let url = format!("rtmp://127.0.0.1:{port}/live/key");
    let mut server = folder.far_end(&format!("-listen 1 -i {url} -c copy got.flv"));
    // It takes one connection, so none can be spent on asking.
    let socket = format!("0100007F:{port:04X} 00000000:0000 0A");
    wait_until("the server", || {
        std::fs::read_to_string("/proc/net/tcp").unwrap().contains(&socket)
    });
    let said = folder.run(&format!("{job} -o {url}")).err;
    server.end();
    said
}

fn sound(folder: &Folder) -> Vec<String> {
    folder.probe("got.flv", "a", "stream=codec_name,sample_rate,channels")
}

#[test]
#[ignore = "slow"]
fn rtmp_gets_a_constant_rate_sdr_and_stereo_whatever_the_input_is() {
    let still = |folder: &Folder| {
        folder.footage("in.png", "320x180", "rgb24", 1);
        send(folder, "-i in.png --duration 4 --bitrate 500k");
        let sizes = folder.probe("got.flv", "v", "packet=size");
        let bytes: f64 =
            sizes[sizes.len() / 2..].iter().map(|size| size.parse::<f64>().unwrap()).sum();
        let rate = bytes * 8.0 * 25.0 / (sizes.len() - sizes.len() / 2) as f64;
        assert!((400e3..600e3).contains(&rate), "{rate} bits a second");
        assert_eq!(sound(folder), ["aac,48000,2"]);
        let samples = folder.ffmpeg("-i got.flv -ar 8000 -ac 1 -f s8 -");
        assert!(
            samples.len() > 3 * 8000 && samples.iter().all(|sample| *sample == 0),
            "{}",
            samples.len()
        );
    };
    let hdr = |folder: &Folder| {
        folder.ffmpeg(
            "-f lavfi -i smptebars=s=160x96:d=1 -f lavfi -i sine=r=32000:d=1 -ac 6 -c:a flac -c:v ffv1 \
             -vf format=yuv420p10le,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc in.mkv",
        );
        let said = send(folder, "-i in.mkv -o kept.mkv");
        assert!(
            said.contains("tone-mapped")
                && said.contains("6 channels of sound mixed down to stereo"),
            "{said}"
        );
        let video = |name| folder.probe(name, "v", "stream=pix_fmt,color_transfer");
        assert_eq!(
            [video("got.flv"), video("kept.mkv")],
            [["yuv420p,bt709"], ["yuv420p10le,smpte2084"]]
        );
        assert_eq!(sound(folder), ["aac,48000,2"]);
        folder.run("-i in.mkv -e tonemap --format yuv420p --frames 1 -o wanted.y4m");
        let (wanted, got) = (folder.decode("wanted.y4m"), folder.decode("got.flv"));
        assert!(psnr(&wanted, &got[got.len() - wanted.len()..]) > 38.0);
    };
    let mono = |folder: &Folder| {
        // A stream of less than three seconds gets a warning of its own.
        folder.ffmpeg("-f lavfi -i color=s=160x96:d=5 -f lavfi -i sine=r=44100:d=5 in.mp4");
        let said = send(folder, "-i in.mp4");
        assert!(!said.contains("warning"), "{said}");
        assert_eq!(sound(folder), ["aac,44100,2"]);
        send(folder, "-i in.mp4 --no-audio");
        assert!(sound(folder).is_empty());
    };
    let large = |folder: &Folder| {
        send(folder, "-i pattern:bars --input-size 1920x1080 --input-rate 60 --frames 2");
        let settings = String::from_utf8_lossy(&folder.read("got.flv")).into_owned();
        assert!(
            settings.contains(" rc=cbr ") && settings.contains(" bitrate=6000 "),
            "x264 writes these into the video"
        );
    };
    let cases: [&(dyn Fn(&Folder) + Sync); 4] = [&still, &hdr, &mono, &large];
    together(cases, |case| case(&Folder::new()));
}
