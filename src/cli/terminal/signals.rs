//! Ctrl-C and its kin. The first ends the run within five seconds, cleanly if it can. A second Ctrl-C
//! exits at once.

use std::{
    process,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    flag, low_level,
};
use trilane::{Handle, Stopped};

use super::{INTERRUPTED, console, flags, status};

/// How often a signal is looked for.
const TICK: Duration = Duration::from_millis(20);
/// What the run gets to close its files.
const TIME_TO_STOP: Duration = Duration::from_millis(4500);
/// What the last messages get after that. Standard error may be a pipe that nobody reads.
const TIME_TO_TELL: Duration = Duration::from_millis(150);

pub struct Interrupt {
    /// While it is set, a signal just ends the process, which has written nothing and may be blocked
    /// on its input.
    is_early: Arc<AtomicBool>,
    has_come: Arc<AtomicBool>,
    /// The run that a signal stops. A batch has one after another.
    run: Arc<Mutex<Option<(Handle, WindUp)>>>,
}

type WindUp = Arc<dyn Fn() + Send + Sync>;

impl Interrupt {
    pub fn catch() -> Result<Self> {
        let (is_early, has_come) = (Arc::new(AtomicBool::new(true)), Arc::<AtomicBool>::default());
        let register = || {
            let pressed = Arc::<AtomicBool>::default();
            // Handlers run in this order, so the first Ctrl-C finds `pressed` still clear.
            flag::register_conditional_shutdown(SIGINT, INTERRUPTED.into(), Arc::clone(&pressed))?;
            flag::register(SIGINT, pressed)?;
            for signal in
                [SIGINT, SIGTERM].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP))
            {
                match process::id() {
                    // The first process of a container cannot die of a signal.
                    1 => {
                        flag::register_conditional_shutdown(signal, 128 + signal, is_early.clone())
                    }
                    _ => flag::register_conditional_default(signal, is_early.clone()),
                }?;
                flag::register(signal, Arc::clone(&has_come))?;
            }
            std::io::Result::Ok(())
        };
        register().context("cannot catch Ctrl-C")?;
        Ok(Self { is_early, has_come, run: Arc::default() })
    }

    /// From now on a signal stops the run of `handle`. If that is stuck, another thread calls
    /// `wind_up` and ends the process.
    pub fn stop_with(&self, handle: Handle, wind_up: WindUp) -> Result<()> {
        let (has_come, run) = (self.has_come.clone(), self.run.clone());
        let is_first = run.lock().is_ok_and(|mut run| run.replace((handle, wind_up)).is_none());
        let watch = move || {
            while !has_come.load(Ordering::Relaxed) {
                thread::sleep(TICK);
            }
            let run = run.lock().ok().and_then(|run| run.clone());
            // Exit handlers are skipped, since the driver's would wait for the GPU.
            low_level::exit(
                run.map_or(INTERRUPTED, |(handle, wind_up)| stop(&handle, wind_up)).into(),
            )
        };
        if is_first {
            thread::Builder::new()
                .name("signals".into())
                .spawn(watch)
                .context("cannot catch Ctrl-C")?;
        }
        self.is_early.store(false, Ordering::SeqCst);
        Ok(())
    }

    /// Says that the run has ended, so that a signal just ends the process until the next one starts.
    /// It tells whether a signal has come already.
    pub fn release(&self) -> bool {
        self.is_early.store(true, Ordering::SeqCst);
        self.has_come()
    }

    pub fn has_come(&self) -> bool {
        self.has_come.load(Ordering::Relaxed)
    }
}

/// Stops the run. It returns only if the process has not ended in time, with the status to leave by.
fn stop(handle: &Handle, wind_up: WindUp) -> u8 {
    let since = Instant::now();
    let Stopped::Abandoned(result) = handle.stop_within(TIME_TO_STOP) else {
        thread::sleep(TIME_TO_STOP.saturating_sub(since.elapsed()) + TIME_TO_TELL);
        return INTERRUPTED;
    };
    let failure = result.err().map(anyhow::Error::from);
    let status = failure.as_ref().map_or(INTERRUPTED, status::of);
    let tell = move || {
        wind_up();
        failure.iter().for_each(|cause| console::error(&flags::explain(cause)));
        low_level::exit(status.into())
    };
    drop(thread::Builder::new().spawn(tell));
    thread::sleep(TIME_TO_STOP.saturating_sub(since.elapsed()) + TIME_TO_TELL);
    status
}

/// Whether the parent has us ignore `signal`, as `nohup` does.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
