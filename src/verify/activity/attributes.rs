//! A token's attributes, and enough of when they were written to tell which is the most recent.

use std::rc::Rc;

use super::Turn;
use super::state::Token;
use crate::runtime::problem::Result;
use crate::verify::exact::{Carrier, Rule, Value};

/// The stage that is going on.
const NOW: u32 = u32::MAX;
/// A token that has had this many more writes than another is not told from one that has had more
/// still, so that a loop which writes comes back to the same state.
const MAX_LEAD: u32 = 16;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Attributes(Option<Rc<[Slot]>>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Slot {
    value: Rc<Value>,
    /// The order of the stage in which it was written, and of the number of writes before.
    written: (u32, u32),
}

impl Attributes {
    pub fn exist(&self) -> bool {
        self.0.is_some()
    }

    fn is_written(&self) -> bool {
        self.0.iter().flat_map(|slots| slots.iter()).any(|slot| slot.written != (0, 0))
    }

    /// On a tie, `other` wins.
    pub fn merged(&self, other: &Self) -> Self {
        let (Some(ours), Some(theirs)) = (&self.0, &other.0) else {
            return Self(self.0.clone().or(other.0.clone()));
        };
        let newer = |(ours, theirs)| {
            std::cmp::max_by_key(ours, theirs, |slot: &&Slot| slot.written).clone()
        };
        Self(Some(ours.iter().zip(theirs.iter()).map(newer).collect()))
    }
}

/// Renumbers the writes of each job's attributes from 0, in the same order. If the stage `has_ended`,
/// it is numbered like the others.
pub(super) fn age(mut tokens: Vec<&mut Token>, has_ended: bool) {
    tokens.retain(|token| token.attributes.exist());
    if !tokens.iter().any(|token| token.attributes.is_written()) {
        return;
    }
    tokens.sort_by_key(|token| token.job());
    for job in tokens.chunk_by_mut(|one, other| one.job() == other.job()) {
        let mut all: Vec<_> = job
            .iter_mut()
            .filter_map(|token| token.attributes.0.as_mut())
            .map(Rc::make_mut)
            .collect();
        for attribute in 0..all[0].len() {
            let distinct = |part: fn((u32, u32)) -> u32| {
                let mut numbers: Vec<_> =
                    all.iter().map(|slots| part(slots[attribute].written)).collect();
                numbers.sort_unstable();
                numbers.dedup();
                numbers
            };
            let (stages, counts) = (distinct(|written| written.0), distinct(|written| written.1));
            for Slot { written: (stage, count), .. } in
                all.iter_mut().map(|slots| &mut slots[attribute])
            {
                if has_ended || *stage != NOW {
                    *stage = stages.partition_point(|other| other < stage) as u32;
                }
                let gaps = counts.windows(2).take_while(|pair| pair[1] <= *count);
                *count = gaps.map(|pair| (pair[1] - pair[0]).min(MAX_LEAD)).sum();
            }
        }
    }
}

impl Turn<'_> {
    pub(super) fn evaluate(&mut self, rule: &Rule, token: &Token) -> Result<Rc<Value>> {
        with_carrier(token, |carrier| rule.value(&self.net.names, carrier, self.step))
    }

    pub(super) fn evaluate_count(&mut self, rule: &Rule, token: &Token) -> Result<u64> {
        with_carrier(token, |carrier| rule.count(&self.net.names, carrier, self.step))
    }

    /// The token of a job that arrives now.
    pub(super) fn equip(&mut self, job: u32) -> Result<Token> {
        let (mut token, mut slots) = (Token::of_job(job), Vec::new());
        for (attribute, rule) in self.net.first_values.iter().enumerate() {
            slots.push(Slot { value: self.cell(attribute, rule, &token)?, written: (0, 0) });
            token.attributes = Attributes(Some(slots.clone().into()));
        }
        Ok(token)
    }

    /// Writes attributes, every one from the old values.
    pub(super) fn write(&mut self, writes: &[(usize, Rule)], token: &mut Token) -> Result<()> {
        let old = token.clone();
        for (attribute, rule) in writes {
            let value = self.cell(*attribute, rule, &old)?;
            if let Some(slots) = &mut token.attributes.0 {
                let slot = &mut Rc::make_mut(slots)[*attribute];
                *slot = Slot { value, written: (NOW, slot.written.1 + 1) };
            }
        }
        Ok(())
    }

    fn cell(&mut self, attribute: usize, rule: &Rule, token: &Token) -> Result<Rc<Value>> {
        let (name, cuts) = self.net.names.attributes.get_index(attribute).expect("it is tracked");
        let value = self.evaluate(rule, token)?;
        let value = cuts.cell(&value, self.step);
        let names = &self.net.names;
        let verb = if self.station().subject.is_some() { "sets" } else { "has" };
        self.tell(token.job(), crate::verify::trace::Mark::Point, || {
            format!("{verb} {}", names.show(name, &value))
        });
        Ok(Rc::new(value))
    }
}

fn with_carrier<T>(token: &Token, evaluate: impl FnOnce(Option<Carrier>) -> T) -> T {
    let attribute = |index: usize| {
        token.attributes.0.as_ref().expect("a job has its attributes")[index].value.clone()
    };
    evaluate(Some(Carrier { job: token.job(), attribute: &attribute }))
}
