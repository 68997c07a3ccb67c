//! Renames the words that some compiler reserves, where a shader uses them as names.
//!
//! A shader's author has tried it on one compiler. `float char` is fine in WebGL and on Mesa, and a
//! syntax error on NVIDIA's driver. `float buffer` is fine in GLSL 3.30, and an error in 4.30. So a
//! word of the lists below gets a prefix once a shader declares it, be it as a local variable, a
//! parameter, a member or a type:
//!
//! ```glsl
//! struct Glyph { int char; };           struct Glyph { int tl0xchar; };
//! shared float flat[64];         ->     shared float tl0xflat[64];
//! ```

use std::collections::HashSet;

use super::{
    Token,
    tokens::{is_identifier, is_type, tokens},
};

/// Words that have a meaning in desktop GLSL 4.60 and none in some earlier version, or in GLSL ES.
/// A shader may have one both as a name and with that meaning.
const KEYWORDS: &str = "atomic_uint attribute buffer centroid coherent dmat2 dmat3 dmat4 double \
    dvec2 dvec3 dvec4 flat image1D image2D image3D imageCube invariant layout noperspective patch \
    precise precision readonly restrict sample shared smooth subroutine volatile writeonly";
/// Likewise. These start statements, so another word before one does not make it a name.
const STATEMENTS: &str = "case default switch";
/// Words that mean nothing to us. They are reserved by GLSL 4.60 (section 3.6), by an earlier
/// version, or by Cg, from which NVIDIA's compiler descends.
const UNUSED: &str = "active asm auto cast catch char class column_major common compile const_cast \
    decl delete dword dynamic_cast emit enum explicit extern external filter fixed float2 float3 \
    float4 friend fvec2 fvec3 fvec4 get goto half half2 half3 half4 hvec2 hvec3 hvec4 inline input \
    interface long matrix mutable namespace new noinline operator output packed partition pass \
    private protected public register reinterpret_cast resource row_major sampler sampler_state \
    short signed sizeof static static_cast string superp technique template this throw try typedef \
    typeid typename union unsigned using vector virtual";
/// Words after which a word is no declared name.
const NO_TYPES: &str = "return else case do const in out inout uniform highp mediump lowp";

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// The tokens outside directives as one run, and each directive as another.
fn runs(text: &str) -> Vec<Vec<Token<'_>>> {
    let (directives, code): (Vec<_>, Vec<_>) =
        tokens(text).into_iter().partition(|token| token.is_in_directive);
    let lines = directives.chunk_by(|a, b| !text[a.start..b.start].contains('\n'));
    lines.map(<[_]>::to_vec).chain([code]).collect()
}

/// The reserved words that a shader has declared.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct ReservedNames {
    names: HashSet<String>,
    /// Those of structs and macros, which a word may follow.
    types: HashSet<String>,
}

impl ReservedNames {
    /// `text` is clean.
    pub fn find(text: &str) -> Self {
        let (mut declared, mut types) = (HashSet::new(), HashSet::new());
        for run in runs(text) {
            let words: Vec<_> = run.iter().map(|token| token.text).collect();
            let code = match &words[..] {
                ["#", "define", name, body @ ..] => {
                    types.insert(*name);
                    body
                }
                ["#", ..] => continue,
                code => code,
            };
            declared.extend(declared_names(code));
            types.extend(code.windows(2).filter(|two| two[0] == "struct").map(|two| two[1]));
        }
        declared.retain(|word| [KEYWORDS, STATEMENTS, UNUSED].iter().any(|list| is_in(list, word)));
        Self {
            types: declared.intersection(&types).map(|&word| word.into()).collect(),
            names: declared.into_iter().map(String::from).collect(),
        }
    }

    /// In the order of the alphabet.
    pub fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.names.iter().map(String::as_str).collect();
        names.sort_unstable();
        names
    }

    /// `text` with each of them as `rename` spells it, except where it is a keyword.
    pub fn rename(&self, text: String, rename: impl Fn(&str) -> String) -> String {
        if self.names.is_empty() {
            return text;
        }
        let mut found = Vec::new();
        for run in runs(&text) {
            let mut is_in_layout = false;
            for (index, token) in run.iter().enumerate() {
                let (word, after) = (token.text, run.get(index + 1).map_or("", |next| next.text));
                is_in_layout = (word, after) == ("layout", "(") || is_in_layout && word != ")";
                let is_keyword = || {
                    is_in_layout
                        || is_in(KEYWORDS, word)
                            && is_identifier(after)
                            && !self.types.contains(word)
                };
                if self.names.contains(word) && !is_keyword() {
                    found.push(*token);
                }
            }
        }
        found.sort_by_key(|token| token.start);
        let (mut renamed, mut copied) = (String::new(), 0);
        for token in found {
            renamed.extend([&text[copied..token.start], &rename(token.text)]);
            copied = token.start + token.text.len();
        }
        renamed + &text[copied..]
    }
}

/// Every word of `code` that follows a type, or a comma in a declaration.
fn declared_names<'a>(code: &[&'a str]) -> Vec<&'a str> {
    // Whether a declaration is under way, in the innermost bracket and in those around it.
    let (mut is_declaring, mut outer, mut names) = (false, Vec::new(), Vec::new());
    for (index, &word) in code.iter().enumerate() {
        let before = index.checked_sub(1).map_or("", |before| code[before]);
        let after = code.get(index + 1).copied().unwrap_or(";");
        match word {
            "(" | "[" | "{" => outer.push(std::mem::take(&mut is_declaring) && word != "{"),
            ")" | "]" | "}" => is_declaring = outer.pop().unwrap_or(false),
            ";" => is_declaring = false,
            _ if !is_identifier(word) || !["=", ";", ",", ")", "[", "(", "{"].contains(&after) => {}
            _ if is_in(STATEMENTS, word) && !is_type(before) => {}
            _ if before == "," && is_declaring
                || before == "]"
                || before == "}" && [";", ","].contains(&after)
                || is_identifier(before) && !is_in(NO_TYPES, before) =>
            {
                is_declaring = true;
                names.push(word);
            }
            _ => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reserved_word_is_renamed_just_where_it_is_a_name() {
        for marked in [
            "void f(in int $char, vec2[2] $asm) { float a = g(1, 2), $static, $class[2]; a = $static; }",
            "struct S { int a, $char; } $register; int f(S s) { return s.$char + $register.a; }",
            "struct $filter { int a; }; $filter $new($filter f) { return $filter(f.a); }",
            "#define F float\nF $typedef = 1.0;\n#define G $typedef\nF g;",
            "#define LOOP for (int $char = 0; $char < 2; $char++)\n",
            "shared float $shared[4]; flat in int a; void f() { int $flat = a; $shared[$flat] = 1.0; }",
            "layout(std140, row_major) uniform B { mat2 $row_major; };",
            "float $switch = 1.0; float f() { return $switch; }",
            // None is declared here. In mpv's shaders, `filter` may be a parameter.
            "#define half float\nhalf f() { LOOP switch (a) { case (1): return mix(a, b, filter); } }",
            "const double[2] a = double[](double(1), 2.0); coherent buffer B { int b; };",
        ] {
            let text = marked.replace('$', "");
            assert_eq!(
                ReservedNames::find(&text).rename(text.clone(), |name| format!("${name}")),
                marked
            );
        }
    }
}
