//! Planning a graph, and running it with no pipeline.

use std::{sync::Arc, time::Duration};

use crate::{
    Result,
    effect::{
        Chain, Effect, Graph, Inputs, Lowered, Scene, Steering, SubtitlePainter, SubtitleSource,
        SubtitleStyle,
    },
    gl::{Gl, Pixels},
    render::{CompiledPlan, Driver, FrameTime, Plan, Renderer, ir::Form},
    transfer::Surfaces,
    video::{Frame, FrameMut, Moment, PixelFormat, Ratio, Size, VideoInfo},
};

pub(crate) fn stream(width: u32, height: u32, format: PixelFormat) -> VideoInfo {
    VideoInfo::new(Size::new(width, height), format, Ratio::DEFAULT_RATE)
}

/// Stands for subtitles in which nothing is said.
#[derive(Debug)]
struct NoCues;

impl SubtitleSource for NoCues {
    fn open(&self, _: &SubtitleStyle) -> Result<Box<dyn SubtitlePainter>> {
        Ok(Box::new(Self))
    }
}

impl SubtitlePainter for NoCues {
    fn advance(&mut self, _: Duration) -> Result<Option<Scene>> {
        Ok(None)
    }

    fn is_text(&self) -> bool {
        true
    }
}

/// `job` is effects, and after each `|` those of a branch. There is an output for each of `formats`:
/// for the branches in turn or, if there are none, for the job's own effects.
pub(crate) fn graph(
    input: &VideoInfo,
    job: &str,
    formats: &[PixelFormat],
    steering: Steering,
) -> Result<Graph> {
    let chain = |text: &str| Chain {
        effects: text.split_whitespace().map(|spec| Effect::load(spec).unwrap()).collect(),
        ..Chain::default()
    };
    let chains: Vec<_> = job.split('|').map(chain).collect();
    let mut inputs = Inputs::from(*input);
    inputs.span.subtitles = Some(Arc::new(NoCues));
    let lowered = Lowered::new(&inputs, &chains, steering)?;
    let ends = (usize::from(chains.len() > 1)..chains.len()).cycle();
    Ok(lowered.with_outputs(
        ends.zip(formats).map(|(chain, format)| (chain, lowered.stream(chain).in_format(*format))),
    ))
}

/// Of 1080p `nv12`.
pub(super) fn plan(job: &str, formats: &[PixelFormat]) -> Plan {
    let graph = graph(&stream(1920, 1080, PixelFormat::Nv12), job, formats, Steering::Fixed);
    Plan::new(&graph.unwrap(), Form::Packed, &Driver::USUAL)
}

/// Noise in the middle of the range, where no curve is steep enough to magnify a rounding.
fn noise(info: &VideoInfo, mut seed: u64) -> Vec<u8> {
    let format = info.format;
    let sample = |_| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let value =
            (0x6800 + (seed >> 33) as u32 % 0x3000) >> (16 - format.depth()) << format.shift();
        value.to_le_bytes().into_iter().take(format.sample_bytes() as usize)
    };
    let count = format.frame_bytes(info.size) / format.sample_bytes() as usize;
    (0..count).flat_map(sample).collect()
}

/// The sample values of three frames, for each output.
fn render(gl: &Gl, graph: &Graph, form: Form, driver: Driver) -> Vec<Vec<u32>> {
    let plan = Arc::new(Plan::new(graph, form, &driver));
    let mut renderer =
        Renderer::new(gl, CompiledPlan::new(gl, plan.clone(), driver, None).unwrap().into(), 2)
            .unwrap();
    let textures = |spans| Surfaces::new(gl, spans).unwrap();
    let mut inputs: Vec<_> =
        plan.inputs.iter().map(|input| textures(&input.packing.textures)).collect();
    let (mut slot, mut outputs) =
        (textures(&plan.output_textures), vec![Vec::new(); plan.outputs.len()]);
    for frame in 0..3 {
        for (seed, (input, textures)) in (10 * frame..).zip(plan.inputs.iter().zip(&inputs)) {
            // The padding must not show.
            let mut memory = vec![0xa5; input.packing.end];
            FrameMut::new(&mut memory, &input.packing.layout).fill(&noise(&input.info, seed));
            for (texture, span) in textures.textures.iter().zip(&input.packing.textures) {
                texture.upload(gl, Pixels::Client(&memory), span);
            }
        }
        let (uniforms, mut memory) =
            (renderer.lend_uniforms().unwrap(), vec![0; plan.output_bytes]);
        let mut inputs: Vec<_> = inputs.iter_mut().collect();
        renderer.draw(uniforms, FrameTime::default(), &mut inputs, &mut slot, |_| Ok(())).unwrap();
        slot.textures
            .iter()
            .zip(&plan.output_textures)
            .for_each(|(texture, span)| texture.read(gl, &mut memory, span));
        for (index, values) in outputs.iter_mut().enumerate() {
            let format = plan.outputs[index].info.format;
            let bytes =
                Frame::new(&memory, plan.layout(index), Moment::default()).slices().concat();
            let value =
                |bytes: &[u8]| bytes.iter().rfold(0, |sum, byte| sum << 8 | u32::from(*byte));
            values.extend(
                bytes
                    .chunks(format.sample_bytes() as usize)
                    .map(|bytes| value(bytes) >> format.shift()),
            );
        }
    }
    gl.check("drawing").unwrap();
    outputs
}

/// Fails unless every output of both forms is within a step of the oracle's. For more than 10 bits,
/// that is a step of 10 bits.
pub(super) fn agree_with_oracle(gl: &Gl, graph: &Graph) -> Result<(), String> {
    let expected = render(gl, graph, Form::Unfused, Driver::USUAL);
    // With no threads to keep busy, even these small frames get the tallest blocks.
    let driver = Driver { threads: 0, ..Driver::new(gl.capabilities()) };
    // Each shader takes long to compile, so half of the graphs get a GPU's packed form instead.
    let packed = if graph.nodes.len().is_multiple_of(2) { driver } else { Driver::USUAL };
    let dispatches = gl.capabilities().lacks_for_compute().is_none();
    let nvidia = Driver {
        compiles_slowly: true,
        dispatches,
        glsl_version: driver.glsl_version,
        ..Driver::USUAL
    };
    for (form, driver) in [(Form::Packed, packed), (Form::Packed, nvidia), (Form::Plain, driver)] {
        for (index, found) in render(gl, graph, form, driver).iter().enumerate() {
            let error =
                found.iter().zip(&expected[index]).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            if error > 1 << graph.outputs[index].stream.format.depth().saturating_sub(10) {
                return Err(format!(
                    "output {index} is off by {error} in {form:?} for {driver:?}: {}",
                    Plan::new(graph, form, &driver)
                ));
            }
        }
    }
    Ok(())
}
