//! What happened to the tokens of an action, for a Gantt chart or an event log.

use super::Token;
use super::line::Key;
use super::queue::number_of;
use crate::runtime::devs::Time;

/// The steps of the XES lifecycle that a token can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Schedule,
    Start,
    Suspend,
    Resume,
    Complete,
    Withdraw,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub job: u64,
    /// The token's number at this action.
    pub token: i64,
    pub time: Time,
    pub step: Step,
    /// Whether it is the first of this action at its time, or follows only such completions.
    pub ends_earlier_work: bool,
}

/// By default it keeps nothing.
#[derive(Default)]
pub(crate) struct Journal {
    jobs: u64,
    room: usize,
    entries: Vec<Entry>,
}

impl Journal {
    /// Keeps at most `room` entries, of the first so many `jobs`.
    pub fn new(jobs: u64, room: usize) -> Self {
        Self { jobs, room, entries: Vec::new() }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[inline(always)]
    pub(super) fn note(&mut self, now: Time, step: Step, token: &Token, ticket: Key) {
        if token.job.number() < self.jobs {
            self.push(now, step, token.job.number(), ticket);
        }
    }

    #[cold]
    fn push(&mut self, time: Time, step: Step, job: u64, ticket: Key) {
        let leads =
            self.entries.last().is_none_or(|last| last.time < time || last.ends_earlier_work);
        if self.entries.len() < self.room {
            self.entries.push(Entry {
                job,
                token: number_of(ticket),
                time,
                step,
                ends_earlier_work: leads && step == Step::Complete,
            });
        }
    }
}
