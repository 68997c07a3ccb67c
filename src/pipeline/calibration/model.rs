//! The figures of a card, and a frame's time as they predict it.
//!
//! Each way to run the lanes is timed at three points. Here are an H200's, in milliseconds a frame:
//!
//! | | 1080p, no work | 4K, no work | 4K, a kernel of 0.97 ms |
//! |---|---|---|---|
//! | one context | 0.16 | 0.54 | 1.48 |
//! | three contexts | 0.65 | 0.94 | 1.37 |
//!
//! Between the points the time is taken to be linear. Past the last, all further work adds to it.
//!
//! The last column flatters three contexts, whose one kernel keeps the GPU busy. The first shows that
//! they take turns on this driver, and in real jobs they then hid no transfer behind passes of any
//! length. So on such a driver the turns are added to the time of one context.

use serde::{Deserialize, Serialize};

/// The bytes of a measured frame, up and down together: 1080p and 4K in `yuv420p`.
pub(super) const SMALL_BYTES: usize = 2 * 1920 * 1080 * 3 / 2;
pub(super) const LARGE_BYTES: usize = 4 * SMALL_BYTES;

/// Contexts take turns if three are this many times as slow as one over a small frame.
const TAKING_TURNS: f64 = 2.0;

/// What one frame of a job asks of the GPU.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    /// Up and down together.
    pub bytes: usize,
    pub passes_ms: f64,
}

/// Milliseconds a frame in one way to run the lanes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Timings {
    pub small_ms: f64,
    pub large_ms: f64,
    /// Of a large frame whose kernel takes [`Calibration::kernel_ms`].
    pub loaded_ms: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Calibration {
    /// The bus's speed in each direction, while nothing else goes on.
    pub upload_gb_per_s: f64,
    pub readback_gb_per_s: f64,
    /// The same arithmetic as a draw and, if the driver can, as a compute shader.
    pub draw_ms: f64,
    pub dispatch_ms: Option<f64>,
    pub kernel_ms: f64,
    pub one_context: Timings,
    /// If the driver shares contexts.
    pub three_contexts: Option<Timings>,
    /// One context whose compute shader loads from and stores to the mapped buffers.
    pub in_place: Option<Timings>,
}

impl Calibration {
    /// The milliseconds of a frame, if `batch` of them go in one hand-over.
    pub fn predict(&self, timings: Timings, load: Load, batch: usize) -> f64 {
        let Timings { small_ms, large_ms, loaded_ms } = timings;
        let (bytes, work) = ((load.bytes * batch) as f64, load.passes_ms * batch as f64);
        let place = (bytes - SMALL_BYTES as f64) / (LARGE_BYTES - SMALL_BYTES) as f64;
        // Noise must not make a tiny frame free, nor a huge one cheaper than a large one.
        let idle = (small_ms + (large_ms - small_ms).max(0.0) * place).max(small_ms / 4.0);
        let scale = idle / large_ms;
        let knee = self.kernel_ms * scale;
        let rise = (loaded_ms - large_ms).max(0.0) * scale * (work / knee).min(1.0);
        (idle + rise + (work - knee).max(0.0)) / batch as f64
    }

    /// The milliseconds of a frame in three contexts, one frame to a hand-over.
    pub fn predict_three(&self, load: Load) -> Option<f64> {
        let (one, three) = (self.one_context, self.three_contexts?);
        Some(if three.small_ms > one.small_ms * TAKING_TURNS {
            self.predict(one, load, 1) + three.small_ms - one.small_ms
        } else {
            self.predict(three, load, 1)
        })
    }

    /// Its speed with compute shaders, over that with draws.
    pub fn compute_gain(&self) -> Option<f64> {
        self.dispatch_ms.map(|ms| self.draw_ms / ms)
    }

    /// Frames of `bytes` with no work, and with as much for each byte as the measured kernel has.
    pub fn light_and_heavy(&self, bytes: usize) -> [Load; 2] {
        [0.0, self.kernel_ms * bytes as f64 / LARGE_BYTES as f64]
            .map(|passes_ms| Load { bytes, passes_ms })
    }

    /// The most frames that are worth putting into one hand-over. More bytes than a large frame has
    /// gain nothing, and this bounds the rings' memory.
    pub fn largest_batch(bytes: usize) -> usize {
        // Rows are padded, which must not cost 1080p its fourth frame.
        (LARGE_BYTES * 21 / 20 / bytes).clamp(1, 4)
    }

    /// Whether a stored one can be computed with.
    pub(super) fn is_sound(&self) -> bool {
        let timings = [Some(self.one_context), self.three_contexts, self.in_place];
        let timings =
            timings.into_iter().flatten().flat_map(|t| [t.small_ms, t.large_ms, t.loaded_ms]);
        let others = [self.upload_gb_per_s, self.readback_gb_per_s, self.draw_ms, self.kernel_ms];
        timings.chain(others).chain(self.dispatch_ms).all(|figure| (1e-6..1e6).contains(&figure))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only the table in the module's doc went into the model. These were measured beside it.
    #[test]
    fn it_predicts_an_h200s_other_measurements() {
        let h200: Calibration =
            serde_json::from_str(include_str!("../../../tests/spy/h200.json")).unwrap();
        let (one, three) = (h200.one_context, h200.three_contexts.unwrap());
        for (timings, bytes, passes_ms, batch, measured) in [
            (one, LARGE_BYTES, 0.24, 1, 0.75),
            (one, LARGE_BYTES, 3.78, 1, 4.30),
            (three, LARGE_BYTES, 0.24, 1, 1.09),
            (three, LARGE_BYTES, 3.78, 1, 4.07),
            (three, SMALL_BYTES, 0.0, 4, 0.23),
        ] {
            let predicted = h200.predict(timings, Load { bytes, passes_ms }, batch);
            assert!((predicted / measured - 1.0).abs() < 0.05, "{predicted} for {measured}");
        }
    }

    /// The figures and the jobs are of one H200, where each ran 1.3 to 2.5 times as fast in one context.
    #[test]
    fn contexts_that_take_turns_win_no_job() {
        let timings = |small_ms, large_ms, loaded_ms| Timings { small_ms, large_ms, loaded_ms };
        let mut card = Calibration {
            kernel_ms: 1.85,
            one_context: timings(0.198, 0.554, 2.309),
            three_contexts: Some(timings(0.561, 0.627, 1.81)),
            ..serde_json::from_str(include_str!("../../../tests/spy/h200.json")).unwrap()
        };
        let gain_of_one = |card: &Calibration, bytes, passes_ms| {
            let load = Load { bytes, passes_ms };
            card.predict_three(load).unwrap() / card.predict(card.one_context, load, 1)
        };
        let upscaled = (SMALL_BYTES + LARGE_BYTES) / 2;
        for (bytes, passes_ms) in
            [(SMALL_BYTES, 0.02), (SMALL_BYTES, 0.29), (LARGE_BYTES, 0.1), (upscaled, 1.56)]
        {
            assert!(gain_of_one(&card, bytes, passes_ms) > 1.15, "{bytes} {passes_ms}");
        }
        card.three_contexts = Some(timings(0.25, 0.627, 1.81));
        assert!(gain_of_one(&card, upscaled, 1.56) < 0.9);
    }
}
