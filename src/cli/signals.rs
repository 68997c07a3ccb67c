//! Ctrl-C and its kin: the first asks for a clean end, and a second Ctrl-C exits at once.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use anyhow::{Context, Result};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    flag,
};

use super::status::INTERRUPTED;

pub struct Interrupt {
    stop: Arc<AtomicBool>,
}

impl Interrupt {
    pub fn catch() -> Result<Self> {
        let (stop, pressed) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
        let register = || {
            // Handlers run in this order, so the first Ctrl-C finds `pressed` still clear.
            flag::register_conditional_shutdown(SIGINT, INTERRUPTED.into(), Arc::clone(&pressed))?;
            flag::register(SIGINT, pressed)?;
            for signal in
                [SIGINT, SIGTERM].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP))
            {
                flag::register(signal, Arc::clone(&stop))?;
            }
            // Caught, a file size limit is a failed write like any other.
            flag::register(SIGXFSZ, Arc::default())
        };
        register().context("cannot catch Ctrl-C")?;
        Ok(Self { stop })
    }

    pub fn has_come(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// Whether the parent has us ignore `signal`, as `nohup` does.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
