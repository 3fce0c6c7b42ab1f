//! XML, parsed within limits. Nothing outside the file is ever loaded.

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::File;
use crate::runtime::problem::{Place, Problem, Result};

/// The parser recurses, so deeper elements could overflow its stack.
const MAX_DEPTH: usize = 500;
const MAX_EXPANSION: usize = 64 << 20;
/// The most references that the parser follows from one.
const NESTED_REFERENCES: usize = 256;

pub(crate) fn parse(file: &File) -> Result<Document<'_>> {
    check_depth(file)?;
    check_entities(file)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(file.text(), options).map_err(|error| {
        let text = file.text();
        let is_cut_off = matches!(error, Error::UnexpectedEndOfStream | Error::UnclosedRootNode);
        let line = text
            .split('\n')
            .nth(error.pos().row as usize - 1)
            .filter(|_| !is_cut_off)
            .unwrap_or(&text[text.len()..]);
        let column = line.char_indices().nth(error.pos().col as usize - 1).map_or(0, |(at, _)| at);
        let remedy = if is_cut_off {
            "the file is cut off; export or copy it again"
        } else {
            "export it again, or mend it here"
        };
        Problem::error("bad-xml", format!("this is not valid XML: {error}"))
            .help(remedy)
            .at(file.place_of(&line[column..]))
    })
}

fn check_depth(file: &File) -> Result<()> {
    let (mut depth, mut rest) = (0usize, file.text());
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", "")]
            .into_iter()
            .find(|(opening, _)| tag.starts_with(opening));
        if let Some((opening, closing)) = skipped {
            rest = tag[opening.len()..].split_once(closing).unwrap_or_default().1;
            continue;
        }
        let length = tag_length(tag);
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!tag[..length].ends_with('/'))
        };
        if depth > MAX_DEPTH {
            let problem =
                Problem::error("too-deep", format!("elements are nested over {MAX_DEPTH} deep"));
            return Err(problem
                .help("export only the package that holds the activity")
                .at(file.place_of(tag)));
        }
        rest = &tag[length..];
    }
    Ok(())
}

/// The bytes up to the `>` that ends a tag. No `<` can stand in one, not even in quotes.
fn tag_length(tag: &str) -> usize {
    let mut quote = None;
    let is_end = |byte: u8| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        byte == b'<' || (byte == b'>' && quote.is_none())
    };
    tag.bytes().position(is_end).unwrap_or(tag.len())
}

/// Refuses a file whose entities could expand to much more than it holds. The parser stops those
/// that nest too deep, but not a long one that is used often.
fn check_entities(file: &File) -> Result<()> {
    let text = file.text();
    let (Some(first), Some(last)) = (text.find("<!ENTITY"), text.rfind("<!ENTITY")) else {
        return Ok(());
    };
    let value = text[last..].find(['"', '\'']).map_or(text.len(), |quote| last + quote);
    let end = text
        .get(value..=value)
        .and_then(|quote| Some(value + 1 + text[value + 1..].find(quote)?))
        .unwrap_or(text.len());
    let references = |text: &str| {
        text.split('&')
            .skip(1)
            .filter(|name| {
                !["#", "lt;", "gt;", "amp;", "quot;", "apos;"]
                    .iter()
                    .any(|own| name.starts_with(own))
            })
            .count()
    };
    let longest =
        (end - first) * if references(&text[first..end]) > 0 { NESTED_REFERENCES } else { 1 };
    if longest.saturating_mul(references(&text[end..])) > MAX_EXPANSION {
        let problem = Problem::error(
            "too-large",
            format!("its entities could expand to over {} MB", MAX_EXPANSION >> 20),
        );
        return Err(problem.help("export it without a DOCTYPE").at(file.place(first..first + 8)));
    }
    Ok(())
}

/// The place of an element's start.
pub(crate) fn place(file: &File, element: Node) -> Place {
    file.place(element.range())
}

/// The elements directly in an element.
pub(crate) fn children<'a, 'input>(
    element: Node<'a, 'input>,
) -> impl Iterator<Item = Node<'a, 'input>> {
    element.children().filter(Node::is_element)
}

/// The first of them with this name, in any namespace.
pub(crate) fn child<'a, 'input>(element: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    children(element).find(|child| child.tag_name().name() == name)
}
