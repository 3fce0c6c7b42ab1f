//! Experiment files, their CSV inputs, and `init`.

#![cfg(feature = "tool")]

mod common;

use common::{Folder, Ran, assert_near, diagram, ours};
use serde_json::json;

fn shop() -> Folder {
    let folder = Folder::new();
    let more = json!({
        "a": { "name": "Prüfen", "lane": "Desk" },
        "b": { "name": "Ship", "lane": "Desk" },
        "pick>b": { "guard": "yes" },
        "pick>end": { "guard": "no" },
    });
    folder.write("d.json", diagram("start a pick b end; pick end", more).to_string());
    folder
}

fn run(folder: &Folder, rest: &str) -> Ran {
    folder
        .write("e.toml", format!("diagram = 'd.json'\ntime_unit = 'min'\n{rest}"))
        .actdevs(&["run", "e.toml", "--json"])
}

#[test]
fn a_flag_beats_the_experiment_which_beats_the_diagram() {
    let folder = Folder::new();
    folder.write(
        "d.json",
        diagram("a", json!({ "variables": { "t": 1 }, "a": { "time": "t" } })).to_string(),
    );
    assert_eq!(run(&folder, "[variables]\nt = 2").mean("metrics.turnaround"), 2.0);
    run(&folder, "[sweep]\nt = [2, 3]").exits(0);
    let ran = folder.actdevs(&["run", "e.toml", "--json", "--set", "t=4"]);
    assert_eq!(
        (ran.mean("metrics.turnaround"), ran.json()["scenarios"].as_array().unwrap().len()),
        (4.0, 1)
    );
}

#[test]
fn a_path_means_one_copy_and_a_name_every_copy() {
    let folder = Folder::new();
    folder.write(
        "d.json",
        diagram(
            "call_sub1 call_sub2 call_sub3",
            json!({ "activities": { "sub": diagram("a", json!({})) } }),
        )
        .to_string(),
    );
    assert_eq!(run(&folder, "[nodes]\na = 10").mean("metrics.turnaround"), 30.0);
    assert_eq!(
        run(&folder, "[nodes]\n'call_sub2/a' = 100\na = 10").mean("metrics.turnaround"),
        120.0
    );
    assert_eq!(
        run(&folder, "[nodes]\ncall_sub1 = { kind = 'action', time = 7 }")
            .mean("metrics.turnaround"),
        9.0
    );
}

#[test]
fn one_line_makes_a_lane_a_pool() {
    // One person does the four steps of two jobs: a, a, b, b.
    let ran = run(
        &shop(),
        "lanes.Desk = 1\n[run]\narrivals = 0\njobs = 2\n[nodes.pick.branches]\nyes = '100%'",
    )
    .exits(0);
    assert_eq!(
        (ran.mean("metrics.turnaround"), ran.mean("resources.Desk.utilisation")),
        (3.5, 1.0)
    );
}

#[test]
fn times_come_from_a_sheet_as_excel_saves_it() {
    let sheets: [&[u8]; 4] = [
        b"node,time,branch,probability\nPr\xc3\xbcfen,2.5\nShip,90 s\npick,,yes,1\n",
        b"\xef\xbb\xbfZeiten 2026;;;\r\n;;;\r\nAction;Time (s);Branch;Probability\r\nPr\xc3\xbcfen;150,0;;\r\nShip;1,5 min;;\r\npick;;yes;100 %\r\n",
        b"sep=;\nName;Duration;Branch;Probability\nPr\xfcfen;\"uniform(2,5; 2,5)\"\nShip;0:01:30\npick;;Ship;1\n",
        b"node\ttime\tunit\tbranch\tprobability\npr\xc3\xbcfen \t150\ts\nShip\t0.025\th\npick\t\t\tno\t0\n",
    ];
    for sheet in sheets {
        assert_eq!(
            run(shop().write("t.csv", sheet), "times = 't.csv'")
                .exits(0)
                .mean("metrics.turnaround"),
            4.0
        );
    }
}

#[test]
fn a_sheet_that_can_be_read_in_two_ways_is_refused() {
    let cases = [
        ("node;time\nShip;1.500", "fraction or as thousands"),
        ("node,time\nShip,1:30", "h:mm:ss"),
        ("node,time\nShip,2,5", "more cells"),
        ("node,time\nShp,2", "`Ship`"),
        ("Times\nnode,time (fortnights),capacity\nShip,2,1", "unit is not known"),
    ];
    for (sheet, words) in cases {
        run(shop().write("t.csv", sheet), "times = 't.csv'").exits(1).says(&["t.csv:2", words]);
    }
}

#[test]
fn recorded_arrivals_and_services_are_replayed() {
    let folder = Folder::new();
    folder.write("d.json", diagram("a", json!({})).to_string());
    let experiment = "[run]\narrivals = 'replay(came)'\n[nodes]\na = \
                      'recorded(took)'\n[data]\ncame = { file = 'log.csv', column = 'Arrived' \
                      }\ntook = { file = 'log.csv', column = 'Took' }";
    let logs = [
        "Arrived,Took (s)\n2026-03-01 23:58:00,180\n2026-03-01T23:59:00,30\n2026-03-02 00:10,60\n",
        "Arrived;Took\n01.03.2026 23:58;3\n01.03.2026 23:59;0,5\n02.03.2026 00:10;1\n",
    ];
    for log in logs {
        // The second job waits 2 minutes.
        let ran = run(folder.write("log.csv", log), experiment).exits(0);
        assert_near(ran.mean("metrics.turnaround"), (3.0 + 2.5 + 1.0) / 3.0, 1e-9);
        assert_eq!(ran.mean("metrics.end_time"), 13.0);
    }
    run(folder.write("log.csv", "Arrived,Took\n46082.9986,3\n"), experiment)
        .exits(1)
        .says(&["count days"]);
    run(folder.write("log.csv", "Arrived,Took\n01/03/2026 23:58,3\n"), experiment)
        .exits(1)
        .says(&["log.csv:2", "date_format"]);
}

#[test]
fn an_empirical_distribution_draws_the_recorded_values() {
    let folder = Folder::new();
    folder
        .write("d.json", diagram("a", json!({})).to_string())
        .write("t.csv", "who;took\nx;1\ny;1\nz;7\nTotal;9\n");
    let ran = run(
        &folder,
        "data.took = { file = 't.csv', column = 'took' }\nrun.jobs = 2000\nnodes.a = \
         'empirical(took)'",
    )
    .exits(0)
    .says(&["total"]);
    assert_near(ran.mean("metrics.turnaround"), 3.0, 0.05);
    assert_eq!(
        (ran.mean("metrics.turnaround_p50"), ran.mean("metrics.turnaround_max")),
        (1.0, 7.0)
    );
}

#[test]
fn init_lists_everything_and_keeps_the_users_values() {
    let folder = shop();
    folder.actdevs(&["init", "d.json", "-o", "sub/e.toml"]).exits(0);
    let blank = folder.read("sub/e.toml");
    for line in ["[nodes.\"Prüfen\"]", "[nodes.pick.branches]", "# yes = 0.5", "# Desk = 1"] {
        assert!(blank.contains(line), "{line}");
    }
    let filled = blank
        .replace("# time = \"1 s\"", "time = \"5 s\"  # measured")
        .replace("# yes = 0.5", "yes = 1");
    assert_eq!(
        folder
            .write("sub/e.toml", &filled)
            .actdevs(&["run", "sub/e.toml", "--json"])
            .mean("metrics.turnaround"),
        10.0
    );

    let more = json!({
        "a": { "name": "Prüfen" },
        "b": { "name": "Ship" },
        "c": { "lane": "Yard" },
        "pick>b": { "guard": "yes" },
        "pick>end": { "guard": "no" },
    });
    folder.write("d.json", diagram("start a pick b end; pick end; pick c", more).to_string());
    folder.actdevs(&["init", "d.json", "-o", "sub/e.toml"]).exits(0);
    let updated = folder.read("sub/e.toml");
    let added: Vec<_> =
        updated.lines().filter(|line| !filled.lines().any(|old| old == *line)).collect();
    assert_eq!(added, ["# Yard = 1", "# c = 0.3333", "[nodes.c]  # lane Yard", "# time = \"1 s\""]);
    assert!(filled.lines().all(|line| updated.contains(line)));
    folder.actdevs(&["init", "d.json", "-o", "sub/e.toml"]).says(&["lacks nothing"]);
    folder
        .write("notes.toml", "mine = 1")
        .actdevs(&["init", "d.json", "-o", "notes.toml"])
        .exits(1);
    assert_eq!(folder.read("notes.toml"), "mine = 1");
}

#[test]
fn the_order_process_is_the_same_as_json_and_as_xmi() {
    let options =
        ["--set", "clerks=2", "--set", "pickers=4", "--jobs", "5000", "--warmup", "480", "--json"];
    let run = |file| {
        Folder::new()
            .actdevs(&[&["run", &ours(file)], &options[..]].concat())
            .mean("metrics.turnaround")
    };
    assert_eq!(run("diagrams/orders.json"), run("experiments/orders.toml"));
}
