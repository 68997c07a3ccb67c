//! How a kernel gets the samples that it works on.
//!
//! A kernel does not read its source as it lies. Each component that it needs is the sum of some
//! *plane fetches*, and a fetch reads one stored plane, moved or filtered on the way. So a crop or
//! a scale needs no pass of its own: it is part of how the next pass reads.
//!
//! Most components have one fetch. `sharpen:0.5` on 4:2:0 shows why there may be more:
//!
//! | Component | Source | Filters | Gain |
//! |---|---|---|---|
//! | Y | the Y plane | none | 1.5 |
//! | Y | the Y plane | a Gaussian along x and y | -0.5 |
//! | U | the U plane | none | 1 |
//! | V | the V plane | none | 1 |

use super::{Image, StoredPlane};
use crate::{
    effect::AxisMap,
    render::filter::{FilterMatrix, Geometry, PlaneKind},
    video::Size,
};

/// What a fetch is multiplied by. The amount of an unsharp mask is a uniform, so that it can be
/// steered with no new shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gain {
    One,
    OnePlusAmount,
    MinusAmount,
}

#[derive(Clone, Debug)]
pub(crate) struct PlaneFetch {
    /// The component that it adds to. A temporal kernel has two: this frame's plane, and the last's.
    pub component: usize,
    pub source: StoredPlane,
    /// How many samples that component has.
    pub size: Size,
    /// Whether the component's rows are the source's columns.
    pub transposes: bool,
    /// Where samples come from, along an axis that has no filter.
    pub axes: [AxisMap; 2],
    /// For x and y. A fetch that transposes has none, and one in the plain form has one at most.
    pub filters: [Option<FilterMatrix>; 2],
    pub gain: Gain,
}

impl PlaneFetch {
    /// All of `source`, as it is.
    pub fn whole(component: usize, source: StoredPlane) -> Self {
        let (size, axes, filters) = (source.size, [AxisMap::IDENTITY; 2], [None, None]);
        Self { component, source, size, transposes: false, axes, filters, gain: Gain::One }
    }

    /// A fetch for each plane of `image`, which together apply `geometry`.
    pub fn all(image: &Image, geometry: &Geometry) -> Vec<Self> {
        let fetch = |component: usize| {
            let matrices = geometry.of(PlaneKind::of(component));
            let maps = matrices.each_ref().map(FilterMatrix::as_axis_map);
            Some(Self {
                size: Size::new(matrices[0].len() as u32, matrices[1].len() as u32),
                transposes: geometry.transposes,
                axes: maps.map(|map| map.unwrap_or(AxisMap::IDENTITY)),
                filters: [0, 1].map(|axis| maps[axis].is_none().then(|| matrices[axis].clone())),
                ..Self::whole(component, image.planes[component]?)
            })
        };
        (0..4).filter_map(fetch).collect()
    }
}
