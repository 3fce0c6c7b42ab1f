//! Comments and `!directives`. Nothing is included or expanded.

use crate::input::File;
use crate::runtime::problem::Problem;

/// A diagram's text with blanks for its comments and directives, so that places stay as they are,
/// and a warning for each directive that could change the flow.
pub(super) fn plain_text(body: &str, file: &File) -> (String, Vec<Problem>) {
    let uncommented = without_comments(body);
    let (mut text, mut remarks) = (String::with_capacity(body.len()), Vec::new());
    // For each open directive, whether its lines are left out.
    let mut open: Vec<bool> = Vec::new();
    for line in uncommented.split_inclusive('\n') {
        let directive = line
            .trim()
            .strip_prefix('!')
            .filter(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '$'));
        let is_hidden = open.last() == Some(&true);
        if let Some(effect) =
            directive.and_then(|directive| follow(directive, &mut open)).filter(|_| !is_hidden)
        {
            let start = file.place_of(body).start + text.len();
            remarks.push(
                Problem::warning("preprocessor", format!("`{}` {effect}", line.trim()))
                    .help("if it changes the flow, read the output of `plantuml -preproc` instead")
                    .at(file.place(start..start + line.trim_end().len())),
            );
        }
        if is_hidden || directive.is_some() { blank(&mut text, line) } else { text += line }
    }
    if !open.is_empty() {
        remarks.push(
            Problem::warning(
                "preprocessor",
                "a directive is never closed, so the lines after it may be left out",
            )
            .help("add its `!endif` or `!endprocedure`")
            .at(file.place_of(body)),
        );
    }
    (text, remarks)
}

/// Opens or closes what a directive does, and says how it is misread, if that can matter.
fn follow(directive: &str, open: &mut Vec<bool>) -> Option<&'static str> {
    let is_hidden = open.last() == Some(&true);
    match directive.split(|c: char| !c.is_alphabetic()).next()? {
        "theme" | "pragma" | "log" | "assert" | "option" | "startsub" | "endsub" => None,
        "if" | "ifdef" | "ifndef" | "while" | "foreach" => {
            open.push(is_hidden);
            Some("is not evaluated: the lines of its first branch are read once")
        }
        "else" | "elseif" => {
            *open.last_mut()? = true;
            None
        }
        "procedure" | "function" | "unquoted" | "final" | "definelong" => {
            open.extend((!directive.contains("!return")).then_some(true));
            Some("is not expanded")
        }
        word if word.starts_with("end") => open.pop().and(None),
        word if word.starts_with("include") || word == "import" => Some("is not loaded"),
        // A variable is text in a name or a colour; used as a statement, it is reported there.
        "" => None,
        _ => Some("is not expanded"),
    }
}

fn without_comments(body: &str) -> String {
    let (mut text, mut is_inside) = (String::with_capacity(body.len()), false);
    for mut line in body.split_inclusive('\n') {
        if is_inside || line.trim_start().starts_with("/'") {
            let end = line.find("'/");
            let (comment, rest) = line.split_at(end.map_or(line.len(), |end| end + 2));
            blank(&mut text, comment);
            (line, is_inside) = (rest, end.is_none());
        }
        // Within a line, `/'` is text unless the comment ends that line.
        let trailing = line.rfind("/'").filter(|_| line.trim_end().ends_with("'/"));
        let start = if line.trim_start().starts_with('\'') { Some(0) } else { trailing };
        let (code, comment) = line.split_at(start.unwrap_or(line.len()));
        text += code;
        blank(&mut text, comment);
    }
    text
}

fn blank(text: &mut String, part: &str) {
    text.extend(part.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
}
