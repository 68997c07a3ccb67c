//! Puts a trace into its file, on a thread of its own. Whatever the file does, be it full, slow or
//! a pipe that nobody reads, the cost is the trace and never the run.

use std::{io::Write, thread, time::Duration};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded};

use crate::{
    error::{Result, error},
    files::{PendingFile, close},
    notice::Notices,
};

/// Pieces of up to some 32 KB that may wait for the file.
const MAX_PIECES: usize = 256;
/// At the end, how long the file may take nothing before it is given up.
const TIMEOUT: Duration = Duration::from_secs(3);
const END: &[u8] = b"\n]\n";

pub(super) struct Spool {
    /// `None` once the trace has ended.
    pieces: Option<Sender<Vec<u8>>>,
    /// It gets a message whenever the file has taken a piece, and closes with the thread.
    progress: Receiver<()>,
    room: u64,
    max_bytes: u64,
    file: PendingFile,
    notices: Notices,
}

impl Spool {
    pub fn start(
        file: PendingFile,
        max_bytes: u64,
        notices: Notices,
        has_output: impl Fn() -> bool + Send + 'static,
    ) -> Result<Self> {
        let ((pieces, to_write), (took, progress)) = (bounded(MAX_PIECES), bounded(1));
        let (target, warnings) = (file.clone(), notices.clone());
        let work = move || {
            if let Err(cause) = store(&target, &to_write, &took, has_output) {
                warnings.warn(format_args!("{cause}; the run goes on without its trace"));
            }
        };
        let thread = thread::Builder::new().name("trace".into()).spawn(work);
        thread
            .map_err(|cause| error!(Internal, cause => "cannot start the trace thread: {cause}"))?;
        let room = max_bytes.saturating_sub(END.len() as u64);
        Ok(Self { pieces: Some(pieces), progress, room, max_bytes, file, notices })
    }

    /// Adds whole events. `false` means that the trace has ended.
    pub fn add(&mut self, piece: Vec<u8>) -> bool {
        let Some(pieces) = &self.pieces else { return false };
        let cause = match self.room.checked_sub(piece.len() as u64) {
            None => Some(format!("has reached its limit of {} MB", self.max_bytes as f64 / 1e6)),
            Some(room) => {
                self.room = room;
                match pieces.try_send(piece) {
                    Ok(()) => return true,
                    Err(TrySendError::Full(_)) => Some("is written too slowly".into()),
                    Err(TrySendError::Disconnected(_)) => None,
                }
            }
        };
        if let Some(cause) = cause {
            let name = self.file.path().display();
            self.notices.warn(format_args!("the trace {name} {cause}; the run goes on without it"));
        }
        self.pieces = None;
        false
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.pieces = None;
        let ending =
            std::iter::repeat_with(|| self.progress.recv_timeout(TIMEOUT).err()).flatten().next();
        if ending == Some(RecvTimeoutError::Timeout) {
            let name = self.file.path().display();
            self.notices
                .warn(format_args!("the trace {name} takes no data, and is left unfinished"));
        }
    }
}

fn store(
    target: &PendingFile,
    pieces: &Receiver<Vec<u8>>,
    took: &Sender<()>,
    has_output: impl Fn() -> bool,
) -> Result<()> {
    let mut held = Vec::new();
    while !has_output() {
        match pieces.recv() {
            Ok(piece) => held.push(piece),
            Err(_) if has_output() => break,
            Err(_) => return Ok(()),
        }
    }
    let mut file = target.create()?;
    for piece in held.into_iter().chain(pieces).chain([END.into()]) {
        file.write_all(&piece).map_err(|cause| target.failure(cause))?;
        let _ = took.try_send(());
    }
    close(file).map_err(|cause| target.failure(cause))?;
    target.files().mark_complete();
    Ok(())
}
