//! A model as a concurrent program, after Im, Oh and Seong: threads for the atomic models, and a
//! scheduler that sets an alarm for each step by the wall clock.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::inlet::{Inlet, Mail, Opening, Stopper};
use super::protocol::{Deed, Order, Scheduler, Table, Worker};
use super::wall::SystemClock;
use super::{
    Atomic, Coupled, Failure, Input, Lateness, Observer, OutPort, Time, TransitionKind, WallClock,
};

/// How long a step waits for a model that may do real work.
const PATIENCE: Duration = Duration::from_millis(2);
/// So many steps at one time, with nothing coming in or going out, are taken for a loop.
const STEPS_OF_AN_INSTANT: u64 = 2_000_000;
/// The most mail that is read between two steps, so that a flood of input cannot keep them from being taken.
const MAIL_AT_ONCE: usize = 100_000;

/// Runs a coupled model in real time. Its input and output ports connect it to the program around it.
///
/// Steps are those of the other coordinators, however late they are, as long as no model that
/// [may work](Self::may_work) keeps one waiting.
pub struct Realtime<A: Atomic> {
    models: Vec<A>,
    table: Table,
    /// In seconds.
    tick: f64,
    threads: usize,
    may_work: Vec<bool>,
    until: Time,
    clock: Box<dyn WallClock>,
    post: Sender<Mail<A::Message>>,
    inbox: Receiver<Mail<A::Message>>,
    backlog: Arc<AtomicUsize>,
}

/// What a real-time run has left.
#[non_exhaustive]
pub struct Ending<A> {
    /// In the order of [`Coupled::paths`].
    pub models: Vec<A>,
    /// When it was stopped, or else the time of its last step.
    pub time: Time,
    /// Whether nothing was left to happen.
    pub is_drained: bool,
    /// How well it kept to the clock.
    pub lateness: Lateness,
    /// How often a step went on without a model that was at work.
    pub overruns: u64,
}

impl<A: Atomic<Message: Send + 'static> + Send> Realtime<A> {
    /// With a thread for each atomic model, and so many seconds for each `tick`.
    pub fn new(model: Coupled<A>, tick: f64) -> (Self, Inlet<A::Message>) {
        let (mut models, (post, inbox)) = (Vec::new(), mpsc::channel());
        let (table, backlog) = (Table::new(model, &mut models), Arc::<AtomicUsize>::default());
        let inlet = Inlet(Arc::new(Opening { post: post.clone(), backlog: backlog.clone() }));
        let (may_work, clock) = (vec![false; models.len()], Box::new(SystemClock::default()));
        (
            Self {
                threads: models.len(),
                models,
                table,
                tick,
                may_work,
                until: Time::LAST,
                clock,
                post,
                inbox,
                backlog,
            },
            inlet,
        )
    }

    /// Combines the models onto at most so many threads, beside the scheduler.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, self.models.len().max(1)), ..self }
    }

    /// Says which models may do real work in a transition. After 2 ms, steps go on without such a one
    /// and the others of its thread. What it sends then is as late as the work was long.
    pub fn may_work(self, may_work: impl Fn(&A) -> bool) -> Self {
        Self { may_work: self.models.iter().map(may_work).collect(), ..self }
    }

    /// Ends the run after the steps at `end`.
    pub fn until(self, end: Time) -> Self {
        Self { until: end.min(Time::LAST), ..self }
    }

    /// Goes by another clock than the system's.
    pub fn clock(self, clock: impl WallClock + 'static) -> Self {
        Self { clock: Box::new(clock), ..self }
    }

    /// A way to end the run before its time.
    pub fn stopper(&self) -> Stopper {
        let post = self.post.clone();
        Stopper(Arc::new(move || _ = post.send(Mail::Stop)))
    }

    /// The thread of each model. Those that may work are kept from the others where there is room.
    fn seating(&self) -> Vec<usize> {
        let working = self.may_work.iter().filter(|&&may_work| may_work).count();
        let apart =
            working.min(self.threads.saturating_sub(usize::from(working < self.models.len())));
        let mut dealt = [0, 0];
        let seat = |&may_work: &bool| {
            let is_apart = may_work && apart > 0;
            let number = dealt[usize::from(is_apart)];
            dealt[usize::from(is_apart)] += 1;
            if is_apart { number % apart } else { apart + number % (self.threads - apart) }
        };
        self.may_work.iter().map(seat).collect()
    }

    /// Makes this thread the scheduler, until the input has ended and all models are passive.
    /// `output` gets what leaves the model. A model's panic is its failure.
    pub fn run(
        mut self,
        observer: &mut (impl Observer<A> + Send),
        mut output: impl FnMut(Time, OutPort, A::Message),
    ) -> Result<Ending<A>, Failure> {
        let seating = self.seating();
        let scheduler = Scheduler::new(
            seating.iter().zip(&self.models).map(|(&thread, model)| (thread, model.time_advance())),
        );
        let mut workers = Vec::from_iter((0..self.threads).map(|_| Worker(Vec::new())));
        std::mem::take(&mut self.models)
            .into_iter()
            .enumerate()
            .for_each(|model| workers[seating[model.0]].0.push(model));
        let slow: Vec<_> = (0..workers.len())
            .filter(|&thread| workers[thread].0.iter().any(|model| self.may_work[model.0]))
            .collect();
        let observer = Mutex::new(observer);

        let mut ending = std::thread::scope(|scope| {
            let mut orders = Vec::new();
            for (thread, worker) in workers.iter_mut().enumerate() {
                let ((sender, receiver), post, mut observer) =
                    (mpsc::channel(), self.post.clone(), Shared(&observer));
                let model = worker.0.first().map_or(0, |model| model.0);
                let serve = move || {
                    receiver.into_iter().try_for_each(|(time, order)| {
                        post.send(Mail::Report(thread, worker.obey(order, time, &mut observer)))
                            .ok()
                    })
                };
                let fault =
                    |error| format!("its thread cannot start: {error}; use fewer threads").into();
                std::thread::Builder::new()
                    .spawn_scoped(scope, serve)
                    .map_err(|error| Failure { model, time: Time::ZERO, fault: fault(error) })?;
                orders.push(sender);
            }
            let (lateness, overruns, steps, last_model) = Default::default();
            let shift = Shift {
                realtime: &mut self,
                scheduler,
                orders,
                slow,
                output: &mut output,
                is_open: true,
                is_stopped: false,
                lateness,
                overruns,
                steps,
                last_model,
            };
            shift.schedule(&mut Shared(&observer))
        })?;
        // What was let go may have failed since.
        self.inbox.try_iter().try_for_each(|mail| {
            if let Mail::Report(_, Err(failure)) = mail { Err(failure) } else { Ok(()) }
        })?;
        let mut models: Vec<_> = workers.into_iter().flat_map(|worker| worker.0).collect();
        models.sort_by_key(|model| model.0);
        ending.models = models.into_iter().map(|model| model.1).collect();
        Ok(ending)
    }
}

/// The scheduler's thread. When it ends, so do the others, since their orders do.
struct Shift<'a, A: Atomic> {
    realtime: &'a mut Realtime<A>,
    scheduler: Scheduler<A::Message>,
    orders: Vec<Sender<(Time, Order<A::Message>)>>,
    /// The threads that may be let go.
    slow: Vec<usize>,
    output: &'a mut dyn FnMut(Time, OutPort, A::Message),
    is_open: bool,
    is_stopped: bool,
    lateness: Lateness,
    overruns: u64,
    /// The steps since time passed or a message came in or left, and a model that the last one moved.
    steps: u64,
    last_model: usize,
}

impl<A: Atomic> Shift<'_, A> {
    fn schedule(mut self, observer: &mut impl Observer<A>) -> Result<Ending<A>, Failure> {
        let time = loop {
            self.catch_up()?;
            let (now, until) = (self.scheduler.now(), self.realtime.until);
            let due = self.scheduler.due().expect("each step is finished");
            let alarm = due.min(until);
            if self.is_stopped {
                break self.clock().clamp(now, alarm.max(now));
            } else if !self.is_open && self.scheduler.is_drained() {
                break now;
            }
            let wall = Duration::try_from_secs_f64(alarm.ticks() as f64 * self.realtime.tick)
                .unwrap_or(Duration::MAX);
            let wait = if alarm == Time::LAST {
                Duration::MAX
            } else {
                self.realtime.clock.wait_for(wall)
            };
            if !wait.is_zero() {
                self.listen(wait)?;
            } else if due > until {
                break until;
            } else {
                self.lateness.add(self.realtime.clock.now().saturating_sub(wall));
                self.steps = if due > now { 0 } else { self.steps + 1 };
                observer.step(due);
                self.step()?;
            }
        };
        let Self { lateness, overruns, .. } = self;
        Ok(Ending {
            models: Vec::new(),
            time,
            is_drained: self.scheduler.is_drained(),
            lateness,
            overruns,
        })
    }

    fn step(&mut self) -> Result<(), Failure> {
        if self.steps > STEPS_OF_AN_INSTANT {
            let fault =
                "time stands still, while it keeps taking transitions; give the loop a time".into();
            return Err(Failure { model: self.last_model, time: self.scheduler.now(), fault });
        }
        let inputs = self.scheduler.inputs();
        let deeds = self.scheduler.begin(&self.realtime.table);
        self.realtime.backlog.fetch_sub(inputs - self.scheduler.inputs(), Ordering::Relaxed);
        self.carry_out(deeds);
        let mut deadline = Instant::now() + PATIENCE;
        while self.scheduler.due().is_none() {
            self.listen(if self.slow.is_empty() {
                Duration::MAX
            } else {
                deadline.saturating_duration_since(Instant::now())
            })?;
            if Instant::now() >= deadline {
                // This thread may have been the one that was held up.
                self.catch_up()?;
                self.overruns +=
                    self.slow.iter().filter(|&&thread| self.scheduler.let_go(thread)).count()
                        as u64;
                deadline = Instant::now() + PATIENCE;
            }
        }
        Ok(())
    }

    /// The model's time that the wall clock shows.
    fn clock(&mut self) -> Time {
        Time::from_ticks((self.realtime.clock.now().as_secs_f64() / self.realtime.tick) as u64)
            .min(Time::LAST)
    }

    fn catch_up(&mut self) -> Result<(), Failure> {
        for _ in 0..MAIL_AT_ONCE {
            let Ok(mail) = self.realtime.inbox.try_recv() else { break };
            self.read(mail)?;
        }
        Ok(())
    }

    fn listen(&mut self, patience: Duration) -> Result<(), Failure> {
        self.realtime.inbox.recv_timeout(patience).map_or(Ok(()), |mail| self.read(mail))
    }

    fn read(&mut self, mail: Mail<A::Message>) -> Result<(), Failure> {
        let clock = self.clock();
        match mail {
            Mail::Inputs(inputs) => {
                self.steps = 0;
                inputs.into_iter().for_each(|(time, port, message)| {
                    self.scheduler.take(time.unwrap_or(clock), port, message)
                });
            }
            Mail::Closed => self.is_open = false,
            Mail::Stop => self.is_stopped = true,
            Mail::Report(thread, report) => {
                let deeds = self.scheduler.hear(thread, report?, clock, &self.realtime.table);
                self.carry_out(deeds);
            }
        }
        Ok(())
    }

    fn carry_out(&mut self, deeds: Vec<Deed<A::Message>>) {
        for deed in deeds {
            match deed {
                Deed::Emit(port, message) => {
                    self.steps = 0;
                    (self.output)(self.scheduler.now(), port, message);
                }
                Deed::Tell(thread, order) => {
                    if let Order::Speak(models) = &order {
                        self.last_model = models[0];
                    }
                    self.orders[thread]
                        .send((self.scheduler.now(), order))
                        .expect("a thread lasts as long as its orders");
                }
            }
        }
    }
}

/// An observer that several threads tell.
struct Shared<'a, 'b, O>(&'a Mutex<&'b mut O>);

impl<A: Atomic, O: Observer<A>> Observer<A> for Shared<'_, '_, O> {
    fn step(&mut self, now: Time) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).step(now);
    }

    fn message(&mut self, sender: usize, receiver: usize, input: &Input<A::Message>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).message(sender, receiver, input);
    }

    fn transition(&mut self, model: usize, kind: TransitionKind, state: &A) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).transition(model, kind, state);
    }
}
