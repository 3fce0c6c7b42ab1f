//! The keeper of a nested activity.

use super::inlet::{Holder, count};
use super::line::{Held, Key, Line};
use super::{
    Boundary, Execution, Hold, Inlet, Message, Outlet, Station, Token, Topic, Withdrawn, port,
};
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::Quantity;
use crate::runtime::stats::{Report, Visits};

/// Starts an execution of the called activity for each token, counts the tokens inside, and sends
/// on when it ends. Its first inflows are the activity's exits, and the rest its own incoming flows.
/// Outflow `1 + i` streams from exit `i`.
pub(crate) struct Call {
    pub inlet: Inlet,
    pub outlet: Outlet,
    /// The flows that stream from each exit.
    pub streams: Vec<Outlet>,
    pub boundary: Boundary,
    repeat: Option<Quantity>,
    running: Line<Running>,
    calls: u64,
    visits: Visits,
}

/// An execution inside. To the activity outside it is one token.
struct Running {
    caller: Token,
    tokens: i64,
    rounds_to_come: u64,
}

impl Held for Running {
    fn execution(&self) -> Execution {
        self.caller.execution()
    }
}

fn key(inner: Execution) -> Key {
    Key { rank: inner.call(), turn: inner.job() as i64 }
}

impl Call {
    pub fn new(
        inlet: Inlet,
        outlet: Outlet,
        streams: Vec<Outlet>,
        boundary: Boundary,
        repeat: Option<Quantity>,
        visits: Visits,
    ) -> Self {
        Self {
            inlet,
            outlet,
            streams,
            boundary,
            repeat,
            running: Line::default(),
            calls: 0,
            visits,
        }
    }

    /// Starts the first of `rounds` executions, or sends the token on if there is none left to do.
    fn proceed(&mut self, caller: Token, rounds: u64, outputs: &mut impl Outputs<Message>) {
        let tokens = if rounds > 0 { self.boundary.enter(0).into() } else { 0 };
        if tokens == 0 {
            self.visits.count += 1;
            return self.outlet.send(caller, outputs);
        }
        // Numbers come round again, and may still be in use then.
        let inner = loop {
            self.calls += 1;
            let execution = Execution::new(caller.job.number(), self.calls);
            if execution.call() == self.calls || self.running.get_mut(key(execution)).is_none() {
                break caller.moved_to(execution);
            }
        };
        self.running
            .insert(key(inner.execution()), Running { caller, tokens, rounds_to_come: rounds - 1 });
        inner.pass(port::START, outputs);
    }

    fn leave(
        &mut self,
        exit: usize,
        token: &Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        let Some(running) = self.running.get_mut(key(token.execution())) else { return Ok(()) };
        let streamed = token.moved_to(running.caller.execution());
        count(self.streams[exit].tokens, &streamed, outputs);
        streamed.pass(port::outflow(1 + exit), outputs);
        let is_final = self.boundary.leave(exit);
        self.recount(-1, is_final, token, outputs)
    }

    fn recount(
        &mut self,
        change: i32,
        is_final: bool,
        token: &Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        let key = key(token.execution());
        let Some(running) = self.running.get_mut(key) else { return Ok(()) };
        running.tokens += i64::from(change);
        Boundary::check_tokens(running.tokens, token)?;
        if change < 0 {
            running.caller.job.attributes.merge(&token.job.attributes);
        }
        if is_final {
            self.boundary.cut_short(token.execution(), running.tokens, outputs);
        }
        if (is_final || running.tokens == 0)
            && let Some(running) = self.running.remove(key)
        {
            self.proceed(running.caller, running.rounds_to_come, outputs);
        }
        Ok(())
    }
}

impl Reactor for Call {
    type Message = Message;

    #[inline(never)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match *topic {
            Topic::Token => match port::inflow_index(port).checked_sub(self.streams.len()) {
                None => self.leave(port::inflow_index(port), token, outputs)?,
                Some(flow) => {
                    let Some(token) = self.inlet.admit(now, flow, token) else { return Ok(()) };
                    count(self.inlet.surplus(), &token, outputs);
                    let rounds =
                        self.repeat.as_mut().map_or(Ok(1), |repeat| repeat.count(&token.job))?;
                    self.proceed(token, rounds, outputs);
                }
            },
            Topic::Count(change) => self.recount(change, false, token, outputs)?,
            Topic::Dropped => {
                if let Some(running) = self.running.remove(key(token.execution())) {
                    self.boundary.cut_short(token.execution(), running.tokens - 1, outputs);
                    running.caller.tell(port::CENSUS, Topic::Dropped, outputs);
                }
            }
            other => self.obey(now, other, token, outputs),
        }
        Ok(())
    }
}

impl Holder for Call {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.inlet.withdrawn
    }

    fn evict(
        &mut self,
        _: Time,
        execution: Execution,
        outputs: &mut impl Outputs<Message>,
    ) -> usize {
        let mut evicted = self.inlet.remove(execution);
        while let Some((key, running)) = self.running.withdraw(execution) {
            self.boundary.cut_short(
                Execution::new(execution.job(), key.rank),
                running.tokens,
                outputs,
            );
            evicted += 1;
        }
        evicted
    }
}

impl Station for Call {
    fn phase(&self, sending: bool) -> &'static str {
        match (sending, self.running.is_empty()) {
            (true, _) => "sending",
            (false, true) => "passive",
            (false, false) => "busy",
        }
    }

    fn restart(&mut self, _: Time) {
        self.visits.count = 0;
        self.boundary.restart();
    }

    fn report(&self, report: &mut Report) {
        self.visits.report(report);
        self.boundary.report(report);
    }

    fn firings(&self) -> u64 {
        self.visits.count
    }

    fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.inlet.holdings(visit);
    }
}
