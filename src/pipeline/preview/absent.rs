//! What stands for the preview without its feature: it cannot be opened.

use std::thread::Scope;

use super::{job::Job, threads::NamedThread};
use crate::{
    error::{Result, bail},
    gl::{Context, Gl, Gpu},
    transfer::Surfaces,
};

pub(super) struct Opened<'scope> {
    pub gpu: Gpu,
    pub start: Start,
    pub thread: NamedThread<'scope, ()>,
}

pub(super) enum Start {}

pub(super) enum Feed {}

pub(super) fn open<'scope>(_: &'scope Scope<'scope, '_>, _: &'scope Job) -> Result<Opened<'scope>> {
    bail!(Output, "there is no window: trilane was built without its `preview` feature")
}

impl Start {
    pub fn feed(self, _: &Job, _: &Gl, _: Context) -> Result<Feed> {
        match self {}
    }
}

impl Feed {
    pub fn offer(&mut self, _: &Gl, _: &Surfaces) -> Result<()> {
        match *self {}
    }
}
