//! From UML's many kinds of node to the runtime's few. Whatever is not simulated as UML has it
//! gets a warning.
//!
//! Each step rewrites a [`Graph`] into a simpler one that is still UML, until only those kinds are
//! left that the runtime has.

mod branches;
mod calls;
mod concurrency;
mod emit;
mod graph;
mod ids;
mod labels;
mod merges;
mod objects;
mod regions;
mod repairs;
mod structure;

use rustc_hash::FxHashSet;

use super::{Diagram, Entry, uml};
use crate::runtime::model::Model;
use calls::Callees;
use graph::Graph;

pub(super) fn lower(mut document: uml::Document, strict: bool) -> Diagram {
    let mut keys = Keys::default();
    let mut entries = Vec::new();
    for activity in &mut document.activities {
        labels::tidy(activity);
        let (id, name, counts) = (activity.id.clone(), activity.name.clone(), activity.counts());
        entries.push(Entry {
            key: keys.claim(&name),
            id,
            name,
            counts,
            remarks: Vec::new(),
            is_foreign: activity.is_foreign,
        });
    }
    let callees = Callees::new(&document.activities, &entries);

    let (mut activities, mut bodies) = (Vec::new(), Vec::new());
    for (activity, entry) in document.activities.into_iter().zip(&mut entries) {
        let mut whole = Graph::new(activity, &entry.key);
        callees.resolve(&mut whole);
        for (index, mut graph) in structure::nest(whole, &mut keys).into_iter().enumerate() {
            repairs::mend_ends(&mut graph);
            objects::lower(&mut graph);
            repairs::leave_out_loose_nodes(&mut graph, index == 0);
            branches::lower(&mut graph, strict);
            regions::lower(&mut graph);
            merges::lower(&mut graph, strict);
            let (activity, remarks) = emit::activity(graph, &callees);
            entry.remarks.extend(remarks);
            if index == 0 { &mut activities } else { &mut bodies }.push(activity);
        }
    }
    let model =
        Model { variables: document.variables, ..Model::of(activities.into_iter().chain(bodies)) };
    Diagram { model, entries, remarks: document.remarks, is_native: false }
}

/// The names of the model's activities, which must differ.
#[derive(Default)]
struct Keys {
    taken: FxHashSet<String>,
    last_number: rustc_hash::FxHashMap<String, usize>,
}

impl Keys {
    fn claim(&mut self, name: &str) -> String {
        let name = if name.is_empty() { "activity" } else { name };
        let number = self.last_number.entry(name.into()).or_default();
        loop {
            *number += 1;
            let key = if *number == 1 { name.into() } else { format!("{name} #{number}") };
            if self.taken.insert(key.clone()) {
                return key;
            }
        }
    }
}
