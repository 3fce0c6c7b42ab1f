//! The three-server diagram on xdevs-no-std.
// The macro makes a constructor with an argument for each component.
#![allow(clippy::too_many_arguments)]

use actdevs_bench::{self as logic, Job};

xdevs::component!(ident = Generator, output = { job<Job> }, state = logic::Generator);

impl xdevs::Atomic for Generator {
    fn delta_int(state: &mut Self::State) {
        state.internal();
    }
    fn delta_ext(_: &mut Self::State, _: f64, _: &Self::Input) {}
    fn lambda(state: &Self::State, output: &mut Self::Output) {
        output.job.add_value(state.job()).unwrap();
    }
    fn ta(state: &Self::State) -> f64 {
        state.sigma
    }
}

xdevs::component!(ident = Queue, input = { job<Job>, ready<Job> }, output = { a<Job>, b<Job>, c<Job> }, state = logic::Queue);

impl xdevs::Atomic for Queue {
    fn delta_int(state: &mut Self::State) {
        state.internal();
    }
    fn delta_ext(state: &mut Self::State, _: f64, input: &Self::Input) {
        state.external(input.job.get_values(), input.ready.get_values());
    }
    fn lambda(state: &Self::State, output: &mut Self::Output) {
        let job = state.next().unwrap();
        [&mut output.a, &mut output.b, &mut output.c][job.server].add_value(job).unwrap();
    }
    fn ta(state: &Self::State) -> f64 {
        state.sigma()
    }
}

xdevs::component!(ident = Stage, input = { job<Job, 3> }, output = { job<Job> }, state = logic::Stage);

impl xdevs::Atomic for Stage {
    fn delta_int(state: &mut Self::State) {
        state.sigma = f64::INFINITY;
    }
    fn delta_ext(state: &mut Self::State, _: f64, input: &Self::Input) {
        state.external(input.job.get_values());
    }
    fn lambda(state: &Self::State, output: &mut Self::Output) {
        output.job.add_value(state.job).unwrap();
    }
    fn ta(state: &Self::State) -> f64 {
        state.sigma
    }
}

xdevs::component!(ident = Transducer, input = { job<Job> }, state = logic::Transducer);

impl xdevs::Atomic for Transducer {
    fn stop(state: &mut Self::State) {
        state.report();
    }
    fn delta_int(_: &mut Self::State) {}
    fn delta_ext(state: &mut Self::State, elapsed: f64, input: &Self::Input) {
        state.external(elapsed, input.job.get_values());
    }
    fn lambda(_: &Self::State, _: &mut Self::Output) {}
    fn ta(_: &Self::State) -> f64 {
        f64::INFINITY
    }
}

xdevs::component!(
    ident = Servers,
    components = { generator: Generator, queue: Queue, a: Stage, b: Stage, c: Stage, merge: Stage, fork: Stage, transducer: Transducer },
    couplings = {
        generator.job -> queue.job,
        queue.a -> a.job, queue.b -> b.job, queue.c -> c.job,
        a.job -> merge.job, b.job -> merge.job, c.job -> merge.job,
        merge.job -> fork.job, fork.job -> transducer.job, fork.job -> queue.ready,
    }
);

fn main() {
    let (jobs, stage) = (logic::jobs(), |server| Stage::new(logic::Stage::new(server)));
    let (generator, queue) =
        (Generator::new(logic::Generator::new(jobs)), Queue::new(Default::default()));
    let model = Servers::new(
        generator,
        queue,
        stage(Some(1)),
        stage(Some(2)),
        stage(Some(3)),
        stage(None),
        stage(None),
        Transducer::new(Default::default()),
    );
    xdevs::simulator::Simulator::new(model).simulate_vt(&xdevs::simulator::Config::new(
        0.0,
        f64::MAX,
        1.0,
        None,
    ));
}
