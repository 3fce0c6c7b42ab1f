//! The runtime as a DEVS library: `cargo run --example crossroads`. Read `model.rs` first.

mod model;

use actdevs::runtime::devs::*;
use model::{Part, crossroads, seconds};

// Step 5: give the model to a coordinator, and read the states that it leaves.

fn an_hour(name: &str, mut coordinator: impl Coordinator<Part>) -> Result<(), Failure> {
    let mut steps = Steps(0);
    coordinator.run_until(seconds(3600.0), &mut steps)?;
    let (mut crossed, mut turned_away) = (0, 0);
    for part in coordinator.models() {
        match part {
            Part::Platform(platform) => crossed += platform.crossed,
            Part::Generator(generator) => turned_away += generator.turned_away,
            _ => {}
        }
    }
    println!(
        "{name:12} {crossed} cars crossed and {turned_away} were turned away, in {} steps",
        steps.0
    );
    Ok(())
}

/// An observer can also be told of each message and transition. `()` is one that costs nothing.
struct Steps(u32);

impl Observer<Part> for Steps {
    fn step(&mut self, _: Time) {
        self.0 += 1;
    }
}

fn main() -> Result<(), Failure> {
    an_hour("flat", Flat::new(crossroads("town")))?;
    an_hour("hierarchical", Hierarchical::new(crossroads("town")))?;
    an_hour("threaded", Threaded::new(crossroads("town")))?;
    // A light can change just as a car could go. In Classic DEVS the select order says who is first.
    let paths = crossroads::<Part>("town").paths();
    let lights: Vec<_> =
        (0..paths.len()).filter(|&model| paths[model].ends_with("light")).collect();
    an_hour("classic", Classic::with_select(crossroads("town"), &lights))?;

    // Step 6: or make it a concurrent program. Here a tick of 1 ms takes 20 µs, and there is no input.
    let (realtime, _) = Realtime::new(crossroads::<Part>("town"), 20e-6);
    let ending = realtime.until(seconds(40.0)).run(&mut (), |time, _, car| {
        println!("at {:4.1} s, {car:?} has crossed", time.ticks() as f64 / 1e3);
    })?;
    println!("median lateness: {:?}", ending.lateness.quantile(0.5).unwrap_or_default());
    Ok(())
}
