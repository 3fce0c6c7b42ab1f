//! The results of a study: each measure of each scenario, summed up over its replications.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;

use super::outcome::Outcome;
use super::{Judgement, Record, Summary, Verdict, findings};
use crate::runtime::expr::Randomness;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::stats::Owner;

/// Measures by name.
pub type Measures = IndexMap<String, Summary>;

/// What `run --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Results {
    format: &'static str,
    /// The seed of the random streams.
    pub seed: u64,
    /// The unit of all times.
    pub time_unit: String,
    /// The index of the scenario that the others are compared with, if there are others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<usize>,
    /// The index of the cheapest scenario that meets all requirements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cheapest: Option<usize>,
    /// In the order of the sweep.
    pub scenarios: Vec<ScenarioResults>,
    /// What was assumed, what looks wrong, and why scenarios failed.
    #[serde(skip)]
    pub problems: Vec<Problem>,
}

/// The results of one scenario.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ScenarioResults {
    /// Its name, if it is a named one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The value of each variable.
    pub variables: IndexMap<String, Value>,
    /// How many replications the measures cover.
    pub replications: usize,
    /// The time that is left out at the start of each.
    pub warmup: f64,
    /// Why it has no measures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The measures of the whole model.
    pub metrics: Measures,
    /// Those of each node, by its path.
    pub nodes: IndexMap<String, Measures>,
    /// Those of each pool.
    pub resources: IndexMap<String, Measures>,
    /// The action or pool with the highest utilisation, as `nodes.PATH` or `resources.NAME`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottleneck: Option<String>,
    /// Each metric less the baseline's, paired by replication.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub differences: Measures,
    /// The verdict on each requirement.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Judgement>,
    /// The paths of the queues that keep growing, so that the measures hold for this length of run alone.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub growing: Vec<String>,
    #[serde(skip)]
    pub(crate) has_stuck_jobs: bool,
}

impl Results {
    /// Sums up a complete record. It fails if every scenario has.
    pub(crate) fn new(record: &Record) -> Result<Self> {
        let Record { plan, .. } = record;
        let all = 0..plan.scenarios.len();
        if all.clone().all(|scenario| record.error(scenario).is_some()) {
            return Err(record.error(0).expect("it has failed").clone());
        }
        let scenarios: Vec<_> =
            all.into_par_iter().map(|scenario| ScenarioResults::new(record, scenario)).collect();
        Ok(Self {
            format: "actdevs-result/1",
            seed: plan.seed,
            time_unit: plan.time_unit.clone(),
            baseline: (scenarios.len() > 1).then_some(plan.baseline),
            cheapest: cheapest(record, &scenarios),
            problems: findings::all(record, &scenarios),
            scenarios,
        })
    }

    /// The document `actdevs-result/1`.
    pub fn to_json(&self) -> String {
        crate::runtime::text::tidy_json(self)
    }

    /// 1 if a scenario failed, else 3 if a job was stuck or a requirement missed, else 0.
    pub fn exit_status(&self) -> u8 {
        let status = |scenario: &ScenarioResults| match scenario.error {
            Some(_) => Some(1),
            None => (scenario.has_stuck_jobs || scenario.verdict() == Some(Verdict::Missed))
                .then_some(3),
        };
        self.scenarios.iter().filter_map(status).min().unwrap_or(0)
    }
}

impl Record {
    pub fn error(&self, scenario: usize) -> Option<&Problem> {
        let failure =
            || self.outcomes[scenario].values().find_map(|outcome| outcome.error.as_ref());
        self.plan.scenarios[scenario].error.as_ref().or_else(failure)
    }

    /// A scenario's replications, unless one failed.
    pub fn replications(&self, scenario: usize) -> impl Iterator<Item = &Outcome> + Clone {
        self.outcomes[scenario].values().take(if self.error(scenario).is_some() {
            0
        } else {
            usize::MAX
        })
    }

    /// Whether a scenario's results are the same for every seed.
    pub fn is_exact(&self, scenario: usize) -> bool {
        self.plan.scenarios[scenario].randomness != Randomness::Certain
            && self.replications(scenario).all(|outcome| !outcome.drew_lots)
    }

    /// A metric of `scenario` less that of `other`, replication by replication.
    fn difference(&self, scenario: usize, other: usize, column: usize) -> Summary {
        let pairs = self.outcomes[scenario].len().max(self.outcomes[other].len());
        let values = |scenario| {
            let rounds = if self.is_exact(scenario) { pairs } else { 1 };
            std::iter::repeat_n(self.replications(scenario), rounds)
                .flatten()
                .map(move |outcome| outcome.row[column])
        };
        Summary::of(
            values(scenario).zip(values(other)).take(pairs).map(|(ours, theirs)| ours - theirs),
        )
    }
}

impl ScenarioResults {
    fn new(record: &Record, scenario: usize) -> Self {
        let (plan, heading) = (&record.plan, &record.plan.scenarios[scenario]);
        let outcomes = record.replications(scenario);
        let mut results = Self {
            name: heading.name.clone(),
            variables: heading.variables.clone(),
            replications: outcomes.clone().count(),
            warmup: heading.warmup,
            error: record.error(scenario).map(|error| error.message().into()),
            growing: findings::growing(outcomes.clone()),
            has_stuck_jobs: outcomes.clone().any(|outcome| !outcome.stuck.is_empty()),
            ..Self::default()
        };
        if results.error.is_some() {
            return results;
        }
        let summary =
            |column: usize| Summary::of(outcomes.clone().map(|outcome| outcome.row[column]));
        let is_compared = scenario != plan.baseline && record.error(plan.baseline).is_none();
        for (column, (owner, measure)) in plan.ledgers[heading.variant].columns().enumerate() {
            let measures = match owner {
                Owner::Model => &mut results.metrics,
                Owner::Node { path, .. } => results.nodes.entry(path.clone()).or_default(),
                Owner::Pool(name) => results.resources.entry(name.clone()).or_default(),
            };
            measures.insert(measure.into(), summary(column));
            if *owner == Owner::Model && is_compared {
                results
                    .differences
                    .insert(measure.into(), record.difference(scenario, plan.baseline, column));
            }
        }
        let judge = |requirement: &super::requirement::Requirement| {
            let mut judgement =
                requirement.judge(summary(requirement.column), record.is_exact(scenario));
            // What was left out may be just what misses it.
            let name = results.metrics.get_index(requirement.column).map(|(name, _)| name);
            let is_turnaround = name.is_some_and(|name| name.starts_with("turnaround"));
            if results.has_empty_runs() || (is_turnaround && results.is_censored()) {
                judgement.verdict = judgement.verdict.max(Verdict::Undecided);
            }
            judgement
        };
        results.requirements = heading.requirements.iter().map(judge).collect();
        results.bottleneck =
            results.busiest().map(|(section, name, _)| format!("{section}.{name}"));
        results
    }

    /// Whether some replication measures no job, because the warm-up outlasts its arrivals.
    pub(super) fn has_empty_runs(&self) -> bool {
        self.warmup > 0.0 && self.metrics.get("arrived").is_some_and(|jobs| jobs.min == Some(0.0))
    }

    /// Whether so many jobs are unfinished that the turnaround of the others misleads.
    pub(super) fn is_censored(&self) -> bool {
        let mean = |name: &str| self.metrics.get(name).and_then(|jobs| jobs.mean).unwrap_or(0.0);
        mean("completed") > 0.0 && mean("unfinished") > findings::CENSORED * mean("arrived")
    }

    /// The worst verdict, if there are requirements.
    pub fn verdict(&self) -> Option<Verdict> {
        self.requirements.iter().map(|judgement| judgement.verdict).max()
    }

    /// The section, name and utilisation of the bottleneck.
    pub(crate) fn busiest(&self) -> Option<(&'static str, &str, f64)> {
        let sections = [("nodes", &self.nodes), ("resources", &self.resources)];
        let all = sections.into_iter().flat_map(|(section, owners)| {
            owners.iter().rev().filter_map(move |(name, measures)| {
                Some((section, name.as_str(), measures.get("utilisation")?.mean?))
            })
        });
        all.filter(|busy| busy.2 > 0.0).max_by(|a, b| a.2.total_cmp(&b.2))
    }
}

/// Of the scenarios that meet all requirements and have settled, those that are not surely dearer
/// than the cheapest; and of those, the one with the fewest servers and pool units. Costs that are
/// paid only for work done differ by chance alone, and must not decide.
fn cheapest(record: &Record, scenarios: &[ScenarioResults]) -> Option<usize> {
    let is_fit = |scenario: &ScenarioResults| {
        scenario.verdict() == Some(Verdict::Met)
            && scenario.growing.is_empty()
            && !scenario.has_stuck_jobs
    };
    let fit = || (0..scenarios.len()).filter(|&scenario| is_fit(&scenarios[scenario]));
    let by_cost = |a: &usize, b: &usize| {
        let cost =
            |scenario: &usize| scenarios[*scenario].metrics["cost"].mean.unwrap_or(f64::INFINITY);
        cost(a).total_cmp(&cost(b))
    };
    let least = fit().min_by(by_cost)?;
    let (column, _, cost) = scenarios[least].metrics.get_full("cost")?;
    let is_dearer = |scenario| {
        let extra = record.difference(scenario, least, column);
        extra
            .ci95
            .map(|[low, _]| low)
            .or(extra.mean)
            .is_some_and(|low| low > 0.001 * cost.mean.unwrap_or(0.0).abs())
    };
    let units = |scenario: &usize| record.plan.scenarios[*scenario].units;
    fit()
        .filter(|&scenario| !is_dearer(scenario))
        .min_by(|a, b| units(a).cmp(&units(b)).then(by_cost(a, b)))
}
