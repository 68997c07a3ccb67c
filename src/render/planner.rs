//! Puts off every step for as long as it can, so that one pass does many.
//!
//! What is put off is an image, then geometry, then pointwise operations: just what one pixel pass
//! can do, after a pass along the rows if the geometry filters them.

use super::{
    chain::Placed,
    draw::{Draw, Place},
    geometry::{Geometry, class, keeps_blocks},
    image::{Image, Samples, WorkTexture},
    kernel::Kernel,
    plan::{Form, Pass},
    plane::{Planes, packed_table},
    taps::Taps,
    target::Target,
    term::Term,
};
use crate::{
    effect::{Filter, Line, Move, Operation, Resample, Step, Temporal},
    gl::{Channel, Texel},
    video::{Model, VideoInfo},
};

/// A pass has 16 texture units at least. Planes, weights and tables take up to 11 of them.
const MOST_PICTURES: usize = 5;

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

/// An unsharp mask that is put off: the components blurred along their rows, and the rest of it.
#[derive(Clone)]
struct Mask {
    blurred: Vec<Samples>,
    down: Taps,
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
    pub(super) stream: VideoInfo,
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
            &Step::Sharpen { sigma, amount } => self.sharpen(name, sigma, amount, sheet),
            Step::Temporal(step) => {
                self.filter_in_time(name, step, sheet);
                self.stream = *stream;
                return;
            }
        }
        self.stream = *stream;
        if self.names[1..]
            .last()
            .is_none_or(|last| last != name || matches!(step, Step::Pointwise(_)))
        {
            self.names.push(name.into());
        }
        if sheet.form == Form::Unfused {
            // Each pixel keeps its own colour, as it does from one fused effect to the next.
            let texel = Texel { channels: 4, channel: Channel::Float };
            self.to_rgba(texel, false, self.widened(), sheet);
        }
    }

    /// Makes the last pass of an output.
    pub fn finish(mut self, target: &Target, sheet: &mut Sheet) {
        self.draw(target, target.covers, sheet);
    }

    fn operate(&mut self, operation: &Operation, sheet: &mut Sheet) {
        let pictures = |operation: &Operation| operation.bindings.pictures.len();
        let bound: usize = self.operations.iter().map(|(operation, _)| pictures(operation)).sum();
        if bound + pictures(operation) > MOST_PICTURES {
            self.to_planes(sheet);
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
        self.geometry = loop {
            match self.geometry.resampled(step, covers, self.stream.color.siting) {
                Some(geometry) => break geometry,
                None => self.to_planes(sheet),
            }
        };
        self.subsampling = covers;
    }

    /// Leaves nothing put off that a filter could not go before. Affine operations can wait, since
    /// a filter's weights sum to one.
    fn prepare_to_filter(&mut self, sheet: &mut Sheet) {
        let bends = self.operations.iter().any(|(operation, _)| !operation.is_affine);
        if bends || self.mask.is_some() || self.image.as_rgba().is_some() {
            self.to_planes(sheet);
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
            self.to_planes(sheet);
        }
    }

    fn sharpen(&mut self, name: &str, sigma: f64, amount: f32, sheet: &mut Sheet) {
        self.settle(sheet);
        let (size, filter) = (self.image.size, Filter::Gaussian(sigma));
        let step =
            Resample { size, scale: [1.0; 2], shift: [0.0; 2], filter, has_full_chroma: true };
        let blur =
            Geometry::identity(size, [1, 1]).resampled(&step, [1, 1], self.stream.color.siting);
        let [[across, down], _] = blur.expect("a first filter always joins").taps;
        let count = if self.image.format.model() == Model::Rgb { 3 } else { 1 };
        let label = format!("{} > {name} across", self.names[0]);
        let blurred = sheet.plane_pass(label, &self.image, |planes| {
            let components = self.image.components[..count].iter().flatten();
            components.map(|samples| planes.filter_across(*samples, &across)).collect()
        });
        self.mask = Some(Mask { blurred, down, amount });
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
    fn to_planes(&mut self, sheet: &mut Sheet) {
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
    pub(super) fn to_rgba(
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

    /// Does all that was put off. In what it writes, blocks of `subsampling` share chroma.
    fn draw(&mut self, target: &Target, subsampling: [u32; 2], sheet: &mut Sheet) {
        self.filter_down_first(sheet);
        self.filter_across(sheet);
        let mut terms = terms(&self.image, &self.geometry);
        if let Some(Mask { blurred, down, .. }) = &self.mask {
            for (slot, samples) in blurred.iter().enumerate() {
                terms[slot].share = "(1.0 + tlAmount)";
                let filter = Some((1, down.clone()));
                terms.push(Term { filter, share: "-tlAmount", ..Term::whole(slot, *samples) });
            }
        }
        let kernel = Kernel {
            image: &self.image,
            terms: &terms,
            amount: self.mask.as_ref().map_or(0.0, |mask| mask.amount),
            size: self.geometry.size,
            covers: self.geometry.covers,
            upsamples: [0, 1].map(|axis| self.geometry.covers[axis] > subsampling[axis]),
            downsamples: self.subsampling[0] < subsampling[0],
            operations: &self.operations,
            target,
        };
        sheet.passes.push(pixel_pass(&self.names.join(" > "), target, kernel.draws()));
    }

    /// A pixel pass cannot both filter and transpose. And a filter that is too wide for the packed
    /// form across costs less once there are few rows.
    fn filter_down_first(&mut self, sheet: &mut Sheet) {
        let (image, geometry) = (&self.image, &mut self.geometry);
        let [across, down] = [0, 1].map(|axis| geometry.along_source(axis));
        let shrinks = geometry.size.sides()[down] < image.size.height;
        let is_wide = || packed_table(&geometry.taps[0][across]).is_none();
        if !geometry.filters(1) || !(geometry.transposes || shrinks && is_wide()) {
            return;
        }
        let size = crate::video::Size::new(image.size.width, geometry.size.sides()[down]);
        let mut first = Geometry::identity(size, [image.covers[0], geometry.covers[down]]);
        for (own, all) in first.taps.iter_mut().zip(&mut geometry.taps) {
            std::mem::swap(&mut own[1], &mut all[down]);
        }
        let mut result = Image::deep(size, first.covers, image.format.model(), image.color);
        let components: Vec<_> =
            (0..4).filter(|index| image.components[*index].is_some()).collect();
        let is_packed = sheet.form == Form::Packed;
        let target = Target::planes(&mut result, &components, is_packed, &mut sheet.textures);
        let kernel = Kernel {
            image,
            terms: &terms(image, &first),
            amount: 0.0,
            size,
            covers: first.covers,
            upsamples: [false; 2],
            downsamples: false,
            operations: &[],
            target: &target,
        };
        let label = format!("{} down", self.names.join(" > "));
        sheet.passes.push(pixel_pass(&label, &target, kernel.draws()));
        (self.image, self.names[0]) = (result, target.name);
    }

    fn filter_across(&mut self, sheet: &mut Sheet) {
        let (image, geometry) = (&self.image, &mut self.geometry);
        let axis = geometry.along_source(0);
        let label = format!("{} across", self.names.join(" > "));
        let components = sheet.plane_pass(label, image, |planes| {
            [0, 1, 2, 3].map(|index| {
                let (samples, taps) =
                    (image.components[index]?, &geometry.taps[class(index)][axis]);
                Some(if taps.as_line().is_some() {
                    samples
                } else {
                    planes.filter_across(samples, taps)
                })
            })
        });
        for taps in geometry.taps.iter_mut().filter(|taps| taps[axis].as_line().is_none()) {
            taps[axis] = Taps::identity(taps[axis].len());
            self.names[0] = "planes".into();
        }
        self.image.components = components;
    }
}

/// A term for each component. The geometry filters down only.
fn terms(image: &Image, geometry: &Geometry) -> Vec<Term> {
    let term = |slot: usize| {
        let taps = &geometry.taps[class(slot)];
        let lines = taps.each_ref().map(Taps::as_line);
        Some(Term {
            size: crate::video::Size::new(taps[0].len() as u32, taps[1].len() as u32),
            transposes: geometry.transposes,
            lines: lines.map(|line| line.unwrap_or(Line::STILL)),
            filter: lines[1].is_none().then(|| (1, taps[1].clone())),
            ..Term::whole(slot, image.components[slot]?)
        })
    };
    (0..4).filter_map(term).collect()
}

fn pixel_pass(from: &str, target: &Target, draws: Vec<Draw>) -> Pass {
    let form =
        target.block.map_or("plain".into(), |[width, height]| format!("packed {width}x{height}"));
    Pass::new(format!("{from} > {} ({form})", target.name), draws)
}
