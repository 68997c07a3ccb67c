//! Colour look-up tables as effects: each table is a function of one pixel.

mod cube;
mod table;

use std::{path::Path, sync::Arc};

use table::{Lut, Shape};

use super::{
    bindings::UniformValue,
    definition::Definition,
    glsl::Code,
    header::Header,
    operation::{Operation, Pointwise},
};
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
    let parts: Vec<_> = luts.into_iter().map(Lut::into_parts).collect();
    Definition::new(name, Header { summary, ..Header::default() }, move |effect| {
        for (code, constants, table) in &parts {
            let mut operation = Pointwise::new(code.clone());
            (operation.bindings.constants, operation.table) = (constants.clone(), table.clone());
            effect.push(Operation::Pointwise(operation));
        }
        Ok(())
    })
}

/// An operation's code, constants and table.
type Parts = (Arc<Code>, Vec<(String, UniformValue)>, Arc<[[f32; 3]]>);

impl Lut {
    fn into_parts(self) -> Parts {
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
        (Code::new("LUT", source), constants.into(), self.entries.into())
    }
}
