//! Action: servers with a queue.

use std::sync::Arc;

use super::inlet::{Holder, count};
use super::line::{Held, Key, Line};
use super::queue::{Progress, Queue, Waiting};
use super::service::Service;
use super::{
    Execution, Hold, Inlet, Journal, Message, Outlet, Station, Step, Token, Withdrawn, port,
};
use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Formula, Quantity, Scope, Site};
use crate::runtime::model;
use crate::runtime::problem::Result;
use crate::runtime::stats::{Columns, Level, Report, Waits};

/// Who says when a waiting token's service starts.
pub(crate) enum Admission {
    /// The action itself, when a server is free.
    Servers,
    /// The pools. These are the units needed of each, where they differ from job to job.
    Pools(Vec<Quantity>),
    /// The mailbox, when the job has sent the signal.
    Signal,
}

/// Passive, or busy with as many tokens as it has servers.
pub(crate) struct Action {
    pub inlet: Inlet,
    pub outlet: Outlet,
    pub admission: Admission,
    /// The signal that it sends at the end of service.
    pub sends: Option<u32>,
    pub capacity: u64,
    pub journal: Journal,
    preempts: bool,
    queue: Queue,
    service: Service,
    /// By the time at which they finish.
    serving: Line<Served>,
    started: i64,
    alarm: Time,
    busy: Level,
    waits: Waits,
    finished: u64,
    columns: Columns<5>,
}

struct Served {
    token: Token,
    ticket: Key,
}

impl Held for Served {
    fn execution(&self) -> Execution {
        self.token.execution()
    }
}

impl Action {
    pub const MEASURES: [&str; 5] = ["visits", "wait", "queue", "utilisation", "busy"];

    /// An action with one server and one flow each way, which the mapping goes on to set.
    pub fn new(
        scope: &mut Scope,
        site: Site,
        action: &model::Action,
        default_time: &Formula,
        columns: Columns<5>,
    ) -> Result<Self> {
        Ok(Self {
            inlet: Inlet::new(1),
            outlet: Outlet { tokens: 1 },
            admission: Admission::Servers,
            sends: None,
            capacity: 1,
            journal: Journal::default(),
            preempts: action.preempt,
            queue: Queue::new(scope, site, action)?,
            service: Service::new(scope, site, action, default_time)?,
            serving: Line::default(),
            started: 0,
            alarm: Time::NEVER,
            busy: Level::default(),
            waits: Waits::default(),
            finished: 0,
            columns,
        })
    }

    pub fn is_instant(&self) -> bool {
        self.service.is_instant()
    }

    #[inline]
    fn arrive(
        &mut self,
        now: Time,
        token: Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        count(self.inlet.surplus(), &token, outputs);
        let ticket = self.queue.ticket(&token)?;
        self.journal.note(now, Step::Schedule, &token, ticket);
        let units = match &mut self.admission {
            Admission::Servers => {
                if self.busy.height() < self.capacity
                    || (self.preempts && self.preempt(now, ticket))
                {
                    let progress = Progress::Fresh { deadline: Time::NEVER };
                    return self.start(now, ticket, Waiting { token, since: now, progress });
                }
                return self.queue.push(now, ticket, token);
            }
            Admission::Pools(units) if !units.is_empty() => Some(Arc::new(
                units.iter_mut().map(|units| units.count(&token.job)).collect::<Result<_>>()?,
            )),
            Admission::Pools(_) | Admission::Signal => None,
        };
        outputs.send(port::REQUEST, Message::Request { ticket, job: token.job.number, units });
        self.queue.push(now, ticket, token)
    }

    #[inline]
    fn start(&mut self, now: Time, ticket: Key, waiting: Waiting) -> Result<()> {
        let length = match waiting.progress {
            Progress::Fresh { .. } => {
                self.waits.add(waiting.since, now);
                self.journal.note(now, Step::Start, &waiting.token, ticket);
                self.service.length(&waiting.token.job)?
            }
            Progress::Resumes { remaining } => {
                self.waits.extend(waiting.since, now);
                self.journal.note(now, Step::Resume, &waiting.token, ticket);
                remaining
            }
        };
        self.busy.rise(now, 1);
        self.started += 1;
        let end = Key { rank: Stage::Finish.after(now, length).ticks(), turn: self.started };
        self.serving.insert(end, Served { token: waiting.token, ticket });
        Ok(())
    }

    /// Frees a server for `ticket` by interrupting the token with the highest priority value, and of
    /// those the last to start. Returns whether there was one with a higher value than the ticket's.
    fn preempt(&mut self, now: Time, ticket: Key) -> bool {
        let unfinished = self
            .serving
            .iter()
            .filter(|(end, served)| end.rank > now.ticks() && served.ticket.rank > ticket.rank);
        let victim = unfinished
            .max_by_key(|(end, served)| (served.ticket.rank, end.turn))
            .map(|(end, _)| end);
        let Some((end, served)) = victim.and_then(|end| Some((end, self.serving.remove(end)?)))
        else {
            return false;
        };
        self.busy.fall(now, 1);
        self.journal.note(now, Step::Suspend, &served.token, served.ticket);
        let remaining = Time::from_ticks(end.rank) - Stage::Finish.of(now);
        self.queue.push_preempted(now, served.ticket, served.token, remaining);
        true
    }

    #[inline]
    fn finish(
        &mut self,
        now: Time,
        Served { mut token, ticket }: Served,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        self.busy.fall(now, 1);
        self.finished += 1;
        self.release(now, Step::Complete, &token, ticket, outputs);
        self.service.finish(now, &mut token.job)?;
        if let Some(signal) = self.sends {
            outputs.send(port::SIGNAL, Message::Signal { signal, job: token.job.number });
        }
        self.outlet.send(token, outputs);
        Ok(())
    }

    /// A token leaves, by this last `step`.
    #[inline]
    fn release(
        &mut self,
        now: Time,
        step: Step,
        token: &Token,
        ticket: Key,
        outputs: &mut impl Outputs<Message>,
    ) {
        self.journal.note(now, step, token, ticket);
        if !matches!(self.admission, Admission::Servers) {
            outputs.send(port::REQUEST, Message::Release(ticket));
        }
    }

    /// Gives the free servers to waiting tokens, and sets the alarm.
    #[inline]
    fn carry_on(&mut self, now: Time) -> Transition {
        while matches!(self.admission, Admission::Servers)
            && self.busy.height() < self.capacity
            && let Some((ticket, waiting)) = self.queue.pop(now)
        {
            self.start(now, ticket, waiting)?;
        }
        let first_end =
            self.serving.first().map_or(Time::NEVER, |(end, _)| Time::from_ticks(end.rank));
        self.alarm = first_end.min(self.queue.alarm());
        Ok(())
    }
}

impl Reactor for Action {
    type Message = Message;

    #[inline]
    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        let mut has_finished = false;
        while self.serving.first().is_some_and(|(end, _)| end.rank == now.ticks())
            && let Some((_, served)) = self.serving.pop()
        {
            self.finish(now, served, outputs)?;
            has_finished = true;
        }
        // The servers that have come free get their turn before anyone is dropped.
        while !has_finished && let Some((ticket, waiting)) = self.queue.drop_one(now) {
            self.release(now, Step::Withdraw, &waiting.token, ticket, outputs);
            outputs.send(port::CENSUS, Message::Dropped(waiting.token));
        }
        self.carry_on(now)
    }

    #[inline]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match message {
            Message::Token(token) => {
                if let Some(token) = self.inlet.admit(now, port::inflow_index(port), token) {
                    self.arrive(now, token, outputs)?;
                }
            }
            // If the token has gone, its release is already on the way.
            Message::Grant(ticket) => {
                if let Some((ticket, waiting)) = self.queue.remove(now, ticket) {
                    self.start(now, ticket, waiting)?;
                }
            }
            other => self.obey(now, other, outputs),
        }
        self.carry_on(now)
    }
}

impl Holder for Action {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.inlet.withdrawn
    }

    fn evict(
        &mut self,
        now: Time,
        execution: Execution,
        outputs: &mut impl Outputs<Message>,
    ) -> usize {
        let mut evicted = self.inlet.remove(execution);
        while let Some((ticket, waiting)) = self.queue.withdraw(now, execution) {
            self.release(now, Step::Withdraw, &waiting.token, ticket, outputs);
            evicted += 1;
        }
        while let Some((_, served)) = self.serving.withdraw(execution) {
            self.busy.fall(now, 1);
            self.release(now, Step::Withdraw, &served.token, served.ticket, outputs);
            evicted += 1;
        }
        evicted
    }
}

impl Station for Action {
    fn phase(&self, sending: bool) -> &'static str {
        if !self.serving.is_empty() || (sending && self.queue.is_empty()) {
            "busy"
        } else {
            "passive"
        }
    }

    fn restart(&mut self, now: Time) {
        self.queue.length.restart(now);
        self.busy.restart(now);
        (self.waits, self.finished) = Default::default();
    }

    fn report(&self, report: &mut Report) {
        let busy = report.time_average(&self.busy);
        let utilisation =
            if self.capacity == u64::MAX { f64::NAN } else { busy / self.capacity as f64 };
        let queue = report.time_average(&self.queue.length);
        report.put(
            self.columns,
            [self.finished as f64, report.mean(&self.waits), queue, utilisation, busy],
        );
    }

    fn firings(&self) -> u64 {
        self.finished
    }

    fn queue(&self) -> Option<&Level> {
        Some(&self.queue.length)
    }

    fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.inlet.holdings(visit);
        let waiting =
            if matches!(self.admission, Admission::Signal) { Hold::Signal } else { Hold::Moving };
        self.queue.tokens().for_each(|token| visit(token.job.number, waiting));
        self.serving.iter().for_each(|(_, served)| visit(served.token.job.number, Hold::Moving));
    }
}
