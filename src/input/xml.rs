//! XML, parsed within limits. Nothing outside the file is ever loaded.

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::File;
use crate::runtime::problem::{Place, Problem, Result};

/// The parser recurses, so deeper elements could overflow its stack.
const MAX_DEPTH: usize = 500;

pub(crate) fn parse(file: &File) -> Result<Document<'_>> {
    check_depth(file)?;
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
    let mut depth = 0usize;
    for tag in file.text().split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!tag.contains("/>"))
        };
        if depth > MAX_DEPTH {
            let problem =
                Problem::error("too-deep", format!("elements are nested over {MAX_DEPTH} deep"));
            return Err(problem
                .help("export only the package that holds the activity")
                .at(file.place_of(tag)));
        }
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
