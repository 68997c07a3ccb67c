//! The rings of a run: making them, and taking their slots with each wait in the trace.

use crate::{
    error::Result,
    gl::Gl,
    pipeline::{GpuFrame, Job},
    trace::Wait,
    transfer::{RingEnd, Slot, Span, StagingOptions, Surfaces, Upload},
};

/// How a run's transfers are made and timed, once the driver is known.
#[derive(Clone, Copy)]
pub(crate) struct Transfers {
    pub span: Span,
    pub upload: Upload,
    pub staging: StagingOptions,
    pub are_timed: bool,
    /// How many frames of the first input and of the outputs go in one hand-over.
    pub batch: usize,
    /// How many frames may be on their way to the GPU at once, and as many on their way back.
    pub in_flight: usize,
}

/// The contents of the rings, before they are handed out.
pub(crate) struct Slots {
    /// For each input. A side input has one more than its ring, for the frame that shows.
    inputs: Vec<Vec<GpuFrame>>,
    outputs: Vec<GpuFrame>,
}

/// The render lane's end of each ring.
pub(crate) struct RenderEnds {
    pub(super) input: RingEnd<GpuFrame>,
    pub(super) output: RingEnd<GpuFrame>,
}

/// What a transfer lane starts from: its end of a ring, and how to transfer.
pub(crate) type TransferEnd = (RingEnd<GpuFrame>, Transfers);

pub(crate) struct TransferEnds {
    pub capture: TransferEnd,
    pub playout: TransferEnd,
}

pub(crate) struct SideRing {
    pub capture: TransferEnd,
    /// With the frame that shows.
    pub render: (RingEnd<GpuFrame>, GpuFrame),
}

impl Slots {
    pub fn new(job: &Job, gl: &Gl, upload: Upload, staging: &StagingOptions) -> Result<Self> {
        let side = |number| (0..=job.engine.ring).map(move |_| input_slot(job, gl, number, upload));
        let sides = (1..job.plan.inputs.len()).map(|number| side(number).collect());
        let inputs = [Ok(Vec::new())].into_iter().chain(sides).collect::<Result<_>>()?;
        let mut slots = Self { inputs, outputs: Vec::new() };
        slots.deepen(job, gl, (upload, staging), job.engine.ring).map(|()| slots)
    }

    /// Adds slots until the first input's ring has `depth`, and likewise the output ring.
    pub fn deepen(
        &mut self,
        job: &Job,
        gl: &Gl,
        (upload, staging): (Upload, &StagingOptions),
        depth: usize,
    ) -> Result<()> {
        while self.inputs[0].len() < depth {
            self.inputs[0].push(input_slot(job, gl, 0, upload)?);
        }
        while self.outputs.len() < job.policy.output_slots(depth, gl.capabilities().copies_on_cpu) {
            let surfaces = Surfaces::to_read(gl, &job.plan.output_textures, staging)?;
            self.outputs.push(GpuFrame::new(surfaces));
        }
        Ok(())
    }

    /// One slot of each input's ring, and one of the output ring, for a draw before the first frame.
    pub fn for_trial(&mut self) -> (Vec<&mut Surfaces>, &mut Surfaces) {
        let inputs = self.inputs.iter_mut().map(|slots| &mut slots[0].surfaces);
        (inputs.collect(), &mut self.outputs[0].surfaces)
    }

    /// Takes out the rings of the side inputs.
    pub fn side_rings(&mut self, gl: &Gl, transfers: Transfers) -> Result<Vec<SideRing>> {
        let ring = |mut slots: Vec<GpuFrame>| {
            let shown = slots.remove(0);
            let (capture, render) = transfers.span.ring(gl, slots)?;
            Ok(SideRing { capture: (capture, transfers), render: (render, shown) })
        };
        self.inputs.drain(1..).map(ring).collect()
    }

    pub fn into_rings(
        mut self,
        gl: &Gl,
        transfers: Transfers,
    ) -> Result<(RenderEnds, TransferEnds)> {
        let (capture, input) = transfers.span.ring(gl, self.inputs.remove(0))?;
        let (output, playout) = transfers.span.ring(gl, self.outputs)?;
        let [capture, input, output, playout] =
            [capture, input, output, playout].map(|end| end.in_batches_of(transfers.batch));
        let (capture, playout) = ((capture, transfers), (playout, transfers));
        Ok((RenderEnds { input, output }, TransferEnds { capture, playout }))
    }
}

fn input_slot(job: &Job, gl: &Gl, input: usize, upload: Upload) -> Result<GpuFrame> {
    let spans = &job.plan.inputs[input].packing.textures;
    Surfaces::to_fill(gl, spans, upload == Upload::InPlace).map(GpuFrame::new)
}

/// Takes a slot, with a span for each of its two waits: for the other lane, then for its fence.
pub(super) fn take<'a>(
    end: &'a mut RingEnd<GpuFrame>,
    gl: &'a Gl,
    [arrival, fence]: [Wait; 2],
    frame: Option<u64>,
) -> Option<Slot<'a, GpuFrame>> {
    receive(end, arrival, frame)?;
    take_received(end, gl, fence, frame)
}

/// The first half of [`take`].
pub(super) fn receive(end: &mut RingEnd<GpuFrame>, wait: Wait, frame: Option<u64>) -> Option<()> {
    let _waiting = wait.begin(frame, None);
    end.receive().map(drop)
}

/// The second half of [`take`].
pub(super) fn take_received<'a>(
    end: &'a mut RingEnd<GpuFrame>,
    gl: &'a Gl,
    wait: Wait,
    frame: Option<u64>,
) -> Option<Slot<'a, GpuFrame>> {
    let _waiting = wait.begin(frame, end.receive());
    end.take(gl)
}

/// Gives `slot` back, unless its frame is stale and a newer one waits: it is then passed on unused.
pub(super) fn unless_stale<'a>(
    job: &Job,
    slot: Slot<'a, GpuFrame>,
) -> Result<Option<Slot<'a, GpuFrame>>> {
    if !slot.has_successor() || !job.policy.is_stale(slot.meta.captured) {
        return Ok(Some(slot));
    }
    job.count_late(u64::from(!slot.meta.is_held));
    slot.pass_on().map(|()| None)
}
