//! A stream's frame rate, from its first frames' times. Cameras often state none, or a wrong one.

use crate::{audio::SECOND, video::Ratio};

/// `stated` is taken if the times bear it out.
pub(super) fn measure(times: &[i64], stated: Option<Ratio>) -> Ratio {
    let mut steps: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.retain(|step| *step > 0);
    steps.sort_unstable();
    let Some(&median) = steps.get(steps.len() / 2) else {
        return stated.unwrap_or(Ratio::DEFAULT_RATE);
    };
    // A lost frame makes a double step.
    steps.retain(|step| *step < median * 3 / 2);
    let rate = (SECOND as f64 * steps.len() as f64 / steps.iter().sum::<i64>() as f64).min(240.0);
    let whole = rate.round() as u32;
    let is_near = |candidate: &Ratio, share: f64| (candidate.as_f64() / rate - 1.0).abs() < share;
    let ntsc = Ratio::new(whole * 1000, 1001).filter(|ntsc| is_near(ntsc, 3e-4));
    let plain = Ratio::new(whole, 1).or(Ratio::new(1, (1.0 / rate).round() as u32));
    stated.filter(|stated| is_near(stated, 0.03)).or(ntsc).or(plain).unwrap_or(Ratio::DEFAULT_RATE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_a_lost_frame_and_a_false_claim_do_not_mislead() {
        let times = |rate: f64, tick: i64| {
            let frames = (0..12).filter(|frame| *frame != 5);
            Vec::from_iter(frames.map(|frame| (f64::from(frame) * 1e9 / rate) as i64 / tick * tick))
        };
        let (ntsc, thirty) = (Ratio::new(30_000, 1001), Ratio::new(30, 1));
        assert_eq!(Some(measure(&times(29.97003, 1), None)), ntsc);
        assert_eq!(Some(measure(&times(29.97003, 1_000_000), ntsc)), ntsc);
        assert_eq!(Some(measure(&times(30.0, 1_000_000), Ratio::new(90_000, 1))), thirty);
        assert_eq!(Some(measure(&times(0.2, 1), None)), Ratio::new(1, 5));
    }
}
