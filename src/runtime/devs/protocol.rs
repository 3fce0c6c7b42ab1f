//! What the scheduler and the threads of a real-time run say to each other. There is no thread or
//! clock here, so that a model checker can run this very code in every order.
//!
//! A step has two stages. The threads with imminent models are told to speak. When all have, the
//! messages go through the port mapping table, and the threads are told to move. A thread that does
//! real work may be let go. Its models then take no part until it is back, and their mail is kept.

use std::collections::VecDeque;

use super::coupled::Structure;
use super::wiring::{OUTSIDE, Route, Wiring};
use super::{Atomic, Failure, InPort, Input, Observer, OutPort, Time, TransitionKind};

/// The port mapping table: the flattened couplings, with those to and from the outside.
pub(crate) struct Table {
    wiring: Wiring,
    /// The routes of each input port of the whole model.
    entries: Vec<Vec<Route>>,
}

impl Table {
    pub(crate) fn new<A>(model: super::Coupled<A>, models: &mut Vec<A>) -> Self {
        let root: Structure = model.split(models);
        Self { wiring: Wiring::with_exits(&root), entries: Wiring::entries(&root) }
    }
}

/// To a thread. Models are given by their place among all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order<M> {
    Speak(Vec<usize>),
    Move(Vec<Move<M>>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Move<M> {
    pub model: usize,
    /// There is none if the model is imminent.
    pub elapsed: Option<Time>,
    pub bag: Vec<Input<M>>,
}

/// From a thread.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Report<M> {
    Spoke(Vec<(usize, OutPort, M)>),
    /// The new time advance of each model.
    Moved(Vec<(usize, Time)>),
}

/// What the scheduler wants done.
pub(crate) enum Deed<M> {
    Tell(usize, Order<M>),
    /// A message leaves the whole model.
    Emit(OutPort, M),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Duty {
    Free,
    Speaking,
    Moving,
    /// It moves, and is not waited for.
    Away,
}

/// What the scheduler knows of a model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Seat<M> {
    thread: usize,
    last: Time,
    next: Time,
    /// The bags of the steps that it has missed, and of this one.
    bags: VecDeque<Vec<Input<M>>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scheduler<M> {
    now: Time,
    seats: Vec<Seat<M>>,
    /// Each with the time at which it came back from being away.
    threads: Vec<(Duty, Time)>,
    /// What is to come in from outside, in the order of its times.
    inputs: VecDeque<(Time, InPort, M)>,
    /// The models that were told to speak in this step, and the messages so far by their receivers.
    imminent: Vec<usize>,
    mail: Vec<(u32, Input<M>)>,
}

impl<M: Clone> Scheduler<M> {
    /// `models` has the thread and the first time advance of each.
    pub fn new(models: impl Iterator<Item = (usize, Time)>) -> Self {
        let seat = |(thread, advance)| Seat {
            thread,
            last: Time::ZERO,
            next: Time::ZERO + advance,
            bags: VecDeque::new(),
        };
        let seats: Vec<_> = models.map(seat).collect();
        let threads = vec![
            (Duty::Free, Time::ZERO);
            seats.iter().map(|seat| seat.thread + 1).max().unwrap_or(0)
        ];
        Self {
            now: Time::ZERO,
            seats,
            threads,
            inputs: VecDeque::new(),
            imminent: Vec::new(),
            mail: Vec::new(),
        }
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// Takes a message from outside. If its time has passed, it comes as soon as it can.
    pub fn take(&mut self, time: Time, port: InPort, message: M) {
        self.inputs
            .insert(self.inputs.partition_point(|input| input.0 <= time), (time, port, message));
    }

    /// The number of those that have yet to be delivered.
    pub fn inputs(&self) -> usize {
        self.inputs.len()
    }

    fn has(&self, duty: Duty) -> bool {
        self.threads.iter().any(|thread| thread.0 == duty)
    }

    /// The time of the next step as far as it is known, unless a step is going on.
    pub fn due(&self) -> Option<Time> {
        let free = self.seats.iter().filter(|seat| self.threads[seat.thread].0 == Duty::Free);
        let times = free.map(|seat| {
            if seat.bags.is_empty() { seat.next } else { self.now }.max(self.threads[seat.thread].1)
        });
        let due =
            times.chain(self.inputs.front().map(|input| input.0)).min().unwrap_or(Time::NEVER);
        (!self.has(Duty::Speaking) && !self.has(Duty::Moving)).then_some(due.max(self.now))
    }

    /// Whether nothing can happen without more input.
    pub fn is_drained(&self) -> bool {
        self.due() == Some(Time::NEVER) && !self.has(Duty::Away)
    }

    fn is_ready(&self, seat: &Seat<M>) -> bool {
        matches!(self.threads[seat.thread], (Duty::Free, back) if back <= self.now)
    }

    /// Begins the step that is [`due`](Self::due).
    pub fn begin(&mut self, table: &Table) -> Vec<Deed<M>> {
        self.now = self.due().expect("no step is going on");
        while let Some((_, InPort(entry), message)) =
            self.inputs.pop_front_if(|input| input.0 <= self.now)
        {
            self.post(
                table.entries.get(entry as usize).map_or(&[], Vec::as_slice),
                (OUTSIDE, OutPort(entry)),
                &message,
            );
        }
        let is_imminent = |&model: &usize| {
            self.is_ready(&self.seats[model]) && self.seats[model].next <= self.now
        };
        self.imminent = (0..self.seats.len()).filter(is_imminent).collect();
        if self.imminent.is_empty() {
            return self.order_moves();
        }
        self.order(
            self.imminent.iter().map(|&model| (model, model)).collect(),
            Duty::Speaking,
            Order::Speak,
        )
    }

    /// Hears from a thread, when the wall `clock` shows this time of the model.
    pub fn hear(
        &mut self,
        thread: usize,
        report: Report<M>,
        clock: Time,
        table: &Table,
    ) -> Vec<Deed<M>> {
        let (duty, back) = &mut self.threads[thread];
        if std::mem::replace(duty, Duty::Free) == Duty::Away {
            *back = clock;
        }
        match report {
            Report::Spoke(sent) => {
                for (sender, port, message) in sent {
                    self.post(
                        table.wiring.routes_of(sender, port),
                        (sender as u32, port),
                        &message,
                    );
                }
                if !self.has(Duty::Speaking) {
                    return self.order_moves();
                }
            }
            Report::Moved(advances) => {
                advances.into_iter().for_each(|(model, advance)| {
                    self.seats[model].next = self.seats[model].last + advance
                });
            }
        }
        Vec::new()
    }

    /// Stops waiting for a thread's moves. Returns whether it was waited for.
    pub fn let_go(&mut self, thread: usize) -> bool {
        let duty = &mut self.threads[thread].0;
        *duty == Duty::Moving && std::mem::replace(duty, Duty::Away) == Duty::Moving
    }

    fn post(&mut self, routes: &[Route], (sender, sender_port): (u32, OutPort), message: &M) {
        let input = |route: &Route| {
            (
                route.receiver,
                Input { port: route.port, message: message.clone(), sender, sender_port },
            )
        };
        self.mail.extend(routes.iter().map(input));
    }

    fn order_moves(&mut self) -> Vec<Deed<M>> {
        let (mut mail, imminent, mut deeds) =
            (std::mem::take(&mut self.mail), std::mem::take(&mut self.imminent), Vec::new());
        mail.sort_by_key(|(receiver, input)| (*receiver, input.rank()));
        for bag in mail.chunk_by(|one, other| one.0 == other.0) {
            let inputs = bag.iter().map(|letter| letter.1.clone());
            match self.seats.get_mut(bag[0].0 as usize) {
                Some(seat) => seat.bags.push_back(inputs.collect()),
                None => deeds
                    .extend(inputs.map(|input| Deed::Emit(OutPort(input.port.0), input.message))),
            }
        }
        let mut moves = Vec::new();
        for model in 0..self.seats.len() {
            let (is_ready, now, seat) =
                (self.is_ready(&self.seats[model]), self.now, &mut self.seats[model]);
            // One that has been away catches up with its own events before it reads its mail.
            let (time, elapsed) = match imminent.binary_search(&model) {
                Ok(_) => (seat.next, None),
                Err(_) if is_ready && seat.next > now && !seat.bags.is_empty() => {
                    (now, Some(now - seat.last))
                }
                Err(_) => continue,
            };
            seat.last = time;
            moves.push((
                model,
                Move {
                    model,
                    elapsed,
                    bag: seat.bags.pop_front_if(|_| time == now).unwrap_or_default(),
                },
            ));
        }
        deeds.extend(self.order(moves, Duty::Moving, Order::Move));
        deeds
    }

    /// Gives each thread one order, with the `items` of its models.
    fn order<T>(
        &mut self,
        items: Vec<(usize, T)>,
        duty: Duty,
        order: fn(Vec<T>) -> Order<M>,
    ) -> Vec<Deed<M>> {
        let mut by_thread = std::collections::BTreeMap::<_, Vec<_>>::new();
        items.into_iter().for_each(|(model, item)| {
            by_thread.entry(self.seats[model].thread).or_default().push(item)
        });
        by_thread.keys().for_each(|&thread| self.threads[thread].0 = duty);
        by_thread.into_iter().map(|(thread, items)| Deed::Tell(thread, order(items))).collect()
    }
}

/// The models of one thread, in order, each with its place among all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Worker<A>(pub Vec<(usize, A)>);

impl<A: Atomic> Worker<A> {
    /// Carries out an order of the step at `time`. A model's panic is its failure.
    pub fn obey(
        &mut self,
        order: Order<A::Message>,
        time: Time,
        observer: &mut impl Observer<A>,
    ) -> Result<Report<A::Message>, Failure> {
        let mut call = |model: usize, function: &mut dyn FnMut(&mut A) -> super::Transition| {
            let place = self.0.partition_point(|other| other.0 < model);
            super::catching(|| function(&mut self.0[place].1)).map_err(|fault| Failure {
                model,
                time,
                fault,
            })
        };
        match order {
            Order::Speak(models) => {
                let (mut all, mut sent) = (Vec::new(), Vec::new());
                for model in models {
                    call(model, &mut |state| {
                        state.output(&mut sent);
                        Ok(())
                    })?;
                    all.extend(sent.drain(..).map(|(port, message)| (model, port, message)));
                }
                Ok(Report::Spoke(all))
            }
            Order::Move(moves) => {
                let mut advances = Vec::new();
                for Move { model, elapsed, bag } in moves {
                    bag.iter()
                        .for_each(|input| observer.message(input.sender as usize, model, input));
                    call(model, &mut |state| {
                        let (kind, outcome) = TransitionKind::take(state, elapsed, &bag);
                        outcome?;
                        observer.transition(model, kind, state);
                        advances.push((model, state.time_advance()));
                        Ok(())
                    })?;
                }
                Ok(Report::Moved(advances))
            }
        }
    }
}
