//! A plan: everything that a run's GL work needs to know.

use std::{fmt, ops::Range, sync::Arc};

use super::{Driver, Kernel, Packing, PlaneFetch, ShaderKernel, TexturePool};
use crate::{
    effect::ResourceContent,
    error::{Result, bail},
    gl::{Capabilities, Channel, Feature, TextureSpan},
    transfer::{Readback, StagingOptions, Upload, Usage},
    video::{Layout, Size, VideoInfo},
};

const MAX_POOL_BYTES: u64 = 16 << 30;

/// The kernels that make one image.
pub(crate) struct Pass {
    /// What the trace and `-v` call it.
    pub label: Arc<str>,
    /// The effects that it does, or does a part of.
    pub effects: Vec<String>,
    /// How it draws: `packed 16x2`, `packed 16x2 by plane`, `plain` or `sampling`.
    pub form: String,
    /// Of the image that it makes. Planes have FFmpeg's name for their format, and other textures GLSL's.
    pub size: Size,
    pub format: String,
    pub kernels: Vec<Kernel>,
}

impl Pass {
    fn check(&self, driver: &Capabilities) -> Result<()> {
        let Some(Kernel::Shader(ShaderKernel { pass, .. })) = self.kernels.first() else {
            return Ok(());
        };
        let resources =
            pass.bindings.resources.iter().filter_map(|(_, resource)| match *resource.content {
                ResourceContent::Image(_) => Some((Feature::StorageImages, "storage images")),
                _ => resource.is_writable().then_some((Feature::StorageBuffers, "storage buffers")),
            });
        let compute =
            [Feature::Compute, Feature::StorageImages].map(|feature| (feature, "compute shaders"));
        let mut needs = compute.into_iter().filter(|_| pass.compute.is_some()).chain(resources);
        if let Some((feature, what)) = needs.find(|(feature, _)| !driver.has(*feature)) {
            let (effect, extension) = (self.effects.join(", "), feature.extension());
            bail!(
                Gpu,
                "{effect} needs {what} ({extension}), which {} does not have",
                driver.renderer
            );
        }
        Ok(())
    }

    /// What it uses that only a draw has, if anything.
    pub fn needs_of_a_draw(&self) -> Option<String> {
        self.kernels.iter().find_map(|kernel| match kernel {
            Kernel::Shader(ShaderKernel { pass, .. }) if pass.compute.is_none() => {
                pass.needs_of_a_draw()
            }
            Kernel::RenderStep(_) => Some("a framebuffer".into()),
            _ => None,
        })
    }

    /// Whether it runs GLSL or drawing that is not trilane's own.
    pub fn has_users_code(&self) -> bool {
        self.kernels.iter().any(|kernel| match kernel {
            Kernel::Shader(_) | Kernel::RenderStep(_) | Kernel::Raw(_) => true,
            // A file's name has an extension, and a built-in's has none.
            Kernel::Pixel(kernel) => {
                kernel.functions.iter().any(|placed| placed.function.code.name.contains('.'))
            }
            Kernel::Row(_) | Kernel::Plane(_) | Kernel::Repack(_) => false,
        })
    }
}

/// A stream, and how its frames lie in textures.
#[derive(Clone)]
pub(crate) struct PackedStream {
    pub info: VideoInfo,
    pub packing: Packing,
}

/// An input has a slot to itself. All outputs share one slot, and one block of memory to be read
/// back into, so a frame takes one hand-over however many outputs there are.
#[derive(Default)]
pub(crate) struct Plan {
    /// What it was made for. A plan that takes its place needs the same, to have the same slots.
    pub driver: Driver,
    pub inputs: Vec<PackedStream>,
    /// Outputs that are the same in every way have the same packing. The first has the first
    /// textures of the slot.
    pub outputs: Vec<PackedStream>,
    /// The textures of an output slot: those of every distinct output, one after another.
    pub output_textures: Vec<TextureSpan>,
    /// The end of the last output in the memory that a slot is read back into.
    pub output_bytes: usize,
    pub passes: Vec<Pass>,
    pub pool: TexturePool,
    /// An input, and the textures of the output that equals it. They trade places with those of the
    /// input's slot, so that output takes no draw and is exact.
    pub passed_through: Vec<(usize, Range<usize>)>,
    /// What is then copied into the first output, in this order.
    pub pastes: Vec<Paste>,
}

/// A side input whose frame replaces a part of an output.
#[derive(Clone, Debug)]
pub(crate) struct Paste {
    pub input: usize,
    /// For each plane, the texel at which it starts.
    pub places: Vec<[u32; 2]>,
}

impl Plan {
    /// Where an output lies in the memory that a slot is read back into.
    pub fn layout(&self, output: usize) -> &Layout {
        &self.outputs[output].packing.layout
    }

    /// Gives an output the next textures of the output slot.
    pub fn add_output(&mut self, info: &VideoInfo, packing: Packing) {
        self.output_bytes = packing.end;
        self.output_textures.extend(&packing.textures);
        self.outputs.push(PackedStream { info: *info, packing });
    }

    /// The strategy for its frames: what was `asked` for, or the driver's default.
    pub fn upload(&self, asked: Option<Upload>, driver: &Capabilities) -> Result<Upload> {
        let spans: Vec<_> =
            self.inputs.iter().flat_map(|input| input.packing.textures.clone()).collect();
        Upload::for_frames(asked, &spans, !self.passes.is_empty(), driver)
    }

    /// Whether passes make all of every output, in texels that a compute shader can store to a buffer.
    pub fn packs_every_output(&self) -> bool {
        let is_packed = |span: &TextureSpan| span.texel.channel == Channel::Integer(4);
        !self.passes.is_empty()
            && self.passed_through.is_empty()
            && self.output_textures.iter().all(is_packed)
    }

    /// Whether it is one pass that reads each byte of its one input about once. It can then work on
    /// frames that lie across a bus.
    pub fn streams(&self) -> bool {
        let is_straight =
            |fetch: &PlaneFetch| !fetch.transposes && fetch.filters.iter().all(Option::is_none);
        let ([pass], [_]) = (&self.passes[..], &self.inputs[..]) else {
            return false;
        };
        let [Kernel::Pixel(kernel)] = &pass.kernels[..] else { return false };
        kernel.fetches.iter().all(is_straight)
            && kernel.upsamples == [false; 2]
            && !kernel.downsamples
    }

    /// Fails if `driver` lacks what a shader needs, or if the textures would be too large for it.
    pub fn check(&self, driver: &Capabilities) -> Result<()> {
        self.passes.iter().try_for_each(|pass| pass.check(driver))?;
        if self.pool.bytes() > MAX_POOL_BYTES {
            let (most, needed) =
                (MAX_POOL_BYTES >> 30, self.pool.bytes() as f64 / f64::from(1 << 30));
            bail!(Effect, "the images between passes may take {most} GiB, not {needed:.1}");
        }
        let inputs = self.inputs.iter().flat_map(|input| &input.packing.textures);
        let slots = inputs.chain(&self.output_textures).map(|span| span.size);
        let between = self.pool.textures.iter().map(|pooled| pooled.texture.size);
        slots.chain(between).try_for_each(|size| driver.check_texture(size))
    }

    /// What a `readback` of its outputs needs. The room can be more than `output_bytes`, because NVIDIA's
    /// driver wants a whole stride after a texture's last row, and the stride of woven rows is two rows.
    pub fn staging(&self, readback: Readback) -> StagingOptions {
        let end = |span: &TextureSpan| span.offset + span.stride * span.size.height as usize;
        let size = self.output_textures.iter().map(end).fold(self.output_bytes, usize::max);
        StagingOptions { readback, size, usage: Usage::Stream }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels: Vec<_> = self.passes.iter().map(|pass| &*pass.label).collect();
        let megabytes = self.pool.bytes() as f64 / 1e6;
        match labels.len() {
            0 if !self.pastes.is_empty() => {
                f.write_str("no pass: insets are copied into the frames")
            }
            0 => f.write_str("no pass: frames go through unchanged"),
            1 => write!(f, "1 pass: {}", labels[0]),
            count => {
                write!(f, "{count} passes, {megabytes:.1} MB between them: {}", labels.join("; "))
            }
        }
    }
}
