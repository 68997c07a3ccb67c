//! Taking an image's planes apart, and putting planes together.
//!
//! Neither takes a pass. An [`Image`] only says where each component is stored and how to read it,
//! so both just rearrange that. A plane that goes from a split to a merge with no shader between is
//! thus read from where it always was, and keeps its values.

use crate::{
    effect::{Merge, Resample, Split},
    render::{
        filter::{Geometry, PlaneKind},
        ir::Image,
    },
    video::{Color, Model, Subsampling},
};

/// The planes that `split` takes from `source`, which has its model. Their samples get the range
/// of `color`.
pub(super) fn split(source: &Image, split: &Split, color: Color) -> Image {
    let mut image = Image::intermediate(split.size, [1, 1], Model::Rgb, color);
    let to_peak = f64::from(image.format.peak()) / f64::from(split.format.peak());
    for (channel, component) in split.components.clone().enumerate() {
        let (gain, offset) = source.requantization(component, split.format, color);
        image.planes[channel] =
            source.planes[component].map(|plane| plane.rescaled(gain * to_peak, offset * to_peak));
    }
    // A kernel reads green and blue together, or neither.
    image.planes[2] = image.planes[1].map(|plane| plane.rescaled(0.0, 0.0));
    image
}

/// An image with the planes in `inputs`, and the geometry that brings them to its size and to
/// chroma of `subsampling`.
pub(super) fn merge(
    inputs: &[Image],
    merge: &Merge,
    color: Color,
    subsampling: Subsampling,
) -> (Image, Geometry) {
    let plane = |input: usize, channel: usize| {
        let input = inputs.get(input)?;
        let gain = f64::from(merge.format.peak()) / f64::from(input.format.peak());
        Some(input.planes[channel]?.rescaled(gain, 0.0))
    };
    let planes = match merge.chroma {
        Some(_) => [plane(0, 0), plane(1, 0), plane(1, 1), plane(2, 0)],
        None => [plane(0, 0), None, None, plane(1, 0)],
    };
    let size = merge.luma.size;
    let mut geometry = Geometry::identity(size, subsampling);
    let steps: [(_, Option<&Resample>); 2] =
        [(PlaneKind::Luma, Some(&merge.luma)), (PlaneKind::Chroma, merge.chroma.as_ref())];
    for ((kind, step), input) in steps.into_iter().zip(inputs) {
        let Some(step) = step else { continue };
        let plane_geometry =
            Geometry::identity(input.size, [1, 1]).resampled(step, subsampling, color.siting);
        geometry.matrices[kind as usize] = plane_geometry.of(kind).clone();
    }
    (Image { size, subsampling, format: merge.format, color, planes }, geometry)
}
