//! A clock that is only compared with constants, known by which of them it has passed.

use std::rc::Rc;

use super::exact::Value;
use super::system::{Effect, Step, Timer};

/// The constants, in order, each above zero.
#[derive(Default)]
pub(crate) struct Marks(Vec<(f64, Rc<Value>)>);

/// Twice the number of marks that have been reached, and one more once time has passed since.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Band(pub u32);

impl Band {
    /// The instant is over. Returns whether that is another band.
    pub fn pass(&mut self) -> bool {
        let was_at_mark = self.0.is_multiple_of(2);
        self.0 |= 1;
        was_at_mark
    }

    /// The timer of a mark rings.
    pub fn reach_mark(&mut self) {
        self.0 = (self.0 | 1) + 1;
    }
}

impl Marks {
    pub fn new(mut limits: Vec<f64>) -> Self {
        limits.retain(|limit| *limit > 0.0 && limit.is_finite());
        limits.sort_by(f64::total_cmp);
        let mut marks: Vec<_> =
            limits.into_iter().map(|limit| (limit, Rc::new(Value::recognised(limit)))).collect();
        marks.dedup_by(|one, other| one.1 == other.1);
        Self(marks)
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().map(|mark| &*mark.1)
    }

    /// A reading that compares with every mark as all in the band do.
    pub fn reading(&self, Band(band): Band) -> f64 {
        let reached = band as usize / 2;
        let last = reached.checked_sub(1).map_or(0.0, |mark| self.0[mark].0);
        if band % 2 == 0 {
            last
        } else {
            self.0.get(reached).map_or(2.0 * last + 1.0, |next| last.midpoint(next.0))
        }
    }

    /// Starts the clock. Its timers have the slots after that of `timer`.
    pub fn start(&self, timer: Timer, step: &mut Step) -> Band {
        for (slot, (_, mark)) in (timer.slot + 1..).zip(&self.0) {
            step.start(Timer { slot, ..timer }, mark.clone());
        }
        Band::default()
    }

    pub fn stop(&self, timer: Timer, step: &mut Step) {
        step.effects.extend(
            (1..=self.0.len() as u32)
                .map(|mark| Effect::Cancel(Timer { slot: timer.slot + mark, ..timer })),
        );
    }
}
