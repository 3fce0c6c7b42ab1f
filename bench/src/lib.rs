//! The logic of the three-server model, which the DEVS peers wrap in their own ports.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

pub const GAP: f64 = 2.0;
pub const SERVICE: f64 = 3.0;

/// The number of jobs, from the command line.
pub fn jobs() -> u64 {
    std::env::args().nth(1).and_then(|jobs| jobs.parse().ok()).expect("give the number of jobs")
}

/// The same generator and sampler as actdevs has.
pub struct Exponential(Xoshiro256PlusPlus, f64);

impl Exponential {
    pub fn new(seed: u64, mean: f64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed), mean)
    }

    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.1 * self.0.sample::<f64, _>(Exp1)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Job {
    pub arrival: f64,
    pub server: usize,
}

pub struct Generator {
    pub sigma: f64,
    clock: f64,
    left: u64,
    gaps: Exponential,
}

impl Generator {
    pub fn new(jobs: u64) -> Self {
        Self { sigma: 0.0, clock: 0.0, left: jobs, gaps: Exponential::new(0, GAP) }
    }

    pub fn job(&self) -> Job {
        Job { arrival: self.clock + self.sigma, server: 0 }
    }

    pub fn internal(&mut self) {
        (self.clock, self.left) = (self.clock + self.sigma, self.left - 1);
        self.sigma = if self.left > 0 { self.gaps.draw() } else { f64::INFINITY };
    }
}

/// The merge that holds the queue.
#[derive(Default)]
pub struct Queue {
    waiting: VecDeque<Job>,
    busy: [bool; 3],
}

impl Queue {
    pub fn next(&self) -> Option<Job> {
        Some(Job { server: self.busy.iter().position(|busy| !busy)?, ..*self.waiting.front()? })
    }

    pub fn sigma(&self) -> f64 {
        if self.next().is_some() { 0.0 } else { f64::INFINITY }
    }

    pub fn internal(&mut self) {
        if let Some(job) = self.next() {
            self.busy[job.server] = true;
            self.waiting.pop_front();
        }
    }

    pub fn external(&mut self, arrived: &[Job], ready: &[Job]) {
        self.waiting.extend(arrived);
        ready.iter().for_each(|job| self.busy[job.server] = false);
    }
}

/// A server; or with no times, a merge or a fork.
pub struct Stage {
    pub sigma: f64,
    pub job: Job,
    times: Option<Exponential>,
}

impl Stage {
    pub fn new(server: Option<u64>) -> Self {
        Self {
            sigma: f64::INFINITY,
            job: Job::default(),
            times: server.map(|seed| Exponential::new(seed, SERVICE)),
        }
    }

    pub fn external(&mut self, jobs: &[Job]) {
        (self.job, self.sigma) = (jobs[0], self.times.as_mut().map_or(0.0, Exponential::draw));
    }
}

#[derive(Default)]
pub struct Transducer {
    clock: f64,
    total: f64,
    done: u64,
}

impl Transducer {
    pub fn external(&mut self, elapsed: f64, jobs: &[Job]) {
        self.clock += elapsed;
        jobs.iter().for_each(|job| {
            (self.total, self.done) = (self.total + self.clock - job.arrival, self.done + 1)
        });
    }

    pub fn report(&self) {
        println!("{}", self.total / self.done as f64);
    }
}

// xdevs wants the values on its ports to be text too.
impl std::fmt::Display for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.arrival.fmt(f)
    }
}

impl std::str::FromStr for Job {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self { arrival: text.parse()?, server: 0 })
    }
}
