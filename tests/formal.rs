//! The exports for other verifiers. What those make of them is checked in `.ci/formal`.

#![cfg(feature = "tool")]

mod common;

use common::{Folder, Ran, diagram, ours};
use serde_json::{Value, json};

/// The run, and the folder in which `out` is the export.
fn export(flows: &str, more: Value, target: &str) -> (Ran, Folder) {
    let folder = Folder::new();
    folder.write("model", diagram(flows, more).to_string());
    (folder.actdevs(&["generate", "model", "--target", target, "-o", "out"]), folder)
}

#[test]
fn pnets_tina_parses_the_nets() {
    let [elevator, events, orders, deadlock] =
        ["elevator/elevator.ma", "elevator/elevator.ev", "orders.json", "rare-deadlock.json"]
            .map(|file| ours(&format!("diagrams/{file}")));
    for input in [&[elevator.as_str(), "--events", &events][..], &[&orders], &[&deadlock]] {
        let folder = Folder::new();
        folder.actdevs(&[&["generate", "--target", "tina", "-o", "out"], input].concat()).exits(0);
        let text = folder.read("out/model.net");
        let net = pnets_tina::Parser::new(text.as_bytes()).parse().unwrap();
        let lines = |start| text.lines().filter(|line| line.starts_with(start)).count();
        assert_eq!(
            (net.places.len(), net.transitions.len()),
            (lines("pl "), lines("tr ")),
            "{input:?}"
        );
        assert!(net.transitions.iter().any(|it| !it.priorities.is_empty()), "{input:?}");
    }
}

#[test]
fn the_settings_of_a_queue_are_refused_only_where_they_matter_to_one_job() {
    let tchecker = |flows, more| export(flows, more, "tchecker");
    let settings = json!({ "patience": 1, "queue_limit": 0, "priority": "size", "preempt": true });
    let (ran, idle) =
        tchecker("start a end", json!({ "a": settings, "attributes": { "size": "exp(1)" } }));
    ran.exits(0);
    assert_eq!(
        idle.read("out/model.tck"),
        tchecker("start a end", json!({})).1.read("out/model.tck")
    );

    // The second token comes after 1, and finds `a` busy.
    let twice = "start fork merge a stop; fork b merge";
    for (key, settings) in [
        ("patience", json!({ "time": 5, "patience": 1 })),
        ("queue_limit", json!({ "time": 5, "queue_limit": 0 })),
        ("preempt", json!({ "time": 5, "priority": "choice(1, 2)", "preempt": true })),
    ] {
        let (ran, folder) = tchecker(twice, json!({ "a": settings }));
        ran.exits(1).says(&[&format!("the `{key}` of action `a`")]);
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn a_queue_of_several_actions_is_refused_where_there_is_time() {
    // `c` has waited for the pool when `a` frees it, and so goes before `b`.
    let flows = "start fork a b join end; fork d c join";
    let uses = json!({ "time": 2, "uses": { "p": 1 } });
    let pooled = |units| json!({ "a": uses, "b": uses, "c": uses, "resources": { "p": units } });
    for target in ["uppaal", "tchecker", "tina"] {
        export(flows, pooled(1), target).0.exits(1).says(&["the order in which `b` and another"]);
        export(flows, pooled(2), target).0.exits(0);
    }
    export(flows, pooled(1), "pnml").0.exits(0);

    let [sends, accepts] = [json!({ "send": "go" }), json!({ "accept": "go" })];
    let more = json!({ "a": sends, "b": accepts, "c": accepts });
    export("start fork a stop; fork b end; fork c end", more, "tina")
        .0
        .exits(1)
        .says(&["which of `b` and `c` gets a signal"]);
}
