//! A crossroads: two roads, each with a light, share a platform that takes one car at a time.
//!
//! ```text
//! generator --car--> road --car--> platform --car--> out
//!     ^--room------/  ^               |
//!                     go            free
//!                     |               v
//!         light --colour-->  merge <--/
//! ```

use std::collections::VecDeque;

use actdevs::runtime::devs::*;

// Step 1: choose the tick, and one type for all messages.

/// A tick is a millisecond.
pub fn seconds(seconds: f64) -> Time {
    Time::from_ticks((seconds * 1e3) as u64)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    /// A car, with its number on its road.
    Car(u32),
    /// Whether the road has room, the light is green, the platform is free, or a car may go.
    Clear(bool),
}

/// Each model numbers its own ports. These do for all of ours.
pub const CARS_IN: InPort = InPort(0);
const CLEARANCE: InPort = InPort(1);
const COLOUR: InPort = InPort(2);
pub const CARS_OUT: OutPort = OutPort(0);
const STATUS: OutPort = OutPort(1);

// Step 2: an atomic model is its state, and four functions on it.

/// Makes a car every so often, and turns it away if the road is full.
pub struct Generator {
    gap: Time,
    /// The time advance is asked for anew after each transition, so what is left is state.
    left: Time,
    has_room: bool,
    pub sent: u32,
    pub turned_away: u32,
}

impl Atomic for Generator {
    type Message = Signal;

    fn time_advance(&self) -> Time {
        self.left
    }

    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        if self.has_room {
            outputs.send(CARS_OUT, Signal::Car(self.sent));
        }
    }

    fn internal(&mut self) -> Transition {
        *if self.has_room { &mut self.sent } else { &mut self.turned_away } += 1;
        self.left = self.gap;
        Ok(())
    }

    fn external(&mut self, elapsed: Time, bag: &[Input<Signal>]) -> Transition {
        self.left = self.left - elapsed;
        self.has_room = bag.last().is_some_and(|input| input.message == Signal::Clear(true));
        Ok(())
    }
}

/// Cars drive along it, and wait at its end until they may go.
#[derive(Default)]
pub struct Road {
    /// Each with the time that it has yet to drive.
    pub cars: VecDeque<(u32, Time)>,
    may_go: bool,
    /// What the generator has last been told.
    said_full: bool,
}

impl Road {
    const CELLS: usize = 6;

    fn pass(&mut self, time: Time) {
        self.cars.iter_mut().for_each(|(_, to_drive)| *to_drive = *to_drive - time);
    }

    fn has_news(&self) -> bool {
        self.said_full != (self.cars.len() >= Self::CELLS)
    }
}

impl Atomic for Road {
    type Message = Signal;

    /// A model can only send when its time advance runs out, so to answer at once it makes that zero.
    fn time_advance(&self) -> Time {
        match self.cars.front() {
            _ if self.has_news() => Time::ZERO,
            Some(&(_, to_drive)) if self.may_go => to_drive,
            _ => Time::NEVER,
        }
    }

    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        match self.cars.front() {
            Some(&(car, _)) if !self.has_news() => outputs.send(CARS_OUT, Signal::Car(car)),
            _ => outputs.send(STATUS, Signal::Clear(self.said_full)),
        }
    }

    fn internal(&mut self) -> Transition {
        if self.has_news() {
            self.said_full = !self.said_full;
        } else {
            self.pass(self.time_advance());
            self.cars.pop_front();
            self.may_go = false;
        }
        Ok(())
    }

    /// All that comes in one step is one bag.
    fn external(&mut self, elapsed: Time, bag: &[Input<Signal>]) -> Transition {
        self.pass(elapsed);
        for input in bag {
            match input.message {
                Signal::Car(car) => self.cars.push_back((car, seconds(8.0))),
                Signal::Clear(may_go) => self.may_go = may_go,
            }
        }
        Ok(())
    }
}

/// Goes round its phases.
pub struct Light {
    phase: usize,
}

impl Light {
    /// Green, yellow, red, and yellow again, in seconds. Red is as long as the other three.
    const PHASES: [f64; 4] = [20.0, 3.0, 25.0, 2.0];
    const GREEN: usize = 0;

    fn next(&self) -> usize {
        (self.phase + 1) % Self::PHASES.len()
    }
}

impl Atomic for Light {
    type Message = Signal;

    fn time_advance(&self) -> Time {
        seconds(Self::PHASES[self.phase])
    }

    /// The output comes before the transition, so it tells of the phase to come.
    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        outputs.send(STATUS, Signal::Clear(self.next() == Self::GREEN));
    }

    fn internal(&mut self) -> Transition {
        self.phase = self.next();
        Ok(())
    }

    fn external(&mut self, _: Time, _: &[Input<Signal>]) -> Transition {
        Err("a light has no input".into())
    }
}

/// The middle of the crossroads.
#[derive(Default)]
pub struct Platform {
    /// With the time that it has yet to take.
    car: Option<(u32, Time)>,
    is_announced: bool,
    pub crossed: u32,
}

impl Atomic for Platform {
    type Message = Signal;

    fn time_advance(&self) -> Time {
        self.car.map_or(Time::NEVER, |(_, left)| if self.is_announced { left } else { Time::ZERO })
    }

    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        outputs.send(STATUS, Signal::Clear(self.is_announced));
        if let Some((car, _)) = self.car.filter(|_| self.is_announced) {
            outputs.send(CARS_OUT, Signal::Car(car));
        }
    }

    fn internal(&mut self) -> Transition {
        if self.is_announced {
            (self.car, self.crossed) = (None, self.crossed + 1);
        }
        self.is_announced = !self.is_announced;
        Ok(())
    }

    /// An error ends the run, as a failure that says which model it was and when.
    fn external(&mut self, _: Time, bag: &[Input<Signal>]) -> Transition {
        let (None, &[Input { message: Signal::Car(car), .. }]) = (self.car, bag) else {
            return Err("two cars collide".into());
        };
        self.car = Some((car, seconds(2.5)));
        Ok(())
    }
}

/// Lets a road's first car go while the light is green and the platform is free.
#[derive(Default)]
pub struct Merge {
    is_green: bool,
    is_taken: bool,
    said: bool,
}

impl Merge {
    fn permits(&self) -> bool {
        self.is_green && !self.is_taken
    }
}

impl Atomic for Merge {
    type Message = Signal;

    fn time_advance(&self) -> Time {
        if self.said == self.permits() { Time::NEVER } else { Time::ZERO }
    }

    fn output(&self, outputs: &mut impl Outputs<Signal>) {
        outputs.send(STATUS, Signal::Clear(self.permits()));
    }

    fn internal(&mut self) -> Transition {
        self.said = self.permits();
        Ok(())
    }

    fn external(&mut self, _: Time, bag: &[Input<Signal>]) -> Transition {
        for Input { port, message, .. } in bag {
            match *port {
                COLOUR => self.is_green = *message == Signal::Clear(true),
                _ => self.is_taken = *message == Signal::Clear(false),
            }
        }
        Ok(())
    }
}

// Step 3: the models of one simulation have one type, so that calls are direct. An enum makes it.

macro_rules! parts {
    ($($kind:ident),*) => {
        pub enum Part {
            $($kind($kind)),*
        }

        impl Atomic for Part {
            type Message = Signal;

            fn time_advance(&self) -> Time {
                match self { $(Self::$kind(model) => model.time_advance()),* }
            }

            fn output(&self, outputs: &mut impl Outputs<Signal>) {
                match self { $(Self::$kind(model) => model.output(outputs)),* }
            }

            fn internal(&mut self) -> Transition {
                match self { $(Self::$kind(model) => model.internal()),* }
            }

            fn external(&mut self, elapsed: Time, bag: &[Input<Signal>]) -> Transition {
                match self { $(Self::$kind(model) => model.external(elapsed, bag)),* }
            }
        }
    };
}

parts!(Generator, Road, Light, Platform, Merge);

// Step 4: couple them. A coupled model has ports too, and can be a component of another.

/// One road with its cars, its light and its merge. `A` is `Part`, or a wrapper of yours.
fn approach<A: From<Part>>(name: &str, gap: Time, phase: usize) -> Coupled<A> {
    let mut approach = Coupled::new(name);
    let mut add = |name: &str, part: Part| approach.add(name, A::from(part));
    let generator = Generator { gap, left: gap, has_room: true, sent: 0, turned_away: 0 };
    let generator = add("generator", Part::Generator(generator));
    let road = add("road", Part::Road(Road::default()));
    let light = add("light", Part::Light(Light { phase }));
    let merge =
        add("merge", Part::Merge(Merge { is_green: phase == Light::GREEN, ..Merge::default() }));

    approach.couple(generator.output(CARS_OUT), road.input(CARS_IN));
    approach.couple(road.output(STATUS), generator.input(CLEARANCE));
    approach.couple(light.output(STATUS), merge.input(COLOUR));
    approach.couple(merge.output(STATUS), road.input(CLEARANCE));
    approach.couple(Source::Boundary(CLEARANCE), merge.input(CLEARANCE));
    approach.couple(road.output(CARS_OUT), Sink::Boundary(CARS_OUT));
    approach
}

/// The cars that have crossed leave by its port `CARS_OUT`.
pub fn crossroads<A: From<Part>>(name: &str) -> Coupled<A> {
    let mut crossroads = Coupled::new(name);
    let platform = crossroads.add("platform", A::from(Part::Platform(Platform::default())));
    // One light starts at green and the other at red, and so they are never green together.
    for (name, gap, phase) in [("north", 5.0, 0), ("east", 12.0, 2)] {
        let approach = crossroads.nest(approach(name, seconds(gap), phase));
        crossroads.couple(approach.output(CARS_OUT), platform.input(CARS_IN));
        crossroads.couple(platform.output(STATUS), approach.input(CLEARANCE));
    }
    crossroads.couple(platform.output(CARS_OUT), Sink::Boundary(CARS_OUT));
    crossroads
}
