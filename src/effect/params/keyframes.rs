//! A value that changes with the time of the input.
//!
//! `0@1~1@3` is 0 until second 1, rises in a straight line to 1 at second 3, and stays there. Two
//! keyframes at one time make a jump. The renderer works the value out for each frame and writes it
//! to the uniform block, so no shader is compiled again.

use std::sync::Arc;

/// Times in seconds, in order, each with one to four numbers. There is at least one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keyframes(Arc<[(f64, Vec<f32>)]>);

/// `90.5` or `1:30.5`.
pub(crate) fn seconds(text: &str) -> Option<f64> {
    let part =
        |part: &str| part.trim().parse().ok().filter(|seconds: &f64| (0.0..1e9).contains(seconds));
    text.split(':').try_fold(0.0, |sum, next| Some(sum * 60.0 + part(next)?))
}

impl Keyframes {
    pub fn new(keyframes: impl Into<Arc<[(f64, Vec<f32>)]>>) -> Self {
        Self(keyframes.into())
    }

    /// Reads `VALUE@SECONDS~VALUE@SECONDS...`, with `value` for each value.
    pub fn parse(text: &str, value: impl Fn(&str) -> Option<Vec<f32>>) -> Option<Self> {
        let keyframe = |text: &str| {
            let (spelled, time) = text.split_once('@')?;
            Some((seconds(time)?, value(spelled.trim())?))
        };
        let keyframes: Vec<_> = text.split('~').map(keyframe).collect::<Option<_>>()?;
        keyframes.is_sorted_by(|a, b| a.0 <= b.0).then(|| Self::new(keyframes))
    }

    pub fn at(&self, seconds: f64) -> Vec<f32> {
        // Frames' times are rounded down to a nanosecond, and must not miss a jump by that.
        let next = self.0.partition_point(|(time, _)| *time <= seconds + 1e-6);
        let [(start, from), (end, to)] =
            [next.saturating_sub(1), next.min(self.0.len() - 1)].map(|index| &self.0[index]);
        let share = if end > start { ((seconds - start) / (end - start)).max(0.0) } else { 0.0 };
        let mix = |(a, b): (&f32, &f32)| f64::from(*a) * (1.0 - share) + f64::from(*b) * share;
        from.iter().zip(to).map(|pair| mix(pair) as f32).collect()
    }

    /// How many numbers each value has.
    pub fn width(&self) -> usize {
        self.0[0].1.len()
    }

    /// The least and the most that the number at `index` of the value ever is.
    pub fn range(&self, index: usize) -> [f32; 2] {
        let values = || self.0.iter().map(|(_, value)| value[index]);
        [values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max)]
    }

    pub fn map(&self, change: impl Fn(&[f32]) -> Vec<f32>) -> Self {
        Self(self.0.iter().map(|(time, value)| (*time, change(value))).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Option<Keyframes> {
        Keyframes::parse(text, |value| Some(vec![value.parse().ok()?]))
    }

    #[test]
    fn it_holds_at_both_ends_is_straight_between_and_jumps_where_a_time_repeats() {
        let keyframes = parse("2@1 ~ 4@3~-1@3~0@1:03").unwrap();
        let values = [0.0, 1.0, 1.5, 3.0 - 1e-9, 33.0, 99.0].map(|time| keyframes.at(time)[0]);
        assert_eq!(values, [2.0, 2.0, 2.5, -1.0, -0.5, 0.0]);
        assert_eq!(keyframes.range(0), [-1.0, 4.0]);
    }

    #[test]
    fn times_must_be_there_and_in_order() {
        for text in ["1", "1@", "@1", "1@2~0@1", "1@-1", "1@nan", "1@0~", "1@0~2"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
