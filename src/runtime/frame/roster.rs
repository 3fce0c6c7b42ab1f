//! The jobs that are in the system.

use rustc_hash::FxHashMap;

use crate::runtime::devs::Time;

/// Jobs are numbered in turn and mostly leave in turn, so their last digits find them a place.
pub(super) struct Roster {
    /// Their number is a power of two.
    places: Vec<Record>,
    /// The jobs that were still there when their place came round again.
    stragglers: FxHashMap<u64, Record>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub job: u64,
    pub arrival: Time,
    /// A record with none is that of no job.
    pub tokens: i64,
}

impl Default for Roster {
    fn default() -> Self {
        Self { places: vec![Record::default(); 64], stragglers: FxHashMap::default() }
    }
}

impl Roster {
    #[inline(always)]
    fn place(&self, job: u64) -> usize {
        job as usize & (self.places.len() - 1)
    }

    /// Adds a job to so many `others`.
    #[inline(always)]
    pub fn add(&mut self, record: Record, others: u64) {
        let place = self.place(record.job);
        let old = std::mem::replace(&mut self.places[place], record);
        if old.tokens > 0 {
            self.make_room(old, others);
        }
    }

    #[cold]
    fn make_room(&mut self, displaced: Record, others: u64) {
        self.stragglers.insert(displaced.job, displaced);
        if 2 * others > self.places.len() as u64 {
            let old = std::mem::replace(
                &mut self.places,
                vec![Record::default(); (4 * others as usize).next_power_of_two()],
            );
            let stragglers = std::mem::take(&mut self.stragglers).into_values();
            stragglers
                .chain(old)
                .filter(|record| record.tokens > 0)
                .for_each(|record| self.add(record, 0));
        }
    }

    /// Changes the number of a job's tokens. Returns its record with the number that it had, unless
    /// it is over.
    #[inline(always)]
    pub fn update(&mut self, job: u64, tokens: impl Fn(i64) -> i64) -> Option<Record> {
        let place = self.place(job);
        match &mut self.places[place] {
            record if record.job == job && record.tokens > 0 => {
                let old = *record;
                record.tokens = tokens(old.tokens);
                Some(old)
            }
            _ => self.update_straggler(job, &tokens),
        }
    }

    #[cold]
    fn update_straggler(&mut self, job: u64, tokens: &dyn Fn(i64) -> i64) -> Option<Record> {
        let old = self.stragglers.remove(&job)?;
        self.stragglers.extend(
            Some((job, Record { tokens: tokens(old.tokens), ..old }))
                .filter(|(_, new)| new.tokens > 0),
        );
        Some(old)
    }
}
