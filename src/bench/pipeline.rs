//! The real lanes under a growing render load, as in the scaling chart of NVIDIA's talk on
//! overlapping transfers.

use std::{thread, time::Duration};

use super::{
    Effort,
    case::{Case, Experiment, Setup, check, noise},
    meter::{Meter, Samples, median},
    replay::Replay,
};
use crate::{
    error::Result,
    pipeline::{Engine, Threading},
    render::Plan,
    transfer::{Readback, Upload},
    video::{PixelFormat, Ratio, Size, VideoInfo},
};

/// A transfer that an experiment leaves out still moves this fraction of the rows, so that the
/// result can be checked.
const SHRINK: u32 = 16;
/// On a GPU, one row in this many.
const CHECKED_ROWS: usize = 31;
const MAX_STEPS: u32 = 1 << 16;

/// The name, and how much smaller the input and the output are than the render.
const STAGES: [(&str, [u32; 2]); 3] = [
    ("upload and render", [1, SHRINK]),
    ("render and readback", [SHRINK, 1]),
    ("upload, render and readback", [1, 1]),
];
type Ways = (Upload, Readback);
const MODES: [(&str, Threading, Option<Ways>); 3] = [
    ("synchronous", Threading::Single, Some((Upload::Direct, Readback::Direct))),
    ("CPU-asynchronous", Threading::Single, None),
    ("three lanes", Threading::Shared, None),
];

#[derive(Clone, Copy)]
struct Load<'a> {
    setup: Setup<'a>,
    size: Size,
    shrink: [u32; 2],
    /// Multiply-adds for each pixel.
    steps: u32,
    /// How long the source and the sink each take.
    delay: Duration,
}

pub(super) fn experiments(setup: Setup<'_>) -> Result<Vec<Experiment<'_>>> {
    // Loads are set by this GPU's speed: at `even`, rendering takes about as long as both transfers.
    let size = setup.size([Size::new(640, 320), Size::new(1280, 720)]);
    let idle = Load { setup, size, shrink: [1, 1], steps: 0, delay: Duration::ZERO };
    let transfers = idle.seconds()?;
    let mut even = Load { steps: 8, ..idle };
    while even.steps < MAX_STEPS && even.seconds()? < 2.0 * transfers {
        even.steps *= 2;
    }

    let mut tables = Vec::new();
    for (stages, shrink) in STAGES {
        for steps in [0, even.steps / 2, even.steps, even.steps * 2] {
            tables.push(Load { shrink, steps, ..idle }.table(format!("{stages}, load {steps}")));
        }
    }
    let heavy = Load { steps: even.steps * 4, ..idle };
    let delay = Duration::from_secs_f64(heavy.seconds()?);
    let title = format!("a source and a sink as slow as load {}", heavy.steps);
    tables.push(Load { delay, ..heavy }.table(title));
    Ok(tables)
}

impl<'a> Load<'a> {
    fn table(self, title: String) -> Experiment<'a> {
        let modes =
            MODES.iter().filter(|mode| self.setup.gpu.threading.supported.contains(&mode.1));
        let case = |mode: &'static (_, _, _)| Case::new(mode.0, move || self.time(mode.1, mode.2));
        Experiment {
            title: format!("{title}, {} rgba", self.size),
            bytes: None,
            cases: modes.map(case).collect(),
        }
    }

    /// A quick look at the synchronous time for a frame.
    fn seconds(mut self) -> Result<f64> {
        self.setup.effort = Effort::Quick;
        self.time(MODES[0].1, MODES[0].2).map(|samples| median(&samples))
    }

    fn time(self, threading: Threading, ways: Option<Ways>) -> Result<Samples> {
        let [input, output] = self.shrink.map(|shrink| {
            let size = Size::new(self.size.width, self.size.height / shrink);
            VideoInfo::new(size, PixelFormat::Rgba, Ratio::DEFAULT_RATE)
        });
        // Five frames, so that no ring or staging ever holds the right one by chance.
        let frame = |seed| noise(seed, input.format.frame_bytes(input.size));
        let frames = (0..5).map(frame).collect();
        let source = Replay {
            info: input,
            frames,
            delay: self.delay,
            is_file: false,
            number: 0,
            sides: Vec::new(),
        };
        let expected: Vec<_> = source.frames.iter().map(|frame| self.result(frame)).collect();

        let plan = |_: &_| Plan::of_load(&input, self.steps, self.shrink[1], &output);
        let (gpu, threading, (upload, readback)) =
            (self.setup.gpu.number, Some(threading), ways.unzip());
        // These experiments are about transfers, so there must be both.
        let upload = upload.or(Some(self.setup.usual_upload()));
        let readback = readback.or(Some(self.setup.gpu.readback.default));
        let engine = Engine { gpu, threading, upload, readback, ..Engine::default() };
        // Frames leave a ring in bursts, which a sample has to outlast.
        let meter = match self.setup.effort {
            Effort::Quick => Meter::with(5, Duration::from_millis(20), 5),
            Effort::Full => Meter::with(9, Duration::from_millis(60), 12),
        };
        let (delay, row_bytes) = (self.delay, self.size.width as usize * 4);
        let every = if self.setup.gpu.draws_on_cpu { 1 } else { CHECKED_ROWS };
        let timed = source.time(plan, engine, meter, move |number, frame| {
            thread::sleep(delay);
            let rows = expected[number as usize % expected.len()].chunks(row_bytes);
            // One core compares bytes far slower than a GPU delivers them. So each frame has some
            // of its rows checked, and in turn all are.
            let mut pairs = frame.rows(0).zip(rows).skip(number as usize % every).step_by(every);
            pairs.try_for_each(|(found, expected)| check(found, expected))
        });
        timed.map(|(samples, _)| samples)
    }

    /// What the shader makes of `frame`. Its steps compose into one multiply-add.
    fn result(self, frame: &[u8]) -> Vec<u8> {
        let step = |x: u32, (a, c): (u32, u32)| x.wrapping_mul(a).wrapping_add(c);
        let all = (0..self.steps)
            .fold((1, 0), |(a, c), _| (step(a, (Plan::LOAD_STEP.0, 0)), step(c, Plan::LOAD_STEP)));
        let mut rows = frame.chunks(self.size.width as usize * 4).cycle();
        let mut result = Vec::new();
        for _ in 0..self.size.height / self.shrink[1] {
            let mut sums = vec![0_u32; self.size.width as usize];
            for row in rows.by_ref().take(self.shrink[1] as usize) {
                for (sum, word) in sums.iter_mut().zip(row.as_chunks().0) {
                    *sum = sum.wrapping_add(step(u32::from_ne_bytes(*word), all));
                }
            }
            result.extend(sums.into_iter().flat_map(u32::to_ne_bytes));
        }
        result
    }
}
