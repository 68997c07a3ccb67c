//! The state of one pipeline while it is lowered.

use std::collections::{HashMap, HashSet};

use super::{Block, HookFile, HookParameter, HookPass, ParameterUse, Rectangle, Stage, Texture};
use crate::{
    effect::{
        Components, Edge, EffectName, Filter, Graph, ImageId, Operation, PassInput, PassTarget,
        Precision, RowOrder, Settings, ShaderPass, Value, graph::PassSource,
    },
    error::{Result, bail},
    video::{Size, VideoInfo},
};

/// A file of a pipeline, with the settings of the effect that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    pub file: &'a HookFile,
    pub settings: &'a Settings,
}

impl Member<'_> {
    /// The names of its textures and buffers that passes can write.
    fn lasting_blocks(&self) -> impl Iterator<Item = &String> {
        let lasts =
            |block: &Block| matches!(block, Block::Resource(content) if content.is_writable());
        self.file.blocks.iter().filter(move |(_, block)| lasts(block)).map(|(name, _)| name)
    }

    /// The value that the user has given `parameter`, if any.
    pub(super) fn given(&self, parameter: &HookParameter) -> Option<f64> {
        let Settings { header, values, are_given, .. } = self.settings;
        let index = header.index_of(&parameter.key).ok().filter(|index| are_given[*index])?;
        match &values[index] {
            Value::Number(number) => Some(f64::from(*number)),
            other => header.parameters[index].number_of(other).map(f64::from),
        }
    }

    /// Fails for keyframes on a parameter that `pass` needs before the first frame.
    pub(super) fn check_keyframes(&self, pass: &HookPass) -> Result<()> {
        for HookParameter { name, key, usage, .. } in &self.file.parameters {
            let is_settled = !matches!(usage, ParameterUse::Uniform)
                || pass.expressions().any(|expression| expression.mentions(name));
            if is_settled && self.settings.keyframes(key).is_some() {
                bail!(
                    Usage,
                    "{key} is a DEFINE or a CONSTANT, or is in a WHEN or a size, and so takes no keyframes"
                );
            }
        }
        Ok(())
    }
}

/// The main scaler.
#[derive(Clone, Copy)]
pub(crate) struct Scaler {
    /// What it gives.
    pub stream: VideoInfo,
    pub filter: Filter,
    /// Whether it runs for nothing but a fraction of a pixel. That of mpv does not.
    pub aligns: bool,
}

/// How far the passes of a file have come.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    /// None of its stages was reached.
    Unreached,
    /// It has saved textures, which no other file has read.
    Saved,
    /// A pass wanted the texture with this name, and there was none.
    Lacking(String),
    /// `WHEN` did not hold.
    Unwanted,
    Run,
}

pub(crate) struct Pipeline<'a> {
    pub members: &'a [Member<'a>],
    /// This and the next two have an entry for each member.
    pub names: Vec<EffectName>,
    pub fates: Vec<Fate>,
    /// Whether it has or binds a block that lasts from frame to frame.
    pub have_state: Vec<bool>,
    pub graph: &'a mut Graph,
    /// The stream that it is given.
    pub input: VideoInfo,
    pub scaler: Scaler,
    /// How far the picture is left off its place in the result, in pixels.
    pub left_offset: [f64; 2],
    /// The textures that passes may bind.
    pub textures: HashMap<String, Texture>,
    /// For each of those that a pass has saved, the member that it is of.
    pub savers: HashMap<String, usize>,
    /// Where `OFFSET ALIGN` puts the picture.
    pub reference: Rectangle,
    /// The picture as it has been prescaled so far: `input_size`, `tex_offset` and `NATIVE_CROPPED`.
    pub source: Rectangle,
    /// The member whose pass was the last to be added. It is credited with the work between passes.
    pub latest: usize,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        members: &'a [Member<'a>],
        graph: &'a mut Graph,
        input: VideoInfo,
        scaler: Scaler,
    ) -> Self {
        let name = |(index, member): (usize, &Member<'_>)| {
            let first = graph.new_name(&member.file.name);
            EffectName { id: first.id + index, ..first }
        };
        let lasting: HashSet<_> = members.iter().flat_map(Member::lasting_blocks).collect();
        let has_state = |member: &Member<'_>| {
            let mut binds = member.file.passes.iter().flat_map(|pass| &pass.binds);
            member.lasting_blocks().next().is_some() || binds.any(|name| lasting.contains(name))
        };
        Self {
            have_state: members.iter().map(has_state).collect(),
            names: members.iter().enumerate().map(name).collect(),
            fates: vec![Fate::Unreached; members.len()],
            members,
            graph,
            input,
            scaler,
            left_offset: [0.0; 2],
            textures: HashMap::new(),
            savers: HashMap::new(),
            reference: Rectangle::of(input.size),
            source: Rectangle::of(input.size),
            latest: 0,
        }
    }

    /// Whether any pass hooks `stage`, or binds or measures its texture.
    pub fn wants(&self, stage: Stage) -> bool {
        let mut passes = self.members.iter().flat_map(|member| &member.file.passes);
        passes.any(|pass| {
            pass.stages.contains(&stage)
                || pass.binds.iter().any(|name| name == stage.name())
                || pass.expressions().any(|expression| expression.measures(stage.name()))
        })
    }

    /// What a texture is saved under: `MAIN` has two names.
    pub fn key(name: &str) -> &str {
        Stage::named(name).map_or(name, |stage| stage.name())
    }

    pub fn add(
        &mut self,
        operation: Operation,
        inputs: impl IntoIterator<Item = ImageId>,
    ) -> ImageId {
        let inputs = inputs.into_iter().map(Edge::from).collect();
        self.graph.add(operation, inputs, &self.input, &self.names[self.latest])
    }

    /// Adds a pass that has no inputs yet. It gets `textures` as `image0`, `image1` and so on.
    pub fn add_pass(&mut self, mut pass: ShaderPass, textures: &[Texture]) -> ImageId {
        let input = |(index, texture): (usize, &Texture)| {
            let input = PassInput::new(&format!("image{index}"), PassSource::Node(texture.image.0));
            let input = match &self.graph[texture.image].operation {
                // These hold each sample of up to 16 bits exactly, which a small float would not.
                Operation::Split(split) => {
                    PassInput { channels: split.components.len() as u32, ..input }
                }
                _ => PassInput { precision: Precision::Float16, ..input },
            };
            pass.mentions(&input.sampler).then_some((input, texture.image))
        };
        let (inputs, images): (_, Vec<_>) = textures.iter().enumerate().filter_map(input).unzip();
        pass.inputs = inputs;
        self.add(Operation::Shader(pass.into(), RowOrder::TopDown), images)
    }

    /// The target of any pass. Shaders count on four channels, whatever `COMPONENTS` says.
    pub fn target(size: Size, components: Components) -> PassTarget {
        PassTarget { components, precision: Precision::Float16, ..PassTarget::rgba(size) }
    }
}
