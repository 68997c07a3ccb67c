//! Writes small ONNX models, whose masks are known.

/// A field of a protocol buffer that holds a number.
fn number(field: u8, value: u64) -> Vec<u8> {
    let more = |shift: &u32| *shift == 0 || value >> shift != 0;
    let mut bytes: Vec<_> =
        (0..64).step_by(7).take_while(more).map(|shift| (value >> shift) as u8 | 0x80).collect();
    *bytes.last_mut().unwrap() &= 0x7f;
    [if field < 16 { vec![field << 3] } else { vec![field << 3 | 0x80, 1] }, bytes].concat()
}

/// One that holds text, bytes or a message.
fn bytes(field: u8, content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut head = number(field, content.as_ref().len() as u64);
    head[0] |= 2;
    [&head, content.as_ref()].concat()
}

fn constant(name: &str, shape: &[u64], values: &[f32]) -> Vec<u8> {
    let values: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let sides = shape.iter().flat_map(|side| number(1, *side)).collect();
    bytes(5, [sides, number(2, 1), bytes(8, name), bytes(9, values)].concat())
}

fn node(operator: &str, inputs: &[&str], output: &str, attributes: &[Vec<u8>]) -> Vec<u8> {
    let inputs = inputs.iter().flat_map(|name| bytes(1, name)).collect();
    bytes(1, [inputs, bytes(2, output), bytes(4, operator), attributes.concat()].concat())
}

fn text(name: &str, value: &str) -> Vec<u8> {
    bytes(5, [bytes(1, name), bytes(4, value), number(20, 3)].concat())
}

/// The declaration of an input or an output. A side that is no number is a name.
fn tensor(field: u8, name: &str, shape: [&str; 4]) -> Vec<u8> {
    let side = |side: &str| bytes(1, side.parse().map_or(bytes(2, side), |side| number(1, side)));
    let kind = [number(1, 1), bytes(2, shape.map(side).concat())].concat();
    bytes(field, [bytes(1, name), bytes(2, bytes(1, kind))].concat())
}

/// A model whose `masks` are each the `last` operator of `weights` times the colour, plus `bias`. It
/// works at half the size and enlarges that, as PyTorch exports it. Its input has this `shape`.
pub fn model(
    shape: [&str; 4],
    ([r, g, b], bias): ([f32; 3], f32),
    last: &str,
    masks: usize,
) -> Vec<u8> {
    let linear =
        [text("mode", "linear"), text("coordinate_transformation_mode", "pytorch_half_pixel")];
    let order = if shape[3] == "3" { [0, 3, 1, 2] } else { [0, 1, 2, 3] };
    let order = [bytes(1, "perm"), order.map(|axis| number(8, axis)).concat(), number(20, 7)];
    let graph = [
        node("Transpose", &["image"], "planes", &[bytes(5, order.concat())]),
        node("Resize", &["planes", "none", "half"], "small", &linear),
        node("Conv", &["small", "weights", "bias"], "sum", &[]),
        node("Resize", &["sum", "none", "twice"], "large", &linear),
        node(last, &["large"], "mask", &[]),
        constant("none", &[0], &[]),
        constant("half", &[4], &[1.0, 1.0, 0.5, 0.5]),
        constant("twice", &[4], &[1.0, 1.0, 2.0, 2.0]),
        constant("weights", &[masks as u64, 3, 1, 1], &[r, g, b].repeat(masks)),
        constant("bias", &[masks as u64], &vec![bias; masks]),
        tensor(11, "image", shape),
        tensor(12, "mask", ["batch", "masks", "rows", "columns"]),
    ];
    [number(1, 6), bytes(7, graph.concat()), bytes(8, number(2, 11))].concat()
}

/// It takes whatever is red for a person, and sees 64x36 pixels.
pub fn finds_red() -> Vec<u8> {
    model(["1", "3", "36", "64"], ([10.0, 0.0, -10.0], 0.0), "Sigmoid", 1)
}
