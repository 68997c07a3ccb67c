//! From a toy's tabs to shader passes.

use std::{
    collections::BTreeSet,
    sync::{Arc, LazyLock},
};

use super::{
    source,
    toy::{Channel, Input, Tab, TabKind, Toy},
};
use crate::{
    audio::{SoundImage, SoundRow},
    effect::{
        Bindings, BoundPicture, Code, Components, ImageId, Lifetime, Lowering, Operation,
        PassInput, PassTarget, Picture, Pointwise, Precision, RowOrder, ShaderPass, SoundTexture,
        UniformValue, VIDEO, Varying, graph::PassSource,
    },
    error::Result,
    video::{Sampling, Size, Texels, TextureFormat, TextureShape, Wrap},
};

const CUBE_SIZE: Size = Size::new(1024, 1024);
const SOUND_WIDTH: u32 = 512;
const FROM_SRGB: &str =
    "vec4 effect(vec4 color) {\n    return vec4(toLinear(13, color.rgb), color.a);\n}\n";

/// A row each for the keys that are down, were just pressed, and are toggled. None is.
static KEYBOARD: LazyLock<Arc<Picture>> = LazyLock::new(|| {
    let format = TextureFormat { channels: 1, ..TextureFormat::RGBA8 };
    Arc::new(Texels { format, ..Texels::rgba(Size::new(256, 3), vec![0; 256 * 3]) }.into())
});
/// What a channel with no input has, and a cube that no tab draws.
static BLACK: LazyLock<Arc<Picture>> =
    LazyLock::new(|| Picture::of_color(&[0.0, 0.0, 0.0, 1.0], TextureShape::Flat).into());
static EMPTY_CUBE: LazyLock<Arc<Picture>> =
    LazyLock::new(|| Picture::of_color(&[0.0; 4], TextureShape::Cube).into());

/// What a channel samples.
enum Sampled {
    Image(PassSource),
    /// By the index of its node.
    SideInput(usize),
    Picture(Arc<Picture>),
    Sound,
}

struct Passes<'a, 'b> {
    effect: &'a mut Lowering<'b>,
    toy: &'a Toy,
    /// The names of the site's media that have been stood in for.
    stand_ins: BTreeSet<&'static str>,
    has_video: bool,
}

pub(super) fn lower(effect: &mut Lowering<'_>, toy: &Toy, codes: &[Arc<Code>]) -> Result<()> {
    let mut all = Passes { effect, toy, stand_ins: BTreeSet::new(), has_video: false };
    let passes = codes.iter().enumerate().map(|(index, code)| all.pass(index, code)).collect();
    let Passes { effect, stand_ins, has_video, .. } = all;
    toy.warnings.iter().for_each(|warning| effect.warn(warning));
    if !stand_ins.is_empty() {
        let names = Vec::from_iter(stand_ins).join(", ");
        effect.warn(format_args!(
            "gets stand-ins for the site's {names}; textures=FOLDER gives it the real ones"
        ));
    }
    let settings = effect.settings;
    let open = settings.iter().map(|(parameter, _)| &parameter.name).find(|name| {
        settings.header.picture_rules.get(*name).is_some_and(|rule| rule.may_be_video)
    });
    // A toy that takes no picture at all is a generator, and is meant to cover the video.
    if let Some(name) = open.filter(|_| !has_video && !effect.graph.span.is_blank) {
        effect.warn(format_args!(
            "has no channel for the video; {name}={VIDEO} puts it in a picture's place"
        ));
    }
    effect.push_passes(passes, RowOrder::BottomUp)
}

impl Passes<'_, '_> {
    fn pass(&mut self, index: usize, code: &Arc<Code>) -> ShaderPass {
        let (tab, mut bindings) = (&self.toy.tabs[index], self.bindings());
        let (mut inputs, mut sizes, mut times) = (Vec::new(), Vec::new(), Vec::new());
        for (number, channel) in tab.channels.iter().enumerate() {
            let (name, sampled) = (format!("iChannel{number}"), self.sampled(index, number));
            let is_video = matches!(
                sampled,
                Sampled::Image(PassSource::Video | PassSource::Node(_)) | Sampled::SideInput(_)
            );
            times.push(if is_video || matches!(sampled, Sampled::Sound) {
                "tlTime"
            } else {
                "0.0"
            });
            let [width, height, depth] = self.resolution(channel, &sampled);
            sizes.push(format!("vec3({width}, {height}, {depth})"));

            let &Channel { sampling, flips, is_srgb, .. } = channel;
            let row_order = Some(if flips { RowOrder::BottomUp } else { RowOrder::TopDown });
            match sampled {
                Sampled::Image(source) => {
                    inputs.push(PassInput {
                        sampling,
                        row_order: row_order.filter(|_| is_video),
                        ..PassInput::new(&name, source)
                    });
                }
                Sampled::SideInput(node) => {
                    let input = PassInput::new(&name, PassSource::Node(node));
                    inputs.push(PassInput { sampling, row_order, ..input });
                }
                Sampled::Picture(picture) => {
                    let is_volume = matches!(picture.texels.shape, TextureShape::Volume(_));
                    let row_order = if is_volume { Some(RowOrder::TopDown) } else { row_order };
                    bindings.pictures.push(BoundPicture {
                        name,
                        picture,
                        sampling,
                        row_order,
                        is_srgb,
                    });
                }
                Sampled::Sound => bindings.sounds.push((name, sound(sampling))),
            }
        }
        let stage = source::stage(tab.kind, code, &sizes, &times);
        let name = if self.toy.tabs.len() > 1 { tab.kind.name().into() } else { String::new() };
        ShaderPass { name, inputs, ..ShaderPass::new(stage, bindings, self.target(tab, code)) }
    }

    /// The parameters, without those that stand for channels.
    fn bindings(&self) -> Bindings {
        let mut bindings = self.effect.bindings(&[]);
        let rules = &self.effect.settings.header.picture_rules;
        bindings.pictures.retain(|picture| !rules.contains_key(&picture.name));
        bindings.videos.retain(|video| !rules.contains_key(&video.name));
        bindings.pictures.iter_mut().for_each(|picture| picture.sampling.wrap = Wrap::Repeat);
        bindings.videos.iter_mut().for_each(|video| video.sampling.wrap = Wrap::Repeat);
        // As if the button were held where it was pressed.
        for (_, value) in bindings.uniforms.iter_mut().filter(|(name, _)| name == "iMouse") {
            match value {
                UniformValue::Floats(point) => *point = point.repeat(2),
                UniformValue::Varying(Varying::Floats(path)) => *path = path.map(|at| at.repeat(2)),
                _ => {}
            }
        }
        bindings
    }

    fn target(&self, tab: &Tab, code: &Code) -> PassTarget {
        let image =
            PassTarget { components: Components::Rgb, ..PassTarget::rgba(self.effect.stream.size) };
        let lifetime =
            if code.has_word("discard") { Lifetime::Alternating } else { Lifetime::Persistent };
        let buffer = PassTarget {
            components: Components::Data(4),
            precision: Precision::Float32,
            lifetime,
            ..image
        };
        match tab.kind {
            TabKind::Image => image,
            TabKind::Buffer(_) => buffer,
            TabKind::Cube => PassTarget {
                size: CUBE_SIZE,
                precision: Precision::Float16,
                is_cube: true,
                ..buffer
            },
        }
    }

    /// For the channel with this `number` of the tab at `index`.
    fn sampled(&mut self, index: usize, number: usize) -> Sampled {
        let tab = &self.toy.tabs[index];
        let (channel, parameter) = (&tab.channels[number], tab.kind.parameter(number));
        if let Some(video) = self.effect.videos.iter().find(|video| video.name == parameter) {
            let image = ImageId(video.node);
            let stream = self.effect.graph[image].stream;
            let linear =
                channel.is_srgb.then(|| self.effect.add_apart(from_srgb(), image, &stream));
            return Sampled::SideInput(linear.unwrap_or(image).0);
        }
        let picture = match (&channel.input, self.effect.settings.picture(&parameter)) {
            (Input::Nothing, _) => BLACK.clone(),
            (Input::Keyboard, _) => KEYBOARD.clone(),
            (Input::Sound, _) => return Sampled::Sound,
            // A tab that has not run yet still has what it drew in the frame before.
            (&Input::Tab(kind), _) => {
                match self.toy.tabs.iter().position(|other| other.kind == kind) {
                    Some(other) if other < index => {
                        return Sampled::Image(PassSource::Pass(kind.name().into()));
                    }
                    Some(_) => return Sampled::Image(PassSource::Previous(kind.name().into())),
                    None if kind == TabKind::Cube => EMPTY_CUBE.clone(),
                    None => Picture::blank(),
                }
            }
            (Input::Video | Input::Picture(..) | Input::Site(..), Some(picture)) => picture,
            (Input::Site(medium, _), None) if self.effect.text(&parameter) != VIDEO => {
                self.stand_ins.insert(medium.name);
                medium.stand_in()
            }
            (Input::Video | Input::Picture(..) | Input::Site(..), _) => {
                return Sampled::Image(self.video(channel.is_srgb));
            }
        };
        Sampled::Picture(picture)
    }

    fn video(&mut self, is_srgb: bool) -> PassSource {
        self.has_video = true;
        match is_srgb {
            true => self.effect.derive(from_srgb()),
            false => PassSource::Video,
        }
    }

    /// A channel's entry in `iChannelResolution`.
    fn resolution(&self, channel: &Channel, sampled: &Sampled) -> [u32; 3] {
        let flat = |size: Size| [size.width, size.height, 1];
        match (&channel.input, sampled) {
            (Input::Nothing, _) => [0; 3],
            (Input::Tab(TabKind::Cube), _) => flat(CUBE_SIZE),
            (Input::Tab(_), _) | (_, Sampled::Image(_)) => flat(self.effect.stream.size),
            (_, &Sampled::SideInput(node)) => flat(self.effect.graph[ImageId(node)].stream.size),
            (_, Sampled::Sound) => [SOUND_WIDTH, 2, 1],
            (_, Sampled::Picture(picture)) => match picture.texels {
                Texels { shape: TextureShape::Volume(depth), size, .. } => {
                    [size.width, size.height, depth]
                }
                Texels { size, .. } => flat(size),
            },
        }
    }
}

fn from_srgb() -> Operation {
    Operation::Pointwise(Pointwise::new(Code::new("sRGB", FROM_SRGB)))
}

fn sound(sampling: Sampling) -> SoundTexture {
    let image = SoundImage { width: SOUND_WIDTH, rows: vec![SoundRow::Decibels, SoundRow::Wave] };
    SoundTexture { image, sampling, is_grey: false }
}
