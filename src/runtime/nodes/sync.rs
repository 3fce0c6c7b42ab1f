//! Sync: fork and join.

use super::inlet::{Holder, count};
use super::{Execution, Hold, Inlet, Message, Outlet, Station, Withdrawn, port};
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::stats::{Report, Visits};

/// Waits for a token of the same job on each incoming flow, then sends one on each outgoing flow.
pub(crate) struct Sync {
    pub inlet: Inlet,
    pub outlet: Outlet,
    pub visits: Visits,
}

impl Reactor for Sync {
    type Message = Message;

    #[inline]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        let Message::Token(token) = message else {
            self.obey(now, message, outputs);
            return Ok(());
        };
        if let Some(token) = self.inlet.admit(now, port::inflow_index(port), token) {
            self.visits.count += 1;
            count(self.inlet.surplus() + self.outlet.tokens - 1, &token, outputs);
            outputs.send(port::outflow(0), Message::Token(token));
        }
        Ok(())
    }
}

impl Holder for Sync {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.inlet.withdrawn
    }

    fn evict(&mut self, _: Time, execution: Execution, _: &mut impl Outputs<Message>) -> usize {
        self.inlet.remove(execution)
    }
}

impl Station for Sync {
    fn phase(&self, sending: bool) -> &'static str {
        match (sending, self.inlet.is_waiting()) {
            (true, _) => "sending",
            (false, true) => "waiting",
            (false, false) => "passive",
        }
    }

    fn restart(&mut self, _: Time) {
        self.visits.count = 0;
    }

    fn report(&self, report: &mut Report) {
        self.visits.report(report);
    }

    fn firings(&self) -> u64 {
        self.visits.count
    }

    fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.inlet.holdings(visit);
    }
}
