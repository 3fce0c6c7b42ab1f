//! From a file of any modelling tool to a [`Diagram`].
//!
//! Each reader fills in a [`uml::Document`] with what its file says, and one step lowers that to the
//! few kinds of node that the runtime has. Nothing after this module knows a vendor's dialect.

mod diagram;
pub(crate) mod embedded;
mod lower;
pub(crate) mod native;
pub(crate) mod settings;
mod uml;
mod xmi;

pub(crate) use diagram::{Counts, Diagram, Entry};

use std::path::Path;

use crate::input::{File, Sources, tree, xml};
use crate::runtime::problem::{Problem, Result};

/// What a file turned out to be.
pub(crate) enum Content {
    Diagram(Box<Diagram>),
    Experiment(File),
}

/// Reads a file, whose format is found from its content. With `strict`, UML's rules for tokens hold
/// even where the diagram cannot have meant them.
pub(crate) fn read(path: &Path, strict: bool, sources: &mut Sources) -> Result<Content> {
    let bytes = sources.bytes(path)?;
    let file = sources.add(path, None, bytes);
    let document = match first_character(file.text()) {
        Some('<') => read_xml(&file, sources)?,
        Some('{') => {
            let tree = tree::json(&file)?;
            return Ok(Content::Diagram(Box::new(native::read(&tree, &file)?)));
        }
        _ if is_experiment(file.text()) => return Ok(Content::Experiment(file)),
        _ => return Err(unknown_format(&file)),
    };
    Ok(Content::Diagram(Box::new(lower::lower(document, strict))))
}

fn read_xml(file: &File, sources: &mut Sources) -> Result<uml::Document> {
    let tree = xml::parse(file)?;
    xmi::read(&tree, file, sources)
}

/// The first character that is no blank and no part of a comment in the manner of C.
fn first_character(mut text: &str) -> Option<char> {
    loop {
        text = text.trim_start();
        let end = [("//", "\n"), ("/*", "*/")].iter().find(|comment| text.starts_with(comment.0));
        let Some((_, end)) = end else { return text.chars().next() };
        text = text.split_once(end)?.1;
    }
}

fn is_experiment(text: &str) -> bool {
    text.lines().any(|line| {
        let (key, value) = line.split_once('=').unwrap_or_default();
        key.trim().trim_matches('"') == "diagram"
            || value.contains("actdevs-experiment/")
            || ["[run]", "[sweep]", "[variables]"].contains(&line.trim())
    })
}

fn unknown_format(file: &File) -> Problem {
    let cause = if file.text().trim().is_empty() {
        "is empty"
    } else {
        "is in no format that actdevs reads"
    };
    Problem::error("unknown-format", format!("{} {cause}", file.name))
        .help("export the model as XMI, or write it as native JSON")
}
