//! The three servers as a hand-written event loop that keeps only the mean turnaround.

use std::collections::VecDeque;

use actdevs_bench::{Exponential, GAP, SERVICE, jobs};

fn main() {
    let (jobs, mut gaps, mut services) =
        (jobs(), Exponential::new(0, GAP), Exponential::new(1, SERVICE));
    let (mut next_arrival, mut to_come, mut total) = (0.0, jobs, 0.0);
    let (mut ends, mut arrivals, mut waiting) = ([f64::INFINITY; 3], [0.0; 3], VecDeque::new());
    loop {
        let first =
            (1..3).fold(0, |first, server| if ends[server] < ends[first] { server } else { first });
        let now = ends[first].min(next_arrival);
        if now == f64::INFINITY {
            break;
        } else if now == ends[first] {
            total += now - arrivals[first];
            (arrivals[first], ends[first]) = waiting
                .pop_front()
                .map_or((0.0, f64::INFINITY), |arrival| (arrival, now + services.draw()));
        } else {
            match ends.iter().position(|&end| end == f64::INFINITY) {
                Some(free) => (arrivals[free], ends[free]) = (now, now + services.draw()),
                None => waiting.push_back(now),
            }
            to_come -= 1;
            next_arrival = if to_come > 0 { now + gaps.draw() } else { f64::INFINITY };
        }
    }
    println!("{}", total / jobs as f64);
}
