//! Giving an effect the side inputs that its parameters name.

use super::{
    BoundVideo, Code, Content, ImageId, Lowering, Operation, Pointwise, SideName, UniformValue,
    Varying, inputs::MASK,
};
use crate::{
    error::{Result, bail, excerpt},
    names::unknown_name,
    video::{Interpolation, Sampling, VideoInfo},
};

const SOURCE: &str = include_str!("../../shaders/functions/side-input.glsl");

impl Lowering<'_> {
    /// Readies each video for [`bindings`](Self::bindings). One that no shader reads costs nothing.
    pub fn bind_videos(&mut self) -> Result<()> {
        for (parameter, _) in self.settings.iter() {
            if let Some((input, image)) = self.side_input(&parameter.name)? {
                let video = self.bind_video(&parameter.name, input, image);
                self.videos.push(video);
            }
        }
        Ok(())
    }

    /// If the parameter called `name` has a video: its number, and the end of its own effects.
    pub fn side_input(&self, name: &str) -> Result<Option<(usize, ImageId)>> {
        let Content::Video(wanted) = self.settings.content(name) else { return Ok(None) };
        if let Some(&(_, input, image)) = self.graph.sides.iter().find(|side| side.0 == *wanted) {
            return Ok(Some((input, image)));
        }
        let names = self.graph.sides.iter().filter(|side| matches!(side.0, SideName::Named(_)));
        let names: Vec<_> = names.map(|side| side.0.to_string()).collect();
        match wanted {
            SideName::Path(..) | SideName::Url(..) => bail!(
                Usage,
                "the run began without {wanted}; to switch between videos, give each a {SIDE_INPUT}"
            ),
            SideName::Named(name) if name == MASK => {
                bail!(Usage, "{wanted} is made by `background`, which must come before this effect")
            }
            _ if names.is_empty() => bail!(
                Usage,
                "unknown source {}; a {SIDE_INPUT} gives a video a name",
                excerpt(&wanted.to_string())
            ),
            _ => {
                let names: Vec<_> = names.iter().map(String::as_str).collect();
                Err(unknown_name("source", &wanted.to_string(), &names))
            }
        }
    }

    /// `image` under `name`. It is transparent while the side `input` that it comes from has no frame.
    pub fn bind_video(&mut self, name: &str, input: usize, image: ImageId) -> BoundVideo {
        let (video, frame) = (self.graph[image].stream, self.stream);
        if video.color.transfer.is_hdr() && video.color.transfer != frame.color.transfer {
            self.warn(format_args!(
                "gets an HDR video as {name}, and the frame has another transfer, so its colours are wrong; `tonemap` among its own effects mends that"
            ));
        }
        let mut function = Pointwise::new(Code::new("side input", SOURCE));
        let brightens = frame.color.transfer.is_hdr() && !video.color.transfer.is_hdr();
        self.add_stream(&mut function.bindings, &function.code);
        function.bindings.constants.push(("brightens".into(), UniformValue::Bool(brightens)));
        let is_present = UniformValue::Varying(Varying::IsPresent(input));
        function.bindings.uniforms.push(("isPresent".into(), is_present));
        function.is_gate = !brightens;
        let stream = VideoInfo { is_keyed: true, ..video };
        let ImageId(node) = self.add_apart(Operation::Pointwise(function), image, &stream);

        // A built-in reads smaller levels only to shrink, and they would be made for each frame.
        let is_larger =
            video.size.width > frame.size.width && video.size.height > frame.size.height;
        let sampling = match is_larger || self.settings.home.is_some() {
            true => Sampling { interpolation: Interpolation::Mipmap, ..Sampling::default() },
            false => Sampling::default(),
        };
        BoundVideo { name: name.into(), node, sampling, is_exact: false }
    }
}
