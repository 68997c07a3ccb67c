//! The planner: a pure function from streams and effects to textures and passes.

use std::{fmt, ops::Range, sync::Arc};

use super::{
    chain::Chain,
    kernel::{Kernel, Side},
    packing::{Block, Packing, block},
};
use crate::{
    effect::Effect,
    error::{Result, bail},
    gl::TextureSpan,
    names::named_enum,
    video::{Layout, VideoInfo},
};

/// Compile time grows with the chain, since the packed form repeats it for each pixel of a block.
const MAX_EFFECTS: usize = 32;

named_enum! {
    /// Which form of shader draws a pass.
    pub enum Kernels as "kernel form" {
        /// The packed form, in which a fragment makes a block of pixels.
        Auto = "auto",
        /// A fragment for each sample. It agrees with the packed form within one step.
        Plain = "plain",
    }
}

/// One program, and the textures of an output slot that it fills.
#[derive(Debug)]
pub(super) struct Draw {
    pub fragment: String,
    pub targets: Range<usize>,
}

/// The work that makes one output from the input.
#[derive(Debug)]
pub(super) struct Pass {
    pub label: String,
    pub vertex: String,
    pub draws: Vec<Draw>,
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
    /// The textures of the output that equals the input. They trade places with the input slot's,
    /// so that it takes no draw and is exact.
    pub(super) passed_through: Option<Range<usize>>,
    pub(super) uniforms: Vec<[f32; 4]>,
    pub(super) tables: Vec<Arc<[[f32; 3]]>>,
}

impl Plan {
    pub fn new(
        input: &VideoInfo,
        effects: &[Effect],
        outputs: &[VideoInfo],
        kernels: Kernels,
    ) -> Result<Self> {
        if effects.len() > MAX_EFFECTS {
            bail!(Usage, "a chain may have {MAX_EFFECTS} effects, not {}", effects.len());
        }
        let chain = Chain::new(effects);
        let same = |a: &VideoInfo, b: &VideoInfo| (a.format, a.color) == (b.format, b.color);
        let is_drawn = |output: &VideoInfo| !(chain.is_empty() && same(input, output));
        let blocks: Vec<_> =
            outputs.iter().filter(|o| is_drawn(o)).map(|output| block(input, output)).collect();
        let like_input = |start| match kernels {
            Kernels::Plain => Packing::plain(input, start),
            Kernels::Auto => Packing::wide(input, start, &blocks),
        };

        let mut plan = Self {
            input: like_input(0),
            layouts: Vec::new(),
            output_textures: Vec::new(),
            output_bytes: 0,
            first_output: Packed { info: *input, packing: like_input(0) },
            passes: Vec::new(),
            passed_through: None,
            uniforms: chain.uniforms(),
            tables: chain.tables(),
        };
        for (index, output) in outputs.iter().enumerate() {
            if let Some(twin) = outputs[..index].iter().position(|earlier| same(earlier, output)) {
                plan.layouts.push(plan.layouts[twin].clone());
                continue;
            }
            let (start, first) = (plan.output_bytes, plan.output_textures.len());
            let form = (kernels == Kernels::Auto).then(|| block(input, output));
            let packing = match form {
                _ if !is_drawn(output) => like_input(start),
                Some(block) => Packing::blocks(output, start, block),
                None => Packing::plain(output, start),
            };
            let textures = first..first + packing.textures.len();
            if is_drawn(output) {
                let input = Side { info: input, packing: &plan.input };
                let kernel = Kernel {
                    input,
                    chain: &chain,
                    output: Side { info: output, packing: &packing },
                };
                plan.passes.push(Pass::new(&kernel, effects, form, textures));
            } else {
                plan.passed_through = Some(textures);
            }
            if index == 0 {
                plan.first_output = Packed { info: *output, packing: packing.clone() };
            }
            plan.output_bytes = packing.end;
            plan.output_textures.extend(packing.textures);
            plan.layouts.push(packing.layout);
        }
        Ok(plan)
    }

    /// One draw with shaders of the caller's, from and to a single plane of the widest texels.
    pub fn of_shader(
        input: &VideoInfo,
        [vertex, fragment]: [String; 2],
        uniforms: [f32; 4],
        output: &VideoInfo,
    ) -> Self {
        let info = *output;
        let [input, output] = [input, output].map(|info| Packing::wide(info, 0, &[]));
        let draws = vec![Draw { fragment, targets: 0..1 }];
        Self {
            input,
            first_output: Packed { info, packing: output.clone() },
            layouts: vec![output.layout],
            output_textures: output.textures,
            output_bytes: output.end,
            passes: vec![Pass { label: "shader".into(), vertex, draws }],
            passed_through: None,
            uniforms: vec![uniforms],
            tables: Vec::new(),
        }
    }

    pub fn passes(&self) -> usize {
        self.passes.len()
    }
}

impl Pass {
    /// The packed form if there is a `block`, and the plain form if not.
    fn new(
        kernel: &Kernel<'_>,
        effects: &[Effect],
        block: Option<Block>,
        targets: Range<usize>,
    ) -> Self {
        let (from, to) = (kernel.input.info.format, kernel.output.info.format);
        let (form, draws) = match block {
            Some(block @ [width, height]) => (
                format!("packed {width}x{height}"),
                vec![Draw { fragment: kernel.packed(block), targets }],
            ),
            None => {
                let draw = |(plane, target)| Draw {
                    fragment: kernel.plain(plane),
                    targets: target..target + 1,
                };
                ("plain".into(), to.planes().zip(targets).map(draw).collect())
            }
        };
        let steps: String = effects.iter().map(|effect| format!("{} > ", effect.name())).collect();
        Self { label: format!("{from} > {steps}{to} ({form})"), vertex: kernel.vertex(), draws }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels: Vec<_> = self.passes.iter().map(|pass| pass.label.as_str()).collect();
        match labels.len() {
            0 => f.write_str("no pass: frames go through unchanged"),
            1 => write!(f, "1 pass: {}", labels[0]),
            count => write!(f, "{count} passes: {}", labels.join("; ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{PixelFormat, Ratio, Size};

    fn plan(effects: &[&str], outputs: &[PixelFormat]) -> Plan {
        let input = VideoInfo::new(Size::new(19, 19), PixelFormat::Nv12, Ratio::DEFAULT_RATE);
        let effects: Vec<_> = effects.iter().map(|spec| Effect::load(spec).unwrap()).collect();
        let outputs: Vec<_> = outputs.iter().map(|&format| input.in_format(format)).collect();
        Plan::new(&input, &effects, &outputs, Kernels::Auto).unwrap()
    }

    #[test]
    fn decoding_effects_and_encoding_are_one_draw() {
        let plan = plan(&["color:hue=9", "color:gamma=2", "color:0.1"], &[PixelFormat::Rgb24]);
        assert_eq!(plan.passes.iter().map(|pass| pass.draws.len()).collect::<Vec<_>>(), [1]);
    }

    #[test]
    fn an_unchanged_output_takes_no_pass_and_twins_share_one() {
        let plan = plan(&[], &[PixelFormat::Rgba, PixelFormat::Nv12, PixelFormat::Rgba]);
        assert_eq!(plan.passes(), 1);
        assert_eq!(plan.layouts[0], plan.layouts[2]);
    }
}
