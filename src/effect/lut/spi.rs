//! Reads the `.spi1d` and `.spi3d` files of Sony Pictures Imageworks, which OpenColorIO's configurations use.

use super::{
    step::{Lut, MAX_CURVE, MAX_LATTICE, MAX_MAGNITUDE, Shape, Step},
    text::{Parsed, check_rows, lines, numbers, size},
};
use crate::error::excerpt;

/// Keywords, and then between braces a row of one to three numbers for each entry.
pub(super) fn parse_curves(text: &str) -> Parsed<Vec<Step>> {
    let (mut length, mut components, mut range, mut entries) = (None, 1, [0.0, 1.0], Vec::new());
    let (mut last, mut is_in_table) = (1, false);
    let mut read = |line: &str| {
        let (word, rest) =
            line.split_at(line.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(line.len()));
        match (&*word.to_ascii_lowercase(), rest.trim()) {
            ("", "{" | "}") => is_in_table = line == "{",
            _ if is_in_table => entries.push(match components {
                1 => numbers(line).map(|[grey]| [grey; 3])?,
                2 => numbers(line).map(|[red, green]| [red, green, 0.0])?,
                _ => numbers(line)?,
            }),
            ("version", "1") => {}
            ("length", rest) => length = Some(size(rest, MAX_CURVE)?),
            ("components", rest @ ("1" | "2" | "3")) => components = rest.parse().unwrap_or(1),
            ("from", rest) => {
                range = numbers(rest)?;
                if range[1] - range[0] <= 1.0 / MAX_MAGNITUDE {
                    return Err("the first number of From must be below the second".into());
                }
            }
            _ => {
                return Err(format!(
                    "expected Version 1, From, Length, Components 1 to 3, or {{, not {}",
                    excerpt(line)
                ));
            }
        }
        Ok(())
    };
    for (number, line) in lines(text) {
        read(line).map_err(|cause| (number, cause))?;
        last = number;
    }
    let length = length.ok_or((last, "the file has no Length".into()))?;
    check_rows(entries.len(), length).map_err(|cause| (last, cause))?;
    Ok(vec![
        Lut { domain: range.map(|end| [end; 3]), ..Lut::new(Shape::Curves, length, entries) }
            .into(),
    ])
}

/// `SPILUT 1.0`, `3 3`, the lattice's sides, and then in any order each entry's place and its colour.
pub(super) fn parse_lattice(text: &str) -> Parsed<Vec<Step>> {
    let mut lines = lines(text);
    let [(first, magic), _, (third, sides)] = [(); 3].map(|()| lines.next().unwrap_or((1, "")));
    if !magic.to_ascii_uppercase().starts_with("SPILUT") {
        return Err((first, "a .spi3d starts with SPILUT".into()));
    }
    let side = match sides.split_whitespace().collect::<Vec<_>>()[..] {
        [red, green, blue] if red == green && green == blue => size(red, MAX_LATTICE),
        _ => Err(format!("expected three equal sides, not {}", excerpt(sides))),
    };
    let (side, mut rows, mut last) = (side.map_err(|cause| (third, cause))?, Vec::new(), third);
    for (number, line) in lines {
        let [r, g, b, color @ ..] = numbers::<6>(line).map_err(|cause| (number, cause))?;
        if ![r, g, b].iter().all(|index| index.fract() == 0.0 && (0.0..side as f32).contains(index))
        {
            return Err((number, format!("{r} {g} {b} is no place in a lattice of {side}")));
        }
        rows.push((r as usize + side * (g as usize + side * b as usize), number, color));
        last = number;
    }
    rows.sort_by_key(|(place, ..)| *place);
    if let Some([(_, first, _), (_, second, _)]) =
        rows.windows(2).find(|pair| pair[0].0 == pair[1].0)
    {
        return Err((*second, format!("line {first} has given this entry already")));
    }
    check_rows(rows.len(), side.pow(3)).map_err(|cause| (last, cause))?;
    Ok(vec![
        Lut::new(Shape::Lattice, side, rows.into_iter().map(|(.., color)| color).collect()).into(),
    ])
}
