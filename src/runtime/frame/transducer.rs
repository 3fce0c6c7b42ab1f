//! The transducer: the keeper of the top activity, which sees each job begin and end.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::runtime::clock::tick;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::nodes::{Boundary, Message, Station, Token, port};
use crate::runtime::stats::{Columns, Level, Report, Sketch, Waits};

/// Its first inflows are the activity's exits, and the rest the generator's streams.
pub(crate) struct Transducer {
    boundary: Boundary,
    /// How many tokens beyond one each job has. Most jobs of most models have no entry.
    extra_tokens: FxHashMap<u64, i64>,
    in_system: Level,
    /// The jobs that have ended, warm-up included.
    pub ended: u64,
    /// The arrival and end of each completed job, if they are wanted.
    pub completions: Option<Vec<(Time, Time)>>,
    /// Jobs that arrived before this are left out of the counts.
    warmup: Time,
    measures: Measures,
    columns: Columns<13>,
}

#[derive(Default)]
struct Measures {
    arrived: u64,
    dropped: u64,
    /// Completions after the warm-up, whenever the job arrived.
    departures: u64,
    turnarounds: Waits,
    sketch: Sketch,
}

impl Transducer {
    #[rustfmt::skip]
    pub const METRICS: [&str; 13] = [
        "turnaround", "turnaround_p50", "turnaround_p95", "turnaround_max", "throughput", "wip", "end_time", "cost",
        "arrived", "completed", "dropped", "stuck", "unfinished",
    ];

    pub fn new(boundary: Boundary, columns: Columns<13>) -> Self {
        let (extra_tokens, in_system, measures) = Default::default();
        Self {
            boundary,
            extra_tokens,
            in_system,
            ended: 0,
            completions: None,
            warmup: Time::ZERO,
            measures,
            columns,
        }
    }

    pub fn in_system(&self) -> u64 {
        self.in_system.height()
    }

    /// At most so many evenly spaced quantiles of the turnaround, in ticks.
    pub fn quantiles(&self, most: u64) -> impl Iterator<Item = f64> {
        let (total, sketch) = (self.measures.turnarounds.count(), &self.measures.sketch);
        let points = if total > most && most == 1 { 0 } else { most.min(total) };
        (0..points).map(move |point| sketch.at_rank(((2 * point + 1) * total).div_ceil(2 * points)))
    }

    /// Writes the metrics. Jobs that have not ended are stuck if the system has `drained`.
    pub fn report_metrics(&self, report: &mut Report, drained: bool) {
        let Measures { arrived, dropped, departures, ref turnarounds, ref sketch } = self.measures;
        let left = (arrived - turnarounds.count() - dropped) as f64;
        let percentile = |percent| sketch.percentile(percent) / report.unit.ticks();
        let values = [
            report.mean(turnarounds),
            percentile(50),
            percentile(95),
            percentile(100),
            departures as f64 / (report.measured() / report.unit.ticks()),
            report.time_average(&self.in_system),
            report.unit.units(report.end),
            report.cost,
            arrived as f64,
            turnarounds.count() as f64,
            dropped as f64,
            if drained { left } else { 0.0 },
            if drained { 0.0 } else { left },
        ];
        report.put(self.columns, values);
    }

    /// Applies a change to the number of a job's tokens, and completes the job if none is left.
    #[inline]
    fn recount(
        &mut self,
        now: Time,
        change: i64,
        token: &Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        let extra = match self.extra_tokens.is_empty() && change <= 0 {
            true => change,
            false => self.add_tokens(token.job.number, change),
        };
        Boundary::check_tokens(extra, token)?;
        if extra < 0 {
            self.end(now, token, true, outputs);
        }
        Ok(())
    }

    /// Returns the job's new number of extra tokens.
    fn add_tokens(&mut self, job: u64, change: i64) -> i64 {
        match self.extra_tokens.entry(job) {
            Entry::Occupied(entry) if entry.get() + change <= 0 => entry.remove() + change,
            Entry::Vacant(_) if change <= 0 => change,
            entry => *entry.and_modify(|extra| *extra += change).or_insert(change),
        }
    }

    /// Ends a job at a final node, or by dropping it.
    #[inline]
    fn cut_short(
        &mut self,
        now: Time,
        token: &Token,
        completed: bool,
        outputs: &mut impl Outputs<Message>,
    ) {
        let others = if self.extra_tokens.is_empty() {
            None
        } else {
            self.extra_tokens.remove(&token.job.number)
        };
        self.boundary.cut_short(now, token.execution(), others.unwrap_or(0), outputs);
        self.end(now, token, completed, outputs);
    }

    #[inline]
    fn end(
        &mut self,
        now: Time,
        token: &Token,
        completed: bool,
        outputs: &mut impl Outputs<Message>,
    ) {
        self.ended += 1;
        self.in_system.fall(now, 1);
        self.measures.departures += u64::from(completed);
        if token.job.arrival >= self.warmup {
            if completed {
                self.measures.turnarounds.add(token.job.arrival, now);
                self.measures.sketch.add(tick(now) - tick(token.job.arrival));
                if let Some(completions) = &mut self.completions {
                    completions.push((token.job.arrival, now));
                }
            } else {
                self.measures.dropped += 1;
            }
        }
        outputs.send(port::ENDED, Message::Ended(token.job.number));
    }
}

impl Reactor for Transducer {
    type Message = Message;

    #[inline]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match &message {
            Message::Token(token) | Message::Count(_, token) | Message::Dropped(token)
                if self.boundary.withdrawn.contains(now, token) => {}
            Message::Token(token) => {
                match port::inflow_index(port).checked_sub(self.boundary.exits.len()) {
                    Some(stream) => {
                        self.measures.arrived += 1;
                        self.in_system.rise(now, 1);
                        let tokens = self.boundary.enter(stream);
                        if tokens != 1 {
                            self.recount(now, i64::from(tokens) - 1, token, outputs)?;
                        }
                    }
                    None if self.boundary.leave(port::inflow_index(port)) => {
                        self.cut_short(now, token, true, outputs)
                    }
                    None => self.recount(now, -1, token, outputs)?,
                }
            }
            Message::Count(change, token) => {
                self.recount(now, i64::from(*change), token, outputs)?
            }
            Message::Dropped(token) => self.cut_short(now, token, false, outputs),
            _ => {}
        }
        Ok(())
    }
}

impl Station for Transducer {
    fn restart(&mut self, now: Time) {
        self.warmup = now;
        self.measures = Measures::default();
        self.in_system.restart(now);
        self.boundary.restart();
    }

    fn report(&self, report: &mut Report) {
        self.boundary.report(report);
    }
}
