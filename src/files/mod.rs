//! Files and pipes: reading and writing bytes, and replacing an old file only by a good one.

mod bytes;
mod draft;
mod fingerprint;
mod name;
mod output_files;
mod peek;
mod pending;
mod replacement;
mod writeback;

pub(crate) use bytes::{ByteInput, ByteOutput, Fill, becomes_ready};
pub(crate) use draft::{Draft, folder_of};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use name::{extension, mistyped_url, raw_format, url};
pub use output_files::OutputFiles;
pub(crate) use pending::free_name;
pub use pending::{Overwrite, PendingFile};
pub(crate) use writeback::{close, sync};
