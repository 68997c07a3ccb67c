//! Threads that share a list of tasks with the thread that brings it.

use std::{
    sync::Mutex,
    thread::{Builder, JoinHandle},
};

use rayon_core::ThreadPoolBuilder;

use crate::lock::lock;

/// As much as a lane has, since a sink may be called on either.
const STACK_BYTES: usize = 16 << 20;

/// Its threads end with it.
pub(crate) struct ThreadPool {
    pool: Option<rayon_core::ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

impl ThreadPool {
    /// For up to `width` tasks at once. The caller takes one, so it starts a thread fewer. If the
    /// system refuses those, the caller takes them all.
    pub fn new(name: &str, width: usize) -> Self {
        let mut threads = Vec::new();
        let spawn = |worker: rayon_core::ThreadBuilder| {
            let thread = Builder::new().name(format!("{name} {}", worker.index() + 1));
            threads.push(thread.stack_size(STACK_BYTES).spawn(|| worker.run())?);
            Ok(())
        };
        let builder = ThreadPoolBuilder::new().num_threads(width.saturating_sub(1));
        let pool = (width > 1).then(|| builder.spawn_handler(spawn).build().ok()).flatten();
        Self { pool, threads }
    }

    /// Does each of `tasks` once, and returns when all are done. Whichever thread is free takes the
    /// next, so one that gets no core holds no task up that it has not begun.
    pub fn run<T: Send>(&self, tasks: Vec<T>, work: impl Fn(T) + Sync) {
        let (count, tasks) = (tasks.len(), Mutex::new(tasks.into_iter()));
        let drain = || std::iter::from_fn(|| lock(&tasks).next()).for_each(&work);
        let Some(pool) = self.pool.as_ref().filter(|_| count > 1) else { return drain() };
        pool.in_place_scope(|scope| {
            (1..count).take(self.threads.len()).for_each(|_| scope.spawn(|_| drain()));
            drain();
        });
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        self.pool = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

#[cfg(test)]
mod tests {
    use std::{sync::Condvar, time::Duration};

    use super::*;

    #[test]
    fn tasks_run_at_once_and_each_only_once() {
        let (begun, change) = (Mutex::new(Vec::new()), Condvar::new());
        ThreadPool::new("test", 4).run((0..9).collect(), |task| {
            lock(&begun).push(task);
            change.notify_all();
            let limit = Duration::from_secs(60);
            let waited = change.wait_timeout_while(lock(&begun), limit, |begun| begun.len() < 4);
            assert!(!waited.unwrap().1.timed_out(), "four tasks were never under way together");
        });
        lock(&begun).sort_unstable();
        assert_eq!(*lock(&begun), Vec::from_iter(0..9));
    }
}
