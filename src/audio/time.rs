//! Times as signed nanoseconds, and as positions in sound of some rate.

use std::time::Duration;

pub(crate) const SECOND: i64 = 1_000_000_000;

/// Later than any time, and far from overflow, whatever a damaged file says: some 36 years.
pub(crate) const NEVER: i64 = 1 << 60;

pub(crate) fn nanoseconds(time: Duration) -> i64 {
    time.as_nanos().min(NEVER as u128) as i64
}

pub(crate) fn duration(nanoseconds: i64) -> Duration {
    Duration::from_nanos(nanoseconds.max(0) as u64)
}

/// The sample that is nearest to `time`.
pub(crate) fn position(time: i64, rate: u32) -> i64 {
    scale(time, rate.into(), SECOND)
}

pub(crate) fn time_of(position: i64, rate: u32) -> i64 {
    scale(position, SECOND, rate.into())
}

fn scale(value: i64, by: i64, over: i64) -> i64 {
    let rounded =
        (i128::from(value) * i128::from(by) + i128::from(over / 2)).div_euclid(over.into());
    rounded.clamp((-NEVER).into(), NEVER.into()) as i64
}
