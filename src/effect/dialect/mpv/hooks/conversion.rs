//! The pipeline's own passes between stages, in floats. Those that no hook reads are never drawn.

use std::sync::{Arc, LazyLock};

use super::{Pipeline, Rectangle, Texture, glsl};
use crate::{
    effect::{Bindings, Code, Components, Filter, ShaderPass, ShaderStage, UniformValue},
    video::{Affine, Size},
};

static RESAMPLE: LazyLock<Arc<Code>> = LazyLock::new(|| {
    Code::new("resample", include_str!("../../../../../shaders/functions/resample.glsl"))
});

impl Pipeline<'_> {
    /// `texture` through the function of `shaders/library/mpv.glsl` with this name.
    pub(super) fn apply(&mut self, function: &str, texture: Texture) -> Texture {
        self.map(function, "", texture)
    }

    /// `texture` through a matrix.
    pub(super) fn transform(&mut self, rows: Affine, texture: Texture) -> Texture {
        let rows = rows.map(|row| {
            format!(
                "dot(vec4({:?}, {:?}, {:?}, {:?}), v)",
                row[0] as f32, row[1] as f32, row[2] as f32, row[3] as f32
            )
        });
        let function = format!(
            "vec4 tlMatrix(vec4 color) {{\n    vec4 v = vec4(color.rgb, 1.0);\n    return vec4({}, color.a);\n}}\n",
            rows.join(", ")
        );
        self.map("tlMatrix", &function, texture)
    }

    fn map(&mut self, function: &str, definition: &str, texture: Texture) -> Texture {
        let color = format!("{function}(texelFetch($image0, ivec2(gl_FragCoord.xy), 0))");
        let stage = ShaderStage::painting(&(glsl::common(&self.input) + definition), None, &color);
        let name = function.trim_start_matches("tl").to_lowercase();
        self.draw(name, stage, Bindings::default(), texture.size, texture)
    }

    /// `texture` as an image of `size` that has the picture at `place`.
    pub(super) fn resample(
        &mut self,
        mut texture: Texture,
        size: Size,
        place: Rectangle,
        filter: Filter,
    ) -> Texture {
        let step = texture.resampling(size, place, filter);
        let kernel = [Filter::Nearest, Filter::Bilinear, Filter::Bicubic]
            .iter()
            .position(|known| *known == filter)
            .unwrap_or(3);
        for (axis, name) in ["scale across", "scale down"].into_iter().enumerate() {
            let mut sides = texture.size.sides();
            let (scale, shift) = (step.scale[axis] as f32, step.shift[axis] as f32);
            if sides[axis] == size.sides()[axis] && scale == 1.0 && shift.abs() < 1e-6 {
                continue;
            }
            sides[axis] = size.sides()[axis];
            let constants = [
                ("AXIS", UniformValue::Int(axis as i32)),
                ("KERNEL", UniformValue::Int(kernel as i32)),
                ("SCALE", scale.into()),
                ("SHIFT", shift.into()),
            ];
            let bindings = Bindings {
                constants: constants.map(|(name, value)| (name.into(), value)).into(),
                ..Bindings::default()
            };
            let stage = ShaderStage::painting("", Some(RESAMPLE.clone()), "$resampled()");
            texture =
                self.draw(name.into(), stage, bindings, Size::new(sides[0], sides[1]), texture);
        }
        Texture { picture: place, ..texture }
    }

    fn draw(
        &mut self,
        name: String,
        stage: ShaderStage,
        bindings: Bindings,
        size: Size,
        texture: Texture,
    ) -> Texture {
        let pass = ShaderPass::new(stage, bindings, Self::target(size, Components::Rgba));
        Texture { image: self.add_pass(ShaderPass { name, ..pass }, &[texture]), size, ..texture }
    }
}
