//! `scope`: a waveform, a parade, a vectorscope or a histogram.
//!
//! Each counts pixels into cells, and draws the counts. That takes four passes, which share a storage
//! buffer: one clears it, one adds every pixel to its cell, one finds the highest count, and one draws.

use std::sync::{Arc, LazyLock};

use crate::{
    effect::{
        Bindings, BoundVideo, Code, Components, EFFECT_LIBRARY, ImageId, Lowering, Operation,
        PassInput, PassTarget, Piece, Precision, Resource, ResourceContent, RowOrder, ShaderPass,
        ShaderStage, UniformValue, Value, WorkGroups,
        builtin::{geometry::framing, layer, native::Native},
        graph::PassSource,
    },
    error::{Result, bail},
    video::{Sampling, Size},
};

const CELLS: &str = include_str!("../../../../shaders/scopes/cells.glsl");
const COUNTING: &str = include_str!("../../../../shaders/scopes/count.glsl");
const LETTERS: &str = include_str!("../../../../shaders/scopes/letters.glsl");
const DRAWING: &str = include_str!("../../../../shaders/scopes/draw.glsl");

/// The cells are rows of 256, and there are this many rows at most.
const MOST_COLUMNS: u32 = 768;
/// The invocations of a work group, across and down.
const GROUP: u32 = 16;
/// How many pixels of a column each invocation counts.
const RUN: u32 = 16;
const LEAST_SIDE: u32 = 32;

static COUNTS: LazyLock<Arc<ResourceContent>> = LazyLock::new(|| {
    let count = 256 * MOST_COLUMNS as usize;
    ResourceContent::Block {
        members: format!("uint counts[{count}];"),
        bytes: vec![0; 4 * count],
        is_writable: true,
    }
    .into()
});

pub(crate) const EFFECT: Native = Native {
    name: "scope",
    header: "//! Draws a scope of the frame, as an inset or in its place. It needs OpenGL 4.3.
             //! @choice kind      waveform waveform|parade|vectorscope|histogram  Luma by column; red, green and blue by column; chroma; or how often each level occurs.
             //! @bool   alone     false            Whether it takes the frame's place.
             //! @size   size      auto             As by `scale`. By default it is the frame's size if it is alone, and else 40% of that.
             //! @param  gain      1 0.01..100      Makes the trace brighter, or a histogram's bars higher.
             //! @int    peak      auto 1..2147483647  The count that fills a histogram's height; by default the highest between black and white.
             //! @bool   graticule true             Whether it has its scale.
             //! @choice anchor    bottom-right top-left|top-right|bottom-left|bottom-right|center|top|bottom|left|right  The point that an inset shares with the frame.
             //! @int    x         0 -16384..16384  How far it is from the anchor, inwards or to the right.
             //! @int    y         0 -16384..16384  Likewise, inwards or down.
             //! @param  opacity   1 0..1           Scales an inset's alpha.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (frame, is_alone) = (effect.stream.size, *effect.value("alone") == Value::Bool(true));
    let size = size(effect, is_alone)?;
    let passes = Passes::new(effect, size);
    let data = |size| PassTarget {
        components: Components::Data(1),
        precision: Precision::Float32,
        ..PassTarget::rgba(size)
    };
    let groups = Some(WorkGroups { pixels: [1, 1], invocations: [GROUP; 2] });

    let clear = passes.pass(
        "clear",
        COUNTING,
        "void main() { clear(); }",
        data(Size::new(MOST_COLUMNS, 1)),
    );
    add(effect, ShaderPass { compute: groups, ..clear }, &[]);
    let count = passes.pass(
        "count",
        COUNTING,
        "void main() { count(); }",
        data(frame.over([GROUP, GROUP * RUN])),
    );
    add(effect, ShaderPass { compute: groups, ..count }, &[("video", effect.image)]);
    let highest = passes.pass(
        "peak",
        DRAWING,
        "void tlShade() { tlTarget = vec4(highest()); }",
        data(Size::new(1, 1)),
    );
    let highest = add(effect, highest, &[]);
    let target = PassTarget { components: Components::Rgb, ..PassTarget::rgba(size) };
    let draw =
        passes.pass("draw", DRAWING, "void tlShade() { tlTarget = vec4(drawn(), 1.0); }", target);
    let picture = add(effect, draw, &[("most", highest)]);

    if is_alone {
        let stream = &mut effect.stream;
        (stream.size, stream.pixel_aspect, stream.is_keyed, effect.image) =
            (size, None, false, picture);
        stream.make_progressive();
        return Ok(());
    }
    let mut bindings = Bindings::default();
    bindings.videos.push(BoundVideo {
        name: "picture".into(),
        node: picture.0,
        sampling: Sampling::default(),
        is_exact: false,
    });
    bindings.constants.push(("blend".into(), UniformValue::Int(0)));
    layer::lay(effect, bindings, size, 0, None);
    Ok(())
}

fn size(effect: &Lowering<'_>, is_alone: bool) -> Result<Size> {
    let frame = effect.stream.size;
    let [width, height] = frame.sides().map(|side| (side / 5 * 2).max(LEAST_SIDE));
    let size = match effect.value("size") {
        Value::Auto if is_alone => {
            Size::new(frame.width.max(LEAST_SIDE), frame.height.max(LEAST_SIDE))
        }
        Value::Auto if effect.text("kind") == "vectorscope" => {
            Size::new(width.min(height), width.min(height))
        }
        Value::Auto => Size::new(width, height),
        _ => framing::size(effect, &effect.stream, |_| true)?,
    };
    if size.width.min(size.height) < LEAST_SIDE {
        bail!(Usage, "{size} is too small for a scope, which needs {LEAST_SIDE} pixels a side");
    }
    Ok(size)
}

/// Adds `pass`, which reads `inputs` by their names, with the values that they have outside 0 to 1.
fn add(effect: &mut Lowering<'_>, mut pass: ShaderPass, inputs: &[(&str, ImageId)]) -> ImageId {
    let input = |(name, image): &(&str, ImageId)| PassInput {
        precision: Precision::Float32,
        ..PassInput::new(name, PassSource::Node(image.0))
    };
    pass.inputs = inputs.iter().map(input).collect();
    let images: Vec<_> = inputs.iter().map(|(_, image)| *image).collect();
    effect.add(Operation::Shader(pass.into(), RowOrder::TopDown), &images)
}

/// What the passes of one scope have in common.
struct Passes {
    bindings: Bindings,
    /// The constants of `cells.glsl`.
    prelude: String,
}

impl Passes {
    fn new(effect: &Lowering<'_>, size: Size) -> Self {
        let (mut bindings, stream) = (effect.bindings(&[]), effect.stream);
        bindings.uniforms.retain(|(name, _)| ["gain", "peak", "graticule"].contains(&&**name));
        let counts =
            Resource { content: COUNTS.clone(), owner: effect.graph.nodes.len(), is_scratch: true };
        bindings.resources.push(("block".into(), counts));
        let (kind, [r, g, b]) = (effect.text("kind"), stream.color.matrix.luma());
        // No more than the plot is wide, so that none is skipped. A sixth is left for the scale.
        let sections = if kind == "parade" { 3 } else { 1 };
        let columns =
            (size.width * 5 / 6 / sections).min(MOST_COLUMNS / sections).min(stream.size.width);
        let prelude = format!(
            "const int KIND = {}, COLUMNS = {columns}, RUN = {RUN};\nconst ivec2 FRAME_SIZE = ivec2({}, {});\nconst vec3 LUMA = vec3({r:?}, {g:?}, {b:?});\n",
            ["waveform", "parade", "vectorscope", "histogram"]
                .iter()
                .position(|known| *known == kind)
                .unwrap_or(0),
            stream.size.width,
            stream.size.height,
        );
        let (transfer, primaries) = (stream.transfer_code(), stream.color.primaries.0);
        let shown = match stream.color.transfer.is_hdr() {
            true => format!("tlFromSdr({transfer}, {primaries}, rgb)"),
            false => "rgb".into(),
        };
        Self {
            bindings,
            prelude: format!("{prelude}vec3 shown(vec3 rgb) {{\n    return {shown};\n}}\n"),
        }
    }

    /// A pass whose `main` calls a function of `source`.
    fn pass(&self, name: &str, source: &str, main: &str, target: PassTarget) -> ShaderPass {
        let library = [EFFECT_LIBRARY, &self.prelude, CELLS, LETTERS, source].concat();
        // Code that is modern gives its shader the driver's own version, which storage buffers need.
        let modern = Code::modern(Piece::whole("scope", ""), |text| text);
        let stage = ShaderStage::new(&library, Some(modern), main);
        ShaderPass { name: name.into(), ..ShaderPass::new(stage, self.bindings.clone(), target) }
    }
}
