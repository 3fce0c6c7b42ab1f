//! `--out`: saving, resuming, shards, and the files that people open.

#![cfg(feature = "tool")]

mod common;

use std::process::Stdio;

use common::{Folder, Ran, diagram};
use serde_json::json;

const FILES: [&str; 6] = [
    "study.json",
    "replications.jsonl",
    "results.json",
    "scenarios.csv",
    "replications.csv",
    "report.html",
];

fn study() -> Folder {
    let folder = Folder::new();
    let more = json!({
        "variables": { "n": 2 },
        "arrivals": "exp(2)",
        "a": { "time": "exp(3)", "capacity": "n" },
    });
    folder.write("model.json", diagram("start a end", more).to_string());
    folder
}

fn arguments(options: &str) -> Vec<&str> {
    "run model.json --json --sweep n=2..4".split(' ').chain(options.split(' ')).collect()
}

fn run(folder: &Folder, options: &str) -> Ran {
    folder.actdevs(&arguments(options))
}

#[track_caller]
fn assert_same(folder: &Folder, one: &str, other: &str) {
    for file in FILES {
        assert!(
            folder.read(&format!("{one}/{file}")) == folder.read(&format!("{other}/{file}")),
            "{file} differs"
        );
    }
}

#[test]
fn threads_and_shards_give_the_same_bytes() {
    for options in ["--jobs 200", "--jobs 200 --precision 5% --warmup auto"] {
        let folder = study();
        let whole = run(&folder, &format!("{options} --threads 1 --out one")).exits(0);
        run(&folder, &format!("{options} --threads 4 --out four")).exits(0);
        (0..4).for_each(|shard| {
            _ = run(&folder, &format!("{options} --shard {shard}/4 --out part{shard}")).exits(0)
        });
        let merged = folder
            .actdevs(&["merge", "part2", "part0", "part3", "part1", "--json", "--out", "merged"])
            .exits(0);
        assert_eq!(merged.out, whole.out);
        assert_same(&folder, "one", "four");
        assert_same(&folder, "one", "merged");
    }
}

#[test]
fn a_run_that_is_killed_resumes_to_the_same_bytes() {
    let (folder, options) = (study(), "--jobs 20000 --threads 1 --out killed");
    let mut running = folder
        .command(env!("CARGO_BIN_EXE_actdevs"), &arguments(options))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let journal = folder.path("killed/replications.jsonl");
    while std::fs::read_to_string(&journal).map_or(0, |text| text.lines().count()) < 3
        && running.try_wait().unwrap().is_none()
    {
        std::thread::yield_now();
    }
    running.kill().unwrap();
    running.wait().unwrap();
    run(&folder, options).exits(0);
    run(&folder, "--jobs 20000 --out whole").exits(0);
    assert_same(&folder, "killed", "whole");
}

#[test]
fn resuming_keeps_finished_work_and_redoes_a_line_that_was_cut_off() {
    let folder = study();
    let whole = run(&folder, "--jobs 50 --out out").exits(0);
    let journal = folder.read("out/replications.jsonl");
    folder.write("out/replications.jsonl", &journal[..journal.len() / 2]);
    assert_eq!(run(&folder, "--jobs 50 --out out").exits(0).out, whole.out);
    // A planted value shows that what is there is not run again.
    let (start, rest) = journal.split_once("\"row\":[").unwrap();
    folder.write(
        "out/replications.jsonl",
        format!("{start}\"row\":[777,{}", rest.split_once(',').unwrap().1),
    );
    assert_eq!(
        run(&folder, "--jobs 50 --out out").json()["scenarios"][0]["metrics"]["turnaround"]["max"],
        777.0
    );
}

#[test]
fn results_of_other_inputs_and_other_peoples_files_are_left_alone() {
    let folder = study();
    run(&folder, "--jobs 50 --out out").exits(0);
    let results = folder.read("out/results.json");
    run(&folder, "--jobs 50 --seed 2 --out out").exits(1).says(&["differ in the seed"]);
    folder.write("model.json", folder.read("model.json").replace("exp(3)", "exp(4)"));
    run(&folder, "--jobs 50 --out out").exits(1).says(&["differ in the model"]);
    assert_eq!(folder.read("out/results.json"), results);

    folder.write("mine/report.html", "mine");
    run(&folder, "--out mine").exits(1).says(&["report.html is in the way"]);
}

#[test]
fn merge_names_missing_duplicate_foreign_and_unfinished_shards() {
    let folder = study();
    for (options, name) in
        [("0/3", "a"), ("1/3", "b"), ("1/3", "again"), ("2/3", "c"), ("2/3 --seed 9", "odd")]
    {
        run(&folder, &format!("--jobs 20 --shard {options} --out {name}")).exits(0);
    }
    folder.actdevs(&["merge", "a", "c"]).exits(1).says(&["missing: 1/3"]);
    folder
        .actdevs(&["merge", "a", "b", "again", "c"])
        .exits(1)
        .says(&["1/3 is a duplicate", "again"]);
    folder
        .actdevs(&["merge", "odd", "a", "b"])
        .exits(1)
        .says(&["odd is a foreign shard", "the seed"]);
    folder
        .write("b/replications.jsonl", "")
        .actdevs(&["merge", "a", "b", "c"])
        .exits(1)
        .says(&["1/3 in b is unfinished"]);
}

#[test]
fn names_stay_text_in_pages_and_sheets() {
    let folder = Folder::new();
    let (id, name) = ("=SUM(A1)", "<script>alert(1)</script> & \"co\"");
    let more = json!({
        "name": name,
        "arrivals": 1,
        "variables": { "v": 1 },
        id: { "name": name, "lane": name, "time": "exp(2)" },
    });
    folder.write("model.json", diagram(&format!("start {id} end"), more).to_string());
    folder
        .actdevs(&[
            "run",
            "model.json",
            "--jobs",
            "20",
            "--sweep",
            "v='<script>','=1'",
            "--out",
            "out",
            "--event-log",
            "log.xes",
            "--event-log",
            "log.csv",
        ])
        .exits(0);
    assert!(
        !folder.read("out/report.html").contains("<script")
            && folder.read("out/report.html").contains("&lt;script&gt;")
    );
    for sheet in ["out/scenarios.csv", "out/replications.csv", "log.csv"] {
        assert!(
            folder.read(sheet).contains(",'=SUM(A1),") && !folder.read(sheet).contains(",="),
            "{sheet}"
        );
    }
    let log = folder.read("log.xes");
    assert!(
        roxmltree::Document::parse(&log)
            .unwrap()
            .descendants()
            .any(|element| element.attribute("value") == Some(name))
    );
}

#[test]
fn the_event_log_has_each_step_of_each_service() {
    let folder = Folder::new();
    folder.write(
        "model.json",
        diagram("a", json!({ "time_unit": "h", "a": { "time": 2 } })).to_string(),
    );
    folder
        .actdevs(&["run", "model.json", "--arrivals", "1", "--jobs", "2", "--event-log", "log.csv"])
        .exits(0);
    let log = folder.read("log.csv");
    let second: Vec<_> = log
        .lines()
        .filter(|row| row.starts_with("1,"))
        .map(|row| row.split(":00:00").next().unwrap())
        .collect();
    assert_eq!(
        second,
        ["1,a,schedule,2000-01-03T01", "1,a,start,2000-01-03T02", "1,a,complete,2000-01-03T04"]
    );
}
