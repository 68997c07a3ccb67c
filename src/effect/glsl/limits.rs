//! Refuses a shader that is small as a file, but would swamp a driver's compiler.

use std::collections::HashMap;

use super::{
    Piece, Token,
    tokens::{clean, is_identifier, tokens},
};
use crate::error::{Result, bail};

const MAX_PIECE_BYTES: usize = 2 << 20;
/// Of brackets, and of macros and functions that use each other. Compilers recurse on both.
const MAX_DEPTH: usize = 128;
/// Tokens in a statement, for the same reason.
const MAX_STATEMENT: usize = 8192;
/// Tokens in a function, once all macros and calls in it are written out.
const MAX_WRITTEN_OUT: u64 = 2_000_000;

/// For the pieces of one shader, in their order.
pub(in crate::effect) fn check(pieces: &[Piece]) -> Result<()> {
    let texts = pieces.iter().map(check_statements).collect::<Result<Vec<_>>>()?;
    let (text, name) = (texts.concat(), &pieces[pieces.len() - 1].name);
    let tokens = tokens(&text);
    let (bodies, mut sizes) = (bodies(&text, &tokens), HashMap::new());
    if bodies.keys().any(|name| size(name, &bodies, &mut sizes, 0) > MAX_WRITTEN_OUT) {
        bail!(
            Effect,
            "{name}: with its macros and calls written out, a shader may have {MAX_WRITTEN_OUT} tokens and nest {MAX_DEPTH} deep"
        );
    }
    Ok(())
}

/// The tokens of a whole shader's `main`, once all macros and calls in it are written out.
#[cfg(test)]
pub(crate) fn written_out(source: &str) -> u64 {
    let text = clean(source);
    size("main", &bodies(&text, &tokens(&text)), &mut HashMap::new(), 0)
}

/// It gives the clean text.
fn check_statements(Piece { name, first_line, text: source }: &Piece) -> Result<String> {
    if source.len() > MAX_PIECE_BYTES {
        bail!(
            Effect,
            "{name}:{first_line}: one shader, pass or tab may have {} MiB of GLSL",
            MAX_PIECE_BYTES >> 20
        );
    }
    let text = clean(source);
    let tokens = tokens(&text);
    let (mut depth, mut run) = (0_usize, 0);
    for token in &tokens {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        // A comma ends a run too, so that a table may be long.
        run = if [";", ",", "#"].contains(&token.text) { 0 } else { run + 1 };
        if depth > MAX_DEPTH || run > MAX_STATEMENT {
            let line = text[..token.start].matches('\n').count() + first_line;
            bail!(
                Effect,
                "{name}:{line}: an expression may nest {MAX_DEPTH} deep and have {MAX_STATEMENT} tokens"
            );
        }
    }
    Ok(text)
}

/// The tokens of each macro and function. Of several with one name, the longest counts.
type Bodies<'a> = HashMap<&'a str, &'a [Token<'a>]>;

fn bodies<'a>(text: &str, tokens: &'a [Token<'a>]) -> Bodies<'a> {
    let mut found = Bodies::new();
    let mut add = |name: &'a str, body: &'a [Token<'a>]| {
        let known = found.entry(name).or_insert(body);
        *known = if body.len() > known.len() { body } else { known };
    };
    let is_same_line = |a: &Token<'_>, b: &Token<'_>| !text[a.start..b.start].contains('\n');
    for line in tokens.chunk_by(is_same_line) {
        if let [hash, define, name, body @ ..] = line
            && (hash.text, define.text) == ("#", "define")
        {
            add(name.text, body);
        }
    }
    let (mut depth, mut name, mut start) = (0_usize, "", 0);
    for (index, token) in tokens.iter().enumerate().filter(|(_, token)| !token.is_in_directive) {
        match (token.text, depth) {
            ("(", 0) if index > 0 && is_identifier(tokens[index - 1].text) => {
                name = tokens[index - 1].text;
            }
            ("{", 0) => start = index,
            ("}", 1) => add(std::mem::take(&mut name), &tokens[start..index]),
            _ => {}
        }
        depth += usize::from(["(", "{"].contains(&token.text));
        depth = depth.saturating_sub([")", "}"].contains(&token.text).into());
    }
    found
}

fn size<'a>(
    name: &'a str,
    bodies: &Bodies<'a>,
    known: &mut HashMap<&'a str, u64>,
    depth: usize,
) -> u64 {
    let Some(body) = bodies.get(name) else { return 1 };
    if let Some(size) = known.get(name) {
        return *size;
    }
    if depth > MAX_DEPTH {
        return u64::MAX;
    }
    // A name within its own body is another form of the function, or no macro there.
    known.insert(name, 1);
    let sizes = body.iter().map(|token| size(token.text, bodies, known, depth + 1));
    let total = sizes.fold(1, u64::saturating_add);
    known.insert(name, total);
    total
}
