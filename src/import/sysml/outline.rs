//! The tree that semicolons and braces make of a file, whatever its declarations are.

use super::MAX_DEPTH;
use super::element::Element;
use super::lexer::is_comment;
use super::phrase::Phrase;
use crate::input::File;
use crate::runtime::problem::{Problem, Result};

/// The elements in the order of the text. The first stands for the file, and is its own parent.
pub(super) fn elements<'a>(tokens: &'a Tokens<'a>, file: &File) -> Result<Vec<Element<'a>>> {
    let fault = |token: &str, cause: &str, remedy: &str| {
        Problem::error("bad-sysml", cause).help(remedy).at(file.place_of(token))
    };
    let mut elements = vec![Element::default()];
    let mut open: Vec<(usize, &str)> = Vec::new();
    let mut rest = &tokens.0[..];
    while let Some(first) = rest.first() {
        let (head, after) = rest.split_at(head_length(rest));
        let end = after.first().copied().unwrap_or_default();
        rest = after.get(1..).unwrap_or_default();
        let parent = open.last().map_or(0, |&(parent, _)| parent);
        if !head.is_empty() || end == "{" {
            let (start, last) = (file.place_of(first), file.place_of(head.last().unwrap_or(first)));
            let mut element =
                Element::parse(Phrase(head), end == "{").map_err(|(token, remedy)| {
                    let token = if token.is_empty() { head.last().unwrap_or(first) } else { token };
                    fault(token, &format!("the statement cannot be read at `{token}`"), remedy)
                })?;
            if end.is_empty() {
                return Err(fault(first, "the file ends in this statement", "end it with `;`"));
            }
            (element.parent, element.place) = (parent, Some(file.place(start.start..last.end)));
            let id = elements.len();
            elements[parent].children.push(id);
            elements.push(element);
        }
        if end == "{" {
            open.push((elements.len() - 1, end));
        } else if end == "}" && open.pop().is_none() {
            return Err(fault(end, "this brace closes nothing", "remove it, or add its `{`"));
        }
        if open.len() > MAX_DEPTH {
            return Err(Problem::error(
                "too-deep",
                format!("braces are nested over {MAX_DEPTH} deep"),
            )
            .help("move the inner actions to definitions of their own")
            .at(file.place_of(end)));
        }
    }
    match open.pop() {
        Some((_, brace)) => Err(fault(brace, "this brace is never closed", "add its `}`")),
        None => Ok(elements),
    }
}

/// A file's tokens without its documentation.
pub(super) struct Tokens<'a>(Vec<&'a str>);

impl<'a> Tokens<'a> {
    pub fn new(all: Vec<&'a str>) -> Self {
        let mut kept: Vec<&str> = Vec::new();
        let mut statement = 0;
        for token in all {
            let first = kept.get(statement).copied().unwrap_or_default();
            if !is_comment(token) {
                kept.push(token);
            } else if ["doc", "comment", "rep", "language", "locale"].contains(&first) {
                kept.truncate(statement);
            }
            if [";", "{", "}"].contains(&token) {
                statement = kept.len();
            }
        }
        Self(kept)
    }
}

/// How many tokens come before the `;`, `{` or `}` that ends a statement's head.
fn head_length(tokens: &[&str]) -> usize {
    let mut braces = 0usize;
    for (at, token) in tokens.iter().enumerate() {
        // Braces after an operator hold an expression, as in `parts->select { in p; p.ok }`.
        let is_operand =
            || matches!(tokens[..at], [.., "->", _] | [.., "." | ".?" | "=" | "(" | ","]);
        match *token {
            "{" if braces > 0 || is_operand() => braces += 1,
            "}" if braces > 0 => braces -= 1,
            ";" | "{" | "}" if braces == 0 => return at,
            _ => {}
        }
    }
    tokens.len()
}
