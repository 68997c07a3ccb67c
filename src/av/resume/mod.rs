//! Files whose video is encoded in several runs: parts, and outputs that are resumed.
//!
//! ```text
//! encoder ─▶ journal ─▶ assembly ─▶ a file with a record      parts ─▶ assembly ─▶ the whole
//!            the input's other tracks ──▲                     part 1's other tracks ──▲
//! ```
//!
//! Only video is ever cut, and it goes on with a key frame. Sound and all the rest are written in one go
//! when the video is there, so they have no seams. Of a job's parts, the first has them for all.

mod assembly;
mod join;
mod journal;
mod record;
mod reordering;
mod seam;
mod staged;

use assembly::Assembly;
pub(crate) use join::join;
use record::Record;
pub(crate) use reordering::DecodingTimes;
pub(crate) use staged::{Staged, Staging, hide_machine};
