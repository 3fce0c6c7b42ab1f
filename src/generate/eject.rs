//! Which nodes can be handed over as an atomic model of the user's own.

use super::Request;
use crate::experiment::nodes_named;
use crate::runtime::model::{Activity, Kind, Policy};
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::Study;
use crate::runtime::text::list;

/// The keys that an ejected model is written out for. The others need the runtime's own.
const KEYS: [&str; 10] =
    ["id", "kind", "name", "lane", "position", "time", "capacity", "inputs", "discipline", "set"];

/// The activity and id of each node that the request names.
pub(super) fn find<'a>(
    study: &'a Study,
    request: &Request,
) -> Result<Vec<(&'a Activity, &'a str)>> {
    if request.target != "rust" && !request.eject.is_empty() {
        return Err(Problem::error("bad-option", "--eject is for the target `rust`")
            .help("in the other targets, edit the node's own file"));
    }
    let find = |name: &String| {
        let (activity, node) = nodes_named(&study.model, name)?;
        let activity = &study.model.activities[activity];
        Ok((activity, activity.nodes[node].id.as_str()))
    };
    request.eject.iter().map(find).collect()
}

pub(super) fn check(activity: &Activity, index: usize) -> Result<()> {
    let node = &activity.nodes[index];
    let document = node.document();
    let others: Vec<_> = document
        .as_object()
        .into_iter()
        .flat_map(|keys| keys.keys())
        .filter(|key| !KEYS.contains(&key.as_str()))
        .collect();
    let cause = match node.kind {
        Kind::Action(_) | Kind::Sync | Kind::Select(Policy::Random) if others.is_empty() => {
            return Ok(());
        }
        Kind::Action(_) | Kind::Select(_) => format!("an ejected model has no {}", list(others)),
        _ => "it is a port or a coupled model, not an atomic model".into(),
    };
    Err(Problem::error("cannot-eject", format!("{} cannot be ejected: {cause}", node.describe()))
        .help("edit its file in src/behaviour instead")
        .at(node.place))
}
