//! An action's queue: its order, its limit, and the patience of those in it.

use std::collections::BTreeSet;

use super::line::{Held, Key, Line};
use super::{Execution, Token};
use crate::runtime::clock::Stage;
use crate::runtime::devs::Time;
use crate::runtime::expr::{Duration, Quantity, Scope, Site};
use crate::runtime::model::{self, Discipline};
use crate::runtime::problem::Result;
use crate::runtime::stats::Level;

pub(super) struct Waiting {
    pub token: Token,
    pub since: Time,
    pub progress: Progress,
}

#[derive(Clone, Copy)]
pub(super) enum Progress {
    /// Not yet served; it gives up at this time.
    Fresh { deadline: Time },
    /// Preempted with this much of its service to go.
    Resumes { remaining: Time },
}

impl Held for Waiting {
    fn execution(&self) -> Execution {
        self.token.execution()
    }
}

pub(super) struct Queue {
    line: Line<Waiting>,
    pub length: Level,
    /// The last turn given out. It counts down under LIFO.
    turn: i64,
    step: i64,
    priority: Option<Box<Quantity>>,
    losses: Option<Box<Losses>>,
}

/// What only a queue that drops jobs needs.
struct Losses {
    limit: usize,
    patience: Option<Duration>,
    deadlines: BTreeSet<(Time, Key)>,
    /// Those who came at this instant and found the queue full. Whether they stay is settled at the
    /// end of it, when all work that ends now has made room.
    excess: Vec<Key>,
    settle_at: Time,
}

impl Losses {
    /// Takes note of a token that joins so many others. Returns when it gives up.
    #[inline(never)]
    fn watch(&mut self, now: Time, ticket: Key, token: &Token, ahead: usize) -> Result<Time> {
        if ahead >= self.limit {
            self.excess.push(ticket);
            self.settle_at = Stage::Drop.of(now);
        }
        let Some(patience) = &mut self.patience else { return Ok(Time::NEVER) };
        let deadline = Stage::Drop.after(now, patience.draw(&token.job)?);
        self.deadlines.insert((deadline, ticket));
        Ok(deadline)
    }
}

impl Queue {
    pub fn new(scope: &mut Scope, site: Site, action: &model::Action) -> Result<Self> {
        let limit = action
            .queue_limit
            .as_ref()
            .map(|limit| scope.whole(site.key("queue_limit"), limit, 0))
            .transpose()?;
        let patience = action
            .patience
            .as_ref()
            .map(|time| scope.duration(site.key("patience"), time))
            .transpose()?;
        let priority = action
            .priority
            .as_ref()
            .map(|value| scope.quantity(site.key("priority"), value))
            .transpose()?;
        let losses = (limit.is_some() || patience.is_some()).then(|| Losses {
            limit: limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX)),
            patience,
            deadlines: BTreeSet::new(),
            excess: Vec::new(),
            settle_at: Time::NEVER,
        });
        Ok(Self {
            line: Line::default(),
            length: Level::default(),
            turn: 0,
            step: if action.discipline == Discipline::Lifo { -1 } else { 1 },
            priority: priority.map(Box::new),
            losses: losses.map(Box::new),
        })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.line.is_empty()
    }

    pub fn first(&self) -> Option<Key> {
        self.line.first().map(|first| first.0)
    }

    pub fn tokens(&self) -> impl Iterator<Item = &Token> {
        self.line.iter().map(|(_, waiting)| &waiting.token)
    }

    /// Gives a token that has just come its place in the order.
    #[inline(always)]
    pub fn ticket(&mut self, token: &Token) -> Result<Key> {
        self.turn += self.step;
        let rank = match &mut self.priority {
            Some(priority) => rank(priority.value(&token.job)?),
            None => rank(0.0),
        };
        Ok(Key { rank, turn: self.turn })
    }

    #[inline(always)]
    pub fn push(&mut self, now: Time, ticket: Key, token: Token) -> Result<()> {
        let deadline = match &mut self.losses {
            Some(losses) => losses.watch(now, ticket, &token, self.line.len())?,
            None => Time::NEVER,
        };
        self.enter(ticket, Waiting { token, since: now, progress: Progress::Fresh { deadline } });
        Ok(())
    }

    /// Takes back a preempted token, ahead of all of its priority that have not been served.
    pub fn push_preempted(&mut self, now: Time, ticket: Key, token: Token, remaining: Time) {
        let turn = AHEAD + number_of(ticket);
        self.enter(
            Key { turn, ..ticket },
            Waiting { token, since: now, progress: Progress::Resumes { remaining } },
        );
    }

    #[inline(always)]
    pub fn pop(&mut self, now: Time) -> Option<(Key, Waiting)> {
        self.line.pop().map(|entry| self.leave(now, entry))
    }

    #[inline(always)]
    pub fn remove(&mut self, now: Time, ticket: Key) -> Option<(Key, Waiting)> {
        self.line.remove(ticket).map(|waiting| self.leave(now, (ticket, waiting)))
    }

    pub fn withdraw(&mut self, now: Time, execution: Execution) -> Option<(Key, Waiting)> {
        self.line.withdraw(execution).map(|entry| self.leave(now, entry))
    }

    /// When a token may next have to be dropped.
    #[inline(always)]
    pub fn alarm(&self) -> Time {
        self.losses.as_ref().map_or(Time::NEVER, |losses| {
            losses.deadlines.first().map_or(Time::NEVER, |first| first.0).min(losses.settle_at)
        })
    }

    /// Removes a token whose patience is out, or else the last to come to a full queue.
    pub fn drop_one(&mut self, now: Time) -> Option<(Key, Waiting)> {
        let losses = self.losses.as_mut()?;
        if let Some(&(_, ticket)) = losses.deadlines.first().filter(|first| first.0 == now) {
            return self.remove(now, ticket);
        }
        while self.line.len() > losses.limit
            && let Some(ticket) = losses.excess.pop()
        {
            if self.line.get_mut(ticket).is_some() {
                return self.remove(now, ticket);
            }
        }
        losses.excess.clear();
        losses.settle_at = Time::NEVER;
        None
    }

    #[inline(always)]
    fn enter(&mut self, ticket: Key, waiting: Waiting) {
        self.length.rise(waiting.since, 1);
        self.line.insert(ticket, waiting);
    }

    #[inline(always)]
    fn leave(&mut self, now: Time, (ticket, waiting): (Key, Waiting)) -> (Key, Waiting) {
        self.length.fall(now, 1);
        if let (Some(losses), Progress::Fresh { deadline }) = (&mut self.losses, waiting.progress) {
            losses.deadlines.remove(&(deadline, ticket));
        }
        (ticket, waiting)
    }
}

/// What is added to the turn of a preempted token.
const AHEAD: i64 = i64::MIN / 2;

/// The turn that a ticket was first given.
pub(super) fn number_of(ticket: Key) -> i64 {
    if ticket.turn < AHEAD / 2 { ticket.turn - AHEAD } else { ticket.turn }
}

/// A whole number that orders as `priority` does.
#[inline(always)]
fn rank(priority: f64) -> u64 {
    // Adding zero turns -0 into 0.
    let bits = (priority + 0.0).to_bits();
    if priority < 0.0 { !bits } else { bits | 1 << 63 }
}
