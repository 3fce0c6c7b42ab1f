//! `crossroads COORDINATOR MICROSECONDS SECONDS`: a town of equal crossroads, so that many models are
//! imminent at once, with so much work in each transition. It prints the cars that have crossed.
//!
//! With `edited-` before the coordinator, the work is in the edited actions of an activity instead,
//! and the last argument is its number of jobs.

#[allow(dead_code)]
#[path = "../../../examples/crossroads/model.rs"]
mod model;

use std::sync::OnceLock;
use std::time::Duration;

use actdevs::runtime::behaviour::{Outcome, Visit, Work, behaviour};
use actdevs::runtime::devs::*;
use actdevs::runtime::model::{Action, Activity, Model, Node};
use actdevs::runtime::study::{CoordinatorKind, Options, Study};
use cpu_time::ThreadTime;
use model::{Part, Signal, crossroads, seconds};

const CROSSROADS: usize = 32;
static WORK: OnceLock<Duration> = OnceLock::new();

/// By the thread's own time, so that two threads on one core gain nothing.
fn work() {
    if let Some(&work) = WORK.get().filter(|work| !work.is_zero()) {
        let start = ThreadTime::now();
        while start.elapsed() < work {}
    }
}

struct Busy(Part);

impl From<Part> for Busy {
    fn from(part: Part) -> Self {
        Self(part)
    }
}

impl Atomic for Busy {
    type Message = Signal;

    fn time_advance(&self) -> Time {
        self.0.time_advance()
    }

    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        self.0.output(outputs);
    }

    fn internal(&mut self) -> Transition {
        work();
        self.0.internal()
    }

    fn external(&mut self, elapsed: Time, bag: &[Input<Signal>]) -> Transition {
        work();
        self.0.external(elapsed, bag)
    }
}

#[derive(Default)]
struct Edited;

impl Work for Edited {
    fn finish(&mut self, _: &mut Visit) -> Outcome {
        work();
        Ok(())
    }
}

fn crossed(models: &[Busy]) -> u32 {
    models
        .iter()
        .map(|model| if let Part::Platform(platform) = &model.0 { platform.crossed } else { 0 })
        .sum()
}

fn run(mut coordinator: impl Coordinator<Busy>, end: Time) -> u32 {
    coordinator.run_until(end, &mut ()).expect("no cars collide");
    crossed(coordinator.models())
}

fn edited(coordinator: CoordinatorKind, jobs: u64) -> u32 {
    let mut shop = Activity::new("shop");
    for number in 0..CROSSROADS {
        shop.add(Node::action(&format!("step{number}"), Action::new()).with(behaviour!(Edited)));
    }
    let mut options = Options::default();
    (options.jobs, options.replications, options.coordinator) =
        (Some(jobs), Some(1), Some(coordinator));
    let results = Study::new(Model::new(shop)).options(options).run().expect("it runs");
    results.scenarios[0].metrics["completed"].mean.unwrap_or_default() as u32
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let [microseconds, length] =
        [2, 3].map(|index| arguments[index].parse::<u64>().expect("a number"));
    WORK.get_or_init(|| Duration::from_micros(microseconds));
    let (mut town, end) = (Coupled::new("town"), seconds(length as f64));
    (0..CROSSROADS).for_each(|number| _ = town.nest(crossroads(&number.to_string())));
    let count = match arguments[1].as_str() {
        "flat" => run(Flat::new(town), end),
        "threaded" => run(Threaded::new(town), end),
        "hierarchical" => run(Hierarchical::new(town), end),
        "classic" => run(Classic::new(town), end),
        "realtime" => {
            let realtime = Realtime::new(town, 1e-3).0.threads(2).clock(JumpingClock::default());
            crossed(
                &realtime.until(end).run(&mut (), |_, _, _| {}).expect("no cars collide").models,
            )
        }
        "edited-flat" => edited(CoordinatorKind::Flat, length),
        "edited-threaded" => edited(CoordinatorKind::Threaded, length),
        other => panic!("there is no coordinator {other}"),
    };
    println!("{count}");
}
