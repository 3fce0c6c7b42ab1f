//! The coordinator for speed.

use super::calendar::Calendar;
use super::coordinator::Simulator;
use super::wiring::{Ports, Route, Wiring};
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
}

impl<A: Atomic> Flat<A> {
    /// Starts `model` at time zero.
    pub fn new(model: Coupled<A>) -> Self {
        let mut models = Vec::new();
        let wiring = Wiring::new(&model.split(&mut models));
        let simulators: Vec<_> = models.iter().map(Simulator::new).collect();
        let calendar = Calendar::new(simulators.iter().map(|simulator| simulator.next));
        let (transient, active) = Default::default();
        Self { models, simulators, wiring, calendar, now: Time::ZERO, transient, active }
    }
}

impl<A: Atomic> Coordinator<A> for Flat<A> {
    #[inline]
    fn next_time(&self) -> Time {
        if self.transient.is_empty() { self.calendar.earliest() } else { self.now }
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
        if self.active.is_empty() {
            self.calendar.imminent(&mut self.active);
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
            simulator.transition((index, &mut self.models[index]), now, observer)?;
            if simulator.next == now {
                self.transient.push(model);
                self.calendar.set(index, Time::NEVER);
            } else {
                self.calendar.set(index, simulator.next);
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
    ports: Ports<'a>,
    routes: &'a [Route],
    simulators: &'a mut [Simulator<M>],
    active: &'a mut Vec<u32>,
}

impl<M: Clone> Outputs<M> for Courier<'_, M> {
    #[inline]
    fn send(&mut self, sender_port: OutPort, message: M) {
        self.ports.fan_out(sender_port, message, |route, message| {
            let Route { receiver, port } = self.routes[route as usize];
            let simulator = &mut self.simulators[receiver as usize];
            if simulator.bag.is_empty() && simulator.next != self.now {
                self.active.push(receiver);
            }
            simulator.bag.push(Input { port, message, sender: self.sender, sender_port });
        });
    }
}
