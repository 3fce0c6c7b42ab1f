//! Creole and the HTML tags that PlantUML knows.

const TAGS: [&str; 20] = [
    "b", "i", "u", "s", "w", "br", "back", "code", "color", "del", "em", "font", "img", "math",
    "plain", "size", "strike", "strong", "sub", "sup",
];

/// A label as it is shown, on one line.
pub(super) fn plain(label: &str) -> String {
    let broken = ["\\n", "\\l", "\\r", "\\t"]
        .iter()
        .fold(label.to_string(), |text, escape| text.replace(escape, "\n"));
    let lines: Vec<_> = broken.lines().map(plain_line).collect();
    let text = lines.join(" ");
    html_escape::decode_html_entities(&text).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn plain_line(line: &str) -> String {
    let line = line.trim().trim_end_matches('\\');
    if line.len() > 3 && line.chars().all(|c| "-=_.".contains(c)) {
        return String::new();
    }
    // Headings and bullets.
    let line = line.trim_start_matches(['=', '*', '#']).strip_prefix(' ').unwrap_or(line);
    let text = without_links(&without_tags(line));
    ["**", "//", "\"\"", "__", "~~", "--"].iter().fold(text, |text, mark| {
        let is_paired =
            text.matches(mark).count() % 2 == 0 && !(*mark == "//" && text.contains("://"));
        if is_paired { text.replace(mark, "") } else { text }
    })
}

/// Whether what is between `<` and `>` is markup, an icon or a sprite.
pub(super) fn is_tag(inner: &str) -> bool {
    let name = inner.trim_start_matches('/').split([':', ' ', '/']).next().unwrap_or_default();
    inner.starts_with(['&', '$', '#', ':']) || TAGS.iter().any(|tag| tag.eq_ignore_ascii_case(name))
}

fn without_tags(line: &str) -> String {
    let mut parts = line.split('<');
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        match part.split_once('>') {
            Some((tag, rest)) if is_tag(tag) => {
                text.extend([if tag.starts_with("br") { " " } else { "" }, rest])
            }
            _ => text.extend(["<", part]),
        }
    }
    text
}

/// Keeps the label of each `[[address{tooltip} label]]`.
fn without_links(line: &str) -> String {
    let mut parts = line.split("[[");
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        let (link, rest) = part.split_once("]]").unwrap_or(("", part));
        let label = link.split_once('}').or(link.split_once(' ')).map_or(link, |(_, label)| label);
        text.extend([label, rest]);
    }
    text
}
