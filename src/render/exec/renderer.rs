//! Draws frames with a compiled plan.

use std::{ops::Range, sync::Arc, time::Duration};

use super::{
    CompiledPlan, Drawing, RenderStep,
    barriers::Barriers,
    commands::Commands,
    compiled::{DrawResources, PARAMETER_BINDING},
    masks::Masks,
    shared::SharedObjects,
};
use crate::{
    audio::SoundWindow,
    effect::Varying,
    error::Result,
    gl::{Channel, Fence, Framebuffer, Gl, Pixels, Texel, Texture, VertexArray},
    render::{
        codegen::{Binding, CLOCK_WORDS},
        ir::{PooledTexture, TextureRef},
    },
    transfer::{Content, Region, StreamBuffer, StreamOptions, Surfaces},
    video::{Field, FieldOrder},
};

/// When a frame is, as shaders are told.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameTime {
    /// In the input.
    pub time: Duration,
    pub frame: u64,
    pub length: Duration,
    pub field: Field,
    pub field_order: Option<FieldOrder>,
    /// A bit for each input, by its number, that has no frame to show.
    pub absent: u32,
}

impl FrameTime {
    /// The words that `varying` has in a uniform block at this frame.
    fn words(&self, varying: &Varying) -> Vec<u32> {
        let seconds = self.time.as_secs_f64();
        match varying {
            Varying::Floats(keyframes) => {
                keyframes.at(seconds).into_iter().map(f32::to_bits).collect()
            }
            Varying::Int(keyframes) => vec![keyframes.at(seconds)[0].round() as i32 as u32],
            Varying::IsPresent(input) => vec![!self.absent >> input & 1],
            Varying::Field => vec![self.field as u32],
            Varying::FirstParity { is_swapped } => {
                let order = self.field_order.unwrap_or(FieldOrder::Progressive);
                vec![if *is_swapped { order.swapped() } else { order }.first_parity() as u32]
            }
        }
    }
}

/// The GL objects of a plan that belong to the context that draws.
pub(crate) struct Renderer {
    gl: Gl,
    compiled: Arc<CompiledPlan>,
    /// For each draw: its framebuffer, and where its uniform block lies in a frame's uniforms.
    draws: Vec<(Framebuffer, Range<usize>)>,
    /// For each texture of the plan's pool: this frame's and, if it is persistent, the last frame's.
    work: Vec<Vec<Texture>>,
    shared: SharedObjects,
    masks: Masks,
    /// Whether it is warming up, and so does as little as makes the driver compile.
    is_trial: bool,
    /// How many frames it has drawn since the persistent textures or a resource were empty.
    age: u64,
    /// Whether this plan has drawn no frame yet. Its events last for that one frame.
    is_new: bool,
    frames_in_flight: usize,
    corners: VertexArray,
    /// For copies between textures.
    reading: Framebuffer,
    uniforms: StreamBuffer,
    /// The caller's render steps, by their numbers. A trial draw has none, and skips them.
    pub steps: Vec<Box<dyn RenderStep>>,
}

impl Renderer {
    /// `frames_in_flight` is how far the GPU may be behind before parameters have to wait for it.
    pub fn new(gl: &Gl, compiled: Arc<CompiledPlan>, frames_in_flight: usize) -> Result<Self> {
        let (mut draws, mut end) = (Vec::new(), 0_usize);
        for DrawResources { draw, .. } in compiled.draws() {
            let start = end.next_multiple_of(gl.capabilities().uniform_alignment);
            end = start + size_of_val(&draw.uniforms[..]);
            draws.push((Framebuffer::new(gl)?, start..end));
        }
        let mut uniforms = StreamOptions::new(Content::Uniforms, end.max(1));
        uniforms.depth = frames_in_flight;
        let work = |&PooledTexture { texture: wanted, is_persistent }: &PooledTexture| {
            let channel = match wanted.texel.channel {
                Channel::Float if gl.capabilities().has_coarse_targets => Channel::Half,
                Channel::Normalized16 if gl.capabilities().has_coarse_targets => {
                    Channel::Normalized
                }
                other => other,
            };
            let texel = Texel { channel, ..wanted.texel };
            let make = |_| match wanted.is_sampled() {
                true => Texture::sampled(gl, texel, wanted.size, wanted.is_cube()),
                false => Texture::layered(gl, texel, wanted.size, wanted.layers),
            };
            (0..=u8::from(is_persistent)).map(make).collect()
        };
        let mut shared = SharedObjects::default();
        shared.provide(gl, &compiled)?;
        let mut masks = Masks::default();
        masks.provide(gl, &compiled)?;
        gl.join_cube_faces();
        gl.encode_srgb();
        Ok(Self {
            gl: gl.clone(),
            masks,
            shared,
            is_trial: false,
            draws,
            work: compiled.plan.pool.textures.iter().map(work).collect::<Result<_>>()?,
            age: 0,
            is_new: true,
            frames_in_flight,
            corners: VertexArray::new(gl)?,
            reading: Framebuffer::new(gl)?,
            uniforms: StreamBuffer::new(gl, &uniforms)?,
            steps: Vec::new(),
            compiled,
        })
    }

    /// Goes on with another plan. If that has the same textures, the persistent ones keep their
    /// content, so that trails survive a change of a parameter. `lent` is the region that
    /// [`lend_uniforms`](Self::lend_uniforms) gave, and the result is one that suits the new plan.
    pub fn replace(&mut self, compiled: Arc<CompiledPlan>, lent: Region) -> Result<Region> {
        if self.shared.provide(&self.gl, &compiled)? {
            self.age = 0;
        }
        self.masks.provide(&self.gl, &compiled)?;
        let (old, new) = (&*self.compiled, &*compiled);
        let shape = |compiled: &CompiledPlan| -> Vec<_> {
            compiled
                .draws()
                .map(|compiled| (compiled.draw.targets.clone(), compiled.draw.uniforms.len()))
                .collect()
        };
        let keeps_textures = old.plan.pool.textures == new.plan.pool.textures;
        if keeps_textures && shape(old) == shape(new) {
            (self.compiled, self.is_new) = (compiled, true);
            return Ok(lent);
        }
        drop(lent);
        let old = std::mem::replace(self, Self::new(&self.gl, compiled, self.frames_in_flight)?);
        (self.steps, self.shared, self.masks) = (old.steps, old.shared, old.masks);
        if keeps_textures {
            (self.work, self.age) = (old.work, old.age);
        }
        self.lend_uniforms()
    }

    /// From the first frame on, none waits for its own mask, but has the newest that there is.
    pub fn make_masks_apart(&mut self) {
        self.masks.is_live = true;
    }

    /// Blocks until there is room for a frame's parameters.
    pub fn lend_uniforms(&mut self) -> Result<Region> {
        self.uniforms.lend()
    }

    /// Makes a trial draw and waits, because drivers finish compiling at the first draw. A live source
    /// would not wait for that, and a trace would count it as rendering.
    ///
    /// It waits for each pass, and tells `on_gpu` the index of the one that it is at, and `None` last.
    pub fn warm_up(
        &mut self,
        inputs: &mut [&mut Surfaces],
        output: &mut Surfaces,
        on_gpu: impl Fn(Option<usize>),
    ) -> Result<()> {
        // llvmpipe's code for a buffer texture depends on the sampler that an earlier draw has left
        // on its unit. For the first draws, that is one of the frame before.
        let has_leftovers = self.compiled.driver.reads_in_place && self.draws.len() > 1;
        (0..=u8::from(has_leftovers)).try_for_each(|_| self.try_out(inputs, output, &on_gpu))
    }

    fn try_out(
        &mut self,
        inputs: &mut [&mut Surfaces],
        output: &mut Surfaces,
        on_gpu: impl Fn(Option<usize>),
    ) -> Result<()> {
        let (gl, uniforms) = (self.gl.clone(), self.lend_uniforms()?);
        let mut passes = 0..self.compiled.plan.passes.len();
        on_gpu(passes.next());
        let after_pass =
            |_: &Arc<str>| Fence::new(&gl)?.client_wait().map(|()| on_gpu(passes.next()));
        self.is_trial = true;
        let drawn = gl
            .on_one_pixel(|| self.draw(uniforms, FrameTime::default(), inputs, output, after_pass));
        on_gpu(None);
        self.is_trial = false;
        self.forget()?;
        drawn.and_then(|()| Fence::new(&gl)?.client_wait())
    }

    /// Makes it as if it had drawn no frame.
    pub fn forget(&mut self) -> Result<()> {
        (self.age, self.is_new) = (0, true);
        self.masks.forget();
        self.masks.provide(&self.gl, &self.compiled)?;
        // Shaders may have stored to their resources.
        self.shared = SharedObjects::default();
        self.shared.provide(&self.gl, &self.compiled).map(drop)
    }

    /// Gives the shaders that listen the sound of the next frame.
    pub fn hear(&self, sound: &SoundWindow) {
        self.shared.hear(&self.gl, sound);
    }

    /// Fills the output slot's textures from those of each input's slot, of which one that is passed
    /// through holds nothing of use afterwards. `after_pass` gets the label of each pass once its draws are issued.
    pub fn draw(
        &mut self,
        mut uniforms: Region,
        now: FrameTime,
        inputs: &mut [&mut Surfaces],
        output: &mut Surfaces,
        mut after_pass: impl FnMut(&Arc<str>) -> Result<()>,
    ) -> Result<()> {
        self.write_uniforms(&mut uniforms, now);
        self.swap_persistent()?;
        // Even in a trial, since llvmpipe compiles anew for a texture of another shape.
        self.shared.write_captions(&self.gl, now.time, now.frame)?;
        let (gl, plan) = (&self.gl, &self.compiled.plan);
        let chunk = self.uniforms.submit(uniforms)?;
        let texture = |texture| match texture {
            TextureRef::Input { input, index } => &inputs[input].textures[index],
            TextureRef::Output(index) => &output.textures[index],
            TextureRef::Work(index) => &self.work[plan.pool.holders[index]][0],
            TextureRef::Previous(index) => &self.work[plan.pool.holders[index]][1],
        };
        let mut commands = Commands {
            gl,
            texture: &texture,
            shared: &self.shared,
            masks: &mut self.masks,
            masks_made: 0,
            corners: &self.corners,
            output_buffer: output.backing.as_ref().map(|backing| &backing.buffer),
            barriers: Barriers::new(gl),
            is_trial: self.is_trial,
            with_mipmaps: Vec::new(),
        };
        let mut framebuffers = self.draws.iter();
        for pass in &self.compiled.passes {
            for (resources, (framebuffer, block)) in pass.draws.iter().zip(&mut framebuffers) {
                let draw = &resources.draw;
                commands.make_mask(draw, now.frame)?;
                commands.bind(resources);
                chunk.bind_uniforms_in(PARAMETER_BINDING, Some(block.clone()));
                commands.issue(draw, framebuffer)?;
                if let Some(step) = draw.render_step.and_then(|number| self.steps.get_mut(number))
                    && let [Binding::Texture(from)] = draw.bindings[..]
                {
                    let [input, output] =
                        [from, draw.targets[0].0].map(|reference| texture(reference).name(gl));
                    let (size, FrameTime { time, frame, .. }) = (draw.size, now);
                    gl.lend(|| step.draw(&Drawing { gl, input, output, size, time, frame }))?;
                }
            }
            after_pass(&pass.label)?;
        }
        commands.barriers.settle();
        drop(chunk);
        self.pass_through(now, inputs, &mut output.textures);
        if !self.is_trial {
            output.fill_in_place(gl, &plan.output_textures, |index| {
                self.compiled.stores_in_place(index)
            });
        }
        Surfaces::fence_in_place(gl, inputs.iter_mut().map(|input| &mut **input).chain([output]))?;
        self.uniforms.fence()
    }

    /// Fills the outputs that take no pass.
    fn pass_through(&self, now: FrameTime, inputs: &mut [&mut Surfaces], output: &mut [Texture]) {
        let (gl, plan) = (&self.gl, &self.compiled.plan);
        for (input, textures) in plan.passed_through.iter().cloned() {
            let Surfaces { textures: filled, backing, .. } = &mut *inputs[input];
            let Some(backing) = backing else {
                output[textures].swap_with_slice(filled);
                continue;
            };
            // A view of a buffer cannot be read back.
            for (to, span) in output[textures].iter().zip(&plan.inputs[input].packing.textures) {
                to.upload(gl, Pixels::Buffer(&backing.buffer, 0), span);
            }
        }
        for paste in plan.pastes.iter().filter(|paste| now.absent >> paste.input & 1 == 0) {
            let (from, spans) = (&*inputs[paste.input], &plan.inputs[paste.input].packing.textures);
            for (plane, (to, &place)) in output.iter().zip(&paste.places).enumerate() {
                match &from.backing {
                    Some(backing) => {
                        to.upload_at(gl, Pixels::Buffer(&backing.buffer, 0), &spans[plane], place)
                    }
                    None => self.reading.copy_at(&from.textures[plane], to, place),
                }
            }
        }
    }

    fn write_uniforms(&self, region: &mut [u8], now: FrameTime) {
        let FrameTime { time, frame, length, .. } = now;
        let [time, length] = [time, length].map(|time| time.as_secs_f32().to_bits());
        let [frame, age] = [frame, self.age].map(|count| count as u32 & i32::MAX as u32);
        let clock: [_; CLOCK_WORDS] = [time, frame, length, age];
        for (DrawResources { draw, .. }, (_, block)) in self.compiled.draws().zip(&self.draws) {
            let words = clock.iter().chain(&draw.uniforms[CLOCK_WORDS..]).enumerate();
            for (bytes, (index, word)) in region[block.clone()].chunks_exact_mut(4).zip(words) {
                let is_over = !self.is_new && draw.events.contains(&index);
                bytes.copy_from_slice(&if is_over { 0 } else { *word }.to_ne_bytes());
            }
            for (first, varying) in &draw.varying {
                let places = region[block.clone()].chunks_exact_mut(4).skip(*first);
                places
                    .zip(now.words(varying))
                    .for_each(|(to, word)| to.copy_from_slice(&word.to_ne_bytes()));
            }
        }
    }

    /// Makes each persistent texture's newest content the previous frame's. Before the first frame,
    /// that is all zeros for a user's shader; temporal functions do not look at it then.
    fn swap_persistent(&mut self) -> Result<()> {
        for (pair, pooled) in self.work.iter_mut().zip(&self.compiled.plan.pool.textures) {
            pair.reverse();
            if self.age == 0 && pooled.is_persistent && pooled.texture.is_sampled() {
                let framebuffer = Framebuffer::new(&self.gl)?;
                for (texture, layer) in pair
                    .iter()
                    .flat_map(|half| (0..pooled.texture.layers).map(move |layer| (half, layer)))
                {
                    framebuffer.draw_to_layers([(texture, layer)].into_iter(), texture.size())?;
                    framebuffer.clear();
                }
            }
        }
        (self.age, self.is_new) = (self.age + 1, false);
        Ok(())
    }
}
