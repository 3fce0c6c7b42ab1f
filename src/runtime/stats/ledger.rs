//! The measures of a replication as one row of numbers, and the names of its columns.

use serde::{Deserialize, Serialize};

use super::{Level, Waits};
use crate::runtime::clock::{TimeUnit, tick};
use crate::runtime::devs::Time;

/// What a group of measures is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Owner {
    Model,
    Node { path: String, name: Option<String> },
    Pool(String),
}

/// The columns of a row, in groups.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ledger {
    groups: Vec<(Owner, Vec<std::borrow::Cow<'static, str>>)>,
    width: usize,
}

/// A group of `N` columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Columns<const N: usize>(usize);

impl Ledger {
    pub fn add<const N: usize>(
        &mut self,
        owner: Owner,
        measures: [impl Into<std::borrow::Cow<'static, str>>; N],
    ) -> Columns<N> {
        self.groups.push((owner, measures.map(Into::into).into()));
        self.width += N;
        Columns(self.width - N)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether its first columns are these measures, and its width is right.
    pub fn starts_with(&self, measures: &[&str]) -> bool {
        self.columns().count() == self.width
            && self
                .columns()
                .map(|column| column.1)
                .take(measures.len())
                .eq(measures.iter().copied())
    }

    pub fn owners(&self) -> impl Iterator<Item = &Owner> {
        self.groups.iter().map(|(owner, _)| owner)
    }

    /// The owner and the measure of each column.
    pub fn columns(&self) -> impl Iterator<Item = (&Owner, &str)> {
        self.groups
            .iter()
            .flat_map(|(owner, measures)| measures.iter().map(move |measure| (owner, &**measure)))
    }
}

/// A row being filled in at the end of a replication. NaN stands for no observation.
pub(crate) struct Report {
    pub unit: TimeUnit,
    pub warmup: Time,
    pub end: Time,
    /// The cost of all pools.
    pub cost: f64,
    /// Whether a select had to draw lots.
    pub drew_lots: bool,
    pub row: Vec<f64>,
}

impl Report {
    pub fn new(ledger: &Ledger, unit: TimeUnit, warmup: Time, end: Time) -> Self {
        Self { unit, warmup, end, cost: 0.0, drew_lots: false, row: vec![f64::NAN; ledger.width] }
    }

    pub fn put<const N: usize>(&mut self, columns: Columns<N>, values: [f64; N]) {
        self.row[columns.0..][..N].copy_from_slice(&values);
    }

    /// The ticks from the warm-up to the end; NaN if there are none.
    pub fn measured(&self) -> f64 {
        if tick(self.end) > tick(self.warmup) {
            (tick(self.end) - tick(self.warmup)) as f64
        } else {
            f64::NAN
        }
    }

    /// The area under `level` after the warm-up, in ticks.
    pub fn area(&self, level: &Level) -> f64 {
        level.area(self.end.max(self.warmup))
    }

    pub fn time_average(&self, level: &Level) -> f64 {
        self.area(level) / self.measured()
    }

    pub fn mean(&self, waits: &Waits) -> f64 {
        waits.mean() / self.unit.ticks()
    }
}

/// How often a node has fired, where that is all there is to say of it.
pub(crate) struct Visits {
    pub count: u64,
    column: Option<Columns<1>>,
}

impl Visits {
    pub fn new(ledger: &mut Ledger, owner: Owner) -> Self {
        Self { count: 0, column: Some(ledger.add(owner, ["visits"])) }
    }

    pub fn unreported() -> Self {
        Self { count: 0, column: None }
    }

    pub fn report(&self, report: &mut Report) {
        self.report_as(self.count, report);
    }

    pub fn report_as(&self, count: u64, report: &mut Report) {
        if let Some(column) = self.column {
            report.put(column, [count as f64]);
        }
    }
}
