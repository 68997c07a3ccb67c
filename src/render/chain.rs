//! A run of pointwise operations, fused into GLSL.

use std::{ops::Range, sync::Arc};

use super::glsl::{Glsl, vector};
use crate::effect::{Constant, Effect, Operation};

pub(super) struct Chain<'a> {
    operations: Vec<&'a Operation>,
    /// The operations that run for every pixel. The affine ones on either side fold into matrices.
    body: Range<usize>,
}

impl<'a> Chain<'a> {
    pub fn new(effects: &'a [Effect]) -> Self {
        let operations: Vec<_> = effects.iter().flat_map(Effect::operations).collect();
        let first = operations.iter().position(|operation| !operation.affine).unwrap_or(0);
        let end =
            operations.iter().rposition(|operation| !operation.affine).map_or(0, |last| last + 1);
        Self { operations, body: first..end }
    }

    pub fn is_empty(&self) -> bool {
        self.operations.is_empty()
    }

    pub fn is_affine(&self) -> bool {
        self.body.is_empty()
    }

    /// The content of the `Parameters` block, which std140 gives 16 bytes an element.
    pub fn uniforms(&self) -> Vec<[f32; 4]> {
        let uniforms = self.operations.iter().flat_map(|operation| &operation.uniforms);
        let mut block: Vec<_> = uniforms.map(|(_, value)| [*value, 0.0, 0.0, 0.0]).collect();
        // GLSL has no empty arrays.
        block.resize(block.len().max(1), [0.0; 4]);
        block
    }

    pub fn tables(&self) -> Vec<Arc<[[f32; 3]]>> {
        self.operations.iter().map(|operation| operation.table.clone()).collect()
    }

    /// Defines the functions and macros that the vertex shader folds.
    pub fn write_ends(&self, glsl: &mut Glsl) {
        self.write("HEAD_EFFECTS", 0..self.body.start, glsl);
        self.write("TAIL_EFFECTS", self.body.end..self.operations.len(), glsl);
    }

    /// Defines the functions and the macro that the fragment shader runs.
    pub fn write_body(&self, glsl: &mut Glsl) {
        self.write("BODY_EFFECTS", self.body.clone(), glsl);
    }

    /// Defines the operations in `range`, and `name` as the statements that apply them to `color`.
    /// An operation's names are macros that end with its source, so any two may share a name.
    fn write(&self, name: &str, range: Range<usize>, glsl: &mut Glsl) {
        for index in range.clone() {
            let (before, operation) = (&self.operations[..index], self.operations[index]);
            let first_uniform: usize = before.iter().map(|other| other.uniforms.len()).sum();
            let first_entry: usize = before.iter().map(|other| other.table.len()).sum();

            let mut names = vec![("effect", format!("effect{index}"))];
            for ((name, _), slot) in operation.uniforms.iter().zip(first_uniform..) {
                names.push((name, format!("parameters[{slot}].x")));
            }
            names.extend(operation.constants.iter().map(|(name, constant)| match *constant {
                Constant::Float(value) => (name.as_str(), vector("float", [value])),
                Constant::Vec3(values) => (name.as_str(), vector("vec3", values)),
            }));
            for (name, value) in &names {
                glsl.define(name, value);
            }
            glsl.define("ENTRY(index)", format_args!("tableEntry({first_entry} + (index))"));
            glsl.append(&operation.source).append("#undef ENTRY");
            for (name, _) in names {
                glsl.append(format_args!("#undef {name}"));
            }
        }
        let calls: String = range.map(|index| format!("color = effect{index}(color); ")).collect();
        glsl.define(name, calls);
    }
}
