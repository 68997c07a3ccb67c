//! Keeps a shader's own form of a built-in function from hiding the others.
//!
//! A shader that defines `int mod(int, int)` may go on calling `mod` with floats. But its own
//! function gets a prefix, and so does every call with two arguments, since we do not know their
//! types. So each built-in form that the shader does not define is given that prefixed name too:
//!
//! ```glsl
//! float tl0xmod(float a0, float a1) { return mod(a0, a1); }
//! ```
//!
//! Shaders often have their own under `#if __VERSION__ < 300`, and then only the driver knows
//! whether it is there. So the shader's directives are run once beforehand, to find out.

use std::collections::{HashMap, HashSet};

use super::{Declared, tokens::tokens};

/// The built-in functions of GLSL ES 3.00 (chapter 8): a result and arguments, and who has them.
/// `F`, `I`, `U` and `B` are a float, int, uint or bool, or a vector of them, all of one length.
/// `f`, `i`, `u` and `b` are likewise, but vectors only. `M` is a square matrix of that length.
const BUILT_IN: &[(&str, &str)] = &[
    (
        "F F",
        "radians degrees sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log exp2 \
        log2 sqrt inversesqrt abs sign floor trunc round roundEven ceil fract normalize dFdx dFdy fwidth",
    ),
    ("I I", "abs sign"),
    ("F F F", "atan pow mod min max step reflect"),
    ("f f float", "mod min max"),
    ("f float f", "step"),
    ("I I I", "min max"),
    ("i i int", "min max"),
    ("U U U", "min max"),
    ("u u uint", "min max"),
    ("F F F F", "clamp mix smoothstep faceforward"),
    ("f f float float", "clamp"),
    ("I I I I", "clamp"),
    ("i i int int", "clamp"),
    ("U U U U", "clamp"),
    ("u u uint uint", "clamp"),
    ("f f f float", "mix"),
    ("F F F B", "mix"),
    ("F F F float", "refract"),
    ("f float float f", "smoothstep"),
    ("float F", "length"),
    ("float F F", "distance dot"),
    ("vec3 vec3 vec3", "cross"),
    ("B F", "isnan isinf"),
    ("M M", "transpose inverse"),
    ("float M", "determinant"),
    ("M M M", "matrixCompMult"),
    ("M f f", "outerProduct"),
    ("b f f", "lessThan lessThanEqual greaterThan greaterThanEqual equal notEqual"),
    ("b i i", "lessThan lessThanEqual greaterThan greaterThanEqual equal notEqual"),
    ("bool b", "any all"),
    ("b b", "not"),
    ("vec4 sampler2D vec2", "texture"),
    ("vec4 sampler3D vec3", "texture"),
    ("vec4 samplerCube vec3", "texture"),
    ("vec4 sampler2D vec2 float", "texture textureLod"),
    ("vec4 sampler3D vec3 float", "texture textureLod"),
    ("vec4 samplerCube vec3 float", "texture textureLod"),
    ("vec4 sampler2D ivec2 int", "texelFetch"),
    ("vec4 sampler3D ivec3 int", "texelFetch"),
    ("ivec2 sampler2D int", "textureSize"),
    ("ivec3 sampler3D int", "textureSize"),
    ("ivec2 samplerCube int", "textureSize"),
    ("vec4 sampler2D vec2 vec2 vec2", "textureGrad"),
    ("vec4 sampler3D vec3 vec3 vec3", "textureGrad"),
    ("vec4 samplerCube vec3 vec3 vec3", "textureGrad"),
    ("vec4 sampler2D vec3", "textureProj"),
    ("vec4 sampler2D vec4", "textureProj"),
    ("b u u", "lessThan lessThanEqual greaterThan greaterThanEqual equal notEqual"),
    ("b b b", "equal notEqual"),
    ("I F", "floatBitsToInt"),
    ("U F", "floatBitsToUint"),
    ("F I", "intBitsToFloat"),
    ("F U", "uintBitsToFloat"),
];
const QUALIFIERS: [&str; 7] = ["const", "in", "out", "inout", "highp", "mediump", "lowp"];

/// One form of a built-in function.
#[derive(Debug, PartialEq)]
pub(super) struct Form {
    name: &'static str,
    result: String,
    arguments: Vec<String>,
    /// The lines, from 0, on which the shader has it too, each under some `#if`.
    own_lines: Vec<usize>,
}

/// A function of the shader's own.
struct OwnForm<'a> {
    /// For each argument, the types that it may have. There are several if the type is a macro.
    arguments: Vec<Vec<&'a str>>,
    /// Its line, if it is under an `#if`.
    conditional_line: Option<usize>,
}

impl Form {
    /// The definition of a function called `alias` that calls it.
    fn forwarded(&self, alias: &str) -> String {
        let each = |text: fn(&str, usize) -> String| {
            let all = self.arguments.iter().enumerate().map(|(index, kind)| text(kind, index));
            all.collect::<Vec<_>>().join(", ")
        };
        let (taken, passed) =
            (each(|kind, index| format!("{kind} a{index}")), each(|_, index| format!("a{index}")));
        format!("{} {alias}({taken}) {{ return {}({passed}); }}\n", self.result, self.name)
    }
}

/// The definitions of `forms` that come before `text`, in which `alias` has renamed the shader's own.
pub(super) fn forwarding(forms: &[Form], text: &str, alias: impl Fn(&str) -> String) -> String {
    let (mut glsl, mut macros) = (String::new(), Vec::new());
    let is_conditional = forms.iter().any(|form| !form.own_lines.is_empty());
    let mark = |form: &Form| format!("tlHas_{}_{}", alias(form.name), form.arguments.concat());
    for (number, line) in text.lines().enumerate().filter(|_| is_conditional) {
        match tokens(line)[..] {
            [hash, verb, name, ..] if (hash.text, verb.text) == ("#", "define") => {
                macros.push(name.text)
            }
            [hash, ..] if hash.text == "#" => {}
            _ => {
                let matching = forms.iter().filter(|form| form.own_lines.contains(&number));
                glsl.extend(matching.map(|form| format!("#define {}\n", mark(form))));
                continue;
            }
        }
        glsl.extend([line, "\n"]);
    }
    glsl.extend(macros.iter().map(|name| format!("#undef {name}\n")));
    for form in forms {
        glsl += &match (form.forwarded(&alias(form.name)), &form.own_lines[..]) {
            (definition, []) => definition,
            (definition, _) => format!("#ifndef {}\n{definition}#endif\n", mark(form)),
        };
    }
    glsl
}

/// The built-in forms that the functions of clean `text` would hide.
pub(super) fn hidden_forms(text: &str, globals: &HashMap<String, Declared>) -> Vec<Form> {
    let (mut hidden, mut all_own) = (Vec::new(), None);
    for &(signature, names) in BUILT_IN {
        for name in names.split_whitespace() {
            let Some(Declared::Function(arities)) = globals.get(name) else { continue };
            let declared = all_own
                .get_or_insert_with(|| own_forms(text))
                .get(name)
                .map_or(&[][..], Vec::as_slice);
            for mut arguments in (1..=4).filter_map(|length| types(signature, length)) {
                let result = arguments.remove(0);
                let is_alike = |form: &&OwnForm<'_>| {
                    form.arguments.len() == arguments.len()
                        && form
                            .arguments
                            .iter()
                            .zip(&arguments)
                            .all(|(any, kind)| any.contains(&&**kind))
                };
                let own_lines =
                    declared.iter().filter(is_alike).map(|form| form.conditional_line).collect();
                let Some(own_lines) = own_lines else { continue };
                let form = Form { name, result, arguments, own_lines };
                if arities.contains(&form.arguments.len()) && !hidden.contains(&form) {
                    hidden.push(form);
                }
            }
        }
    }
    hidden
}

/// The types of `signature` for vectors of this length, if it has such a form.
fn types(signature: &str, length: u32) -> Option<Vec<String>> {
    let kind = |word: &str| {
        let (scalar, vector) = match word {
            "F" | "f" => ("float", "vec"),
            "I" | "i" => ("int", "ivec"),
            "U" | "u" => ("uint", "uvec"),
            "B" | "b" => ("bool", "bvec"),
            "M" => ("", "mat"),
            fixed => return Some(fixed.into()),
        };
        match length {
            1 => "FIUB".contains(word).then(|| scalar.into()),
            _ => Some(format!("{vector}{length}")),
        }
    };
    signature.split(' ').map(kind).collect()
}

/// The functions of clean `text` that have a built-in's name.
fn own_forms(text: &str) -> HashMap<&str, Vec<OwnForm<'_>>> {
    const MOST_MEANINGS: usize = 8;
    /// In tokens. No built-in function has arguments that take more.
    const LONGEST_LIST: usize = 48;
    let names: HashSet<_> = BUILT_IN.iter().flat_map(|row| row.1.split_whitespace()).collect();
    let (tokens, mut macros) = (tokens(text), HashMap::<_, Vec<_>>::new());
    for three in tokens.windows(3).filter(|three| three[0].text == "define") {
        macros.entry(three[1].text).or_default().push(three[2].text);
    }
    let meanings =
        |word| macros.get(word).into_iter().flatten().take(MOST_MEANINGS).copied().chain([word]);
    let (mut forms, mut depth, mut conditions) = (HashMap::<_, Vec<_>>::new(), 0_usize, 0_usize);
    let (mut line, mut counted) = (0, 0);
    for (index, two) in tokens.windows(2).enumerate() {
        match (two[0].text, two[1].text) {
            ("#", "if" | "ifdef" | "ifndef") => conditions += 1,
            ("#", "endif") => conditions = conditions.saturating_sub(1),
            _ if two[0].is_in_directive => {}
            ("{" | "(", _) => depth += 1,
            ("}" | ")", _) => depth = depth.saturating_sub(1),
            (name, "(") if depth == 0 && names.contains(name) => {
                line += text[std::mem::replace(&mut counted, two[0].start)..two[0].start]
                    .matches('\n')
                    .count();
                let ahead = &tokens[index + 2..tokens.len().min(index + 2 + LONGEST_LIST)];
                let inside = ahead.split(|token| token.text == ")").next().unwrap_or_default();
                let arguments = inside.split(|token| token.text == ",").map(|words| {
                    let kind = words
                        .iter()
                        .map(|token| token.text)
                        .find(|word| !QUALIFIERS.contains(word));
                    kind.into_iter().flat_map(meanings).flat_map(meanings).collect()
                });
                let conditional_line = (conditions > 0).then_some(line);
                forms
                    .entry(name)
                    .or_default()
                    .push(OwnForm { arguments: arguments.collect(), conditional_line });
            }
            _ => {}
        }
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::glsl::tokens::globals;

    #[test]
    fn only_the_forms_that_a_shader_lacks_are_forwarded() {
        let text =
            "#define V vec2\nfloat length(const in V v) { return 1.0; }\nfloat cross(vec2 a) {}\n";
        let forms = hidden_forms(text, &globals(text));
        let arguments: Vec<_> = forms.iter().map(|form| form.arguments.concat()).collect();
        assert_eq!(arguments, ["float", "vec3", "vec4"]);
        assert_eq!(forms[1].forwarded("own"), "float own(vec3 a0) { return length(a0); }\n");
    }
}
