//! The passes of a shader that samples whole pictures.

use std::sync::Arc;

use super::{Planner, Sheet};
use crate::{
    effect::{Canvas, Code, Picture, Sampling},
    gl::{Channel, Texel},
    render::{
        chain::{PRELUDE, with_stream},
        draw::{Draw, Inputs, Place, Source},
        glsl::{Glsl, vector},
        image::{Image, WorkTexture},
        plan::Pass,
    },
    video::{Model, Wrap},
};

const COMMON: &str = include_str!("../../../shaders/dialects/common.glsl");
const SHADER_MARK: &str = "// THE SHADER\n";

fn texel(is_float: bool) -> Texel {
    Texel { channels: 4, channel: if is_float { Channel::Float } else { Channel::Normalized16 } }
}

impl Planner {
    pub(super) fn sample(&mut self, name: &str, step: &Sampling, sheet: &mut Sheet) {
        let video = match self.image.as_rgba() {
            Some((place, is_bottom_up))
                if self.is_settled() && is_bottom_up == step.is_bottom_up =>
            {
                Some(place)
            }
            _ if !step.codes().any(|code| code.mentions(&step.video)) && !step.needs_video => None,
            _ => Some(self.draw_rgba(texel(false), step.is_bottom_up, [1, 1], sheet)),
        };
        let first = sheet.textures.len();
        let texture = |canvas: &Canvas| WorkTexture {
            texel: texel(canvas.is_float),
            size: canvas.size,
            layers: 1,
        };
        sheet.textures.extend(step.passes.iter().map(texture));
        let last = step.passes.len() - 1;
        for (index, canvas) in step.passes.iter().enumerate() {
            // No later pass could read what it draws.
            if canvas.name.is_empty() && index < last {
                continue;
            }
            let number = if last > 0 { format!(" pass {index}") } else { String::new() };
            let label = format!("RGBA > {name}{number} > RGBA (sampling)");
            sheet.passes.push(Pass::new(label, vec![draw(step, index, first, video)]));
        }
        (self.wanted, self.model) = ([1, 1], Model::Rgb);
        let (place, size) = (Place::Work(first + last), step.passes[last].size);
        self.restart(
            Image::of_rgba(place, size, self.stream.color, step.is_bottom_up),
            [1, 1],
            "RGBA",
        );
    }
}

/// Pass `index`. The targets of all passes are the work textures from `first` on.
fn draw(step: &Sampling, index: usize, first: usize, video: Option<Place>) -> Draw {
    let mut inputs = Inputs::default();
    let mut images: Vec<_> =
        video.map(|place| (step.video.as_str(), Some(place))).into_iter().collect();
    for Canvas { name, is_kept, .. } in step.passes.iter().filter(|canvas| !canvas.name.is_empty())
    {
        let drawn_in =
            |passes: &[Canvas]| Some(first + passes.iter().rposition(|other| other.name == *name)?);
        let before = || drawn_in(&step.passes).filter(|_| *is_kept).map(Place::Before);
        if images.iter().all(|(known, _)| known != name) {
            images.push((name, drawn_in(&step.passes[..index]).map(Place::Work).or_else(before)));
        }
    }

    let mut given = Glsl::default();
    let (size, is_own_target) = (step.passes[index].size, step.fragment.has_output());
    given.append(format_args!("const int tlPass = {index};"));
    given.append(format_args!("const vec2 tlSize = {};", vector("vec2", size.sides())));
    let bindings = match step.is_in_own_format {
        true => with_stream(&step.fragment, &step.bindings, &step.stream, given.append(PRELUDE)),
        false => step.bindings.clone(),
    };
    given.extend(&inputs.bind(0, &bindings, (step.is_bottom_up, step.wrap)));
    for (name, place) in &images {
        let sampler = match place {
            Some(place) => inputs.sampler("sampler2D", Source::Place(*place)),
            None => inputs.picture(&Picture::blank(), false, Wrap::Clamp),
        };
        given.define(Code::scoped_name(0, name), sampler);
    }

    let (before, after) =
        step.host.split_once(SHADER_MARK).expect("a host has a place for its shader");
    let stage = |is_vertex, code: Option<&Arc<Code>>| {
        let mut glsl = given.clone();
        glsl.switch("VERTEX", is_vertex).switch("HAS_SHADER", code.is_some());
        glsl.switch("HAS_OWN_TARGET", is_own_target).append(COMMON).append(before);
        if let Some(code) = code {
            let names = bindings.names().chain(images.iter().map(|(name, _)| *name));
            glsl.append_code(code, &code.scoped(0, names));
        }
        glsl.append(after);
        glsl
    };
    let (vertex, fragment) =
        (stage(true, step.vertex.as_ref()), stage(false, Some(&step.fragment)));
    let draw = inputs.draw(Some(&vertex), &fragment, vec![(Place::Work(first + index), 0)], size);
    let clears = step.vertex.is_some() || step.fragment.mentions("discard");
    Draw { corners: 4, clears, step: step.step, ..draw }
}
