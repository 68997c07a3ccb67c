//! Work that has been put off, and the passes that do it.

use super::builder::{Description, PlanBuilder};
use crate::{
    effect::EffectName,
    render::{
        filter::{FilterMatrix, Geometry, PlaneKind},
        ir::{
            Gain, Image, PixelKernel, PlacedFunction, PlaneFetch, Target, filters_in_one_pass,
            row_table,
        },
    },
    video::{Model, PixelFormat, Size, Subsampling},
};

/// A packed kernel has a copy of each function for each pixel of its block, and compilers take time
/// and memory by the square of a kernel's length. This many are three LUTs with their shapers.
const MOST_PACKED_FUNCTIONS: f32 = 6.0;
/// How much of one a light function is, such as `vignette`.
const LIGHT_SHARE: f32 = 0.25;

/// An unsharp mask.
#[derive(Clone)]
pub(super) struct Mask {
    /// Along x and y.
    pub blur: [FilterMatrix; 2],
    pub amount: f32,
}

/// A stored image, and what is yet to be done to it, in the order of the fields. That is just what
/// one [`PixelKernel`] can do. It never has both a mask and a geometry that does anything.
#[derive(Clone)]
pub(super) struct Deferred {
    pub source: Image,
    pub geometry: Geometry,
    pub mask: Option<Mask>,
    pub functions: Vec<PlacedFunction>,
    /// For labels: what the source is called, and the effects that are put off, each with whether
    /// it moves or filters samples.
    pub from: String,
    effects: Vec<(EffectName, bool)>,
}

impl Deferred {
    pub fn nothing(source: Image, name: String) -> Self {
        let geometry = Geometry::identity(source.size, source.subsampling);
        Self {
            source,
            geometry,
            mask: None,
            functions: Vec::new(),
            from: name,
            effects: Vec::new(),
        }
    }

    pub fn is_nothing(&self) -> bool {
        self.functions.is_empty() && self.mask.is_none() && self.geometry.is_identity()
    }

    /// Whether doing it twice would cost more than storing its result. Affine functions and plain
    /// moves cost nothing.
    pub fn is_costly(&self) -> bool {
        !self.is_affine() || self.filters()
    }

    pub fn filters(&self) -> bool {
        self.mask.is_some() || self.geometry.filters(0) || self.geometry.filters(1)
    }

    pub fn is_affine(&self) -> bool {
        self.functions.iter().all(|placed| placed.function.is_affine)
    }

    /// Whether more functions run for every pixel than a packed kernel should have. Affine ones at
    /// either end are folded into matrices, and those with a region are drawn there alone.
    pub fn has_long_run(&self) -> bool {
        let all = self.functions.iter().map(|placed| &placed.function);
        let run: Vec<_> = all.filter(|function| function.region.is_none()).collect();
        let end = run.iter().rposition(|function| !function.is_affine).map_or(0, |last| last + 1);
        let body = run[..end].iter().skip_while(|function| function.is_affine);
        let weights =
            body.map(
                |function| {
                    if function.code.is_light() { LIGHT_SHARE } else { function.steps as f32 }
                },
            );
        weights.sum::<f32>() > MOST_PACKED_FUNCTIONS
    }

    /// Notes that a node of `effect` has joined.
    pub fn credit(&mut self, effect: &EffectName, is_spatial: bool) {
        if self.effects.iter().all(|(known, _)| known != effect) {
            self.effects.push((effect.clone(), is_spatial));
        }
    }

    /// For the last pass if `part` is empty. Any other does only a part of the filtering.
    fn describe(&self, part: &str) -> Description {
        let effects = self.effects.iter().filter(|(_, is_spatial)| *is_spatial || part.is_empty());
        let effects = effects.map(|(effect, _)| effect.name.clone()).collect();
        Description { from: self.from.clone(), effects, part: part.into() }
    }

    /// Adds the passes that do it all and write `target`: one, or up to three for a filter that
    /// one kernel cannot take. The chroma goes from the subsampling `from` to `to` on the way.
    pub fn draw(mut self, target: Target, [from, to]: [Subsampling; 2], builder: &mut PlanBuilder) {
        if !self.takes_one_pass(&target) {
            self.filter_columns_first(builder);
            self.filter_rows(builder);
        }
        let mut fetches = PlaneFetch::all(&self.source, &self.geometry);
        if let Some(mask) = &self.mask {
            self.add_mask(mask, &target, &mut fetches, builder);
        }
        let description = self.describe("");
        let kernel = PixelKernel {
            source: self.source,
            fetches,
            mask_amount: self.mask.map_or(0.0, |mask| mask.amount),
            size: self.geometry.size,
            subsampling: self.geometry.subsampling,
            upsamples: [0, 1].map(|axis| self.geometry.subsampling[axis] > to[axis]),
            downsamples: from[0] < to[0],
            functions: self.functions,
            target,
        };
        builder.add_pixel_pass(description, kernel);
    }

    /// Whether it is a filter and nothing else, so that no plane needs another.
    pub fn only_filters(&self) -> bool {
        self.filters()
            && self.functions.is_empty()
            && self.mask.is_none()
            && !self.geometry.transposes
    }

    /// For work that [only filters](Self::only_filters): adds the passes that do it plane by plane,
    /// in the plain form, and gives their result. Such kernels are the smallest.
    pub fn filter_planes(mut self, builder: &mut PlanBuilder) -> Image {
        self.filter_rows(builder);
        let Geometry { size, subsampling, .. } = self.geometry;
        let (source, mut kernels) = (&self.source, Vec::new());
        let mut result =
            Image::intermediate(size, subsampling, source.format.model(), source.color);
        for fetch in PlaneFetch::all(source, &self.geometry) {
            let component = fetch.component;
            let (kernel, plane) = builder.fetch_plane(fetch, source.format.peak());
            kernels.push(kernel);
            // A temporal function counts in steps of its image's range, so that must not differ by driver.
            let (gain, offset) = source.requantization(component, result.format, result.color);
            result.planes[component] = Some(plane.rescaled(gain, offset));
        }
        builder.add_plane_pass(self.describe(""), &result, kernels);
        result
    }

    fn takes_one_pass(&self, target: &Target) -> bool {
        let geometry = &self.geometry;
        let fits = |kind| {
            let block = target.filtered_block(kind, geometry.subsampling);
            block.is_some_and(|block| filters_in_one_pass(geometry.of(kind), block))
        };
        !geometry.transposes && fits(PlaneKind::Luma) && fits(PlaneKind::Chroma)
    }

    /// An unsharp mask is `1 + amount` times the image, less `amount` times its blur. So each
    /// sharpened component gets a second fetch.
    fn add_mask(
        &self,
        mask: &Mask,
        target: &Target,
        fetches: &mut Vec<PlaneFetch>,
        builder: &mut PlanBuilder,
    ) {
        let sharpened = if self.source.format.model() == Model::Rgb { 3 } else { 1 };
        let mut blurs = fetches[..sharpened].to_vec();
        // Along a side of one sample, a blur is no filter.
        let mut filters =
            mask.blur.clone().map(|matrix| matrix.as_axis_map().is_none().then_some(matrix));
        let block = target.filtered_block(PlaneKind::Luma, [1, 1]);
        if !block.is_some_and(|block| filters_in_one_pass(&mask.blur, block)) {
            let mut kernels = Vec::new();
            for fetch in &mut blurs {
                let (kernel, plane) =
                    builder.filter_rows(fetch.source, &mask.blur[0], self.source.format.peak());
                kernels.push(kernel);
                fetch.source = plane;
            }
            let mut blurred = self.source.clone();
            blurred.planes[sharpened..].fill(None);
            if sharpened == 1 {
                blurred.format = PixelFormat::Gray16;
            }
            builder.add_plane_pass(self.describe("across"), &blurred, kernels);
            filters[0] = None;
        }
        fetches[..sharpened].iter_mut().for_each(|fetch| fetch.gain = Gain::OnePlusAmount);
        let blur =
            |fetch| PlaneFetch { filters: filters.clone(), gain: Gain::MinusAmount, ..fetch };
        fetches.extend(blurs.into_iter().map(blur));
    }

    /// As a rule the last pass filters down the source's columns. That filter gets a pass of its own
    /// before all else in two cases: the last pass transposes, and so cannot filter; or the image
    /// shrinks and the filter along its rows is a slow one, which then has fewer rows to do.
    fn filter_columns_first(&mut self, builder: &mut PlanBuilder) {
        let (source, geometry) = (&self.source, &mut self.geometry);
        let [across, down] = [0, 1].map(|axis| geometry.along_source(axis));
        let shrinks = geometry.size.sides()[down] < source.size.height;
        let rows_are_slow =
            || row_table(&geometry.of(PlaneKind::Luma)[across], &builder.driver).is_none();
        if !geometry.filters(1) || !(geometry.transposes || shrinks && rows_are_slow()) {
            return;
        }
        let size = Size::new(source.size.width, geometry.size.sides()[down]);
        let subsampling = [source.subsampling[0], geometry.subsampling[down]];
        let mut columns = Geometry::identity(size, subsampling);
        for (matrices, rest) in columns.matrices.iter_mut().zip(&mut geometry.matrices) {
            std::mem::swap(&mut matrices[1], &mut rest[down]);
        }
        let mut result =
            Image::intermediate(size, subsampling, source.format.model(), source.color);
        let kernel = PixelKernel {
            source: source.clone(),
            fetches: PlaneFetch::all(source, &columns),
            mask_amount: 0.0,
            size,
            subsampling,
            upsamples: [false; 2],
            downsamples: false,
            functions: Vec::new(),
            target: builder.planes(&mut result, &source.components(), true),
        };
        builder.add_pixel_pass(self.describe("down"), kernel);
        (self.source, self.from) = (result, "planes".into());
    }

    /// Applies the filter along the source's rows, if there is one, in a pass of its own.
    fn filter_rows(&mut self, builder: &mut PlanBuilder) {
        let (axis, peak) = (self.geometry.along_source(0), self.source.format.peak());
        let mut kernels = Vec::new();
        for (component, plane) in self.source.planes.iter_mut().enumerate() {
            let filter = &self.geometry.of(PlaneKind::of(component))[axis];
            if let Some(plane) = plane.as_mut().filter(|_| filter.as_axis_map().is_none()) {
                let (kernel, filtered) = builder.filter_rows(*plane, filter, peak);
                kernels.push(kernel);
                *plane = filtered;
            }
        }
        let mut filtered = self.source.clone();
        filtered.size.width = self.geometry.size.sides()[axis];
        filtered.subsampling[0] = self.geometry.subsampling[axis];
        builder.add_plane_pass(self.describe("across"), &filtered, kernels);
        for matrices in self
            .geometry
            .matrices
            .iter_mut()
            .filter(|matrices| matrices[axis].as_axis_map().is_none())
        {
            matrices[axis] = FilterMatrix::identity(matrices[axis].len());
            self.from = "planes".into();
        }
    }
}
