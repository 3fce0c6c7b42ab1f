//! What the search needs of a model: its steps, and what they do to its timers.
//!
//! As in the simulator, a duration is drawn when it starts. The search keeps the set of all draws, so
//! a model knows nothing of time but which of its timers ring.

use std::hash::Hash;
use std::rc::Rc;

use super::exact::{Grade, Real, Value};
use super::trace::Event;
use crate::runtime::problem::Result;

pub(crate) trait System {
    type State: Clone + Eq + Hash;

    /// The state at time zero, before any step.
    fn initial(&self, step: &mut Step) -> Result<Self::State>;

    /// Time has passed since the state came to rest, and exactly these timers ring.
    fn ring(&self, state: &mut Self::State, timers: &[Timer], step: &mut Step) -> Result<()>;

    /// One step of the coordinator, within an instant.
    fn step(&self, state: &mut Self::State, step: &mut Step) -> Result<Progress>;

    /// Roughly, in bytes.
    fn size(&self, state: &Self::State) -> usize;

    /// Whether something has yet to happen, so that no behaviour may stay in such states for ever.
    fn owes(&self, _state: &Self::State) -> bool {
        false
    }
}

impl<S: System> System for &S {
    type State = S::State;

    fn initial(&self, step: &mut Step) -> Result<Self::State> {
        S::initial(self, step)
    }

    fn ring(&self, state: &mut Self::State, timers: &[Timer], step: &mut Step) -> Result<()> {
        S::ring(self, state, timers, step)
    }

    fn step(&self, state: &mut Self::State, step: &mut Step) -> Result<Progress> {
        S::step(self, state, step)
    }

    fn size(&self, state: &Self::State) -> usize {
        S::size(self, state)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Progress {
    Moved,
    /// Nothing more happens at this instant.
    Resting,
    /// It is not followed any further.
    Abandoned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Timer {
    pub model: u32,
    pub job: u32,
    pub slot: u32,
}

/// What a step does to the timers and stopwatches. `T` is a set of durations, all above zero.
#[derive(Clone)]
pub(crate) enum Effect<T> {
    Start(Timer, T),
    Cancel(Timer),
    Suspend(Timer),
    Resume(Timer),
    /// Starts the stopwatch with this number.
    Begin(u32),
    /// Stops it, and says whether its time counts.
    End(u32, bool),
}

/// Something that a search looks out for. Models are given by their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Stuck,
    Completed,
    Dropped,
    Overfull,
    /// A stopwatch has run past the deadline.
    Late,
    /// What a query looks for.
    Sought,
    Started(u32),
    Finished(u32),
    /// An action has this many tokens, which is more than one.
    Holds(u32, u32),
    /// A token that waits at a join is withdrawn.
    Starved(u32),
    /// Of two tokens, one is served and the other is not, by their priorities or because it came to
    /// another action first. This is the other's action.
    PassedOver(u32),
    /// An execution has ended with tokens still in it.
    CutShort,
    /// A call runs twice at once, or a token leaves it while it has others.
    Crowded(u32),
    /// A graph is in the state with this number.
    Entered(u32, u32),
}

/// The choices that a step makes, and all that comes of it beside the new state. A step is run once
/// for each way of making them.
#[derive(Default)]
pub(crate) struct Step {
    /// Each choice, and the number of its options. Those from `chosen` on are still to be replayed.
    choices: Vec<(u32, u32)>,
    chosen: usize,
    pub effects: Vec<Effect<Rc<Value>>>,
    /// Each with the number of events before it.
    pub facts: Vec<(Fact, usize)>,
    pub grade: Grade,
    /// Why the grade is loose.
    pub doubts: Vec<&'static str>,
    /// Why some behaviours are left out.
    pub omission: Option<String>,
    /// Whether it needs a draw of exactly zero, which makes for a poor example.
    pub is_far_fetched: bool,
    /// They are only kept for a trace.
    pub events: Option<Vec<Event>>,
}

impl Step {
    /// A step that makes the same choices as an earlier one, and keeps its events.
    pub fn retold(choices: &[(u32, u32)]) -> Self {
        Self { choices: choices.into(), events: Some(Vec::new()), ..Self::default() }
    }

    pub fn choose(&mut self, options: usize) -> usize {
        if options <= 1 {
            return 0;
        }
        if self.chosen == self.choices.len() {
            self.choices.push((0, options as u32));
        }
        self.chosen += 1;
        self.choices[self.chosen - 1].0 as usize
    }

    pub fn choices(&self) -> &[(u32, u32)] {
        &self.choices[..self.chosen]
    }

    /// The step with the next way of choosing, unless this was the last.
    pub fn alternative(&self) -> Option<Self> {
        let last = self.choices.iter().rposition(|(choice, options)| choice + 1 < *options)?;
        let mut choices = self.choices[..=last].to_vec();
        choices[last].0 += 1;
        Some(Self { choices, ..Self::default() })
    }

    /// Whether it has had no choice to make.
    pub fn is_plain(&self) -> bool {
        self.chosen == 0 && self.grade == Grade::Exact
    }

    /// Says that the real model may be unable to take this step.
    pub fn doubt(&mut self, reason: &'static str) {
        self.grade = Grade::Loose;
        self.doubts.push(reason);
    }

    pub fn fact(&mut self, fact: Fact) {
        self.facts.push((fact, self.events.as_ref().map_or(0, Vec::len)));
    }

    pub fn tell(&mut self, event: impl FnOnce() -> Event) {
        if let Some(events) = &mut self.events {
            events.push(event());
        }
    }

    /// Starts a timer, unless no time passes. Returns whether it did.
    pub fn start(&mut self, timer: Timer, duration: Rc<Value>) -> bool {
        match duration.grade {
            Grade::Loose => self.doubt("a time that is only known roughly is taken as an interval"),
            grade => self.grade = self.grade.max(grade),
        }
        let mut positive = duration;
        if positive.span.low.at == Real::zero() && !positive.span.low.is_open {
            let Some(span) = positive.span.above(&Real::zero()) else { return false };
            if self.choose(2) == 1 {
                self.is_far_fetched = true;
                return false;
            }
            positive = Rc::new(Value { span, grade: positive.grade });
        }
        self.effects.push(Effect::Start(timer, positive));
        true
    }
}
