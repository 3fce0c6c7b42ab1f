//! Experiments on a model: scenarios, replications, and the statistics over them.
//!
//! ```
//! use actdevs::runtime::model::{Action, Activity, Model, Node};
//! use actdevs::runtime::study::{Options, Study};
//!
//! let mut desk = Activity::new("desk");
//! desk.add(Node::action("serve", Action::new().time("3")));
//!
//! let mut options = Options::default();
//! options.jobs = Some(2);
//! let results = Study::new(Model::new(desk).arrivals("1")).options(options).run()?;
//! // The first job takes 3, and the second waits 2 and takes 3.
//! assert_eq!(results.scenarios[0].metrics["turnaround"].mean, Some(4.0));
//! # Ok::<(), actdevs::runtime::Problem>(())
//! ```

mod chosen;
pub(crate) mod console;
mod detail;
mod door;
mod event_log;
mod findings;
mod handover;
mod live;
mod merge;
mod options;
mod outcome;
pub(crate) mod pipe;
mod plan;
mod progress;
mod replication;
mod requirement;
mod results;
mod scenario;
mod schedule;
mod sheets;
pub(crate) mod store;
mod sweep;
pub(crate) mod table;
mod trace;
mod trend;
mod warmup;
mod watch;
mod watchdog;

pub use console::main;
pub(crate) use detail::{Bar, Detail};
pub use door::{Arrival, Departure, Door};
pub use live::{Live, LiveResults};
pub use options::{Axis, CoordinatorKind, Options, Setting, Shard, Timing};
pub(crate) use plan::{Plan, models};
pub(crate) use progress::Progress;
pub use requirement::{Judgement, Verdict};
pub use results::{Measures, Results, ScenarioResults};
pub(crate) use scenario::Build;
pub(crate) use watch::{Target, Watch};

pub use super::stats::Summary;

use indexmap::IndexMap;

use super::model::{Formula, Model};
use super::problem::{Problem, Result};
use outcome::Outcome;
use scenario::Scenario;
use store::Store;

/// A model, and how to run it.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) variants: Vec<Variant>,
    /// The name and hash of each file that it was read from.
    pub(crate) inputs: Vec<(String, String)>,
    /// What reading them had to assume.
    pub(crate) remarks: Vec<Problem>,
    /// Whether a report is made of it even without a folder.
    pub(crate) is_reported: bool,
}

/// A named scenario.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Variant {
    pub name: String,
    /// Its own model, if it differs in more than variables.
    pub model: Option<Model>,
    pub variables: IndexMap<String, Formula>,
}

/// A study's plan, and the replications of each of its scenarios that are done.
pub(crate) struct Record {
    pub plan: Plan,
    pub outcomes: Vec<std::collections::BTreeMap<usize, Outcome>>,
}

impl Study {
    /// A study of `model` with the default options.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            options: Options::default(),
            variants: Vec::new(),
            inputs: Vec::new(),
            remarks: Vec::new(),
            is_reported: false,
        }
    }

    /// Sets the options that are given in `options`, and keeps the others.
    pub fn options(mut self, options: Options) -> Self {
        self.options.overlay(options);
        self
    }

    /// Adds a named scenario. A sweep is run for each.
    pub fn scenario(mut self, name: &str, variables: &[Setting]) -> Self {
        let variables =
            variables.iter().map(|setting| (setting.name.clone(), setting.value.clone())).collect();
        self.variants.push(Variant { name: name.into(), model: None, variables });
        self
    }

    /// Runs every replication of every scenario. It fails if no scenario has a result.
    pub fn run(&self) -> Result<Results> {
        if self.options.coordinator == Some(CoordinatorKind::Realtime) {
            let (live, ..) = self.go_live(false)?;
            return live.run().map(|ended| ended.results);
        }
        if self.options.shard.is_some() {
            return Err(Problem::error("bad-option", "one shard has no results of its own")
                .help("run it from the command line, then merge the shards"));
        }
        let record = self.simulate(&Progress::default())?;
        self.options.on_threads(|| {
            let results = Results::new(&record)?;
            self.options
                .out
                .as_ref()
                .map_or(Ok(()), |folder| store::write_results(folder, &record, &results))?;
            Ok(results)
        })
    }

    /// The model's variables, with the values that the options set.
    pub(crate) fn variables(&self) -> IndexMap<String, Formula> {
        let set = self.options.set.iter().map(|set| (set.name.clone(), set.value.clone()));
        self.model.variables.clone().into_iter().chain(set).collect()
    }

    /// The first replication of its first scenario.
    pub(crate) fn build(&self) -> Result<Build> {
        super::problem::refuse_errors(&self.violations())?;
        Scenario::all(self, &plan::models(self))?[0].build(0)
    }

    /// What is wrong with the study or assumed by it, as far as that shows without running it.
    pub(crate) fn problems(&self) -> Vec<Problem> {
        plan::problems(self)
    }

    /// The same, as far as it shows in the structure alone.
    pub(crate) fn violations(&self) -> Vec<Problem> {
        super::mapping::violations(&self.model)
    }

    fn needs_details(&self) -> bool {
        self.is_reported || self.options.out.is_some()
    }

    pub(crate) fn simulate(&self, progress: &Progress) -> Result<Record> {
        self.options.on_threads(|| {
            let models = plan::models(self);
            let (plan, scenarios) = Plan::new(self, &models)?;
            let mut record = Record { outcomes: vec![Default::default(); scenarios.len()], plan };
            let store = self
                .options
                .out
                .as_ref()
                .map(|folder| Store::open(folder, self.options.shard, &mut record))
                .transpose()?;
            if self.options.shard.is_none_or(|shard| shard.index == 0) {
                self.write_logs(&scenarios[0])?;
            }
            schedule::complete(&mut record, &scenarios, store.as_ref(), progress)?;
            store.map_or(Ok(()), |store| store.close(&record))?;
            Ok(record)
        })
    }

    /// The logs come from runs of their own, so that no other run pays for them.
    fn write_logs(&self, scenario: &Scenario) -> Result<()> {
        self.options.trace.as_ref().map_or(Ok(()), |file| trace::write(scenario, file))?;
        event_log::write(scenario, &self.options.event_log)
    }
}

/// Room for mapping calls and expressions that are nested to their limits.
pub(crate) const STACK: usize = 64 << 20;

/// The version of actdevs, without what the copy in a generated crate adds to it.
fn version() -> &'static str {
    env!("CARGO_PKG_VERSION").split('+').next().unwrap_or_default()
}
