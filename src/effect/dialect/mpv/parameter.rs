//! The block of a parameter.

use super::{
    block::{Section, name, numbers, without_comment},
    hooks::{HookParameter, ParameterUse},
};
use crate::{
    effect::{Parameter, ParameterKind, Value, params::Header},
    error::{Result, bail, error, excerpt},
};

const DIRECTIVES: [&str; 5] = ["PARAM", "DESC", "TYPE", "MINIMUM", "MAXIMUM"];
/// Of all the parameters of a file.
const MAX_CHOICES: usize = 512;

#[derive(Clone, Copy)]
struct Type {
    kind: &'static str,
    usage: ParameterUse,
    is_enum: bool,
}

/// It adds the parameter to `header`. `earlier` has those of the same file so far.
pub(super) fn read(
    section: &Section<'_>,
    header: &mut Header,
    earlier: &[HookParameter],
) -> Result<HookParameter> {
    let (mut own_name, mut description, mut kind, mut ends) = (String::new(), "", None, [None; 2]);
    section.each(&DIRECTIVES, |keyword, value| {
        match keyword {
            "PARAM" => own_name = name(value)?,
            "DESC" => description = value,
            "TYPE" => kind = Some(type_of(value)?),
            _ => ends[usize::from(keyword == "MAXIMUM")] = Some(number(value)?),
        }
        Ok(())
    })?;
    let mut declare = || {
        if earlier.iter().any(|other| other.name == own_name) {
            bail!(Effect, "it is declared twice");
        }
        let Type { kind, usage, is_enum } =
            kind.ok_or_else(|| error!(Effect, "it needs a TYPE"))?;
        let values: Vec<_> = section.values().take(MAX_CHOICES + 1).collect();
        let room =
            MAX_CHOICES - earlier.iter().map(|parameter| parameter.choices.len()).sum::<usize>();
        let (default, choices) = match values[..] {
            [] => bail!(Effect, "it needs a value on the line after its directives"),
            _ if is_enum && values.len() > room => {
                bail!(Effect, "a file's parameters may have {MAX_CHOICES} choices in all")
            }
            _ if is_enum => (0.0, values.iter().map(|choice| choice.to_string()).collect()),
            _ => (number(&values.join(" "))?, Vec::new()),
        };
        let default = if kind == "float" { default } else { default.trunc() };
        let mut parameter = HookParameter {
            name: own_name.clone(),
            key: own_name.clone(),
            usage,
            kind,
            default,
            choices,
        };
        let (kind, default) = declared(&parameter, ends);
        parameter.key = share(
            header,
            Parameter { name: parameter.key, kind, default, description: description.into() },
        )?;
        Ok(parameter)
    };
    declare().map_err(|cause| {
        section.fault(cause.about(format_args!("the parameter {}", excerpt(&own_name))))
    })
}

fn number(text: &str) -> Result<f64> {
    let number: f64 = numbers(text, &[1], "a number")?[0];
    if !(number as f32).is_finite() {
        bail!(Effect, "expected a finite number, not {}", excerpt(text));
    }
    Ok(number)
}

fn type_of(text: &str) -> Result<Type> {
    let words: Vec<_> = without_comment(text).split_whitespace().collect();
    let rest = words.strip_prefix(&["ENUM"]).unwrap_or(&words);
    let is_enum = rest.len() < words.len();
    let (usage, kind) = match *rest {
        ["DEFINE"] => (ParameterUse::Macro, "int"),
        ["CONSTANT", kind] => (ParameterUse::Constant, kind),
        ["DYNAMIC", kind] | [kind] => (ParameterUse::Uniform, kind),
        _ => (ParameterUse::Uniform, ""),
    };
    let kind = ["int", "uint", "float"]
        .into_iter()
        .find(|known| *known == kind && (!is_enum || kind == "int"));
    let kind = kind.ok_or_else(|| error!(Effect, "expected [ENUM] DEFINE, or [ENUM] [DYNAMIC or CONSTANT] and float, int or uint, not {}", excerpt(text)))?;
    Ok(Type { kind, usage, is_enum })
}

fn declared(parameter: &HookParameter, [min, max]: [Option<f64>; 2]) -> (ParameterKind, Value) {
    let least = if parameter.kind == "uint" { 0.0 } else { f64::NEG_INFINITY };
    let (min, max) = (min.unwrap_or(least).max(least), max.unwrap_or(f64::INFINITY));
    match (parameter.choices.first(), parameter.kind) {
        (Some(first), _) => {
            (ParameterKind::choice(parameter.choices.clone()), Value::Text(first.clone()))
        }
        (_, "float") => (
            ParameterKind::Number { min: min as f32, max: max as f32 },
            Value::Number(parameter.default as f32),
        ),
        _ => (
            ParameterKind::Integer { min: min as i32, max: max as i32 },
            Value::Integer(parameter.default as i32),
        ),
    }
}

/// Adds `parameter` to `header`, and gives its key there. As in mpv, one key sets it in every file
/// of a list. But where the files take different values, the later get `name_2` and so on.
fn share(header: &mut Header, mut parameter: Parameter) -> Result<String> {
    let name = parameter.name.clone();
    for number in 2.. {
        match header.parameters.iter().find(|known| known.name == parameter.name) {
            Some(known) if known.kind == parameter.kind => return Ok(parameter.name),
            Some(_) => parameter.name = format!("{name}_{number}"),
            None => break,
        }
    }
    let key = parameter.name.clone();
    header.add(parameter).map(|()| key)
}
