//! A file of GLSL, ready to be set among others.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{
    Declared, ReservedNames,
    overloads::{Form, forwarding, hidden_forms},
    tokens::{clean, extensions, globals, outer_words, rename, tokens},
};

/// Some lines of a user's file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Piece {
    /// What messages call the file, or the part of it that counts its own lines.
    pub name: String,
    pub first_line: usize,
    /// As its author wrote it.
    pub text: String,
}

impl Piece {
    pub fn whole(name: &str, text: &str) -> Self {
        Self { name: name.into(), first_line: 1, text: text.into() }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Code {
    /// What messages call the file.
    pub name: String,
    /// What it is made of, one after another.
    pieces: Vec<Piece>,
    /// The same lines, as a driver should see them.
    text: String,
    globals: HashMap<String, Declared>,
    reserved: ReservedNames,
    words: HashSet<String>,
    /// Whether it has a `##`, with which a macro can make a name that is none of its words.
    pastes_tokens: bool,
    /// The names of which it asks whether they are macros.
    tested: HashSet<String>,
    /// The first word of each declaration outside any function.
    outer_words: Vec<String>,
    /// The forms of built-in functions that its own functions of those names would hide.
    hidden_forms: Vec<Form>,
    /// If it is [modern](Self::modern): the extensions that it asks for.
    extensions: Option<Vec<String>>,
}

impl Code {
    /// `name` is what messages call the file, and errors give lines of `source`.
    pub fn new(name: &str, source: &str) -> Arc<Self> {
        Self::adapted(name, source, |text| text)
    }

    /// `adapt` may change the clean text, but not which line anything is on.
    pub(in crate::effect) fn adapted(
        name: &str,
        source: &str,
        adapt: impl FnOnce(String) -> String,
    ) -> Arc<Self> {
        Self::joined(vec![Piece::whole(name, source)], adapt).into()
    }

    /// Likewise, of one or more pieces. It goes by the name of the last.
    pub(in crate::effect) fn joined(
        pieces: Vec<Piece>,
        adapt: impl FnOnce(String) -> String,
    ) -> Self {
        let lines = |piece: &Piece| {
            let mut text = clean(&piece.text);
            // Cleaning may drop a last line that has only a comment.
            let owed = piece.text.lines().count().saturating_sub(text.matches('\n').count());
            text.extend(std::iter::repeat_n('\n', owed));
            text
        };
        let text = adapt(pieces.iter().map(lines).collect());
        let all = tokens(&text);
        let words: HashSet<_> = all.iter().map(|token| token.text).collect();
        let tested = all.windows(3).filter_map(|three| match [0, 1, 2].map(|at| three[at].text) {
            ["defined", "(", name] | ["defined", name, _] | ["#", "ifdef" | "ifndef", name] => {
                Some(name.to_owned())
            }
            _ => None,
        });
        let globals = globals(&text);
        Self {
            name: pieces[pieces.len() - 1].name.clone(),
            pieces,
            pastes_tokens: text.contains("##"),
            words: words.into_iter().map(String::from).collect(),
            tested: tested.collect(),
            reserved: ReservedNames::find(&text),
            outer_words: outer_words(&text),
            hidden_forms: hidden_forms(&text, &globals),
            extensions: None,
            globals,
            text,
        }
    }

    /// Code that was written for desktop GLSL 4, and has a shader to itself. It gets the newest
    /// version that the driver has, and only its reserved names are changed. So its dialect must give it
    /// parameters and inputs through macros, such as `#define gain $gain`.
    pub(in crate::effect) fn modern(
        piece: Piece,
        adapt: impl FnOnce(String) -> String,
    ) -> Arc<Self> {
        let extensions = Some(extensions(&piece.text));
        Arc::new(Self { extensions, hidden_forms: Vec::new(), ..Self::joined(vec![piece], adapt) })
    }

    /// If it is [modern](Self::modern): the extensions that it asks for.
    pub fn extensions(&self) -> Option<&[String]> {
        self.extensions.as_deref()
    }

    /// For its line with this number: the place, as `file:line`, and what the author wrote there.
    /// For a line past its end, the place is the last line.
    pub fn locate(&self, line: usize) -> (String, Option<&str>) {
        let mut lines = self.pieces.iter().flat_map(|piece| {
            (piece.first_line..)
                .zip(piece.text.lines())
                .map(move |(number, text)| (piece, number, text))
        });
        let place = |(piece, number, _): (&Piece, usize, &str)| format!("{}:{number}", piece.name);
        match lines.clone().nth(line - 1) {
            Some(found) => (place(found), Some(found.2)),
            None => (lines.by_ref().last().map_or_else(|| self.name.clone(), place), None),
        }
    }

    /// Whether a library's definition of `name` is of use to it. One that it makes itself is not,
    /// unless that is a fallback under `#ifndef`.
    pub fn needs(&self, name: &str) -> bool {
        let is_own = self.extensions.is_some() && self.declares(name);
        self.mentions(name) && (!is_own || self.tested.contains(name))
    }

    /// GLSL that has to come before its [`scoped`](Self::scoped) text, so that its own forms of a
    /// built-in function do not hide the others.
    pub fn built_in_forms(&self, scope: usize, scoped: &str) -> String {
        forwarding(&self.hidden_forms, scoped, |name| Self::scoped_name(scope, name))
    }

    /// For code that has a shader to itself: leaves the names of its macros as they are, unless
    /// its dialect has taken one, and that of `entry`. A macro can stand for a field or a part of a name, which
    /// renaming does not see.
    pub(in crate::effect) fn keep_names(&mut self, entry: &str, is_taken: impl Fn(&str) -> bool) {
        self.globals
            .retain(|name, what| name != entry && (*what != Declared::Macro || is_taken(name)));
    }

    pub fn declares(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    /// Whether it may use `name`.
    pub fn mentions(&self, name: &str) -> bool {
        self.pastes_tokens || self.has_word(name)
    }

    /// Whether `word` is written in it.
    pub fn has_word(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    /// Each word that is written in it, once and in no order.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(String::as_str)
    }

    /// Whether it has a variable outside any function.
    pub(in crate::effect) fn has_state(&self) -> bool {
        self.outer_words
            .iter()
            .any(|first| !["const", "precision", "struct"].contains(&first.as_str()))
    }

    /// Whether it has a loop, other than a single one over the channels of a colour.
    pub fn has_long_loop(&self) -> bool {
        let words: Vec<_> = tokens(&self.text).iter().map(|token| token.text).collect();
        let loops = words.iter().filter(|word| ["for", "while"].contains(word)).count();
        let is_short = |head: &[&str]| {
            matches!(head, ["for", "(", "int", _, "=", "0", ";", _, "<", "2" | "3" | "4", ";"])
        };
        loops > usize::from(words.windows(11).any(is_short))
    }

    /// Whether it is a few lines of plain arithmetic, with no branch, no curve and no fetch.
    pub fn is_light(&self) -> bool {
        const MOST_TOKENS: usize = 128;
        const HEAVY: &str = "if switch for while pow exp exp2 log log2 sin cos tan asin acos atan \
            toLinear fromLinear TO_LINEAR FROM_LINEAR ENTRY texture textureLod texelFetch";
        !HEAVY.split(' ').any(|word| self.mentions(word)) && tokens(&self.text).len() <= MOST_TOKENS
    }

    /// Whether it declares a fragment shader's output.
    pub fn has_output(&self) -> bool {
        self.outer_words.iter().any(|first| ["out", "layout"].contains(&first.as_str()))
    }

    /// Whether it declares an input from the vertex shader.
    pub fn has_input(&self) -> bool {
        let qualifiers = ["in", "varying", "flat", "smooth", "noperspective", "centroid"];
        self.outer_words.iter().any(|first| qualifiers.contains(&first.as_str()))
    }

    /// Whether the first argument of `function` is of this type.
    pub(in crate::effect) fn takes(&self, function: &str, kind: &str) -> bool {
        let mut tokens = tokens(&self.text);
        tokens.retain(|token| !["in", "const", "highp", "mediump", "lowp"].contains(&token.text));
        tokens.windows(3).any(|three| {
            [0, 1, 2].map(|at| three[at].text) == [function, "(", kind] && !three[0].is_in_directive
        })
    }

    /// A driver's words, with names as their author wrote them.
    pub fn unscoped(text: &str) -> String {
        let mut pieces = text.split("tl");
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |all, piece| {
            let after = piece.trim_start_matches(|c: char| c.is_ascii_digit());
            match after.strip_prefix('x').filter(|_| after != piece) {
                Some(name) => all + name,
                None => all + "tl" + piece,
            }
        })
    }

    /// What `name` is called in the text that has `scope` to itself. GLSL reserves names with two
    /// underscores in a row, so none is put in between.
    pub fn scoped_name(scope: usize, name: &str) -> String {
        format!("tl{scope}x{name}")
    }

    /// The text with all that it declares, and the `variables` that it is given, in `scope`.
    pub fn scoped<'a>(&self, scope: usize, variables: impl Iterator<Item = &'a str>) -> String {
        let prefixed = |name: &str| Self::scoped_name(scope, name);
        if self.extensions.is_some() {
            return self.reserved.rename(self.text.clone(), prefixed);
        }
        let mut names = self.globals.clone();
        for variable in variables {
            let known = names.entry(variable.into()).or_insert(Declared::Variable);
            if *known != Declared::Variable {
                *known = Declared::Everything;
            }
        }
        self.reserved.rename(rename(&self.text, &names, prefixed), prefixed)
    }
}
