//! The block of a pass.

use std::collections::HashSet;

use super::{
    block::{Section, name, numbers, without_comment},
    hooks::{HookPass, Offset, Rpn, Stage},
};
use crate::{
    effect::{
        Code, Piece, WorkGroups,
        glsl::{limits, tokens::tokens},
    },
    error::{Result, bail, excerpt},
    names::unknown_name,
};

const DIRECTIVES: [&str; 10] =
    ["HOOK", "BIND", "SAVE", "DESC", "OFFSET", "WIDTH", "HEIGHT", "WHEN", "COMPONENTS", "COMPUTE"];
const MAX_BINDS: usize = 32;
/// As many as GL promises.
const MAX_INVOCATIONS: u32 = 1024;
/// Shaders' offsets are a pixel or so. A huge one would overflow the scaler's arithmetic.
const MAX_OFFSET: f64 = 16384.0;

/// `variables` are the names of the file's parameters and of their choices.
pub(super) fn read(section: &Section<'_>, variables: &HashSet<&str>) -> Result<HookPass> {
    let piece = Piece {
        name: section.file.into(),
        first_line: section.body_line,
        text: section.body.into(),
    };
    limits::check(std::slice::from_ref(&piece))?;
    let mut pass = HookPass {
        line: section.line,
        description: String::new(),
        stages: Vec::new(),
        binds: Vec::new(),
        save: None,
        sides: [None, None],
        condition: None,
        offset: Offset::default(),
        components: None,
        compute: None,
        code: Code::modern(piece, fetch_in_place),
    };
    section.each(&DIRECTIVES, |keyword, value| {
        match keyword {
            "HOOK" => pass.stages.push(stage(without_comment(value))?),
            "BIND" if pass.binds.len() == MAX_BINDS => {
                bail!(Effect, "a pass may bind {MAX_BINDS} textures and buffers")
            }
            "BIND" => {
                pass.binds.extend(Some(name(value)?).filter(|name| !pass.binds.contains(name)))
            }
            "SAVE" => pass.save = Some(name(value)?),
            "DESC" => pass.description = value.into(),
            "OFFSET" if without_comment(value) == "ALIGN" => pass.offset.aligns = true,
            "OFFSET" => pass.offset.moved = offset(value)?,
            "WIDTH" => pass.sides[0] = Some(expression(value, variables)?),
            "HEIGHT" => pass.sides[1] = Some(expression(value, variables)?),
            "WHEN" => pass.condition = Some(expression(value, variables)?),
            "COMPONENTS" => match numbers(value, &[1], "a number from 1 to 4")?[0] {
                0 => {}
                count @ 1..=4 => pass.components = Some(count),
                _ => bail!(Effect, "expected a number from 1 to 4, not {}", excerpt(value)),
            },
            _ => pass.compute = Some(work_groups(value)?),
        }
        Ok(())
    })?;
    Ok(pass)
}

fn stage(name: &str) -> Result<Stage> {
    Stage::named(name).ok_or_else(|| unknown_name("stage", name, &Stage::NAMES.map(|row| row.0)))
}

fn offset(value: &str) -> Result<[f64; 2]> {
    let moved: Vec<f64> = numbers(value, &[2], "two numbers or ALIGN")?;
    if !moved.iter().all(|by| by.abs() <= MAX_OFFSET) {
        bail!(Effect, "it may be {MAX_OFFSET} pixels at most");
    }
    Ok([moved[0], moved[1]])
}

fn expression(value: &str, variables: &HashSet<&str>) -> Result<Rpn> {
    let expression = Rpn::parse(without_comment(value))?;
    if let Some(name) = expression.variables().find(|name| !variables.contains(name)) {
        bail!(Effect, "{} is no number, operator, side of a texture or parameter", excerpt(name));
    }
    Ok(expression)
}

fn work_groups(value: &str) -> Result<WorkGroups> {
    let sides: Vec<u32> =
        numbers(value, &[2, 4], "the width and the height of a block, and perhaps of its threads")?;
    let (pixels, invocations) =
        ([sides[0], sides[1]], [sides[sides.len() - 2], sides[sides.len() - 1]]);
    if sides.contains(&0) || invocations[0].saturating_mul(invocations[1]) > MAX_INVOCATIONS {
        bail!(Effect, "a block needs a size, and from 1 to {MAX_INVOCATIONS} threads");
    }
    Ok(WorkGroups { pixels, invocations })
}

/// Spells `A_tex(A_pos)` as `A_texOff(0)`, which means the same and can be faster.
fn fetch_in_place(text: String) -> String {
    let (tokens, mut mended, mut copied) = (tokens(&text), String::new(), 0);
    // A shader may give any of the three names a meaning of its own.
    let declared =
        tokens.windows(2).filter(|two| ["define", "undef", "vec2", "vec4"].contains(&two[0].text));
    let names: HashSet<_> = declared
        .filter_map(|two| {
            ["_tex", "_pos", "_texOff"].iter().find_map(|end| two[1].text.strip_suffix(end))
        })
        .collect();
    for four in tokens.windows(4) {
        let [function, open, argument, close] = std::array::from_fn(|at| four[at]);
        let Some(texture) = function.text.strip_suffix("_tex") else { continue };
        let is_call = (open.text, close.text) == ("(", ")")
            && argument.text.strip_suffix("_pos") == Some(texture);
        if is_call && !names.contains(texture) && !text[function.start..close.start].contains('\n')
        {
            mended.extend([&text[copied..function.start], texture, "_texOff(0"]);
            copied = close.start;
        }
    }
    mended + &text[copied..]
}
