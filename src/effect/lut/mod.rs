//! Colour files as effects: LUTs, ASC CDL, CLF and Photoshop's curves.
//!
//! Each reader makes a file into a list of [`Step`]s, and those become one function of a pixel.

mod cdl;
mod clf;
mod cube;
pub(super) mod curves;
mod flame;
mod hald;
mod spi;
mod step;
mod text;
mod transfer;
mod xml;

use std::path::Path;

pub(super) use step::{Lut, Shape, Step, Transform};

use super::{Definition, Lowering, Pointwise, file, params::Header};
use crate::error::{Error, ErrorKind, Result};

/// Of those that are pictures, and of all.
pub(super) const PICTURES: [&str; 3] = ["png", "tif", "tiff"];
pub(super) const EXTENSIONS: [&str; 12] =
    ["cube", "3dl", "spi1d", "spi3d", "cc", "cdl", "ccc", "clf", "acv", "png", "tif", "tiff"];

/// Room for the largest lattice at six decimals a number.
const MAX_FILE_KIB: u64 = 512 << 10;
const MAX_SMALL_FILE_KIB: u64 = 16 << 10;
const STRENGTH: &str = "//! @param strength 1 0..2  How much of the change is made.\n";
const CORRECTION: &str = r#"//! @text id "" The id of one of its corrections, or its number from 1; by default the first.
    //! @bool clamp false Clamps to 0 to 1 before the power and at the end, as ASC CDL 1.2 does."#;

/// Whether `path` ends as a colour file does.
pub(super) fn is_named_so(path: &Path) -> bool {
    path.extension()
        .is_some_and(|found| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

/// The effect of the file at `path`, which has this one of the [`EXTENSIONS`].
pub(super) fn read(name: &str, path: &Path, extension: &str) -> Result<Definition> {
    let at = |(line, cause)| {
        Error::new(ErrorKind::Effect, format!("{}:{line}: {cause}", path.display()))
    };
    let bytes = |most_kib| file::bytes(path, "LUT", most_kib);
    let parse = |reader: fn(&str) -> text::Parsed<Vec<Step>>| {
        reader(&file::text(&bytes(MAX_FILE_KIB)?)).map_err(at)
    };
    let steps = match extension {
        "cc" | "cdl" | "ccc" => {
            let corrections = cdl::parse(&file::text(&bytes(MAX_SMALL_FILE_KIB)?)).map_err(at)?;
            return define_corrections(name, corrections);
        }
        "cube" => {
            cube::parse(&bytes(MAX_FILE_KIB)?).map_err(at)?.into_iter().map(Step::from).collect()
        }
        "3dl" => parse(flame::parse)?,
        "spi1d" => parse(spi::parse_curves)?,
        "spi3d" => parse(spi::parse_lattice)?,
        "clf" => parse(clf::parse)?,
        "acv" => vec![
            curves::of_acv(&bytes(MAX_SMALL_FILE_KIB)?)
                .map_err(|cause| cause.about(path.display()))?
                .into(),
        ],
        _ => vec![hald::read(path)?.into()],
    };
    let transform = Transform::new(steps);
    let header = Header {
        summary: format!("A LUT: {}.", transform.summary),
        ..Header::parse(name, STRENGTH)?
    };
    Ok(Definition::new(name, header, move |effect| {
        transform.apply(effect);
        Ok(())
    }))
}

fn define_corrections(name: &str, corrections: Vec<cdl::Correction>) -> Result<Definition> {
    let summary = match corrections.len() {
        1 => "An ASC CDL correction.".into(),
        count => format!("{count} ASC CDL corrections: {}.", cdl::listed(&corrections)),
    };
    let header = Header { summary, ..Header::parse(name, &[STRENGTH, CORRECTION].concat())? };
    Ok(Definition::new(name, header, move |effect: &mut Lowering<'_>| {
        let id = effect.text("id");
        if id.is_empty() && corrections.len() > 1 {
            effect.warn(format_args!(
                "has {} corrections, and the first is used; id= chooses another",
                corrections.len()
            ));
        }
        let steps = cdl::chosen(&corrections, &id)?.steps(effect.text("clamp") == "true");
        Transform::new(steps).apply(effect);
        Ok(())
    }))
}

/// The function of a lattice over 0 to 1 that has `size` entries along each axis.
pub(super) fn lattice(size: usize, entries: Vec<[f32; 3]>) -> Pointwise {
    Transform::new(vec![Lut::new(Shape::Lattice, size, entries).into()]).whole
}
