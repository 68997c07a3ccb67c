//! A web server for one folder. The first part of a path says how it behaves.
//!
//! | Path | Answer |
//! |---|---|
//! | `/good/NAME` | the file, or the range that is asked for |
//! | `/plain/NAME` | the whole file, whatever is asked |
//! | `/endless/NAME` | likewise, with no length |
//! | `/flaky/NAME`, `/flaky-plain/NAME` | as `good` and `plain`, but the first answers break off |
//! | `/short/NAME` | as `good`, but every answer breaks off after 9 kB |
//! | `/broken/NAME`, `/stuck/NAME` | as `good`, but at half the file it closes, or falls silent |
//! | `/slow/NAME` | as `good`, at about 80 kB a second |
//! | `/camera/NAME` | the file's JPEGs, 25 a second; it hangs up after 50 |

use std::{
    io::{self, BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use crate::rig::Folder;

pub struct Web {
    pub url: String,
    /// Answers so far, and the bytes of files in them.
    pub requests: Arc<AtomicUsize>,
    pub bytes: Arc<AtomicUsize>,
}

impl Web {
    pub fn new(folder: &Folder) -> Self {
        let (listener, root) = (TcpListener::bind("127.0.0.1:0").unwrap(), folder.path(""));
        let url = format!("http://{}", listener.local_addr().unwrap());
        let web = Self { url, requests: Arc::default(), bytes: Arc::default() };
        let (requests, bytes) = (web.requests.clone(), web.bytes.clone());
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (root, number, bytes): (PathBuf, _, _) =
                    (root.clone(), requests.fetch_add(1, Relaxed), bytes.clone());
                thread::spawn(move || answer(client, &root, number, &bytes));
            }
        });
        web
    }
}

fn answer(mut client: TcpStream, root: &Path, number: usize, sent: &AtomicUsize) -> io::Result<()> {
    let lines = BufReader::new(client.try_clone()?).lines().map_while(Result::ok);
    let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let path = request.first().and_then(|line| line.split([' ', '?']).nth(1)).unwrap_or("/");
    let (manner, name) = path[1..].split_once('/').unwrap_or_default();
    let Ok(file) = std::fs::read(root.join(name)) else {
        return client.write_all(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n");
    };
    if manner == "camera" {
        return film(client, &file);
    }
    let asked = request
        .iter()
        .find_map(|line| line.strip_prefix("Range: bytes=")?.split('-').next()?.parse().ok());
    let (length, takes_ranges) = (file.len(), !manner.ends_with("plain") && manner != "endless");
    let start = asked.filter(|_| takes_ranges).unwrap_or(0).min(length);
    let head = match manner {
        "endless" => "200 OK".into(),
        _ if !takes_ranges => format!("200 OK\r\nContent-Length: {length}"),
        _ => format!(
            "206 Partial Content\r\nContent-Range: bytes {start}-{}/{length}\r\nContent-Length: {}",
            length - 1,
            length - start
        ),
    };
    write!(client, "HTTP/1.1 {head}\r\nConnection: close\r\n\r\n")?;
    let end = match manner {
        "flaky" | "flaky-plain" if number < 3 => start + (length - start) * (number + 1) / 5,
        "short" => length.min(start + 9000),
        "broken" | "stuck" => start.max(length / 2),
        _ => length,
    };
    for chunk in file[start..end].chunks(4096) {
        client.write_all(chunk)?;
        sent.fetch_add(chunk.len(), Relaxed);
        thread::sleep(Duration::from_millis(if manner == "slow" { 50 } else { 1 }));
    }
    thread::sleep(Duration::from_secs(if manner == "stuck" { 30 } else { 0 }));
    Ok(())
}

fn film(mut client: TcpStream, jpegs: &[u8]) -> io::Result<()> {
    client.write_all(
        b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n",
    )?;
    let starts: Vec<_> =
        (0..jpegs.len()).filter(|at| jpegs[*at..].starts_with(b"\xff\xd8\xff")).collect();
    let began = Instant::now();
    for (number, pair) in (0..50).zip(starts.windows(2)) {
        thread::sleep((began + number * Duration::from_millis(40)) - Instant::now());
        let head = format!(
            "--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
            pair[1] - pair[0]
        );
        client.write_all(&[head.as_bytes(), &jpegs[pair[0]..pair[1]], b"\r\n"].concat())?;
    }
    Ok(())
}
