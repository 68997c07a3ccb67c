//! Looks at an input's next bytes, and leaves them there to be read.

use std::{
    fs::File,
    io::{self, Read, Seek},
    os::unix::fs::{FileExt, FileTypeExt},
    thread,
    time::Duration,
};

use rustix::{
    net::{RecvFlags, recv},
    pipe::{SpliceFlags, pipe, tee},
};

/// A writer may send even a format's first word in pieces. This is how long the rest may take.
const PAUSE: Duration = Duration::from_millis(5);
const TRIES: usize = 400;

/// Waits for at least one byte, unless there will be none.
fn peek(mut file: &File, bytes: &mut [u8]) -> io::Result<usize> {
    let kind = file.metadata()?.file_type();
    if kind.is_fifo() {
        let (copy, into) = pipe()?;
        let count = tee(file, into, bytes.len(), SpliceFlags::empty())?;
        File::from(copy).read_exact(&mut bytes[..count]).map(|()| count)
    } else if kind.is_socket() {
        Ok(recv(file, bytes, RecvFlags::PEEK)?.0)
    } else {
        let position = file.stream_position()?;
        file.read_at(bytes, position)
    }
}

fn is_file(file: &File) -> bool {
    file.metadata().is_ok_and(|found| found.is_file())
}

/// Up to `count` of the next bytes. It waits for the first, and a little while for the others unless
/// those so far are enough.
fn gather(file: &File, count: usize, is_enough: impl Fn(&[u8]) -> bool) -> io::Result<Vec<u8>> {
    let (mut start, mut found) = (vec![0; count], 0);
    for _ in 0..TRIES {
        match peek(file, &mut start) {
            Ok(length) => {
                found = length;
                if found == 0 || found == count || is_file(file) || is_enough(&start[..found]) {
                    break;
                }
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {}
            Err(cause) => return Err(cause),
        }
        thread::sleep(PAUSE);
    }
    start.truncate(found);
    Ok(start)
}

/// Whether what comes next in `file` is `magic`. An input that ends or stalls before it differs,
/// or that cannot be looked into, is taken to have it: its reader then says what is wrong.
pub(crate) fn starts_with(file: &File, magic: &[u8]) -> bool {
    match gather(file, magic.len(), |start| !magic.starts_with(start)) {
        Ok(start) if is_file(file) => start == magic,
        Ok(start) => magic.starts_with(&start),
        Err(_) => true,
    }
}

/// Up to `count` of the next bytes, or none if `file` cannot be looked into.
pub(crate) fn start(file: &File, count: usize) -> Vec<u8> {
    gather(file, count, |_| false).unwrap_or_default()
}
