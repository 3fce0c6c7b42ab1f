//! The experiments of Alshareef and Zeigler's paper, against queueing theory.

#![cfg(feature = "tool")]

mod common;

use actdevs::runtime::study::{Axis, Options, Results};
use common::{Folder, assert_near, erlang_c, ours};

const SERVERS: [u32; 4] = [1, 3, 5, 6];

fn short_runs(seed: u64, replications: usize) -> Results {
    let mut options = Options::default();
    (options.jobs, options.replications, options.seed, options.threads) =
        (Some(100), Some(replications), Some(seed), Some(1));
    options.sweep.push(Axis::new("servers", SERVERS.map(f64::from)));
    actdevs::open(ours("diagrams/single-server.json"), None)
        .unwrap()
        .options(options)
        .run()
        .unwrap()
}

#[test]
fn long_runs_agree_with_erlang_c() {
    let ran = Folder::new()
        .actdevs(&["run", &ours("experiments/servers.toml"), "--jobs", "30000", "--json"])
        .exits(0);
    for (index, (servers, published)) in
        SERVERS.into_iter().zip([2.000, 3.474, 5.261, 6.198]).enumerate()
    {
        assert_near(erlang_c(servers, 2.0, servers.into()), published, 0.0005);
        assert_near(
            ran.json()["scenarios"][index]["metrics"]["turnaround"]["mean"].as_f64().unwrap(),
            published,
            0.015 * published,
        );
    }
}

#[test]
fn the_feedback_diagram_is_the_same_queue() {
    let ran = Folder::new()
        .actdevs(&["run", &ours("diagrams/three-servers.json"), "--jobs", "30000", "--json"])
        .exits(0);
    assert_near(ran.mean("metrics.turnaround"), erlang_c(3, 2.0, 3.0), 0.04);
    // Little's law.
    assert_near(ran.mean("metrics.wip"), erlang_c(3, 2.0, 3.0) / 2.0, 0.03);
}

/// A run that starts empty is a little faster than the steady state.
#[test]
fn runs_of_a_hundred_jobs_have_their_known_means() {
    for (scenario, expected) in short_runs(1, 4000).scenarios.iter().zip([1.96, 3.44, 5.23, 6.17]) {
        assert_near(scenario.metrics["turnaround"].mean.unwrap(), expected, 0.04);
    }
}

#[test]
fn the_papers_table_is_within_the_middle_95_percent_of_such_runs() {
    let folder = Folder::new();
    let options = ["--jobs", "100", "--warmup", "0", "--replications", "5000", "--out", "out"];
    folder.actdevs(&[&["run", &ours("experiments/servers.toml")], &options[..]].concat()).exits(0);
    let sheet = folder.read("out/replications.csv");
    for (scenario, printed) in [1.241, 2.659, 4.378, 5.254].into_iter().enumerate() {
        let rows = sheet.lines().filter(|row| {
            row.starts_with(&format!("{scenario},")) && row.contains(",metrics,,turnaround,")
        });
        let means: Vec<f64> =
            rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect();
        let percentile =
            100.0 * means.iter().filter(|&&mean| mean < printed).count() as f64 / 5000.0;
        assert!((2.5..97.5).contains(&percentile), "{printed} is at percentile {percentile}");
    }
}

#[test]
fn the_increment_loop_puts_out_each_number_in_turn() {
    let folder = Folder::new();
    folder
        .actdevs(&["run", &ours("experiments/increment.toml"), "--until", "3", "--trace", "trace"])
        .exits(0);
    let events: Vec<serde_json::Value> =
        folder.read("trace").lines().map(|line| line.parse().unwrap()).collect();
    let outputs = events.iter().filter(|event| {
        event["from"] == "fork" && event["to"] == "(transducer)" && event["message"] == "token"
    });
    let outputs: Vec<_> = outputs
        .map(|event| {
            (event["time"].as_f64().unwrap(), event["attributes"]["value"].as_u64().unwrap())
        })
        .collect();
    assert_eq!(outputs, [(1.0, 1), (2.0, 2), (3.0, 3)]);
}
