//! Where in a run the nodes that change the frame rate take effect.
//!
//! Dropping a frame as soon as it is read saves its upload and its draws. That is right unless an
//! effect before the drop has a memory or needs the frame's own time, or another output wants it. So in
//! `-e deinterlace:rate=field -e fps:30`, the fields are counted out at capture and the 30 frames
//! are picked at playout.

use super::{Graph, ImageId, Lifetime, Operation, Retime, UniformValue};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Retiming {
    /// What happens to the first input's frames, in order.
    pub at_capture: Vec<Retime>,
    /// What then happens to those of each chain.
    pub at_playout: Vec<Vec<Retime>>,
}

impl Retiming {
    /// All that happens to the frames of each chain, wherever it does.
    pub fn in_all(&self) -> Vec<Vec<Retime>> {
        self.at_playout.iter().map(|late| [&self.at_capture[..], late].concat()).collect()
    }
}

impl Graph {
    /// The retimings from the node with the index `first` on, each with whether it may happen at
    /// capture if those before it do.
    pub(crate) fn retimes(&self, first: usize) -> Vec<(Retime, bool)> {
        let (mut retimes, mut remembers) = (Vec::new(), false);
        for image in self.images().skip(first) {
            match &self[image].operation {
                // Its deinterlacer comes right after it, and is made for that.
                Operation::Retime(Retime::Fields) => retimes.push((Retime::Fields, true)),
                Operation::Retime(retime) => retimes.push((*retime, !remembers)),
                _ => remembers |= self.remembers(image) || self.follows_time(image),
            }
        }
        retimes
    }

    /// Whether, from the node with the index `first` on, one follows the time after the rate has
    /// been raised.
    pub(crate) fn follows_time_after_repeats(&self, first: usize) -> bool {
        let is_raised = |image: &ImageId| match self[*image].operation {
            Operation::Retime(Retime::Rate(rate)) => {
                rate.as_f64() > self[self[*image].inputs[0].image].stream.rate.as_f64()
            }
            _ => false,
        };
        let mut later = self.images().skip(first).skip_while(|image| !is_raised(image));
        later.any(|image| self.follows_time(image))
    }

    /// Whether the node has keyframes, text with fields, or a side input.
    pub(super) fn follows_time(&self, image: ImageId) -> bool {
        let bindings = match &self[image].operation {
            Operation::Pointwise(function) => &function.bindings,
            Operation::Shader(pass, _) => &pass.bindings,
            _ => return false,
        };
        bindings.uniforms.iter().any(|(_, value)| matches!(value, UniformValue::Varying(_)))
            || bindings.captions.iter().any(|(_, caption)| caption.follows_time())
    }

    /// Whether what the node makes of a frame may depend on those before.
    pub(crate) fn remembers(&self, image: ImageId) -> bool {
        match &self[image].operation {
            Operation::Temporal(_) | Operation::RenderStep(_) => true,
            Operation::Shader(pass, _) => {
                let mut resources = pass.bindings.resources.iter().map(|(_, resource)| resource);
                pass.target.lifetime != Lifetime::Frame
                    || resources.any(|resource| resource.is_writable() && !resource.is_scratch)
                    || pass.bindings.mask.is_some()
            }
            _ => false,
        }
    }
}
