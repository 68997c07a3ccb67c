//! The output that tracks are passed through to.

use crate::{
    av::{Coded, Container},
    options::OutputOptions,
};

#[derive(Clone, Copy)]
pub(crate) struct Destination<'a> {
    pub name: &'a str,
    pub container: &'static Container,
    pub video: &'a Coded,
    pub options: &'a OutputOptions,
    /// Whether it is written as a recording is: MP4 is then in fragments.
    pub is_streamed: bool,
    /// The most that it can last, so that chapters and subtitles can end with it.
    pub length: Option<i64>,
    /// Where each sound track's first packet belongs in the input, if its file says that less exactly.
    pub sound_starts: &'a [Option<i64>],
}
