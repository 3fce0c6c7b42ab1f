//! A piece of an activity with one way in and one way out, and the times that it can take.

use std::rc::Rc;

use num_traits::{One, Zero};

use super::action::WITHDRAWN;
use crate::verify::exact::{Number, Real, Span};
use crate::verify::trace::{Event, Mark, Subject};

/// A block with more different spans of time than this is not made.
const MAX_SPANS: usize = 32;

pub(crate) struct Block {
    shape: Shape,
    /// In order, apart, and with their ends.
    pub(super) spans: Vec<Span>,
}

pub(super) enum Shape {
    /// A node that takes no time.
    Pass,
    Work(Subject),
    Then(Rc<Block>, Rc<Block>),
    Both(Rc<Block>, Rc<Block>),
    Either(Rc<Block>, Rc<Block>),
    /// A block behind what a select does to get there.
    Chosen(Subject, String, Rc<Block>),
    /// The activity that the node with this id calls.
    Called(String, Rc<Block>),
}

impl Block {
    pub(super) fn work(subject: Subject, spans: Vec<Span>) -> Option<Rc<Self>> {
        Some(Rc::new(Self { shape: Shape::Work(subject), spans: united(spans)? }))
    }

    pub(super) fn new(shape: Shape) -> Option<Rc<Self>> {
        let pairs = |a: &Self, b: &Self, both: fn(&Span, &Span) -> Option<Span>| {
            a.spans.iter().flat_map(|a| b.spans.iter().filter_map(move |b| both(a, b))).collect()
        };
        let spans = match &shape {
            Shape::Pass | Shape::Work(_) => vec![Span::point(Number::zero())],
            Shape::Then(a, b) => pairs(a, b, Span::plus),
            Shape::Both(a, b) => pairs(a, b, |a, b| Some(a.greater(b))),
            Shape::Either(a, b) => [&a.spans[..], &b.spans].concat(),
            Shape::Chosen(.., inner) | Shape::Called(_, inner) => inner.spans.clone(),
        };
        Some(Rc::new(Self { shape, spans: united(spans)? }))
    }

    fn parts(&self) -> Vec<&Self> {
        match &self.shape {
            Shape::Pass | Shape::Work(_) => Vec::new(),
            Shape::Then(a, b) | Shape::Both(a, b) | Shape::Either(a, b) => vec![a, b],
            Shape::Chosen(.., inner) | Shape::Called(_, inner) => vec![inner],
        }
    }

    /// Whether it can end without all its actions having run.
    pub fn has_alternatives(&self) -> bool {
        matches!(self.shape, Shape::Either(..))
            || self.parts().into_iter().any(Self::has_alternatives)
    }

    /// Its actions, where it stands for the node `host`.
    pub fn actions(&self, host: &Subject) -> Vec<Subject> {
        let (mut actions, mut unseen) = (Vec::new(), vec![(self, prefix_of(host))]);
        while let Some((block, mut prefix)) = unseen.pop() {
            match &block.shape {
                Shape::Work(subject) => actions.push(placed(subject, &prefix)),
                Shape::Called(id, _) => prefix = format!("{prefix}{id}/"),
                _ => {}
            }
            unseen.extend(block.parts().into_iter().rev().map(|part| (part, prefix.clone())));
        }
        actions
    }

    /// The events inside it, where it stands for the node `host` from `start` `until` its `ending`.
    /// If it did not finish then, it was going to take some longer time in `span`.
    pub(crate) fn unfold(
        &self,
        host: &Subject,
        span: &Span,
        start: &Number,
        until: &Number,
        ending: Option<&Event>,
    ) -> Vec<(Number, Event)> {
        let has_finished = ending.is_some_and(|ending| ending.text != WITHDRAWN);
        let length = match span.high.at.finite() {
            _ if has_finished => until - start,
            Some(longest) => longest.clone(),
            None => (until - start + Number::one()).max(least(span)),
        };
        let mut events = Vec::new();
        self.schedule(&prefix_of(host), start, &length, &mut events);
        let (mut kept, mut running) = (Vec::new(), Vec::new());
        for (time, event) in events.into_iter().filter(|(time, _)| time <= until) {
            match event.mark {
                Mark::Begin(_) => running.push(event.clone()),
                _ => running.retain(|other| other.subject != event.subject),
            }
            kept.push((time, event));
        }
        let withdrawn = running.into_iter().filter(|_| ending.is_some());
        kept.extend(withdrawn.map(|event| {
            (until.clone(), Event { text: WITHDRAWN.into(), ..event.marked(Mark::End(1)) })
        }));
        kept
    }

    fn allows(&self, length: &Number) -> bool {
        self.spans.iter().any(|span| span.contains(&Real::Finite(length.clone())))
    }

    /// Adds the events of one way in which it takes this `length`.
    fn schedule(
        &self,
        prefix: &str,
        start: &Number,
        length: &Number,
        events: &mut Vec<(Number, Event)>,
    ) {
        let event = |subject: &Subject, text: &str, mark| Event {
            job: Some(0),
            subject: Some(placed(subject, prefix)),
            text: text.into(),
            mark,
        };
        match &self.shape {
            Shape::Pass => {}
            Shape::Work(subject) => events.extend([
                (start.clone(), event(subject, "starts", Mark::Begin(1))),
                (start + length, event(subject, "finishes", Mark::End(1))),
            ]),
            Shape::Then(a, b) => {
                let whole = Span::point(length.clone());
                let rests = b.spans.iter().filter_map(|b| whole.plus(&b.negated()));
                let mut firsts =
                    rests.flat_map(|rest| a.spans.iter().filter_map(move |a| a.within(&rest)));
                let first = firsts.next().map_or_else(Number::zero, |span| typical(&span));
                a.schedule(prefix, start, &first, events);
                b.schedule(prefix, &(start + &first), &(length - &first), events);
            }
            Shape::Both(a, b) => {
                for block in [a, b] {
                    let shorter = block.spans[0]
                        .within(&Span::closed(Real::zero(), Real::Finite(length.clone())));
                    let own = shorter
                        .filter(|_| !block.allows(length))
                        .map_or(length.clone(), |span| typical(&span));
                    block.schedule(prefix, start, &own, events);
                }
            }
            Shape::Either(a, b) => {
                if a.allows(length) { a } else { b }.schedule(prefix, start, length, events)
            }
            Shape::Chosen(select, text, inner) => {
                events.extend(
                    (!text.is_empty()).then(|| (start.clone(), event(select, text, Mark::Point))),
                );
                inner.schedule(prefix, start, length, events);
            }
            Shape::Called(id, inner) => {
                inner.schedule(&format!("{prefix}{id}/"), start, length, events)
            }
        }
    }
}

fn least(span: &Span) -> Number {
    span.low.at.finite().cloned().unwrap_or_else(Number::zero)
}

/// The least value of a bounded span, or its middle where that would be no time at all.
fn typical(span: &Span) -> Number {
    match span.high.at.finite() {
        Some(most) if least(span).is_zero() => most / (Number::one() + Number::one()),
        _ => least(span),
    }
}

fn prefix_of(host: &Subject) -> String {
    let id = host.origin.as_ref().map_or("", |origin| &origin.1);
    host.path[..host.path.len() - id.len()].into()
}

fn placed(subject: &Subject, prefix: &str) -> Subject {
    let path = format!("{prefix}{}", subject.path);
    let name = if subject.name == subject.path { path.clone() } else { subject.name.clone() };
    Subject { path, name, origin: subject.origin.clone() }
}

fn united(mut spans: Vec<Span>) -> Option<Vec<Span>> {
    spans.sort_by(|one, other| one.low.at.cmp(&other.low.at));
    spans.dedup_by(|next, before| {
        let overlaps = next.low.at <= before.high.at;
        if overlaps {
            *before = before.hull(next);
        }
        overlaps
    });
    (spans.len() <= MAX_SPANS).then_some(spans)
}
