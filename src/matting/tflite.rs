//! Translates a TFLite model to ONNX, as far as MediaPipe's selfie models need.
//!
//! tract's own reader of TFLite lacks three of their operators. TFLite has an image's channels last
//! and ONNX has them first, so every constant of four axes is transposed, and so is the input.

use std::collections::HashMap;

use tract_onnx::{
    pb::{self, attribute_proto::AttributeType, tensor_proto::DataType},
    prelude::{IntoTensor, Tensor, TractResult, f16, tract_ndarray::ArrayD},
    tract_core::internal::{bail, ensure, format_err},
};
use tract_tflite::tflite::{
    self, ActivationFunctionType as Activation, BuiltinOperator as Builtin, Padding, TensorType,
};

const OPSET: i64 = 14;
/// The order in which a tensor of ONNX has the axes of TFLite's.
const CHANNELS_FIRST: [usize; 4] = [0, 3, 1, 2];
/// Likewise for the weights of a depthwise and a transposed convolution, whose inputs come first.
const INPUTS_FIRST: [usize; 4] = [3, 0, 1, 2];

pub(super) fn is_tflite(bytes: &[u8]) -> bool {
    bytes.get(4..8) == Some(b"TFL3")
}

pub(super) fn to_onnx(bytes: &[u8]) -> TractResult<pb::ModelProto> {
    let model = tflite::root_as_model(bytes).map_err(|_| format_err!("it is damaged"))?;
    let subgraph = present(model.subgraphs().and_then(|all| all.iter().next()))?;
    let mut writer = Writer {
        model,
        tensors: present(subgraph.tensors())?.iter().collect(),
        dequantized: HashMap::new(),
        graph: pb::GraphProto::default(),
    };
    for input in present(subgraph.inputs())? {
        let shape = writer.shape(input)?;
        ensure!(shape.len() == 4, "its input is no RGB image");
        writer.graph.input.push(floats(input, CHANNELS_FIRST.map(|axis| shape[axis])));
    }
    present(subgraph.operators())?.iter().try_for_each(|operator| writer.translate(operator))?;
    let output = |index: i32| pb::ValueInfoProto { name: index.to_string(), ..Default::default() };
    writer.graph.output = present(subgraph.outputs())?.iter().map(output).collect();
    Ok(pb::ModelProto {
        opset_import: vec![pb::OperatorSetIdProto { domain: String::new(), version: OPSET }],
        graph: Some(writer.graph),
        ..Default::default()
    })
}

fn present<T>(part: Option<T>) -> TractResult<T> {
    part.ok_or_else(|| format_err!("it is damaged"))
}

/// The declaration of the tensor with this `index`.
fn floats(index: i32, shape: [usize; 4]) -> pb::ValueInfoProto {
    use pb::{tensor_shape_proto as shapes, type_proto as types};
    let side = |side: usize| shapes::Dimension {
        value: Some(shapes::dimension::Value::DimValue(side as i64)),
        ..Default::default()
    };
    let shape = Some(pb::TensorShapeProto { dim: shape.map(side).into() });
    let tensor = types::Tensor { elem_type: DataType::Float as i32, shape };
    let kind =
        pb::TypeProto { value: Some(types::Value::TensorType(tensor)), ..Default::default() };
    pb::ValueInfoProto { name: index.to_string(), r#type: Some(kind), ..Default::default() }
}

fn attribute(name: &str, kind: AttributeType) -> pb::AttributeProto {
    pb::AttributeProto { name: name.into(), r#type: kind as i32, ..Default::default() }
}

fn numbers(name: &str, values: &[i32]) -> pb::AttributeProto {
    let ints = values.iter().map(|value| i64::from(*value)).collect();
    pb::AttributeProto { ints, ..attribute(name, AttributeType::Ints) }
}

fn text(name: &str, value: &str) -> pb::AttributeProto {
    pb::AttributeProto { s: value.into(), ..attribute(name, AttributeType::String) }
}

/// How a kernel moves over an image. Each pair is down and across.
fn window(padding: Padding, strides: [i32; 2]) -> TractResult<Vec<pb::AttributeProto>> {
    ensure!(strides.iter().all(|stride| *stride > 0), "it is damaged");
    let padding = if padding == Padding::SAME { "SAME_UPPER" } else { "VALID" };
    Ok(vec![text("auto_pad", padding), numbers("strides", &strides)])
}

/// An operator of ONNX: its name, its inputs and its attributes.
type Node = (&'static str, Vec<String>, Vec<pb::AttributeProto>);

/// Each tensor of the ONNX graph is named by its index in the TFLite one.
struct Writer<'a> {
    model: tflite::Model<'a>,
    tensors: Vec<tflite::Tensor<'a>>,
    /// For each tensor that is a constant made of 16-bit floats, that constant.
    dequantized: HashMap<i32, i32>,
    graph: pb::GraphProto,
}

impl<'a> Writer<'a> {
    fn tensor(&self, index: i32) -> TractResult<tflite::Tensor<'a>> {
        present(self.tensors.get(index as usize).copied())
    }

    fn shape(&self, index: i32) -> TractResult<Vec<usize>> {
        let sides = present(self.tensor(index)?.shape())?.iter();
        sides.map(|side| present(usize::try_from(side).ok())).collect()
    }

    /// They are empty unless it is a constant.
    fn bytes(&self, index: i32) -> TractResult<&'a [u8]> {
        let number = self.tensor(index)?.buffer() as usize;
        let buffer = present(self.model.buffers().and_then(|all| all.iter().nth(number)))?;
        Ok(buffer.data().map_or(&[], |data| data.bytes()))
    }

    fn integers(&self, index: i32) -> TractResult<Vec<i32>> {
        Ok(self.bytes(index)?.as_chunks().0.iter().copied().map(i32::from_le_bytes).collect())
    }

    fn add_constant(&mut self, mut constant: pb::TensorProto) -> String {
        constant.name = format!("constant {}", self.graph.initializer.len());
        self.graph.initializer.push(constant.clone());
        constant.name
    }

    /// The name of a tensor. A constant is added, with four axes in this `order` if there is one.
    fn operand(&mut self, index: i32, order: Option<[usize; 4]>) -> TractResult<String> {
        let stored = self.dequantized.get(&index).copied().unwrap_or(index);
        let (bytes, mut shape) = (self.bytes(stored)?, self.shape(stored).unwrap_or_default());
        let values = match self.tensor(stored)?.type_() {
            _ if bytes.is_empty() => return Ok(index.to_string()),
            TensorType::FLOAT32 => {
                bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
            }
            TensorType::FLOAT16 => {
                bytes.as_chunks().0.iter().map(|half| f16::from_le_bytes(*half).to_f32()).collect()
            }
            other => bail!("it is quantized, to {other:?}"),
        };
        if order.is_some() {
            shape.splice(..0, vec![1; 4_usize.saturating_sub(shape.len())]);
        }
        let mut values: Tensor = present(ArrayD::from_shape_vec(shape, values).ok())?.into_tensor();
        if let Some(order) = order {
            ensure!(values.rank() == 4, "a constant has over four axes");
            values = values.permute_axes(&order)?;
        }
        Ok(self.add_constant(pb::TensorProto {
            dims: values.shape().iter().map(|side| *side as i64).collect(),
            data_type: DataType::Float as i32,
            float_data: values.as_slice::<f32>()?.into(),
            ..Default::default()
        }))
    }

    /// An image, a kernel whose axes are to have this `order`, and a bias if there is one.
    fn convolved(&mut self, inputs: &[i32], order: [usize; 4]) -> TractResult<Vec<String>> {
        let inputs = inputs.iter().zip([Some(CHANNELS_FIRST), Some(order), None]);
        inputs
            .filter(|(index, _)| **index >= 0)
            .map(|(index, order)| self.operand(*index, order))
            .collect()
    }

    fn images(&mut self, inputs: &[i32]) -> TractResult<Vec<String>> {
        inputs.iter().map(|index| self.operand(*index, Some(CHANNELS_FIRST))).collect()
    }

    fn translate(&mut self, operator: tflite::Operator<'a>) -> TractResult<()> {
        let codes = present(self.model.operator_codes())?;
        let code = present(codes.iter().nth(operator.opcode_index() as usize))?;
        // Older files have only the field of one byte.
        let kind = Builtin(code.builtin_code().0.max(code.deprecated_builtin_code().into()));
        let inputs: Vec<_> = present(operator.inputs())?.iter().collect();
        let output = present(operator.outputs().and_then(|outputs| outputs.iter().next()))?;
        ensure!(!inputs.is_empty(), "it is damaged");
        if kind == Builtin::DEQUANTIZE {
            self.dequantized.insert(output, inputs[0]);
            return Ok(());
        }
        let (node, activation) = match (kind, code.custom_code()) {
            (Builtin::CUSTOM, Some("Convolution2DTransposeBias")) => {
                (self.transposed_convolution(operator, &inputs)?, Activation::NONE)
            }
            (Builtin::CUSTOM, name) => bail!("it has the operator {}", name.unwrap_or("CUSTOM")),
            _ => self.built_in(kind, operator, &inputs)?,
        };
        match activation {
            Activation::NONE => self.add(node, output.to_string()),
            Activation::RELU => {
                let sum = format!("{output} before its activation");
                self.add(node, sum.clone());
                self.add(("Relu", vec![sum], Vec::new()), output.to_string());
            }
            other => bail!("it has the activation {other:?}"),
        }
        Ok(())
    }

    fn add(&mut self, (op_type, input, attribute): Node, name: String) {
        let (op_type, output) = (op_type.into(), vec![name.clone()]);
        self.graph.node.push(pb::NodeProto {
            op_type,
            input,
            attribute,
            output,
            name,
            ..Default::default()
        });
    }

    fn built_in(
        &mut self,
        kind: Builtin,
        operator: tflite::Operator<'a>,
        inputs: &[i32],
    ) -> TractResult<(Node, Activation)> {
        let mut plain = |name, activation: Option<Activation>| {
            Ok(((name, self.images(inputs)?, Vec::new()), activation.unwrap_or(Activation::NONE)))
        };
        match kind {
            Builtin::RELU => plain("Relu", None),
            Builtin::HARD_SWISH => plain("HardSwish", None),
            Builtin::LOGISTIC => plain("Sigmoid", None),
            Builtin::ADD => {
                let options = operator.builtin_options_as_add_options();
                plain("Add", options.map(|options| options.fused_activation_function()))
            }
            Builtin::MUL => {
                let options = operator.builtin_options_as_mul_options();
                plain("Mul", options.map(|options| options.fused_activation_function()))
            }
            Builtin::CONV_2D => {
                let options = present(operator.builtin_options_as_conv_2_doptions())?;
                let mut attributes =
                    window(options.padding(), [options.stride_h(), options.stride_w()])?;
                attributes.push(numbers(
                    "dilations",
                    &[options.dilation_h_factor(), options.dilation_w_factor()],
                ));
                let node = ("Conv", self.convolved(inputs, CHANNELS_FIRST)?, attributes);
                Ok((node, options.fused_activation_function()))
            }
            Builtin::DEPTHWISE_CONV_2D => {
                let options = present(operator.builtin_options_as_depthwise_conv_2_doptions())?;
                let mut attributes =
                    window(options.padding(), [options.stride_h(), options.stride_w()])?;
                attributes.push(numbers(
                    "dilations",
                    &[options.dilation_h_factor(), options.dilation_w_factor()],
                ));
                let channels = *present(self.shape(inputs[0])?.last())? as i64;
                attributes.push(pb::AttributeProto {
                    i: channels,
                    ..attribute("group", AttributeType::Int)
                });
                let node = ("Conv", self.convolved(inputs, INPUTS_FIRST)?, attributes);
                Ok((node, options.fused_activation_function()))
            }
            Builtin::MEAN => {
                let options = present(operator.builtin_options_as_reducer_options())?;
                let axes = self.integers(*present(inputs.get(1))?)?;
                ensure!(options.keep_dims() && axes == [1, 2], "it has a MEAN of no whole image");
                let node = ("GlobalAveragePool", self.images(&inputs[..1])?, Vec::new());
                Ok((node, Activation::NONE))
            }
            Builtin::AVERAGE_POOL_2D => {
                let options = present(operator.builtin_options_as_pool_2_doptions())?;
                let mut attributes =
                    window(options.padding(), [options.stride_h(), options.stride_w()])?;
                attributes.push(numbers(
                    "kernel_shape",
                    &[options.filter_height(), options.filter_width()],
                ));
                let node = ("AveragePool", self.images(inputs)?, attributes);
                Ok((node, options.fused_activation_function()))
            }
            Builtin::RESIZE_BILINEAR => Ok((self.resize(operator, inputs)?, Activation::NONE)),
            other => bail!("it has the operator {other:?}, which is read only from ONNX"),
        }
    }

    fn resize(&mut self, operator: tflite::Operator<'a>, inputs: &[i32]) -> TractResult<Node> {
        let coordinates = match operator.builtin_options_as_resize_bilinear_options() {
            Some(options) if options.half_pixel_centers() => "half_pixel",
            Some(options) if options.align_corners() => "align_corners",
            _ => "asymmetric",
        };
        let channels = *present(self.shape(inputs[0])?.last())? as i32;
        let sides = [vec![1, channels], self.integers(*present(inputs.get(1))?)?].concat();
        let sizes = self.add_constant(pb::TensorProto {
            dims: vec![sides.len() as i64],
            data_type: DataType::Int64 as i32,
            int64_data: sides.into_iter().map(i64::from).collect(),
            ..Default::default()
        });
        let attributes =
            vec![text("mode", "linear"), text("coordinate_transformation_mode", coordinates)];
        Ok(("Resize", vec![inputs[0].to_string(), String::new(), String::new(), sizes], attributes))
    }

    /// MediaPipe's own operator. Its options are three words: the padding, and the strides across and down.
    fn transposed_convolution(
        &mut self,
        operator: tflite::Operator<'a>,
        inputs: &[i32],
    ) -> TractResult<Node> {
        let words = present(operator.custom_options())?.bytes().as_chunks().0;
        let [_, across, down] = present(words.first_chunk())?.map(i32::from_le_bytes);
        // With a kernel of that size, nothing is padded either way.
        let kernel = self.shape(*present(inputs.get(1))?)?;
        ensure!(
            kernel.get(1..3) == Some(&[down as usize, across as usize]),
            "its transposed convolution overlaps"
        );
        let attributes = vec![numbers("strides", &[down, across])];
        Ok(("ConvTranspose", self.convolved(inputs, INPUTS_FIRST)?, attributes))
    }
}
