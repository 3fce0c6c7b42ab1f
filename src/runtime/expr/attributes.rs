//! What an expression can see of a job.

use std::sync::Arc;

use crate::runtime::devs::Time;

/// A job, as one of its tokens knows it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Job {
    /// The arrival's number, from 0.
    pub number: u64,
    pub arrival: Time,
    pub attributes: Attributes,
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
