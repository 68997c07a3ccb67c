//! Makes shaders that were written for other hosts, and other versions of GLSL, mean the same here.
//! Each function takes clean text, and keeps every line in its place.

use std::collections::HashMap;

use super::{
    Declared, Token,
    tokens::{arities, is_identifier, is_type, rename, tokens},
};

/// What a repaired fragment shader needs in its library, and what a vertex shader does.
pub(in crate::effect) const LIBRARY: &str = include_str!("../../../shaders/library/legacy.glsl");
pub(in crate::effect) const VERTEX_LIBRARY: &str =
    include_str!("../../../shaders/library/legacy-vertex.glsl");

/// What GLSL 1.20 or ES has, and GLSL 3.30 core has not. The libraries define them under new names.
const RETIRED: [&str; 11] = [
    "gl_FragColor",
    "gl_FragData",
    "gl_TexCoord",
    "gl_Vertex",
    "gl_MultiTexCoord0",
    "gl_ModelViewProjectionMatrix",
    "ftransform",
    "texture2D",
    "texture2DLod",
    "textureCube",
    "textureCubeLod",
];

/// Makes every repair. `is_given` tells the names that the dialect declares for the shader.
pub(in crate::effect) fn all(text: &str, is_given: impl Fn(&str) -> bool) -> String {
    let mut retired = HashMap::from(RETIRED.map(|name| (name.to_owned(), Declared::Everything)));
    // A shader that was ported by a macro has its own meaning for this.
    if tokens(text).windows(2).any(|two| [two[0].text, two[1].text] == ["define", "gl_FragColor"]) {
        retired.remove("gl_FragColor");
    }
    let text = rename(text, &retired, |name| format!("tl_{}", name.trim_start_matches("gl_")));
    zero_variables(&drop_redeclarations(&text, is_given))
}

/// Calls `tlUnbiased` in place of each `texture` that has a bias, which only a fragment shader takes.
pub(crate) fn without_bias(text: &str) -> String {
    let tokens = tokens(text);
    let (arities, mut mended, mut copied) = (arities(&tokens), String::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        if token.text == "texture" && arities.get(&(index + 1)) == Some(&3) {
            mended.extend([&text[copied..token.start], "tlUnbiased"]);
            copied = token.start + token.text.len();
        }
    }
    mended + &text[copied..]
}

/// Blanks `uniform float TIME;` and its like.
fn drop_redeclarations(text: &str, is_given: impl Fn(&str) -> bool) -> String {
    let (tokens, mut bytes) = (tokens(text), text.as_bytes().to_vec());
    for (index, first) in tokens.iter().enumerate() {
        if !["uniform", "varying", "in", "out"].contains(&first.text) {
            continue;
        }
        let statement = &tokens[index..tokens.len().min(index + 8)];
        let Some(end) = statement.iter().position(|token| token.text == ";") else { continue };
        let words = &statement[..end];
        let is_single = words.iter().all(|token| !["(", ")", ",", "#"].contains(&token.text));
        if is_single
            && words
                .iter()
                .rfind(|token| is_identifier(token.text))
                .is_some_and(|name| is_given(name.text))
        {
            let span = &mut bytes[first.start..=statement[end].start];
            span.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// An array's zeros are written out, so a text gets only this many.
const MOST_ZEROED_ELEMENTS: usize = 1024;

/// WebGL starts every variable at zero, and shaders lean on that. Elsewhere they start at anything.
/// An array is zeroed only if its size is written as a number.
fn zero_variables(text: &str) -> String {
    let tokens: Vec<_> = tokens(text).into_iter().filter(|token| !token.is_in_directive).collect();
    let word = |index: usize| tokens.get(index).map_or("", |token: &Token<'_>| token.text);
    let (mut mended, mut copied, mut depth, mut is_in_block) = (String::new(), 0, 0_usize, false);
    // The type of the declaration that is being read, and how deep in brackets it is.
    let (mut declared, mut elements_left) = (None, MOST_ZEROED_ELEMENTS);
    for (index, token) in tokens.iter().enumerate() {
        let before = |steps: usize| index.checked_sub(steps).map_or(";", word);
        let starts_statement = [";", "{", "}"].contains(&before(1)) || before(2) == "for";
        match token.text {
            "struct" => is_in_block = true,
            "{" if before(2) == "uniform" => is_in_block = true,
            "}" => is_in_block = false,
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            ";" | "{" => declared = None,
            kind if is_type(kind) && starts_statement && !is_in_block => {
                declared = is_identifier(word(index + 1)).then_some((kind, depth));
            }
            name if is_identifier(name) => {
                let Some((kind, _)) = declared.filter(|found| found.1 == depth) else { continue };
                let is_array = [word(index + 1), word(index + 3)] == ["[", "]"];
                let last = if is_array { index + 3 } else { index };
                if ![kind, ","].contains(&before(1)) || ![",", ";"].contains(&word(last + 1)) {
                    continue;
                }
                let mut zero = format!("{kind}(0)");
                if is_array {
                    // A leading zero makes a number octal.
                    let size =
                        word(index + 2).parse().ok().filter(|_| !word(index + 2).starts_with('0'));
                    let Some(size) = size.filter(|&size| size <= elements_left) else { continue };
                    elements_left -= size;
                    zero = format!("{kind}[]({})", vec![zero; size].join(", "));
                }
                let end = tokens[last].start + tokens[last].text.len();
                mended.extend([&text[copied..end], " = ", &zero]);
                copied = end;
            }
            _ => {}
        }
    }
    mended + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_variables_with_no_value_are_zeroed() {
        let marked = "uniform float u; struct S { float a, b; }; float g$;\n\
            float f(float p, float q); float h(float p, float q) {\n\
            float a$, b = max(p, q), c$, d[N]; for (float i$; i < a; i++) b = c, a; return b; }";
        assert_eq!(zero_variables(&marked.replace('$', "")), marked.replace('$', " = float(0)"));
    }

    #[test]
    fn arrays_are_zeroed_too() {
        let marked = "uniform vec2 u[2]; struct S { vec2 a[2]; }; void f(vec2 p[2], vec2 q) {\n\
            vec2 a[2]$, b[2] = p, c[2]$, huge[9999], octal[010]; vec2 d = a[1], e = c[1]; a[0]; }";
        let zeros = " = vec2[](vec2(0), vec2(0))";
        assert_eq!(zero_variables(&marked.replace('$', "")), marked.replace('$', zeros));
    }

    #[test]
    fn what_the_host_declares_is_not_declared_again() {
        let text = "uniform vec3 given[4];\nuniform float own; void f(in vec3 given);";
        let kept = drop_redeclarations(text, |name| name == "given");
        assert_eq!(kept.trim_start_matches(' '), "\nuniform float own; void f(in vec3 given);");
    }
}
