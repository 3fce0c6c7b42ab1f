//! The coordinator for speed.

use super::calendar::Calendar;
use super::coordinator::Simulator;
use super::wiring::{Coupling, Route, Span, Wiring};
use super::{Atomic, Coordinator, Coupled, Failure, Input, Observer, OutPort, Outputs, Time};

/// Runs a coupled model with its hierarchy flattened away. A step touches only the imminent models
/// and those that they send to, and allocates nothing once the bags have grown.
pub struct Flat<A: Atomic> {
    models: Vec<A>,
    simulators: Vec<Simulator<A::Message>>,
    wiring: Wiring,
    calendar: Calendar,
    now: Time,
    /// The models whose time advance is zero. They bypass the calendar.
    transient: Vec<u32>,
    /// The models that take a transition in this step.
    active: Vec<u32>,
    /// Whether a bag had to be sorted. Sending in the models' order leaves most bags in order.
    had_disorder: bool,
}

impl<A: Atomic> Flat<A> {
    /// Starts `model` at time zero.
    pub fn new(model: Coupled<A>) -> Self {
        let mut models = Vec::new();
        let wiring = Wiring::new(&model.split(&mut models));
        let simulators: Vec<_> = models.iter().map(Simulator::new).collect();
        let calendar = Calendar::new(simulators.iter().map(|simulator| simulator.next));
        let (transient, active) = Default::default();
        Self {
            models,
            simulators,
            wiring,
            calendar,
            now: Time::ZERO,
            transient,
            active,
            had_disorder: false,
        }
    }
}

impl<A: Atomic> Flat<A> {
    pub(crate) fn couplings(&self) -> impl Iterator<Item = Coupling> {
        self.wiring.couplings()
    }
}

impl<A: Atomic> Coordinator<A> for Flat<A> {
    #[inline]
    fn next_time(&self) -> Time {
        if self.transient.is_empty() { self.calendar.earliest().0 } else { self.now }
    }

    fn step(&mut self, observer: &mut impl Observer<A>) -> Result<usize, Failure> {
        let now = self.next_time();
        if now >= Time::OVERFLOW {
            return Ok(0);
        }
        self.now = now;
        observer.step(now);
        self.active.clear();
        std::mem::swap(&mut self.active, &mut self.transient);
        while let (time, model) = self.calendar.earliest()
            && time == now
        {
            self.active.push(model as u32);
            self.calendar.set(model, Time::NEVER);
        }
        if std::mem::take(&mut self.had_disorder) {
            self.active.sort_unstable();
        }

        let mut work = self.active.len();
        for imminent in 0..self.active.len() {
            let sender = self.active[imminent];
            self.models[sender as usize].output(&mut Courier {
                now,
                sender,
                ports: self.wiring.ports(sender as usize),
                routes: &self.wiring.routes,
                simulators: &mut self.simulators,
                active: &mut self.active,
            });
        }

        for &model in &self.active {
            let index = model as usize;
            let simulator = &mut self.simulators[index];
            work += simulator.bag.len();
            self.had_disorder |= simulator.sort_bag();
            let was_booked = simulator.next != now && simulator.next != Time::NEVER;
            simulator.transition((index, &mut self.models[index]), now, observer)?;
            let booking = if simulator.next == now { Time::NEVER } else { simulator.next };
            self.transient.extend((simulator.next == now).then_some(model));
            if was_booked || booking != Time::NEVER {
                self.calendar.set(index, booking);
            }
        }
        Ok(work)
    }

    fn models(&self) -> &[A] {
        &self.models
    }

    fn models_mut(&mut self) -> &mut [A] {
        &mut self.models
    }
}

/// Puts one model's output straight into the receivers' bags.
struct Courier<'a, M> {
    now: Time,
    sender: u32,
    ports: &'a [Span],
    routes: &'a [Route],
    simulators: &'a mut [Simulator<M>],
    active: &'a mut Vec<u32>,
}

impl<M: Clone> Outputs<M> for Courier<'_, M> {
    #[inline]
    fn send(&mut self, sender_port: OutPort, message: M) {
        let Some(routes) = Span::of(self.ports, sender_port) else { return };
        let Self { now, sender, .. } = *self;
        let mut deliver = |&Route { receiver, port }: &Route, message| {
            let simulator = &mut self.simulators[receiver as usize];
            if simulator.bag.is_empty() && simulator.next != now {
                self.active.push(receiver);
            }
            simulator.put(Input { port, message, sender, sender_port });
        };
        if let Some((last, others)) =
            self.routes[routes.first as usize..routes.end as usize].split_last()
        {
            others.iter().for_each(|route| deliver(route, message.clone()));
            deliver(last, message);
        }
    }
}
