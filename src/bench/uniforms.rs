//! Many small draws, each with a matrix of its own.

use super::{
    case::{Case, Experiment, Setup},
    meter::{Meter, Samples},
    scene::{Feed, MATRIX_BYTES, Matrices, Scene},
};
use crate::{
    error::Result,
    transfer::{Content, StreamBuffer, StreamOptions, Upload},
    video::Size,
};

const GRID: Size = Size::new(32, 32);
const DRAWS: usize = (GRID.width * GRID.height) as usize;
const FRAMES_IN_RING: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Fencing {
    PerDraw,
    PerFrame,
}

pub(super) fn experiments(setup: Setup<'_>) -> Vec<Experiment<'_>> {
    let upload = setup.usual_upload();
    let ring = move |fencing| move || buffered(setup, upload, FRAMES_IN_RING * DRAWS, fencing);
    let cases = vec![
        Case::new("glUniform", move || loose(setup)),
        Case::new("glBufferSubData", move || {
            buffered(setup, Upload::Subdata, 1, Fencing::PerFrame)
        }),
        Case::new(format!("{upload} ring, fence per draw"), ring(Fencing::PerDraw)),
        Case::new(format!("{upload} ring, fence per frame"), ring(Fencing::PerFrame)),
    ];
    vec![Experiment { title: "1,024 draws a frame, a matrix each".into(), bytes: None, cases }]
}

fn loose(setup: Setup<'_>) -> Result<Samples> {
    let (gl, matrices) = (&setup.context()?, Matrices::new(GRID));
    let scene = Scene::new(gl, &matrices, Feed::Uniform)?;
    let set = scene.program.matrix_setter(gl, "placement");
    let meter = Meter::new(setup.effort).time(gl, |frame| {
        for bytes in matrices.of(frame).chunks(MATRIX_BYTES) {
            set(&std::array::from_fn(|index| f32::from_ne_bytes(bytes.as_chunks().0[index])));
            scene.vertices.draw_triangle();
        }
        Ok(())
    })?;
    scene.check(gl, meter.rounds).map(|()| meter.samples)
}

fn buffered(setup: Setup<'_>, upload: Upload, depth: usize, fencing: Fencing) -> Result<Samples> {
    let (gl, matrices) = (&setup.context()?, Matrices::new(GRID));
    let scene = Scene::new(gl, &matrices, Feed::Block)?;
    let options = StreamOptions::new(Content::Uniforms, MATRIX_BYTES);
    let mut stream =
        StreamBuffer::new(gl, &StreamOptions { depth, upload: Some(upload), ..options })?;
    let meter = Meter::new(setup.effort).time(gl, |frame| {
        for bytes in matrices.of(frame).chunks(MATRIX_BYTES) {
            let mut region = stream.lend()?;
            region.copy_from_slice(bytes);
            stream.submit(region)?.bind_uniforms(0);
            scene.vertices.draw_triangle();
            if fencing == Fencing::PerDraw {
                stream.fence()?;
            }
        }
        stream.fence()
    })?;
    scene.check(gl, meter.rounds).map(|()| meter.samples)
}
