//! The rules of how tokens move, on cases worked out by hand.

#![cfg(feature = "tool")]

mod common;

use common::{assert_near, diagram, simulate};
use serde_json::json;

#[test]
fn instants_are_exact_in_any_unit() {
    // Each job leaves just as the next comes, so none ever waits.
    let more = json!({
        "time_unit": "h",
        "a": { "time": "20 min" },
        "b": { "time": "1200 s" },
        "c": { "time": "1 / 3" },
    });
    let ran = simulate("start a b c end", more, "--arrivals 1/3 --jobs 3000").exits(0);
    assert_eq!(
        (ran.mean("metrics.turnaround_max"), ran.mean("metrics.end_time")),
        (1.0, 3002.0 / 3.0)
    );
}

#[test]
fn a_join_keeps_jobs_apart_that_overtake_each_other() {
    let more = json!({ "a": { "time": "10 - 4 * job", "capacity": "inf" }, "b": { "time": 1 } });
    // The branch `a` ends at 10, 7 and 4 for the jobs of 0, 1 and 2.
    let ran =
        simulate("start fork a join end; fork b join", more, "--arrivals 1 --jobs 3").exits(0);
    assert_eq!((ran.mean("metrics.turnaround"), ran.mean("metrics.turnaround_max")), (6.0, 10.0));
}

#[test]
fn a_final_node_frees_the_servers_of_its_job_alone() {
    let more = json!({ "quick": { "time": 2 }, "slow": { "time": 50 } });
    let ran =
        simulate("start fork quick end; fork slow stop", more, "--arrivals 1 --jobs 3").exits(0);
    assert_eq!((ran.mean("metrics.turnaround"), ran.mean("metrics.end_time")), (3.0, 6.0));
    assert_eq!((ran.mean("nodes.slow.visits"), ran.mean("nodes.slow.utilisation")), (0.0, 1.0));
}

#[test]
fn the_latest_write_wins_at_a_join_and_set_reads_old_values() {
    let more = json!({
        "attributes": { "x": 1, "y": 2 },
        "swap": { "time": 1, "set": { "x": "y", "y": "x" } },
        "late": { "time": 2, "set": { "y": 7 } },
        "last": { "time": "100 * x + y" },
    });
    assert_eq!(
        simulate("start fork swap join last end; fork late join", more, "")
            .exits(0)
            .mean("metrics.turnaround"),
        2.0 + 207.0
    );
}

#[test]
fn probabilities_are_rescaled_over_the_candidates() {
    let more = json!({
        "pick>a": { "probability": 0.2 }, "pick>b": { "probability": 0.2, "guard": "job < 0" }, "pick>c": {},
        "a": { "time": 0 }, "b": { "time": 100 }, "c": { "time": 1 },
    });
    let ran = simulate("start pick a; pick b; pick c", more, "--jobs 4000").exits(0);
    assert_near(ran.mean("metrics.turnaround"), 0.6 / 0.8, 0.01);
}

#[test]
fn a_label_that_looks_like_a_condition_is_warned_of() {
    let more = json!({
        "pick>a": { "guard": "x > 5" },
        "pick>b": { "guard": "else" },
        "a": { "time": 2 },
        "b": { "time": 4 },
    });
    let ran = simulate("start pick a; pick b", more, "--jobs 2000")
        .exits(0)
        .says(&["`x > 5` looks like a condition"]);
    assert_near(ran.mean("metrics.turnaround"), 3.0, 0.03);
}

#[test]
fn guards_that_overlap_make_a_model_random() {
    let model = |limit: u32| {
        json!({
            "attributes": { "x": 5 },
            "pick>a": { "guard": "x > 1" },
            "pick>b": { "guard": format!("x > {limit}") },
        })
    };
    let replications = |limit| {
        simulate("start pick a; pick b", model(limit), "").json()["scenarios"][0]["replications"]
            .clone()
    };
    assert_eq!((replications(9), replications(2)), (json!(1), json!(20)));
}

#[test]
fn a_new_node_leaves_the_draws_of_the_others_alone() {
    let more = || json!({ "a": { "time": "exp(3)" } });
    let alone = simulate("start a end", more(), "--jobs 50");
    let mut with = more();
    with["b"] = json!({ "time": "exp(1)" });
    let after = simulate("start b a end", with, "--jobs 50 --replications 20");
    let work = |ran: &common::Ran| ran.json()["scenarios"][0]["nodes"]["a"]["visits"].clone();
    assert_eq!(work(&alone), work(&after));
    let only_b = simulate("start b end", json!({ "b": { "time": "exp(1)" } }), "--jobs 50");
    assert_near(
        after.mean("metrics.end_time"),
        alone.mean("metrics.end_time") + only_b.mean("metrics.end_time"),
        1e-9,
    );
}

#[test]
fn fixed_timing_takes_each_distributions_mean() {
    let means = [
        ("uniform(1, 4)", 2.5),
        ("normal(7, 1)", 7.0),
        ("lognormal(3, 2)", 3.0),
        ("triangular(1, 2, 6)", 3.0),
        ("pert(1, 2, 9)", 3.0),
        ("erlang(3, 6)", 6.0),
        ("gamma(2, 1.5)", 3.0),
        ("weibull(2, 2)", std::f64::consts::PI.sqrt()),
        ("bernoulli(0.25)", 0.25),
        ("choice(1, 2, 6)", 3.0),
        ("if(bernoulli(0.25), 8, 4)", 5.0),
    ];
    for (time, mean) in means {
        let run = |options| {
            simulate("a", json!({ "a": { "time": time } }), options)
                .exits(0)
                .mean("metrics.turnaround")
        };
        assert_near(run("--timing fixed"), mean, 1e-8);
        assert_near(run("--jobs 3000"), mean, 0.025 * mean);
    }
}

#[test]
fn markov_timing_makes_a_constant_time_exponential() {
    let ran = simulate("a", json!({ "a": { "time": 2 } }), "--timing markov --jobs 5000").exits(0);
    assert_near(ran.mean("metrics.turnaround_p95"), 2.0 * 20f64.ln(), 0.1);
}

#[test]
fn a_normal_time_is_redrawn_and_the_shift_is_said() {
    // The mean of a half-normal is sqrt(2 / pi).
    let ran = simulate("a", json!({ "a": { "time": "normal(0, 1)" } }), "--jobs 3000")
        .exits(0)
        .says(&["0.798"]);
    assert_near(ran.mean("metrics.turnaround"), 0.7979, 0.01);
}

#[test]
fn a_call_repeats_and_each_call_has_its_own_servers() {
    let inner = diagram("start a end", json!({ "a": { "time": 2 } }));
    let more = json!({ "activities": { "inner": inner }, "call_inner1": { "repeat": 3 } });
    let ran = simulate("start fork call_inner1 join end; fork call_inner2 join", more, "").exits(0);
    assert_eq!(
        (
            ran.mean("metrics.turnaround"),
            ran.mean("nodes.call_inner1/a.visits"),
            ran.mean("nodes.call_inner2/a.wait")
        ),
        (6.0, 3.0, 0.0)
    );
}

#[test]
fn a_signal_is_kept_for_its_own_job() {
    let more = json!({
        "tell": { "time": "5 - 4 * job", "capacity": 2, "send": "go" },
        "hear": { "accept": "go" },
        "first": { "time": 2, "capacity": 2 },
    });
    // Job 0 waits for its signal until 5. That of job 1 comes at 1, and is taken at 2.
    let ran = simulate("start fork tell stop; fork first hear end", more, "--arrivals 0 --jobs 2")
        .exits(0);
    assert_eq!(ran.mean("metrics.turnaround"), 3.5);
}

#[test]
fn an_interrupting_flow_withdraws_only_from_its_region() {
    let more = json!({
        "work": { "time": 10 }, "alarm": { "time": 3 }, "tidy": { "time": 1 }, "other": { "time": 6 },
        "alarm>tidy": { "interrupts": "zone" }, "regions": { "zone": ["work", "alarm"] },
    });
    let ran =
        simulate("start fork work stop; fork alarm tidy stop; fork other stop", more, "").exits(0);
    assert_eq!(
        (
            ran.mean("metrics.turnaround"),
            ran.mean("nodes.work.visits"),
            ran.mean("nodes.tidy.visits")
        ),
        (6.0, 0.0, 1.0)
    );
}

#[test]
fn a_run_that_is_cut_off_warns_of_jobs_that_could_never_move() {
    let ran = simulate("start pick a join end; pick b join", json!({}), "--arrivals 1 --until 20")
        .exits(0)
        .says(&["never have moved", "`join`"]);
    assert_eq!((ran.mean("metrics.unfinished"), ran.mean("metrics.stuck")), (21.0, 0.0));
    assert!(ran.json()["scenarios"][0]["metrics"]["turnaround"]["mean"].is_null());
}
