//! Room for a new file on a RAM disk, taken while the GPU's driver starts.
//!
//! There half the cost of a write is in finding its pages, and only one thread can write a file. A
//! driver takes some 150 ms to start, on one core, so another core finds pages meanwhile. It stops
//! at the first frame. Until then the file has no name (`O_TMPFILE`), so a job that fails leaves
//! nothing. The room lies past the file's end, where no reader sees it.

use std::{
    fs::{File, OpenOptions},
    os::unix::fs::OpenOptionsExt,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
};

use rustix::fs::{FallocateFlags, fallocate, fstatfs};

use super::draft::link;

/// So little that the first frame waits a millisecond at most.
const STEP: u64 = 1 << 20;
const MOST_BYTES: u64 = 512 << 20;

pub(super) struct Reservation {
    is_over: Arc<AtomicBool>,
    thread: Option<JoinHandle<File>>,
}

impl Reservation {
    /// Starts on up to `bytes` for a file at `path`. There is none if that exists or is not on a RAM disk.
    pub fn start(path: &Path, bytes: u64) -> Option<Self> {
        let path =
            std::path::absolute(path).ok().filter(|path| path.symlink_metadata().is_err())?;
        let mut options = OpenOptions::new();
        let file = options
            .read(true)
            .write(true)
            .custom_flags(libc::O_TMPFILE)
            .open(path.parent()?)
            .ok()?;
        let disk = fstatfs(&file).ok().filter(|disk| disk.f_type == libc::TMPFS_MAGIC)?;
        // Other outputs need room too.
        let bytes =
            bytes.min(MOST_BYTES).min(disk.f_bavail.saturating_mul(disk.f_bsize as u64) / 8);
        let is_over = Arc::new(AtomicBool::new(false));
        let is_stopped = is_over.clone();
        let reserve = move || {
            // SAFETY: it touches no memory. On Linux it lowers this thread's priority alone, so that
            // it takes only a core that would be idle.
            #[allow(unsafe_code)]
            let _ = unsafe { libc::nice(19) };
            let mut steps = (0..bytes / STEP).take_while(|_| !is_stopped.load(Relaxed));
            let _ = steps.try_for_each(|step| {
                fallocate(&file, FallocateFlags::KEEP_SIZE, step * STEP, STEP)
            });
            file
        };
        let thread = thread::Builder::new().name("reserve".into()).spawn(reserve).ok()?;
        Some(Self { is_over, thread: Some(thread) })
    }

    fn stop(&mut self) -> Option<File> {
        self.is_over.store(true, Relaxed);
        self.thread.take()?.join().ok()
    }

    /// The file, now at `path`, unless that name has been taken since. Setting its length gives back
    /// the room that was not used.
    pub fn claim(mut self, path: &Path) -> Option<File> {
        self.stop().filter(|file| link(file, path).is_ok())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.stop();
    }
}
