//! The JSON of MS4 Me's activity editor.

use super::draft::{Draft, kind_of};
use super::uml::{Document, Edge, Kind, Node};
use crate::input::File;
use crate::input::tree::Value;
use crate::runtime::problem::Result;

pub(super) fn recognises(root: &Value) -> bool {
    root.get("behaviors").is_some() && root.get("nodes").is_none()
}

pub(super) fn read(root: &Value, file: &File) -> Result<Document> {
    let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
    let name = label(root, "name")?.unwrap_or(&stem);
    let mut draft = Draft::new(name, name, root.place);
    for behavior in root.require("behaviors", "the activity")?.list()? {
        add_behavior(&mut draft, behavior)?;
    }
    for flow in root.get("flows").map_or(Ok(&[][..]), Value::list)? {
        let end = |key| flow.require(key, "a flow")?.text().map(String::from);
        let edge = Edge {
            source: end("source_id")?,
            target: end("target_id")?,
            name: label(flow, "label")?.unwrap_or_default().into(),
            place: Some(flow.place),
            ..Edge::default()
        };
        draft.edge(edge, &[]);
    }
    Ok(Document { activities: vec![draft.finish()], ..Document::default() })
}

fn add_behavior(draft: &mut Draft, behavior: &Value) -> Result<()> {
    let required = |key| behavior.require(key, "a behavior")?.text();
    let node = Node {
        id: required("id")?.into(),
        name: label(behavior, "name")?.unwrap_or_default().into(),
        place: Some(behavior.place),
        ..Node::default()
    };
    let class = required("class")?;
    let kind = match class {
        "InputParameter" | "OutputParameter" => Some(Kind::Parameter { is_stream: false }),
        "Sync" => Some(Kind::Fork),
        "Select" => Some(Kind::Decision),
        _ => kind_of(class),
    };
    draft.go_by_edges(&node.id);
    match kind {
        Some(kind) => draft.node(Node { kind, ..node }, &[]),
        None => draft.stand_in(node, class, &[]),
    }
    Ok(())
}

/// The editor writes the text `null` where there is none.
fn label<'a>(object: &'a Value, key: &str) -> Result<Option<&'a str>> {
    let text = object.get(key).map(Value::text).transpose()?;
    Ok(text.filter(|text| !["", "null"].contains(text)))
}
