//! The settings of a resource pool.

use serde::{Deserialize, Serialize};

use super::Formula;

/// A pool of like units, such as clerks, that actions share.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resource {
    pub(crate) capacity: Formula,
    pub(crate) cost: Option<Formula>,
    pub(crate) idle_cost: Option<Formula>,
    pub(crate) calendar: Option<Hours>,
}

/// Opening hours that repeat.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Hours {
    pub period: Formula,
    pub open: Vec<[Formula; 2]>,
}

impl Resource {
    /// A pool of this many units, always open and free of cost.
    pub fn new(capacity: impl Into<Formula>) -> Self {
        Self { capacity: capacity.into(), cost: None, idle_cost: None, calendar: None }
    }

    /// Sets the cost of one unit in use for one unit of time.
    pub fn cost(self, cost: impl Into<Formula>) -> Self {
        Self { cost: Some(cost.into()), ..self }
    }

    /// Sets the cost of one unit for one unit of open time in which it is not in use.
    pub fn idle_cost(self, cost: impl Into<Formula>) -> Self {
        Self { idle_cost: Some(cost.into()), ..self }
    }

    /// Starts work only from the first to the second time of each pair, in every `period`.
    pub fn calendar(self, period: impl Into<Formula>, open: &[[&str; 2]]) -> Self {
        let open = open.iter().map(|hours| hours.map(Formula::from)).collect();
        Self { calendar: Some(Hours { period: period.into(), open }), ..self }
    }
}
