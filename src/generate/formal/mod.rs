//! The targets for other verifiers: timed automata, time Petri nets and workflow nets.

mod automata;
mod dialect;
mod flows;
mod machines;
mod observers;
mod of_activity;
mod of_graphs;
mod pnml;
mod tina;
mod unfolding;

use serde_json::{Value, json};

use super::Request;
use super::folder::{Manifest, Update};
use super::render::Templates;
use crate::graphs::Network;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::{Study, Timing};
use crate::verify::graphs::Graphs;
use dialect::Dialect;
use flows::Flows;
use machines::Machines;

pub(crate) const TARGETS: [&str; 4] = ["uppaal", "tchecker", "tina", "pnml"];

/// The error for something that the target cannot express.
fn refusal(what: impl std::fmt::Display) -> Problem {
    Problem::error("not-expressible", format!("it cannot express {what}"))
        .help("`actdevs verify` takes the model as it is")
}

pub(super) fn of_activity(study: &Study, request: &Request) -> Result<Update> {
    let mut remarks = Vec::new();
    let view =
        Flows::new(study, &mut remarks).and_then(|flows| match Dialect::of(request.target) {
            Some(dialect) => of_activity::automata(&flows, request.questions, dialect),
            None if request.target == "tina" => tina::view(&Machines::of_flows(&flows)?),
            None => pnml::workflow(&flows, &mut remarks),
        });
    update(&study.model.top().name, view, &study.model.time_unit.to_string(), request, remarks)
}

pub(crate) fn of_graphs(network: &Network, timing: Timing, request: &Request) -> Result<Update> {
    if !TARGETS.contains(&request.target) {
        let cause =
            format!("the target `{}` is for activities, and these are DEVS graphs", request.target);
        return Err(Problem::error("unknown-target", cause)
            .help(format!("give --target: {}", TARGETS.join(", "))));
    }
    let graphs = Graphs::new(network, timing)?;
    let view = match Dialect::of(request.target) {
        Some(dialect) => of_graphs::automata(network, &graphs, request.questions, dialect),
        None if request.target == "tina" => {
            unfolding::machines(network, &graphs).and_then(|it| tina::view(&it))
        }
        None => unfolding::machines(network, &graphs).map(|it| pnml::untimed(&it)),
    };
    update(&network.top.name, view, "s", request, Vec::new())
}

fn update(
    title: &str,
    view: Result<Value>,
    unit: &str,
    request: &Request,
    remarks: Vec<Problem>,
) -> Result<Update> {
    let is_refusal = |problem: &Problem| problem.code() == "not-expressible";
    let mut view = view.map_err(|it| {
        if is_refusal(&it) { it.about(format!("the target `{}`", request.target)) } else { it }
    })?;
    let before = Manifest::read(request.folder, request.target)?;
    let manifest = before.clone().unwrap_or_else(|| Manifest::new(request, title));
    (view["title"], view["package"], view["unit"]) =
        (json!(title), json!(manifest.package), json!(unit));
    let outputs = Templates::of(request.target, request.templates)?.render(&view)?;
    Update::new(request.folder, before, manifest, outputs, remarks)
}
