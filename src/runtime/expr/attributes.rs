//! What an expression can see of a job.

use std::sync::Arc;

use crate::runtime::devs::Time;

/// A job, as one of its tokens knows it. It is two words, so that it moves in registers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Job {
    pub execution: Execution,
    pub attributes: Attributes,
}

impl Job {
    /// The arrival's number, from 0.
    #[inline(always)]
    pub fn number(&self) -> u64 {
        self.execution.job()
    }
}

/// One execution of an activity: a job's number, and below it the number that a call gave to the
/// execution, which is 0 in the top activity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Execution(u64);

impl Execution {
    const CALL_BITS: u32 = 24;
    pub const MAX_JOBS: u64 = 1 << (64 - Self::CALL_BITS);

    /// Only the lower bits of `call` count.
    #[inline(always)]
    pub fn new(job: u64, call: u64) -> Self {
        Self(job << Self::CALL_BITS | call % (1 << Self::CALL_BITS))
    }

    #[inline(always)]
    pub fn job(self) -> u64 {
        self.0 >> Self::CALL_BITS
    }

    #[inline(always)]
    pub fn call(self) -> u64 {
        self.0 % (1 << Self::CALL_BITS)
    }
}

/// A token's attribute values. Tokens share them until one is written, and a model without
/// attributes pays nothing for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes(Option<Arc<Slots>>);

#[derive(Clone, Debug)]
struct Slots(Vec<Slot>);

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    value: f64,
    /// When it was written, and after how many earlier writes, which orders those of one instant.
    written: (Time, u64),
}

impl Attributes {
    #[inline]
    pub fn new(count: usize) -> Self {
        Self((count > 0).then(|| Arc::new(Slots(vec![Slot::default(); count]))))
    }

    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        self.0.as_ref().map_or(0.0, |slots| slots.0[index].value)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flat_map(|slots| &slots.0).map(|slot| slot.value)
    }

    pub fn set(&mut self, index: usize, value: f64, now: Time) {
        if let Some(slots) = &mut self.0 {
            let slot = &mut Arc::make_mut(slots).0[index];
            *slot = Slot { value, written: (now, slot.written.1 + 1) };
        }
    }

    /// Takes each value that `other` has had written more recently. On a tie, `other` wins.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        if let (Some(ours), Some(theirs)) = (&mut self.0, &other.0)
            && !Arc::ptr_eq(ours, theirs)
        {
            for (our, their) in Arc::make_mut(ours).0.iter_mut().zip(&theirs.0) {
                if their.written >= our.written {
                    *our = *their;
                }
            }
        }
    }
}
