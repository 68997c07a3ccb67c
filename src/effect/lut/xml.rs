//! What the readers of colour files in XML have in common.

use roxmltree::{Document, Node, ParsingOptions};

use super::text::{Parsed, numbers};

/// The parser calls itself for each element inside another.
const MAX_DEPTH: usize = 64;
const MAX_NODES: u32 = 1 << 20;

/// Parses `text`, and gives its outermost element to `read`.
pub(super) fn parse<T>(text: &str, read: impl FnOnce(Node<'_, '_>) -> Parsed<T>) -> Parsed<T> {
    check_depth(text)?;
    // Nothing may come before the declaration, but people paste blank lines there.
    let trimmed = text.trim_start();
    let skipped = text[..text.len() - trimmed.len()].matches('\n').count();
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(trimmed.trim_end_matches(['\0', '\x1a']), options)
        .map_err(|cause| {
            let line = match cause {
                roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                    trimmed.lines().count()
                }
                _ => cause.pos().row as usize,
            };
            (
                line,
                format!(
                    "it is not well-formed XML: {}",
                    cause.to_string().chars().take(200).collect::<String>()
                ),
            )
        });
    document
        .and_then(|document| read(document.root_element()))
        .map_err(|(line, cause)| (line + skipped, cause))
}

fn check_depth(text: &str) -> Parsed<()> {
    let (mut depth, mut rest) = (0_usize, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let ends = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        if let Some((start, end)) = ends.iter().find(|(start, _)| tag.starts_with(start)) {
            rest = tag[start.len()..].split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let is_end = |c: char| {
            quote = if quote.is_none() {
                Some(c).filter(|c| "\"'".contains(*c))
            } else {
                quote.filter(|open| *open != c)
            };
            quote.is_none() && c == '>'
        };
        let (inside, after) = tag.split_once(is_end).unwrap_or((tag, ""));
        depth = if inside.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!inside.ends_with('/'))
        };
        if depth > MAX_DEPTH {
            let line = text[..text.len() - tag.len()].matches('\n').count() + 1;
            return Err((line, format!("elements may nest {MAX_DEPTH} deep")));
        }
        rest = after;
    }
    Ok(())
}

pub(super) fn fault(node: Node<'_, '_>, cause: impl Into<String>) -> (usize, String) {
    (node.document().text_pos_at(node.range().start).row as usize, cause.into())
}

/// With no namespace.
pub(super) fn name<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

/// The elements in `node` that have one of these `names`, in any case.
pub(super) fn children<'a, 'b>(
    node: Node<'a, 'b>,
    names: &[&str],
) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children()
        .filter(|child| names.iter().any(|wanted| name(*child).eq_ignore_ascii_case(wanted)))
}

pub(super) fn child<'a, 'b>(node: Node<'a, 'b>, wanted: &str) -> Parsed<Node<'a, 'b>> {
    children(node, &[wanted])
        .next()
        .ok_or_else(|| fault(node, format!("{} has no {wanted}", name(node))))
}

/// The pieces of text in `node`, which comments may part, each with its own node.
pub(super) fn texts<'a, 'b>(node: Node<'a, 'b>) -> impl Iterator<Item = (Node<'a, 'b>, &'a str)> {
    node.children().filter(Node::is_text).filter_map(|piece| Some((piece, piece.text()?)))
}

pub(super) fn numbers_in<const N: usize>(node: Node<'_, '_>) -> Parsed<[f64; N]> {
    let text = texts(node).map(|(_, text)| text).collect::<Vec<_>>().join(" ");
    // Some cameras' tools put a comma after each number.
    numbers(&text.replace(", ", " "))
        .map(|values| values.map(f64::from))
        .map_err(|cause| fault(node, format!("{}: {cause}", name(node))))
}

/// The number that the attribute `key` has, if it is there.
pub(super) fn number_at(node: Node<'_, '_>, key: &str) -> Parsed<Option<f64>> {
    let read = |text| {
        numbers(text)
            .map(|[value]| value.into())
            .map_err(|cause| fault(node, format!("{key}: {cause}")))
    };
    node.attribute(key).map(read).transpose()
}
