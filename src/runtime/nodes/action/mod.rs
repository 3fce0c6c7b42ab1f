//! Action: servers with a queue.

mod errands;
mod live;

use std::hint::cold_path;

use super::inlet::{Holder, count};
use super::line::{Held, Key, Line};
use super::queue::{Progress, Queue, Waiting};
use super::service::Service;
use super::{
    Execution, Hold, Inlet, Journal, Message, Outlet, Station, Step, Token, Topic, Withdrawn, port,
};
use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Formula, Scope, Site};
use crate::runtime::model;
use crate::runtime::problem::Result;
use crate::runtime::stats::{Columns, Level, Report, Waits};
use errands::Errands;

/// Who says when a waiting token's service starts.
#[derive(PartialEq, Eq)]
pub(crate) enum Admission {
    /// The action itself, when a server is free.
    Servers,
    /// The pools.
    Pools,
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
    pub service: Service,
    /// In real time, they have the service's edits.
    errands: Option<Box<Errands>>,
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
        time: &Formula,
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
            service: Service::new(scope, site, action, time)?,
            errands: None,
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

    #[inline(always)]
    fn arrive(
        &mut self,
        now: Time,
        token: Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        count(self.inlet.surplus(), &token, outputs);
        let ticket = self.queue.ticket(&token)?;
        self.journal.note(now, Step::Schedule, &token, ticket);
        if self.has_free_server() {
            self.start(now, now, ticket, token)
        } else {
            self.wait(now, ticket, token, outputs)
        }
    }

    #[inline(always)]
    fn has_free_server(&self) -> bool {
        self.admission == Admission::Servers && self.busy.height() < self.capacity
    }

    #[inline(always)]
    fn wait(
        &mut self,
        now: Time,
        ticket: Key,
        token: Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        if self.admission != Admission::Servers {
            token.clone().show(ticket, port::REQUEST, Topic::Request, outputs);
        }
        if self.preempts && self.preempt(now, ticket) {
            self.start(now, now, ticket, token)?;
        } else {
            self.queue.push(now, ticket, token)?;
        }
        self.set_alarm();
        Ok(())
    }

    /// Starts the service of a token that has waited `since` then.
    #[inline(always)]
    fn start(&mut self, now: Time, since: Time, ticket: Key, mut token: Token) -> Result<()> {
        self.waits.add(since, now);
        self.journal.note(now, Step::Start, &token, ticket);
        let length = self.service.length(now, &mut token.job)?;
        let (turn, served) = (self.occupy(now), Served { token, ticket });
        match self.errands {
            None => self.serve_for(now, length, turn, served),
            Some(_) => self.serve_live(now, length, turn, served),
        }
        Ok(())
    }

    /// Takes a server, and returns the number of the service.
    #[inline(always)]
    fn occupy(&mut self, now: Time) -> i64 {
        self.busy.rise(now, 1);
        self.started += 1;
        self.started
    }

    #[inline(always)]
    fn serve_for(&mut self, now: Time, length: Time, turn: i64, served: Served) {
        let end = Stage::Finish.after(now, length);
        self.serving.insert(Key { rank: end.ticks(), turn }, served);
        self.alarm = self.alarm.min(end);
    }

    /// Serves a token from the queue.
    #[inline(always)]
    fn call_up(
        &mut self,
        now: Time,
        (ticket, Waiting { token, since, progress }): (Key, Waiting),
    ) -> Result<()> {
        let Progress::Resumes { remaining } = progress else {
            return self.start(now, since, ticket, token);
        };
        self.waits.extend(since, now);
        self.journal.note(now, Step::Resume, &token, ticket);
        let turn = self.occupy(now);
        self.serve_for(now, remaining, turn, Served { token, ticket });
        Ok(())
    }

    /// Frees a server for `ticket` by interrupting the token with the highest priority value, and of
    /// those the last to start. Returns whether there was one with a higher value than the ticket's.
    fn preempt(&mut self, now: Time, ticket: Key) -> bool {
        let unfinished = self
            .serving
            .iter()
            .filter(|(end, _)| end.rank > now.ticks() && end.rank != Time::NEVER.ticks());
        let victim = unfinished
            .filter(|(_, served)| served.ticket.rank > ticket.rank)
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

    #[inline(always)]
    fn finish(
        &mut self,
        now: Time,
        mut served: Served,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        self.service.finish(now, &mut served.token.job)?;
        self.complete(now, served, outputs);
        Ok(())
    }

    #[inline(always)]
    fn complete(
        &mut self,
        now: Time,
        Served { token, ticket }: Served,
        outputs: &mut impl Outputs<Message>,
    ) {
        self.busy.fall(now, 1);
        self.finished += 1;
        self.release(now, Step::Complete, &token, ticket, outputs);
        if let Some(signal) = self.sends {
            token.mention(port::SIGNAL, Topic::Signal(signal), outputs);
        }
        self.outlet.send(token, outputs);
    }

    /// A token leaves, by this last `step`.
    #[inline(always)]
    fn release(
        &mut self,
        now: Time,
        step: Step,
        token: &Token,
        ticket: Key,
        outputs: &mut impl Outputs<Message>,
    ) {
        self.journal.note(now, step, token, ticket);
        if self.admission != Admission::Servers {
            Token::of(token.execution()).show(ticket, port::REQUEST, Topic::Release, outputs);
        }
    }

    /// Gives the free servers to waiting tokens, and sets the alarm.
    #[inline(always)]
    fn carry_on(&mut self, now: Time) -> Result<()> {
        if self.has_free_server() && !self.queue.is_empty() {
            self.fill_servers(now)?;
        }
        self.set_alarm();
        Ok(())
    }

    #[inline(never)]
    fn fill_servers(&mut self, now: Time) -> Result<()> {
        while self.has_free_server()
            && let Some(next) = self.queue.pop(now)
        {
            self.call_up(now, next)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn set_alarm(&mut self) {
        self.alarm = self.first_end().min(self.queue.alarm());
    }

    #[inline(always)]
    fn first_end(&self) -> Time {
        self.serving.first().map_or(Time::NEVER, |(end, _)| Time::from_ticks(end.rank))
    }

    #[inline(always)]
    fn pop_ended(&mut self, now: Time) -> Option<(Key, Served)> {
        if self.first_end() == now { self.serving.pop() } else { None }
    }

    #[inline(never)]
    fn drop_jobs(&mut self, now: Time, outputs: &mut impl Outputs<Message>) {
        while let Some((ticket, Waiting { token, .. })) = self.queue.drop_one(now) {
            self.release(now, Step::Withdraw, &token, ticket, outputs);
            token.tell(port::CENSUS, Topic::Dropped, outputs);
        }
    }

    /// Takes a message that is no token.
    #[inline(always)]
    fn hear(
        &mut self,
        now: Time,
        topic: Topic,
        token: &Token,
        ticket: Key,
        outputs: &mut impl Outputs<Message>,
    ) -> Result<()> {
        match topic {
            // If the token has gone, its release is already on the way.
            Topic::Grant => self
                .queue
                .remove(now, ticket)
                .map_or(Ok(()), |granted| self.call_up(now, granted))?,
            Topic::Done => self.collect_errand(now, outputs)?,
            _ => self.obey(now, topic, token, outputs),
        }
        self.carry_on(now)
    }
}

impl Reactor for Action {
    type Message = Message;
    const IS_TIMED: bool = true;

    #[inline(always)]
    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline(always)]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        // The servers that come free get their turn before anyone is dropped.
        if self.first_end() != now {
            cold_path();
            self.drop_jobs(now, outputs);
        }
        if self.errands.is_some() {
            return Ok(self.finish_live(now, outputs)?);
        }
        while let Some((_, served)) = self.pop_ended(now) {
            self.finish(now, served, outputs)?;
        }
        Ok(self.carry_on(now)?)
    }

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, ticket }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        if !matches!(topic, Topic::Token) {
            self.hear(now, *topic, token, *ticket, outputs)?;
        } else if let Some(token) = self.inlet.admit(now, port::inflow_index(port), token) {
            self.arrive(now, token, outputs)?;
        }
        if self.errands.is_some() {
            self.run_errands(now, outputs)?;
        }
        Ok(())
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
        self.service.edits.iter_mut().for_each(|edits| edits.restart());
        (self.waits, self.finished) = Default::default();
    }

    fn report(&self, report: &mut Report) {
        self.service.edits.iter().for_each(|edits| edits.report(report));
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
        self.queue.tokens().for_each(|token| visit(token.job.number(), waiting));
        self.serving.iter().for_each(|(_, served)| visit(served.token.job.number(), Hold::Moving));
    }
}
