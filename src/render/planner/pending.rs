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
    builder::{Description, PlanBuilder},
    deferred::{Deferred, Mask},
    planes,
    readers::{Need, SampledForm},
    separate,
};
use crate::{
    effect::{
        Components, Filter, Merge, Node, Operation, PassTarget, Pointwise, Precision, Remap,
        Resample, RowOrder, Split, Temporal,
    },
    render::{
        filter::{Geometry, PlaneKind, keeps_blocks},
        ir::{Block, Form, Image, PlacedFunction, Target, TextureRef, WorkTexture},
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

/// A block would have a copy of a function's loop for each of its pixels. llvmpipe takes minutes to
/// compile that, and ends a fragment's loops after 65,535 rounds in all.
fn needs_own_fragment(operation: &Operation) -> bool {
    matches!(operation, Operation::Pointwise(function) if !function.is_affine && function.code.has_long_loop())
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

    /// What a shader pass or a render step has drawn.
    pub fn drawn(
        texture: TextureRef,
        target: &PassTarget,
        row_order: RowOrder,
        stream: &VideoInfo,
    ) -> Self {
        let mut image = Image::of_rgba(texture, target.size, stream.color, row_order);
        if target.components == Components::Rgb {
            image.planes[3] = None;
        }
        let work = Deferred::nothing(image, "RGBA".into());
        Self { work, stream: *stream, subsampling: [1, 1], wanted: [1, 1], model: Model::Rgb }
    }

    /// The image of a merge node, whose inputs are `planes`.
    pub fn merged(
        planes: impl Iterator<Item = Self>,
        merge: &Merge,
        node: &Node,
        wanted: Subsampling,
    ) -> Self {
        let sources: Vec<_> = planes.map(|plane| plane.work.source).collect();
        let (source, geometry) = planes::merge(&sources, merge, node.stream.color, wanted);
        let mut work = Deferred::nothing(source, "planes".into());
        work.geometry = geometry;
        node.effects.iter().for_each(|effect| work.credit(effect, true));
        Self { work, stream: node.stream, subsampling: wanted, wanted, model: merge.format.model() }
    }

    /// The image that `node` makes of this one. `videos` has the texture of each that it reads.
    pub fn then(mut self, node: &Node, videos: Vec<TextureRef>, builder: &mut PlanBuilder) -> Self {
        match &node.operation {
            Operation::Pointwise(function) => self.apply(function, videos, builder),
            Operation::Retime(_) => return self,
            Operation::Remap(remap) => self.remap(remap, builder),
            Operation::Resample(step) => self.resample(step, builder),
            &Operation::Sharpen { sigma, amount } => self.sharpen(sigma, amount, builder),
            Operation::Temporal(function) => self.filter_in_time(node, function, builder),
            Operation::Split(split) => return self.split(split, node, builder),
            Operation::Input(_)
            | Operation::Merge(_)
            | Operation::Shader(..)
            | Operation::RenderStep(_) => {
                unreachable!("these start a new image")
            }
        }
        self.stream = node.stream;
        if !matches!(node.operation, Operation::Temporal(_)) {
            let is_spatial = !matches!(node.operation, Operation::Pointwise(_));
            node.effects.iter().for_each(|effect| self.work.credit(effect, is_spatial));
            if builder.form == Form::Unfused || needs_own_fragment(&node.operation) {
                self.draw_floats(builder);
            }
        }
        self
    }

    /// Readies it for several `readers`: work that is put off would be done by each, so it is drawn
    /// now unless it costs nothing.
    pub fn share(&mut self, readers: &[Need], builder: &mut PlanBuilder) {
        let would_store = |need: &&Need| match need {
            Need::Planes => !self.work.is_nothing() || self.is_per_pixel(),
            Need::Filtering => self.is_per_pixel(),
            Need::Pixels | Need::Conversion => false,
        };
        if !self.work.is_affine() && readers.contains(&Need::Pixels) {
            // A function may have given the pixels of a block different chroma, which the next
            // function would see if they were fused.
            self.draw_planes_with([1, 1], builder);
        } else if self.work.is_costly() || readers.iter().filter(would_store).count() > 1 {
            self.draw_planes(builder);
        }
    }

    /// A texture from which a shader can sample it as R'G'B'A.
    pub fn into_rgba(mut self, form: SampledForm, builder: &mut PlanBuilder) -> TextureRef {
        // Shared chroma is interpolated for a shader, which takes real planes to start from.
        // And only the plain form draws floats, which is slow to filter.
        let geometry = &self.work.geometry;
        let is_filtered_inset =
            form.subsampling != [1, 1] && (geometry.filters(0) || geometry.filters(1));
        if geometry.subsampling != self.subsampling
            || self.work.source.is_uneven()
            || is_filtered_inset
        {
            self.draw_planes(builder);
        }
        match self.work.source.as_rgba() {
            Some((texture, row_order)) if row_order == form.row_order && self.work.is_nothing() => {
                texture
            }
            _ => {
                let shared = [0, 1].map(|axis| self.subsampling[axis].min(form.subsampling[axis]));
                self.draw_rgba(form, shared, builder)
            }
        }
    }

    /// The block of each plane of `output`, if it could be drawn into each by itself.
    pub fn separate_blocks(&self, output: &VideoInfo, builder: &PlanBuilder) -> Option<Vec<Block>> {
        separate::blocks(&self.work, output, &builder.driver)
    }

    /// Draws it into an output.
    pub fn finish(mut self, target: Target, builder: &mut PlanBuilder) {
        self.draw_long_run(builder);
        let subsamplings = [self.subsampling, target.subsampling];
        self.work.draw(target, subsamplings, builder);
    }

    fn apply(&mut self, function: &Pointwise, videos: Vec<TextureRef>, builder: &mut PlanBuilder) {
        if function.region.is_some() {
            // Only a packed kernel keeps a function to its region.
            self.draw_long_run(builder);
        }
        let waiting = self.work.functions.iter().map(|placed| &placed.function);
        let pictures: usize = waiting
            .chain([function])
            .map(|function| function.bindings.picture_names().count())
            .sum();
        if pictures > Pointwise::MOST_PICTURES {
            self.draw_planes(builder);
        }
        let since = Remap::identity(self.work.geometry.size);
        self.work.functions.push(PlacedFunction { function: function.clone(), since, videos });
    }

    fn remap(&mut self, remap: &Remap, builder: &mut PlanBuilder) {
        // If every pixel keeps its chroma sample, any function can wait until after the remap.
        // If not, chroma is interpolated, and that is a filter.
        let is_exact = self.subsampling == self.wanted && keeps_blocks(remap, self.wanted);
        if !is_exact || self.work.mask.is_some() || self.work.source.is_uneven() {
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
        let step = Resample::between(size, size, filter);
        let blur =
            Geometry::identity(size, [1, 1]).resampled(&step, [1, 1], self.stream.color.siting);
        self.work.mask = Some(Mask { blur: blur.of(PlaneKind::Luma).clone(), amount });
    }

    fn filter_in_time(&mut self, node: &Node, function: &Temporal, builder: &mut PlanBuilder) {
        self.store(builder);
        let (mut image, mut kernels) = (self.work.source.clone(), Vec::new());
        for plane in image.planes.iter_mut().flatten() {
            let (kernel, result) = builder.filter_in_time(*plane, function, image.format.peak());
            kernels.push(kernel);
            *plane = result;
        }
        builder.add_plane_pass(Description::of(&self.work.from, node, ""), &image, kernels);
        self.work = Deferred::nothing(image, "planes".into());
    }

    /// It takes no pass if the planes are stored as `split` wants them.
    fn split(mut self, split: &Split, node: &Node, builder: &mut PlanBuilder) -> Self {
        let source = &self.work.source;
        let is_stored = self.work.is_nothing()
            && (source.format.model(), source.subsampling)
                == (split.format.model(), split.subsampling)
            && split.components.clone().all(|component| source.planes[component].is_some());
        if !is_stored {
            self.draw_long_run(builder);
            self.model = split.format.model();
            let (image, target) = self.new_planes(split.subsampling, builder);
            self.draw(target, image, split.subsampling, builder);
        }
        let image = planes::split(&self.work.source, split, node.stream.color);
        let work = Deferred::nothing(image, self.work.from);
        Self { work, stream: node.stream, subsampling: [1, 1], wanted: [1, 1], model: Model::Rgb }
    }

    /// Whether its source holds a colour for each pixel, and not planes with the image's own
    /// subsampling. A filter cannot take it so.
    fn is_per_pixel(&self) -> bool {
        self.work.source.as_rgba().is_some() || self.work.geometry.subsampling != self.subsampling
    }

    /// Draws whatever a filter could not go in front of. Affine functions can go on waiting.
    fn prepare_to_filter(&mut self, builder: &mut PlanBuilder) {
        let is_odd = self.is_per_pixel() || self.work.source.is_uneven();
        if !self.work.is_affine() || self.work.mask.is_some() || is_odd {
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
        if !self.work.is_nothing() || self.is_per_pixel() {
            self.draw_planes(builder);
        }
    }

    /// Draws a run of functions that is too long for a packed kernel.
    fn draw_long_run(&mut self, builder: &mut PlanBuilder) {
        if builder.form == Form::Packed && self.work.has_long_run() {
            self.draw_floats(builder);
        }
    }

    /// Draws it with a fragment for each pixel, which keeps its own colour and any value, as it
    /// does from one fused function to the next.
    fn draw_floats(&mut self, builder: &mut PlanBuilder) {
        self.allow_color();
        let form = SampledForm::new(RowOrder::TopDown, 4, Precision::Float32);
        self.draw_rgba(form, self.stored_subsampling(), builder);
    }

    /// A function may give colour to a grey image.
    fn allow_color(&mut self) {
        if self.model == Model::Gray && !self.work.functions.is_empty() {
            self.model = Model::Yuv;
        }
    }

    /// Draws it into planes of 16 bits.
    fn draw_planes(&mut self, builder: &mut PlanBuilder) {
        self.draw_planes_with(self.stored_subsampling(), builder);
    }

    /// Likewise, with chroma planes of the subsampling `stored`.
    fn draw_planes_with(&mut self, stored: Subsampling, builder: &mut PlanBuilder) {
        self.draw_long_run(builder);
        self.allow_color();
        let keeps_planes = self.work.source.format.model() == self.model
            && !self.is_per_pixel()
            && [stored, self.stored_subsampling()] == [self.subsampling; 2];
        if builder.form == Form::Packed
            && !builder.packs_filters()
            && keeps_planes
            && self.work.only_filters()
        {
            self.work =
                Deferred::nothing(self.work.clone().filter_planes(builder), "planes".into());
            return;
        }
        let (image, target) = self.new_planes(stored, builder);
        self.draw(target, image, self.stored_subsampling(), builder);
    }

    /// Planes that can hold it, as an image and as a target.
    fn new_planes(&self, stored: Subsampling, builder: &mut PlanBuilder) -> (Image, Target) {
        let has_color = self.model != Model::Gray;
        let has =
            [true, has_color, has_color, self.stream.format.has_alpha() || self.stream.is_keyed];
        let components: Vec<_> = (0..4).filter(|component| has[*component]).collect();
        let mut image =
            Image::intermediate(self.work.geometry.size, stored, self.model, self.stream.color);
        let target = builder.planes(&mut image, &components, self.work.filters());
        (image, target)
    }

    /// Draws it into one RGBA texture, in which blocks of `subsampling` share their chroma.
    fn draw_rgba(
        &mut self,
        SampledForm { row_order, channels, precision, .. }: SampledForm,
        subsampling: Subsampling,
        builder: &mut PlanBuilder,
    ) -> TextureRef {
        let (size, precision) = (self.work.geometry.size, builder.driver.stores(precision));
        let texture = builder.texture(WorkTexture::sampled(size, channels, precision));
        let image = Image::of_rgba(texture, size, self.stream.color, row_order);
        self.draw(
            Target::rgba(texture, channels, precision, row_order),
            image,
            subsampling,
            builder,
        );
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
