//! Colour look-up tables as effects: each table is a function of one pixel.

mod cube;
mod table;

use std::path::Path;

use table::{Lut, Shape};

use super::{Code, Definition, Operation, Pointwise, UniformValue, params::Header};
use crate::error::Result;

/// The effect of the `.cube` file at `path`.
pub(super) fn read(name: &str, path: &Path) -> Result<Definition> {
    Ok(define(name, cube::read(path)?))
}

fn define(name: &str, luts: Vec<Lut>) -> Definition {
    let sizes = luts.iter().map(|lut| match lut.shape {
        Shape::Curves => format!("curves of {} points", lut.size),
        Shape::Lattice => format!("a lattice of {} points a side", lut.size),
    });
    let summary = format!("A LUT: {}.", sizes.collect::<Vec<_>>().join(", then "));
    let functions: Vec<_> = luts.into_iter().map(Lut::into_function).collect();
    Definition::new(name, Header { summary, ..Header::default() }, move |effect| {
        functions.iter().for_each(|function| effect.push(Operation::Pointwise(function.clone())));
        Ok(())
    })
}

/// The function of a lattice over 0 to 1 that has `size` entries along each axis.
pub(super) fn lattice(size: usize, entries: Vec<[f32; 3]>) -> Pointwise {
    Lut { shape: Shape::Lattice, size, domain: [[0.0; 3], [1.0; 3]], entries }.into_function()
}

impl Lut {
    fn into_function(self) -> Pointwise {
        let [min, max] = self.domain;
        let scale = [0, 1, 2].map(|i| 1.0 / (max[i] - min[i]));
        let constants = [
            ("LUT_SIZE", UniformValue::from(self.size as f32)),
            ("DOMAIN_SCALE", UniformValue::Floats(scale.into())),
            ("DOMAIN_MIN", UniformValue::Floats(min.into())),
        ];
        let source = match self.shape {
            Shape::Curves => include_str!("../../../shaders/functions/lut1d.glsl"),
            Shape::Lattice => include_str!("../../../shaders/functions/lut3d.glsl"),
        };
        let constants = constants.map(|(name, value)| (name.to_owned(), value));
        let mut function = Pointwise::new(Code::new("LUT", source));
        (function.bindings.constants, function.table) = (constants.into(), self.entries.into());
        function
    }
}
