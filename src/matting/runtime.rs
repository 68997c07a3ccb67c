//! Running a network with tract. TFLite is translated to ONNX first, so there is one way in.

use tract_onnx::{
    pb::ModelProto,
    prelude::*,
    tract_core::internal::{bail, ensure, format_err},
    tract_hir::infer::Factoid,
};

use super::{resize, tflite};
use crate::video::Size;

const MAX_SIDE: usize = 2048;
/// In any one layer.
const MAX_VALUES: usize = 1 << 28;

pub(super) struct Runtime {
    pub size: Size,
    pub takes_any_size: bool,
    /// That of its input: a batch of one, and then channels, rows and columns in some order.
    shape: [usize; 4],
    has_channels_first: bool,
    plan: TypedRunnableModel<TypedModel>,
}

/// The deepest cause, and the step at which it came.
fn explain(cause: TractError) -> String {
    let line = |text: String| text.lines().next().unwrap_or_default().chars().take(160).collect();
    let mut lines: Vec<String> =
        vec![line(cause.to_string()), line(cause.root_cause().to_string())];
    lines.dedup();
    lines.join(": ")
}

fn parse(bytes: &[u8]) -> TractResult<ModelProto> {
    if tflite::is_tflite(bytes) {
        return tflite::to_onnx(bytes);
    }
    let parsed = onnx().proto_model_for_read(&mut &*bytes).ok();
    parsed
        .filter(|proto| proto.graph.is_some())
        .ok_or_else(|| format_err!("it is in neither format"))
}

impl Runtime {
    /// A model that takes any size is given `free_size`.
    pub fn new(bytes: &[u8], free_size: Size) -> Result<Self, String> {
        Self::build(bytes, free_size).map_err(explain)
    }

    fn build(bytes: &[u8], free_size: Size) -> TractResult<Self> {
        let mut proto = parse(bytes)?;
        let resizes = resize::find(&mut proto);
        // Its own word on the mask's shape may have names in place of numbers.
        let loader = onnx().with_ignore_output_shapes(true).with_ignore_output_types(true);
        let mut model = loader.model_for_proto_model(&proto)?;
        ensure!(model.inputs.len() == 1, "it has {} inputs", model.inputs.len());
        ensure!(!model.outputs.is_empty(), "it has no output");
        model.outputs.truncate(1);

        let sides = model.input_fact(0)?.shape.dims().map(|side| side.concretize()?.as_i64());
        let (has_channels_first, stated) = match sides.collect::<Vec<_>>()[..] {
            [_, Some(3), rows, columns] => (true, [columns, rows]),
            [_, rows, columns, Some(3)] => (false, [columns, rows]),
            _ => bail!("its input is no RGB image"),
        };
        let [width, height] = [0, 1].map(|axis| {
            stated[axis].filter(|side| *side > 0).unwrap_or(free_size.sides()[axis].into()) as usize
        });
        ensure!(width.max(height) <= MAX_SIDE, "its image has a side of over {MAX_SIDE}");
        let shape = if has_channels_first { [1, 3, height, width] } else { [1, height, width, 3] };

        let mut model = model.with_input_fact(0, f32::fact(shape).into())?.into_typed()?;
        let facts = model.nodes.iter().flat_map(|node| &node.outputs).map(|output| &output.fact);
        let mut volumes = facts.map(|fact| fact.shape.volume().as_i64().unwrap_or(0) as usize);
        ensure!(volumes.all(|volume| volume <= MAX_VALUES), "one of its layers is too large");
        let mask = &model.output_fact(0)?.shape;
        let sides = mask.as_concrete().unwrap_or_default().iter().filter(|side| **side != 1);
        ensure!(
            sides.eq(&[height, width]),
            "its output is {mask:?}, and no mask of {width}x{height}"
        );

        resize::replace(&mut model, &resizes)?;
        Ok(Self {
            size: Size::new(width as u32, height as u32),
            takes_any_size: stated.iter().all(|side| side.is_none_or(|side| side <= 0)),
            shape,
            has_channels_first,
            plan: model.into_optimized()?.into_runnable()?,
        })
    }

    /// The mask of the image that has this `value` for the index of a pixel and that of a channel.
    pub fn run(&self, value: impl Fn(usize, usize) -> f32) -> Result<Vec<f32>, String> {
        let count = (self.size.width * self.size.height) as usize;
        let mut values = vec![0.0; 3 * count];
        let [pixel_step, channel_step] = if self.has_channels_first { [1, count] } else { [3, 1] };
        for pixel in 0..count {
            for channel in 0..3 {
                values[pixel * pixel_step + channel * channel_step] = value(pixel, channel);
            }
        }
        let run = || {
            let outputs = self.plan.run(tvec![Tensor::from_shape(&self.shape, &values)?.into()])?;
            Ok(outputs[0].cast_to::<f32>()?.as_slice::<f32>()?.to_vec())
        };
        run().map_err(explain)
    }
}
