//! From what searches find to verdicts. Nothing holds or fails on the strength of a doubtful behaviour
//! or an unfinished search.

use std::time::Instant;

use super::Questions;
use super::query::{Monitor, Observed, Query, Sought};
use super::report::{Property, Range, Report, Verdict};
use super::search::{Aim, Findings, Reading, Space, Witness};
use super::system::{Fact, System};
use super::trace::{Event, Mark};
use crate::runtime::clock::TimeUnit;
use crate::runtime::problem::{Problem, Result};

pub(super) const DOUBTFUL: &str = "it depends on a behaviour that the model may not really have";

pub(super) struct Judge<'a> {
    pub questions: &'a Questions,
    pub report: Report,
}

impl<'a> Judge<'a> {
    pub fn new(questions: &'a Questions, title: &str, unit: TimeUnit) -> Self {
        Self { questions, report: Report { title: title.into(), unit, ..Report::default() } }
    }

    /// Each space has the limits to itself.
    pub fn space<S: System>(&self, system: S) -> Space<S> {
        Space::new(system, self.questions.limits, Instant::now())
    }

    pub fn search<S: System>(&mut self, space: &mut Space<S>, aim: &Aim) -> Result<Findings> {
        let findings = space.search(aim)?;
        self.report.states = self.report.states.max(findings.states);
        let widening = space
            .has_widened
            .then_some("irrational times are widened to the billionths of a unit on either side");
        for assumption in widening.iter().chain(&space.doubts) {
            let note = Problem::note("abstraction", *assumption)
                .help("what holds still holds; a bound may not be reached");
            self.report
                .remarks
                .extend(Some(note).filter(|note| !self.report.remarks.contains(note)));
        }
        Ok(findings)
    }

    pub fn record(
        &mut self,
        name: &str,
        verdict: Verdict,
        reason: impl Into<String>,
    ) -> &mut Property {
        let property = Property {
            name: name.into(),
            verdict,
            reason: reason.into(),
            trace: Default::default(),
            response: None,
        };
        self.report.properties.push_mut(property)
    }

    /// Judges that a `fact` never comes about. `reasons` are the words for either verdict.
    pub fn never<S: System>(
        &mut self,
        name: &str,
        fact: Fact,
        findings: &Findings,
        space: &Space<S>,
        reasons: [&str; 2],
    ) -> &mut Property {
        self.refute(name, findings.facts.get(&fact), &findings.gap, space, reasons)
    }

    pub fn refute<S: System>(
        &mut self,
        name: &str,
        witness: Option<&Witness>,
        gap: &Option<String>,
        space: &Space<S>,
        [holds, fails]: [&str; 2],
    ) -> &mut Property {
        let property = match (witness, gap) {
            (Some(witness), _) if witness.is_certain => self.record(name, Verdict::Fails, fails),
            (Some(_), _) => self.record(name, Verdict::Unknown, DOUBTFUL),
            (None, Some(gap)) => self.record(name, Verdict::Unknown, gap),
            (None, None) => self.record(name, Verdict::Holds, holds),
        };
        property.trace = witness.map(|witness| witness.trace(space)).unwrap_or_default();
        property
    }

    /// The least and the most that the stopwatches read, and what the search for the most found.
    pub fn range<S: System>(
        &mut self,
        space: &mut Space<S>,
        aim: &Aim,
    ) -> Result<(Option<Range>, Findings)> {
        let most = self.search(space, &Aim { reading: Some(Reading::Most), ..aim.clone() })?;
        if most.gap.is_some() {
            return Ok((None, most));
        }
        let least = self.search(space, &Aim { reading: Some(Reading::Least), ..Aim::default() })?;
        let [min, max] = [&least, &most].map(|findings| findings.extreme.as_ref());
        let range = Range {
            min: min.and_then(|min| min.time.clone()),
            max: max.and_then(|max| max.time.clone()),
            is_exact: min.into_iter().chain(max).all(|extreme| extreme.is_exact),
        };
        Ok((least.gap.is_none().then_some(range), most))
    }

    /// They are read before any search, so that a slip is told at once.
    pub fn read_queries<S: Observed>(&self, system: &S) -> Result<Vec<Query<S::Gauge>>> {
        self.questions
            .queries
            .iter()
            .map(|text| Query::new(text, system, self.report.unit))
            .collect()
    }

    pub fn answer<S: Observed>(&mut self, system: &S, queries: Vec<Query<S::Gauge>>) -> Result<()> {
        for (text, query) in self.questions.queries.iter().zip(&queries) {
            let (mut space, is_for_debts) = (
                self.space(Monitor { system, query }),
                matches!(query.sought, Sought::Silence { .. }),
            );
            let aim = Aim { goal: Some(Fact::Sought), is_for_debts, ..Aim::default() };
            let findings = self
                .search(&mut space, &aim)
                .map_err(|problem| problem.about(format!("the query `{text}`")))?;
            let reasons = match (is_for_debts, query.is_existential) {
                (false, false) => ["in every state", "a state is reached in which it does not"],
                (false, true) => ["no such state is reached", "such a state is reached"],
                (true, false) => ["in every behaviour", "in some behaviour it never comes"],
                (true, true) => ["in no behaviour does it last", "in some behaviour it lasts"],
            };
            let must_respond = is_for_debts && !query.is_existential;
            let is_answered = must_respond
                && findings.gap.is_none()
                && !findings.facts.contains_key(&Fact::Sought);
            let response =
                if is_answered { self.range(&mut space, &Aim::default())?.0 } else { None };
            let property = self.never(text.trim(), Fact::Sought, &findings, &space, reasons);
            property.response = response.filter(|range| range.min.is_some());
            if must_respond
                && findings.facts.get(&Fact::Sought).is_some_and(|witness| !witness.is_loop())
            {
                property.trace.conclude(Event::remark("nothing more happens").marked(Mark::Fault));
            }
            if query.is_existential {
                property.verdict = property.verdict.opposite();
            }
        }
        Ok(())
    }
}
