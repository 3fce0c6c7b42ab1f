//! The coordinator for models whose functions do heavy work.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Atomic, Coordinator, Coupled, Failure, Flat, Observer, Time};

/// Sharing less work than this costs more than it saves.
pub(crate) const GRAIN: Duration = Duration::from_micros(20);
/// The work between two looks at how heavy the models are, as coordinators count it.
const STRETCH: usize = 512;
/// Models are light if their functions take less than this part of the grain, on average.
const LIGHT: u32 = 40;

/// Takes the steps of [`Flat`], with the outputs of a step and then its transitions shared among the
/// threads of rayon's current pool. It times the models, and keeps light steps on one thread.
pub struct Threaded<A: Atomic>(Paced<Flat<A>>);

impl<A: Atomic> Threaded<A> {
    /// Starts `model` at time zero.
    pub fn new(model: Coupled<A>) -> Self {
        Self::with_grain(model, GRAIN)
    }

    /// The same, sharing a step if a second thread would have this much to do. Zero shares them all.
    pub fn with_grain(model: Coupled<A>, grain: Duration) -> Self {
        Self(Paced::new(Flat::new(model), grain))
    }
}

impl<A: Atomic<Message: Send> + Send> Coordinator<A> for Threaded<A> {
    fn next_time(&self) -> Time {
        self.0.next_time()
    }

    fn step(&mut self, observer: &mut impl Observer<A>) -> Result<usize, Failure> {
        self.0.step(observer)
    }

    fn run_for(
        &mut self,
        work: usize,
        end: Time,
        observer: &mut impl Observer<A>,
    ) -> Result<(usize, Option<Time>), Failure> {
        self.0.run_for(work, end, observer)
    }

    fn models(&self) -> &[A] {
        self.0.models()
    }

    fn models_mut(&mut self) -> &mut [A] {
        self.0.models_mut()
    }
}

/// A coordinator that can also take a step with the help of a crew.
pub(crate) trait Shareable<A: Atomic>: Coordinator<A> {
    fn shared_step(
        &mut self,
        crew: &mut Crew,
        observer: &mut impl Observer<A>,
    ) -> Result<usize, Failure>;
}

/// Runs a coordinator on its own fast path while the models are light, and with a crew while they are not.
pub(crate) struct Paced<C> {
    inner: C,
    crew: Crew,
    is_heavy: bool,
    /// The work since the last look.
    work: usize,
}

impl<C> Paced<C> {
    pub fn new(inner: C, grain: Duration) -> Self {
        Self {
            inner,
            crew: Crew { grain, costs: Vec::new(), spent: Duration::ZERO },
            is_heavy: true,
            work: 0,
        }
    }
}

impl<A: Atomic, C: Shareable<A>> Coordinator<A> for Paced<C> {
    fn next_time(&self) -> Time {
        self.inner.next_time()
    }

    fn step(&mut self, observer: &mut impl Observer<A>) -> Result<usize, Failure> {
        self.run_for(1, Time::NEVER, observer).map(|(work, _)| work)
    }

    fn run_for(
        &mut self,
        work: usize,
        end: Time,
        observer: &mut impl Observer<A>,
    ) -> Result<(usize, Option<Time>), Failure> {
        let (end, mut done, mut last) = (end.min(Time::LAST), 0, None);
        while done < work && self.next_time() <= end {
            let (more, time) = if self.is_heavy {
                let now = self.next_time();
                (self.inner.shared_step(&mut self.crew, observer)?, Some(now))
            } else {
                let start = Instant::now();
                let burst = self.inner.run_for(STRETCH.min(work - done), end, observer)?;
                self.crew.spent += start.elapsed();
                burst
            };
            (done, self.work, last) = (done + more, self.work + more, time.or(last));
            if self.work >= STRETCH {
                let work = std::mem::take(&mut self.work).try_into().unwrap_or(u32::MAX);
                self.is_heavy =
                    std::mem::take(&mut self.crew.spent) / work >= self.crew.grain / LIGHT;
            }
        }
        Ok((done, last))
    }

    fn models(&self) -> &[A] {
        self.inner.models()
    }

    fn models_mut(&mut self) -> &mut [A] {
        self.inner.models_mut()
    }
}

/// Which of a model's functions a task calls. Each has a cost of its own.
#[derive(Clone, Copy)]
pub(super) enum Function {
    Output,
    Internal,
    External,
    Confluent,
}

impl Function {
    pub fn transition(is_imminent: bool, has_input: bool) -> Self {
        [[Self::External; 2], [Self::Internal, Self::Confluent]][usize::from(is_imminent)]
            [usize::from(has_input)]
    }
}

pub(crate) struct Crew {
    grain: Duration,
    /// What each function of each model has taken of late.
    costs: Vec<[Duration; 4]>,
    /// The time in the models' functions since the last look.
    spent: Duration,
}

impl Crew {
    /// Does `work` on each task, which is of a model and one of its functions. Returns when all are done.
    pub(super) fn share<T: Send, R: Send>(
        &mut self,
        tasks: Vec<(usize, Function, T)>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<(usize, R)> {
        let models = tasks.iter().map(|task| task.0 + 1).max().unwrap_or(0);
        self.costs.resize(self.costs.len().max(models), Default::default());
        let costs = tasks.iter().map(|&(model, function, _)| self.costs[model][function as usize]);
        let spare = costs.clone().sum::<Duration>() - costs.max().unwrap_or_default();
        let timed = |(model, function, task)| {
            let start = Instant::now();
            (model, function, work(task), start.elapsed())
        };
        let done: Vec<(usize, Function, R, Duration)> = match tasks.len() > 1 && spare >= self.grain
        {
            true => tasks.into_par_iter().with_max_len(1).map(timed).collect(),
            false => tasks.into_iter().map(timed).collect(),
        };
        let note = |(model, function, result, took): (usize, Function, R, Duration)| {
            let cost = &mut self.costs[model][function as usize];
            (*cost, self.spent) = (took.max(*cost * 3 / 4), self.spent + took);
            (model, result)
        };
        done.into_iter().map(note).collect()
    }
}

/// Each of these indices, which rise, with its element.
pub(super) fn pick<T>(
    all: &mut [T],
    indices: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = (usize, &mut T)> {
    let (mut rest, mut next) = (all.iter_mut(), 0);
    indices.into_iter().map_while(move |index| {
        Some((index, rest.nth(index - std::mem::replace(&mut next, index + 1))?))
    })
}
