//! From the GPU's clock to the CPU's. The two differ in their zero and in their rate.

use std::collections::VecDeque;

/// Several seconds' worth, which is more than the GPU is ever behind.
const MAX_POINTS: usize = 64;

/// Moments at which both clocks were read, in nanoseconds: the GPU's time, and the CPU's.
#[derive(Default)]
pub(super) struct GpuClock(VecDeque<(u64, f64)>);

impl GpuClock {
    /// Adds a moment. `false` means that the GPU's counter has wrapped or stands still, so that
    /// its earlier times mean nothing.
    pub fn calibrate(&mut self, gpu: u64, cpu: f64) -> bool {
        let goes_on = self.0.back().is_none_or(|(last, _)| gpu > *last);
        let keep = if goes_on { MAX_POINTS - 1 } else { 0 };
        self.0.drain(..self.0.len().saturating_sub(keep));
        self.0.push_back((gpu, cpu));
        goes_on
    }

    /// Whether `gpu` is not after the last moment, so that it need not be extrapolated.
    pub fn covers(&self, gpu: u64) -> bool {
        self.0.back().is_some_and(|(last, _)| gpu <= *last)
    }

    /// On the line through the two moments around `gpu`, or the two nearest.
    pub fn to_cpu(&self, gpu: u64) -> Option<f64> {
        let after = self
            .0
            .partition_point(|(time, _)| *time < gpu)
            .min(self.0.len().checked_sub(1)?)
            .max(1);
        let (&(gpu0, cpu0), &(gpu1, cpu1)) = (self.0.get(after - 1)?, self.0.get(after)?);
        let share = gpu.wrapping_sub(gpu0) as i64 as f64 / (gpu1 - gpu0) as f64;
        Some(cpu0 + share * (cpu1 - cpu0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_clock_whose_rate_wanders_is_followed_for_hours() {
        // 100 parts in a million fast, give or take 50 over ten minutes.
        let gpu = |cpu: f64| (1 << 62) + (cpu * 1.0001 + 5e6 * (1.0 + (cpu / 1e11).sin())) as u64;
        let mut clock = GpuClock::default();
        clock.calibrate(gpu(0.0), 0.0);
        for tick in 1..100_000 {
            let now = f64::from(tick) * 1e8;
            assert!(clock.calibrate(gpu(now), now));
            let error = clock.to_cpu(gpu(now - 3e7)).unwrap() - (now - 3e7);
            assert!(error.abs() < 10.0, "{error} ns at {now}");
        }
    }

    #[test]
    fn a_wrapped_counter_starts_afresh() {
        let mut clock = GpuClock::default();
        assert!(clock.calibrate(900, 0.0) && !clock.calibrate(0, 100.0));
        assert_eq!(clock.to_cpu(50), None);
        clock.calibrate(100, 200.0);
        assert_eq!(clock.to_cpu(50), Some(150.0));
    }
}
