//! Measures a card, with the lanes' own rings, buffers and renderer but no source and no sink.
//!
//! It takes some 200 frames, and all its trials share one set of contexts, since making those takes
//! longer than a trial does. The CPU touches no frame: its copies cost every way the same.

use std::{collections::VecDeque, sync::Arc, thread, time::Instant};

use super::{
    Calibration,
    model::{LARGE_BYTES, SMALL_BYTES, Timings},
    time, time_transfers,
};
use crate::{
    error::{Result, bail},
    gl::{Context, Gl, Gpu},
    pipeline::NamedThread,
    render::{CompiledPlan, Driver, FrameTime, Plan, Renderer},
    transfer::{
        Content, Readback, RingEnd, Span, Staging, Strategy, StreamBuffer, StreamOptions, Surfaces,
        Upload,
    },
    video::{PixelFormat, Ratio, Size, VideoInfo},
};

const SLOTS: usize = 3;
/// The frames of a trial before those that are timed, which use each buffer for the first time, and
/// those after them, which keep all lanes busy to the end.
const WARM_UP: usize = SLOTS + 1;
const RUN_OUT: usize = 2 * SLOTS;
/// About how long the timed frames take.
const TRIAL_MS: f64 = 8.0;
/// So many multiply-adds a word make a kernel that arithmetic bounds.
const HEAVY_STEPS: f64 = 1024.0;
/// An idle card slows its clocks and its bus down, and takes about this long to wake.
const WAKING_MS: u128 = 50;

pub(super) fn measure(gpu: &Gpu) -> Result<Calibration> {
    let (first, siblings) = gpu.share_group(None)?;
    let others = siblings.make(2).ok().filter(|_| !gpu.capabilities().contexts_race);
    let gl = &first.make_current()?;
    let (driver, mut probe) = (gl.capabilities(), Probe { gl, compiled: Vec::new() });
    let (draws, can_dispatch) = (Driver::new(driver), driver.lacks_for_compute().is_none());
    let dispatches = Driver { dispatches: true, ..draws };

    let mut drawn = probe.trial(draws, SMALL_BYTES, HEAVY_STEPS)?;
    let mut dispatched =
        can_dispatch.then(|| probe.trial(dispatches, SMALL_BYTES, HEAVY_STEPS)).transpose()?;
    let since = Instant::now();
    while since.elapsed().as_millis() < WAKING_MS {
        drawn.kernel_ms()?;
    }
    let draw_ms = drawn.kernel_ms()?;
    let dispatch_ms = dispatched.as_mut().map(Trial::kernel_ms).transpose()?;
    let fastest = if dispatch_ms.is_some_and(|ms| ms < draw_ms) { dispatches } else { draws };

    let idle = probe.trial(fastest, LARGE_BYTES, 0.0)?;
    let (plan, upload) = (&idle.compiled.plan, Upload::choose(None, driver)?);
    let transfers = time_transfers(gl, plan, upload, &plan.staging(idle.readback))?;
    // A kernel of twice both transfers is long enough to hide them, if anything does.
    let heavy_ms =
        dispatch_ms.map_or(draw_ms, |ms| ms.min(draw_ms)) * (LARGE_BYTES / SMALL_BYTES) as f64;
    let steps = (HEAVY_STEPS * 2.0 * (transfers[0] + transfers[1]) / heavy_ms).clamp(1.0, 65_536.0);
    let kernel_ms = probe.trial(fastest, LARGE_BYTES, steps)?.kernel_ms()?;

    let both_ms = transfers[0] + transfers[1];
    let points = [
        (SMALL_BYTES, 0.0, both_ms / 4.0),
        (LARGE_BYTES, 0.0, both_ms),
        (LARGE_BYTES, steps, both_ms + kernel_ms),
    ];
    let mut trials = |driver| -> Result<Vec<_>> {
        let trial = |&(bytes, steps, expected_ms): &(_, _, f64)| {
            let timed = ((TRIAL_MS / expected_ms) as usize).clamp(6, 48);
            Ok(Trial { frames: WARM_UP + timed + RUN_OUT, ..probe.trial(driver, bytes, steps)? })
        };
        points.iter().map(trial).collect()
    };
    let timings = |ms: Vec<f64>| Timings { small_ms: ms[0], large_ms: ms[1], loaded_ms: ms[2] };
    let alone =
        |trials: Vec<Trial>| trials.into_iter().map(Trial::in_one_context).collect::<Result<_>>();
    let in_place = Driver { reads_in_place: true, stores_in_place: true, ..dispatches };
    let has_in_place =
        can_dispatch && Upload::InPlace.lacks(driver).or(Readback::InPlace.lacks(driver)).is_none();
    let [upload_gb_per_s, readback_gb_per_s] =
        transfers.map(|ms| (LARGE_BYTES / 2) as f64 / ms / 1e6);
    let calibration = Calibration {
        upload_gb_per_s,
        readback_gb_per_s,
        draw_ms,
        dispatch_ms,
        kernel_ms,
        one_context: timings(alone(trials(fastest)?)?),
        in_place: has_in_place.then(|| alone(trials(in_place)?)).transpose()?.map(timings),
        three_contexts: others
            .map(|others| in_three_contexts(trials(fastest)?, others))
            .transpose()?
            .map(timings),
    };
    gl.check("measuring the GPU").map(|()| calibration)
}

struct Probe<'a> {
    gl: &'a Gl,
    /// The trials so far, whose programs later ones share.
    compiled: Vec<Arc<CompiledPlan>>,
}

impl Probe<'_> {
    /// Frames of `bytes`, up and down together, and a kernel of `steps` multiply-adds for each word.
    fn trial(&mut self, driver: Driver, bytes: usize, steps: f64) -> Result<Trial> {
        let size = Size::new(1920, (bytes / 2 / 4 / 1920) as u32);
        let frames = VideoInfo::new(size, PixelFormat::Rgba, Ratio::DEFAULT_RATE);
        let plan = Arc::new(Plan::of_load(&frames, steps as u32, 1, &frames));
        let is_alike = |known: &&Arc<CompiledPlan>| {
            (known.driver, known.plan.output_bytes) == (driver, plan.output_bytes)
        };
        let earlier = self.compiled.iter().find(is_alike).map(|known| &**known);
        let compiled = Arc::new(CompiledPlan::new(self.gl, plan, driver, earlier)?);
        if driver.dispatches && compiled.compute_passes() == 0 {
            bail!(Gpu, "{}", compiled.exceptions().collect::<String>());
        }
        self.compiled.push(compiled.clone());
        let asked = driver.stores_in_place.then_some(Readback::InPlace);
        let readback = Readback::choose(asked, self.gl.capabilities())?;
        Ok(Trial {
            renderer: Renderer::new(self.gl, compiled.clone(), SLOTS + 2)?,
            gl: self.gl.clone(),
            compiled,
            readback,
            frames: 0,
        })
    }
}

struct Trial {
    gl: Gl,
    compiled: Arc<CompiledPlan>,
    renderer: Renderer,
    readback: Readback,
    /// How many go through the lanes.
    frames: usize,
}

/// The two ends of a ring: that which fills its slots, and that which uses them.
type Ring = (RingEnd<Surfaces>, RingEnd<Surfaces>);

impl Trial {
    fn slots(&self) -> Result<[Surfaces; 2]> {
        let CompiledPlan { plan, driver, .. } = &*self.compiled;
        Ok([
            Surfaces::to_fill(&self.gl, &plan.inputs[0].packing.textures, driver.reads_in_place)?,
            Surfaces::to_read(&self.gl, &plan.output_textures, &plan.staging(self.readback))?,
        ])
    }

    fn rings(&self, span: Span) -> Result<[Ring; 2]> {
        let pairs = (0..SLOTS).map(|_| self.slots().map(<(_, _)>::from));
        let (inputs, outputs) = pairs.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        Ok([span.ring(&self.gl, inputs)?, span.ring(&self.gl, outputs)?])
    }

    fn draw(&mut self, input: &mut Surfaces, output: &mut Surfaces) -> Result<()> {
        let uniforms = self.renderer.lend_uniforms()?;
        self.renderer.draw(uniforms, FrameTime::default(), &mut [input], output, |_| Ok(()))
    }

    fn kernel_ms(&mut self) -> Result<f64> {
        let [mut input, mut output] = self.slots()?;
        time(&self.gl.clone(), || self.draw(&mut input, &mut output))
    }

    /// The render lane's work on one frame. A lane that is gone has an error of its own to tell.
    fn render(
        &mut self,
        inputs: &mut RingEnd<Surfaces>,
        outputs: &mut RingEnd<Surfaces>,
    ) -> Result<()> {
        let gl = self.gl.clone();
        let Some((mut output, mut input)) = outputs.take(&gl).zip(inputs.take(&gl)) else {
            return Ok(());
        };
        self.draw(&mut input, &mut output)?;
        output.pass_on().and(input.pass_on())
    }

    fn in_one_context(mut self) -> Result<f64> {
        let (gl, compiled) = (self.gl.clone(), self.compiled.clone());
        let [(free, mut inputs), (mut outputs, drawn)] = self.rings(Span::OneContext)?;
        let mut upload = uploader(&gl, &compiled.plan, free);
        frame_ms(&gl, (&compiled.plan, self.readback, self.frames), drawn, || {
            upload()?;
            self.render(&mut inputs, &mut outputs)
        })
    }
}

/// Runs each of `trials` with its transfers on the two `others`.
fn in_three_contexts(trials: Vec<Trial>, mut others: Vec<Context>) -> Result<Vec<f64>> {
    let (mut captures, mut renders, mut playouts) = (Vec::new(), Vec::new(), Vec::new());
    for trial in trials {
        let [(free, inputs), (outputs, drawn)] = trial.rings(Span::TwoContexts)?;
        captures.push((trial.compiled.plan.clone(), trial.frames, free));
        playouts.push((trial.compiled.plan.clone(), trial.readback, trial.frames, drawn));
        renders.push((trial, inputs, outputs));
    }
    let (for_capture, for_playout) = (others.remove(0), others.remove(0));
    // A trial starts once the one before it is over, which each lane learns from a message.
    let (is_over, [may_capture, may_render]) = {
        let [(a, capture), (b, render)] = [(); 2].map(|()| crossbeam::channel::unbounded());
        ([a, b], [capture, render])
    };
    thread::scope(|scope| {
        let capture = NamedThread::spawn(scope, "calibration up", move || {
            let gl = for_capture.make_current()?;
            for (plan, frames, free) in captures {
                let mut upload = uploader(&gl, &plan, free);
                (0..frames).try_for_each(|_| upload())?;
                let _ = may_capture.recv();
            }
            Ok(())
        })?;
        let playout = NamedThread::spawn(scope, "calibration down", move || {
            let gl = for_playout.make_current()?;
            let time = |(plan, readback, frames, drawn): (Arc<Plan>, _, _, _)| {
                let ms = frame_ms(&gl, (&plan, readback, frames), drawn, || Ok(()));
                is_over.iter().for_each(|lane| _ = lane.send(()));
                ms
            };
            playouts.into_iter().map(time).collect()
        })?;
        let rendered = renders.into_iter().try_for_each(|(mut trial, mut inputs, mut outputs)| {
            (0..trial.frames).try_for_each(|_| trial.render(&mut inputs, &mut outputs))?;
            drop((inputs, outputs));
            let _ = may_render.recv();
            Ok(())
        });
        rendered.and(capture.join()).and(playout.join())
    })
}

/// A function that does the capture lane's work on one frame.
fn uploader(gl: &Gl, plan: &Plan, mut free: RingEnd<Surfaces>) -> impl FnMut() -> Result<()> {
    let packing = &plan.inputs[0].packing;
    let mut stream = None;
    move || {
        let Some(slot) = free.take(gl) else { return Ok(()) };
        if slot.backing.is_none() {
            let stream = match &mut stream {
                Some(stream) => stream,
                none => none.insert(StreamBuffer::new(
                    gl,
                    &StreamOptions::new(Content::Pixels, packing.end),
                )?),
            };
            let region = stream.lend()?;
            slot.upload(gl, &stream.submit(region)?, &packing.textures);
            stream.fence()?;
        }
        slot.pass_on()
    }
}

/// Does the playout lane's work on a trial's frames, each after a call of `before`, and gives the
/// milliseconds from one frame's arrival to the next.
fn frame_ms(
    gl: &Gl,
    (plan, readback, frames): (&Plan, Readback, usize),
    mut drawn: RingEnd<Surfaces>,
    mut before: impl FnMut() -> Result<()>,
) -> Result<f64> {
    let stagings = (0..SLOTS).map(|_| Staging::new(gl, &plan.staging(readback)));
    let (mut stagings, mut arrivals) = (stagings.collect::<Result<VecDeque<_>>>()?, Vec::new());
    // The last rounds only collect what is under way.
    for round in 0..frames + SLOTS {
        if round >= SLOTS {
            let memory = stagings[0].finish()?;
            arrivals.push(Instant::now());
            stagings[0].recycle(memory);
        }
        if round < frames {
            before()?;
            let Some(mut slot) = drawn.take(gl) else { bail!(Gpu, "a trial has ended early") };
            stagings[0].start(&mut slot, &plan.output_textures)?;
            slot.pass_on()?;
        }
        stagings.rotate_left(1);
    }
    let timed = &arrivals[WARM_UP - 1..frames - RUN_OUT];
    Ok((timed[timed.len() - 1] - timed[0]).as_secs_f64() * 1e3 / (timed.len() - 1) as f64)
}
