//! The words and symbols of a file.

use crate::input::File;
use crate::runtime::problem::{Problem, Result};

const SYMBOLS: [&str; 13] =
    [":>>", "::>", "::", ":>", ":=", "..", "->", "==", "!=", "<=", ">=", "=>", ".?"];

/// Each token is a slice of the file, with its quotes if it has any. Notes are left out, but not
/// `/* comments */`, since one ends a `doc`.
pub(super) fn tokens(file: &File) -> Result<Vec<&str>> {
    let mut tokens = Vec::new();
    let mut rest = file.text().trim_start();
    while !rest.is_empty() {
        let length = length(rest).map_err(|closer| {
            Problem::error("bad-sysml", "this is never closed")
                .help(format!("end it with {closer}"))
                .at(file.place_of(&rest[..1]))
        })?;
        let (token, after) = rest.split_at(length);
        if !token.starts_with("//") {
            tokens.push(token);
        }
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// The length of the token that starts `text`, or else what should have closed it.
fn length(text: &str) -> Result<usize, &str> {
    let first = text.chars().next().unwrap_or_default();
    if let Some(opener) = ["//*", "/*"].iter().find(|opener| text.starts_with(**opener)) {
        let closed = text[opener.len()..].find("*/").map(|end| opener.len() + end + 2);
        return closed.ok_or("*/");
    }
    Ok(match first {
        '/' if text.starts_with("//") => text.find('\n').unwrap_or(text.len()),
        '\'' | '"' => quoted(text, first).ok_or(&text[..1])?,
        '0'..='9' => number(text),
        _ if is_letter(first) => text.find(|c| !is_letter(c)).unwrap_or(text.len()),
        _ => SYMBOLS.iter().find(|s| text.starts_with(**s)).map_or(first.len_utf8(), |s| s.len()),
    })
}

fn quoted(text: &str, quote: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (at, c) if c == quote => return Some(at + 1),
            _ => {}
        }
    }
}

fn number(text: &str) -> usize {
    let mut end = 0;
    for joint in ["", ".", "e", "e-", "e+", "E", "E-", "E+"] {
        let after = text[end..].strip_prefix(joint).unwrap_or_default();
        match after.bytes().take_while(u8::is_ascii_digit).count() {
            0 => {}
            digits => end += joint.len() + digits,
        }
    }
    end
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(super) fn is_comment(token: &str) -> bool {
    token.starts_with("/*")
}

/// The name that a token is, without its quotes.
pub(super) fn name(token: &str) -> Option<&str> {
    match token.strip_prefix('\'') {
        Some(quoted) => quoted.strip_suffix('\''),
        None => token.starts_with(|c: char| is_letter(c) && !c.is_ascii_digit()).then_some(token),
    }
}
