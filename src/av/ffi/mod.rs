//! FFmpeg's C types and ways, in our terms: result codes, its log, tags and side data.

pub(crate) mod hdr;
pub(crate) mod library;
mod loading;
mod log;
mod metadata;
mod probe;
mod scaler;
pub(crate) mod tags;
mod threads;

pub(crate) use library::{
    NO_MEMORY, checked, extradata, is_cut, is_drained, open_decoder, prepare, properties,
    set_extradata, string,
};
pub(crate) use log::{CapturedLog, explained, has_logged};
pub(crate) use metadata::{Chapter, Margins, SideData, Tags};
pub(crate) use probe::is_container;
pub(crate) use scaler::{Scaler, Shape};
pub(crate) use threads::{join_within, spawn};

pub(crate) use loading::{Library, functions};
