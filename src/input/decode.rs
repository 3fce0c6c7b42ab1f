//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) struct Decoded {
    pub text: String,
    /// What is doubtful, and where in the text it first shows.
    pub doubt: Option<(String, usize)>,
}

pub(super) fn decode(mut bytes: Vec<u8>) -> Decoded {
    if let Some(text) = utf32(&bytes) {
        return Decoded { text: tidy(text), doubt: None };
    }
    let marked = Encoding::for_bom(&bytes).or_else(|| match bytes[..] {
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        _ => None,
    });
    // Other encodings are all but never valid UTF-8, whereas editors convert to it and leave the
    // declaration as it was.
    if marked.is_none_or(|(encoding, _)| encoding == UTF_8) {
        bytes = match String::from_utf8(bytes) {
            Ok(text) => return Decoded { text: tidy(text), doubt: None },
            Err(error) => error.into_bytes(),
        };
    }
    let known = marked.map(|(encoding, _)| encoding).or_else(|| declared(&bytes));
    let encoding = known.unwrap_or(WINDOWS_1252);
    let (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
    let text = tidy(text.into_owned());
    let doubt = match known {
        None => text
            .find(|c: char| !c.is_ascii())
            .map(|at| ("the file is not UTF-8, and is read as windows-1252".into(), at)),
        Some(_) => text
            .find('\u{fffd}')
            .filter(|_| is_damaged)
            .map(|at| (format!("some bytes are not {}, and are replaced", encoding.name()), at)),
    };
    Decoded { text, doubt }
}

/// The encoding that an XML declaration names, unless the bytes show that it is wrong.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| ![UTF_8, UTF_16BE, UTF_16LE].contains(encoding))
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let number = match bytes {
        [0xff, 0xfe, 0, 0, ..] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff, ..] => u32::from_be_bytes,
        _ => return None,
    };
    bytes.as_chunks().0.iter().map(|&unit| char::from_u32(number(unit))).collect()
}

/// Removes byte-order marks and the end-of-file mark of DOS, and ends all lines alike.
fn tidy(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    // XML's declaration must come first. Moving the blanks behind it keeps the lines' numbers.
    let blanks = text.len() - text.trim_start().len();
    if let Some(length) = text[blanks..]
        .strip_prefix("<?xml")
        .and_then(|_| text[blanks..].find("?>"))
        .filter(|_| blanks > 0)
    {
        text = [&text[blanks..blanks + length + 2], &text[..blanks], &text[blanks + length + 2..]]
            .concat();
    }
    if text.starts_with("<?xml") && text[..text.floor_char_boundary(30)].contains("1.1") {
        text = without_control_references(&text);
    }
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

/// XML 1.1 allows references to control characters, which the parser and our names do not.
fn without_control_references(text: &str) -> String {
    let blank = |part: &str| {
        let (digits, rest) = part.split_once(';')?;
        let code = digits
            .strip_prefix('x')
            .map_or(digits.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok())?;
        (code < 32 && ![9, 10, 13].contains(&code)).then(|| format!("32;{rest}"))
    };
    let mut parts = text.split("&#");
    parts
        .next()
        .map(String::from)
        .into_iter()
        .chain(parts.map(|part| blank(part).unwrap_or(part.into())))
        .collect::<Vec<_>>()
        .join("&#")
}
