//! Sources and sinks. No GL.
//!
//! A [`Source`] describes itself once, in a [`Description`]. Each [`Sink`] gets an [`Offer`] that is
//! made of that, and answers with an [`Acceptance`]. Neither changes afterwards. What the run learns
//! later goes through the channels that they hold.

mod blank;
#[cfg(feature = "camera")]
mod camera;
mod camera_info;
mod channel;
mod description;
mod formats;
mod input;
mod offer;
mod origin;
mod output;
mod pattern;
mod realtime;
mod screen;
mod sink;
mod sound;
mod source;
mod tap;

pub(crate) use blank::Blank;
pub use camera_info::{CameraControl, CameraFormat, CameraInfo, CameraMode};
pub use channel::{ChannelSource, FrameSender, channel};
pub(crate) use description::{Clips, Contents, Description};
pub use input::{Input, cameras};
pub use offer::{Acceptance, Offer};
pub(crate) use offer::{LazyFingerprint, Needs, RunTerms};
pub use origin::Origin;
pub use output::{Output, join};
pub use realtime::Realtime;
pub use screen::Screen;
pub use sink::Sink;
pub use sound::{AudioInput, SoundTrack};
pub use source::Source;
pub(crate) use tap::SoundTap;

pub(crate) use offer::Sharing;
