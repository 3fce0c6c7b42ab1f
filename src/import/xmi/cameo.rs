//! Cameo and MagicDraw projects: zip files with a model in two parts, and an entry per diagram.

use super::element::Part;
use super::positions::Positions;
use crate::import::archive::Archive;
use crate::input::{File, Sources};
use crate::runtime::problem::Result;

pub(in crate::import) fn is_project(entries: &[String]) -> bool {
    entries.iter().any(|entry| is_model(entry))
}

fn is_model(entry: &str) -> bool {
    matches!(entry.strip_prefix("com.nomagic.magicdraw.uml_model."), Some("model" | "shared_model"))
}

/// The entries that hold the model. Before version 17 it was one XML file.
pub(super) fn models(archive: &mut Archive, sources: &mut Sources) -> Result<Vec<File>> {
    let mut entries = archive.names();
    if is_project(&entries) {
        entries.retain(|entry| is_model(entry));
    } else {
        entries.retain(|entry| [".mdxml", ".xml", ".xmi"].iter().any(|end| entry.ends_with(end)));
    }
    entries.iter().map(|entry| archive.read(entry, sources)).collect()
}

/// The positions on the activity diagrams. The other diagrams are not even unpacked.
pub(super) fn positions(archive: &mut Archive, parts: &[Part]) -> Positions {
    let diagrams = parts.iter().flat_map(|part| part.root().descendants()).filter(|element| {
        element.tag() == "DiagramRepresentationObject"
            && element.attribute("umlType") == Some("Activity Diagram")
    });
    let entries: indexmap::IndexSet<_> = diagrams
        .flat_map(|diagram| diagram.descendants())
        .filter_map(|element| element.attribute("streamContentID"))
        .collect();
    let mut positions = Positions::default();
    for bytes in entries.into_iter().filter_map(|entry| archive.bytes(entry).ok()) {
        positions.add_cameo(&String::from_utf8_lossy(&bytes));
    }
    positions
}
