//! The models that pass tokens on without serving them: syncs, selects and regions.

use super::Turn;
use super::net::Site;
use super::state::{Letter, Role, Token, Topic};
use crate::runtime::clock::Stage;
use crate::runtime::expr::Formula;
use crate::runtime::model::{Activity, Flow, Kind, Policy};
use crate::runtime::nodes::{Meaning, port};
use crate::runtime::problem::Result;
use crate::verify::exact::Rule;
use crate::verify::trace::Mark;

pub(super) struct SelectRules {
    policy: Policy,
    branches: Vec<Branch>,
    probabilities: Vec<Option<Rule>>,
}

struct Branch {
    guard: Guard,
    is_ready: bool,
    text: String,
}

enum Guard {
    Always,
    When(Rule),
    Else,
}

/// ``takes `yes` `` or ``goes to `Ship` ``.
pub(super) fn taking(activity: &Activity, flow: &Flow) -> String {
    match flow.label() {
        Some(label) => format!("takes `{label}`"),
        None => format!("goes to `{}`", activity.nodes[flow.to].label()),
    }
}

impl SelectRules {
    pub fn new(site: &Site) -> Result<Self> {
        let (activity, node) = site.node();
        let Kind::Select(policy) = activity.nodes[node].kind else {
            unreachable!("it was mapped to one")
        };
        let flows = || activity.flows.iter().filter(|flow| flow.from == node);
        let branch = |(flow, meaning): (&Flow, Meaning)| {
            let guard = match meaning {
                Meaning::Always | Meaning::Label(_) => Guard::Always,
                Meaning::Else => Guard::Else,
                Meaning::Condition(text) => {
                    Guard::When(site.number(&Formula::at(text, flow.place))?)
                }
            };
            Ok(Branch { guard, is_ready: flow.ready, text: taking(activity, flow) })
        };
        let probability =
            |flow: &Flow| flow.probability.as_ref().map(|it| site.number(it)).transpose();
        Ok(Self {
            policy,
            branches: flows()
                .zip(Meaning::of_guards(site.scope, flows()))
                .map(branch)
                .collect::<Result<_>>()?,
            probabilities: flows().map(probability).collect::<Result<_>>()?,
        })
    }

    pub fn can_block(&self) -> bool {
        let has_conditions =
            self.branches.iter().all(|branch| matches!(branch.guard, Guard::When(_)));
        self.policy == Policy::Available || (has_conditions && !self.branches.is_empty())
    }
}

impl Turn<'_> {
    pub(super) fn synchronise(&mut self, letter: &Letter) {
        if let Some(token) = self.admit(port::inflow_index(letter.port), &letter.token) {
            self.count(self.station().outflows - self.station().inflows as i32, &token);
            self.send(port::outflow(0), Topic::Token, token);
        }
    }

    pub(super) fn select(&mut self, select: &SelectRules, letter: &Letter) -> Result<()> {
        let (token, dispatches) = (&letter.token, select.policy.dispatches());
        if letter.port == port::FEEDBACK {
            self.free_branch(token);
            return Ok(());
        }
        if dispatches && self.is_withdrawn(token) {
            return Ok(());
        }
        let candidates = self.candidates(select, token)?;
        match (&candidates[..], select.policy) {
            ([], _) if select.branches.is_empty() => self.count(-1, token),
            ([], _) if self.is_withdrawn(token) => {}
            ([], _) => _ = self.hold(token.clone(), Role::DeadEnd),
            _ if dispatches => self.dispatch_or_queue(select, candidates, token),
            (_, Policy::RoundRobin) => {
                let turn = self
                    .own()
                    .find(|&index| matches!(self.state.held[index].role, Role::Turn { .. }));
                let next = match turn.map(|index| self.state.held.remove(index).role) {
                    Some(Role::Turn { next }) => next,
                    _ => 0,
                };
                let branch =
                    *candidates.iter().find(|&&branch| branch >= next).unwrap_or(&candidates[0]);
                self.hold(Token::default(), Role::Turn { next: branch + 1 });
                self.take_branch(select, branch, token.clone());
            }
            (&[only], _) => self.take_branch(select, only, token.clone()),
            _ => {
                let branch = self.draw_lots(&select.probabilities, &candidates, token)?;
                self.take_branch(select, branch, token.clone());
            }
        }
        Ok(())
    }

    /// The flows whose guard holds, or else the `else` flows.
    fn candidates(&mut self, select: &SelectRules, token: &Token) -> Result<Vec<u32>> {
        let (mut holding, mut otherwise) = (Vec::new(), Vec::new());
        for (number, branch) in (0..).zip(&select.branches) {
            match &branch.guard {
                Guard::When(rule) if !self.evaluate(rule, token)?.is_true(self.step) => {}
                Guard::Else => otherwise.push(number),
                _ => holding.push(number),
            }
        }
        Ok(if holding.is_empty() { otherwise } else { holding })
    }

    fn take_branch(&mut self, select: &SelectRules, number: u32, token: Token) {
        let branch = &select.branches[number as usize];
        if select.branches.len() > 1 {
            self.tell(token.job(), Mark::Point, || branch.text.clone());
        }
        self.count(-i32::from(branch.is_ready), &token);
        self.send(port::outflow(number as usize), Topic::Token, token);
    }

    /// The first of the `candidates` with the fewest jobs, if it has room.
    fn least_busy(&self, select: &SelectRules, candidates: &[u32]) -> Option<u32> {
        let own = &self.state.held[self.own()];
        let jobs = |branch| own.iter().filter(|held| held.role == Role::Out { branch }).count();
        let best = candidates.iter().copied().min_by_key(|&branch| jobs(branch));
        best.filter(|&branch| select.policy != Policy::Available || jobs(branch) == 0)
    }

    fn dispatch_or_queue(&mut self, select: &SelectRules, candidates: Vec<u32>, token: &Token) {
        if let Some(branch) = self.least_busy(select, &candidates) {
            // Work that ends now has yet to report back, and jobs in the queue go first.
            if self.state.stage < Stage::Arrive as u8 {
                self.wake_at(Stage::Arrive);
            }
            if !self.state.is_booked(self.model) {
                return self.dispatch(select, branch, token.clone());
            }
        }
        self.hold(token.clone(), Role::Queued { candidates: candidates.into() });
    }

    fn dispatch(&mut self, select: &SelectRules, branch: u32, token: Token) {
        self.hold(token.bare(), Role::Out { branch });
        self.take_branch(select, branch, token);
    }

    fn free_branch(&mut self, token: &Token) {
        let held = &self.state.held;
        let is_its = |&index: &usize| {
            held[index].token == token.bare() && matches!(held[index].role, Role::Out { .. })
        };
        let mut taken: Vec<_> = self.own().filter(is_its).collect();
        taken.dedup_by_key(|index| &held[*index].role);
        if taken.len() > 1 {
            self.step.doubt("a job that is on several branches of a select may free any of them");
        }
        if let Some(&index) = taken.get(self.step.choose(taken.len())) {
            self.state.held.remove(index);
            self.offer_branches();
        }
    }

    /// A branch has come free.
    pub(super) fn offer_branches(&mut self) {
        if self.state.held[self.own()].iter().any(|held| matches!(held.role, Role::Queued { .. })) {
            self.wake_at(Stage::Arrive);
        }
    }

    pub(super) fn hand_out_branches(&mut self, select: &SelectRules) {
        while let Some((index, branch)) =
            self.own().find_map(|index| match &self.state.held[index].role {
                Role::Queued { candidates } => Some((index, self.least_busy(select, candidates)?)),
                _ => None,
            })
        {
            let token = self.state.held.remove(index).token;
            self.dispatch(select, branch, token);
        }
    }

    pub(super) fn leave_region(&mut self, letter: &Letter) {
        if !self.is_withdrawn(&letter.token) {
            self.hold(
                letter.token.clone(),
                Role::Leaving { flow: port::inflow_index(letter.port) as u32 },
            );
            self.wake_at(Stage::Grant);
        }
    }

    pub(super) fn interrupt(&mut self) {
        while let Some(index) = self.own().next() {
            let held = self.state.held.remove(index);
            let Role::Leaving { flow } = held.role else { continue };
            let too_late = self.evict(held.token.execution);
            self.count(-too_late, &held.token);
            self.send(port::WITHDRAW, Topic::Interrupt, held.token.clone());
            self.send(port::outflow(flow as usize), Topic::Token, held.token);
        }
    }
}
