//! A colour look-up table, whatever file it came from, and the operation that applies it.

use std::sync::Arc;

use super::{Code, Datum, Definition, Operation, Step, header::Header};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A curve for each channel, interpolated linearly.
    Curves,
    /// A lattice in which red changes fastest, interpolated tetrahedrally.
    Lattice,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Lut {
    pub shape: Shape,
    /// Entries along one axis; at least two.
    pub size: usize,
    /// The inputs that map to the first and to the last entry. Inputs beyond them are clamped.
    pub domain: [[f32; 3]; 2],
    pub entries: Vec<[f32; 3]>,
}

pub(super) fn define(name: &str, luts: Vec<Lut>) -> Definition {
    let sizes = luts.iter().map(|lut| match lut.shape {
        Shape::Curves => format!("curves of {} points", lut.size),
        Shape::Lattice => format!("a lattice of {} points a side", lut.size),
    });
    let summary = format!("A LUT: {}.", sizes.collect::<Vec<_>>().join(", then "));
    let parts: Vec<_> = luts.into_iter().map(Lut::into_parts).collect();
    Definition::new(name, Header { summary, ..Header::default() }, move |effect| {
        for (code, constants, table) in &parts {
            let mut operation = Operation::new(code.clone(), &effect.stream);
            (operation.bindings.constants, operation.table) = (constants.clone(), table.clone());
            effect.steps.push(Step::Pointwise(operation));
        }
        Ok(())
    })
}

/// An operation's code, constants and table.
type Parts = (Arc<Code>, Vec<(String, Datum)>, Arc<[[f32; 3]]>);

impl Lut {
    fn into_parts(self) -> Parts {
        let [min, max] = self.domain;
        let scale = [0, 1, 2].map(|i| 1.0 / (max[i] - min[i]));
        let constants = [
            ("LUT_SIZE", Datum::from(self.size as f32)),
            ("DOMAIN_SCALE", Datum::Floats(scale.into())),
            ("DOMAIN_MIN", Datum::Floats(min.into())),
        ];
        let source = match self.shape {
            Shape::Curves => include_str!("../../shaders/kernel/lut1d.glsl"),
            Shape::Lattice => include_str!("../../shaders/kernel/lut3d.glsl"),
        };
        let constants = constants.map(|(name, value)| (name.to_owned(), value));
        (Code::new("LUT", source), constants.into(), self.entries.into())
    }
}
