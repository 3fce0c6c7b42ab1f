//! How tokens enter and leave a node: joining, forking, and turning away the withdrawn.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Execution, Hold, Message, Token, Topic, port};
use crate::runtime::devs::{Outputs, Time};

/// The executions that ended at this very time. Tokens of theirs may still be on their way.
#[derive(Default)]
pub(crate) struct Withdrawn {
    at: Time,
    sorted: Vec<Execution>,
}

impl Withdrawn {
    pub fn add(&mut self, now: Time, execution: Execution) {
        if std::mem::replace(&mut self.at, now) != now {
            self.sorted.clear();
        }
        self.sorted.insert(self.sorted.partition_point(|&other| other < execution), execution);
    }

    #[inline(always)]
    pub fn contains(&self, now: Time, token: &Token) -> bool {
        self.at == now && self.search(token.execution())
    }

    #[inline(never)]
    fn search(&self, execution: Execution) -> bool {
        self.sorted.binary_search(&execution).is_ok()
    }
}

/// The incoming flows of a node, which need one token of the same execution each.
pub(crate) struct Inlet {
    flows: usize,
    waiting: FxHashMap<Execution, Waiting>,
    /// Emptied entries, kept for their memory.
    spare: Vec<Partial>,
    pub withdrawn: Withdrawn,
}

/// The tokens of one execution. A join of two flows seldom has more than one, which needs no memory.
enum Waiting {
    One(usize, Token),
    Several(Partial),
}

struct Partial {
    by_flow: Box<[VecDeque<Token>]>,
    empty_flows: usize,
}

impl Inlet {
    /// With `flows` at 1, every token passes on its own.
    pub fn new(flows: usize) -> Self {
        Self {
            flows: flows.max(1),
            waiting: FxHashMap::default(),
            spare: Vec::new(),
            withdrawn: Withdrawn::default(),
        }
    }

    /// The change in the number of tokens each time that one passes.
    #[inline]
    pub fn surplus(&self) -> i32 {
        1 - self.flows as i32
    }

    pub fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Takes a token. Returns the joined one, if each flow now has one.
    #[inline(always)]
    pub fn admit(&mut self, now: Time, flow: usize, token: &Token) -> Option<Token> {
        match self.withdrawn.contains(now, token) {
            true => None,
            false if self.flows == 1 => Some(token.clone()),
            false => self.join(flow, token.clone()),
        }
    }

    #[inline(never)]
    fn join(&mut self, flow: usize, token: Token) -> Option<Token> {
        let execution = token.execution();
        let mut partial = match self.waiting.remove(&execution) {
            None => {
                self.waiting.insert(execution, Waiting::One(flow, token));
                return None;
            }
            Some(Waiting::One(other, first)) if self.flows == 2 && other != flow => {
                return Some(if other < flow {
                    joined(first, token)
                } else {
                    joined(token, first)
                });
            }
            Some(Waiting::One(other, first)) => {
                let mut partial = self.spare.pop().unwrap_or_else(|| Partial::new(self.flows));
                partial.push(other, first);
                partial
            }
            Some(Waiting::Several(partial)) => partial,
        };
        partial.push(flow, token);
        let token = partial.pop();
        if partial.empty_flows == self.flows {
            self.spare.push(partial);
        } else {
            self.waiting.insert(execution, Waiting::Several(partial));
        }
        token
    }

    /// Removes the tokens of `execution`, and returns their number.
    pub fn remove(&mut self, execution: Execution) -> usize {
        match self.waiting.remove(&execution) {
            None => 0,
            Some(Waiting::One(..)) => 1,
            Some(Waiting::Several(partial)) => partial.by_flow.iter().map(VecDeque::len).sum(),
        }
    }

    pub fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.waiting.keys().for_each(|execution| visit(execution.job(), Hold::Join));
    }
}

impl Partial {
    fn new(flows: usize) -> Self {
        Self {
            by_flow: std::iter::repeat_with(VecDeque::new).take(flows).collect(),
            empty_flows: flows,
        }
    }

    fn push(&mut self, flow: usize, token: Token) {
        self.empty_flows -= usize::from(self.by_flow[flow].is_empty());
        self.by_flow[flow].push_back(token);
    }

    /// Joins the first token of each flow, if each has one.
    fn pop(&mut self) -> Option<Token> {
        if self.empty_flows > 0 {
            return None;
        }
        let token = self.by_flow.iter_mut().filter_map(VecDeque::pop_front).reduce(joined);
        self.empty_flows = self.by_flow.iter().filter(|tokens| tokens.is_empty()).count();
        token
    }
}

fn joined(mut token: Token, other: Token) -> Token {
    token.job.attributes.merge(&other.job.attributes);
    token
}

/// The outgoing flows of a node, which each get a token.
#[derive(Clone, Copy)]
pub(crate) struct Outlet {
    /// The number of flows, without the `ready` ones: what goes down those is no part of the job.
    pub tokens: i32,
}

impl Outlet {
    #[inline(always)]
    pub fn send(self, token: Token, outputs: &mut impl Outputs<Message>) {
        count(self.tokens - 1, &token, outputs);
        token.pass(port::outflow(0), outputs);
    }
}

/// Tells the keeper of a change in the number of tokens.
#[inline(always)]
pub(super) fn count(change: i32, token: &Token, outputs: &mut impl Outputs<Message>) {
    if change != 0 {
        token.tell(port::CENSUS, Topic::Count(change), outputs);
    }
}

/// A node that can hold tokens, and so can be told to give them up.
pub(super) trait Holder {
    fn withdrawn(&mut self) -> &mut Withdrawn;

    /// Removes the tokens of `execution`, and returns their number.
    fn evict(
        &mut self,
        now: Time,
        execution: Execution,
        outputs: &mut impl Outputs<Message>,
    ) -> usize;

    /// Obeys a message from the keeper or a region.
    #[inline(never)]
    fn obey(
        &mut self,
        now: Time,
        topic: Topic,
        token: &Token,
        outputs: &mut impl Outputs<Message>,
    ) {
        if let Topic::Withdraw = topic {
            self.withdrawn().add(now, token.execution());
        }
        let evicted = self.evict(now, token.execution(), outputs);
        if let Topic::Interrupt = topic {
            count(-(evicted as i32), token, outputs);
        }
    }
}
