//! Finding the fastest engine from noisy timings, one setting at a time. No GL.

use super::meter::median;
use crate::pipeline::Engine;

/// A smaller gain is not worth leaving the defaults for.
const LEAST_GAIN: f64 = 1.05;
/// Two equal engines win a duel of this many rounds by chance once in 70.
const DUEL_ROUNDS: usize = 4;

/// The values of one setting, each as a change to an engine.
pub(super) type Axis = Vec<Box<dyn Fn(&mut Engine)>>;

/// What came of timing an engine.
#[derive(Clone, Copy)]
pub(super) enum Trial {
    Fps(f64),
    /// The driver fails with it.
    Failed,
    OutOfTime,
}

/// The best engine, with its speed and the default's in their duel. `None` keeps the default.
///
/// `time` gets an engine and the share of the time limit that the search may have used by then.
pub(super) fn search(
    default: &Engine,
    axes: &[Axis],
    time: &mut dyn FnMut(&Engine, f64) -> Trial,
) -> Option<(Engine, [f64; 2])> {
    let mut best = default.clone();
    let mut gains = Vec::new();
    for axis in axes {
        let mut time = |engine: &Engine| time(engine, 0.85);
        let screened = axis.iter().filter_map(|change| {
            let mut engine = best.clone();
            change(&mut engine);
            let Trial::Fps(fps) = time(&engine) else { return None };
            Some((fps, engine))
        });
        let fastest = screened.max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, challenger)) = fastest.filter(|(_, engine)| *engine != best) else { continue };
        if let Some(speeds) = duel([&challenger, &best], &mut time) {
            best = challenger;
            gains.push(speeds);
        }
    }
    if gains.is_empty() {
        return None;
    }
    // Out of many duels one may be won by luck, so the winner meets the default once more.
    duel([&best, default], &mut |engine| time(engine, 1.0)).map(|speeds| (best, speeds))
}

/// Both medians, if every run of the challenger beats every run of the holder, and clearly.
fn duel(engines: [&Engine; 2], time: &mut dyn FnMut(&Engine) -> Trial) -> Option<[f64; 2]> {
    let mut runs = [Vec::new(), Vec::new()];
    for round in 0..DUEL_ROUNDS {
        // Turns alternate, so that a machine that warms up or slows down favours neither.
        for side in [round % 2, 1 - round % 2] {
            let Trial::Fps(fps) = time(engines[side]) else { return None };
            runs[side].push(fps);
        }
        if runs[0].iter().any(|challenger| runs[1].iter().any(|holder| holder >= challenger)) {
            return None;
        }
    }
    Some(runs.map(|runs| median(&runs)))
        .filter(|[challenger, holder]| *challenger >= holder * LEAST_GAIN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::case::noise;

    /// Searches over the ring's depth and the GPU's number, with timings that swing by a tenth.
    fn winner(seed: u64, speed: impl Fn(&Engine) -> Option<f64>) -> Option<(usize, usize)> {
        let axes: [Axis; 2] = [
            (1..9).map(|ring| Box::new(move |e: &mut Engine| e.ring = ring) as _).collect(),
            (0..9).map(|gpu| Box::new(move |e: &mut Engine| e.gpu = gpu) as _).collect(),
        ];
        let mut swings = noise(seed, 4000).into_iter().skip(5).step_by(8);
        let mut time = |engine: &Engine, _| {
            let swing = 0.9 + 0.2 * f64::from(swings.next().unwrap()) / 255.0;
            speed(engine).map_or(Trial::Failed, |fps| Trial::Fps(fps * swing))
        };
        search(&Engine::default(), &axes, &mut time).map(|(best, _)| (best.ring, best.gpu))
    }

    #[test]
    fn noise_alone_keeps_the_default() {
        assert!((0..200).all(|seed| winner(seed, |_| Some(100.0)).is_none()));
    }

    #[test]
    fn real_gains_add_up_and_failures_are_passed_over() {
        let gain = |is_right| if is_right { 1.4 } else { 1.0 };
        let speed =
            |e: &Engine| (e.ring != 1).then(|| 100.0 * gain(e.ring == 6) * gain(e.gpu == 2));
        assert!((0..200).all(|seed| winner(seed, speed) == Some((6, 2))));
    }
}
