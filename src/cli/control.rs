//! `--control`: a Unix socket on which a run takes requests.

use std::{
    collections::VecDeque,
    fs,
    io::{self, BufRead, BufReader, Read, Write},
    net::Shutdown,
    os::unix::{
        fs::{FileTypeExt, MetadataExt},
        net::{UnixListener, UnixStream},
    },
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::{Context, Result, bail};
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};
use trilane::Handle;

use super::terminal::flag;

const MAX_LINE_BYTES: u64 = 64 << 10;
/// One more shuts the oldest out, so that silent clients cannot keep others away.
const MAX_CLIENTS: usize = 64;
/// A client that takes no reply for this long is dropped.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(1);

type Clients = Arc<Mutex<VecDeque<(Arc<UnixStream>, JoinHandle<()>)>>>;

/// It serves until it is dropped, and then removes its socket.
pub struct Server {
    path: PathBuf,
    inode: u64,
    clients: Clients,
}

impl Server {
    pub fn start(path: &Path, handle: Handle) -> Result<Self> {
        let listener =
            listen(path).with_context(|| format!("cannot listen on {}", path.display()))?;
        let server =
            Self { path: path.into(), inode: path.metadata()?.ino(), clients: Clients::default() };
        let clients = server.clients.clone();
        thread::Builder::new().name("control".into()).spawn(move || {
            for stream in listener.incoming() {
                // Descriptors or threads may have run out, for now.
                if stream.and_then(|stream| admit(stream.into(), &handle, &clients)).is_err() {
                    thread::sleep(CLIENT_TIMEOUT / 10);
                }
            }
        })?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.path.metadata().is_ok_and(|found| found.ino() == self.inode) {
            let _ = fs::remove_file(&self.path);
        }
        // The reply to `stop` may still be on its way.
        let clients =
            self.clients.lock().map(|mut all| std::mem::take(&mut *all)).unwrap_or_default();
        clients.iter().for_each(|(stream, _)| drop(stream.shutdown(Shutdown::Read)));
        let since = std::time::Instant::now();
        while since.elapsed() < CLIENT_TIMEOUT
            && clients.iter().any(|(_, thread)| !thread.is_finished())
        {
            thread::sleep(Duration::from_millis(2));
        }
    }
}

fn listen(path: &Path) -> Result<UnixListener> {
    if let Ok(found) = path.symlink_metadata() {
        if !found.file_type().is_socket() {
            bail!("a file that is no socket is there; choose another name");
        }
        match UnixStream::connect(path) {
            Err(cause) if cause.kind() == io::ErrorKind::ConnectionRefused => {
                fs::remove_file(path)?
            }
            _ => bail!("another program listens there; choose another name"),
        }
    }
    let address = SocketAddrUnix::new(path).ok().context("a socket's path may have 108 bytes")?;
    let socket =
        net::socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
    // Linux makes the file with this mode, so that it is never open to others.
    rustix::fs::fchmod(&socket, 0o600.into())?;
    net::bind(&socket, &address)?;
    net::listen(&socket, MAX_CLIENTS as i32)?;
    Ok(socket.into())
}

fn admit(stream: Arc<UnixStream>, handle: &Handle, clients: &Clients) -> io::Result<()> {
    let Ok(mut clients) = clients.lock() else { return Ok(()) };
    clients.retain(|(_, thread)| !thread.is_finished());
    if clients.len() == MAX_CLIENTS {
        clients.pop_front().map(|(oldest, _)| oldest.shutdown(Shutdown::Both));
    }
    let (client, handle) = (stream.clone(), handle.clone());
    let thread = thread::Builder::new().name("client".into()).spawn(move || {
        let _ = converse(&client, &handle);
        let _ = client.shutdown(Shutdown::Both);
    })?;
    clients.push_back((stream, thread));
    Ok(())
}

fn converse(mut stream: &UnixStream, handle: &Handle) -> io::Result<()> {
    stream.set_write_timeout(Some(CLIENT_TIMEOUT))?;
    let (mut reader, mut line) = (BufReader::new(stream), Vec::new());
    while reader.by_ref().take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut line)? > 0 {
        if line.len() as u64 > MAX_LINE_BYTES {
            return stream.write_all(b"{\"ok\":false,\"error\":\"a request may have 64 KiB\"}\n");
        }
        if !line.trim_ascii().is_empty() {
            stream.write_all((handle.answer_in(&line, flag) + "\n").as_bytes())?;
        }
        line.clear();
    }
    Ok(())
}
