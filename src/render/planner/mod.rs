//! Puts off every step for as long as it can, so that one pass does many.
//!
//! What is put off is an image, then geometry, then pointwise operations: just what one pixel pass
//! can do, after a pass along the rows if the geometry filters them with no short pattern.

mod passes;
mod sampling;

use super::{
    chain::Placed,
    draw::Place,
    geometry::{Geometry, keeps_blocks},
    image::{Image, WorkTexture},
    plan::{Form, Pass},
    plane::Planes,
    taps::Taps,
    target::Target,
};
use crate::{
    effect::{Filter, Move, Operation, Resample, Step, Temporal},
    gl::{Channel, Texel},
    video::{Model, VideoInfo},
};

/// The passes and textures that have been planned so far.
pub(super) struct Sheet {
    pub form: Form,
    pub passes: Vec<Pass>,
    pub textures: Vec<WorkTexture>,
}

impl Sheet {
    /// Adds a pass whose draws each make one plane.
    fn plane_pass<T>(
        &mut self,
        label: String,
        image: &Image,
        make: impl FnOnce(&mut Planes<'_>) -> T,
    ) -> T {
        let (is_packed, peak) = (self.form == Form::Packed, image.format.peak());
        let mut planes =
            Planes { textures: &mut self.textures, is_packed, peak, draws: Vec::new() };
        let made = make(&mut planes);
        let is_packed = planes.draws.iter().any(|draw| draw.targets.iter().any(|to| to.1 > 0));
        let label = format!("{label} ({})", if is_packed { "packed" } else { "plain" });
        self.passes.extend((!planes.draws.is_empty()).then_some(Pass::new(label, planes.draws)));
        made
    }
}

/// An unsharp mask that is put off.
#[derive(Clone)]
struct Mask {
    blur: [Taps; 2],
    amount: f32,
}

#[derive(Clone)]
pub(super) struct Planner {
    image: Image,
    /// What the image is called, and the effects that are put off.
    names: Vec<String>,
    geometry: Geometry,
    mask: Option<Mask>,
    operations: Vec<Placed>,
    /// What all that comes to.
    stream: VideoInfo,
    /// The blocks of pixels that share their chroma, whether or not it is stored so.
    subsampling: [u32; 2],
    /// What that becomes before an effect moves or recolours a pixel: no coarser than the output's.
    wanted: [u32; 2],
    /// That of the planes between passes.
    model: Model,
}

impl Planner {
    pub fn new(image: Image, stream: &VideoInfo, wanted: [u32; 2]) -> Self {
        Self {
            names: vec![stream.format.to_string()],
            geometry: Geometry::identity(image.size, image.covers),
            mask: None,
            operations: Vec::new(),
            stream: *stream,
            subsampling: image.covers,
            wanted,
            model: stream.format.model(),
            image,
        }
    }

    /// `stream` is what the effect called `name` gives.
    pub fn push(&mut self, name: &str, step: &Step, stream: &VideoInfo, sheet: &mut Sheet) {
        match step {
            Step::Pointwise(operation) => self.operate(operation, sheet),
            Step::Move(step) => self.shift(step, sheet),
            Step::Resample(step) => self.resample(step, sheet),
            &Step::Sharpen { sigma, amount } => self.sharpen(sigma, amount, sheet),
            Step::Temporal(step) => self.filter_in_time(name, step, sheet),
            Step::Sampling(step) => self.sample(name, step, sheet),
        }
        self.stream = *stream;
        if matches!(step, Step::Temporal(_) | Step::Sampling(_)) {
            return;
        }
        let follows_another = matches!(step, Step::Pointwise(_)) && self.operations.len() > 1;
        if follows_another || !self.names[1..].last().is_some_and(|last| last.ends_with(name)) {
            self.names.push(name.into());
        }
        if sheet.form == Form::Unfused {
            // Each pixel keeps its own colour, as it does from one fused effect to the next.
            let texel = Texel { channels: 4, channel: Channel::Float };
            self.draw_rgba(texel, false, self.widened(), sheet);
        }
    }

    /// Makes the last pass of an output.
    pub fn finish(mut self, target: &Target, sheet: &mut Sheet) {
        self.draw(target, target.covers, sheet);
    }

    fn operate(&mut self, operation: &Operation, sheet: &mut Sheet) {
        let pictures = |operation: &Operation| operation.bindings.pictures.len();
        let bound: usize = self.operations.iter().map(|(operation, _)| pictures(operation)).sum();
        if bound + pictures(operation) > Operation::MOST_PICTURES {
            self.draw_planes(sheet);
        }
        self.operations.push((operation.clone(), Move::none(self.geometry.size)));
    }

    fn shift(&mut self, step: &Move, sheet: &mut Sheet) {
        let siting = self.stream.color.siting;
        // A pixel keeps its chroma then, so it makes no difference when it is recoloured.
        let is_whole = self.subsampling == self.wanted && keeps_blocks(step, self.wanted);
        if !is_whole || self.mask.is_some() {
            self.prepare_to_filter(sheet);
        }
        self.geometry = self.geometry.moved(step, self.geometry.covers, siting);
        self.operations.iter_mut().for_each(|(_, moved)| *moved = moved.then(*step));
    }

    fn resample(&mut self, step: &Resample, sheet: &mut Sheet) {
        let covers = if step.has_full_chroma { [1, 1] } else { self.wanted };
        self.prepare_to_filter(sheet);
        if !self.geometry.only_moves() {
            self.draw_planes(sheet);
        }
        self.geometry = self.geometry.resampled(step, covers, self.stream.color.siting);
        self.subsampling = covers;
    }

    /// Leaves nothing put off that a filter could not go before. Affine operations can wait, since
    /// a filter's weights sum to one.
    fn prepare_to_filter(&mut self, sheet: &mut Sheet) {
        let bends = self.operations.iter().any(|(operation, _)| !operation.is_affine);
        if bends || self.mask.is_some() || self.image.as_rgba().is_some() {
            self.draw_planes(sheet);
        }
        if self.subsampling != self.widened() {
            self.subsampling = self.widened();
            let still = Move::none(self.geometry.size);
            self.geometry = self.geometry.moved(&still, self.subsampling, self.stream.color.siting);
        }
    }

    fn widened(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.subsampling[axis].min(self.wanted[axis]))
    }

    fn is_settled(&self) -> bool {
        self.operations.is_empty() && self.mask.is_none() && self.geometry.is_identity()
    }

    /// Leaves the picture in planes, with nothing put off.
    fn settle(&mut self, sheet: &mut Sheet) {
        if !self.is_settled() || self.image.as_rgba().is_some() {
            self.draw_planes(sheet);
        }
    }

    fn sharpen(&mut self, sigma: f64, amount: f32, sheet: &mut Sheet) {
        self.settle(sheet);
        let (size, filter) = (self.image.size, Filter::Gaussian(sigma));
        let step =
            Resample { size, scale: [1.0; 2], shift: [0.0; 2], filter, has_full_chroma: true };
        let blur =
            Geometry::identity(size, [1, 1]).resampled(&step, [1, 1], self.stream.color.siting);
        let [blur, _] = blur.taps;
        self.mask = Some(Mask { blur, amount });
    }

    fn filter_in_time(&mut self, name: &str, step: &Temporal, sheet: &mut Sheet) {
        self.settle(sheet);
        let label = format!("{} > {name}", self.names[0]);
        self.image.components = sheet.plane_pass(label, &self.image, |planes| {
            self.image.components.map(|samples| Some(planes.filter_in_time(samples?, step)))
        });
        self.names = vec!["planes".into()];
    }

    /// Makes a pass that writes planes.
    fn draw_planes(&mut self, sheet: &mut Sheet) {
        let has_color = self.model != Model::Gray || !self.operations.is_empty();
        let has_alpha = self.stream.format.has_alpha() || self.stream.is_keyed;
        self.model = if has_color && self.model == Model::Gray { Model::Yuv } else { self.model };
        let has = [true, has_color, has_color, has_alpha];
        let components: Vec<_> = (0..4).filter(|index| has[*index]).collect();
        let mut image =
            Image::deep(self.geometry.size, self.widened(), self.model, self.stream.color);
        let is_packed = sheet.form == Form::Packed;
        let target = Target::planes(&mut image, &components, is_packed, &mut sheet.textures);
        self.draw(&target, target.covers, sheet);
        self.restart(image, target.covers, &target.name);
    }

    /// Makes a pass that writes one RGBA texture, in which blocks of `subsampling` share chroma.
    fn draw_rgba(
        &mut self,
        texel: Texel,
        is_bottom_up: bool,
        subsampling: [u32; 2],
        sheet: &mut Sheet,
    ) -> Place {
        let (place, size) = (Place::Work(sheet.textures.len()), self.geometry.size);
        sheet.textures.push(WorkTexture { texel, size, layers: 1 });
        let target = Target::rgba(place, is_bottom_up);
        self.draw(&target, subsampling, sheet);
        self.restart(
            Image::of_rgba(place, size, self.stream.color, is_bottom_up),
            subsampling,
            "RGBA",
        );
        place
    }

    fn restart(&mut self, image: Image, subsampling: [u32; 2], name: &str) {
        *self = Self {
            names: vec![name.into()],
            subsampling,
            model: self.model,
            ..Self::new(image, &self.stream, self.wanted)
        };
    }
}
