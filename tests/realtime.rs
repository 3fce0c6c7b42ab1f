//! Runs in real time. No test depends on how fast the machine is: the clock is injected, or far too fast.

#![cfg(feature = "tool")]

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::{Barrier, LazyLock};

use actdevs::runtime::behaviour::*;
use actdevs::runtime::devs::JumpingClock;
use actdevs::runtime::model::{Action, Activity, Model, Node, Policy};
use actdevs::runtime::study::{Arrival, CoordinatorKind, Options, Study};
use common::random::Author;
use common::{Folder, Ran, diagram, ours};
use serde_json::{Value, json};

fn start(folder: &Folder, arguments: &[&str]) -> Child {
    let arguments = [&["run"], arguments, &["--coordinator", "realtime", "--json"]].concat();
    let mut command = folder.command(env!("CARGO_BIN_EXE_actdevs"), &arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn piped(folder: &Folder, arguments: &[&str], input: impl AsRef<[u8]>) -> (Ran, Vec<Value>) {
    let mut child = start(folder, &[arguments, &["--speed", "1e6"]].concat());
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    let ran = Ran::from(child.wait_with_output().unwrap());
    let lines = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    (ran, lines)
}

/// The events of a trace, without those by which a job comes in from outside.
fn events(trace: &str) -> Vec<Value> {
    let events = trace.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let inside =
        events.filter(|event| event["from"] != "(outside)" && event["model"] != "(generator)");
    inside.map(|mut event| (event["step"].take(), event).1).collect()
}

#[test]
fn three_servers_fed_from_a_pipe_give_the_simulated_order_of_events() {
    let (folder, servers) = (Folder::new(), ours("diagrams/three-servers.json"));
    // Several jobs come at once, too.
    let times: Vec<_> = (0..60).map(|job| f64::from(job * 7 / 10) * 1.5).collect();
    folder.write(
        "times.csv",
        format!("time\n{}", times.iter().map(|time| format!("{time}\n")).collect::<String>()),
    );
    folder.write(
        "replay.toml",
        format!(
            "diagram = {servers:?}\narrivals = 'replay(times)'\n[data]\ntimes = {{ file = \
             'times.csv', column = 'time' }}"
        ),
    );
    let simulated = folder
        .actdevs(&["run", "replay.toml", "--replications", "1", "--trace", "simulated", "--json"])
        .exits(0);
    let input: String = times.iter().map(|time| format!("{}\n", json!({ "at": time }))).collect();
    for threads in [&[][..], &["--threads", "2"]] {
        let (ran, lines) =
            piped(&folder, &[&[&servers, "--trace", "real"], threads].concat(), &input);
        ran.exits(0).says(&["lateness", "99th percentile"]);
        assert!(
            events(&folder.read("real")) == events(&folder.read("simulated")) && lines.len() == 61
        );
        assert_eq!(
            lines[60]["results"]["scenarios"][0]["metrics"],
            simulated.json()["scenarios"][0]["metrics"]
        );
    }
}

#[test]
fn random_diagrams_take_the_steps_of_the_flat_coordinator() {
    let folder = Folder::new();
    for seed in 0..40 {
        folder.write("model", Author::diagram(seed).to_string());
        let study = |coordinator, threads, trace| {
            let mut options = Options::default();
            (options.jobs, options.replications, options.trace) =
                (Some(6), Some(1), Some(folder.path(trace)));
            (options.coordinator, options.threads) = (Some(coordinator), threads);
            actdevs::open(folder.path("model"), None).unwrap().options(options)
        };
        let simulated = study(CoordinatorKind::Flat, None, "flat").run().unwrap();
        let (live, ..) =
            study(CoordinatorKind::Realtime, [None, Some(2)][seed as usize % 2], "real")
                .live()
                .unwrap();
        let real = live.clock(JumpingClock::default()).run().unwrap();
        assert!(folder.read("real") == folder.read("flat"), "diagram {seed}");
        assert_eq!(
            json!(real.results.scenarios[0].metrics),
            json!(simulated.scenarios[0].metrics),
            "diagram {seed}"
        );
    }
}

#[test]
fn jobs_keep_their_names_and_attributes_and_a_bad_line_costs_only_itself() {
    let folder = Folder::new();
    let more = json!({
        "attributes": { "size": 1, "kind": "'plain'" },
        "a": { "time": "size", "queue_limit": 0, "set": { "size": "size * 2" } },
    });
    folder.write("model", diagram("start a end", more).to_string());
    let input = "\u{feff}{\"id\": \"A\", \"at\": 0, \"attributes\": {\"size\": 3, \"kind\": \
                 \"gold\"}}\r\n\r\n{\"att\": 1}\n{\"attributes\": {\"size\": \"big\"}}\n{\"id\": \
                 7, \"at\": 1}";
    let (ran, lines) = piped(&folder, &["model"], format!("{input}\n"));
    ran.exits(1).says(&["line 3", "unknown field `att`", "line 4", "`size` must be a number"]);
    assert_eq!([&lines[0]["line"], &lines[1]["line"]], [3, 4]);
    assert_eq!(
        lines[2],
        json!({ "event": "dropped", "job": 1, "id": 7, "time": 1.0, "turnaround": 0.0, "attributes": { "size": 1, "kind": "plain" } })
    );
    assert_eq!(
        lines[3],
        json!({ "event": "completed", "job": 0, "id": "A", "time": 3.0, "turnaround": 3.0, "attributes": { "size": 6, "kind": "gold" } })
    );

    folder.write("stuck", diagram("start pick a join end; pick b join", json!({})).to_string());
    piped(&folder, &["stuck"], "{}").0.exits(3).says(&["`join`"]);
    assert_eq!(piped(&folder, &["model"], "").0.exits(0).out.lines().count(), 1);
    piped(&folder, &["model", "--replications", "2"], "").0.exits(1).says(&["one run"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_the_run_with_its_results() {
    let folder = Folder::new();
    folder.write(
        "model",
        diagram("start a end", json!({ "a": { "time": "job * 1 d", "capacity": 2 } })).to_string(),
    );
    let mut child = start(&folder, &["model"]);
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    input.write_all(b"{\"at\": 0}\n{\"at\": 0}\n").unwrap();
    assert!(output.next().unwrap().unwrap().contains("completed"));
    assert!(
        folder
            .command("sh", &["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let summary: Value = serde_json::from_str(&output.next().unwrap().unwrap()).unwrap();
    assert_eq!(summary["results"]["scenarios"][0]["metrics"]["unfinished"]["mean"], 1.0);
    assert!(child.wait().unwrap().success());
}

#[test]
fn input_without_end_does_not_keep_the_run_from_ending() {
    let folder = Folder::new();
    let mut child = start(&folder, &[&ours("diagrams/single-server.json"), "--speed", "1e6"]);
    let mut input = child.stdin.take().unwrap();
    let flood = std::thread::spawn(move || while input.write_all(&b"{}\n".repeat(100)).is_ok() {});
    // Like `head -1`, which ends the run by closing its output.
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.contains("completed") && child.wait().unwrap().success());
    flood.join().unwrap();
}

static MEETING: LazyLock<Barrier> = LazyLock::new(|| Barrier::new(2));

#[derive(Default)]
struct Upload;

impl Work for Upload {
    fn finish(&mut self, visit: &mut Visit) -> Outcome {
        assert!(visit.get("size")? < 100.0, "too large");
        MEETING.wait();
        Ok(())
    }
}

/// Large jobs are uploaded, and the others filed.
fn office(threads: Option<usize>) -> Study {
    let mut office = Activity::new("office");
    let [start, sort] =
        [Node::initial("start"), Node::select("sort", Policy::Random)].map(|node| office.add(node));
    let upload =
        office.add(Node::action("upload", Action::new().time("1")).with(behaviour!(Upload)));
    let file = office.add(Node::action("file", Action::new().time("1")));
    office.couple(start, sort);
    office.couple(sort, upload).guard("size > 5");
    office.couple(sort, file).guard("else");
    let mut options = Options::default();
    options.threads = threads;
    Study::new(Model::new(office).attribute("size", "1")).options(options)
}

#[test]
fn an_action_at_work_holds_up_no_other() {
    for threads in [None, Some(2)] {
        let (live, door, departures) = office(threads).live().unwrap();
        for (id, size, time) in [("first", 9, 0.0), ("second", 9, 2.0), ("small", 1, 5.0)] {
            door.send(Arrival::new().id(id).with("size", size).at(time)).unwrap();
        }
        let running = std::thread::spawn(|| live.clock(JumpingClock::default()).run());
        // The first upload cannot end before this thread has seen the small job leave.
        assert_eq!(departures.recv().unwrap().id, "small");
        for id in ["first", "second"] {
            MEETING.wait();
            let departure = departures.recv().unwrap();
            assert!(departure.id == id && departure.time >= 6.0, "{departure:?}");
        }
        drop(door);
        let ended = running.join().unwrap().unwrap();
        assert!(
            ended.overruns > 0 && ended.results.scenarios[0].metrics["completed"].mean == Some(3.0)
        );
    }
}

#[test]
fn a_panic_names_its_node_and_ends_the_run() {
    let (live, door, _) = office(None).live().unwrap();
    door.send(Arrival::new().with("size", 100)).unwrap();
    let problem = live.clock(JumpingClock::default()).run().err().unwrap();
    assert!(
        problem.message().contains("action `upload` failed: it panicked: too large"),
        "{problem}"
    );
    assert!(door.send(Arrival::new()).is_err());
}

#[test]
fn graphs_run_on_every_coordinator() {
    let [model, events] =
        ["ma", "ev"].map(|kind| ours(&format!("diagrams/elevator/elevator.{kind}")));
    let log = |options: &[&str]| {
        Folder::new()
            .actdevs(
                &[
                    &["run", &model, "--events", &events, "--log", "elevator", "--coordinator"],
                    options,
                ]
                .concat(),
            )
            .exits(0)
            .out
    };
    for options in [
        &["realtime", "--speed", "1e6"][..],
        &["classic"],
        &["threaded", "--grain", "0"],
        &["hierarchical"],
    ] {
        assert_eq!(log(options), log(&["flat"]), "{options:?}");
    }
}
