//! The transducer: the keeper of the top activity, which sees each job begin and end.

use super::roster::{Record, Roster};
use crate::runtime::clock::tick;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::nodes::{Boundary, Message, Station, Topic, port};
use crate::runtime::stats::{Columns, Level, Report, Sketch, Waits};

/// Its first inflows are the activity's exits, and the rest the generator's streams.
pub(crate) struct Transducer {
    pub boundary: Boundary,
    roster: Roster,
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
        let (roster, in_system, measures) = Default::default();
        Self {
            boundary,
            roster,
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

    /// At most so many evenly spaced quantiles of the turnaround, in ticks. Each `replication`
    /// has them at other ranks, so that together they leave no gaps in the tail.
    pub fn quantiles(&self, most: u64, replication: usize) -> impl Iterator<Item = f64> {
        let (total, sketch) = (self.measures.turnarounds.count(), &self.measures.sketch);
        let points = if total > most && most == 1 { 0 } else { most.min(total) };
        let shift = (0.5 + replication as f64 * std::f64::consts::GOLDEN_RATIO).fract();
        let rank = move |point| ((point as f64 + shift) * total as f64 / points as f64).ceil();
        (0..points).map(move |point| sketch.at_rank((rank(point) as u64).clamp(1, total)))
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

    /// A job comes in, with one token.
    #[inline(always)]
    fn admit(&mut self, now: Time, job: u64) {
        self.roster.add(Record { job, arrival: now, tokens: 1 }, self.in_system.height());
        self.measures.arrived += 1;
        self.in_system.rise(now, 1);
    }

    #[inline(always)]
    fn end(&mut self, now: Time, arrival: Time, completed: bool) {
        self.ended += 1;
        self.in_system.fall(now, 1);
        self.measures.departures += u64::from(completed);
        if arrival >= self.warmup {
            if completed {
                self.measures.turnarounds.add(arrival, now);
                self.measures.sketch.add(tick(now) - tick(arrival));
                if let Some(completions) = &mut self.completions {
                    completions.push((arrival, now));
                }
            } else {
                self.measures.dropped += 1;
            }
        }
    }
}

impl Reactor for Transducer {
    type Message = Message;

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        // The change in the job's number of tokens, or none if the job is cut short.
        let (job, mut exit) = (token.job.number(), None);
        let change = match *topic {
            Topic::Token => match port::inflow_index(port).checked_sub(self.boundary.exits.len()) {
                Some(stream) => {
                    self.admit(now, job);
                    match self.boundary.enter(stream) {
                        1 => return Ok(()),
                        tokens => Some(tokens - 1),
                    }
                }
                None => (!self.boundary.exits[*exit.insert(port::inflow_index(port))].is_final)
                    .then_some(-1),
            },
            Topic::Count(change) => Some(change),
            _ => None,
        };
        let changed = |tokens: i64| change.map_or(0, |change| tokens + i64::from(change));
        // Tokens of a job that was cut short at this instant may still be on their way.
        let Some(Record { arrival, tokens, .. }) = self.roster.update(job, changed) else {
            return Ok(());
        };
        if let Some(exit) = exit {
            self.boundary.leave(exit);
        }
        if changed(tokens) > 0 {
            return Ok(Boundary::check_tokens(tokens, token)?);
        }
        if change.is_none() {
            self.boundary.cut_short(token.execution(), tokens - 1, outputs);
        }
        let is_completed = !matches!(topic, Topic::Dropped);
        self.end(now, arrival, is_completed);
        outputs.send_with(port::ENDED, |ended| {
            (ended.token, ended.topic) = (token.clone(), Topic::Ended { is_completed });
            ended.ticket.rank = arrival.ticks();
        });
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
