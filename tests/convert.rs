//! `convert`: native JSON, XMI and pictures.

#![cfg(feature = "tool")]

mod common;

use common::random::Author;
use common::{Folder, diagram, ours};
use serde_json::json;

#[test]
fn json_and_xmi_simulate_as_their_source_does() {
    let folder = Folder::new();
    for seed in 0..40 {
        folder.write("source.json", Author::diagram(seed).to_string());
        let run = |file| {
            folder.actdevs(&["run", file, "--jobs", "20", "--replications", "2", "--json"]).out
        };
        for copy in ["copy.json", "copy.uml"] {
            folder.actdevs(&["convert", "source.json", "-o", copy]).exits(0);
            assert!(
                run(copy) == run("source.json") && run(copy).contains("turnaround"),
                "diagram {seed} as {copy}"
            );
        }
    }
}

#[test]
fn an_experiments_times_go_into_the_converted_diagram() {
    let folder = Folder::new();
    folder.actdevs(&["convert", &ours("experiments/orders.toml"), "-o", "orders.json"]).exits(0);
    let options =
        ["--set", "clerks=3", "--set", "pickers=4", "--jobs", "300", "--warmup", "0", "--json"];
    let run = |file: &str| {
        folder.actdevs(&[&["run", file], &options[..]].concat()).json()["scenarios"][0]["nodes"]
            .clone()
    };
    assert_eq!(run("orders.json"), run(&ours("experiments/orders.toml")));
}

#[test]
fn xmi_that_was_edited_keeps_its_times_and_says_what_it_lost() {
    let folder = Folder::new();
    let more = json!({
        "time_unit": "min",
        "a": { "time": 2 },
        "b": { "time": "uniform(1, 3)" },
        "pick>b": { "probability": 1 },
        "pick>end": { "probability": 0 },
    });
    folder.write("source.json", diagram("start a pick b end; pick end", more).to_string());
    folder.actdevs(&["convert", "source.json", "-o", "copy.uml"]).exits(0);
    folder.write("copy.uml", folder.read("copy.uml").replace("<body>2 min", "<body>5 min"));
    let ran = folder
        .actdevs(&["run", "copy.uml", "--timing", "fixed", "--json"])
        .exits(0)
        .says(&["stale-extension"]);
    assert_eq!(ran.mean("metrics.turnaround"), 7.0 * 60.0);
}

#[test]
fn a_picture_is_well_formed_and_has_every_name_as_text() {
    let folder = Folder::new();
    let more = json!({
        "a": { "name": "<b>&\"", "lane": "</svg>" },
        "b": { "lane": "Two" },
        "pick>a": { "guard": "x<1" },
    });
    folder.write("source.json", diagram("start pick a b end; pick b; b b", more).to_string());
    folder.actdevs(&["convert", "source.json", "-o", "picture.svg"]).exits(0);
    let svg = folder.read("picture.svg");
    let tree = roxmltree::Document::parse(&svg).unwrap();
    for text in ["<b>&\"", "</svg>", "Two", "[x<1]"] {
        assert!(
            tree.descendants()
                .any(|element| element.has_tag_name("text") && element.text() == Some(text)),
            "{text}"
        );
    }
    folder
        .actdevs(&["convert", "source.json", "-o", "./source.json"])
        .exits(1)
        .says(&["files that were read"]);
}
