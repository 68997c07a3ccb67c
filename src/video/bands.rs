//! Copying a frame in bands, each on a thread.
//!
//! One core copies some 4 GB/s, and the bus to a graphics card moves up to 50. So a large frame is cut
//! into bands of equal bytes, whatever its planes and rows are. For three threads:
//!
//! ```text
//! planes   Y Y Y Y Y Y Y Y │ U U │ V V
//! bands    1 1 1 1 │ 2 2 2 2 │ 3 3 3 3
//! ```

use std::{sync::LazyLock, thread};

use crate::thread_pool::ThreadPool;

/// Waking a thread for less costs as much as it saves.
const LEAST_BAND_BYTES: usize = 384 << 10;
/// So many fill the bus.
const MOST_THREADS: usize = 12;

static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// How many threads it pays to copy `bytes` with.
pub(crate) fn count(bytes: usize) -> usize {
    count_on(*CORES, bytes)
}

/// A quarter of the cores are left to the other lanes and the codecs. So on two, nothing is cut.
fn count_on(cores: usize, bytes: usize) -> usize {
    (bytes / LEAST_BAND_BYTES).min(cores * 3 / 4).clamp(1, MOST_THREADS)
}

/// Does `work` on each of `bands`, with threads that all copies of the process share. It must not
/// wait for anything but memory.
pub(super) fn run<T: Send>(bands: Vec<T>, work: impl Fn(T) + Sync) {
    static POOL: LazyLock<ThreadPool> =
        LazyLock::new(|| ThreadPool::new("copy", count(usize::MAX)));
    if bands.len() > 1 { POOL.run(bands, work) } else { bands.into_iter().for_each(work) }
}

/// Bytes that can be cut in two.
pub(crate) trait Stretch: Sized {
    fn bytes(&self) -> usize;
    fn cut_at(self, at: usize) -> [Self; 2];
}

impl Stretch for &mut [u8] {
    fn bytes(&self) -> usize {
        self.len()
    }

    fn cut_at(self, at: usize) -> [Self; 2] {
        self.split_at_mut(at).into()
    }
}

/// Memory to fill, and bytes of which it gets the first.
impl Stretch for (&mut [u8], &[u8]) {
    fn bytes(&self) -> usize {
        self.0.len()
    }

    fn cut_at(self, at: usize) -> [Self; 2] {
        let (to, from) = (self.0.split_at_mut(at), self.1.split_at(at));
        [(to.0, from.0), (to.1, from.1)]
    }
}

/// Cuts `stretches` into up to `count` bands. Each comes with the number of bytes before it.
pub(crate) fn cut<T: Stretch>(stretches: Vec<T>, count: usize) -> Vec<(usize, Vec<T>)> {
    let total: usize = stretches.iter().map(T::bytes).sum();
    // Bands that end on a cache line share none.
    let size = total.div_ceil(count).next_multiple_of(64);
    let (mut bands, mut done) = (Vec::<(usize, Vec<T>)>::new(), 0);
    for mut rest in stretches {
        while rest.bytes() > 0 {
            if done % size == 0 {
                bands.push((done, Vec::new()));
            }
            let length = rest.bytes().min(size - done % size);
            let [part, after] = rest.cut_at(length);
            bands[done / size].1.push(part);
            (rest, done) = (after, done + length);
        }
    }
    bands
}

/// Fills the first of each pair from the start of the second. Panics if that is too short.
pub(crate) fn copy(pairs: Vec<(&mut [u8], &[u8])>) {
    let count = count(pairs.iter().map(Stretch::bytes).sum());
    run(cut(pairs, count), |(_, band)| {
        band.into_iter().for_each(|(to, from)| to.copy_from_slice(&from[..to.len()]));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_grow_with_the_frame_and_leave_cores_free() {
        let [small, full_hd, ultra_hd] = [640 * 360, 1920 * 1080, 3840 * 2160].map(|n| n * 3 / 2);
        for (cores, expected) in [(1, [1, 1, 1]), (2, [1, 1, 1]), (4, [1, 3, 3]), (64, [1, 7, 12])]
        {
            assert_eq!([small, full_hd, ultra_hd].map(|bytes| count_on(cores, bytes)), expected);
        }
    }

    #[test]
    fn bands_hold_every_byte_once_and_in_order() {
        for (row, count) in [(1, 3), (64, 4), (100, 7), (1000, 12), (333, 1), (7, 100)] {
            let mut memory: Vec<_> = (0..1000).map(|index| (index % 251) as u8).collect();
            let (whole, mut joined) = (memory.clone(), Vec::new());
            let bands = cut(memory.chunks_mut(row).collect(), count);
            assert!(bands.len() <= count && (bands.len() > 1 || count == 1));
            for (before, band) in bands {
                assert_eq!(before, joined.len());
                band.iter().for_each(|part| joined.extend_from_slice(part));
            }
            assert_eq!(joined, whole);
        }
    }
}
