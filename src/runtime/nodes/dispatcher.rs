//! The paper's multi-server merge: a select that knows how busy its branches are.

use super::inlet::Holder;
use super::line::{Held, Key, Line};
use super::select::DeadEnd;
use super::{Branches, Execution, Hold, Message, Station, Token, Topic, Withdrawn, port};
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
    /// The last job sent down each branch, which mostly is the next to report back.
    latest: Vec<Execution>,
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
            latest: vec![Execution::default(); branches.len()],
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

    #[inline(always)]
    fn arrive(
        &mut self,
        now: Time,
        token: &Token,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        if self.stuck.withdrawn.contains(now, token) {
            return Ok(());
        }
        if let Some(branch) =
            least_busy(self.branches.candidates(&token.job)?, &self.out, self.room)
        {
            // Work that ends now has yet to report back, and jobs in the queue go first.
            self.alarm =
                if Stage::Arrive.next(now) == now { self.alarm } else { Stage::Arrive.of(now) };
            if self.alarm == Time::NEVER {
                self.waits.add(now, now);
                self.dispatch(branch, token.clone(), outputs);
                return Ok(());
            }
        }
        self.enqueue(now, token, outputs);
        Ok(())
    }

    #[inline(never)]
    fn enqueue(&mut self, now: Time, token: &Token, outputs: &mut impl Outputs<Message>) {
        let candidates = self.branches.last_candidates();
        if candidates.is_empty() {
            self.stuck.take(now, token, &self.branches, outputs);
            return;
        }
        let queue =
            self.queues.iter().position(|(theirs, _)| theirs.iter().eq(candidates)).unwrap_or_else(
                || {
                    self.queues.push((candidates.to_vec(), Line::default()));
                    self.queues.len() - 1
                },
            );
        self.turns += 1;
        self.queued.rise(now, 1);
        self.queues[queue]
            .1
            .insert(Key::turn(self.turns), Waiting { token: token.clone(), since: now });
    }

    #[inline(always)]
    fn dispatch(&mut self, branch: u32, token: Token, outputs: &mut impl Outputs<Message>) {
        self.turns += 1;
        self.latest[branch as usize] = token.execution();
        self.out[branch as usize].insert(Key::turn(self.turns), token.execution());
        self.branches.send(branch, token, outputs);
    }

    /// Frees a branch that `execution` is on. Returns whether there was one.
    #[inline(always)]
    fn free(&mut self, now: Time, execution: Execution) -> bool {
        let mut likely = 0;
        for (branch, &latest) in self.latest.iter().enumerate() {
            likely = std::hint::select_unpredictable(latest == execution, branch, likely);
        }
        let freed = self.out.get_mut(likely).is_some_and(|jobs| jobs.withdraw(execution).is_some())
            || self.free_any(execution);
        if freed && self.queued.height() > 0 {
            self.alarm = Stage::Arrive.next(now);
        }
        freed
    }

    #[inline(never)]
    fn free_any(&mut self, execution: Execution) -> bool {
        self.out.iter_mut().any(|jobs| jobs.withdraw(execution).is_some())
    }
}

/// The first of the `candidates` with the fewest jobs, if it has room.
#[inline(always)]
fn least_busy(candidates: &[u32], out: &[Line<Execution>], room: usize) -> Option<u32> {
    let mut best = (room, 0);
    for &branch in candidates {
        let jobs = out[branch as usize].len();
        best = std::hint::select_unpredictable(jobs < best.0, (jobs, branch), best);
    }
    (best.0 < room).then_some(best.1)
}

impl Reactor for Dispatcher {
    type Message = Message;
    const IS_TIMED: bool = true;

    #[inline(always)]
    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline(never)]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        self.alarm = Time::NEVER;
        loop {
            let movable =
                self.queues.iter().enumerate().filter_map(|(queue, (candidates, waiting))| {
                    Some((
                        waiting.first()?.0.turn,
                        queue,
                        least_busy(candidates, &self.out, self.room)?,
                    ))
                });
            let Some((_, queue, branch)) = movable.min_by_key(|movable| movable.0) else {
                return Ok(());
            };
            if let Some((_, Waiting { token, since })) = self.queues[queue].1.pop() {
                self.queued.fall(now, 1);
                self.waits.add(since, now);
                self.dispatch(branch, token, outputs);
            }
        }
    }

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match topic {
            Topic::Token if port == port::FEEDBACK => _ = self.free(now, token.execution()),
            Topic::Token => self.arrive(now, token, outputs)?,
            _ => self.obey(now, *topic, token, outputs),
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
        while self.free(now, execution) {}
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
            visit(waiting.token.job.number(), Hold::Moving);
        }
    }
}
