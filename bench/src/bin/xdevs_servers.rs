//! The three-server diagram on xdevs. Its ports are `unsafe` to use, and safe where they are used
//! here: a model reads its own inputs in δ_ext, and writes its own outputs in λ.

use actdevs_bench::{self as logic, Job};
use xdevs_std::modeling::{Atomic, Component, Coupled, InPort, OutPort};
use xdevs_std::simulation::RootCoordinator;

struct Model<S> {
    component: Component,
    inputs: Vec<InPort<Job>>,
    outputs: Vec<OutPort<Job>>,
    state: S,
}

fn model<S>(name: &str, inputs: &[&str], outputs: &[&str], state: S) -> Box<Model<S>> {
    let mut component = Component::new(name);
    let inputs = inputs.iter().map(|port| component.add_in_port(port)).collect();
    let outputs = outputs.iter().map(|port| component.add_out_port(port)).collect();
    Box::new(Model { component, inputs, outputs, state })
}

trait Logic: Send + Sync {
    fn output(&self) -> Option<(usize, Job)>;
    fn internal(&mut self);
    fn external(&mut self, elapsed: f64, jobs: &[Job], ready: &[Job]);
    fn sigma(&self) -> f64;
    fn stop(&self) {}
}

impl<S: Logic> Atomic for Model<S> {
    fn get_component(&self) -> &Component {
        &self.component
    }
    fn get_component_mut(&mut self) -> &mut Component {
        &mut self.component
    }
    fn lambda(&self) {
        if let Some((port, job)) = self.state.output() {
            unsafe { self.outputs[port].add_value(job) };
        }
    }
    fn delta_int(&mut self) {
        self.state.internal();
    }
    fn delta_ext(&mut self, elapsed: f64) {
        let bag = |port: usize| {
            self.inputs.get(port).map_or(&[][..], |port| unsafe { port.get_values() })
        };
        self.state.external(elapsed, bag(0), bag(1));
    }
    fn ta(&self) -> f64 {
        self.state.sigma()
    }
    fn stop(&mut self) {
        self.state.stop();
    }
}

impl Logic for logic::Generator {
    fn output(&self) -> Option<(usize, Job)> {
        Some((0, self.job()))
    }
    fn internal(&mut self) {
        self.internal();
    }
    fn external(&mut self, _: f64, _: &[Job], _: &[Job]) {}
    fn sigma(&self) -> f64 {
        self.sigma
    }
}

impl Logic for logic::Queue {
    fn output(&self) -> Option<(usize, Job)> {
        self.next().map(|job| (job.server, job))
    }
    fn internal(&mut self) {
        self.internal();
    }
    fn external(&mut self, _: f64, jobs: &[Job], ready: &[Job]) {
        self.external(jobs, ready);
    }
    fn sigma(&self) -> f64 {
        self.sigma()
    }
}

impl Logic for logic::Stage {
    fn output(&self) -> Option<(usize, Job)> {
        Some((0, self.job))
    }
    fn internal(&mut self) {
        self.sigma = f64::INFINITY;
    }
    fn external(&mut self, _: f64, jobs: &[Job], _: &[Job]) {
        self.external(jobs);
    }
    fn sigma(&self) -> f64 {
        self.sigma
    }
}

impl Logic for logic::Transducer {
    fn output(&self) -> Option<(usize, Job)> {
        None
    }
    fn internal(&mut self) {}
    fn external(&mut self, elapsed: f64, jobs: &[Job], _: &[Job]) {
        self.external(elapsed, jobs);
    }
    fn sigma(&self) -> f64 {
        f64::INFINITY
    }
    fn stop(&self) {
        self.report();
    }
}

fn main() {
    let mut top = Coupled::new("servers");
    top.add_component(model("generator", &[], &["out"], logic::Generator::new(logic::jobs())));
    top.add_component(model("queue", &["in", "ready"], &["a", "b", "c"], logic::Queue::default()));
    top.add_component(model("transducer", &["in"], &[], logic::Transducer::default()));
    for (name, server) in
        [("a", Some(1)), ("b", Some(2)), ("c", Some(3)), ("merge", None), ("fork", None)]
    {
        top.add_component(model(name, &["in"], &["out"], logic::Stage::new(server)));
    }
    for server in ["a", "b", "c"] {
        top.add_ic("queue", server, server, "in");
        top.add_ic(server, "out", "merge", "in");
    }
    for (from, to, port) in [
        ("generator", "queue", "in"),
        ("merge", "fork", "in"),
        ("fork", "transducer", "in"),
        ("fork", "queue", "ready"),
    ] {
        top.add_ic(from, "out", to, port);
    }
    RootCoordinator::new(top).simulate(f64::INFINITY);
}
