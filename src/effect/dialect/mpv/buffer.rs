//! The block of a buffer.

use std::sync::Arc;

use super::{
    block::{Section, name, spend, without_comment},
    hooks::Block,
};
use crate::{
    effect::{ResourceContent, glsl::tokens::is_identifier},
    error::{Result, bail, error, excerpt},
};

const DIRECTIVES: [&str; 3] = ["BUFFER", "VAR", "STORAGE"];

struct Variable<'a> {
    kind: &'a str,
    name: &'a str,
    /// The numbers in a column, and the columns.
    rows: u64,
    columns: u64,
    length: Option<u32>,
}

/// It takes the buffer's bytes from `room`.
pub(super) fn read(section: &Section<'_>, room: &mut usize) -> Result<(String, Block)> {
    let (mut own_name, mut variables, mut is_writable) = (String::new(), Vec::new(), false);
    section.each(&DIRECTIVES, |keyword, value| {
        match keyword {
            "BUFFER" => own_name = name(value)?,
            "VAR" => variables.push(variable(value).ok_or_else(|| {
                error!(
                    Effect,
                    "expected a type and a name, such as `vec2 places[8]`, not {}",
                    excerpt(value)
                )
            })?),
            _ => is_writable = true,
        }
        Ok(())
    })?;
    let mut content = || {
        if variables.is_empty() {
            bail!(Effect, "it needs a VAR");
        }
        let (wanted, mut bytes) = (size(&variables, is_writable), section.bytes()?);
        // A driver may round a block up to whole vectors.
        let padded = wanted.next_multiple_of(16);
        spend(room, padded)?;
        let starts_blank = bytes.is_empty() && is_writable;
        if !(wanted..=padded).contains(&(bytes.len() as u64)) && !starts_blank {
            bail!(Effect, "its variables take {wanted} bytes, but it has {}", bytes.len());
        }
        let mut whole = vec![0; padded as usize];
        whole[..bytes.len()].swap_with_slice(&mut bytes);
        let member = |Variable { kind, name, length, .. }: &Variable<'_>| match length {
            Some(length) => format!("{kind} {name}[{length}]; "),
            None => format!("{kind} {name}; "),
        };
        Ok(ResourceContent::Block {
            members: variables.iter().map(member).collect(),
            bytes: whole,
            is_writable,
        })
    };
    let content = content().map_err(|cause| {
        section.fault(cause.about(format_args!("the buffer {}", excerpt(&own_name))))
    })?;
    Ok((own_name, Block::Resource(Arc::new(content))))
}

fn variable(text: &str) -> Option<Variable<'_>> {
    let (kind, rest) = without_comment(text).trim_end_matches(';').split_once([' ', '\t'])?;
    let (name, length) = match rest.split_once('[') {
        Some((name, length)) => {
            (name, Some(length.trim().strip_suffix(']')?.trim().parse().ok().filter(|n| *n > 0)?))
        }
        None => (rest, None),
    };
    let side = |digit: &str| digit.parse().ok().filter(|side| (2..=4).contains(side));
    let (rows, columns) = match (kind, kind.strip_prefix("mat")) {
        ("float" | "int" | "uint", _) => (1, 1),
        (_, Some(sides)) => {
            let (columns, rows) = sides.split_once('x').unwrap_or((sides, sides));
            (side(rows)?, side(columns)?)
        }
        _ => (side(["vec", "ivec", "uvec"].iter().find_map(|stem| kind.strip_prefix(stem))?)?, 1),
    };
    is_identifier(name.trim()).then_some(Variable {
        kind,
        name: name.trim(),
        rows,
        columns,
        length,
    })
}

/// The end of the last variable, by std430 or else by std140 (OpenGL 4.6, section 7.6.2.2).
fn size(variables: &[Variable<'_>], is_std430: bool) -> u64 {
    variables.iter().fold(0, |end: u64, variable| {
        let (vector, count) =
            (4 * variable.rows, variable.columns * u64::from(variable.length.unwrap_or(1)));
        if variable.columns == 1 && variable.length.is_none() {
            return end.next_multiple_of(vector.next_power_of_two()) + vector;
        }
        let stride = if is_std430 { vector.next_power_of_two() } else { 16 };
        end.next_multiple_of(stride) + stride * count
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_lie_as_the_specification_says() {
        let variables = ["float a", "vec3 b;", "uint c", "float d [3]", "mat2 e"]
            .map(|text| variable(text).unwrap());
        assert_eq!([true, false].map(|is_std430| size(&variables, is_std430)), [64, 112]);
        for text in ["float", "vec5 a", "float a[0]", "float a;b", "double a"] {
            assert!(variable(text).is_none(), "{text}");
        }
    }
}
