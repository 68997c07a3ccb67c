//! What an input's profile adds to a graph.

use super::{Graph, ImageId, Operation, Pointwise, UniformValue};
use crate::{
    effect::{Code, lut},
    video::{Conversion, LATTICE_SIZE, Profile},
};

const SHADER: &str = include_str!("../../../shaders/functions/profile.glsl");

fn function(conversion: &Conversion) -> Pointwise {
    match conversion {
        Conversion::Lattice(entries) => lut::lattice(LATTICE_SIZE, entries.clone()),
        Conversion::Matrix { curves, rows } => {
            let mut function = Pointwise::new(Code::new("profile", SHADER));
            let rows = rows.map(|row| UniformValue::Floats(row.into()));
            let constants = (["TO_RED", "TO_GREEN", "TO_BLUE"].into_iter().zip(rows))
                .chain([("CURVE_SIZE", UniformValue::from(curves.len() as f32))]);
            function.bindings.constants =
                constants.map(|(name, value)| (name.into(), value)).collect();
            function.table = curves[..].into();
            function
        }
    }
}

impl Graph {
    /// Adds the node that takes `image` from `profile` to sRGB, unless that would change nothing.
    pub fn add_srgb(&mut self, image: ImageId, profile: &Profile) -> ImageId {
        let Some(conversion) = &profile.to_srgb else { return image };
        let (stream, name) = (self[image].stream, self.new_name("to sRGB"));
        self.add(Operation::Pointwise(function(conversion)), vec![image.into()], &stream, &name)
    }

    /// Brings the pictures of `overlay` effects from sRGB into the profile that the input is in.
    /// Those of other effects may be data, and stay as they are.
    pub fn convert_overlays(&mut self, profile: &Profile) {
        for node in self.nodes.iter_mut().filter(|node| node.effects[0].name == "overlay") {
            if let Operation::Pointwise(function) = &mut node.operation {
                for bound in &mut function.bindings.pictures {
                    bound.picture = bound.picture.in_profile(profile).into();
                }
            }
        }
    }
}
