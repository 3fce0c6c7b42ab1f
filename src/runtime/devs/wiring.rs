//! A hierarchy of couplings, flattened into routes from atomic model to atomic model.

use super::coupled::{Shape, Structure};
use super::{InPort, OutPort, Sink};

/// Where a message ends up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub receiver: u32,
    pub port: InPort,
}

/// The routes of every output port, in two flat arrays.
pub(super) struct Wiring {
    /// For each model and one more, where its ports start in `first_route`.
    first_port: Vec<u32>,
    /// For each port and one more, where its routes start in `routes`.
    first_route: Vec<u32>,
    /// Ordered by sender, then by the sender's port.
    pub routes: Vec<Route>,
}

/// The coupled models around a part, outermost first, each with the part that leads inward.
type Ancestry<'a> = [(&'a Structure, usize)];

impl Wiring {
    pub fn new(root: &Structure) -> Self {
        let mut wiring = Self { first_port: vec![0], first_route: vec![0], routes: Vec::new() };
        wiring.add_senders(root, &mut Vec::new());
        wiring
    }

    /// Where the routes of each of a model's ports start, and where the last ones end.
    #[inline]
    pub fn ports(&self, model: usize) -> Ports<'_> {
        Ports(
            &self.first_route
                [self.first_port[model] as usize..=self.first_port[model + 1] as usize],
        )
    }

    fn add_senders<'a>(
        &mut self,
        coupled: &'a Structure,
        ancestry: &mut Vec<(&'a Structure, usize)>,
    ) {
        for (index, part) in coupled.parts.iter().enumerate() {
            ancestry.push((coupled, index));
            match part {
                Shape::Coupled(inner) => self.add_senders(inner, ancestry),
                Shape::Atomic(_) => {
                    for port in 0..coupled.output_count(index) {
                        self.climb(ancestry, OutPort(port));
                        self.first_route.push(self.routes.len() as u32);
                    }
                    self.first_port.push(self.first_route.len() as u32 - 1);
                }
            }
            ancestry.pop();
        }
    }

    fn climb(&mut self, ancestry: &Ancestry<'_>, port: OutPort) {
        let Some((&(coupled, part), outer)) = ancestry.split_last() else { return };
        for &sink in coupled.sinks_of_part(part, port) {
            match sink {
                Sink::Boundary(port) => self.climb(outer, port),
                Sink::Component(to, port) => self.descend(&coupled.parts[to.index()], port),
            }
        }
    }

    fn descend(&mut self, part: &Shape, port: InPort) {
        match part {
            Shape::Atomic(model) => self.routes.push(Route { receiver: *model as u32, port }),
            Shape::Coupled(inner) => {
                for sink in inner.sinks_of_input(port) {
                    if let Sink::Component(to, port) = *sink {
                        self.descend(&inner.parts[to.index()], port);
                    }
                }
            }
        }
    }
}

/// The output ports of one model.
#[derive(Clone, Copy)]
pub(super) struct Ports<'a>(&'a [u32]);

impl Ports<'_> {
    /// Gives `message` to `deliver` once for each route of `port`, with the route's index.
    #[inline(always)]
    pub fn fan_out<M: Clone>(self, port: OutPort, message: M, mut deliver: impl FnMut(u32, M)) {
        let Some(&[first, end]) = self.0.get(port.0 as usize..port.0 as usize + 2) else { return };
        if first < end {
            for route in first..end - 1 {
                deliver(route, message.clone());
            }
            deliver(end - 1, message);
        }
    }
}
