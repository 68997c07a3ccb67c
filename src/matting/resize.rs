//! ONNX's linear `Resize`, in place of tract's own.
//!
//! That one works out each value's place anew, which takes longer than all convolutions of a small
//! network. It also refuses the coordinate mode in which PyTorch exports.

use std::collections::HashMap;

use tract_onnx::{pb::ModelProto, tract_core::internal::*};

const MODE: &str = "coordinate_transformation_mode";

/// Where a sample of the result lies in the source, by ONNX's names.
#[derive(Clone, Copy, Debug)]
pub(super) enum Coordinates {
    HalfPixel,
    AlignCorners,
    Asymmetric,
}

/// Gives each linear `Resize` a name of its own, and lists them by those.
pub(super) fn find(proto: &mut ModelProto) -> HashMap<String, Coordinates> {
    let nodes = proto.graph.iter_mut().flat_map(|graph| &mut graph.node);
    let mut found = HashMap::new();
    for node in nodes.filter(|node| node.op_type == "Resize") {
        let mode = node.attribute.iter_mut().find(|attribute| attribute.name == MODE);
        let mode = mode.map(|mode| {
            // The two differ only for a result of one sample.
            if mode.s == b"pytorch_half_pixel" {
                mode.s = b"half_pixel".into();
            }
            &mode.s[..]
        });
        let coordinates = match mode {
            Some(b"align_corners") => Coordinates::AlignCorners,
            Some(b"asymmetric") => Coordinates::Asymmetric,
            _ => Coordinates::HalfPixel,
        };
        if node.attribute.iter().any(|mode| mode.name == "mode" && mode.s == b"linear") {
            node.name = format!("linear resize {}", found.len());
            found.insert(node.name.clone(), coordinates);
        }
    }
    found
}

/// Replaces those of the `resizes` that change only the last two axes.
pub(super) fn replace(
    model: &mut TypedModel,
    resizes: &HashMap<String, Coordinates>,
) -> TractResult<()> {
    for id in 0..model.nodes.len() {
        let node = &model.nodes[id];
        let Some(&coordinates) = resizes.get(&node.name).filter(|_| node.op.name() == "Resize")
        else {
            continue;
        };
        let facts = [model.outlet_fact(node.inputs[0])?, &node.outputs[0].fact];
        if let [Some(from @ &[_, _, _, _]), Some(to)] = facts.map(|fact| fact.shape.as_concrete())
            && from[..2] == to[..2]
            && facts[0].datum_type == f32::datum_type()
        {
            let taps = [2, 3].map(|axis| taps(from[axis], to[axis], coordinates));
            let resize = Bilinear { shape: to.into(), taps };
            TypedModelPatch::replace_single_op(model, node, &node.inputs[..1], resize)?
                .apply(model)?;
        }
    }
    Ok(())
}

/// Two neighbours in the source, and the share of the second.
type Tap = ([usize; 2], f32);

fn taps(from: usize, to: usize, coordinates: Coordinates) -> Vec<Tap> {
    let (scale, last) = (from as f32 / to as f32, from.saturating_sub(1));
    let tap = |index: usize| {
        let place = match coordinates {
            Coordinates::HalfPixel => (index as f32 + 0.5) * scale - 0.5,
            Coordinates::AlignCorners => (index * last) as f32 / (to - 1).max(1) as f32,
            Coordinates::Asymmetric => index as f32 * scale,
        };
        let place = place.clamp(0.0, last as f32);
        ([place as usize, (place as usize + 1).min(last)], place.fract())
    };
    (0..to).map(tap).collect()
}

#[derive(Clone, Debug)]
struct Bilinear {
    shape: Vec<usize>,
    /// For each row of the result, and for each column.
    taps: [Vec<Tap>; 2],
}

impl Op for Bilinear {
    fn name(&self) -> StaticName {
        "Bilinear".into()
    }

    op_as_typed_op!();
}

impl EvalOp for Bilinear {
    fn is_stateless(&self) -> bool {
        true
    }

    fn eval(&self, inputs: TVec<TValue>) -> TractResult<TVec<TValue>> {
        let (source, [down, across]) = (&inputs[0], &self.taps);
        let (rows, columns, width) = (source.shape()[2], source.shape()[3], across.len());
        let mut result = Tensor::zero::<f32>(&self.shape)?;
        let mut widened = vec![0.0; rows * width];
        let planes = result.as_slice_mut::<f32>()?.chunks_mut(down.len() * width);
        for (to, from) in planes.zip(source.as_slice::<f32>()?.chunks(rows * columns)) {
            for (to, from) in widened.chunks_mut(width).zip(from.chunks(columns)) {
                for (to, &([left, right], share)) in to.iter_mut().zip(across) {
                    *to = from[left] + (from[right] - from[left]) * share;
                }
            }
            for (to, &(neighbours, share)) in to.chunks_mut(width).zip(down) {
                let [above, below] = neighbours.map(|row| &widened[row * width..][..width]);
                for (to, (above, below)) in to.iter_mut().zip(above.iter().zip(below)) {
                    *to = above + (below - above) * share;
                }
            }
        }
        Ok(tvec![result.into()])
    }
}

impl TypedOp for Bilinear {
    fn output_facts(&self, _: &[&TypedFact]) -> TractResult<TVec<TypedFact>> {
        Ok(tvec![f32::fact(&self.shape)])
    }

    as_op!();
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures follow from the formulas in ONNX's description of `Resize`.
    #[test]
    fn each_mode_puts_samples_where_onnx_says() {
        for (coordinates, expected) in [
            (Coordinates::HalfPixel, [0.0, 3.0, 9.0, 12.0]),
            (Coordinates::AlignCorners, [0.0, 4.0, 8.0, 12.0]),
            (Coordinates::Asymmetric, [0.0, 6.0, 12.0, 12.0]),
        ] {
            for (from, to) in [([1, 2], [1, 4]), ([2, 1], [4, 1])] {
                let taps = [0, 1].map(|axis| taps(from[axis], to[axis], coordinates));
                let source = Tensor::from_shape(&[1, 1, from[0], from[1]], &[0.0_f32, 12.0]);
                let resize = Bilinear { shape: vec![1, 1, to[0], to[1]], taps };
                let result = resize.eval(tvec![source.unwrap().into()]).unwrap();
                assert_eq!(result[0].as_slice::<f32>().unwrap(), expected, "{coordinates:?}");
            }
        }
    }
}
