//! Sweeps, intervals, warm-up, precision and requirements.

#![cfg(feature = "tool")]

mod common;

use actdevs::runtime::study::Options;
use common::{Folder, Ran, assert_near, diagram, erlang_c, ours, simulate};
use serde_json::{Value, json};

fn desk() -> Value {
    json!({
        "variables": { "clerks": 1, "work": 3 },
        "arrivals": "exp(2)",
        "a": { "time": "exp(work)", "capacity": "clerks" },
    })
}

fn each(ran: &Ran, path: &str) -> Vec<Value> {
    ran.json()["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .map(|scenario| scenario.pointer(path).cloned().unwrap_or_default())
        .collect()
}

#[test]
fn the_interval_covers_the_truth_95_times_in_a_hundred() {
    let (study, truth) =
        (actdevs::open(ours("diagrams/single-server.json"), None).unwrap(), erlang_c(3, 2.0, 3.0));
    let covers = |&seed: &u64| {
        let mut options = Options::default();
        (options.seed, options.jobs, options.warmup, options.replications) =
            (Some(seed), Some(600), Some("60".into()), Some(10));
        options.set.push("servers=3".parse().unwrap());
        let [low, high] =
            study.clone().options(options).run().unwrap().scenarios[0].metrics["turnaround"]
                .ci95
                .unwrap();
        (low..=high).contains(&truth)
    };
    let covered = (1..=1000).filter(covers).count();
    println!("{covered} of 1000 intervals cover the truth");
    assert!((930..=970).contains(&covered), "{covered}");
}

#[test]
fn a_sweep_crosses_lists_and_ranges_with_the_last_fastest() {
    let ran = simulate(
        "a",
        desk(),
        "--jobs 1 --sweep clerks=1..2,5 --sweep work=0.1..0.3:0.1 --timing fixed",
    )
    .exits(0);
    assert_eq!(each(&ran, "/variables/clerks"), [1, 1, 1, 2, 2, 2, 5, 5, 5]);
    assert_eq!(each(&ran, "/metrics/turnaround/mean")[..4], [0.1, 0.2, 0.3, 0.1]);
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_stratum() {
    let ran =
        simulate("a", desk(), "--jobs 1 --samples 10 --sweep clerks=1..5 --sweep work=0.0..1.0")
            .exits(0);
    let strata = |path, scale: f64| {
        let mut strata: Vec<_> =
            each(&ran, path).iter().map(|value| (value.as_f64().unwrap() * scale) as u32).collect();
        strata.sort_unstable();
        strata
    };
    assert_eq!(strata("/variables/work", 10.0), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    assert_eq!(strata("/variables/clerks", 1.0), [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]);
}

#[test]
fn named_scenarios_may_have_other_diagrams_and_are_compared_in_pairs() {
    let folder = Folder::new();
    folder
        .write("now.json", diagram("a", json!({})).to_string())
        .write("then.json", diagram("a b", json!({})).to_string());
    let experiment = "diagram = 'now.json'\n[run]\njobs = 50\nbaseline = 'now'\n[nodes]\na = \
                      'exp(10)'\n[scenarios.then]\ndiagram = 'then.json'\nnodes.b.time = \
                      2\n[scenarios.now]";
    let ran = folder.write("e.toml", experiment).actdevs(&["run", "e.toml", "--json"]).exits(0);
    // Both draw the same times for `a`, so the difference has no noise.
    let difference = &each(&ran, "/differences/turnaround/ci95")[0];
    [0, 1].into_iter().for_each(|end| assert_near(difference[end].as_f64().unwrap(), 2.0, 1e-9));
}

#[test]
fn a_failing_scenario_does_not_lose_the_others() {
    let ran = simulate("a", desk(), "--jobs 1 --sweep clerks=1,0,2 --timing fixed")
        .exits(1)
        .says(&["[clerks = 0]", "capacity"]);
    assert_eq!(each(&ran, "/metrics/turnaround/mean"), [json!(3.0), Value::Null, json!(3.0)]);
}

#[test]
fn precision_adds_replications_alike_on_any_threads() {
    let run = |threads| {
        simulate(
            "a",
            desk(),
            &format!("--set clerks=2 --jobs 300 --precision 2% --threads {threads}"),
        )
        .exits(0)
    };
    let (ran, interval) = (run(1), "/metrics/turnaround/ci95/1");
    assert!(each(&ran, "/replications")[0].as_u64() > Some(20));
    assert!(each(&ran, interval)[0].as_f64().unwrap() <= 1.02 * ran.mean("metrics.turnaround"));
    assert_eq!(ran.out, run(3).out);
}

#[test]
fn an_automatic_warm_up_ends_with_the_transient() {
    let more =
        json!({ "a": { "time": "if(job < 200, 50, 5) + uniform(0, 1)", "capacity": "inf" } });
    let ran = simulate("a", more, "--arrivals 1 --jobs 2000 --warmup auto").exits(0);
    assert!((200.0..400.0).contains(&each(&ran, "/warmup")[0].as_f64().unwrap()));
    assert_near(ran.mean("metrics.turnaround"), 5.5, 0.01);
}

#[test]
fn only_a_queue_that_grows_without_bound_is_warned_of() {
    // The loads are 0.5, 0.85, 1.05 and 1.5.
    let ran = simulate("a", desk(), "--jobs 5000 --sweep work=1,1.7,2.1,3")
        .exits(0)
        .says(&["keeps growing at `a`"]);
    assert_eq!(each(&ran, "/growing/0"), [Value::Null, Value::Null, json!("a"), json!("a")]);
}

#[test]
fn requirements_are_judged_by_the_interval_and_the_cheapest_is_named() {
    // Erlang C gives 6.86, 3.47 and 3.09.
    let ran = simulate(
        "a",
        desk(),
        "--jobs 3000 --sweep clerks=2,4,3 --require turnaround<4 --require a.utilisation<=90%",
    )
    .exits(3);
    assert_eq!(each(&ran, "/requirements/0/verdict"), ["missed", "met", "met"]);
    assert_eq!(ran.json()["cheapest"], 2);

    let on_the_edge = simulate(
        "a",
        json!({ "a": { "time": "uniform(1, 3)" } }),
        "--replications 200 --require turnaround<2",
    )
    .exits(0);
    assert_eq!(each(&on_the_edge, "/requirements/0/verdict"), ["undecided"]);
    simulate("a", desk(), "--require turnround<4").exits(1).says(&["did you mean `turnaround`"]);
}
