//! Shadertoys: a file with `mainImage`, a folder with a file for each tab, or the site's JSON.
//!
//! All three become a [`Toy`](toy::Toy), of which each tab but Common is one shader pass.

mod export;
mod files;
mod media;
mod passes;
mod source;
mod stand_in;
mod toy;

use std::path::Path;

use toy::Toy;

use crate::{
    effect::{Definition, params::Header},
    error::Result,
};

pub(super) fn define(name: &str, source: &str) -> Result<Definition> {
    definition(name, files::single(name, source)?)
}

pub(super) fn define_export(name: &str, json: &str) -> Result<Definition> {
    definition(name, export::read(name, json)?)
}

pub(in crate::effect) fn read_folder(name: &str, folder: &Path) -> Result<Definition> {
    let (toy, files) = files::folder(name, folder)?;
    Ok(Definition { files, ..definition(name, toy)? })
}

fn definition(name: &str, toy: Toy) -> Result<Definition> {
    let header: Header = toy.header()?;
    let codes = source::of_tabs(&toy, &header)?;
    Ok(Definition::new(name, header, move |effect| passes::lower(effect, &toy, &codes)))
}
