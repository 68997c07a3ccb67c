//! Fusing effects into few passes, by putting each off for as long as it can be.
//!
//! A pass costs a read and a write of the whole image, which is more than most effects cost. One
//! pixel kernel can do all of this, in this order: move and filter its source, sharpen it, and apply
//! any number of pointwise functions. So an operation is not drawn when it comes. It joins the
//! [`Deferred`] work, and that is drawn only when the next operation cannot join it.
//!
//! For `color crop blur look.cube scale`:
//!
//! | Effect | Can it join? | Put off afterwards |
//! |---|---|---|
//! | `color` | a function always can | `color` |
//! | `crop` | yes: recolouring before or after a crop is the same | crop, then `color` |
//! | `blur` | yes, since `color` is affine: it gives the same before or after a weighted mean | crop and blur, then `color` |
//! | `look.cube` | a function always can | crop and blur, then `color` and the LUT |
//! | `scale` | no: the LUT of a mean is not the mean of the LUT. **Pass 1** is drawn. | scale |
//! | the output | **Pass 2** is drawn. | |

use super::{
    builder::PlanBuilder,
    deferred::{Deferred, Mask},
};
use crate::{
    effect::{Filter, Operation, Pointwise, Remap, Resample, ShaderPass, Temporal},
    gl::{Channel, Texel},
    render::{
        filter::{Geometry, PlaneKind, keeps_blocks},
        ir::{Form, Image, Kernel, Pass, PlacedFunction, ShaderKernel, Target, TextureRef},
    },
    video::{Model, Subsampling, VideoInfo},
};

/// An image that may not have been drawn yet.
#[derive(Clone)]
pub(super) struct PendingImage {
    work: Deferred,
    /// What the image is once that work is done.
    stream: VideoInfo,
    /// The blocks of its pixels that share a chroma sample. The source may store a copy of that
    /// sample for each pixel.
    subsampling: Subsampling,
    /// The coarsest chroma that its outputs can do with. Chroma that is coarser still is
    /// interpolated before any effect moves or filters it, so that it is resampled only once.
    wanted: Subsampling,
    /// That of the planes in which it is stored between passes.
    model: Model,
}

impl PendingImage {
    pub fn new(image: Image, stream: &VideoInfo, wanted: Subsampling) -> Self {
        Self {
            subsampling: image.subsampling,
            work: Deferred::nothing(image, stream.format.to_string()),
            stream: *stream,
            wanted,
            model: stream.format.model(),
        }
    }

    /// `stream` is what the effect called `name` gives.
    pub fn push(
        &mut self,
        name: &str,
        step: &Operation,
        stream: &VideoInfo,
        builder: &mut PlanBuilder,
    ) {
        match step {
            Operation::Pointwise(function) => self.apply(function, builder),
            Operation::Remap(remap) => self.remap(remap, builder),
            Operation::Resample(step) => self.resample(step, builder),
            &Operation::Sharpen { sigma, amount } => self.sharpen(sigma, amount, builder),
            Operation::Temporal(function) => self.filter_in_time(name, function, builder),
            Operation::Shader(step) => self.sample(name, step, builder),
        }
        self.stream = *stream;
        if matches!(step, Operation::Temporal(_) | Operation::Shader(_)) {
            return;
        }
        let follows_another =
            matches!(step, Operation::Pointwise(_)) && self.work.functions.len() > 1;
        if follows_another || !self.work.names[1..].last().is_some_and(|last| last.ends_with(name))
        {
            self.work.names.push(name.into());
        }
        if builder.form == Form::Unfused {
            // Each pixel keeps its own colour, as it does from one fused effect to the next.
            let texel = Texel { channels: 4, channel: Channel::Float };
            self.draw_rgba(texel, false, self.stored_subsampling(), builder);
        }
    }

    /// Draws it into an output.
    pub fn finish(self, target: Target, builder: &mut PlanBuilder) {
        let subsamplings = [self.subsampling, target.subsampling];
        self.work.draw(target, subsamplings, builder);
    }

    fn apply(&mut self, function: &Pointwise, builder: &mut PlanBuilder) {
        let waiting = self.work.functions.iter().map(|placed| &placed.function);
        let pictures: usize =
            waiting.chain([function]).map(|own| own.bindings.pictures.len()).sum();
        if pictures > Pointwise::MOST_PICTURES {
            self.draw_planes(builder);
        }
        let since = Remap::identity(self.work.geometry.size);
        self.work.functions.push(PlacedFunction { function: function.clone(), since });
    }

    fn remap(&mut self, remap: &Remap, builder: &mut PlanBuilder) {
        // If every pixel keeps its chroma sample, any function can wait until after the remap.
        // If not, chroma is interpolated, and that is a filter.
        let is_exact = self.subsampling == self.wanted && keeps_blocks(remap, self.wanted);
        if !is_exact || self.work.mask.is_some() {
            self.prepare_to_filter(builder);
        }
        let Deferred { geometry, functions, .. } = &mut self.work;
        *geometry = geometry.remapped(remap, geometry.subsampling, self.stream.color.siting);
        functions.iter_mut().for_each(|placed| placed.since = placed.since.then(*remap));
    }

    fn resample(&mut self, step: &Resample, builder: &mut PlanBuilder) {
        let subsampling = if step.has_full_chroma { [1, 1] } else { self.wanted };
        self.prepare_to_filter(builder);
        // The product of two filters is wider than both and irregular at the edges. It would cost
        // more than a second pass does.
        if self.work.geometry.filters_luma() {
            self.draw_planes(builder);
        }
        self.work.geometry =
            self.work.geometry.resampled(step, subsampling, self.stream.color.siting);
        self.subsampling = subsampling;
    }

    fn sharpen(&mut self, sigma: f64, amount: f32, builder: &mut PlanBuilder) {
        self.store(builder);
        let (size, filter) = (self.work.source.size, Filter::Gaussian(sigma));
        let step =
            Resample { size, scale: [1.0; 2], shift: [0.0; 2], filter, has_full_chroma: true };
        let blur =
            Geometry::identity(size, [1, 1]).resampled(&step, [1, 1], self.stream.color.siting);
        self.work.mask = Some(Mask { blur: blur.of(PlaneKind::Luma).clone(), amount });
    }

    fn filter_in_time(&mut self, name: &str, function: &Temporal, builder: &mut PlanBuilder) {
        self.store(builder);
        let Deferred { source, names, .. } = &mut self.work;
        let mut kernels = Vec::new();
        for plane in source.planes.iter_mut().flatten() {
            let (kernel, result) = builder.filter_in_time(*plane, function, source.format.peak());
            kernels.push(kernel);
            *plane = result;
        }
        builder.add_plane_pass(&format!("{} > {name}", names[0]), kernels);
        *names = vec!["planes".into()];
    }

    fn sample(&mut self, name: &str, step: &ShaderPass, builder: &mut PlanBuilder) {
        let texel = |is_float| Texel {
            channels: 4,
            channel: if is_float { Channel::Float } else { Channel::Normalized16 },
        };
        let video = match self.work.source.as_rgba() {
            Some((texture, is_bottom_up))
                if self.work.is_nothing() && is_bottom_up == step.is_bottom_up =>
            {
                Some(texture)
            }
            _ if !step.codes().any(|code| code.mentions(&step.video)) && !step.needs_video => None,
            _ => Some(self.draw_rgba(texel(false), step.is_bottom_up, [1, 1], builder)),
        };
        let (first, last) = (builder.textures.len(), step.passes.len() - 1);
        step.passes
            .iter()
            .for_each(|target| _ = builder.texture(texel(target.is_float), target.size));
        for (index, target) in step.passes.iter().enumerate() {
            // No later pass could read what it draws.
            if target.name.is_empty() && index < last {
                continue;
            }
            let mut inputs: Vec<_> =
                video.map(|own| (step.video.clone(), Some(own))).into_iter().collect();
            for other in step.passes.iter().filter(|other| !other.name.is_empty()) {
                let drawn_before = |end: usize| {
                    Some(
                        first
                            + step.passes[..end].iter().rposition(|own| own.name == other.name)?,
                    )
                };
                let previous = || {
                    drawn_before(last + 1).filter(|_| other.is_persistent).map(TextureRef::Previous)
                };
                if inputs.iter().all(|(known, _)| *known != other.name) {
                    inputs.push((
                        other.name.clone(),
                        drawn_before(index).map(TextureRef::Work).or_else(previous),
                    ));
                }
            }
            let number = if last > 0 { format!(" pass {index}") } else { String::new() };
            let label = format!("RGBA > {name}{number} > RGBA (sampling)").into();
            let kernel = ShaderKernel {
                pass: step.clone(),
                index,
                inputs,
                target: TextureRef::Work(first + index),
            };
            builder.passes.push(Pass { label, kernels: vec![Kernel::Shader(kernel.into())] });
        }
        let image = Image::of_rgba(
            TextureRef::Work(first + last),
            step.passes[last].size,
            self.stream.color,
            step.is_bottom_up,
        );
        (self.wanted, self.subsampling, self.model) = ([1, 1], [1, 1], Model::Rgb);
        self.work = Deferred::nothing(image, "RGBA".into());
    }

    /// Draws whatever a filter could not go in front of. Affine functions can go on waiting.
    fn prepare_to_filter(&mut self, builder: &mut PlanBuilder) {
        let is_affine = self.work.functions.iter().all(|placed| placed.function.is_affine);
        if !is_affine || self.work.mask.is_some() || self.work.source.as_rgba().is_some() {
            self.draw_planes(builder);
        }
        if self.subsampling != self.stored_subsampling() {
            self.subsampling = self.stored_subsampling();
            let geometry = &mut self.work.geometry;
            *geometry = geometry.remapped(
                &Remap::identity(geometry.size),
                self.subsampling,
                self.stream.color.siting,
            );
        }
    }

    /// The subsampling with which it would be stored: its own, or a finer one that is wanted.
    fn stored_subsampling(&self) -> Subsampling {
        [0, 1].map(|axis| self.subsampling[axis].min(self.wanted[axis]))
    }

    /// Leaves it in planes, with nothing put off.
    fn store(&mut self, builder: &mut PlanBuilder) {
        if !self.work.is_nothing() || self.work.source.as_rgba().is_some() {
            self.draw_planes(builder);
        }
    }

    /// Draws it into planes of 16 bits.
    fn draw_planes(&mut self, builder: &mut PlanBuilder) {
        // A function may give colour to a grey image.
        if self.model == Model::Gray && !self.work.functions.is_empty() {
            self.model = Model::Yuv;
        }
        let has_color = self.model != Model::Gray;
        let has =
            [true, has_color, has_color, self.stream.format.has_alpha() || self.stream.is_keyed];
        let components: Vec<_> = (0..4).filter(|component| has[*component]).collect();
        let subsampling = self.stored_subsampling();
        let mut image = Image::intermediate(
            self.work.geometry.size,
            subsampling,
            self.model,
            self.stream.color,
        );
        let target = builder.planes(&mut image, &components);
        self.draw(target, image, subsampling, builder);
    }

    /// Draws it into one RGBA texture, in which blocks of `subsampling` share their chroma.
    fn draw_rgba(
        &mut self,
        texel: Texel,
        is_bottom_up: bool,
        subsampling: Subsampling,
        builder: &mut PlanBuilder,
    ) -> TextureRef {
        let size = self.work.geometry.size;
        let texture = builder.texture(texel, size);
        let image = Image::of_rgba(texture, size, self.stream.color, is_bottom_up);
        self.draw(Target::rgba(texture, is_bottom_up), image, subsampling, builder);
        texture
    }

    /// Draws it into `target`, and goes on from there, which is `image`.
    fn draw(
        &mut self,
        target: Target,
        image: Image,
        subsampling: Subsampling,
        builder: &mut PlanBuilder,
    ) {
        let work = std::mem::replace(&mut self.work, Deferred::nothing(image, target.name.clone()));
        work.draw(target, [self.subsampling, subsampling], builder);
        self.subsampling = subsampling;
    }
}
