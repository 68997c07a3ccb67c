//! The files of gl-transitions: a function `vec4 transition(vec2 uv)` in GLSL ES 1.00.
//!
//! Each uniform is a parameter, whose default is in a comment:
//!
//! ```glsl
//! uniform float smoothness; // = 0.5
//! uniform vec2 near /* = vec2(0.2) */, far /* = vec2(1.0, 0.5) */;
//! ```

use std::collections::HashMap;

use crate::{
    effect::{
        Code, Definition, Parameter, ParameterKind, PassTarget, RowOrder, ShaderPass, ShaderStage,
        UniformValue, Value,
        glsl::{
            repair,
            tokens::{Declared, clean, rename, tokens},
        },
        graph::PassSource,
        params::Header,
    },
    error::{Result, bail, error, excerpt},
    video::Sampling,
};

const LIBRARY: &str = include_str!("../../../shaders/library/transition.glsl");
const HEADER: &str = "//! A transition of gl-transitions.
    //! @picture to       transparent  The clip that comes.
    //! @param   progress 0 0..1       How far the transition has got.";
/// The host's own uniforms, which a file may declare for itself.
const GIVEN: [&str; 4] = ["from", "to", "progress", "ratio"];

struct Uniform {
    kind: String,
    name: String,
    /// The GLSL of its default.
    default: Option<String>,
    line: usize,
}

/// What follows the `=` of a comment, up to any `;`.
fn default_in(comment: &str) -> Option<String> {
    Some(comment.trim_start().strip_prefix('=')?.split(';').next()?.trim().to_owned())
}

/// The uniforms of the statement that `text` starts with, after its `uniform`.
fn statement(mut text: &str, line: usize) -> Vec<Uniform> {
    let (mut kind, mut all) = (None, Vec::<Uniform>::new());
    let is_word = |letter: char| letter.is_ascii_alphanumeric() || "_[]".contains(letter);
    loop {
        text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',');
        if let Some((comment, rest)) =
            text.strip_prefix("/*").and_then(|rest| rest.split_once("*/"))
        {
            all.last_mut()
                .into_iter()
                .for_each(|last| last.default = default_in(comment).or(last.default.take()));
            text = rest;
            continue;
        }
        let (word, rest) =
            text.split_at(text.find(|letter| !is_word(letter)).unwrap_or(text.len()));
        match (word, &kind) {
            ("", _) => break,
            ("lowp" | "mediump" | "highp", _) => {}
            (_, None) => kind = Some(word.to_owned()),
            (_, Some(kind)) => {
                all.push(Uniform { kind: kind.clone(), name: word.into(), default: None, line })
            }
        }
        text = rest;
    }
    let after = text.lines().next().unwrap_or_default().trim_start_matches([';', ' ', '\t']);
    let comment = after.strip_prefix("//").or_else(|| after.strip_prefix("/*")?.split("*/").next());
    // GLSL has initialisers too, though WebGL has not.
    let shared = default_in(comment.unwrap_or(after));
    all.iter_mut().for_each(|uniform| uniform.default = uniform.default.take().or(shared.clone()));
    all
}

fn uniforms(source: &str) -> Vec<Uniform> {
    let (text, mut start, mut all) = (clean(source), 0, Vec::new());
    for (number, (line, code)) in (1..).zip(source.split_inclusive('\n').zip(text.lines())) {
        let count = tokens(code).iter().filter(|token| token.text == "uniform").count();
        for (at, word) in line.match_indices("uniform").take(count) {
            all.extend(statement(&source[start + at + word.len()..], number));
        }
        start += line.len();
    }
    all.retain(|uniform| !GIVEN.contains(&&*uniform.name));
    all
}

/// The `count` numbers of a literal, or of a constructor such as `vec3(0.5)`. With none they are 0, as in GL.
fn numbers(default: Option<&str>, count: usize) -> Option<Vec<f32>> {
    let text = default.unwrap_or("0");
    let list = text
        .split_once('(')
        .map_or(Some(text.split_whitespace().next()?), |(_, rest)| rest.split(')').next())?;
    let number = |text: &str| match text.trim() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        text => text.trim_end_matches('f').parse().ok().filter(|number: &f32| number.is_finite()),
    };
    let numbers: Vec<_> = list.split(',').map(number).collect::<Option<_>>()?;
    Some(if numbers.len() == 1 { numbers.repeat(count) } else { numbers })
        .filter(|numbers| numbers.len() == count)
}

fn parameter(Uniform { kind, name, default, .. }: &Uniform) -> Result<Parameter> {
    let (min, max) = (f32::NEG_INFINITY, f32::INFINITY);
    let (takes, count) = match kind.trim_start_matches(['i', 'b']) {
        _ if kind == "int" => (ParameterKind::Integer { min: i32::MIN, max: i32::MAX }, 1),
        _ if kind == "bool" => (ParameterKind::Bool, 1),
        "float" => (ParameterKind::Number { min, max }, 1),
        "vec2" => (ParameterKind::Point, 2),
        "vec3" => (ParameterKind::Rgb { min, max }, 3),
        "vec4" => (ParameterKind::Color, 4),
        "sampler2D" => (ParameterKind::Picture, 0),
        _ => bail!(Effect, "a uniform of the type {} cannot be a parameter", excerpt(kind)),
    };
    let Some(numbers) = numbers(default.as_deref().filter(|_| count > 0), count) else {
        bail!(Effect, "the default of {name} must be a {kind} of plain numbers");
    };
    let default = match takes {
        ParameterKind::Picture => Value::Auto,
        ParameterKind::Integer { .. } => Value::Integer(numbers[0] as i32),
        ParameterKind::Bool => Value::Bool(numbers[0] != 0.0),
        ParameterKind::Number { .. } => Value::Number(numbers[0]),
        _ => Value::Vector(numbers),
    };
    Ok(Parameter { name: name.clone(), kind: takes, default, description: String::new() })
}

/// Takes the declarations of uniforms out of clean `text`. A vector parameter is one of floats, so
/// a variable of the declared type stands in for it.
fn without_uniforms(text: &str, uniforms: &[Uniform]) -> String {
    let is_cast =
        |uniform: &&Uniform| uniform.kind.starts_with("ivec") || uniform.kind.starts_with("bvec");
    let cast: HashMap<_, _> = uniforms
        .iter()
        .filter(is_cast)
        .map(|uniform| (uniform.name.clone(), Declared::Variable))
        .collect();
    let text = rename(text, &cast, |name| format!("{name}AsDeclared"));
    let (mut kept, mut copied) = (String::new(), 0);
    for token in
        tokens(&text).iter().filter(|token| token.text == "uniform" && !token.is_in_directive)
    {
        let Some(length) = text[token.start..].find(';').filter(|_| token.start >= copied) else {
            continue;
        };
        let statement = &text[token.start..token.start + length];
        kept += &text[copied..token.start];
        let words = tokens(statement);
        for Uniform { kind, name, .. } in uniforms.iter().filter(is_cast) {
            if words.iter().any(|word| word.text.strip_suffix("AsDeclared") == Some(name)) {
                kept += &format!("{kind} {name}AsDeclared = {kind}({name}); ");
            }
        }
        kept.extend(statement.matches('\n'));
        copied = token.start + length + 1;
    }
    kept + &text[copied..]
}

pub(super) fn define(name: &str, source: &str) -> Result<Definition> {
    let (mut header, uniforms) = (Header::parse(name, HEADER)?, uniforms(source));
    for uniform in &uniforms {
        let added = parameter(uniform).and_then(|parameter| header.add(parameter));
        added.map_err(|cause| error!(Effect, cause => "{name}:{}: {cause}", uniform.line))?;
    }
    let code = Code::adapted(name, source, |text| {
        repair::all(&without_uniforms(&text, &uniforms), |_| false)
    });
    let library = [repair::LIBRARY, LIBRARY].concat();
    let stage = ShaderStage::painting(
        &library,
        Some(code.clone()),
        "$transition(gl_FragCoord.xy / tlSize)",
    );
    Ok(Definition::new(name, header, move |effect| {
        let (mut bindings, shown) = (effect.bindings(&[]), effect.stream.display_size());
        // Its hosts have no mipmaps.
        bindings.videos.iter_mut().for_each(|video| video.sampling = Sampling::default());
        bindings.pictures.iter_mut().for_each(|picture| picture.sampling = Sampling::default());
        if !code.declares("ratio") {
            bindings.constants.push((
                "ratio".into(),
                UniformValue::from(shown.width as f32 / shown.height as f32),
            ));
        }
        let pass = ShaderPass::new(stage.clone(), bindings, PassTarget::rgba(effect.stream.size));
        effect.push_passes(vec![pass.reading("from", PassSource::Video)], RowOrder::BottomUp)
    }))
}
