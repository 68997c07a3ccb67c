//! Reads a container once, and deals its packets out to whoever wants each track.
//!
//! ```text
//!                                      ┌─▶ queue ─▶ the video's reader, for the decoder
//! transport ─▶ demuxer ─▶ dispatcher ──┼─▶ queue ─▶ a sound track's reader, for one output
//!                                      └─▶ queue ─▶ the same track's reader, for another
//! ```
//!
//! There is no thread here. A reader whose queue is empty turns the demuxer, and what comes for the
//! other readers waits in their queues. In a well interleaved file that is a second or so.
//!
//! A badly interleaved file may have an hour of sound before its first picture, or after its last.
//! Its sound's queue then overflows, or runs dry while the video's fills. Either way that reader
//! goes on with a demuxer of its own, at another place in the file. A pipe has no other place, so
//! there the overflow goes to a temporary file, and late sound is written late.

mod catalog;
mod demuxer;
mod dispatcher;
mod frame_times;
mod headers;
mod jumps;
mod marks;
mod naming;
mod programmes;
mod queue;
mod reader;
mod remapper;
mod stored;
mod timestamps;
mod transport;

use catalog::Catalog;
pub(crate) use catalog::{AMBIENT_LIGHT, Role, Track, best_variant};
use demuxer::{Demuxer, Found};
pub(crate) use dispatcher::{CAPTIONS, Dispatcher};
pub(crate) use frame_times::MOST_REORDERED;
pub(crate) use marks::Marks;
pub(crate) use naming::{codec_name, describe, warn_of, warn_of_untaken};
use queue::Queue;
pub(crate) use reader::TrackReader;
pub(crate) use timestamps::Timestamps;
pub(crate) use transport::{PLAYLIST, Transport};

pub(crate) use stored::StoredContainer;
