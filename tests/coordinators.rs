//! The threaded and the classic coordinator, on diagrams and on the crossroads.

#![cfg(feature = "tool")]

mod common;
#[allow(dead_code)]
#[path = "../examples/crossroads/model.rs"]
mod model;

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Duration;

use actdevs::runtime::behaviour::*;
use actdevs::runtime::devs::*;
use actdevs::runtime::model::{Action, Activity, Model, Node};
use actdevs::runtime::study::{CoordinatorKind, Options, Study};
use common::{Folder, ours, simulate};
use model::{Part, Signal, crossroads, seconds};
use serde_json::json;

/// Each message, with its time, in an order that no coordinator changes.
#[derive(Default, PartialEq)]
struct Messages(Time, Vec<(Time, usize, usize, String)>);

impl Observer<Part> for Messages {
    fn step(&mut self, now: Time) {
        self.0 = now;
    }

    fn message(&mut self, sender: usize, receiver: usize, input: &Input<Signal>) {
        let message = (self.0, receiver, sender, format!("{:?}", input.message));
        self.1.insert(self.1.partition_point(|other| *other < message), message);
    }
}

fn messages(mut coordinator: impl Coordinator<Part>) -> Messages {
    let mut messages = Messages::default();
    coordinator.run_until(seconds(600.0), &mut messages).unwrap();
    messages
}

#[test]
fn the_crossroads_is_the_same_on_each_parallel_coordinator() {
    let reference = messages(Hierarchical::new(crossroads("town")));
    assert!(messages(Flat::new(crossroads("town"))) == reference);
    assert!(messages(Threaded::new(crossroads("town"))) == reference);
    assert!(messages(Threaded::with_grain(crossroads("town"), Duration::ZERO)) == reference);
    for threads in [2, 9] {
        let (mut heard, mut crossings) = (Messages::default(), Vec::new());
        let realtime = Realtime::new(crossroads::<Part>("town"), 1e-3)
            .0
            .threads(threads)
            .clock(JumpingClock::default());
        realtime.until(seconds(600.0)).run(&mut heard, |time, _, _| crossings.push(time)).unwrap();
        assert!(heard == reference, "{threads} threads");
        // From the north at 5 and 10 s, with 8 s to drive and 2.5 s to cross, before the light turns
        // at 20 s. Then from the east, whose light is green from 27 s.
        assert_eq!(crossings[..3], [15.5, 20.5, 29.5].map(seconds));
    }
}

#[test]
fn no_cars_collide_in_any_select_order() {
    for first in 0..9 {
        let mut classic = Classic::with_select(crossroads::<Part>("town"), &[first, 8 - first]);
        classic.run_until(seconds(3600.0), &mut ()).unwrap();
        // Of the 300 cars from the east, only the last few can still be on their way.
        assert!(matches!(&classic.models()[0], Part::Platform(platform) if platform.crossed > 295));
    }
}

#[test]
fn the_select_order_decides_a_tie() {
    let turnaround = |options: &[&str]| {
        Folder::new()
            .actdevs(&[&["run", &ours("diagrams/tie.json"), "--json"], options].concat())
            .exits(0)
            .mean("metrics.turnaround")
    };
    // `left` and `right` end at 1, and `weld` (1) and `paint` (5) then ask for the one robot. `dry` (5) follows `weld`.
    assert_eq!(turnaround(&[]), 7.0);
    assert_eq!(turnaround(&["--coordinator", "classic", "--select", "left,weld"]), 7.0);
    assert_eq!(turnaround(&["--coordinator", "classic", "--select", "right,paint"]), 12.0);
    simulate("start a end", json!({}), "--coordinator classic --select b")
        .exits(1)
        .says(&["`b`", "select order"]);
    simulate("start a end", json!({}), "--select a").exits(0).says(&["--coordinator classic"]);
}

#[test]
fn results_of_the_classic_coordinator_are_not_mixed_with_others() {
    let folder = Folder::new();
    let run = |out, coordinator| {
        folder.actdevs(&[
            "run",
            &ours("diagrams/tie.json"),
            "--out",
            out,
            "--coordinator",
            coordinator,
        ])
    };
    for (out, first, then, status) in
        [("a", "flat", "threaded", 0), ("b", "flat", "classic", 1), ("c", "classic", "flat", 1)]
    {
        run(out, first).exits(0);
        run(out, then).exits(status);
    }
}

static THREADS: Mutex<Vec<std::thread::ThreadId>> = Mutex::new(Vec::new());

#[derive(Default)]
struct Heavy;

impl Work for Heavy {
    fn finish(&mut self, _: &mut Visit) -> Outcome {
        THREADS.lock().unwrap().push(std::thread::current().id());
        std::thread::sleep(Duration::from_millis(2));
        Ok(())
    }
}

#[test]
fn heavy_edited_code_is_shared_among_threads_and_light_steps_are_not() {
    let mut shop = Activity::new("shop");
    (0..8).for_each(|number| {
        _ = shop.add(Node::action(&format!("a{number}"), Action::new()).with(behaviour!(Heavy)))
    });
    for (grain, threads) in [(None, 2), (Some(1_000_000_000), 1)] {
        let mut options = Options::default();
        (options.jobs, options.replications, options.threads) = (Some(20), Some(1), Some(2));
        (options.coordinator, options.grain) = (Some(CoordinatorKind::Threaded), grain);
        Study::new(Model::new(shop.clone())).options(options).run().unwrap();
        assert_eq!(THREADS.lock().unwrap().drain(..).collect::<HashSet<_>>().len(), threads);
    }
}
