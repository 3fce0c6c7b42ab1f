//! The verdicts, as text and as JSON.

use serde_json::{Value, json};

use super::exact::{Number, float};
use super::trace::{Event, Mark, Trace};
use crate::runtime::clock::TimeUnit;
use crate::runtime::problem::Problem;
use crate::runtime::text::{count, json_number, printable};

/// The events from the start and from the end of a trace that are printed.
const FIRST_EVENTS: usize = 12;
const LAST_EVENTS: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Holds,
    Fails,
    Unknown,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        ["holds", "fails", "unknown"][self as usize]
    }

    pub(super) fn opposite(self) -> Self {
        [Self::Fails, Self::Holds, Self::Unknown][self as usize]
    }
}

pub(crate) struct Property {
    pub name: String,
    pub verdict: Verdict,
    pub reason: String,
    /// The behaviour that decides it, or may, if one does.
    pub trace: Trace,
    /// For `p --> q`, the time from p to q.
    pub response: Option<Range>,
}

/// There is no `min` where nothing was measured, and no `max` also where there is no bound.
pub(crate) struct Range {
    pub min: Option<Number>,
    pub max: Option<Number>,
    /// Whether the model comes as near to both as one likes, beside never going beyond them.
    pub is_exact: bool,
}

#[derive(Default)]
pub(crate) struct Report {
    pub title: String,
    pub unit: TimeUnit,
    /// Graphs have none.
    pub jobs: Option<u32>,
    /// Those of the largest search.
    pub states: usize,
    pub properties: Vec<Property>,
    /// There is none where a search did not finish.
    pub turnaround: Option<Range>,
    pub remarks: Vec<Problem>,
}

/// A time in full, or as a fraction where decimals would not do.
pub(super) fn exactly(time: &Number) -> String {
    let decimal = float(time);
    if super::exact::decimal(decimal) == *time { decimal.to_string() } else { time.to_string() }
}

impl Range {
    fn text(&self, unit: TimeUnit) -> String {
        let range = match (&self.min, &self.max) {
            (None, _) => return "none, since no job completes".into(),
            (Some(min), None) => format!("from {} {unit}, with no upper bound", exactly(min)),
            (Some(min), Some(max)) if min == max => format!("exactly {} {unit}", exactly(min)),
            (Some(min), Some(max)) => format!("from {} to {} {unit}", exactly(min), exactly(max)),
        };
        if self.is_exact { range } else { range + " (safe bounds, which may not be reached)" }
    }

    fn document(&self) -> Value {
        let [min, max] =
            [&self.min, &self.max].map(|time| time.as_ref().map(|time| json_number(float(time))));
        json!({ "min": min, "max": max, "exact": self.is_exact })
    }
}

impl Report {
    pub fn has(&self, verdict: Verdict) -> bool {
        self.properties.iter().any(|property| property.verdict == verdict)
    }

    /// An event in words, with its job where that says something.
    pub(super) fn sentence(&self, event: &Event) -> String {
        printable(&match (event.job, &event.subject) {
            (Some(job), Some(_)) if self.jobs > Some(1) => {
                format!("job {job}: {}", event.sentence())
            }
            (Some(job), None) => format!("job {job} {}", event.text),
            _ => event.sentence(),
        })
    }

    pub fn turnaround_text(&self) -> String {
        let range = self.turnaround.as_ref().map(|range| range.text(self.unit));
        format!("Turnaround of completed jobs: {}", range.as_deref().unwrap_or("unknown"))
    }

    pub fn text(&self) -> String {
        let jobs = self.jobs.map(|jobs| format!("{}, ", count(jobs, "job"))).unwrap_or_default();
        let mut text =
            format!("{}: {jobs}{}\n\n", printable(&self.title), count(self.states, "state"));
        let width =
            self.properties.iter().map(|property| property.name.chars().count()).max().unwrap_or(0);
        for Property { name, verdict, reason, response, .. } in &self.properties {
            let response = response
                .as_ref()
                .map(|range| format!("; it takes {}", range.text(self.unit)))
                .unwrap_or_default();
            text +=
                &printable(&format!(" {name:width$}  {:7}  {reason}{response}", verdict.word()));
            text.push('\n');
        }
        if self.jobs.is_some() {
            text += &format!("\n{}\n", self.turnaround_text());
        }
        let mut shown = Vec::new();
        for property in self
            .properties
            .iter()
            .filter(|it| it.verdict != Verdict::Holds && it.trace.is_behaviour())
        {
            let lines = self.lines(&property.trace);
            if !shown.contains(&lines) {
                let verb =
                    if property.verdict == Verdict::Fails { "fails" } else { "may be decided" };
                text += &format!(
                    "\n{} {verb} like this (times in {}):\n{lines}",
                    printable(&property.name),
                    self.unit
                );
                shown.push(lines);
            }
        }
        text
    }

    fn lines(&self, Trace(events): &Trace) -> String {
        let line = |(time, event): &(Number, Event)| {
            format!(" {:>10}  {}\n", exactly(time), self.sentence(event))
        };
        let mut lines: Vec<_> = events.iter().map(line).collect();
        if lines.len() > FIRST_EVENTS + LAST_EVENTS + 1 {
            let left_out = FIRST_EVENTS..lines.len() - LAST_EVENTS;
            let note =
                format!(" {:>10}  {} more events, which --json has\n", "...", left_out.len());
            lines.splice(left_out, [note]);
        }
        lines.concat()
    }

    pub fn document(&self) -> Value {
        let event = |(time, event): &(Number, Event)| {
            let node = event.subject.as_ref().map(|subject| &subject.path);
            let kind = match event.mark {
                Mark::Point => "point",
                Mark::Fault => "fault",
                Mark::Begin(_) | Mark::Fold(..) => "start",
                Mark::End(_) => "end",
                Mark::Enter(_) => "state",
            };
            json!({ "time": json_number(float(time)), "job": event.job, "node": node, "kind": kind, "event": self.sentence(event) })
        };
        let property = |Property { name, verdict, reason, trace, response }: &Property| {
            let trace: Value = trace.0.iter().map(event).collect();
            let mut property = json!({ "name": name, "verdict": verdict.word(), "reason": reason, "trace": trace });
            if let Some(range) = response {
                property["response"] = range.document();
            }
            property
        };
        json!({
            "format": "actdevs-verdicts/1",
            "time_unit": self.unit.to_string(),
            "jobs": self.jobs,
            "states": self.states,
            "properties": self.properties.iter().map(property).collect::<Value>(),
            "turnaround": self.turnaround.as_ref().map(Range::document),
        })
    }
}
