//! What the display servers have in common.

use std::{fs::File, io};

use rustix::fs::{MemfdFlags, memfd_create};

use super::picture::Grabbed;
use crate::{error::Result, notice::Notices};

pub(super) trait Grabber: Send {
    /// It changes `picture` only if it takes a new one.
    fn grab(&mut self, picture: &mut Grabbed) -> Result<Grab>;
}

/// The texts say why there is no picture.
pub(super) enum Grab {
    Taken,
    /// There may be one later.
    Unavailable(&'static str),
    Gone(&'static str),
}

/// Memory for the server to write a picture to.
pub(super) fn shared_memory(bytes: usize) -> io::Result<File> {
    let file = File::from(memfd_create("trilane screen", MemfdFlags::CLOEXEC)?);
    file.set_len(bytes as u64).map(|()| file)
}

/// Says which monitor is recorded, where the user has not chosen among several.
pub(super) fn tell_choice(names: &[&str], chosen: usize, notices: &Notices) {
    if let Some(other) = names.iter().find(|name| **name != names[chosen]) {
        notices.tell(format_args!(
            "recording the monitor {}; `screen:{other}` is another",
            names[chosen]
        ));
    }
}
