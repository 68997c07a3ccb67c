//! Just enough of GLSL's grammar to find and rename what a shader declares. Nothing here moves
//! text to another line, so a driver's line numbers stay those of the user's file.

use std::collections::{HashMap, HashSet};

pub(in crate::effect) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_word_character)
}

fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(in crate::effect) fn is_type(word: &str) -> bool {
    let stem = word.trim_end_matches(['2', '3', '4', 'x']);
    ["void", "bool", "int", "uint", "float", "sampler2D"].contains(&word)
        || stem != word && ["vec", "ivec", "uvec", "bvec", "mat"].contains(&stem)
}

/// `source` with no comments, no continued lines and no directive that only a whole shader may
/// have. GLSL 3.30 has no continued lines, and some drivers refuse any byte past ASCII.
pub(in crate::effect) fn clean(source: &str) -> String {
    let (mut text, mut rest, mut owed) = (String::new(), source, 0);
    while let Some(next) = rest.chars().next() {
        let length = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let length = comment.find("*/").map_or(rest.len(), |end| end + 4);
            let breaks = rest[..length].matches('\n').count();
            text.push(' ');
            text.extend(std::iter::repeat_n('\n', breaks));
            length
        } else if rest.starts_with("\\\n") {
            owed += 1;
            2
        } else {
            let is_blank =
                next != '\n' && (next.is_whitespace() || "\u{feff}\x1a\0".contains(next));
            text.push(if is_blank { ' ' } else { next });
            if next == '\n' {
                text.extend(std::iter::repeat_n('\n', std::mem::take(&mut owed)));
            }
            next.len_utf8()
        };
        rest = &rest[length..];
    }
    let is_kept = |line: &&str| {
        let directive = line.trim_start().strip_prefix('#').unwrap_or_default().trim_start();
        !["version", "line", "extension"].iter().any(|name| directive.starts_with(name))
    };
    text.lines().flat_map(|line| [Some(line).filter(is_kept).unwrap_or_default(), "\n"]).collect()
}

/// The extensions that `source` asks for, which [`clean`] takes out.
pub(in crate::effect) fn extensions(source: &str) -> Vec<String> {
    let named = |line: &str| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("extension")?;
        let (name, behaviour) = rest.split_once(':')?;
        let is_wanted = name.trim().starts_with("GL_") && !behaviour.contains("disable");
        (is_wanted && is_identifier(name.trim())).then(|| name.trim().to_owned())
    };
    source.lines().filter_map(named).collect()
}

/// A word, a number or one other character.
#[derive(Clone, Copy, Debug)]
pub(in crate::effect) struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    pub is_in_directive: bool,
}

/// The tokens of clean text.
pub(in crate::effect) fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut found, mut start, mut is_in_directive) = (Vec::new(), 0, false);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let goes_on = |c: char| is_word_character(c) || c == '.' && first.is_ascii_digit();
        let length = match is_word_character(first) {
            true => rest.find(|c| !goes_on(c)).unwrap_or(rest.len()),
            false => first.len_utf8(),
        };
        is_in_directive = first == '#' || is_in_directive && first != '\n';
        if !first.is_whitespace() {
            found.push(Token { text: &rest[..length], start, is_in_directive });
        }
        start += length;
    }
    found
}

/// What a name is declared as.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::effect) enum Declared {
    Variable,
    /// With the numbers of arguments that its forms take.
    Function(Vec<usize>),
    Macro,
    /// A type, or several things at once: whatever is written so.
    Everything,
}

/// For each opening bracket, by its token's index: how many arguments are inside.
pub(super) fn arities(tokens: &[Token<'_>]) -> HashMap<usize, usize> {
    let (mut open, mut found) = (Vec::new(), HashMap::new());
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "(" => open.push((index, 1)),
            "," => open.last_mut().into_iter().for_each(|(_, count)| *count += 1),
            ")" => found.extend(open.pop().map(|(first, count)| {
                let is_empty = index == first + 1 || tokens[index - 1].text == "void";
                (first, if is_empty { 0 } else { count })
            })),
            _ => {}
        }
    }
    found
}

/// The names that clean text declares outside any function.
pub(in crate::effect) fn globals(text: &str) -> HashMap<String, Declared> {
    let mut found = HashMap::new();
    let mut declare = |name: &str, what: Declared| match (found.get_mut(name), what) {
        (Some(Declared::Function(known)), Declared::Function(more)) => {
            known.extend(more.iter().filter(|arity| !known.contains(arity)).collect::<Vec<_>>());
        }
        (Some(known), what) if *known != what => *known = Declared::Everything,
        (_, what) => drop(found.insert(name.to_owned(), what)),
    };
    let mut tokens = tokens(text);
    for three in tokens.windows(3).filter(|three| (three[0].text, three[1].text) == ("#", "define"))
    {
        declare(three[2].text, Declared::Macro);
    }
    tokens.retain(|token| !token.is_in_directive);
    let (arities, mut depth, mut is_in_value) = (arities(&tokens), 0_usize, false);
    for (index, three) in (1..).zip(tokens.windows(3)) {
        let [before, name, after] = [0, 1, 2].map(|at| three[at].text);
        match name {
            "(" | "{" | "[" => depth += 1,
            ")" | "}" | "]" => depth = depth.saturating_sub(1),
            "=" | "," | ";" if depth == 0 => is_in_value = name == "=",
            _ if depth > 0 || is_in_value || !is_identifier(name) || is_type(name) => {}
            _ if before == "struct" => declare(name, Declared::Everything),
            _ if !is_identifier(before) && !["]", "}", ","].contains(&before) => {}
            _ if after == "(" && before != "}" => {
                let arity = arities.get(&(index + 1)).copied();
                declare(name, Declared::Function(arity.into_iter().collect()));
            }
            _ if ["=", ";", ",", "["].contains(&after) => declare(name, Declared::Variable),
            _ => {}
        }
    }
    found.retain(|name, _| is_identifier(name));
    found
}

/// The first word of each declaration outside any function, but for those of functions.
pub(in crate::effect) fn outer_words(text: &str) -> Vec<String> {
    let (mut found, mut depth, mut first, mut before, mut has_value) =
        (Vec::new(), 0_usize, None, "", false);
    for token in tokens(text).iter().filter(|token| !token.is_in_directive) {
        let start = *first.get_or_insert(token.text);
        match (token.text, depth) {
            ("{", _) => depth += 1,
            ("=", 0) => has_value = true,
            (";", 0) | ("}", 0 | 1) => {
                let is_variable = token.text == ";" && start != ";" && (has_value || before != ")");
                found.extend(is_variable.then(|| start.to_owned()));
                (depth, first, has_value) = (0, None, false);
            }
            ("}", _) => depth -= 1,
            _ => {}
        }
        before = token.text;
    }
    found
}

/// Clean text in which each use of `names` is replaced by what `rename` makes of it. A variable
/// called `length` leaves the function of that name alone, and nothing touches a field. Before a
/// macro or a function is declared, within the macro itself and after its `#undef`, its name is a
/// built-in's.
pub(in crate::effect) fn rename(
    text: &str,
    names: &HashMap<String, Declared>,
    rename: impl Fn(&str) -> String,
) -> String {
    let tokens = tokens(text);
    let arities = arities(&tokens);
    let (mut renamed, mut copied, mut is_in_struct) = (String::new(), 0, false);
    let (mut declared, mut depth, mut defining) = (HashSet::new(), 0_usize, "");
    let (mut undefined, mut conditions) = (HashSet::new(), 0_usize);
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map_or("", |before| tokens[before].text);
        let after = tokens.get(index + 1).map_or("", |token| token.text);
        is_in_struct = token.text == "struct" || is_in_struct && token.text != "}";
        let is_field = before == "." || is_in_struct && [";", ",", "["].contains(&after);
        match (token.text, token.is_in_directive) {
            ("{", false) => depth += 1,
            ("}", false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        if before == "define" || token.text == "#" || !token.is_in_directive {
            defining = if before == "define" { token.text } else { "" };
        }
        if before == "define" || depth == 0 && !token.is_in_directive {
            declared.insert(token.text);
        }
        match (before, token.text) {
            ("#", "if" | "ifdef" | "ifndef") => conditions += 1,
            ("#", "endif") => conditions = conditions.saturating_sub(1),
            ("undef", name) if conditions == 0 => _ = undefined.insert(name),
            ("define", name) => _ = undefined.remove(name),
            _ => {}
        }
        let is_known = token.is_in_directive
            || declared.contains(token.text) && !undefined.contains(token.text);
        let is_meant = match names.get(token.text) {
            None => false,
            Some(Declared::Macro) => is_known && (before == "define" || defining != token.text),
            Some(Declared::Variable) => after != "(",
            // With no bracket, it is handed to a macro, or is a local variable.
            Some(Declared::Function(_)) if after != "(" => true,
            Some(Declared::Function(forms)) => {
                is_known && arities.get(&(index + 1)).is_none_or(|arity| forms.contains(arity))
            }
            Some(Declared::Everything) => true,
        };
        if is_meant && !is_field && before != "#" {
            renamed.extend([&text[copied..token.start], &rename(token.text)]);
            copied = token.start + token.text.len();
        }
    }
    renamed + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cleaning_keeps_every_line_in_its_place() {
        let source = "#version 300 es\na /* é\n*/ b // c\n#define d \\\n e\nf";
        assert_eq!(clean(source), "\na  \n b \n#define d  e\n\nf\n");
    }

    #[test]
    fn only_what_a_shader_declares_is_renamed() {
        let marked = "precision highp float;\n\
            #define $TWICE(v) ($x * v)\n\
            float $early() { return pow(1., 2.) * cross(a, b).x; }\n\
            #define $pow(a, b) pow(abs(a), b)\n\
            float $cross(vec2 a, vec2 b) { return $pow(a.x, $cross(b, a)); }\n\
            #define $TIME 1.0\n\
            #if 0\n#undef $TIME\n#endif\n\
            float $still() { return $TIME; }\n\
            #undef $TIME\n\
            float $given() { return TIME; }\n\
            struct $Ray { vec2 x, length; };\n\
            const float[2] $table = float[](1.0, 2.), $x = PI, $length = 1e3;\n\
            float $sign(vec2 a, vec2 b) { return sign(a.x) * length(b) * $length; }\n\
            vec4 $effect(vec4 color) { $Ray ray; return color * $sign(ray.x, vec2($TWICE(2.0))); }\n";
        let text = marked.replace('$', "");
        assert_eq!(rename(&text, &globals(&text), |name| format!("${name}")), marked);
    }
}
