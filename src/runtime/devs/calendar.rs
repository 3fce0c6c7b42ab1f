//! The time of each model's next event.

use super::Time;

/// A tournament tree: a leaf for each model, and in every inner node the earlier of its two below.
/// Unlike a heap it updates without a branch that depends on the times, so none is mispredicted.
pub(super) struct Calendar {
    /// The root is at 1, and the children of `i` at `2i` and `2i + 1`.
    tree: Vec<Time>,
    first_leaf: usize,
}

impl Calendar {
    pub fn new(times: impl ExactSizeIterator<Item = Time>) -> Self {
        let first_leaf = times.len().next_power_of_two();
        let mut calendar = Self { tree: vec![Time::NEVER; 2 * first_leaf], first_leaf };
        times.enumerate().for_each(|(model, time)| calendar.set(model, time));
        calendar
    }

    #[inline]
    pub fn earliest(&self) -> Time {
        self.tree[1]
    }

    #[inline]
    pub fn set(&mut self, model: usize, mut time: Time) {
        let mut node = self.first_leaf + model;
        if self.tree[node] == time {
            return;
        }
        while node > 1 {
            self.tree[node] = time;
            time = time.min(self.tree[node ^ 1]);
            node /= 2;
        }
        self.tree[1] = time;
    }

    /// Appends the models whose time is the earliest, lowest first.
    #[inline]
    pub fn imminent(&self, models: &mut Vec<u32>) {
        self.imminent_below(1, models);
    }

    fn imminent_below(&self, mut node: usize, models: &mut Vec<u32>) {
        while node < self.first_leaf {
            let (left, right) = (self.tree[2 * node], self.tree[2 * node + 1]);
            if left == right {
                self.imminent_below(2 * node, models);
            }
            node = 2 * node + usize::from(right <= left);
        }
        models.push((node - self.first_leaf) as u32);
    }
}
