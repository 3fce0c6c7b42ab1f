//! What all coordinators have in common.

use super::{Atomic, Fault, Input, Time, Transition};

/// A run ended because a model's transition failed.
#[derive(Debug, thiserror::Error)]
#[error("model {model} failed at tick {}: {fault}", time.ticks())]
#[non_exhaustive]
pub struct Failure {
    /// The model's place in [`Coordinator::models`].
    pub model: usize,
    /// When it failed.
    pub time: Time,
    /// What it returned.
    pub fault: Fault,
}

/// Which transition function was called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TransitionKind {
    /// δ_int
    Internal,
    /// δ_ext
    External,
    /// δ_con
    Confluent,
}

impl TransitionKind {
    /// Takes the transition that is called for. A model that is imminent has no `elapsed` time.
    #[inline(always)]
    pub(super) fn take<A: Atomic>(
        model: &mut A,
        elapsed: Option<Time>,
        bag: &[Input<A::Message>],
    ) -> (Self, Transition) {
        match elapsed {
            Some(elapsed) => (Self::External, model.external(elapsed, bag)),
            None if bag.is_empty() => (Self::Internal, model.internal()),
            None => (Self::Confluent, model.confluent(bag)),
        }
    }
}

/// Watches a run. `()` watches nothing and costs nothing.
pub trait Observer<A: Atomic> {
    /// A step begins.
    fn step(&mut self, _now: Time) {}

    /// A message from the model `sender` reaches `receiver`. One from outside has a sender that is no model.
    fn message(&mut self, _sender: usize, _receiver: usize, _input: &Input<A::Message>) {}

    /// `model` has taken a transition into `state`.
    fn transition(&mut self, _model: usize, _kind: TransitionKind, _state: &A) {}
}

impl<A: Atomic> Observer<A> for () {}

impl<A: Atomic, O: Observer<A>> Observer<A> for Option<O> {
    fn step(&mut self, now: Time) {
        self.iter_mut().for_each(|observer| observer.step(now));
    }

    fn message(&mut self, sender: usize, receiver: usize, input: &Input<A::Message>) {
        self.iter_mut().for_each(|observer| observer.message(sender, receiver, input));
    }

    fn transition(&mut self, model: usize, kind: TransitionKind, state: &A) {
        self.iter_mut().for_each(|observer| observer.transition(model, kind, state));
    }
}

/// Runs a coupled model. All coordinators but [`Classic`](super::Classic) give the same results.
pub trait Coordinator<A: Atomic> {
    /// The time of the next step: [`Time::NEVER`] when all models are passive.
    fn next_time(&self) -> Time;

    /// Takes one step: the imminent models send their output, and then they and the receivers take
    /// their transitions. Returns the number of imminent models plus the number of messages.
    fn step(&mut self, observer: &mut impl Observer<A>) -> Result<usize, Failure>;

    /// The atomic models, in the order of [`Coupled::paths`](super::Coupled::paths).
    fn models(&self) -> &[A];

    /// The same, for changes that leave every time advance as it is.
    fn models_mut(&mut self) -> &mut [A];

    /// Takes every step up to `end`, and those at it.
    fn run_until(&mut self, end: Time, observer: &mut impl Observer<A>) -> Result<(), Failure> {
        self.run_for(usize::MAX, end, observer).map(|_| ())
    }

    /// The same, but only until so much `work` is done, as [`step`](Self::step) counts it. Returns
    /// the work done, and the time of the last step if there was one.
    fn run_for(
        &mut self,
        work: usize,
        end: Time,
        observer: &mut impl Observer<A>,
    ) -> Result<(usize, Option<Time>), Failure> {
        let (end, mut done, mut last) = (end.min(Time::LAST), 0, None);
        while done < work && self.next_time() <= end {
            last = Some(self.next_time());
            done += self.step(observer)?;
        }
        Ok((done, last))
    }
}

/// The abstract simulator of one atomic model: its clock, and its bag for this step.
pub(super) struct Simulator<M> {
    last: Time,
    pub next: Time,
    pub bag: Vec<Input<M>>,
    is_in_order: bool,
}

impl<M> Simulator<M> {
    pub fn new(model: &impl Atomic) -> Self {
        Self {
            last: Time::ZERO,
            next: Time::ZERO + model.time_advance(),
            bag: Vec::new(),
            is_in_order: true,
        }
    }

    #[inline(always)]
    pub fn put(&mut self, input: Input<M>) {
        self.is_in_order &= self.bag.last().is_none_or(|last| last.rank() <= input.rank());
        self.bag.extend([input]);
    }

    /// Puts the bag in the order that [`Atomic::external`] promises. Returns whether it was not.
    #[inline(always)]
    pub fn sort_bag(&mut self) -> bool {
        if !self.is_in_order {
            self.bag.sort_by_key(Input::rank);
        }
        !std::mem::replace(&mut self.is_in_order, true)
    }

    /// Takes the transition that is called for, given that the model is imminent or has a sorted bag.
    #[inline(always)]
    pub fn transition<A: Atomic<Message = M>>(
        &mut self,
        (index, model): (usize, &mut A),
        now: Time,
        observer: &mut impl Observer<A>,
    ) -> Result<(), Failure> {
        self.announce(index, observer);
        let outcome = self.react(model, now, self.next == now);
        self.conclude((index, model), now, outcome, observer)
    }

    #[inline(always)]
    pub fn announce<A: Atomic<Message = M>>(&self, index: usize, observer: &mut impl Observer<A>) {
        self.bag.iter().for_each(|input| observer.message(input.sender as usize, index, input));
    }

    #[inline(always)]
    pub fn react<A: Atomic<Message = M>>(
        &self,
        model: &mut A,
        now: Time,
        is_imminent: bool,
    ) -> (TransitionKind, Transition) {
        TransitionKind::take(model, (!is_imminent).then(|| now - self.last), &self.bag)
    }

    /// Tells of the transition that a model has taken, and sets its clock.
    #[inline(always)]
    pub fn conclude<A: Atomic<Message = M>>(
        &mut self,
        (index, model): (usize, &A),
        now: Time,
        (kind, outcome): (TransitionKind, Transition),
        observer: &mut impl Observer<A>,
    ) -> Result<(), Failure> {
        outcome.map_err(|fault| Failure { model: index, time: now, fault })?;
        observer.transition(index, kind, model);
        self.bag.clear();
        self.last = now;
        self.next = now + model.time_advance();
        Ok(())
    }
}
