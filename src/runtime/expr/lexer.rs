//! An expression's text as a list of words.

use crate::runtime::problem::{Problem, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Word<'a> {
    Number(f64),
    Name(&'a str),
    Text(&'a str),
    /// An operator, bracket or comma, in the spelling that the parser knows.
    Symbol(&'static str),
}

/// Each symbol as it may be typed, longest first, and what it means. Word processors and
/// modelling tools put in the ones that are not ASCII.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 24] = [
    ("==", "=="), ("!=", "!="), ("<>", "!="), ("<=", "<="), (">=", ">="), ("&&", "and"), ("||", "or"),
    ("=", "=="), ("≠", "!="), ("≤", "<="), ("≥", ">="), ("<", "<"), (">", ">"), ("!", "not"),
    ("+", "+"), ("-", "-"), ("−", "-"), ("*", "*"), ("×", "*"), ("/", "/"), ("%", "%"),
    ("(", "("), (")", ")"), (",", ","),
];

const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

pub(super) fn words(text: &str) -> Result<Vec<Word<'_>>> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (word, length) = word(first, rest)?;
        words.push(word);
        rest = rest[length..].trim_start();
    }
    Ok(words)
}

/// The word at the start of `rest`, and its length in bytes.
fn word(first: char, rest: &str) -> Result<(Word<'_>, usize)> {
    if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest)];
        let number =
            digits.parse().map_err(|_| malformed(format!("`{digits}` is not a number")))?;
        return Ok((Word::Number(number), digits.len()));
    }
    if first.is_alphabetic() || first == '_' {
        let name =
            &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())];
        let keyword = ["and", "or", "not"].into_iter().find(|word| word.eq_ignore_ascii_case(name));
        return Ok((keyword.map_or(Word::Name(name), Word::Symbol), name.len()));
    }
    if let Some(&(open, close)) = QUOTES.iter().find(|quotes| quotes.0 == first) {
        let Some((text, after)) = rest[open.len_utf8()..].split_once(close) else {
            return Err(malformed(format!("the text has no closing {close}")));
        };
        return Ok((Word::Text(text), rest.len() - after.len()));
    }
    match SYMBOLS.iter().find(|(typed, _)| rest.starts_with(typed)) {
        Some((typed, meaning)) => Ok((Word::Symbol(meaning), typed.len())),
        None => Err(malformed(format!("`{first}` has no meaning here"))),
    }
}

fn number_length(text: &str) -> usize {
    let run =
        |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let mantissa = run(text);
    let exponent = text[mantissa..].strip_prefix(['e', 'E']);
    match exponent.map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest)) {
        Some(digits) if run(digits) > 0 => text.len() - digits.len() + run(digits),
        _ => mantissa,
    }
}

pub(super) fn malformed(cause: impl Into<String>) -> Problem {
    Problem::error("bad-expression", cause)
        .help("write an expression such as `2.5`, `30 s`, `exp(4 min)` or `if(size > 8, 3, 1)`")
}
