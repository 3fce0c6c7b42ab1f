//! `devstone actdevs|xdevs KIND WIDTH DEPTH`: prints the number of internal transitions, and the
//! CPU seconds of the simulation. One description of each kind builds the model for both.

use std::sync::atomic::{AtomicU64, Ordering};

use actdevs::runtime::devs::{self as ours, Coordinator, InPort, OutPort, Time};
use cpu_time::ProcessTime;
use xdevs_std::modeling as theirs;

/// A coupled model of DEVStone: its atomic models, the level inside it, and its couplings.
#[derive(Default)]
struct Level {
    atomics: usize,
    inner: Option<Box<Level>>,
    couplings: Vec<(End, End)>,
}

#[derive(Clone, Copy)]
enum End {
    Own(u32),
    Inner(u32),
    Atomic(usize),
}

fn level(kind: &str, width: usize, depth: usize) -> Level {
    use End::{Atomic, Inner, Own};
    if depth == 1 {
        return Level {
            atomics: 1,
            inner: None,
            couplings: vec![(Own(0), Atomic(0)), (Atomic(0), Own(0))],
        };
    }
    let (mut atomics, mut couplings) = (width - 1, vec![(Own(0), Inner(0)), (Inner(0), Own(0))]);
    let feed = Own(u32::from(kind.starts_with("HO")));
    couplings.extend((0..atomics).map(|atomic| (feed, Atomic(atomic))));
    if kind == "HI" || kind == "HO" {
        couplings.extend((1..atomics).map(|atomic| (Atomic(atomic - 1), Atomic(atomic))));
    }
    if kind == "HO" {
        couplings.extend(
            (0..atomics).map(|atomic| (Atomic(atomic), Own(1))).chain([(Own(1), Inner(1))]),
        );
    }
    if kind == "HOmod" {
        let mut above = 0..atomics;
        couplings.extend(above.clone().map(|atomic| (Atomic(atomic), Inner(1))));
        for length in (1..width).rev() {
            let row = atomics..atomics + length;
            couplings.push((feed, Atomic(row.start)));
            for (column, atomic) in row.clone().enumerate() {
                let targets = if above.start == 0 {
                    above.clone()
                } else {
                    above.start + column + 1..above.start + column + 2
                };
                couplings.extend(targets.map(|target| (Atomic(atomic), Atomic(target))));
            }
            (atomics, above) = (row.end, row);
        }
    }
    Level { atomics, inner: Some(Box::new(level(kind, width, depth - 1))), couplings }
}

#[derive(Default)]
struct Stone {
    is_active: bool,
    internals: u64,
    events: usize,
}

impl ours::Atomic for Stone {
    type Message = usize;

    fn time_advance(&self) -> Time {
        if self.is_active { Time::ZERO } else { Time::NEVER }
    }
    fn output(&self, outputs: &mut impl ours::Outputs<usize>) {
        outputs.send(OutPort(0), self.events);
    }
    fn internal(&mut self) -> ours::Transition {
        (self.is_active, self.internals) = (false, self.internals + 1);
        Ok(())
    }
    fn external(&mut self, _: Time, bag: &[ours::Input<usize>]) -> ours::Transition {
        (self.is_active, self.events) = (true, self.events + bag.len());
        Ok(())
    }
}

fn our_level(level: &Level) -> ours::Coupled<Stone> {
    let mut coupled = ours::Coupled::new("level");
    let inner = level.inner.as_ref().map(|inner| coupled.nest(our_level(inner)));
    let atomics: Vec<_> = (0..level.atomics)
        .map(|atomic| coupled.add(atomic.to_string(), Stone::default()))
        .collect();
    for &(from, to) in &level.couplings {
        let from = match from {
            End::Own(port) => ours::Source::Boundary(InPort(port)),
            End::Inner(port) => inner.unwrap().output(OutPort(port)),
            End::Atomic(atomic) => atomics[atomic].output(OutPort(0)),
        };
        let to = match to {
            End::Own(port) => ours::Sink::Boundary(OutPort(port)),
            End::Inner(port) => inner.unwrap().input(InPort(port)),
            End::Atomic(atomic) => atomics[atomic].input(InPort(0)),
        };
        coupled.couple(from, to);
    }
    coupled
}

fn run_ours(level: &Level) -> (u64, f64) {
    let mut top = ours::Coupled::new("top");
    let (seeder, model) = (
        top.add("seeder", Stone { is_active: true, ..Stone::default() }),
        top.nest(our_level(level)),
    );
    (0..2).for_each(|port| top.couple(seeder.output(OutPort(0)), model.input(InPort(port))));
    let mut coordinator = ours::Flat::new(top);
    let start = ProcessTime::now();
    coordinator.run_until(Time::NEVER, &mut ()).unwrap();
    let seconds = start.elapsed().as_secs_f64();
    (coordinator.models().iter().map(|stone| stone.internals).sum(), seconds)
}

static INTERNALS: AtomicU64 = AtomicU64::new(0);

struct TheirStone {
    component: theirs::Component,
    input: theirs::InPort<usize>,
    output: theirs::OutPort<usize>,
    state: Stone,
}

fn their_stone(name: &str, is_active: bool) -> Box<TheirStone> {
    let mut component = theirs::Component::new(name);
    let (input, output) = (component.add_in_port("0"), component.add_out_port("0"));
    Box::new(TheirStone {
        component,
        input,
        output,
        state: Stone { is_active, ..Stone::default() },
    })
}

// The ports are used as xdevs asks: a model's own inputs in δ_ext, and its own outputs in λ.
impl theirs::Atomic for TheirStone {
    fn get_component(&self) -> &theirs::Component {
        &self.component
    }
    fn get_component_mut(&mut self) -> &mut theirs::Component {
        &mut self.component
    }
    fn ta(&self) -> f64 {
        if self.state.is_active { 0.0 } else { f64::INFINITY }
    }
    fn lambda(&self) {
        unsafe { self.output.add_value(self.state.events) };
    }
    fn delta_int(&mut self) {
        (self.state.is_active, self.state.internals) = (false, self.state.internals + 1);
    }
    fn delta_ext(&mut self, _: f64) {
        (self.state.is_active, self.state.events) =
            (true, self.state.events + unsafe { self.input.get_values() }.len());
    }
    fn stop(&mut self) {
        INTERNALS
            .store(INTERNALS.load(Ordering::Relaxed) + self.state.internals, Ordering::Relaxed);
    }
}

fn their_level(level: &Level) -> theirs::Coupled {
    let mut coupled = theirs::Coupled::new("level");
    for port in ["0", "1"] {
        coupled.add_in_port::<usize>(port);
        coupled.add_out_port::<usize>(port);
    }
    level.inner.iter().for_each(|inner| coupled.add_component(Box::new(their_level(inner))));
    (0..level.atomics)
        .for_each(|atomic| coupled.add_component(their_stone(&atomic.to_string(), false)));
    let names = |end| match end {
        End::Own(port) => (None, port.to_string()),
        End::Inner(port) => (Some("level".to_owned()), port.to_string()),
        End::Atomic(atomic) => (Some(atomic.to_string()), "0".to_owned()),
    };
    for &(from, to) in &level.couplings {
        match (names(from), names(to)) {
            ((None, from), (Some(part), to)) => coupled.add_eic(&from, &part, &to),
            ((Some(part), from), (None, to)) => coupled.add_eoc(&part, &from, &to),
            ((sender, from), (receiver, to)) => {
                coupled.add_ic(&sender.unwrap(), &from, &receiver.unwrap(), &to)
            }
        }
    }
    coupled
}

fn run_theirs(level: &Level) -> (u64, f64) {
    let mut top = theirs::Coupled::new("top");
    top.add_component(their_stone("seeder", true));
    top.add_component(Box::new(their_level(level)));
    ["0", "1"].iter().for_each(|port| top.add_ic("seeder", "0", "level", port));
    let mut coordinator = xdevs_std::simulation::RootCoordinator::new(top);
    let start = ProcessTime::now();
    coordinator.simulate(f64::INFINITY);
    (INTERNALS.load(Ordering::Relaxed), start.elapsed().as_secs_f64())
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let level = level(&arguments[2], arguments[3].parse().unwrap(), arguments[4].parse().unwrap());
    let (internals, seconds) =
        if arguments[1] == "actdevs" { run_ours(&level) } else { run_theirs(&level) };
    // The seeder's transition is left out.
    println!("{} {seconds}", internals - 1);
}
