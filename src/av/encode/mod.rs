//! From frames to packets of video: the choice of an encoder, its options, and its thread.

mod codecs;
mod concessions;
mod options;
mod packets;
mod parameter_sets;
mod rate_control;
mod recorder;
mod sink;
mod video;

pub(crate) use rate_control::KEY_FRAME_SECONDS;
pub(crate) use sink::{EncodedSink, Upstream};
use video::VideoEncoder;
pub(crate) use video::{Coded, rational};
