//! The order of the stages, and the shortest way from the last hook to the result.
//!
//! Every stage is built, since a hook may read it. But the result is taken from the last one that a
//! hook has changed, and the planner drops the rest. After a luma upscaler, that leaves the planes
//! apart: chroma is scaled once, straight to the output, and no colour is ever computed.

use super::{Fate, Member, Pipeline, Rectangle, Scaler, Stage, Texture};
use crate::{
    effect::{Code, Components, Filter, Graph, ImageId, Merge, Operation, Pointwise, Split},
    error::{Result, excerpt},
    video::{Affine, Model, PixelFormat, Size, Subsampling, VideoInfo},
};

const OPAQUE: &str = include_str!("../../../../../shaders/functions/opaque.glsl");

/// Adds the nodes of `members` and of their main scaler, if there is one. It gives the result.
pub(crate) fn lower(
    members: &[Member<'_>],
    scaler: Option<Scaler>,
    graph: &mut Graph,
    video: ImageId,
    warnings: &mut Vec<String>,
) -> Result<ImageId> {
    let (input, first) = (graph[video].stream, graph.nodes.len());
    let main = scaler.unwrap_or(Scaler { stream: input, filter: Filter::Lanczos, aligns: false });
    let mut pipeline = Pipeline::new(members, graph, input, main);
    let result = pipeline.all_stages(video)?;
    let mut warn = |text: String| {
        if !warnings.contains(&text) {
            warnings.push(text);
        }
    };
    if let offset @ [across, down] = pipeline.left_offset
        && offset != [0.0; 2]
    {
        warn(format!(
            "the shaders leave the picture {across}/{down} pixels off, as in mpv; align=true on the scale after them moves it back"
        ));
    }
    for (index, member) in members.iter().enumerate() {
        let skipped = pipeline.why_skipped(index, scaler.is_some());
        for text in member.file.warnings.iter().chain(&skipped) {
            warn(format!("{} {text}", member.file.name));
        }
    }
    narrow_planes(graph, first);
    if result.0 >= first {
        graph.nodes[result.0].stream = main.stream;
    }
    Ok(result)
}

/// The planes of a video that is not RGB.
#[derive(Clone, Copy, PartialEq)]
struct Planes {
    luma: Texture,
    chroma: Option<Texture>,
    alpha: Option<Texture>,
    format: PixelFormat,
    subsampling: Subsampling,
}

/// From where the main scaler's result can be had with the least work.
enum Source {
    Planes(Planes),
    Colors(Texture),
}

impl Pipeline<'_> {
    fn all_stages(&mut self, video: ImageId) -> Result<ImageId> {
        let (size, components) = (self.input.size, if self.has_alpha() { 4 } else { 3 });
        let whole = Texture { image: video, size, picture: Rectangle::of(size), components };
        let (mut source, native) = if self.input.format.model() == Model::Rgb {
            let rgb = self.run(Stage::Rgb, whole)?;
            (Source::Colors(rgb), rgb)
        } else {
            let split = self.split(video);
            let planes = self.plane_stages(split)?;
            let (size, place) = self.merged_frame(&planes.luma);
            let image =
                self.merge(Planes { subsampling: [1, 1], ..planes }, size, place, Filter::Lanczos);
            let source =
                if planes == split { Source::Colors(whole) } else { Source::Planes(planes) };
            (source, Texture { image, size, picture: place, components })
        };
        (self.reference, self.source) = (native.picture, native.picture);
        let main = self.native_stage(native)?;
        let main = self.run(Stage::Main, main)?;
        // libplacebo follows only the planes' hooks, and mpv's own renderer these too. A shader that
        // reads `PREKERNEL` by `input_size` needs them.
        self.source = main.picture;
        if main != native {
            source = Source::Colors(main);
        }
        let (size, filter) = (self.scaler.stream.size, self.scaler.filter);
        let colors = match self.scaler_stages(main)?.map_or(source, Source::Colors) {
            Source::Planes(planes) => {
                let place = self.scaled_place(&planes.luma);
                return Ok(self.merge(planes, size, place, filter));
            }
            Source::Colors(colors) => colors,
        };
        let (mut image, place) = (colors.image, self.scaled_place(&colors));
        if !colors.lies_like(size, place) {
            image = self.add(Operation::Resample(colors.resampling(size, place, filter)), [image]);
        }
        let may_have_alpha = matches!(&self.graph[colors.image].operation, Operation::Shader(pass, _) if pass.target.components != Components::Rgb);
        if may_have_alpha && colors.image != video && !self.has_alpha() {
            image = self
                .add(Operation::Pointwise(Pointwise::new(Code::new("opaque", OPAQUE))), [image]);
        }
        Ok(image)
    }

    /// Where the main scaler puts the picture of `texture`.
    fn scaled_place(&mut self, texture: &Texture) -> Rectangle {
        let whole = Rectangle::of(self.scaler.stream.size);
        let has_size =
            (0..2).all(|axis| (texture.picture.sides[axis] - whole.sides[axis]).abs() < 1e-3);
        let corner = texture.picture.corner.map(|offset| ((offset * 1e3).round() / 1e3).fract());
        if self.scaler.aligns || !has_size || corner == [0.0; 2] {
            return whole;
        }
        self.left_offset = corner;
        Rectangle { corner, ..whole }
    }

    fn has_alpha(&self) -> bool {
        self.input.format.has_alpha() || self.input.is_keyed
    }

    fn split(&mut self, video: ImageId) -> Planes {
        let (VideoInfo { size, format, color, .. }, is_grey) =
            (self.input, self.graph.is_grey(video));
        let format =
            if format.model() == Model::Gray && !is_grey { PixelFormat::Yuv444p16 } else { format };
        let (subsampling, has_alpha) = (self.graph.subsampling(video), self.has_alpha());
        let mut plane = |components: std::ops::Range<usize>, plane_subsampling: Subsampling| {
            let sited = |axis: usize| {
                if plane_subsampling[axis] == 1 {
                    0.0
                } else {
                    (0.5 - color.siting.offset()[axis]) / 2.0
                }
            };
            let sides = [0, 1]
                .map(|axis| f64::from(size.sides()[axis]) / f64::from(plane_subsampling[axis]));
            let (size, count) = (size.over(plane_subsampling), components.len() as u32);
            let image = self
                .add(Operation::Split(Split { components, format, subsampling, size }), [video]);
            Texture {
                image,
                size,
                picture: Rectangle { corner: [0, 1].map(sited), sides },
                components: count,
            }
        };
        Planes {
            luma: plane(0..1, [1, 1]),
            chroma: (!is_grey).then(|| plane(1..3, subsampling)),
            alpha: has_alpha.then(|| plane(3..4, [1, 1])),
            format,
            subsampling,
        }
    }

    fn plane_stages(&mut self, planes: Planes) -> Result<Planes> {
        // A hook on one plane may bind another that has not had its turn.
        for (stage, plane) in [(Stage::Chroma, planes.chroma), (Stage::Alpha, planes.alpha)] {
            self.textures.extend(plane.map(|plane| (stage.name().into(), plane)));
        }
        let luma = self.run(Stage::Luma, planes.luma)?;
        let chroma = planes.chroma.map(|plane| self.run(Stage::Chroma, plane)).transpose()?;
        let alpha = planes.alpha.map(|plane| self.run(Stage::Alpha, plane)).transpose()?;

        let (size, place) = self.merged_frame(&luma);
        let mut scaled = |stage, plane: Texture| {
            let scaled = self.resample(plane, size, place, Filter::Lanczos);
            self.run(stage, scaled).map(|hooked| if hooked == scaled { plane } else { hooked })
        };
        let chroma = chroma.map(|plane| scaled(Stage::ChromaScaled, plane)).transpose()?;
        let alpha = alpha.map(|plane| scaled(Stage::AlphaScaled, plane)).transpose()?;
        Ok(Planes { luma, chroma, alpha, ..planes })
    }

    /// The size at which planes are merged, and where the picture then is. Luma is not filtered for
    /// the fraction of a pixel by which it is off: that is left for the main scaler.
    fn merged_frame(&self, luma: &Texture) -> (Size, Rectangle) {
        let Rectangle { corner, sides } = luma.picture;
        let [width, height] = sides.map(|side| side.round().max(1.0) as u32);
        (Size::new(width, height), Rectangle { corner: corner.map(f64::fract), sides })
    }

    fn merge(
        &mut self,
        Planes { luma, chroma, alpha, format, subsampling }: Planes,
        size: Size,
        place: Rectangle,
        filter: Filter,
    ) -> ImageId {
        let alpha =
            alpha.map(|alpha| self.resample(alpha, luma.size, luma.picture, Filter::Lanczos));
        let step = |plane: Texture| plane.resampling(size, place, filter);
        let merge = Merge { luma: step(luma), chroma: chroma.map(step), format, subsampling };
        self.add(
            Operation::Merge(merge),
            [Some(luma), chroma, alpha].into_iter().flatten().map(|plane| plane.image),
        )
    }

    /// `NATIVE` has the video's own components, where `colors` and the result have R'G'B'.
    fn native_stage(&mut self, colors: Texture) -> Result<Texture> {
        let VideoInfo { format, color, .. } = self.input;
        if format.model() == Model::Rgb {
            return self.run(Stage::Native, colors);
        }
        let format = if format.model() == Model::Gray { PixelFormat::Yuv444p } else { format };
        let peak = f64::from(format.peak());
        let native =
            self.transform(color.encoding(format).map(|row| row.map(|value| value / peak)), colors);
        let hooked = self.run(Stage::Native, native)?;
        let decoding: Affine =
            color.decoding(format).map(|[y, u, v, zero]| [y * peak, u * peak, v * peak, zero]);
        Ok(if hooked == native { colors } else { self.transform(decoding, hooked) })
    }

    /// The stages after `MAIN`, and their result if a hook has changed it. Light is made linear only
    /// for a hook that asks for it.
    fn scaler_stages(&mut self, mut texture: Texture) -> Result<Option<Texture>> {
        let is_sigmoid = self.wants(Stage::Sigmoid) && !self.input.color.transfer.is_hdr();
        let is_linear = is_sigmoid || self.wants(Stage::Linear);
        let (size, mut changed) = (self.scaler.stream.size, None);
        // Each with the conversion before it, and whether the stage is there at all.
        for (stage, conversion, is_there) in [
            (Stage::Linear, is_linear.then_some("tlLinearize"), is_linear),
            (Stage::Sigmoid, is_sigmoid.then_some("tlSigmoidize"), is_sigmoid),
            (Stage::PreKernel, None, true),
            (Stage::PostKernel, None, true),
            (Stage::Scaled, is_sigmoid.then_some("tlUnsigmoidize"), true),
            (Stage::PreOutput, is_linear.then_some("tlDelinearize"), true),
            (Stage::Output, None, true),
        ] {
            if let Some(function) = conversion {
                texture = self.apply(function, texture);
            }
            if stage == Stage::PostKernel {
                self.source = texture.picture;
                let place = self.scaled_place(&texture);
                let scaled = self.resample(texture, size, place, self.scaler.filter);
                texture = Texture { picture: Rectangle::of(size), ..scaled };
            }
            let hooked = if is_there { self.run(stage, texture)? } else { texture };
            if std::mem::replace(&mut texture, hooked) != hooked {
                changed = Some(hooked);
            }
        }
        Ok(changed.map(|last| if is_linear { texture } else { last }))
    }

    /// For a member that has no part in the result.
    fn why_skipped(&self, member: usize, has_scaler: bool) -> Option<String> {
        let (file, from, to) =
            (self.members[member].file, self.input.size, self.scaler.stream.size);
        let conditions = || file.passes.iter().filter_map(|pass| pass.condition.as_ref());
        let why = match &self.fates[member] {
            Fate::Run => return None,
            Fate::Saved => "no pass reads what it saves".into(),
            Fate::Unwanted
                if !conditions().any(|condition| condition.measures("OUTPUT"))
                    || has_scaler
                        && conditions().all(|condition| condition.variables().next().is_some()) =>
            {
                "its WHEN does not hold for these parameters and sizes".into()
            }
            Fate::Unwanted if has_scaler => format!("its WHEN does not hold from {from} to {to}"),
            Fate::Unwanted => format!(
                "its WHEN does not hold while the size stays {from}; add a scale right after it, such as scale:2x"
            ),
            Fate::Lacking(name) => {
                format!("it needs the texture {}, which is not there", excerpt(name))
            }
            Fate::Unreached if file.passes.is_empty() => {
                "it has no pass, and none that runs beside it binds its textures or buffers".into()
            }
            Fate::Unreached => {
                let hooked = |name: &&(&str, Stage)| {
                    name.0 == name.1.name()
                        && file.passes.iter().any(|pass| pass.stages.contains(&name.1))
                };
                let names: Vec<_> = Stage::NAMES.iter().filter(hooked).map(|row| row.0).collect();
                format!(
                    "it hooks {}, which this {} video does not reach",
                    names.join(" and "),
                    self.input.format
                )
            }
        };
        Some(format!("is skipped: {why}"))
    }
}

/// Stores a plane that only merges read in as few channels as it has. `first` is the pipeline's
/// first node.
fn narrow_planes(graph: &mut Graph, first: usize) {
    let mut channels = vec![0; graph.nodes.len()];
    for node in &graph.nodes[first..] {
        for (index, edge) in node.inputs.iter().enumerate() {
            let read = match &node.operation {
                Operation::Merge(merge) => 1 + u32::from(index == 1 && merge.chroma.is_some()),
                _ => 4,
            };
            channels[edge.image.0] = read.max(channels[edge.image.0]);
        }
    }
    for (node, channels) in graph.nodes.iter_mut().zip(channels).skip(first) {
        if let (Operation::Shader(pass, _), 1 | 2) = (&mut node.operation, channels) {
            pass.target.components = Components::Data(channels);
        }
    }
}
