//! The passes that do what a planner has put off.

use super::{Mask, Planner, Sheet};
use crate::{
    effect::Line,
    render::{
        draw::Draw,
        gather::can_filter,
        geometry::{Geometry, class},
        image::Image,
        kernel::Kernel,
        plan::{Form, Pass},
        plane::packed_table,
        taps::Taps,
        target::Target,
        term::Term,
    },
    video::{Model, Size},
};

impl Planner {
    /// Does all that was put off. In what it writes, blocks of `subsampling` share chroma.
    pub(super) fn draw(&mut self, target: &Target, subsampling: [u32; 2], sheet: &mut Sheet) {
        if !self.takes_one_pass(target) {
            self.filter_down_first(sheet);
            self.filter_across(sheet);
        }
        let mut terms = terms(&self.image, &self.geometry);
        if let Some(mask) = &self.mask {
            self.add_mask(mask, target, &mut terms, sheet);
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

    fn takes_one_pass(&self, target: &Target) -> bool {
        let Geometry { taps, covers, transposes, .. } = &self.geometry;
        let can_filter = |block: [u32; 2]| {
            let chroma = [0, 1].map(|axis| block[axis] / covers[axis]);
            can_filter(&taps[0], block) && can_filter(&taps[1], chroma)
        };
        !transposes && target.block.is_some_and(can_filter)
    }

    /// An unsharp mask is the picture, more than once, less its blur.
    fn add_mask(&self, mask: &Mask, target: &Target, terms: &mut Vec<Term>, sheet: &mut Sheet) {
        let count = if self.image.format.model() == Model::Rgb { 3 } else { 1 };
        let mut blurs = terms[..count].to_vec();
        let mut filters = mask.blur.clone().map(Some);
        if !target.block.is_some_and(|block| can_filter(&mask.blur, block)) {
            let label = format!("{} across", self.names[..2].join(" > "));
            sheet.plane_pass(label, &self.image, |planes| {
                for term in &mut blurs {
                    term.source = planes.filter_across(term.source, &mask.blur[0]);
                }
            });
            filters[0] = None;
        }
        terms[..count].iter_mut().for_each(|term| term.share = "(1.0 + tlAmount)");
        let blur = |term| Term { filters: filters.clone(), share: "-tlAmount", ..term };
        terms.extend(blurs.into_iter().map(blur));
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
        let size = Size::new(image.size.width, geometry.size.sides()[down]);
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

/// A term for each component.
fn terms(image: &Image, geometry: &Geometry) -> Vec<Term> {
    let term = |slot: usize| {
        let taps = &geometry.taps[class(slot)];
        let lines = taps.each_ref().map(Taps::as_line);
        Some(Term {
            size: Size::new(taps[0].len() as u32, taps[1].len() as u32),
            transposes: geometry.transposes,
            lines: lines.map(|line| line.unwrap_or(Line::STILL)),
            filters: [0, 1].map(|axis| lines[axis].is_none().then(|| taps[axis].clone())),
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
