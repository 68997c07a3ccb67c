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

/// Whether what comes next in `file` is `magic`. An input that ends or stalls before it differs,
/// or that cannot be looked into, is taken to have it: its reader then says what is wrong.
pub(crate) fn starts_with(file: &File, magic: &[u8]) -> bool {
    let mut start = vec![0; magic.len()];
    let is_file = file.metadata().is_ok_and(|found| found.is_file());
    for _ in 0..TRIES {
        match peek(file, &mut start) {
            Ok(count) if is_file => return start[..count] == *magic,
            Ok(count) if !magic.starts_with(&start[..count]) => return false,
            Ok(count) if (1..magic.len()).contains(&count) => thread::sleep(PAUSE),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => thread::sleep(PAUSE),
            _ => break,
        }
    }
    true
}

/// Up to `count` of the next bytes. It waits for the first, and for a little while for the others.
pub(crate) fn start(file: &File, count: usize) -> Vec<u8> {
    let mut start = vec![0; count];
    let (is_file, mut found) = (file.metadata().is_ok_and(|found| found.is_file()), 0);
    for _ in 0..TRIES {
        match peek(file, &mut start) {
            Ok(length) => found = length,
            Err(cause)
                if matches!(
                    cause.kind(),
                    io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock
                ) =>
            {
                found = found.max(1)
            }
            Err(_) => break,
        }
        if is_file || found == 0 || found == count {
            break;
        }
        thread::sleep(PAUSE);
    }
    start.truncate(found);
    start
}
