//! How tokens enter and leave a node: joining, forking, and turning away the withdrawn.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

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
    waiting: FxHashMap<Execution, Partial>,
    /// Emptied entries, kept for their memory.
    spare: Vec<Partial>,
    pub withdrawn: Withdrawn,
}

struct Partial {
    by_flow: Vec<VecDeque<Token>>,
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
        let mut entry = match self.waiting.entry(token.execution()) {
            Entry::Occupied(entry) => entry,
            Entry::Vacant(entry) => {
                entry.insert_entry(self.spare.pop().unwrap_or_else(|| Partial {
                    by_flow: std::iter::repeat_with(VecDeque::new).take(self.flows).collect(),
                    empty_flows: self.flows,
                }))
            }
        };
        let partial = entry.get_mut();
        partial.empty_flows -= usize::from(partial.by_flow[flow].is_empty());
        partial.by_flow[flow].push_back(token);
        if partial.empty_flows > 0 {
            return None;
        }
        let joined = partial.by_flow.iter_mut().filter_map(VecDeque::pop_front).reduce(
            |mut joined, token| {
                joined.job.attributes.merge(&token.job.attributes);
                joined
            },
        );
        partial.empty_flows = partial.by_flow.iter().filter(|tokens| tokens.is_empty()).count();
        if partial.empty_flows == self.flows {
            self.spare.push(entry.remove());
        }
        joined
    }

    /// Removes the tokens of `execution`, and returns their number.
    pub fn remove(&mut self, execution: Execution) -> usize {
        let Some(mut partial) = self.waiting.remove(&execution) else { return 0 };
        let removed = partial.by_flow.iter_mut().map(|tokens| tokens.drain(..).count()).sum();
        self.spare.push(Partial { empty_flows: self.flows, ..partial });
        removed
    }

    pub fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.waiting.keys().for_each(|execution| visit(execution.job(), Hold::Join));
    }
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
