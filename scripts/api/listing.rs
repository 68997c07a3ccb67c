//! A public API as lines of text, such that a compatible change only adds lines.
//!
//! The `public-api` crate gives a line for each item, signature, field and trait impl, auto traits
//! included. It names a type by its public path, and leaves out the names of parameters.
//!
//! Some additions break users too. So what they would end gets a line of its own: that a struct has
//! just these fields, that an enum has just these variants, that a trait can be an object.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fs,
    path::Path,
};

use anyhow::{Context, Result, ensure};
use public_api::{Builder, PublicItem};
use serde_json::Value;

/// Auto traits that a program on stable Rust cannot name.
const UNSTABLE_TRAITS: [&str; 2] = ["core::marker::Freeze", "core::marker::UnsafeUnpin"];

#[derive(Default)]
pub struct Listing {
    /// What a user may rely on.
    promises: BTreeSet<String>,
    /// For each trait, what an implementation must define.
    duties: BTreeMap<String, BTreeSet<String>>,
}

impl Listing {
    pub fn read(file: &Path) -> Result<Self> {
        let text = fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
        let json: Value = serde_json::from_slice(&text)?;
        let api = Builder::from_rustdoc_json(file).omit_blanket_impls(true).build();
        let api = api.with_context(|| {
            format!(
                "the public-api crate cannot read {}, which is in rustdoc's format {}; update \
                 whichever of it and Rust is the older",
                file.display(),
                json["format_version"]
            )
        })?;
        let index = Index(&json["index"]);
        let lines: HashMap<_, _> = api.items().map(|item| (item.id(), line(item))).collect();
        let mut listing = Self::default();
        for item in api.items() {
            let entry = index.get(&item.id().0.into());
            let parent = item.parent_id().map(|id| (index.get(&id.0.into()), lines.get(&id)));
            match parent {
                Some((parent, Some(heading))) if parent["inner"]["impl"].is_object() => {
                    listing.add_member(heading, &parent["inner"]["impl"], line(item), entry)
                }
                _ => listing.add(line(item), entry, index),
            }
        }
        ensure!(listing.promises.len() > 1, "{} has no public item", file.display());
        Ok(listing)
    }

    pub fn promise_count(&self) -> usize {
        self.promises.len()
    }

    /// Each way in which `later` could break a user of this API.
    pub fn breaks_in(&self, later: &Self) -> Vec<String> {
        let lost = self.promises.difference(&later.promises).map(|line| format!("lost: {line}"));
        let demanded = self.duties.iter().flat_map(|(name, duties)| {
            let new = later.duties.get(name).into_iter().flat_map(|later| later.difference(duties));
            new.map(move |duty| format!("newly required: {duty} in {name}"))
        });
        lost.chain(demanded).collect()
    }

    /// An item of an `impl`, whose heading has bounds that apply to it too.
    fn add_member(&mut self, heading: &str, block: &Value, line: String, entry: &Value) {
        // A trait fixes the signatures of its methods, however an impl spells them.
        if block["trait"].is_null() || entry["inner"]["function"].is_null() {
            self.promise(format!("{heading} {{ {line} }}"));
        }
    }

    fn add(&mut self, line: String, entry: &Value, index: Index<'_>) {
        let inner = &entry["inner"];
        let is_unstable = UNSTABLE_TRAITS.iter().any(|name| line.contains(&format!("{name} for ")));
        if inner["impl"]["is_negative"] == true || is_unstable {
            return;
        }
        if let Some(parts) = index.all_parts(entry) {
            self.promise(format!("{line} is exhaustive: {parts}"));
        }
        for (variant, number) in index.discriminants(&inner["enum"]) {
            self.promise(format!("{line} has {variant} at {number}"));
        }
        if inner["trait"]["is_dyn_compatible"] == true {
            self.promise(format!("{line} can be an object"));
        }
        if inner["trait"].is_object() {
            let members = index.list(&inner["trait"]["items"]);
            self.duties.insert(line.clone(), members.filter(is_required).map(name).collect());
        }
        self.promise(line);
    }

    fn promise(&mut self, line: String) {
        // A `const fn` is a `fn` as well.
        self.promises.insert(line.replace("const fn ", "fn "));
        self.promises.insert(line);
    }
}

/// To lose `#[non_exhaustive]` breaks nobody, and to gain it ends the promise of being exhaustive.
fn line(item: &PublicItem) -> String {
    let line = item.to_string().replace("#[non_exhaustive] ", "");
    // Whether private fields have names is no user's concern.
    let is_private = |fields: &str| fields.chars().all(|c| "_, )".contains(c));
    match line.split_once('(') {
        Some((head, fields)) if head.starts_with("pub struct ") && is_private(fields) => {
            head.into()
        }
        _ => line,
    }
}

fn name(entry: &Value) -> String {
    entry["name"].as_str().unwrap_or_default().into()
}

fn is_required(member: &&Value) -> bool {
    let lacks = |kind: &str, default: &str| {
        member["inner"][kind].is_object() && member["inner"][kind][default].is_null()
    };
    member["inner"]["function"]["has_body"] == false
        || lacks("assoc_type", "type")
        || lacks("assoc_const", "value")
}

/// Rustdoc's entries, by their ids.
#[derive(Clone, Copy)]
struct Index<'a>(&'a Value);

impl<'a> Index<'a> {
    fn get(self, id: &Value) -> &'a Value {
        &self.0[id.to_string()]
    }

    fn list(self, ids: &'a Value) -> impl Iterator<Item = &'a Value> {
        ids.as_array().into_iter().flatten().map(move |id| self.get(id))
    }

    /// The parts of a struct, an enum or a variant, if a user can build it or match all of it.
    fn all_parts(self, entry: &'a Value) -> Option<String> {
        if entry["attrs"].as_array()?.contains(&"non_exhaustive".into()) {
            return None;
        }
        let named = |owner: &'a Value, key: &str| {
            let names: BTreeSet<_> = self.list(&owner[key]).map(name).collect();
            let is_whole = owner[format!("has_stripped_{key}")] == false;
            is_whole.then(|| format!("{{ {} }}", Vec::from_iter(names).join(", ")))
        };
        let (what, inner) = entry["inner"].as_object()?.iter().next()?;
        match (what.as_str(), &inner["kind"]) {
            ("enum", _) => named(inner, "variants"),
            ("struct" | "variant", Value::String(_)) => Some("no fields".into()),
            ("struct" | "variant", Value::Object(kind)) => match kind.values().next()? {
                // A private field of a tuple is null.
                Value::Array(fields) if fields.contains(&Value::Null) => None,
                Value::Array(fields) => Some(format!("a tuple of {}", fields.len())),
                fields => named(fields, "fields"),
            },
            _ => None,
        }
    }

    /// What `as` makes of each variant, if the enum can be cast.
    fn discriminants(self, enumeration: &'a Value) -> Vec<(String, i128)> {
        let mut found: Vec<(String, i128)> = Vec::new();
        for entry in self.list(&enumeration["variants"]) {
            let variant = &entry["inner"]["variant"];
            if variant["kind"] != "plain" {
                return Vec::new();
            }
            let stated = variant["discriminant"]["value"].as_str().and_then(|n| n.parse().ok());
            found.push((name(entry), stated.unwrap_or(found.last().map_or(0, |last| last.1 + 1))));
        }
        found
    }
}
