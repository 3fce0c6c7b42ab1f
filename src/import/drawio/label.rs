//! The text of a label.

/// The tags that part words.
const BREAKS: [&str; 9] = ["br", "div", "p", "li", "tr", "td", "hr", "h1", "h2"];

/// A label as it is shown, on one line and without a stereotype before it.
pub(super) fn plain(label: &str, is_html: bool) -> String {
    let text = if is_html {
        html_escape::decode_html_entities(&without_tags(label)).into()
    } else {
        label.to_string()
    };
    let text = text.trim();
    let named = [("<<", ">>"), ("«", "»")]
        .iter()
        .find_map(|(opener, closer)| text.strip_prefix(opener)?.split_once(closer));
    let name = named.map(|(_, name)| name).filter(|name| !name.is_empty()).unwrap_or(text);
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn without_tags(html: &str) -> String {
    let mut parts = html.split('<');
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        let is_tag = part.starts_with(|c: char| c.is_ascii_alphabetic() || "/!".contains(c));
        match part.split_once('>').filter(|(_, rest)| is_tag && !rest.starts_with('>')) {
            Some((tag, rest)) => {
                let name = tag.trim_matches('/').split(' ').next().unwrap_or_default();
                let parts_words = BREAKS.iter().any(|tag| tag.eq_ignore_ascii_case(name));
                text.extend([if parts_words { " " } else { "" }, rest]);
            }
            None => text.extend(["<", part]),
        }
    }
    text
}
