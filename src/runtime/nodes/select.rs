//! Select: decision and merge.

use super::inlet::{Holder, count};
use super::line::{Key, Line};
use super::odds::Odds;
use super::{Branches, Execution, Hold, Message, Station, Token, Topic, Withdrawn, port};
use crate::runtime::behaviour::Edits;
use crate::runtime::devs::{InPort, OutPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Job, Scope, Site};
use crate::runtime::model::{Flow, Policy};
use crate::runtime::problem::Result;
use crate::runtime::stats::{Report, Visits};
use crate::runtime::text::suggest;

/// Passes any incoming token down exactly one outgoing flow.
pub(crate) struct Select {
    choice: Choice,
    /// The user's code, and the names that it may call each branch by.
    pub edits: Option<(Box<Edits>, Vec<Vec<String>>)>,
    stuck: DeadEnd,
    visits: Visits,
}

/// The diagram's rule for picking a branch.
pub(crate) struct Choice {
    branches: Branches,
    among_candidates: Rule,
}

enum Rule {
    ByOdds(Odds),
    InTurn { next: u32 },
}

impl Choice {
    pub fn new(
        scope: &mut Scope,
        site: Site,
        policy: Policy,
        flows: &[(String, &Flow)],
    ) -> Result<Self> {
        let branches = Branches::new(scope, site, flows)?;
        let among_candidates = if policy == Policy::RoundRobin {
            Rule::InTurn { next: 0 }
        } else {
            let options: Vec<_> = flows
                .iter()
                .map(|(name, flow)| (name.clone(), flow.probability.as_ref()))
                .collect();
            Rule::ByOdds(Odds::new(scope, site.key("branch"), &options, &branches.certain())?)
        };
        Ok(Self { branches, among_candidates })
    }

    /// Nothing, if no guard holds.
    #[inline(always)]
    pub fn pick(&mut self, job: &Job) -> Result<Option<u32>> {
        Ok(Some(match (self.branches.candidates(job)?, &mut self.among_candidates) {
            ([], _) => return Ok(None),
            (&[only], Rule::ByOdds(_)) => only,
            (candidates, Rule::ByOdds(odds)) => odds.pick(job, candidates)?,
            (candidates, Rule::InTurn { next }) => {
                let branch =
                    *candidates.iter().find(|&branch| branch >= next).unwrap_or(&candidates[0]);
                *next = branch + 1;
                branch
            }
        }))
    }
}

impl Select {
    pub fn new(choice: Choice, visits: Visits) -> Self {
        Self { choice, edits: None, stuck: DeadEnd::default(), visits }
    }

    pub fn can_block(&self) -> bool {
        self.choice.branches.can_block()
    }

    /// Whether some token might take `branch`.
    pub fn allows(&self, branch: usize) -> bool {
        let Choice { branches, among_candidates } = &self.choice;
        let outweighed = |odds: &Odds| {
            !odds.allows(branch)
                && branches.certain().iter().any(|&other| odds.allows(other as usize))
        };
        self.edits.is_some()
            || (branches.allows(branch)
                && !matches!(among_candidates, Rule::ByOdds(odds) if outweighed(odds)))
    }

    /// The branch that the user's code picks.
    #[inline(never)]
    fn ask(&mut self, now: Time, job: &mut Job) -> Result<Option<u32>> {
        let Some((edits, names)) = &mut self.edits else { return Ok(None) };
        edits.branch(now, job, |wanted| {
            let mut found = (0..)
                .zip(names.iter())
                .filter(|(_, names)| names.iter().any(|name| name == wanted));
            match (found.next(), found.next()) {
                (Some((branch, _)), None) => Ok(branch),
                (Some(_), Some(_)) => Err(format!("several branches are named `{wanted}`").into()),
                _ => Err(format!(
                    "no branch is named `{wanted}`; {}",
                    suggest(wanted, names.iter().flatten())
                )
                .into()),
            }
        })
    }
}

impl Reactor for Select {
    type Message = Message;

    fn relays(&self, port: InPort) -> Option<OutPort> {
        let is_plain = self.choice.branches.is_one_plain_flow() && self.edits.is_none();
        (port != port::CONTROL && is_plain).then_some(port::outflow(0))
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
        let mut token = token.clone();
        let asked = if self.edits.is_some() { self.ask(now, &mut token.job)? } else { None };
        match asked.map_or_else(|| self.choice.pick(&token.job), |branch| Ok(Some(branch)))? {
            Some(branch) => self.choice.branches.send(branch, token, outputs),
            None if self.stuck.take(now, &token, &self.choice.branches, outputs) => {}
            None => return Ok(()),
        }
        self.visits.count += 1;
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
        self.edits.iter_mut().for_each(|(edits, _)| edits.restart());
    }

    fn report(&self, report: &mut Report) {
        self.visits.report(report);
        report.drew_lots |=
            matches!(&self.choice.among_candidates, Rule::ByOdds(odds) if odds.drew);
        self.edits.iter().for_each(|(edits, _)| edits.report(report));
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
