//! How far a study has come.

use indicatif::{ProgressBar, ProgressStyle};

/// The steps of the bar for one replication.
const STEPS: u64 = 1000;

pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    /// A bar on standard error, if that is a terminal. It goes away when the work is done.
    pub fn on_terminal() -> Self {
        let style = ProgressStyle::with_template("{bar:40} {percent}%, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(0).with_style(style).with_finish(indicatif::ProgressFinish::AndClear))
    }

    pub fn expect(&self, replications: usize) {
        self.0.inc_length(replications as u64 * STEPS);
    }

    pub fn tally(&self) -> Tally {
        Tally { bar: (!self.0.is_hidden()).then(|| self.0.clone()), shown: 0 }
    }
}

/// One replication's part of the bar, which is filled when it is dropped.
#[derive(Default)]
pub(super) struct Tally {
    bar: Option<ProgressBar>,
    shown: u64,
}

impl Tally {
    pub fn show(&mut self, share: f64) {
        let steps = ((share * STEPS as f64) as u64).clamp(self.shown, STEPS);
        if let Some(bar) = &self.bar {
            bar.inc(steps - std::mem::replace(&mut self.shown, steps));
        }
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        self.show(1.0);
    }
}
