//! From what is drawn in what, to each node's lane, regions and structured node.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Draft;
use crate::import::uml::Kind;

/// The most groups that are looked at around one node. It keeps the work linear, and ends cycles.
const MAX_GROUPS: usize = 64;

#[derive(Default)]
pub(super) struct Groups {
    /// What each node or group is directly in.
    pub holders: FxHashMap<String, Vec<String>>,
    /// The name of each partition.
    pub lanes: FxHashMap<String, String>,
    /// The indices of the edges that interrupt a region.
    pub interrupting: Vec<usize>,
}

impl Groups {
    /// The ids of all that a node is in, innermost first.
    fn around<'a>(&'a self, id: &'a str) -> Vec<&'a str> {
        let mut found = vec![id];
        for next in 0..MAX_GROUPS {
            let Some(&member) = found.get(next) else { break };
            for holder in self.holders.get(member).into_iter().flatten().take(MAX_GROUPS) {
                if found.len() <= MAX_GROUPS && !found.contains(&holder.as_str()) {
                    found.push(holder);
                }
            }
        }
        found.split_off(1)
    }
}

impl Draft {
    pub(super) fn settle_groups(&mut self) {
        let groups = std::mem::take(&mut self.groups);
        let ids_of = |fits: fn(&Kind) -> bool| -> FxHashSet<_> {
            self.activity
                .nodes
                .iter()
                .filter(|node| fits(&node.kind))
                .map(|node| node.id.clone())
                .collect()
        };
        let (actions, structures) =
            (ids_of(Kind::is_executable), ids_of(|kind| matches!(kind, Kind::Structured(_))));
        let regions: FxHashMap<_, _> =
            self.activity.regions.iter().map(|region| region.id.clone()).zip(0usize..).collect();

        for node in &mut self.activity.nodes {
            let around = groups.around(&node.id);
            let innermost =
                |ids: &FxHashSet<String>| around.iter().find_map(|&id| ids.get(id)).cloned();
            node.lane = around.iter().find_map(|&id| groups.lanes.get(id)).cloned();
            for &region in around.iter().filter_map(|&id| regions.get(id)) {
                self.activity.regions[region].members.push(node.id.clone());
            }
            match &mut node.kind {
                Kind::Pin(pin) => pin.owner = innermost(&actions).unwrap_or_default(),
                _ => node.parent = innermost(&structures),
            }
        }

        for &index in &groups.interrupting {
            let edge = &mut self.activity.edges[index];
            let stays_in = groups.around(&edge.target);
            let left = groups
                .around(&edge.source)
                .into_iter()
                .find(|id| regions.contains_key(*id) && !stays_in.contains(id));
            edge.interrupts = left.map(String::from);
            if edge.interrupts.is_none() {
                let (name, place) = (edge.name.clone(), edge.place);
                let cause = "is an interrupting edge that leaves no region, so it is a plain flow";
                self.warn(&name, place, cause, "start it at a node in an interruptible region");
            }
        }
    }
}
