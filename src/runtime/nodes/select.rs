//! Select: decision and merge.

use super::inlet::{Holder, count};
use super::line::{Key, Line};
use super::odds::Odds;
use super::{Branches, Execution, Hold, Message, Station, Token, Topic, Withdrawn, port};
use crate::runtime::devs::{InPort, OutPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Scope, Site};
use crate::runtime::model::{Flow, Policy};
use crate::runtime::problem::Result;
use crate::runtime::stats::{Report, Visits};

/// Passes any incoming token down exactly one outgoing flow.
pub(crate) struct Select {
    branches: Branches,
    choice: Choice,
    stuck: DeadEnd,
    visits: Visits,
}

enum Choice {
    ByOdds(Odds),
    InTurn { next: u32 },
}

impl Select {
    pub fn new(
        scope: &mut Scope,
        site: Site,
        policy: Policy,
        flows: &[(String, &Flow)],
        visits: Visits,
    ) -> Result<Self> {
        let branches = Branches::new(scope, site, flows)?;
        let choice = if policy == Policy::RoundRobin {
            Choice::InTurn { next: 0 }
        } else {
            let options: Vec<_> = flows
                .iter()
                .map(|(name, flow)| (name.clone(), flow.probability.as_ref()))
                .collect();
            Choice::ByOdds(Odds::new(scope, site.key("branch"), &options, &branches.certain())?)
        };
        Ok(Self { branches, choice, stuck: DeadEnd::default(), visits })
    }

    pub fn can_block(&self) -> bool {
        self.branches.can_block()
    }

    /// Whether some token might take `branch`.
    pub fn allows(&self, branch: usize) -> bool {
        let outweighed = |odds: &Odds| {
            !odds.allows(branch)
                && self.branches.certain().iter().any(|&other| odds.allows(other as usize))
        };
        self.branches.allows(branch)
            && !matches!(&self.choice, Choice::ByOdds(odds) if outweighed(odds))
    }
}

impl Reactor for Select {
    type Message = Message;

    fn relays(&self, port: InPort) -> Option<OutPort> {
        (port != port::CONTROL && self.branches.is_one_plain_flow()).then_some(port::outflow(0))
    }

    fn count_relayed(&mut self, tokens: u64) {
        self.visits.count += tokens;
    }

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        _: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        if !matches!(topic, Topic::Token) {
            self.obey(now, *topic, token, outputs);
            return Ok(());
        }
        let branch = match (self.branches.candidates(&token.job)?, &mut self.choice) {
            ([], _) => {
                self.visits.count +=
                    u64::from(self.stuck.take(now, token, &self.branches, outputs));
                return Ok(());
            }
            (&[only], Choice::ByOdds(_)) => only,
            (candidates, Choice::ByOdds(odds)) => odds.pick(&token.job, candidates)?,
            (candidates, Choice::InTurn { next }) => {
                let branch =
                    *candidates.iter().find(|&branch| branch >= next).unwrap_or(&candidates[0]);
                *next = branch + 1;
                branch
            }
        };
        self.visits.count += 1;
        self.branches.send(branch, token.clone(), outputs);
        Ok(())
    }
}

impl Holder for Select {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.stuck.withdrawn
    }

    fn evict(&mut self, _: Time, execution: Execution, _: &mut impl Outputs<Message>) -> usize {
        self.stuck.remove(execution)
    }
}

impl Station for Select {
    fn restart(&mut self, _: Time) {
        self.visits.count = 0;
    }

    fn report(&self, report: &mut Report) {
        self.visits.report(report);
        report.drew_lots |= matches!(&self.choice, Choice::ByOdds(odds) if odds.drew);
    }

    fn firings(&self) -> u64 {
        self.visits.count
    }

    fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.stuck.holdings(visit);
    }
}

/// The tokens for which no guard held.
#[derive(Default)]
pub(super) struct DeadEnd {
    tokens: Line<Execution>,
    taken: i64,
    pub withdrawn: Withdrawn,
}

impl DeadEnd {
    /// Takes a token that has no candidate. Returns whether it left the activity instead, as it
    /// does from any node without outgoing flows.
    #[cold]
    pub fn take(
        &mut self,
        now: Time,
        token: &Token,
        branches: &Branches,
        outputs: &mut impl Outputs<Message>,
    ) -> bool {
        if branches.len() == 0 {
            count(-1, token, outputs);
        } else if !self.withdrawn.contains(now, token) {
            self.taken += 1;
            self.tokens.insert(Key::turn(self.taken), token.execution());
        }
        branches.len() == 0
    }

    pub fn remove(&mut self, execution: Execution) -> usize {
        std::iter::from_fn(|| self.tokens.withdraw(execution)).count()
    }

    pub fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.tokens.iter().for_each(|(_, execution)| visit(execution.job(), Hold::DeadEnd));
    }
}
