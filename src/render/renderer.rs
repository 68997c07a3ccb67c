//! Draws a scene's passes.

use std::{ops::Range, sync::Arc, time::Duration};

use super::{
    Drawing, Plan, RenderStep,
    draw::{CLOCK_WORDS, Place, Source},
    pool::Pooled,
    scene::{Loaded, PARAMETER_BINDING, Scene},
};
use crate::{
    error::Result,
    gl::{Fence, Framebuffer, Gl, Texture, VertexArray},
    transfer::{Content, Region, StreamBuffer, StreamOptions},
};

/// When a frame is, as shaders are told.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    /// In the input.
    pub time: Duration,
    pub frame: u64,
    pub length: Duration,
}

/// The GL objects of a scene that belong to the context that draws.
pub(crate) struct Renderer {
    gl: Gl,
    scene: Arc<Scene>,
    /// For each draw: its framebuffer, and where its block lies among the uniforms.
    draws: Vec<(Framebuffer, Range<usize>)>,
    /// For each of the plan's: the texture and, if it is kept, the last frame's.
    work: Vec<Vec<Texture>>,
    /// Whether the kept textures hold no frame yet.
    is_first: bool,
    /// Whether the scene has drawn no frame yet.
    is_new: bool,
    frames_in_flight: usize,
    corners: VertexArray,
    uniforms: StreamBuffer,
    /// The caller's, by their numbers. Where one is missing, the picture goes on as it is.
    pub steps: Vec<Box<dyn RenderStep>>,
}

impl Renderer {
    /// `frames_in_flight` is how far the GPU may be behind before parameters have to wait for it.
    pub fn new(gl: &Gl, scene: Arc<Scene>, frames_in_flight: usize) -> Result<Self> {
        let (mut draws, mut end) = (Vec::new(), 0_usize);
        for draw in scene.plan.draws() {
            let start = end.next_multiple_of(gl.capabilities().uniform_alignment);
            end = start + size_of_val(&draw.uniforms[..]);
            draws.push((Framebuffer::new(gl)?, start..end));
        }
        let mut uniforms = StreamOptions::new(Content::Uniforms, end.max(1));
        uniforms.depth = frames_in_flight;
        let work = |&Pooled { texture: wanted, is_kept }: &Pooled| {
            let make = |_| {
                let texture = Texture::layered(gl, wanted.texel, wanted.size, wanted.layers)?;
                wanted.is_sampled().then(|| texture.make_smooth(gl));
                Ok(texture)
            };
            (0..=u8::from(is_kept)).map(make).collect()
        };
        Ok(Self {
            gl: gl.clone(),
            draws,
            work: scene.plan.textures.iter().map(work).collect::<Result<_>>()?,
            is_first: true,
            is_new: true,
            frames_in_flight,
            corners: VertexArray::new(gl)?,
            uniforms: StreamBuffer::new(gl, &uniforms)?,
            steps: Vec::new(),
            scene,
        })
    }

    /// Goes on with another scene. What the last frame kept stays, if the scene has the same
    /// textures. It trades the region that was lent for one that suits the scene.
    pub fn replace(&mut self, scene: Arc<Scene>, lent: Region) -> Result<Region> {
        let (old, new) = (&self.scene.plan, &scene.plan);
        let shape = |plan: &Plan| -> Vec<_> {
            plan.draws().map(|draw| (draw.targets.clone(), draw.uniforms.len())).collect()
        };
        let keeps_textures = old.textures == new.textures;
        if keeps_textures && shape(old) == shape(new) {
            (self.scene, self.is_new) = (scene, true);
            return Ok(lent);
        }
        drop(lent);
        let old = std::mem::replace(self, Self::new(&self.gl, scene, self.frames_in_flight)?);
        self.steps = old.steps;
        if keeps_textures {
            (self.work, self.is_first) = (old.work, old.is_first);
        }
        self.lend_uniforms()
    }

    /// Blocks until there is room for a frame's parameters.
    pub fn lend_uniforms(&mut self) -> Result<Region> {
        self.uniforms.lend()
    }

    /// Draws once and waits, because drivers finish compiling at the first draw. A live source
    /// would not wait for that, and a trace would count it as rendering.
    pub fn warm_up(&mut self, input: &mut [Texture], output: &mut [Texture]) -> Result<()> {
        let (gl, uniforms) = (self.gl.clone(), self.lend_uniforms()?);
        gl.on_one_pixel(|| self.draw(uniforms, Clock::default(), input, output, |_| Ok(())))?;
        (self.is_first, self.is_new) = (true, true);
        Fence::new(&gl)?.client_wait()
    }

    /// Fills `output` from `input`, whose textures hold nothing of use afterwards. `after_pass` gets
    /// the label of each pass.
    pub fn draw(
        &mut self,
        mut uniforms: Region,
        clock: Clock,
        input: &mut [Texture],
        output: &mut [Texture],
        mut after_pass: impl FnMut(&Arc<str>) -> Result<()>,
    ) -> Result<()> {
        self.write_uniforms(&mut uniforms, clock);
        self.turn_over()?;
        let (gl, plan) = (&self.gl, &self.scene.plan);
        let chunk = self.uniforms.submit(uniforms)?;
        let texture = |place| match place {
            Place::Input(index) => &input[index],
            Place::Output(index) => &output[index],
            Place::Work(index) => &self.work[index][0],
            Place::Before(index) => &self.work[index][1],
        };
        let mut draws = self.scene.draws().zip(&self.draws);
        for pass in &plan.passes {
            for ((draw, props), (framebuffer, block)) in draws.by_ref().take(pass.draws.len()) {
                for (unit, (source, asset)) in (0..).zip(draw.sources.iter().zip(&props.assets)) {
                    match (source, asset.as_deref()) {
                        (Source::Place(place), _) => texture(*place).bind_to_unit(gl, unit),
                        (_, Some(Loaded::Picture(picture))) => picture.bind_to_unit(gl, unit),
                        (_, Some(Loaded::Table(table))) => table.bind_to_unit(gl, unit),
                        (Source::Asset(_), None) => unreachable!("a scene loads every asset"),
                    }
                }
                let targets = draw.targets.iter().map(|&(place, layer)| (texture(place), layer));
                framebuffer.draw_to_layers(targets, draw.size)?;
                draw.clears.then(|| framebuffer.clear());
                chunk.bind_uniforms_in(PARAMETER_BINDING, Some(block.clone()));
                props.program.bind(gl);
                self.corners.draw_strip(draw.corners);
                if let Some(step) = draw.step.and_then(|number| self.steps.get_mut(number))
                    && let [Source::Place(from)] = draw.sources[..]
                {
                    let [input, output] =
                        [from, draw.targets[0].0].map(|place| texture(place).name(gl));
                    let (size, Clock { time, frame, .. }) = (draw.size, clock);
                    gl.lend(|| step.draw(&Drawing { gl, input, output, size, time, frame }))?;
                }
            }
            after_pass(&pass.label)?;
        }
        drop(chunk);
        if let Some(textures) = plan.passed_through.clone() {
            output[textures].swap_with_slice(input);
        }
        self.uniforms.fence()
    }

    fn write_uniforms(&self, region: &mut [u8], Clock { time, frame, length }: Clock) {
        let [time, length] = [time, length].map(|time| time.as_secs_f32().to_bits());
        let clock: [_; CLOCK_WORDS] =
            [time, frame as u32 & i32::MAX as u32, length, self.is_first.into()];
        for (draw, (_, block)) in self.scene.plan.draws().zip(&self.draws) {
            let words = clock.iter().chain(&draw.uniforms[CLOCK_WORDS..]).enumerate();
            for (bytes, (index, word)) in region[block.clone()].chunks_exact_mut(4).zip(words) {
                let is_over = !self.is_new && draw.events.contains(&index);
                bytes.copy_from_slice(&if is_over { 0 } else { *word }.to_ne_bytes());
            }
        }
    }

    /// Makes what the last frame kept the frame before. Before the first, colours are all zero.
    fn turn_over(&mut self) -> Result<()> {
        for (pair, pooled) in self.work.iter_mut().zip(&self.scene.plan.textures) {
            pair.reverse();
            if self.is_first && pooled.is_kept && pooled.texture.is_sampled() {
                let framebuffer = Framebuffer::new(&self.gl)?;
                framebuffer.draw_to(&pair[1])?;
                framebuffer.clear();
            }
        }
        (self.is_first, self.is_new) = (false, false);
        Ok(())
    }
}
