//! Running the passes that hook a stage.

use super::{
    Block, Fate, HookParameter, HookPass, Member, Offset, Pipeline, Rectangle, Rpn, Stage, Texture,
    glsl::Prelude,
};
use crate::{
    effect::{BoundPicture, Components, Resource, ShaderPass},
    error::{Result, bail, error, excerpt},
    video::{Size, VideoInfo},
};

/// The parameter that mpv sets to each frame's time.
const TIME: &str = "PTS";

/// What a name in `BIND` means.
enum Bound<'a> {
    Texture(Texture),
    /// With the index of the member that has it.
    Block(&'a Block, usize),
}

impl<'a> Pipeline<'a> {
    /// Runs the passes that hook `stage`, which starts as `texture`, and gives what it ends as.
    pub(super) fn run(&mut self, stage: Stage, texture: Texture) -> Result<Texture> {
        self.textures.insert(stage.name().into(), texture);
        for (index, member) in self.members.iter().enumerate() {
            for pass in member.file.passes.iter().filter(|pass| pass.stages.contains(&stage)) {
                let fate = self.try_pass(index, pass, stage);
                let fate = fate.map_err(
                    |cause| error!(Effect, cause => "{}:{}: {cause}", member.file.name, pass.line),
                )?;
                self.fates[index] = fate.max(self.fates[index].clone());
            }
        }
        Ok(self.textures[stage.name()])
    }

    /// As in mpv, a pass is skipped if a texture is missing. The pass that saves it was skipped.
    fn try_pass(&mut self, member: usize, pass: &HookPass, stage: Stage) -> Result<Fate> {
        self.members[member].check_keyframes(pass)?;
        match pass.condition.as_ref().map(|condition| self.evaluate(condition, member, stage)) {
            Some(Err(name)) => return Ok(Fate::Lacking(name)),
            Some(Ok(value)) if value == 0.0 || !value.is_finite() => return Ok(Fate::Unwanted),
            _ => {}
        }
        let bound = pass.binds.iter().map(|name| self.find(name, member, stage).ok_or(name));
        let bound = match bound.collect::<Result<Vec<_>, _>>() {
            Ok(bound) => bound,
            Err(name) => return Ok(Fate::Lacking(name.clone())),
        };
        let (hooked, size) = (self.textures[stage.name()], self.size_of(pass, member, stage)?);
        let key =
            pass.save.as_deref().filter(|name| *name != "HOOKED").map_or(stage.name(), Self::key);
        let (replaces, components) =
            (key == stage.name(), pass.components.unwrap_or(hooked.components));
        if replaces && stage.is_after_scaler() && size != hooked.size {
            bail!(
                Effect,
                "{} comes after the scaler and stays {}, but the pass makes it {size}",
                stage.name(),
                hooked.size
            );
        }

        for bound in &bound {
            if let Bound::Block(_, owner) = *bound
                && owner != member
            {
                self.fates[owner] = Fate::Run;
            }
        }
        let (picture, shift) = self.placement(pass.offset, &hooked, size);
        let (prelude, textures) = self.prelude(member, pass, stage, size, bound, shift);
        let is_opaque = replaces && components == 3 && pass.compute.is_none();
        let (fragment, bindings) = prelude.finish(pass, is_opaque);
        let target = Self::target(size, if is_opaque { Components::Rgb } else { Components::Rgba });
        let (name, compute) = (pass.description.clone(), pass.compute);
        let drawn = ShaderPass { name, compute, ..ShaderPass::new(fragment, bindings, target) };
        let has_effect = replaces || drawn.has_side_effects();
        self.latest = member;
        let image = self.add_pass(drawn, &textures);
        self.textures.insert(key.into(), Texture { image, size, picture, components });
        let savers = pass.binds.iter().filter_map(|name| self.savers.get(name));
        savers.filter(|saver| **saver != member).for_each(|saver| self.fates[*saver] = Fate::Run);
        self.savers.insert(key.into(), member);
        Ok(if has_effect { Fate::Run } else { Fate::Saved })
    }

    /// Where the picture is in a pass's result of `size`, and how far it shifts its reading of
    /// `hooked` to have it there.
    fn placement(&self, offset: Offset, hooked: &Texture, size: Size) -> (Rectangle, [f64; 2]) {
        let Rectangle { corner, sides } = hooked.picture;
        let growth =
            [0, 1].map(|axis| f64::from(size.sides()[axis]) / f64::from(hooked.size.sides()[axis]));
        let Offset { aligns, moved } = offset;
        let wanted =
            |axis: usize| self.reference.corner[axis] * sides[axis] / self.reference.sides[axis];
        let shift = [0, 1].map(|axis| if aligns { corner[axis] - wanted(axis) } else { 0.0 });
        let corner = [0, 1].map(|axis| (corner[axis] - shift[axis]) * growth[axis] + moved[axis]);
        (Rectangle { corner, sides: [0, 1].map(|axis| sides[axis] * growth[axis]) }, shift)
    }

    /// All that a pass is given, and the textures among that.
    fn prelude(
        &self,
        member: usize,
        pass: &HookPass,
        stage: Stage,
        size: Size,
        bound: Vec<Bound<'_>>,
        shift: [f64; 2],
    ) -> (Prelude, Vec<Texture>) {
        let seed = pass.line * self.members.len() + member;
        let scaling = (self.source, self.scaler.stream.size);
        let (mut prelude, mut textures) =
            (Prelude::new(pass, size, &self.input, scaling, seed), Vec::new());
        for (index, (name, bound)) in pass.binds.iter().zip(bound).enumerate() {
            let block_name = format!("block{index}");
            match bound {
                Bound::Texture(texture) => {
                    let key = if name == "HOOKED" { stage.name() } else { Self::key(name) };
                    let aliases =
                        Stage::NAMES.iter().filter(|row| row.1.name() == key).map(|row| row.0);
                    let is_hooked = key == stage.name();
                    let names: Vec<_> =
                        aliases.chain([key]).chain(is_hooked.then_some("HOOKED")).collect();
                    prelude.bind_texture(
                        &names,
                        textures.len(),
                        &texture,
                        if is_hooked { shift } else { [0.0; 2] },
                    );
                    textures.push(texture);
                }
                Bound::Block(&Block::Texture(ref picture, sampling), _) => {
                    prelude.bindings.pictures.push(BoundPicture {
                        sampling,
                        ..BoundPicture::new(&block_name, picture.clone())
                    });
                    prelude.bind_block(name, &block_name);
                }
                Bound::Block(Block::Resource(content), owner) => {
                    let resource = Resource {
                        content: content.clone(),
                        owner: self.names[owner].id,
                        is_scratch: false,
                    };
                    prelude.bind_block(name, &block_name);
                    prelude.bindings.resources.push((block_name, resource));
                }
            }
        }
        prelude.bindings.macros.push(("tlHasState", self.have_state[member].into()));
        let member = &self.members[member];
        for parameter in &member.file.parameters {
            let keyframes = member.settings.keyframes(&parameter.key);
            let is_time = parameter.name == TIME && !member.settings.is_given(&parameter.key);
            prelude.bind_parameter(
                parameter,
                (!is_time).then(|| value(member, parameter, &self.input)),
                keyframes,
            );
        }
        (prelude, textures)
    }

    /// The file's own blocks come first, then the saved textures, and then other files' blocks.
    fn find(&self, name: &str, member: usize, stage: Stage) -> Option<Bound<'a>> {
        let block = |index: usize| {
            let (_, block) =
                self.members[index].file.blocks.iter().find(|(known, _)| known == name)?;
            Some(Bound::Block(block, index))
        };
        let texture = || self.texture(name, stage).copied().map(Bound::Texture);
        block(member).or_else(texture).or_else(|| (0..self.members.len()).find_map(block))
    }

    fn texture(&self, name: &str, stage: Stage) -> Option<&Texture> {
        self.textures.get(if name == "HOOKED" { stage.name() } else { Self::key(name) })
    }

    fn size_of(&self, pass: &HookPass, member: usize, stage: Stage) -> Result<Size> {
        let [width, height] = [0, 1].map(|axis| match &pass.sides[axis] {
            None => Ok(self.textures[stage.name()].size.sides()[axis]),
            Some(side) => match self.evaluate(side, member, stage) {
                Ok(side) if side >= 0.0 => Ok(side.round().max(1.0) as u32),
                Ok(side) => bail!(Effect, "a side of its size comes to {side}"),
                Err(name) => bail!(
                    Effect,
                    "its size comes from {}, which is no texture at this point",
                    excerpt(&name)
                ),
            },
        });
        Size::new(width?, height?).checked()
    }

    /// The error is the name of a texture that there is not.
    fn evaluate(&self, expression: &Rpn, member: usize, stage: Stage) -> Result<f32, String> {
        let sides = |name: &str| match name {
            "OUTPUT" => Some(self.scaler.stream.size.sides().map(f64::from)),
            "NATIVE_CROPPED" => Some(self.source.sides),
            _ => self.texture(name, stage).map(|texture| texture.size.sides().map(f64::from)),
        };
        let member = &self.members[member];
        let variable = |name: &str| {
            member.file.parameters.iter().find_map(|parameter| match parameter.name == name {
                true => Some(value(member, parameter, &self.input)),
                false => parameter
                    .choices
                    .iter()
                    .position(|choice| choice == name)
                    .map(|index| index as f64),
            })
        };
        expression.evaluate(sides, variable).map_err(String::from)
    }
}

/// What the user has given, or else what mpv takes from the stream for that name, or the default.
fn value(member: &Member<'_>, parameter: &HookParameter, stream: &VideoInfo) -> f64 {
    let (hdr, siting) = (stream.hdr10, stream.color.siting.offset());
    let stated = match &*parameter.name {
        "chroma_offset_x" => Some(siting[0] - 0.5),
        "chroma_offset_y" => Some(siting[1] - 0.5),
        "min_luma" => hdr.luminance.map(|light| f64::from(light[0]) / 1e4),
        "max_luma" => hdr.luminance.map(|light| f64::from(light[1]) / 1e4),
        "max_cll" => hdr.light_levels.map(|levels| levels[0].into()),
        "max_fall" => hdr.light_levels.map(|levels| levels[1].into()),
        _ => None,
    };
    let stated = stated.map(|value| if parameter.kind == "float" { value } else { value.round() });
    member.given(parameter).or(stated).unwrap_or(parameter.default)
}
