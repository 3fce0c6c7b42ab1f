//! The results as tables for a terminal.

use super::{Measures, Plan, Results, ScenarioResults, Summary, Timing};
use crate::runtime::stats::Owner;
use crate::runtime::text::{count, number, printable, significant, table};

/// The most nodes that are listed.
const MAX_NODES: usize = 40;

pub(super) fn render(plan: &Plan, results: &Results) -> String {
    let mut blocks = vec![heading(plan, results)];
    match &results.scenarios[..] {
        [only] => blocks.extend(in_full(plan, only)),
        _ => blocks.extend([comparison(plan, results), conclusion(plan, results)]),
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

/// `3.474 ± 0.031`, with no more digits than the interval warrants.
pub(crate) fn estimate(summary: &Summary) -> String {
    match (summary.mean, summary.half_width()) {
        (None, _) => "-".into(),
        (Some(mean), Some(half)) if half > 1e-9 * mean.abs() => {
            let decimals = (1 - half.log10().floor() as i32).max(0) as usize;
            if decimals > 9 {
                format!("{mean:.3e} ± {half:.1e}")
            } else {
                format!("{mean:.decimals$} ± {half:.decimals$}")
            }
        }
        (Some(mean), _) => number(mean),
    }
}

fn percentage(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share))
}

fn rounded(summary: Option<&Summary>) -> String {
    summary
        .and_then(|summary| summary.mean)
        .map_or("-".into(), |mean| number(significant(mean, 4).parse().unwrap_or(mean)))
}

fn heading(plan: &Plan, results: &Results) -> String {
    let (first, unit) = (
        &plan.scenarios
            [results.scenarios.iter().position(|scenario| scenario.error.is_none()).unwrap_or(0)],
        &plan.time_unit,
    );
    let facts = [
        first.jobs.map(|jobs| count(jobs, "job")),
        first
            .until
            .filter(|_| !varies(results, |scenario| plan.scenarios[scenario].until))
            .map(|until| format!("until {} {unit}", number(until))),
        (first.warmup > 0.0 && !varies(results, |scenario| plan.scenarios[scenario].warmup))
            .then(|| format!("warm-up {} {unit}", number(first.warmup))),
        (!varies(results, |scenario| results.scenarios[scenario].replications)).then(|| {
            count(
                results.scenarios.iter().map(|scenario| scenario.replications).max().unwrap_or(0),
                "replication",
            )
        }),
        (plan.timing != Timing::Given).then(|| format!("{:?} timing", plan.timing).to_lowercase()),
        Some(format!("seed {}", plan.seed)),
    ];
    let has_intervals = results.scenarios.iter().any(|scenario| scenario.replications > 1);
    let key = if has_intervals { "; ± is the 95% confidence interval of the mean" } else { "" };
    format!(
        "{}: {}\nTimes are in {unit}{key}.",
        printable(&plan.title),
        facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

/// Whether a value differs between the scenarios that did not fail.
fn varies<T: PartialEq>(results: &Results, value: impl Fn(usize) -> T) -> bool {
    let mut values = (0..results.scenarios.len())
        .filter(|&scenario| results.scenarios[scenario].error.is_none())
        .map(value);
    values.next().is_some_and(|first| values.any(|value| value != first))
}

/// Metrics that are left out where they are zero throughout.
const OCCASIONAL: [&str; 4] = ["cost", "dropped", "stuck", "unfinished"];

fn is_zero(summary: &Summary) -> bool {
    summary.min == Some(0.0) && summary.max == Some(0.0)
}

/// The paths and measures of the nodes that have a queue, with the busiest first.
pub(crate) fn busiest_first(scenario: &ScenarioResults) -> Vec<(&String, &Measures)> {
    let mut nodes: Vec<_> =
        scenario.nodes.iter().filter(|(_, measures)| measures.contains_key("wait")).collect();
    let load = |measures: &Measures| {
        ["queue", "busy"].iter().filter_map(|measure| measures.get(*measure)?.mean).sum::<f64>()
    };
    nodes.sort_by(|a, b| load(b.1).total_cmp(&load(a.1)));
    nodes
}

fn in_full(plan: &Plan, scenario: &ScenarioResults) -> Vec<String> {
    let metrics = scenario
        .metrics
        .iter()
        .filter(|(name, summary)| !(OCCASIONAL.contains(&name.as_str()) && is_zero(summary)));
    let metrics = table(
        &["measure", "mean"],
        metrics.map(|(name, summary)| vec![name.clone(), estimate(summary)]),
    );

    let mut nodes = busiest_first(scenario);
    let unlisted = nodes.split_off(nodes.len().min(MAX_NODES)).len();
    nodes.sort_by_key(|(path, _)| scenario.nodes.get_index_of(*path));
    let row = |(path, measures): (&String, &Measures)| {
        let utilisation = percentage(measures.get("utilisation").and_then(|summary| summary.mean));
        vec![
            path.clone(),
            rounded(measures.get("visits")),
            estimate(&measures["wait"]),
            rounded(measures.get("queue")),
            utilisation,
        ]
    };
    let mut nodes =
        table(&["node", "visits", "wait", "queue", "utilisation"], nodes.into_iter().map(row));
    if unlisted > 0 {
        nodes += &format!("\n {unlisted} less busy nodes are in --json.");
    }

    let row = |(name, pool): (&String, &Measures)| {
        vec![
            name.clone(),
            percentage(pool["utilisation"].mean),
            rounded(pool.get("busy")),
            estimate(&pool["cost"]),
        ]
    };
    let pools =
        table(&["pool", "utilisation", "in use", "cost"], scenario.resources.iter().map(row));
    let verdicts = scenario.requirements.iter().map(|judged| {
        vec![judged.requirement.clone(), estimate(&judged.measure), judged.verdict.to_string()]
    });
    let bottleneck = scenario
        .busiest()
        .filter(|_| scenario.metrics["arrived"].max > Some(1.0))
        .map(|(section, name, utilisation)| {
            let subject = plan.ledgers[0].columns().find_map(|(owner, _)| match owner {
                Owner::Node { path, name: Some(label) }
                    if section == "nodes" && path == name && label != name =>
                {
                    Some(format!(" ({label})"))
                }
                _ => None,
            });
            let noun = if section == "nodes" { "action" } else { "pool" };
            printable(&format!(
                "The bottleneck is the {noun} `{name}`{}, at {} utilisation.",
                subject.unwrap_or_default(),
                percentage(Some(utilisation))
            ))
        });
    vec![
        metrics,
        nodes,
        pools,
        table(&["requirement", "measured", "verdict"], verdicts),
        bottleneck.unwrap_or_default(),
    ]
}

fn comparison(plan: &Plan, results: &Results) -> String {
    let scenarios = &results.scenarios;
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    let mut add = |title: &str, cell: &dyn Fn(usize) -> String| {
        columns.push((title.into(), (0..scenarios.len()).map(cell).collect()))
    };
    let metric = |scenario: usize, name: &str| scenarios[scenario].metrics.get(name);

    if scenarios[0].name.is_some() {
        add("scenario", &|scenario| scenarios[scenario].name.clone().unwrap_or_default());
    }
    plan.swept.iter().for_each(|name| add(name, &|scenario| plan.scenarios[scenario].shown(name)));
    add("turnaround", &|scenario| metric(scenario, "turnaround").map_or("failed".into(), estimate));
    add("difference", &|scenario| match scenarios[scenario].differences.get("turnaround") {
        _ if scenario == plan.baseline => "baseline".into(),
        Some(difference) if difference.mean > Some(0.0) => format!("+{}", estimate(difference)),
        difference => difference.map_or("-".into(), estimate),
    });
    add("p95", &|scenario| rounded(metric(scenario, "turnaround_p95")));
    add("throughput", &|scenario| rounded(metric(scenario, "throughput")));
    for name in OCCASIONAL.into_iter().filter(|name| {
        !(0..scenarios.len()).filter_map(|scenario| metric(scenario, name)).all(is_zero)
    }) {
        add(name, &|scenario| rounded(metric(scenario, name)));
    }
    if varies(results, |scenario| scenarios[scenario].warmup) {
        add("warm-up", &|scenario| significant(scenarios[scenario].warmup, 3));
    }
    if varies(results, |scenario| scenarios[scenario].replications) {
        add("replications", &|scenario| scenarios[scenario].replications.to_string());
    }
    add("bottleneck", &|scenario| {
        let busiest = scenarios[scenario]
            .busiest()
            .map_or("-".into(), |(_, name, share)| format!("{name} {:.0}%", 100.0 * share));
        if scenarios[scenario].growing.is_empty() { busiest } else { busiest + ", overloaded" }
    });
    if scenarios.iter().any(|scenario| scenario.verdict().is_some()) {
        add("requirements", &|scenario| {
            scenarios[scenario].verdict().map_or("-".into(), |verdict| verdict.to_string())
        });
    }
    let titles: Vec<_> = columns.iter().map(|column| column.0.as_str()).collect();
    table(
        &titles,
        (0..scenarios.len())
            .map(|scenario| columns.iter().map(|column| column.1[scenario].clone()).collect()),
    )
}

fn conclusion(plan: &Plan, results: &Results) -> String {
    match results.cheapest {
        Some(scenario) => printable(&format!(
            "The cheapest scenario that meets all requirements: {}",
            plan.label(scenario)
        )),
        None if results.scenarios.iter().any(|scenario| scenario.verdict().is_some()) => {
            "No scenario is shown to meet all requirements and keep up.".into()
        }
        None => String::new(),
    }
}
