//! The flat coordinator's fast path, for models that are all reactors.

use super::calendar::Calendar;
use super::wiring::{Ports, Route, Wiring};
use super::{Coordinator, Coupled, Failure, Observer, OutPort, Outputs, Reactive, Reactor, Time};

/// Takes the same steps as [`Flat`](super::Flat), with each "sending" phase fused into the
/// transition before it: a reactor's replies are posted for the next step at once, and are moved
/// instead of stored, copied and cleared. The phases that it skips cannot be observed, so it tells
/// the observer nothing.
pub(crate) struct Fused<R: Reactor> {
    models: Vec<Reactive<R>>,
    wiring: Wiring,
    calendar: Calendar,
    now: Time,
    imminent: Vec<u32>,
    /// The messages of the next step, each with the index of its route.
    posted: Vec<(u32, R::Message)>,
    /// The messages of this step.
    delivering: Vec<(u32, R::Message)>,
}

impl<R: Reactor> Fused<R> {
    pub fn new(model: Coupled<Reactive<R>>) -> Self {
        let mut models = Vec::new();
        let wiring = Wiring::new(&model.split(&mut models));
        let calendar = Calendar::new(models.iter().map(|model| model.reactor.alarm()));
        let (imminent, posted, delivering) = Default::default();
        Self { models, wiring, calendar, now: Time::ZERO, imminent, posted, delivering }
    }
}

impl<R: Reactor> Coordinator<Reactive<R>> for Fused<R> {
    #[inline]
    fn next_time(&self) -> Time {
        if self.posted.is_empty() { self.calendar.earliest() } else { self.now }
    }

    #[inline]
    fn step(&mut self, _: &mut impl Observer<Reactive<R>>) -> Result<usize, Failure> {
        let now = self.next_time();
        if now >= Time::OVERFLOW {
            return Ok(0);
        }
        self.now = now;
        std::mem::swap(&mut self.posted, &mut self.delivering);
        let mut work = self.delivering.len();

        // As in the confluent transition, alarms go before input.
        if self.calendar.earliest() == now {
            self.calendar.imminent(&mut self.imminent);
            work += self.imminent.len();
            for model in self.imminent.drain(..).map(|model| model as usize) {
                let reactor = &mut self.models[model].reactor;
                let mut post = Post { ports: self.wiring.ports(model), posted: &mut self.posted };
                reactor.wake(now, &mut post).map_err(|fault| Failure {
                    model,
                    time: now,
                    fault,
                })?;
                self.calendar.set(model, reactor.alarm());
            }
        }

        // Routes are numbered by sender and its port, so this is the order of each receiver's bag.
        let routes = &self.wiring.routes;
        if self.delivering.len() > 1 {
            self.delivering.sort_by_key(|&(route, _)| (routes[route as usize].port, route));
        }
        for (route, message) in self.delivering.drain(..) {
            let Route { receiver, port } = routes[route as usize];
            let model = receiver as usize;
            let reactor = &mut self.models[model].reactor;
            let mut post = Post { ports: self.wiring.ports(model), posted: &mut self.posted };
            reactor.receive(now, port, message, &mut post).map_err(|fault| Failure {
                model,
                time: now,
                fault,
            })?;
            self.calendar.set(model, reactor.alarm());
        }
        Ok(work)
    }

    fn models(&self) -> &[Reactive<R>] {
        &self.models
    }

    fn models_mut(&mut self) -> &mut [Reactive<R>] {
        &mut self.models
    }
}

struct Post<'a, M> {
    ports: Ports<'a>,
    posted: &'a mut Vec<(u32, M)>,
}

impl<M: Clone> Outputs<M> for Post<'_, M> {
    #[inline(always)]
    fn send(&mut self, port: OutPort, message: M) {
        self.ports.fan_out(port, message, |route, message| self.posted.push((route, message)));
    }
}
