//! Which nodes can be handed over as an atomic model of the user's own.

use super::Request;
use crate::experiment::nodes_named;
use crate::runtime::model::Activity;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::Study;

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
    let Some(cause) = node.obstacle_to_ejecting() else { return Ok(()) };
    Err(Problem::error("cannot-eject", format!("{} cannot be ejected: {cause}", node.describe()))
        .help("edit its file in src/behaviour instead")
        .at(node.place))
}
