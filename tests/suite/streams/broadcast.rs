//! A live transport stream that changes halfway.

use std::{net::UdpSocket, thread, time::Duration};

use super::server::free_port;
use crate::rig::Folder;

#[test]
#[ignore = "slow"]
fn a_live_programme_is_followed_to_other_pids_and_into_interlacing() {
    let (folder, port) = (Folder::new(), free_port());
    // Black with silence, and then white and black rows with a tone.
    let pieces = [
        ("16", "0", ""),
        (
            "16+219*mod(Y+1\\,2)",
            "0.5",
            "-vf setfield=tff -flags +ilme+ildct -mpegts_start_pid 0x200",
        ),
    ];
    let pieces = [0, 1].map(|index| {
        let (luma, volume, options) = pieces[index];
        folder.ffmpeg(&format!(
            "-f lavfi -i color=s=64x48:r=25,geq={luma}:128:128,noise=c0s=30:c0f=t -f lavfi -i aevalsrc={volume}*sin(3000*t) -t 4 -g 5 -q:v 2 {options} \
             -muxrate 1M -output_ts_offset {} -f mpegts -",
            4 * index
        ))
    });
    let job = format!(
        "-i udp://127.0.0.1:{port} --network-timeout 60 -e deinterlace --duration 5 -o out.mkv"
    );
    let mut run = folder.start(&job, "log");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let is_listening =
        || std::fs::read_to_string("/proc/net/udp").unwrap().contains(&format!(":{port:04X} "));
    crate::rig::wait_until("the port", is_listening);
    for datagram in pieces.concat().chunks(1316) {
        socket.send_to(datagram, ("127.0.0.1", port)).unwrap();
        thread::sleep(Duration::from_millis(10));
    }
    assert_eq!(run.end(), Some(0));
    assert!(!folder.text_of("log").contains("a further track"), "{}", folder.text_of("log"));
    let sound = folder.ffmpeg("-i out.mkv -ac 1 -f s8 -");
    assert!(sound[sound.len() - 10_000..].iter().any(|sample| *sample as i8 > 40));
    // Only with its own field order does the first of those frames lose its black rows.
    let frames = folder.ffmpeg("-i out.mkv -vf extractplanes=y -f rawvideo -");
    let mean =
        |frame: &[u8]| frame.iter().map(|luma| usize::from(*luma)).sum::<usize>() / frame.len();
    let brightest = frames.chunks(64 * 48).map(mean).max().unwrap();
    assert!(brightest > 180, "{brightest}");
}
