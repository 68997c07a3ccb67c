//! Streaming instance data, as in Table 28.6 of OpenGL Insights: each policy in each threading mode.

use std::{sync::Arc, thread};

use crossbeam::channel::unbounded;

use super::{
    case::{Case, Experiment, Setup},
    meter::{Meter, Samples},
    scene::{Feed, MATRIX_BYTES, Matrices, Scene},
};
use crate::{
    error::{Result, error},
    gl::{Fence, Gl, Gpu},
    pipeline::{NamedThread, Threading},
    transfer::{Content, Region, RingEnd, StreamBuffer, StreamOptions, Upload, ring},
    video::Size,
};

const GRID: Size = Size::new(256, 128);
const DEPTH: usize = 3;

/// A buffer, and where a frame's matrices start in it.
type Place = (glow::Buffer, usize);

pub(super) fn experiments(setup: Setup<'_>) -> Vec<Experiment<'_>> {
    let matrices = Arc::new(Matrices::new(GRID));
    let table = |&mode: &Threading| {
        let case = |&upload: &Upload| {
            let job = Streaming { setup, upload, matrices: matrices.clone() };
            Case::new(upload, move || match mode {
                Threading::Single => job.single(),
                Threading::Worker => job.worker(),
                Threading::Shared => job.shared(),
            })
        };
        Experiment {
            title: format!("32,768 objects, 2 MB of matrices a frame, {mode}"),
            bytes: None,
            cases: setup.uploads().map(case).collect(),
        }
    };
    setup.gpu.threading.supported.iter().rev().map(table).collect()
}

struct Streaming<'a> {
    setup: Setup<'a>,
    upload: Upload,
    matrices: Arc<Matrices>,
}

fn submit(stream: &mut StreamBuffer, region: Region) -> Result<Place> {
    Ok(stream.submit(region)?.buffer().expect("vertices are always in a buffer"))
}

impl Streaming<'_> {
    fn stream(&self, gl: &Gl, depth: usize) -> Result<StreamBuffer> {
        let options = StreamOptions::new(Content::Vertices, self.matrices.count() * MATRIX_BYTES);
        StreamBuffer::new(gl, &StreamOptions { depth, upload: Some(self.upload), ..options })
    }

    /// Times `frame`, which gets its number and a function that draws the objects.
    fn time(
        &self,
        gl: &Gl,
        mut frame: impl FnMut(u64, &dyn Fn(Place)) -> Result<()>,
    ) -> Result<Samples> {
        let scene = Scene::new(gl, &self.matrices, Feed::Attribute)?;
        let draw = |place| scene.vertices.draw_instances(place, self.matrices.count());
        let meter = Meter::new(self.setup.effort).time(gl, |number| frame(number, &draw))?;
        scene.check(gl, meter.rounds).map(|()| meter.samples)
    }

    fn single(&self) -> Result<Samples> {
        let gl = &self.setup.context()?;
        let mut stream = self.stream(gl, DEPTH)?;
        self.time(gl, |number, draw| {
            let mut region = stream.lend()?;
            region.copy_from_slice(self.matrices.of(number));
            draw(submit(&mut stream, region)?);
            stream.fence()
        })
    }

    fn worker(&self) -> Result<Samples> {
        let gl = &self.setup.context()?;
        let mut stream = self.stream(gl, DEPTH)?;
        thread::scope(|scope| {
            let ((to_fill, empty), (to_draw, filled)) = (unbounded::<Region>(), unbounded());
            scope.spawn(move || {
                for (number, mut region) in (0..).zip(empty) {
                    region.copy_from_slice(self.matrices.of(number));
                    let _ = to_draw.send(region);
                }
            });
            for _ in 1..stream.capacity().max(2) {
                let _ = to_fill.send(stream.lend()?);
            }
            self.time(gl, |_, draw| {
                let region = filled.recv().map_err(|_| error!(Internal, "the worker is gone"))?;
                draw(submit(&mut stream, region)?);
                stream.fence()?;
                let _ = to_fill.send(stream.lend()?);
                Ok(())
            })
        })
    }

    fn shared(&self) -> Result<Samples> {
        let [first, other] = Gpu::open(self.setup.gpu.number)?.contexts()?;
        let gl = &first.make_current()?;
        let (to_load, to_draw) = ring(gl, vec![None; DEPTH])?;
        thread::scope(|scope| {
            let mut to_draw = to_draw;
            let loader =
                NamedThread::spawn(scope, "loader", || self.load(&other.make_current()?, to_load))?;
            let samples = self.time(gl, |_, draw| {
                let slot =
                    to_draw.take(gl).ok_or_else(|| error!(Internal, "the loader is gone"))?;
                slot.into_iter().for_each(draw);
                slot.pass_on()
            });
            drop(to_draw);
            loader.join().and(samples)
        })
    }

    /// Each slot has a buffer of its own, since none may be mapped while the other context draws from it.
    fn load(&self, gl: &Gl, mut ring: RingEnd<Option<Place>>) -> Result<()> {
        let mut streams = (0..DEPTH).map(|_| self.stream(gl, 1)).collect::<Result<Vec<_>>>()?;
        for number in 0.. {
            let Some(mut slot) = ring.take(gl) else { break };
            // A driver's own waits do not cover the draws of another context.
            if !self.upload.needs_fences() {
                Fence::new(gl)?.client_wait()?;
            }
            let stream = &mut streams[slot.index()];
            let mut region = stream.lend()?;
            region.copy_from_slice(self.matrices.of(number));
            *slot = Some(submit(stream, region)?);
            slot.pass_on()?;
        }
        Ok(())
    }
}
