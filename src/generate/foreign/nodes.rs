//! The formulas of actions and of a select's branches, as code.

use serde_json::{Value, json};

use super::definitions::Definitions;
use super::wiring::Wiring;
use crate::runtime::model::{Flow, Kind, Node};

pub(super) fn settings(node: &Node, definitions: &Definitions) -> Value {
    let Some(action) = node.kind.action() else { return Value::Null };
    let writes = action.set.iter().map(|(name, value)| {
        json!({ "name": name, "value": definitions.value(value, &format!("set {name}")) })
    });
    let transitions = action.markov.iter().flat_map(|chain| (1..).zip(&chain.transitions));
    let transitions = transitions.map(|(number, transition)| {
        let stream = format!("probability {number}");
        json!({
            "from": transition.from,
            "to": transition.to,
            "probability": transition.probability.as_ref().map(|p| definitions.value(p, &stream)),
            "time": definitions.duration(&transition.time, &format!("time {number}")),
        })
    });
    let default_time = if action.accept.is_some() { "0" } else { "1" };
    let time = action.time.clone().unwrap_or_else(|| default_time.into());
    json!({ "code": {
        "time": action.markov.is_none().then(|| definitions.duration(&time, "time")),
        "capacity": action.capacity.as_ref().map(|servers| definitions.value(servers, "capacity")),
        "writes": writes.collect::<Value>(),
        "transitions": transitions.collect::<Value>(),
    }})
}

/// Sorts a guard as `runtime::nodes::Branches` does: a label has no condition, and is no `else`.
pub(super) fn branch(wiring: &Wiring, index: usize, definitions: &Definitions) -> Value {
    let flows = &wiring.activity.flows;
    let flow = &flows[index];
    if !matches!(wiring.activity.nodes[flow.from].kind, Kind::Select(_)) {
        return Value::Null;
    }
    let is_else = |text: &&str| text.eq_ignore_ascii_case("else");
    let siblings = || wiring.outgoing[flow.from].iter().map(|&flow| &flows[flow]);
    let guards = || siblings().filter_map(Flow::guard_text).filter(|text| !is_else(text));
    let has_label = guards().any(|text| !definitions.is_condition(text));
    let is_lottery = guards().next().is_none() && siblings().any(|flow| flow.probability.is_some());

    let (name, guard) = (wiring.branch(index), flow.guard_text());
    let condition = guard.filter(|text| !is_else(text) && definitions.is_condition(text));
    let probability = flow.probability.as_ref();
    json!({ "code": {
        "condition": condition.map(|text| definitions.condition(text, &format!("guard {name}"))),
        "is_else": guard.as_ref().is_some_and(is_else) && !has_label && !is_lottery,
        "probability": probability.map(|p| definitions.value(p, &format!("probability {name}"))),
    }})
}
