//! The graph: the one description of a job's work, and the kinds of node that it has. No GL.

mod bindings;
mod memory;
mod nodes;
mod operation;
pub(crate) mod order;
mod profile;
mod retiming;
mod shader;

pub(crate) use bindings::{
    Bindings, BoundPicture, BoundVideo, Resource, ResourceContent, RowOrder, SoundTexture,
    UniformValue, Varying,
};
pub(crate) use nodes::{Edge, EffectName, Graph, GraphOutput, ImageId, Node, Steering};
pub(crate) use operation::{
    AxisMap, Filter, History, Merge, Operation, Pointwise, Remap, Resample, Retime, Split, Temporal,
};
pub(crate) use retiming::Retiming;
pub(crate) use shader::{
    Components, Lifetime, PassInput, PassSource, PassTarget, Precision, ShaderPass, ShaderStage,
    WorkGroups,
};

pub(super) use nodes::FLATTEN;
