//! An RTSP server of the tests' own, for what MediaMTX never does.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use crate::rig::Folder;

const DESCRIPTION: &str = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\n\
    a=rtpmap:96 H264/90000\r\na=control:video\r\n";

/// Says yes to each client until that plays or records, and then hands it to `rest`. It gives the URL.
fn serve(rest: impl Fn(TcpStream) -> io::Result<()> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("rtsp://{}/live", listener.local_addr().unwrap());
    thread::spawn(move || {
        listener.incoming().for_each(|client| drop(client.and_then(agree).and_then(&rest)))
    });
    url
}

fn agree(mut client: TcpStream) -> io::Result<TcpStream> {
    let mut reader = BufReader::new(client.try_clone()?);
    loop {
        let lines = (&mut reader).lines().map_while(Result::ok);
        let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        let field = |name| request.iter().find_map(|line| line.strip_prefix(name)).unwrap_or("0");
        reader.read_exact(&mut vec![0; field("Content-Length: ").parse().unwrap()])?;
        let method = request.first().ok_or(io::ErrorKind::UnexpectedEof)?.split(' ').next();
        let body = if method == Some("DESCRIBE") { DESCRIPTION } else { "" };
        let transport = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1";
        let (number, length) = (field("CSeq: "), body.len());
        let head =
            format!("CSeq: {number}\r\nSession: 1\r\n{transport}\r\nContent-Length: {length}");
        client.write_all(format!("RTSP/1.0 200 OK\r\n{head}\r\n\r\n{body}").as_bytes())?;
        if matches!(method, Some("PLAY" | "RECORD")) {
            return Ok(client);
        }
    }
}

#[test]
fn a_camera_whose_timestamps_stand_still_is_timed_by_arrival() {
    let folder = Folder::new();
    folder.counting_clip("clip.mp4", 8, "-an");
    let video = folder.ffmpeg("-i clip.mp4 -c copy -f h264 -");
    let url = serve(move |mut client| {
        let starts: Vec<_> =
            (0..video.len()).filter(|at| video[*at..].starts_with(&[0, 0, 1])).collect();
        let mut due = Instant::now();
        for (number, ends) in (0u16..).zip(starts.windows(2)) {
            let unit = &video[ends[0] + 3..ends[1]];
            let unit = unit.strip_suffix(&[0]).unwrap_or(unit);
            // RFC 2326, 10.12, and then RFC 3550, 5.1.
            let frame =
                [*b"$\0", (12 + unit.len() as u16).to_be_bytes(), [0x80, 96], number.to_be_bytes()];
            client.write_all(&[frame.as_flattened(), &[0, 0, 0, 7, 0, 0, 0, 1], unit].concat())?;
            if matches!(unit[0] & 0x1f, 1 | 5) {
                due += Duration::from_millis(40);
                thread::sleep(due - Instant::now());
            }
        }
        Ok(())
    });
    folder.trilane(&format!("run -i {url} -o out.mkv --duration 2")).expect(0);
    let seen = folder.seen("out.mkv").plays_for(2.0);
    assert!((1.5..2.5).contains(&seen.length()), "{seen:?}");
}

#[test]
fn a_server_that_says_yes_and_hangs_up_fails_the_job() {
    let job =
        format!("run -i pattern:bars --input-size 64x64 --duration 9 -o {}", serve(|_| Ok(())));
    Folder::new().trilane(&job).expect(1).says("the server hung up soon after the start");
}
