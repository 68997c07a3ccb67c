//! The modules of `src/` import in one direction only.
//!
//! A module is a file. An import is a `use` or a path in code, and it leads to the module that
//! defines the item, however many re-exports lie between. A re-export is an import too, so a child
//! that takes an item of its parent's own closes a circle if the parent imports from that child.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::rig::{Folder, project};

/// The segments of a path. A module's own path starts below the crate's root.
type Segments = Vec<String>;
/// For each module, those that it imports.
type Imports = BTreeMap<Segments, BTreeSet<Segments>>;

#[derive(Default)]
struct Module {
    /// The names that `use` binds, and the paths behind them. A glob's name is `*`.
    bindings: Vec<(String, Segments)>,
    /// The paths in its code and its macros.
    paths: Vec<Segments>,
    /// The items that it defines.
    items: BTreeSet<String>,
    /// Whether it is a block in its parent's file.
    is_inline: bool,
}

#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// Follows the `mod` items from `root`.
    fn read(root: &Path) -> Self {
        let mut all = Self::default();
        all.read_file(root, root.parent().unwrap(), &[]);
        all
    }

    fn read_file(&mut self, file: &Path, folder: &Path, name: &[String]) {
        let text = fs::read_to_string(file).unwrap_or_else(|cause| panic!("{file:?}: {cause}"));
        self.scan(text.parse().unwrap(), folder, name);
    }

    /// `folder` holds the files of the module's children.
    fn scan(&mut self, code: TokenStream, folder: &Path, name: &[String]) {
        let tokens: Vec<_> = code.into_iter().collect();
        let (mut rest, mut named_file) = (&tokens[..], None);
        self.0.entry(name.to_vec()).or_default();
        while let [first, after @ ..] = rest {
            let module = self.0.get_mut(name).unwrap();
            rest = match (first, after) {
                (_, [TokenTree::Group(attribute), after @ ..]) if is(first, "#") => {
                    let text = attribute.stream().to_string().replace(' ', "");
                    if let Some(file) = text.strip_prefix("path=") {
                        named_file = Some(folder.join(file.trim_matches('"')));
                    }
                    let is_test = text == "cfg(test)" || text.starts_with("cfg(all(test,");
                    if is_test { after_item(after) } else { after }
                }
                (_, [TokenTree::Ident(child), body, after @ ..]) if is(first, "mod") => {
                    self.read_child(name, &child.to_string(), body, folder, named_file.take());
                    after
                }
                // `use<..>` is a bound, and not an import.
                (_, [next, ..]) if is(first, "use") && !is(next, "<") => {
                    let end = after.iter().position(|token| is(token, ";")).unwrap();
                    bind(&after[..end], Vec::new(), &mut module.bindings);
                    &after[end..]
                }
                // The module in `pub(in crate::io)` is not imported.
                (_, [TokenTree::Group(_), after @ ..]) if is(first, "pub") => after,
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream(), folder, name);
                    after
                }
                (TokenTree::Ident(word), _) => {
                    let defines = ["fn", "struct", "enum", "trait", "type", "const", "static"];
                    if defines.iter().any(|keyword| word == keyword) {
                        module.items.extend(after.first().map(ToString::to_string));
                    }
                    let (path, after) = leading_path(rest);
                    module.paths.extend((path.len() > 1).then_some(path));
                    after
                }
                _ => after,
            };
        }
    }

    /// `body` is a block, or the `;` of a module in a file of its own.
    fn read_child(
        &mut self,
        parent: &[String],
        child: &str,
        body: &TokenTree,
        folder: &Path,
        named_file: Option<PathBuf>,
    ) {
        let (name, inner) = ([parent, &[child.into()]].concat(), folder.join(child));
        if let TokenTree::Group(block) = body {
            self.0.entry(name.clone()).or_default().is_inline = true;
            self.scan(block.stream(), &inner, &name);
        } else if let Some(file) = named_file {
            self.read_file(&file, file.parent().unwrap(), &name);
        } else {
            let file = Some(inner.with_extension("rs")).filter(|file| file.exists());
            self.read_file(&file.unwrap_or(inner.join("mod.rs")), &inner, &name);
        }
    }

    /// Where `path` leads from `module`, or `None` if it leaves the crate.
    fn resolve(&self, module: &[String], path: &[String]) -> Option<Place> {
        let mut at = module.to_vec();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ => match self.look_up(&at, segment, &path[index..]) {
                    Some(Place::Module(next)) => at = next,
                    // An item that a macro defines is not known by name.
                    None if index > 0 => return Some(Place::Item(at)),
                    found => return found,
                },
            }
        }
        Some(Place::Module(at))
    }

    /// What `name` means in `module`. `path` starts with `name`.
    fn look_up(&self, module: &[String], name: &str, path: &[String]) -> Option<Place> {
        let (found, child) = (&self.0[module], [module, &[name.into()]].concat());
        let bound = found.bindings.iter().find(|(known, to)| known == name && to[..] != [name]);
        let is_child = self.0.contains_key(&child);
        match bound {
            // A module and a function may have one name. More segments follow only the module.
            _ if is_child && (bound.is_none() || path.len() > 1) => Some(Place::Module(child)),
            Some((_, to)) if is_child || to[0] != name => self.resolve(module, to),
            Some(_) => None,
            None if found.items.contains(name) => Some(Place::Item(module.to_vec())),
            None => found.bindings.iter().filter(|(known, _)| known == "*").find_map(|(_, to)| {
                // Only a child's items are looked for, so that two globs cannot chase each other.
                let child = [module, to].concat();
                self.0.contains_key(&child).then(|| self.look_up(&child, name, path)).flatten()
            }),
        }
    }

    fn imports(&self) -> Imports {
        let file = |mut name: Segments| {
            while self.0[&name].is_inline {
                name.pop();
            }
            name
        };
        let mut imports = Imports::new();
        for (name, module) in &self.0 {
            let used = module.bindings.iter().map(|(_, path)| path).chain(&module.paths);
            let places = used.filter_map(|path| self.resolve(name, path));
            let (from, files) =
                (file(name.clone()), places.map(|(Place::Module(to) | Place::Item(to))| file(to)));
            imports.entry(from.clone()).or_default().extend(files.filter(|to| *to != from));
        }
        imports
    }
}

enum Place {
    Module(Segments),
    /// An item that this module defines.
    Item(Segments),
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(word) => word == text,
        TokenTree::Punct(mark) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}

/// What follows the item, statement or field at the start of `tokens`.
fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let mut is_item = false;
    let end = tokens.iter().position(|token| {
        is_item |=
            ["fn", "impl", "struct", "enum", "type", "let"].iter().any(|word| is(token, word));
        let is_block = matches!(token, TokenTree::Group(g) if g.delimiter() == Delimiter::Brace);
        is_block || is(token, ";") || is(token, ",") && !is_item
    });
    end.map_or(&[], |end| &tokens[end + 1..])
}

/// The `a::b::c` at the start of `tokens`, and what follows it.
fn leading_path(mut tokens: &[TokenTree]) -> (Segments, &[TokenTree]) {
    let mut path = Vec::new();
    while let [TokenTree::Ident(segment), after @ ..] = tokens {
        path.push(segment.to_string());
        match after {
            [TokenTree::Punct(first), second, after @ ..]
                if first.as_char() == ':'
                    && first.spacing() == Spacing::Joint
                    && is(second, ":") =>
            {
                tokens = after;
            }
            _ => return (path, after),
        }
    }
    (path, tokens)
}

/// Adds the names that the `use` tree `tree` binds below `prefix`.
fn bind(tree: &[TokenTree], prefix: Segments, bindings: &mut Vec<(String, Segments)>) {
    let (head, rest) = leading_path(tree);
    let mut path = [prefix, head].concat();
    if path.len() > 1 {
        path.pop_if(|last| last == "self");
    }
    match rest {
        [TokenTree::Group(group)] => {
            let branches: Vec<_> = group.stream().into_iter().collect();
            for branch in branches.split(|token| is(token, ",")).filter(|branch| !branch.is_empty())
            {
                bind(branch, path.clone(), bindings);
            }
        }
        [] => bindings.push((path.last().unwrap().clone(), path)),
        // `*`, or `as NAME`. A path that starts with `::` is another crate's.
        [.., name] => bindings.extend((!path.is_empty()).then(|| (name.to_string(), path))),
    }
}

fn spell(module: &[String]) -> String {
    if module.is_empty() { "crate".into() } else { module.join("::") }
}

/// The shortest circle through each module that is in one.
fn circles(imports: &Imports) -> BTreeSet<String> {
    let through = |start: &Segments| {
        let (mut trails, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
        while let Some(trail) = trails.pop_front() {
            for next in &imports[*trail.last().unwrap()] {
                if next == start {
                    let mut names: Vec<_> = trail.iter().map(|module| spell(module)).collect();
                    let first = (0..names.len()).min_by_key(|index| &names[*index]).unwrap();
                    names.rotate_left(first);
                    return Some(format!("{} -> {}", names.join(" -> "), names[0]));
                }
                if seen.insert(next) {
                    trails.push_back([&trail[..], &[next]].concat());
                }
            }
        }
        None
    };
    imports.keys().filter_map(through).collect()
}

/// The imports that lead to a later room. Modules that are no room come before all rooms.
fn downward(imports: &Imports, rooms: &[&str]) -> Vec<String> {
    let rank = |module: &Segments| rooms.iter().position(|room| *room == module[0]);
    let pairs = imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    pairs
        .filter(|(from, to)| !from.is_empty() && (to.is_empty() || rank(from) < rank(to)))
        .map(|(from, to)| format!("{} -> {}", spell(from), spell(to)))
        .collect()
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let of = |root| circles(&Crate::read(&project(root)).imports());
    let found: Vec<_> = ["src/lib.rs", "src/main.rs"].into_iter().flat_map(of).collect();
    assert!(found.is_empty(), "circles of imports:\n{}", found.join("\n"));
}

#[test]
fn a_room_imports_only_from_those_above_it() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| `src/` |")).skip(2);
    let rooms: Vec<_> = table.map_while(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    for entry in fs::read_dir(project("src")).unwrap().map(Result::unwrap) {
        let is_listed = rooms.iter().any(|room| entry.file_name() == *room);
        assert!(is_listed || entry.path().is_file(), "the table of rooms lacks {entry:?}");
    }
    let rooms: Vec<_> = rooms.iter().map(|room| room.trim_end_matches(".rs")).collect();
    let found = downward(&Crate::read(&project("src/lib.rs")).imports(), &rooms);
    assert!(found.is_empty(), "imports from a room below:\n{}", found.join("\n"));
}

#[test]
fn no_folder_has_more_than_sixteen_files_of_code() {
    let mut folders = vec![project("src"), project("tests/suite")];
    while let Some(folder) = folders.pop() {
        let paths: Vec<_> =
            fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        let files =
            paths.iter().filter(|path| path.extension().is_some_and(|end| end == "rs")).count();
        assert!(files <= 16, "{folder:?} has {files} files; sort them into rooms");
        folders.extend(paths.into_iter().filter(|path| path.is_dir()));
    }
}

#[test]
fn only_the_room_av_calls_ffmpeg() {
    for (name, module) in Crate::read(&project("src/lib.rs")).0 {
        let mut paths = module.bindings.iter().map(|(_, path)| path).chain(&module.paths);
        let calls = paths.any(|path| path[0].starts_with("ffmpeg_"));
        assert!(!calls || name[0] == "av", "{}", spell(&name));
    }
}

/// The imports of a crate in which `top::a` imports `top::deep::b`, whose code is `code`.
fn imports_with(code: &str) -> Imports {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("top/deep")).unwrap();
    folder.write("lib.rs", "mod top; mod low; pub use top::A;");
    folder.write("low.rs", "pub fn relay() { crate::top::A::new(); }");
    let top = "mod a; mod deep; pub use a::{A, A as Alias}; pub use a::*; const OWN: u8 = 0;";
    folder.write("top/mod.rs", top);
    folder.write("top/a.rs", "use super::deep::B; pub struct A; pub fn globbed() {}");
    folder.write("top/deep.rs", "mod b; pub use b::B;");
    folder.write("top/deep/b.rs", format!("pub struct B; {code}"));
    Crate::read(&folder.path("lib.rs")).imports()
}

#[test]
fn a_circle_is_named_however_its_imports_are_spelled() {
    let direct = "top::a -> top::deep::b -> top::a";
    for (code, circle) in [
        ("use super::super::a::A;", direct),
        ("use crate::{top::{a::{self as other}}};", direct),
        ("use crate::top::A;", direct),
        ("use crate::top::Alias;", direct),
        ("use crate::top::globbed;", direct),
        ("use crate::top::a::*;", direct),
        ("use crate::A;", direct),
        ("fn f() { let _ = vec![crate::top::A::new()]; }", direct),
        ("fn f() { use crate::top::a; }", direct),
        ("mod inner { use super::super::super::A; }", direct),
        ("#[cfg(test)] use std::fs; #[cfg(not(test))] use crate::A;", direct),
        ("use crate::low::relay;", "low -> top::a -> top::deep::b -> low"),
        ("use crate::top::OWN;", "top -> top::a -> top::deep::b -> top"),
    ] {
        let found = circles(&imports_with(code));
        assert!(found.contains(circle), "{code}: {found:?}");
    }
}

#[test]
fn tests_comments_and_strings_import_nothing() {
    for code in [
        "#[cfg(test)] mod tests { use crate::A; }",
        "#[cfg(test)] mod tests;",
        "#[cfg(test)] use crate::{A, low};",
        "impl B { #[cfg(test)] fn f<T, U>(a: crate::A) { crate::A::new(); } }",
        "// use crate::A;\n/* crate::A */ /// [`crate::A`]\nfn f() {}",
        "const TEXT: &str = r#\"use crate::A;\"#;",
        "pub(in crate::top) fn f() { std::mem::drop(B); }",
    ] {
        assert_eq!(circles(&imports_with(code)), BTreeSet::new(), "{code}");
    }
}

#[test]
fn an_import_from_a_later_room_is_named() {
    let imports = imports_with("");
    assert_eq!(downward(&imports, &["low", "top"]), ["low -> top::a"]);
    assert_eq!(downward(&imports, &["top"]), ["low -> top::a"]);
    assert!(downward(&imports, &["top", "low"]).is_empty());
}
