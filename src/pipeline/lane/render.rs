//! The render lane's work: from an input slot to an output slot.

use std::sync::Arc;

use super::{
    SideFeed, Slots, Transfers,
    playout::PixelReader,
    rings::{RenderEnds, receive, take, take_received, unless_stale},
};
use crate::{
    error::Result,
    gl::Gl,
    pipeline::{FrameMeta, GpuFrame, Job, PlanQueue, preview::Feed},
    render::{CompiledPlan, FrameTime, RenderStep, Renderer},
    trace::{Counter, GpuTimer, Stage, Wait},
    transfer::{Region, RingEnd, Slot},
};

/// Makes one of the caller's render steps, on the render lane's context.
pub(crate) type MakeStep = Box<dyn FnOnce(&Gl) -> Result<Box<dyn RenderStep>> + Send>;

/// A renderer that is ready for the first frame: it has made a trial draw, and has its `steps`.
pub(crate) fn prepare_renderer(
    job: &Job,
    gl: &Gl,
    compiled: Arc<CompiledPlan>,
    steps: Vec<MakeStep>,
    slots: &mut Slots,
    largest_batch: usize,
) -> Result<Renderer> {
    let frames_on_gpu = job.policy.frames_on_gpu(job.engine.ring * largest_batch);
    let mut renderer = Renderer::new(gl, compiled, frames_on_gpu)?;
    if job.policy.drops_frames() {
        renderer.make_masks_apart();
    }
    if !job.plan.passes.is_empty() {
        let (mut inputs, output) = slots.for_trial();
        let on_gpu = |pass| job.watchdog.set_trial(&job.plan, pass);
        renderer.warm_up(&mut inputs, output, on_gpu)?;
    }
    for make in steps {
        renderer.steps.push(gl.lend(|| make(gl))?);
        gl.check("making a render step")?;
    }
    Ok(renderer)
}

pub(crate) struct RenderLane<'a> {
    job: &'a Job,
    gl: &'a Gl,
    drawer: Drawer<'a>,
    pixel_reader: Option<PixelReader<'a>>,
    /// Where new plans arrive, if the run can be steered.
    pub plans: Option<&'a PlanQueue>,
    pub preview: Option<Feed>,
    pub sides: Vec<SideFeed<'a>>,
    rings: RenderEnds,
}

impl<'a> RenderLane<'a> {
    pub fn new(
        job: &'a Job,
        gl: &'a Gl,
        renderer: Renderer,
        rings: RenderEnds,
        transfers: Transfers,
    ) -> Result<Self> {
        // Draws are timed with no trace too: nothing else can tell that they are the bottleneck.
        let is_timed = !job.plan.passes.is_empty() || job.observer.is_tracing();
        let timer = GpuTimer::new(is_timed.then_some(gl), &job.observer, Stage::Render);
        let (drawer, pixel_reader) =
            (Drawer { job, renderer, timer }, PixelReader::new(job, gl, transfers)?);
        Ok(Self {
            job,
            gl,
            drawer,
            pixel_reader,
            plans: None,
            preview: None,
            sides: Vec::new(),
            rings,
        })
    }

    /// Whether a frame that has been uploaded is still to be drawn.
    pub fn has_input(&self) -> bool {
        self.rings.input.has_slot()
    }

    /// Whether [`render`](Self::render) would find both of its slots.
    pub fn has_slots(&self) -> bool {
        self.has_input() && self.rings.output.has_slot()
    }

    /// Renders the next frame. `false` means that a neighbouring lane is gone.
    pub fn render(&mut self) -> Result<bool> {
        let Self { job, gl, drawer, pixel_reader, plans, preview, sides, rings } = self;
        if !rings.input.has_slot() {
            // What is drawn must not wait for the rest of its batch while the source stalls.
            rings.output.hand_over(gl)?;
        }
        // The input comes last, so that a live frame does not age here while the lane waits.
        let waits = [Wait::FreeOutput, Wait::OutputFence];
        let Some(mut output) = take(&mut rings.output, gl, waits, None) else { return Ok(false) };
        let mut uniforms = drawer.wait_for_uniforms()?;
        let mut input = loop {
            let Some(input) = take_input(job, gl, &mut rings.input)? else { return Ok(false) };
            if let Some(input) = unless_stale(job, input)? {
                break input;
            }
        };
        if let Some(compiled) = plans.and_then(|plans| plans.take(gl)) {
            job.state.tally().count_passes(&compiled);
            job.watchdog.set_plan(compiled.plan.clone());
            uniforms = drawer.renderer.replace(compiled, uniforms)?;
        }

        let (meta, slot) = (input.meta, Some(output.index()));
        let mut clock = clock(job, meta);
        for (number, side) in (1..).zip(sides.iter_mut()) {
            clock.absent |= u32::from(!side.advance(gl, clock.time)?) << number;
        }
        let mut work = job.observer.work(Stage::Render, Some(meta.number), slot);
        job.watchdog.note_drawn(meta.number);
        drawer.draw(uniforms, clock, (&mut input, sides), &mut output)?;
        if let Some(reader) = pixel_reader {
            drop(work);
            work = job.observer.work(Stage::Readback, Some(meta.number), slot);
            reader.start(&output, || work.running())?;
        }
        preview.iter_mut().try_for_each(|preview| preview.offer(gl, &output.surfaces))?;
        meta.check_now_and_then(gl, "drawing a frame")?;

        output.pass_on()?;
        match input.further.pop_front() {
            // A slot that is not passed on is taken again.
            Some(next) => input.meta = next,
            None => input.pass_on()?,
        }
        drop(work);
        Counter::OutputRing.set(rings.output.queued()[1] as f64);
        Ok(true)
    }
}

impl Drop for RenderLane<'_> {
    fn drop(&mut self) {
        if let Err(cause) = self.rings.output.hand_over(self.gl) {
            self.job.state.fail_lane(&cause);
        }
    }
}

fn clock(job: &Job, FrameMeta { number, moment, field, field_order, .. }: FrameMeta) -> FrameTime {
    let length = moment.length.unwrap_or(job.rate.time_of(1));
    let frame = number + job.extent.stretch.map_or(0, |share| share.frames_before);
    let field_order = field_order.or(Some(job.video().field_order));
    FrameTime { time: moment.zero + moment.time, frame, length, field, field_order, absent: 0 }
}

/// Takes the next uploaded frame, and notes for the report whether its upload was done by then.
fn take_input<'a>(
    job: &Job,
    gl: &'a Gl,
    ring: &'a mut RingEnd<GpuFrame>,
) -> Result<Option<Slot<'a, GpuFrame>>> {
    let Some(()) = receive(ring, Wait::FullInput, None) else { return Ok(None) };
    job.observer.count_upload(ring.is_ready(gl)?);
    Counter::InputRing.set((ring.queued()[0] + 1) as f64);
    Ok(take_received(ring, gl, Wait::UploadFence, None))
}

/// A renderer whose work shows in the trace.
struct Drawer<'a> {
    job: &'a Job,
    renderer: Renderer,
    timer: GpuTimer<'a>,
}

impl Drawer<'_> {
    fn wait_for_uniforms(&mut self) -> Result<Region> {
        let _waiting = Wait::Uniforms.begin(None, None);
        self.renderer.lend_uniforms()
    }

    fn draw(
        &mut self,
        uniforms: Region,
        clock: FrameTime,
        (input, sides): (&mut GpuFrame, &mut [SideFeed<'_>]),
        output: &mut GpuFrame,
    ) -> Result<()> {
        let Self { job, renderer, timer } = self;
        let frame = clock.frame;
        output.meta = input.meta;

        timer.start()?;
        renderer.hear(&input.sound);
        let sides = sides.iter_mut().map(|side| &mut side.shown.surfaces);
        let mut from: Vec<_> = [&mut input.surfaces].into_iter().chain(sides).collect();
        let to = &mut output.surfaces;
        if job.observer.is_tracing() && !job.plan.passes.is_empty() {
            return renderer
                .draw(uniforms, clock, &mut from, to, |pass| timer.lap(pass.clone(), frame));
        }
        // Without a trace only the passes' sum is wanted, and one query gives that.
        renderer.draw(uniforms, clock, &mut from, to, |_| Ok(()))?;
        timer.lap("no pass", frame)
    }
}
