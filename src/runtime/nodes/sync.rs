//! Sync: fork and join.

use super::inlet::{Holder, count};
use super::{Execution, Hold, Inlet, Message, Outlet, Station, Topic, Withdrawn, port};
use crate::runtime::devs::{InPort, OutPort, Outputs, Reactor, Time, Transition};
use crate::runtime::stats::{Report, Visits};

/// Waits for a token of the same job on each incoming flow, then sends one on each outgoing flow.
pub(crate) struct Sync {
    pub inlet: Inlet,
    pub outlet: Outlet,
    pub visits: Visits,
}

impl Reactor for Sync {
    type Message = Message;

    fn relays(&self, _: InPort) -> Option<OutPort> {
        (self.inlet.surplus() == 0 && self.outlet.tokens == 1).then_some(port::outflow(0))
    }

    fn count_relayed(&mut self, tokens: u64) {
        self.visits.count += tokens;
    }

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        if !matches!(topic, Topic::Token) {
            self.obey(now, *topic, token, outputs);
        } else if let Some(token) = self.inlet.admit(now, port::inflow_index(port), token) {
            self.visits.count += 1;
            count(self.inlet.surplus() + self.outlet.tokens - 1, &token, outputs);
            token.pass(port::outflow(0), outputs);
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
