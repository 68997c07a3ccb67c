//! A plan: a pure function from a chain and its outputs to textures and passes.

use std::{fmt, ops::Range, sync::Arc};

use super::{
    draw::{Draw, Inputs, Place, Source},
    glsl::Glsl,
    image::Image,
    packing::{Packing, block},
    planner::{Planner, Sheet},
    pool::{self, Pooled},
    target::Target,
};
use crate::{
    effect::{Code, Lowered, Operation, Steering, Step},
    gl::TextureSpan,
    names::named_enum,
    video::{Layout, VideoInfo},
};

const FLATTEN: &str = include_str!("../../shaders/kernel/flatten.glsl");

named_enum! {
    /// Which form of shader draws a pass.
    pub enum Kernels as "kernel form" {
        /// The packed form, in which a fragment makes a block of pixels.
        Auto = "auto",
        /// A fragment for each sample. It agrees with the packed form within one step.
        Plain = "plain",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Packed,
    Plain,
    /// Plain, and with passes of its own for every step. It is the planner's oracle.
    #[cfg_attr(not(test), allow(dead_code))]
    Unfused,
}

/// Draws that make one image from another.
#[derive(Debug)]
pub(super) struct Pass {
    pub label: Arc<str>,
    pub draws: Vec<Draw>,
}

impl Pass {
    pub fn new(label: String, draws: Vec<Draw>) -> Self {
        Self { label: label.into(), draws }
    }
}

/// A stream, and how it lies in textures.
#[derive(Debug)]
#[cfg_attr(not(feature = "preview"), allow(dead_code))]
pub(crate) struct Packed {
    pub info: VideoInfo,
    pub packing: Packing,
}

/// Everything that a run's GL work needs to know.
#[derive(Debug)]
pub(crate) struct Plan {
    pub input: Packing,
    /// Where each output lies in the memory that an output slot is read back to.
    pub layouts: Vec<Layout>,
    /// The textures of an output slot: those of every distinct output, one after another.
    pub output_textures: Vec<TextureSpan>,
    pub output_bytes: usize,
    /// It has the first textures of an output slot, and is what a preview shows.
    pub first_output: Packed,
    pub(super) passes: Vec<Pass>,
    pub(super) textures: Vec<Pooled>,
    /// The textures of the output that equals the input. They trade places with the input slot's,
    /// so that it takes no draw and is exact.
    pub(super) passed_through: Option<Range<usize>>,
}

impl Plan {
    /// How slots are laid out does not depend on the effects of a chain that is steered live, so
    /// one such plan can take the place of another.
    pub fn new(chain: &Lowered, outputs: &[VideoInfo], kernels: Kernels) -> Self {
        Self::in_form(
            chain,
            outputs,
            if kernels == Kernels::Auto { Form::Packed } else { Form::Plain },
        )
    }

    pub(super) fn in_form(chain: &Lowered, outputs: &[VideoInfo], form: Form) -> Self {
        let input = &chain.input;
        let same = |a: &VideoInfo, b: &VideoInfo| (a.format, a.color) == (b.format, b.color);
        let is_idle = chain.steps.is_empty() && chain.steering == Steering::Fixed;
        let is_drawn = |output: &VideoInfo| !(is_idle && same(input, output));
        let blocks: Vec<_> =
            outputs.iter().filter(|o| is_drawn(o)).map(|output| block(input, output)).collect();
        let like_input = |start| match form {
            Form::Packed => Packing::wide(input, start, &blocks),
            Form::Plain | Form::Unfused => Packing::plain(input, start),
        };

        let mut plan = Self::empty(input, like_input(0));
        let mut sheet = Sheet { form, passes: Vec::new(), textures: Vec::new() };
        // Outputs that want the same chroma share all but their last passes. With a render step of
        // the caller's they all do, so that it draws once a frame.
        let has_own_step = (chain.steps.iter())
            .any(|(_, step, _)| matches!(step, Step::Sampling(own) if own.step.is_some()));
        let mut planners: Vec<([u32; 2], Planner)> = Vec::new();
        for (index, output) in outputs.iter().enumerate() {
            if let Some(twin) = outputs[..index].iter().position(|earlier| same(earlier, output)) {
                plan.layouts.push(plan.layouts[twin].clone());
                continue;
            }
            let (start, first) = (plan.output_bytes, plan.output_textures.len());
            let block = (form == Form::Packed).then(|| block(input, output));
            let packing = match block {
                _ if !is_drawn(output) => like_input(start),
                Some(block) => Packing::blocks(output, start, block),
                None => Packing::plain(output, start),
            };
            if is_drawn(output) {
                let [from, to] = [input, output].map(|info| info.format.subsampling());
                let wanted =
                    [0, 1].map(|axis| if has_own_step { 1 } else { from[axis].min(to[axis]) });
                let known = planners.iter().position(|planner| planner.0 == wanted);
                if known.is_none() {
                    let mut planner =
                        Planner::new(Image::of_input(input, &plan.input), input, wanted);
                    for (name, step, stream) in &chain.steps {
                        planner.push(name, step, stream, &mut sheet);
                    }
                    planners.push((wanted, planner));
                }
                let mut planner = planners[known.unwrap_or(planners.len() - 1)].1.clone();
                if chain.output.is_keyed && !output.format.has_alpha() {
                    let flatten = Operation::new(Code::new("flatten", FLATTEN), &chain.output);
                    planner.push(
                        "over black",
                        &Step::Pointwise(flatten),
                        &chain.output,
                        &mut sheet,
                    );
                }
                let target = Target::output(output, &packing, first, block, input.format.depth());
                planner.finish(&target, &mut sheet);
            } else {
                plan.passed_through = Some(first..first + packing.textures.len());
            }
            plan.add_output(output, packing);
        }
        plan.passes = sheet.passes;
        let draws = plan.passes.iter_mut().flat_map(|pass| &mut pass.draws);
        plan.textures = pool::assign(&sheet.textures, draws.collect());
        plan
    }

    fn empty(info: &VideoInfo, input: Packing) -> Self {
        Self {
            first_output: Packed { info: *info, packing: input.clone() },
            input,
            layouts: Vec::new(),
            output_textures: Vec::new(),
            output_bytes: 0,
            passes: Vec::new(),
            textures: Vec::new(),
            passed_through: None,
        }
    }

    fn add_output(&mut self, info: &VideoInfo, packing: Packing) {
        if self.layouts.is_empty() {
            self.first_output = Packed { info: *info, packing: packing.clone() };
        }
        self.output_bytes = packing.end;
        self.output_textures.extend(packing.textures);
        self.layouts.push(packing.layout);
    }

    /// One draw with a fragment shader of the caller's, from `source` to a single plane of the
    /// widest texels. It has floats by the names in `uniforms`.
    pub fn of_shader(
        input: &VideoInfo,
        fragment: &str,
        uniforms: &[(&str, f32)],
        output: &VideoInfo,
    ) -> Self {
        let mut plan = Self::empty(input, Packing::wide(input, 0, &[]));
        plan.add_output(output, Packing::wide(output, 0, &[]));
        let (mut inputs, mut glsl) = (Inputs::default(), Glsl::default());
        uniforms.iter().for_each(|(name, value)| inputs.uniform(name, &(*value).into()));
        glsl.define("source", inputs.sampler("usampler2D", Source::Place(Place::Input(0))))
            .append(fragment);
        let draw =
            inputs.draw(None, &glsl, vec![(Place::Output(0), 0)], plan.output_textures[0].size);
        plan.passes.push(Pass::new("shader".into(), vec![draw]));
        plan
    }

    /// The room that a readback needs. NVIDIA's driver counts the padding after a texture's last
    /// row too, which for woven rows lies past the frame.
    pub fn staging_bytes(&self) -> usize {
        let end = |span: &TextureSpan| span.offset + span.stride * span.size.height as usize;
        self.output_textures.iter().map(end).fold(self.output_bytes, usize::max)
    }

    pub fn passes(&self) -> usize {
        self.passes.len()
    }

    /// Whether it has an event, and so must draw a frame before another plan takes its place.
    pub fn has_event(&self) -> bool {
        self.draws().any(|draw| !draw.events.is_empty())
    }

    pub(super) fn draws(&self) -> impl Iterator<Item = &Draw> {
        self.passes.iter().flat_map(|pass| &pass.draws)
    }

    /// The memory of the textures between passes.
    pub fn work_bytes(&self) -> u64 {
        let bytes = |&Pooled { texture, is_kept }: &Pooled| {
            let factors =
                [texture.size.width, texture.size.height, texture.layers, texture.texel.bytes()];
            factors.map(u64::from).iter().product::<u64>() << u8::from(is_kept)
        };
        self.textures.iter().map(bytes).sum()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels: Vec<_> = self.passes.iter().map(|pass| &*pass.label).collect();
        let megabytes = self.work_bytes() as f64 / 1e6;
        match labels.len() {
            0 => f.write_str("no pass: frames go through unchanged"),
            1 => write!(f, "1 pass: {}", labels[0]),
            count => {
                write!(f, "{count} passes, {megabytes:.1} MB between them: {}", labels.join("; "))
            }
        }
    }
}
