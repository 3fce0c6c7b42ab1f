//! The paper's multi-server merge: a select that knows how busy its branches are.

use super::inlet::Holder;
use super::line::{Held, Key, Line};
use super::select::DeadEnd;
use super::{Branches, Execution, Hold, Message, Station, Token, Withdrawn, port};
use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::model::Policy;
use crate::runtime::stats::{Columns, Ledger, Level, Owner, Report, Waits};

/// Sends each job down the branch with the fewest jobs not yet reported ready. With the policy
/// `available` that has to be none, and jobs queue until it is.
pub(crate) struct Dispatcher {
    branches: Branches,
    /// The jobs on each branch.
    out: Vec<Line<Execution>>,
    /// The most jobs that a branch takes.
    room: usize,
    /// A queue for each set of candidates, so that a job never waits behind one that cannot go.
    queues: Vec<(Vec<u32>, Line<Waiting>)>,
    turns: i64,
    alarm: Time,
    stuck: DeadEnd,
    queued: Level,
    waits: Waits,
    columns: Columns<3>,
}

struct Waiting {
    token: Token,
    since: Time,
}

impl Held for Waiting {
    fn execution(&self) -> Execution {
        self.token.execution()
    }
}

impl Dispatcher {
    pub fn new(branches: Branches, policy: Policy, ledger: &mut Ledger, owner: Owner) -> Self {
        Self {
            out: std::iter::repeat_with(Line::default).take(branches.len()).collect(),
            branches,
            room: if policy == Policy::Available { 1 } else { usize::MAX },
            queues: Vec::new(),
            turns: 0,
            alarm: Time::NEVER,
            stuck: DeadEnd::default(),
            queued: Level::default(),
            waits: Waits::default(),
            columns: ledger.add(owner, ["visits", "wait", "queue"]),
        }
    }

    #[inline]
    fn arrive(
        &mut self,
        now: Time,
        token: Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        if self.stuck.withdrawn.contains(now, &token) {
            return Ok(());
        }
        let candidates = self.branches.candidates(&token.job)?;
        if candidates.is_empty() {
            self.stuck.take(now, token, &self.branches, outputs);
            return Ok(());
        }
        if let Some(branch) = least_busy(candidates, &self.out, self.room) {
            // Work that ends now has yet to report back, and jobs in the queue go first.
            self.alarm =
                if Stage::Arrive.next(now) == now { self.alarm } else { Stage::Arrive.of(now) };
            if self.alarm == Time::NEVER {
                self.dispatch(now, branch, Waiting { token, since: now }, outputs);
                return Ok(());
            }
        }
        let queue =
            self.queues.iter().position(|(theirs, _)| theirs == candidates).unwrap_or_else(|| {
                self.queues.push((candidates.to_vec(), Line::default()));
                self.queues.len() - 1
            });
        self.turns += 1;
        self.queued.rise(now, 1);
        self.queues[queue].1.insert(Key::turn(self.turns), Waiting { token, since: now });
        Ok(())
    }

    #[inline]
    fn dispatch(
        &mut self,
        now: Time,
        branch: u32,
        waiting: Waiting,
        outputs: &mut impl Outputs<Message>,
    ) {
        self.turns += 1;
        self.waits.add(waiting.since, now);
        self.out[branch as usize].insert(Key::turn(self.turns), waiting.execution());
        self.branches.send(branch, Token { branch, ..waiting.token }, outputs);
    }

    /// Frees a branch that `execution` is on, `likely` for choice. Returns whether there was one.
    #[inline]
    fn free(&mut self, now: Time, execution: Execution, likely: u32) -> bool {
        let leave = |jobs: &mut Line<Execution>| jobs.withdraw(execution).is_some();
        let freed =
            self.out.get_mut(likely as usize).is_some_and(leave) || self.out.iter_mut().any(leave);
        if freed && self.queued.height() > 0 {
            self.alarm = Stage::Arrive.next(now);
        }
        freed
    }
}

/// The first of the `candidates` with the fewest jobs, if it has room.
#[inline]
fn least_busy(candidates: &[u32], out: &[Line<Execution>], room: usize) -> Option<u32> {
    let (jobs, branch) =
        candidates.iter().map(|&branch| (out[branch as usize].len(), branch)).min()?;
    (jobs < room).then_some(branch)
}

impl Reactor for Dispatcher {
    type Message = Message;

    #[inline]
    fn alarm(&self) -> Time {
        self.alarm
    }

    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        self.alarm = Time::NEVER;
        loop {
            let movable =
                self.queues.iter().enumerate().filter_map(|(queue, (candidates, waiting))| {
                    Some((waiting.first()?.0, queue, least_busy(candidates, &self.out, self.room)?))
                });
            let Some((_, queue, branch)) = movable.min() else { return Ok(()) };
            if let Some((_, waiting)) = self.queues[queue].1.pop() {
                self.queued.fall(now, 1);
                self.dispatch(now, branch, waiting, outputs);
            }
        }
    }

    #[inline]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match message {
            Message::Token(token) if port == port::FEEDBACK => {
                _ = self.free(now, token.execution(), token.branch)
            }
            Message::Token(token) => self.arrive(now, token, outputs)?,
            other => self.obey(now, other, outputs),
        }
        Ok(())
    }
}

impl Holder for Dispatcher {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.stuck.withdrawn
    }

    fn evict(&mut self, now: Time, execution: Execution, _: &mut impl Outputs<Message>) -> usize {
        let queues = self.queues.iter_mut();
        let queued: usize =
            queues.map(|(_, queue)| std::iter::from_fn(|| queue.withdraw(execution)).count()).sum();
        self.queued.fall(now, queued as u64);
        while self.free(now, execution, 0) {}
        queued + self.stuck.remove(execution)
    }
}

impl Station for Dispatcher {
    fn restart(&mut self, now: Time) {
        self.queued.restart(now);
        self.waits = Waits::default();
    }

    fn report(&self, report: &mut Report) {
        let values = [
            self.waits.count() as f64,
            report.mean(&self.waits),
            report.time_average(&self.queued),
        ];
        report.put(self.columns, values);
    }

    fn firings(&self) -> u64 {
        self.waits.count()
    }

    fn queue(&self) -> Option<&Level> {
        Some(&self.queued)
    }

    fn holdings(&self, visit: &mut dyn FnMut(u64, Hold)) {
        self.stuck.holdings(visit);
        for (_, waiting) in self.queues.iter().flat_map(|(_, queue)| queue.iter()) {
            visit(waiting.token.job.number, Hold::Moving);
        }
    }
}
